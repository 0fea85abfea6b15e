/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "gstd3d11vkbridge.h"

/* gstd3d11vkimagepool.c: ordinary images, one for each plane. Unlike the stock pool it has every
 * format of this plugin, and never an sRGB one. It is configured, and not yet active.
 * NULL if Vulkan cannot make them. */
GstBufferPool *gst_d3d11vk_image_pool_new (GstVulkanDevice *device, GstCaps *caps, guint *size);

/* gstd3d11vktexturepool.c: textures that Vulkan can import. It is configured, and not yet active.
 * NULL if D3D11 cannot make them. */
GstBufferPool *gst_d3d11vk_texture_pool_new (GstD3D11Device *device, GstCaps *caps, guint *size);

/* gstd3d11vkexportpool.c: a stock image pool in type, whose buffers are leases for writing on the
 * buffers of @textures, which must be active. */
GstBufferPool *gst_d3d11vk_export_pool_new (GstElement *element, GstD3D11VkBridge *bridge,
    GstBufferPool *textures, const GstVideoInfo *info);
/* Asks that pool for a buffer that will be used only through gst_d3d11vk_submit(). */
#define GST_D3D11VK_ACQUIRE_FLAG_UNACQUIRED GST_BUFFER_POOL_ACQUIRE_FLAG_LAST
/* Adds the pool to an allocation query. One for YUV is hidden from stock elements, which would take
 * it to have an image for each plane. */
void gst_d3d11vk_export_pool_propose (GstBufferPool *pool, GstQuery *query);
/* A reference to the export pool in a query, or NULL. */
GstBufferPool *gst_d3d11vk_export_pool_find (GstQuery *query);
