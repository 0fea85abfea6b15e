/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A lease is a texture on loan to Vulkan, as image memories. It ends when they are freed: stock
 * elements keep memories, not buffers, until the GPU has finished. */

#pragma once

#include "gstd3d11vkbridge.h"

typedef struct _GstD3D11VkLease GstD3D11VkLease;

/* Imports the texture in @source. The result is a buffer of image memories, or NULL with the cause
 * in d3d11vk_last_error(). @view_format, unless 0, is the format that the memory claims to have. */
GstBuffer *gst_d3d11vk_lease_begin (
    GstD3D11VkBridge *bridge, GstBuffer *source, D3D11VkImportParams *params, VkFormat view_format);

/* The lease of a buffer's memories, or NULL. It lives as long as they do. */
GstD3D11VkLease *gst_d3d11vk_buffer_lease (GstBuffer *buffer);

const D3D11VkFrame *gst_d3d11vk_lease_frame (const GstD3D11VkLease *lease);

/* For a buffer that is about to be used other than through gst_d3d11vk_submit(): acquires its
 * lease, if it has one that is unacquired. See d3d11vk_acquire_later() for @later. */
D3D11VkResult gst_d3d11vk_buffer_acquire (GstBuffer *buffer, gboolean later);

/* d3d11vk_submit() for the leases, if any, of two buffers that are left in the general layout. */
D3D11VkResult gst_d3d11vk_submit (
    GstVulkanQueue *queue, GstBuffer *in, GstBuffer *out, D3D11VkSubmit submit, gpointer data);

/* Whether the lease is one of @bridge's for writing, and has not ended. */
gboolean gst_d3d11vk_lease_is_writing (
    const GstD3D11VkLease *lease, const GstD3D11VkBridge *bridge);

/* Ends a lease for writing ahead of its memories, and gives the D3D11 buffer back. NULL on failure,
 * with the cause in d3d11vk_last_error(). */
GstBuffer *gst_d3d11vk_lease_end (GstD3D11VkLease *lease);
