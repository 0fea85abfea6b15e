/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Records and submits d3d11vkconvert's pass. GStreamer's own full-screen quad cannot serve: its
 * views are of whole images at layer 0, and it keeps its input until the GPU has finished, which
 * would starve the decoder. */

#pragma once

#include "device/gstd3d11vkelement.h"
#include "render/gstd3d11vkcolour.h"
#include "render/gstd3d11vkoverlay.h"

typedef struct _GstD3D11VkRenderer GstD3D11VkRenderer;

/* @element and @colours must outlive it. */
GstD3D11VkRenderer *gst_d3d11vk_renderer_new (
    GstD3D11VkElement *element, const GstD3D11VkColours *colours);
/* Waits for its draws. */
void gst_d3d11vk_renderer_free (GstD3D11VkRenderer *renderer);

/* Every @out has images of one format. After a failure the renderer can only be freed. */
gboolean gst_d3d11vk_renderer_draw (GstD3D11VkRenderer *renderer, GstBuffer *in,
    const GstD3D11VkOverlay *overlay, GstBuffer *out, GError **error);
