/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstd3d11vkformat.h"

const D3D11VkFormat *
gst_d3d11vk_format (const GstVideoInfo *info)
{
  switch (GST_VIDEO_INFO_FORMAT (info)) {
    case GST_VIDEO_FORMAT_NV12:
      return d3d11vk_format (DXGI_FORMAT_NV12);
    case GST_VIDEO_FORMAT_P010_10LE:
      return d3d11vk_format (DXGI_FORMAT_P010);
    case GST_VIDEO_FORMAT_P012_LE:
    case GST_VIDEO_FORMAT_P016_LE:
      return d3d11vk_format (DXGI_FORMAT_P016);
    case GST_VIDEO_FORMAT_RGBA:
    case GST_VIDEO_FORMAT_RGBx:
      return d3d11vk_format (DXGI_FORMAT_R8G8B8A8_UNORM);
    case GST_VIDEO_FORMAT_BGRA:
    case GST_VIDEO_FORMAT_BGRx:
      return d3d11vk_format (DXGI_FORMAT_B8G8R8A8_UNORM);
    case GST_VIDEO_FORMAT_RGB10A2_LE:
      return d3d11vk_format (DXGI_FORMAT_R10G10B10A2_UNORM);
    case GST_VIDEO_FORMAT_RGBA64_LE:
      return d3d11vk_format (DXGI_FORMAT_R16G16B16A16_UNORM);
    default:
      return NULL;
  }
}

GstCaps *
gst_d3d11vk_caps_with_memory (GstCaps *caps, const gchar *feature, GstCaps *filter)
{
  GstCaps *result = gst_caps_copy (caps), *filtered;

  gst_caps_set_features_simple (result, gst_caps_features_new (feature, NULL));
  if (!filter)
    return result;
  filtered = gst_caps_intersect_full (filter, result, GST_CAPS_INTERSECT_FIRST);
  gst_caps_unref (result);
  return filtered;
}
