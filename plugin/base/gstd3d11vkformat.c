/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "base/gstd3d11vkformat.h"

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
gst_d3d11vk_caps_with_memory (GstCaps *caps, const gchar *feature)
{
  GstCaps *result = gst_caps_new_empty ();

  for (guint i = 0; i < gst_caps_get_size (caps); i++) {
    const GstStructure *structure = gst_caps_get_structure (caps, i);
    const GstCapsFeatures *features = gst_caps_get_features (caps, i);
    gboolean any = gst_caps_features_is_any (features);
    gboolean overlays = gst_caps_features_contains (features, GST_D3D11VK_OVERLAY_FEATURE);

    if (any || !overlays) {
      result = gst_caps_merge_structure_full (
          result, gst_structure_copy (structure), gst_caps_features_new (feature, NULL));
    }
    if (any || overlays) {
      result = gst_caps_merge_structure_full (result, gst_structure_copy (structure),
          gst_caps_features_new (feature, GST_D3D11VK_OVERLAY_FEATURE, NULL));
    }
  }
  return result;
}

GstCaps *
gst_d3d11vk_caps_filter (GstCaps *caps, GstCaps *filter)
{
  if (filter)
    gst_caps_take (&caps, gst_caps_intersect_full (filter, caps, GST_CAPS_INTERSECT_FIRST));
  return caps;
}

GstCaps *
gst_d3d11vk_caps_prefer (GstCaps *caps, const gchar *wanted)
{
  GstCaps *filter = gst_caps_from_string (wanted);
  GstCaps *narrower = gst_caps_intersect_full (caps, filter, GST_CAPS_INTERSECT_FIRST);

  if (!gst_caps_is_empty (narrower))
    gst_caps_replace (&caps, narrower);
  gst_caps_unref (narrower);
  gst_caps_unref (filter);
  return caps;
}

gboolean
gst_d3d11vk_caps_have (GstCaps *caps, const gchar *feature)
{
  return gst_caps_features_contains (gst_caps_get_features (caps, 0), feature);
}
