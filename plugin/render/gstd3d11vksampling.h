/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The geometry of d3d11vkconvert: where a texel that it writes lies in what it reads. */

#pragma once

#include "base/gstd3d11vk.h"

/* The push constants of convert.frag. */
typedef struct
{
  gfloat mappings[3][4]; /* for each plane and the overlay, the scale and offset to its texels */
  gfloat limits[2][4]; /* for each plane, the centres of the picture's first and last texels */
  guint32 overlay_size[2];
  guint32 undo_srgb; /* the image has an sRGB format, which sampling decodes */
  guint32 srgb_target; /* the target has one, which writing encodes */
} GstD3D11VkSampling;

/* For writing @plane of the output. @overlay is in the pixels of @in, and may be empty. */
void gst_d3d11vk_sampling_init (GstD3D11VkSampling *sampling, const GstVideoInfo *in,
    D3D11VkRect crop, D3D11VkRect overlay, const GstVideoInfo *out, guint plane);
