/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "render/gstd3d11vkcolour.h"

#define PQ_PEAK 10000.0 /* cd/m² */
#define MASTERING_FIELD "mastering-display-info"
#define LIGHT_LEVEL_FIELD "content-light-level"

static Primaries
primaries_of (GstVideoColorPrimaries primaries)
{
  const GstVideoColorPrimariesInfo *p = gst_video_color_primaries_get_info (primaries);

  return (Primaries) { { p->Wx, p->Wy }, { { p->Rx, p->Ry }, { p->Gx, p->Gy }, { p->Bx, p->By } } };
}

static void
set_gamut (gfloat rows[3][3], GstVideoColorPrimaries from, GstVideoColorPrimaries to)
{
  Primaries first = primaries_of (from), second = primaries_of (to);

  dv_colour_gamut (&first, &second, rows);
}

static GstVideoColorMatrix
usual_matrix (gint height)
{
  return height > 576 ? GST_VIDEO_COLOR_MATRIX_BT709 : GST_VIDEO_COLOR_MATRIX_BT601;
}

static Coding
coding_of (const GstVideoInfo *info)
{
  GstVideoColorRange range = info->colorimetry.range;
  gboolean is_yuv = GST_VIDEO_INFO_IS_YUV (info);
  Coding coding = { .depth = GST_VIDEO_INFO_COMP_DEPTH (info, 0),
    .full_range = range ? range == GST_VIDEO_COLOR_RANGE_0_255 : !is_yuv };

  if (is_yuv &&
      !gst_video_color_matrix_get_Kr_Kb (info->colorimetry.matrix, &coding.kr, &coding.kb))
    gst_video_color_matrix_get_Kr_Kb (usual_matrix (info->height), &coding.kr, &coding.kb);
  return coding;
}

typedef struct
{
  Curve curve;
  gfloat gamma; /* 0 if there is no conversion */
} Transfer;

static Transfer
describe_transfer (GstVideoTransferFunction function)
{
  switch (function) {
    case GST_VIDEO_TRANSFER_SRGB:
      return (Transfer) { CURVE_SRGB, 1 };
    case GST_VIDEO_TRANSFER_SMPTE2084:
      return (Transfer) { CURVE_PQ, 1 };
    case GST_VIDEO_TRANSFER_ARIB_STD_B67:
      return (Transfer) { CURVE_HLG, 1 };
    case GST_VIDEO_TRANSFER_GAMMA10:
      return (Transfer) { .gamma = 1 };
    case GST_VIDEO_TRANSFER_GAMMA18:
      return (Transfer) { .gamma = 1.8f };
    case GST_VIDEO_TRANSFER_GAMMA20:
      return (Transfer) { .gamma = 2 };
    case GST_VIDEO_TRANSFER_GAMMA22:
      return (Transfer) { .gamma = 2.2f };
    case GST_VIDEO_TRANSFER_ADOBERGB:
      return (Transfer) { .gamma = 563 / 256.0f };
    case GST_VIDEO_TRANSFER_GAMMA28:
      return (Transfer) { .gamma = 2.8f };
    case GST_VIDEO_TRANSFER_LOG100:
    case GST_VIDEO_TRANSFER_LOG316:
      return (Transfer) { .gamma = 0 };
    default:
      /* The curves of BT.601, BT.709, BT.2020 and SMPTE 240M are cameras'. BT.1886 displays them.
       */
      return (Transfer) { .gamma = 2.4f };
  }
}

static gboolean
is_same_transfer (GstVideoTransferFunction first, GstVideoTransferFunction second)
{
  Transfer a = describe_transfer (first), b = describe_transfer (second);

  return first == second || (a.gamma > 0 && a.curve == b.curve && a.gamma == b.gamma);
}

gboolean
gst_d3d11vk_is_hdr (const GstVideoColorimetry *colorimetry)
{
  return describe_transfer (colorimetry->transfer).curve >= CURVE_PQ;
}

static gboolean
is_wide (GstVideoColorPrimaries primaries)
{
  return primaries >= GST_VIDEO_COLOR_PRIMARIES_FILM &&
      primaries != GST_VIDEO_COLOR_PRIMARIES_EBU3213;
}

gboolean
gst_d3d11vk_is_beyond_srgb (const GstVideoColorimetry *colorimetry)
{
  return gst_d3d11vk_is_hdr (colorimetry) || is_wide (colorimetry->primaries);
}

gboolean
gst_d3d11vk_input_info (GstVideoInfo *info, const GstCaps *caps)
{
  const GstStructure *fields = gst_caps_get_structure (caps, 0);

  if (!gst_video_info_from_caps (info, caps))
    return FALSE;
  if (!info->colorimetry.transfer && info->colorimetry.matrix == GST_VIDEO_COLOR_MATRIX_BT2020 &&
      (gst_structure_has_field (fields, MASTERING_FIELD) ||
          gst_structure_has_field (fields, LIGHT_LEVEL_FIELD)))
    info->colorimetry.transfer = GST_VIDEO_TRANSFER_SMPTE2084;
  return TRUE;
}

/* What is not said of the input is the likeliest, and what is not said of the output is kept. An
 * SDR input with no label is taken to be what an SDR output asks for. */
void
gst_d3d11vk_fill_in_colours (GstVideoColorimetry *in, GstVideoColorimetry *out)
{
  if (!in->transfer)
    in->transfer =
        out->transfer && !gst_d3d11vk_is_hdr (out) ? out->transfer : GST_VIDEO_TRANSFER_BT709;
  if (!in->primaries && (gst_d3d11vk_is_hdr (in) || in->matrix == GST_VIDEO_COLOR_MATRIX_BT2020))
    in->primaries = GST_VIDEO_COLOR_PRIMARIES_BT2020;
  if (!in->primaries)
    in->primaries = out->primaries && !is_wide (out->primaries) ? out->primaries
                                                                : GST_VIDEO_COLOR_PRIMARIES_BT709;
  if (!out->transfer)
    out->transfer = in->transfer;
  if (!out->primaries)
    out->primaries = in->primaries;
}

static gfloat
peak_of (Curve curve, GstCaps *caps)
{
  GstVideoMasteringDisplayInfo display;
  GstVideoContentLightLevel content;

  return dv_colour_peak (curve,
      gst_video_content_light_level_from_caps (&content, caps) ? content.max_content_light_level
                                                               : 0,
      gst_video_mastering_display_info_from_caps (&display, caps)
          ? display.max_display_mastering_luminance / 10000.0
          : 0);
}

gboolean
gst_d3d11vk_colours_init (
    GstD3D11VkColours *self, GstCaps *in_caps, GstCaps *out_caps, GError **error)
{
  GstVideoColorimetry *from, *to;
  Transfer decode, encode;
  GstVideoInfo in, out;

  gst_d3d11vk_input_info (&in, in_caps);
  gst_video_info_from_caps (&out, out_caps);
  from = &in.colorimetry;
  to = &out.colorimetry;
  gst_d3d11vk_fill_in_colours (from, to);
  decode = describe_transfer (from->transfer);
  encode = describe_transfer (to->transfer);
  *self = (GstD3D11VkColours) {
    .in_gamma = decode.gamma,
    .out_gamma = encode.gamma,
    .in_peak = peak_of (decode.curve, in_caps),
    .out_peak = dv_colour_peak (encode.curve, PQ_PEAK, 0),
    .levels = (gfloat) dv_colour_levels (coding_of (&out)),
    .in_curve = decode.curve,
    .out_curve = encode.curve,
    .converts = !is_same_transfer (from->transfer, to->transfer) ||
        !gst_video_color_primaries_is_equivalent (from->primaries, to->primaries),
    .converts_overlay = encode.gamma > 0 && gst_d3d11vk_is_beyond_srgb (to),
    .planar = GST_VIDEO_INFO_IS_YUV (&in),
    .has_alpha = GST_VIDEO_INFO_HAS_ALPHA (&in),
  };
  dv_colour_decoding (coding_of (&in), self->to_rgb);
  dv_colour_encoding (coding_of (&out), self->from_rgb);
  set_gamut (self->gamut, from->primaries, to->primaries);
  set_gamut (self->overlay_gamut, GST_VIDEO_COLOR_PRIMARIES_BT709, to->primaries);
  if (!self->converts || (decode.gamma > 0 && encode.gamma > 0))
    return TRUE;
  g_set_error (error, GST_STREAM_ERROR, GST_STREAM_ERROR_FORMAT,
      "colours with a logarithmic transfer cannot be converted; ask for the input's colorimetry");
  return FALSE;
}

void
gst_d3d11vk_remove_colours (GstStructure *structure)
{
  gst_structure_remove_fields (
      structure, "colorimetry", "chroma-site", MASTERING_FIELD, LIGHT_LEVEL_FIELD, NULL);
}

static gint
likeness (const GstVideoColorimetry *a, const GstVideoColorimetry *b)
{
  return 16 * is_same_transfer (a->transfer, b->transfer) + 8 * (a->primaries == b->primaries) +
      4 * (a->matrix == b->matrix) + 2 * (a->range == b->range) + (a->transfer == b->transfer);
}

/* Sets the field to the nearest that it allows, and gives that in @wanted. */
static void
fixate_colorimetry (GstStructure *out, GstVideoColorimetry *wanted)
{
  const GValue *allowed = gst_structure_get_value (out, "colorimetry");
  guint count = allowed && GST_VALUE_HOLDS_LIST (allowed) ? gst_value_list_get_size (allowed) : 0;
  gchar *name = allowed ? NULL : gst_video_colorimetry_to_string (wanted);
  const gchar *chosen;
  gint best = -1;

  for (guint i = 0; i < count; i++) {
    const GValue *each = gst_value_list_get_value (allowed, i);
    GstVideoColorimetry candidate = { 0 };

    if (G_VALUE_HOLDS_STRING (each) &&
        gst_video_colorimetry_from_string (&candidate, g_value_get_string (each)) &&
        likeness (wanted, &candidate) > best) {
      best = likeness (wanted, &candidate);
      g_free (name);
      name = g_value_dup_string (each);
    }
  }
  if (name)
    gst_structure_set (out, "colorimetry", G_TYPE_STRING, name, NULL);
  g_free (name);
  if ((chosen = gst_structure_get_string (out, "colorimetry")))
    gst_video_colorimetry_from_string (wanted, chosen);
}

static void
keep_field (const GstStructure *in, GstStructure *out, const gchar *field)
{
  const gchar *value = gst_structure_get_string (in, field);

  if (value && gst_structure_has_field (out, field))
    gst_structure_fixate_field_string (out, field, value);
  else if (value)
    gst_structure_set (out, field, G_TYPE_STRING, value, NULL);
}

void
gst_d3d11vk_fixate_colours (GstCaps *in_caps, GstStructure *out)
{
  const GstStructure *fields = gst_caps_get_structure (in_caps, 0);
  const GstVideoFormatInfo *format = gst_video_format_get_info (
      gst_video_format_from_string (gst_structure_get_string (out, "format")));
  GstVideoColorimetry colorimetry;
  GstVideoInfo in;

  if (!gst_d3d11vk_input_info (&in, in_caps))
    return;
  colorimetry = in.colorimetry;
  if (!GST_VIDEO_FORMAT_INFO_IS_YUV (format)) {
    colorimetry.matrix = GST_VIDEO_COLOR_MATRIX_RGB;
    colorimetry.range = GST_VIDEO_COLOR_RANGE_0_255;
  } else if (!GST_VIDEO_INFO_IS_YUV (&in)) {
    colorimetry.matrix = colorimetry.primaries == GST_VIDEO_COLOR_PRIMARIES_BT2020
        ? GST_VIDEO_COLOR_MATRIX_BT2020
        : GST_VIDEO_COLOR_MATRIX_BT709;
    colorimetry.range = GST_VIDEO_COLOR_RANGE_16_235;
  } else if (!colorimetry.matrix) {
    /* The guess goes by the size, which may change. */
    colorimetry.matrix = usual_matrix (in.height);
  }
  fixate_colorimetry (out, &colorimetry);

  if (GST_VIDEO_FORMAT_INFO_IS_YUV (format)) {
    gchar *site = gst_video_chroma_site_to_string (
        GST_VIDEO_INFO_IS_YUV (&in) ? in.chroma_site : GST_VIDEO_CHROMA_SITE_MPEG2);

    /* A site that is not known stays so. It is read as centred, which is "jpeg". */
    if (gst_structure_has_field (out, "chroma-site"))
      gst_structure_fixate_field_string (out, "chroma-site", site ? site : "jpeg");
    else if (site)
      gst_structure_set (out, "chroma-site", G_TYPE_STRING, site, NULL);
    g_free (site);
  }
  if (!colorimetry.transfer || is_same_transfer (colorimetry.transfer, in.colorimetry.transfer)) {
    keep_field (fields, out, MASTERING_FIELD);
    keep_field (fields, out, LIGHT_LEVEL_FIELD);
  }
}
