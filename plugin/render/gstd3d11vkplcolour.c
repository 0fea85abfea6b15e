/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "render/gstd3d11vkplcolour.h"

#include "render/gstd3d11vkcolour.h"

static enum pl_color_system
system_of (const GstVideoInfo *info)
{
  if (!GST_VIDEO_INFO_IS_YUV (info))
    return PL_COLOR_SYSTEM_RGB;
  switch (info->colorimetry.matrix) {
    case GST_VIDEO_COLOR_MATRIX_FCC: /* BT.601's, rounded to two places */
    case GST_VIDEO_COLOR_MATRIX_BT601:
      return PL_COLOR_SYSTEM_BT_601;
    case GST_VIDEO_COLOR_MATRIX_BT709:
      return PL_COLOR_SYSTEM_BT_709;
    case GST_VIDEO_COLOR_MATRIX_SMPTE240M:
      return PL_COLOR_SYSTEM_SMPTE_240M;
    case GST_VIDEO_COLOR_MATRIX_BT2020:
      return PL_COLOR_SYSTEM_BT_2020_NC;
    default:
      return info->height > 576 ? PL_COLOR_SYSTEM_BT_709 : PL_COLOR_SYSTEM_BT_601;
  }
}

static enum pl_color_primaries
primaries_of (GstVideoColorPrimaries primaries)
{
  switch (primaries) {
    case GST_VIDEO_COLOR_PRIMARIES_BT709:
      return PL_COLOR_PRIM_BT_709;
    case GST_VIDEO_COLOR_PRIMARIES_BT470M:
      return PL_COLOR_PRIM_BT_470M;
    case GST_VIDEO_COLOR_PRIMARIES_BT470BG:
      return PL_COLOR_PRIM_BT_601_625;
    case GST_VIDEO_COLOR_PRIMARIES_SMPTE170M:
    case GST_VIDEO_COLOR_PRIMARIES_SMPTE240M:
      return PL_COLOR_PRIM_BT_601_525;
    case GST_VIDEO_COLOR_PRIMARIES_FILM:
      return PL_COLOR_PRIM_FILM_C;
    case GST_VIDEO_COLOR_PRIMARIES_BT2020:
      return PL_COLOR_PRIM_BT_2020;
    case GST_VIDEO_COLOR_PRIMARIES_ADOBERGB:
      return PL_COLOR_PRIM_ADOBE;
    case GST_VIDEO_COLOR_PRIMARIES_SMPTEST428:
      return PL_COLOR_PRIM_CIE_1931;
    case GST_VIDEO_COLOR_PRIMARIES_SMPTERP431:
      return PL_COLOR_PRIM_DCI_P3;
    case GST_VIDEO_COLOR_PRIMARIES_SMPTEEG432:
      return PL_COLOR_PRIM_DISPLAY_P3;
    case GST_VIDEO_COLOR_PRIMARIES_EBU3213:
      return PL_COLOR_PRIM_EBU_3213;
    default:
      return PL_COLOR_PRIM_UNKNOWN;
  }
}

static enum pl_color_transfer
transfer_of (GstVideoTransferFunction transfer)
{
  switch (transfer) {
    case GST_VIDEO_TRANSFER_SRGB:
      return PL_COLOR_TRC_SRGB;
    case GST_VIDEO_TRANSFER_SMPTE2084:
      return PL_COLOR_TRC_PQ;
    case GST_VIDEO_TRANSFER_ARIB_STD_B67:
      return PL_COLOR_TRC_HLG;
    case GST_VIDEO_TRANSFER_GAMMA10:
      return PL_COLOR_TRC_LINEAR;
    case GST_VIDEO_TRANSFER_GAMMA18:
      return PL_COLOR_TRC_GAMMA18;
    case GST_VIDEO_TRANSFER_GAMMA20:
      return PL_COLOR_TRC_GAMMA20;
    case GST_VIDEO_TRANSFER_GAMMA22:
    case GST_VIDEO_TRANSFER_ADOBERGB:
      return PL_COLOR_TRC_GAMMA22;
    case GST_VIDEO_TRANSFER_GAMMA28:
      return PL_COLOR_TRC_GAMMA28;
    case GST_VIDEO_TRANSFER_LOG100:
    case GST_VIDEO_TRANSFER_LOG316:
      return PL_COLOR_TRC_UNKNOWN;
    default:
      return PL_COLOR_TRC_BT_1886;
  }
}

static enum pl_chroma_location
site_of (GstVideoChromaSite site)
{
  if (site & GST_VIDEO_CHROMA_SITE_V_COSITED)
    return site & GST_VIDEO_CHROMA_SITE_H_COSITED ? PL_CHROMA_TOP_LEFT : PL_CHROMA_TOP_CENTER;
  return site & GST_VIDEO_CHROMA_SITE_H_COSITED ? PL_CHROMA_LEFT : PL_CHROMA_CENTER;
}

GstCaps *
gst_d3d11vk_pl_with_site (const GstCaps *caps)
{
  GstCaps *sited = gst_caps_copy (caps);

  if (!gst_structure_has_field (gst_caps_get_structure (sited, 0), "chroma-site"))
    gst_caps_set_simple (sited, "chroma-site", G_TYPE_STRING, "mpeg2", NULL);
  return sited;
}

static struct pl_cie_xy
point_of (GstVideoMasteringDisplayInfoCoordinates point)
{
  return (struct pl_cie_xy) { (float) point.x / 50000, (float) point.y / 50000 };
}

static struct pl_hdr_metadata
metadata_of (const GstCaps *caps)
{
  struct pl_hdr_metadata hdr = { 0 };
  GstVideoMasteringDisplayInfo display;
  GstVideoContentLightLevel content;

  if (gst_video_mastering_display_info_from_caps (&display, caps)) {
    hdr.prim = (struct pl_raw_primaries) { point_of (display.display_primaries[0]),
      point_of (display.display_primaries[1]), point_of (display.display_primaries[2]),
      point_of (display.white_point) };
    hdr.min_luma = (float) display.min_display_mastering_luminance / 10000;
    hdr.max_luma = (float) display.max_display_mastering_luminance / 10000;
    /* A placeholder. */
    if (hdr.max_luma < 5 || hdr.min_luma >= hdr.max_luma)
      hdr.min_luma = hdr.max_luma = 0;
  }
  if (gst_video_content_light_level_from_caps (&content, caps)) {
    hdr.max_cll = content.max_content_light_level;
    hdr.max_fall = content.max_frame_average_light_level;
  }
  return hdr;
}

static GstD3D11VkPlColours
describe (const GstVideoInfo *info, const GstCaps *caps)
{
  const GstVideoColorimetry *colorimetry = &info->colorimetry;
  gboolean is_yuv = GST_VIDEO_INFO_IS_YUV (info);
  gboolean is_full =
      colorimetry->range ? colorimetry->range == GST_VIDEO_COLOR_RANGE_0_255 : !is_yuv;
  gint depth = (gint) GST_VIDEO_INFO_COMP_DEPTH (info, 0);
  gint stored = is_yuv && depth > 8 ? 16 : depth;
  GstD3D11VkPlColours colours = {
    .repr = { .sys = system_of (info),
        .levels = is_full ? PL_COLOR_LEVELS_FULL : PL_COLOR_LEVELS_LIMITED,
        .alpha = GST_VIDEO_INFO_HAS_ALPHA (info) ? PL_ALPHA_INDEPENDENT : PL_ALPHA_NONE,
        .bits = { stored, depth, stored - depth } },
    .space = { primaries_of (colorimetry->primaries), transfer_of (colorimetry->transfer) },
    .site = site_of (info->chroma_site),
    .is_beyond_srgb = gst_d3d11vk_is_beyond_srgb (colorimetry),
  };

  if (gst_d3d11vk_is_hdr (colorimetry))
    colours.space.hdr = metadata_of (caps);
  return colours;
}

gboolean
gst_d3d11vk_pl_colours_init (GstD3D11VkPlColours *in, GstD3D11VkPlColours *out, GstCaps *in_caps,
    GstCaps *out_caps, GError **error)
{
  GstCaps *sited = gst_d3d11vk_pl_with_site (in_caps);
  GstVideoInfo from, to;

  gst_d3d11vk_input_info (&from, sited);
  gst_caps_unref (sited);
  gst_video_info_from_caps (&to, out_caps);
  gst_d3d11vk_fill_in_colours (&from.colorimetry, &to.colorimetry);
  *in = describe (&from, in_caps);
  *out = describe (&to, out_caps);
  if ((in->space.transfer && out->space.transfer) ||
      (from.colorimetry.transfer == to.colorimetry.transfer &&
          in->space.primaries == out->space.primaries))
    return TRUE;
  g_set_error (error, GST_STREAM_ERROR, GST_STREAM_ERROR_FORMAT,
      "colours with a logarithmic transfer cannot be converted; ask for the input's colorimetry");
  return FALSE;
}
