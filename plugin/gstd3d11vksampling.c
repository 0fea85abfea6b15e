/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstd3d11vksampling.h"

/* Turns a sampled component into 0..1, or -0.5..0.5 for chroma: value * gain + bias. */
static void
normalise (const GstVideoInfo *info, guint component, gdouble *gain, gdouble *bias)
{
  const GstVideoFormatInfo *format = info->finfo;
  gint offsets[GST_VIDEO_MAX_COMPONENTS], scales[GST_VIDEO_MAX_COMPONENTS];
  GstVideoColorRange range = info->colorimetry.range;
  guint depth = format->depth[component];
  /* A deep YUV value sits in the high bits of 16, and is sampled as a fraction of 65535. */
  gdouble largest =
      GST_VIDEO_INFO_IS_YUV (info) && depth > 8 ? 65535.0 / (1 << (16 - depth)) : (1 << depth) - 1;

  if (range == GST_VIDEO_COLOR_RANGE_UNKNOWN)
    range =
        GST_VIDEO_INFO_IS_YUV (info) ? GST_VIDEO_COLOR_RANGE_16_235 : GST_VIDEO_COLOR_RANGE_0_255;
  gst_video_color_range_offsets (range, format, offsets, scales);
  *gain = largest / scales[component];
  *bias = -(gdouble) offsets[component] / scales[component];
}

static void
set_colours (GstD3D11VkSampling *self, const GstVideoInfo *in, const GstVideoInfo *out)
{
  gdouble matrix[3][3] = { { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 } };
  gdouble kr, kb, gain, bias, out_gain, out_bias;

  if (GST_VIDEO_INFO_IS_YUV (in)) {
    if (!gst_video_color_matrix_get_Kr_Kb (in->colorimetry.matrix, &kr, &kb)) {
      gst_video_color_matrix_get_Kr_Kb (
          in->height > 576 ? GST_VIDEO_COLOR_MATRIX_BT709 : GST_VIDEO_COLOR_MATRIX_BT601, &kr, &kb);
    }
    matrix[1][0] = matrix[2][0] = 1;
    matrix[0][2] = 2 * (1 - kr);
    matrix[2][1] = 2 * (1 - kb);
    matrix[1][1] = -matrix[2][1] * kb / (1 - kr - kb);
    matrix[1][2] = -matrix[0][2] * kr / (1 - kr - kb);
    matrix[2][2] = 0;
  }

  for (guint row = 0; row < 3; row++) {
    gdouble constant = 0;

    normalise (out, row, &out_gain, &out_bias);
    for (guint column = 0; column < 3; column++) {
      normalise (in, column, &gain, &bias);
      self->rows[row][column] = (gfloat) (matrix[row][column] * gain / out_gain);
      constant += matrix[row][column] * bias;
    }
    self->rows[row][3] = (gfloat) ((constant - out_bias) / out_gain);
  }
}

static void
set_axis (GstD3D11VkSampling *self, guint axis, guint start, guint length, gint out_length,
    gboolean cosited)
{
  gfloat scale = (gfloat) length / (gfloat) out_length;
  guint chroma_start = start / 2, chroma_end = (start + length + 1) / 2;
  /* The first chroma sample is at the first luma sample's centre, or between the first two. */
  gfloat site = cosited ? 0.5f : 1.0f;

  self->mappings[0][axis] = scale;
  self->mappings[0][axis + 2] = (gfloat) start;
  self->limits[0][axis] = (gfloat) start + 0.5f;
  self->limits[0][axis + 2] = (gfloat) (start + length) - 0.5f;

  self->mappings[1][axis] = scale / 2;
  self->mappings[1][axis + 2] = ((gfloat) start - site) / 2 + 0.5f;
  self->limits[1][axis] = (gfloat) chroma_start + 0.5f;
  self->limits[1][axis + 2] = (gfloat) chroma_end - 0.5f;
}

void
gst_d3d11vk_sampling_init (
    GstD3D11VkSampling *self, const GstVideoInfo *in, D3D11VkRect crop, const GstVideoInfo *out)
{
  *self = (GstD3D11VkSampling) {
    .planar = GST_VIDEO_INFO_IS_YUV (in),
    .has_alpha = GST_VIDEO_INFO_HAS_ALPHA (in),
    .target = GST_VIDEO_INFO_COMP_DEPTH (out, 0) == 8 ? GST_D3D11VK_TARGET_8_BITS
                                                      : GST_D3D11VK_TARGET_DEEP,
  };
  set_colours (self, in, out);
  set_axis (self, 0, crop.x, crop.width, out->width,
      (in->chroma_site & GST_VIDEO_CHROMA_SITE_H_COSITED) != 0);
  set_axis (self, 1, crop.y, crop.height, out->height,
      (in->chroma_site & GST_VIDEO_CHROMA_SITE_V_COSITED) != 0);
}
