/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Records and submits d3d11vkconvert's pass. GStreamer's own full-screen quad cannot serve: its
 * views are of whole images at layer 0, and it keeps its input until the GPU has finished, which
 * would starve the decoder. */

#pragma once

#include "gstd3d11vkcolour.h"
#include "gstd3d11vkoverlay.h"

typedef struct _GstD3D11VkRenderer GstD3D11VkRenderer;

typedef struct
{
  GstBuffer *buffer;
  const GstVideoInfo *info;
  D3D11VkPicture picture;
  D3D11VkRect crop;
} GstD3D11VkRenderSide;

GstD3D11VkRenderer *gst_d3d11vk_renderer_new (GstVulkanQueue *queue,
    const GstD3D11VkRenderSide *out, const GstD3D11VkColours *colours, GError **error);
void gst_d3d11vk_renderer_free (GstD3D11VkRenderer *renderer);

gboolean gst_d3d11vk_renderer_draw (GstD3D11VkRenderer *renderer, const GstD3D11VkRenderSide *in,
    const GstD3D11VkOverlay *overlay, const GstD3D11VkRenderSide *out, GError **error);
