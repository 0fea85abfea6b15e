/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Subtitles and other overlays, from a buffer's composition metas. */

#pragma once

#include "base/gstd3d11vk.h"

/* All of a buffer's rectangles as one picture, for the shader to blend. Zero is empty. */
typedef struct
{
  GstMemory *pixels; /* a storage buffer of premultiplied BGRA, which is never written again */
  D3D11VkRect box; /* where they go in the video */
  GArray *sources; /* what they were made from */
} GstD3D11VkOverlay;

/* Costs nothing while the rectangles stay the same. With no @buffer there are none. */
gboolean gst_d3d11vk_overlay_update (GstD3D11VkOverlay *overlay, GstVulkanDevice *device,
    GstBuffer *buffer, const GstVideoInfo *info, GError **error);
void gst_d3d11vk_overlay_clear (GstD3D11VkOverlay *overlay);
