/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "render/gstd3d11vkcolour.h"

/* In cd/m². BT.2408 puts SDR's white here in HDR. */
#define SDR_WHITE 203.0
/* BT.2100's reference HLG display, and what most PQ films are graded on. */
#define USUAL_PEAK 1000.0
#define PQ_PEAK 10000.0

#define MASTERING_FIELD "mastering-display-info"
#define LIGHT_LEVEL_FIELD "content-light-level"

typedef struct
{
  gdouble at[3][3];
} Matrix;

static const Matrix identity = { { { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 } } };

static Matrix
product (Matrix a, Matrix b)
{
  Matrix result = { 0 };

  for (guint row = 0; row < 3; row++) {
    for (guint column = 0; column < 3; column++) {
      for (guint i = 0; i < 3; i++)
        result.at[row][column] += a.at[row][i] * b.at[i][column];
    }
  }
  return result;
}

static gdouble
cofactor (const Matrix *m, guint row, guint column)
{
  const gdouble *a = m->at[(row + 1) % 3], *b = m->at[(row + 2) % 3];
  guint first = (column + 1) % 3, second = (column + 2) % 3;

  return a[first] * b[second] - a[second] * b[first];
}

static Matrix
inverse (Matrix m)
{
  gdouble determinant = 0;
  Matrix result;

  for (guint i = 0; i < 3; i++)
    determinant += m.at[0][i] * cofactor (&m, 0, i);
  for (guint i = 0; i < 9; i++)
    result.at[i / 3][i % 3] = cofactor (&m, i % 3, i / 3) / determinant;
  return result;
}

/* The diagonal matrix of @m times the XYZ of the primaries' white. */
static Matrix
white_in (Matrix m, const GstVideoColorPrimariesInfo *p)
{
  const gdouble white[3] = { p->Wx / p->Wy, 1, (1 - p->Wx - p->Wy) / p->Wy };
  Matrix result = { 0 };

  for (guint i = 0; i < 9; i++)
    result.at[i / 3][i / 3] += m.at[i / 3][i % 3] * white[i % 3];
  return result;
}

/* From linear RGB to Bradford's cone responses, scaled so that every white is the same. */
static Matrix
to_cones (GstVideoColorPrimaries primaries)
{
  static const Matrix bradford = { { { 0.8951, 0.2664, -0.1614 }, { -0.7502, 1.7135, 0.0367 },
      { 0.0389, -0.0685, 1.0296 } } };
  const GstVideoColorPrimariesInfo *p = gst_video_color_primaries_get_info (primaries);
  const Matrix corners = { { { p->Rx, p->Gx, p->Bx }, { p->Ry, p->Gy, p->By },
      { 1 - p->Rx - p->Ry, 1 - p->Gx - p->Gy, 1 - p->Bx - p->By } } };
  Matrix to_xyz = product (corners, white_in (inverse (corners), p));

  return product (inverse (white_in (bradford, p)), product (bradford, to_xyz));
}

static void
set_gamut (gfloat rows[3][3], GstVideoColorPrimaries from, GstVideoColorPrimaries to)
{
  Matrix m = from == to ? identity : product (inverse (to_cones (to)), to_cones (from));

  for (guint i = 0; i < 9; i++)
    rows[i / 3][i % 3] = (gfloat) m.at[i / 3][i % 3];
}

static gdouble
levels_of (const GstVideoInfo *info)
{
  guint depth = GST_VIDEO_INFO_COMP_DEPTH (info, 0);

  /* A deep YUV value sits in the high bits of 16, and is sampled as a fraction of 65535. */
  return GST_VIDEO_INFO_IS_YUV (info) && depth > 8 ? 65535.0 / (1 << (16 - depth))
                                                   : (1 << depth) - 1;
}

/* Turns a stored component into 0..1, or -0.5..0.5 for chroma: value * gain + bias. */
static void
normalise (const GstVideoInfo *info, guint component, gdouble *gain, gdouble *bias)
{
  gint offsets[GST_VIDEO_MAX_COMPONENTS], scales[GST_VIDEO_MAX_COMPONENTS];
  GstVideoColorRange range = info->colorimetry.range;

  if (range == GST_VIDEO_COLOR_RANGE_UNKNOWN)
    range =
        GST_VIDEO_INFO_IS_YUV (info) ? GST_VIDEO_COLOR_RANGE_16_235 : GST_VIDEO_COLOR_RANGE_0_255;
  gst_video_color_range_offsets (range, info->finfo, offsets, scales);
  *gain = levels_of (info) / scales[component];
  *bias = -(gdouble) offsets[component] / scales[component];
}

static GstVideoColorMatrix
usual_matrix (gint height)
{
  return height > 576 ? GST_VIDEO_COLOR_MATRIX_BT709 : GST_VIDEO_COLOR_MATRIX_BT601;
}

static Matrix
matrix_to_rgb (const GstVideoInfo *info)
{
  gdouble kr, kb, kg;

  if (!GST_VIDEO_INFO_IS_YUV (info))
    return identity;
  if (!gst_video_color_matrix_get_Kr_Kb (info->colorimetry.matrix, &kr, &kb))
    gst_video_color_matrix_get_Kr_Kb (usual_matrix (info->height), &kr, &kb);
  kg = 1 - kr - kb;
  return (Matrix) { { { 1, 0, 2 * (1 - kr) },
      { 1, -2 * (1 - kb) * kb / kg, -2 * (1 - kr) * kr / kg }, { 1, 2 * (1 - kb), 0 } } };
}

static void
set_rows (GstD3D11VkColours *self, const GstVideoInfo *in, const GstVideoInfo *out)
{
  Matrix to_rgb = matrix_to_rgb (in), from_rgb = inverse (matrix_to_rgb (out));
  gdouble gain, bias, out_gain, out_bias;

  for (guint row = 0; row < 3; row++) {
    gdouble constant = 0;

    normalise (out, row, &out_gain, &out_bias);
    for (guint column = 0; column < 3; column++) {
      normalise (in, column, &gain, &bias);
      constant += to_rgb.at[row][column] * bias;
      self->to_rgb[row][column] = (gfloat) (to_rgb.at[row][column] * gain);
      self->from_rgb[row][column] = (gfloat) (from_rgb.at[row][column] / out_gain);
    }
    self->to_rgb[row][3] = (gfloat) constant;
    self->from_rgb[row][3] = (gfloat) (-out_bias / out_gain);
  }
}

typedef struct
{
  GstD3D11VkCurve curve;
  gfloat gamma; /* 0 if there is no conversion */
} Transfer;

static Transfer
describe_transfer (GstVideoTransferFunction function)
{
  switch (function) {
    case GST_VIDEO_TRANSFER_SRGB:
      return (Transfer) { GST_D3D11VK_CURVE_SRGB, 1 };
    case GST_VIDEO_TRANSFER_SMPTE2084:
      return (Transfer) { GST_D3D11VK_CURVE_PQ, 1 };
    case GST_VIDEO_TRANSFER_ARIB_STD_B67:
      return (Transfer) { GST_D3D11VK_CURVE_HLG, 1 };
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
  return describe_transfer (colorimetry->transfer).curve >= GST_D3D11VK_CURVE_PQ;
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
static void
fill_in_unknowns (GstVideoColorimetry *in, GstVideoColorimetry *out)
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

/* In cd/m². Metadata that is darker than SDR, or brighter than PQ, is a placeholder. */
static gdouble
peak_of_pq (GstCaps *caps)
{
  GstVideoMasteringDisplayInfo display;
  GstVideoContentLightLevel content;
  gdouble peak;

  if (gst_video_content_light_level_from_caps (&content, caps) &&
      (peak = content.max_content_light_level) >= 100 && peak <= PQ_PEAK)
    return peak;
  if (gst_video_mastering_display_info_from_caps (&display, caps) &&
      (peak = display.max_display_mastering_luminance / 10000.0) >= 100 && peak <= PQ_PEAK)
    return peak;
  return USUAL_PEAK;
}

static gfloat
peak_of (GstD3D11VkCurve curve, gdouble pq_peak)
{
  if (curve < GST_D3D11VK_CURVE_PQ)
    return 1;
  return (gfloat) ((curve == GST_D3D11VK_CURVE_PQ ? pq_peak : USUAL_PEAK) / SDR_WHITE);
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
  fill_in_unknowns (from, to);
  decode = describe_transfer (from->transfer);
  encode = describe_transfer (to->transfer);
  *self = (GstD3D11VkColours) {
    .in_gamma = decode.gamma,
    .out_gamma = encode.gamma,
    .in_peak = peak_of (decode.curve, peak_of_pq (in_caps)),
    .out_peak = peak_of (encode.curve, PQ_PEAK),
    .levels = (gfloat) levels_of (&out),
    .in_curve = decode.curve,
    .out_curve = encode.curve,
    .converts = !is_same_transfer (from->transfer, to->transfer) ||
        !gst_video_color_primaries_is_equivalent (from->primaries, to->primaries),
    .converts_overlay = encode.gamma > 0 && gst_d3d11vk_is_beyond_srgb (to),
    .planar = GST_VIDEO_INFO_IS_YUV (&in),
    .has_alpha = GST_VIDEO_INFO_HAS_ALPHA (&in),
  };
  set_rows (self, &in, &out);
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
