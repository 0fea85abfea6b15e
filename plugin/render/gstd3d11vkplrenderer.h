/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Renders d3d11vkplacebo's frames. It outlives changes of caps, and with it its compiled shaders.
 */

#pragma once

#include "render/gstd3d11vkfields.h"
#include "render/gstd3d11vkfilter.h"
#include "render/gstd3d11vkplcolour.h"

typedef struct _GstD3D11VkPlRenderer GstD3D11VkPlRenderer;

/* The arguments must outlive it. After any failure it can only be freed. */
GstD3D11VkPlRenderer *gst_d3d11vk_pl_renderer_new (GstD3D11VkFilter *filter,
    const GstD3D11VkPlColours *in, const GstD3D11VkPlColours *out, GError **error);
void gst_d3d11vk_pl_renderer_free (GstD3D11VkPlRenderer *renderer);

/* @options are libplacebo's. @shaders are paths with semicolons between them, or NULL. */
gboolean gst_d3d11vk_pl_renderer_configure (
    GstD3D11VkPlRenderer *renderer, const gchar *options, const gchar *shaders, GError **error);
/* Whether its deinterlacer reads the frames before and after. */
gboolean gst_d3d11vk_pl_renderer_needs_neighbours (const GstD3D11VkPlRenderer *renderer);

/* Replaces @buffer with a copy if this libplacebo cannot read it, and warns of that once. */
gboolean gst_d3d11vk_pl_renderer_admit (
    GstD3D11VkPlRenderer *renderer, GstBuffer **buffer, GError **error);

gboolean gst_d3d11vk_pl_renderer_draw (GstD3D11VkPlRenderer *renderer, const GstD3D11VkField *field,
    gboolean blends, GstBuffer *out, GError **error);

/* Waits for its draws, and forgets the brightness of earlier frames. */
void gst_d3d11vk_pl_renderer_finish (GstD3D11VkPlRenderer *renderer);
