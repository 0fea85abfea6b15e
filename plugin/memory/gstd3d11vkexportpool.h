/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "device/gstd3d11vkbridge.h"

/* A stock image pool in type, whose buffers are targets: the buffers of @textures, which must be
 * active, mapped for writing with @usage. NULL after an error has been posted. */
GstBufferPool *gst_d3d11vk_export_pool_new (GstElement *element, GstD3D11VkBridge *bridge,
    GstBufferPool *textures, const GstVideoInfo *info, VkImageUsageFlags usage);

/* The next buffer, even of an inactive pool; or NULL after an error has been posted. */
GstBuffer *gst_d3d11vk_export_pool_take (GstBufferPool *pool, gboolean acquired);
/* Asks the pool for a buffer whose hand-off is private. */
#define GST_D3D11VK_ACQUIRE_FLAG_UNACQUIRED GST_BUFFER_POOL_ACQUIRE_FLAG_LAST
