/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "base/gstd3d11vk.h"

#define GST_D3D11VK_RGB_FORMATS "RGBA, BGRA, RGBx, BGRx, RGB10A2_LE, RGBA64_LE"
#define GST_D3D11VK_FORMATS "{ NV12, P010_10LE, P012_LE, P016_LE, " GST_D3D11VK_RGB_FORMATS " }"

#define GST_D3D11VK_OVERLAY_FEATURE GST_CAPS_FEATURE_META_GST_VIDEO_OVERLAY_COMPOSITION

#define GST_D3D11VK_STRUCTURE(features, formats) \
  "video/x-raw(" features "), format = (string) " formats ", width = (int) [ 1, 16384 ], " \
  "height = (int) [ 1, 16384 ], framerate = " GST_VIDEO_FPS_RANGE
#define GST_D3D11VK_CAPS(memory, formats) \
  GST_D3D11VK_STRUCTURE (memory, formats) \
  "; " GST_D3D11VK_STRUCTURE (memory ", " GST_D3D11VK_OVERLAY_FEATURE, formats)
#define GST_D3D11VK_D3D11_CAPS \
  GST_D3D11VK_CAPS (GST_CAPS_FEATURE_MEMORY_D3D11_MEMORY, GST_D3D11VK_FORMATS)
#define GST_D3D11VK_VULKAN_CAPS \
  GST_D3D11VK_CAPS (GST_CAPS_FEATURE_MEMORY_VULKAN_IMAGE, GST_D3D11VK_FORMATS)

/* NULL for any format that the caps above do not list. */
const D3D11VkFormat *gst_d3d11vk_format (const GstVideoInfo *info);

/* @caps with @feature as their memory. They keep the overlay feature. */
GstCaps *gst_d3d11vk_caps_with_memory (GstCaps *caps, const gchar *feature);
/* Takes @caps, and gives those of them that are within @filter, which may be NULL. */
GstCaps *gst_d3d11vk_caps_filter (GstCaps *caps, GstCaps *filter);
/* Takes @caps, and narrows them to @wanted unless that leaves nothing. */
GstCaps *gst_d3d11vk_caps_prefer (GstCaps *caps, const gchar *wanted);

/* Whether the first structure has the feature. */
gboolean gst_d3d11vk_caps_have (GstCaps *caps, const gchar *feature);
