/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The textures that Vulkan writes. Vulkan waits for all that D3D11 was given before an import, so a
 * texture is imported as soon as it is back in its pool, and written two frames later. */

#pragma once

#include "gstd3d11vkbridge.h"

typedef struct _GstD3D11VkTargets GstD3D11VkTargets;

/* Leases for writing on the buffers of @textures, which must be active. See
 * gst_d3d11vk_lease_begin() for @view_format. */
GstD3D11VkTargets *gst_d3d11vk_targets_new (GstD3D11VkBridge *bridge, GstBufferPool *textures,
    VkImageUsageFlags usage, VkFormat view_format);
void gst_d3d11vk_targets_free (GstD3D11VkTargets *self);

/* The next one, or NULL after an error has been posted on @element, which may be NULL. */
GstBuffer *gst_d3d11vk_targets_take (
    GstD3D11VkTargets *self, GstElement *element, gboolean acquired);
