/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "base/gstd3d11vk.h"

/* Textures that suit @route, padded if the driver needs that. They are shared only if Vulkan may
 * import them, or with @needs_handles. It is configured, and not yet active. NULL if D3D11 cannot
 * make them. */
GstBufferPool *gst_d3d11vk_texture_pool_new (
    GstD3D11Device *device, D3D11VkRoute route, gboolean needs_handles, GstCaps *caps, guint *size);

/* Has a stock pool for pictures of @info make textures of the size in @desc. */
void gst_d3d11vk_pad_textures (
    GstD3D11AllocationParams *params, const GstVideoInfo *info, const D3D11_TEXTURE2D_DESC *desc);
