/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "render/gstd3d11vksampling.h"

/* The first chroma sample is at the first luma sample's centre, or between the first two. */
static gdouble
chroma_site (const GstVideoInfo *info, guint axis)
{
  return info->chroma_site &
          (axis ? GST_VIDEO_CHROMA_SITE_V_COSITED : GST_VIDEO_CHROMA_SITE_H_COSITED)
      ? 0.5
      : 1.0;
}

static void
set_axis (gfloat pairs[4], guint axis, gdouble first, gdouble second)
{
  pairs[axis] = (gfloat) first;
  pairs[axis + 2] = (gfloat) second;
}

void
gst_d3d11vk_sampling_init (GstD3D11VkSampling *self, const GstVideoInfo *in, D3D11VkRect crop,
    D3D11VkRect overlay, const GstVideoInfo *out, guint plane)
{
  *self = (GstD3D11VkSampling) { .overlay_size = { overlay.width, overlay.height } };
  for (guint axis = 0; axis < 2; axis++) {
    guint start = axis ? crop.y : crop.x, length = axis ? crop.height : crop.width;
    guint chroma_start = start / 2, chroma_end = (start + length + 1) / 2;
    gdouble out_length = (axis ? out->height : out->width);
    /* From the texel that is written to a fraction of the picture. */
    gdouble step = (plane ? 2.0 : 1.0) / out_length;
    gdouble first = plane ? (chroma_site (out, axis) - 1) / out_length : 0;
    gdouble scale = step * length, offset = first * length + start;
    gdouble in_length = (axis ? in->height : in->width);

    set_axis (self->mappings[0], axis, scale, offset);
    set_axis (self->limits[0], axis, start + 0.5, (start + length) - 0.5);
    set_axis (self->mappings[1], axis, scale / 2, (offset - chroma_site (in, axis)) / 2 + 0.5);
    set_axis (self->limits[1], axis, chroma_start + 0.5, chroma_end - 0.5);
    set_axis (self->mappings[2], axis, step * in_length,
        first * in_length - (axis ? overlay.y : overlay.x));
  }
}
