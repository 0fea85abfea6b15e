/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The core's mapping of a texture, as image memories. It ends when they are freed: stock elements
 * keep memories, not buffers, until the GPU has finished. Each failure leaves its cause in
 * d3d11vk_last_error(). */

#pragma once

#include "device/gstd3d11vkbridge.h"

/* Takes a buffer of one texture, and describes it for a mapping with the access in @params. */
void gst_d3d11vk_describe_texture (GstBuffer *source, D3D11VkMapParams *params);

/* Takes a reference to such a mapping, and gives a buffer of its images, or NULL. @view_format,
 * unless 0, is the format that the memory claims to have. */
GstBuffer *gst_d3d11vk_buffer_new (
    GstD3D11VkBridge *bridge, D3D11VkMapping *mapping, VkFormat view_format);

/* The mapping of a buffer's memories, or NULL. It lives as long as they do. */
D3D11VkMapping *gst_d3d11vk_buffer_mapping (GstBuffer *buffer);
/* Whether that is one of @bridge's for writing. */
gboolean gst_d3d11vk_buffer_is_target (GstBuffer *buffer, const GstD3D11VkBridge *bridge);

/* Makes the images of any buffer fit for any Vulkan code. */
gboolean gst_d3d11vk_buffer_acquire (GstBuffer *buffer);

/* Gives D3D11 what has been written to a target, and gives a reference to its texture's buffer, or
 * NULL. It may be called again, and whoever else has the images may go on reading them. */
GstBuffer *gst_d3d11vk_buffer_hand_back (GstBuffer *buffer);
