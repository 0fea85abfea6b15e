/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The arithmetic of d3d11vkconvert: where an output pixel lies in each plane, and its colour. */

#pragma once

#include "gstd3d11vk.h"

typedef enum
{
  GST_D3D11VK_TARGET_DEEP,
  GST_D3D11VK_TARGET_8_BITS,
  GST_D3D11VK_TARGET_SRGB, /* 8 bits, which writing encodes */
} GstD3D11VkTarget;

/* The push constants of convert.frag. */
typedef struct
{
  gfloat rows[3][4]; /* from the sampled values and 1 to R, G and B */
  gfloat mappings[2][4]; /* for each plane, the scale and offset from output pixels to texels */
  gfloat limits[2][4]; /* and the centres of the picture's first and last texels */
  guint32 planar;
  guint32 has_alpha;
  guint32 undo_srgb; /* the image has an sRGB format, which sampling decodes */
  guint32 target; /* GstD3D11VkTarget */
} GstD3D11VkSampling;

void gst_d3d11vk_sampling_init (GstD3D11VkSampling *sampling, const GstVideoInfo *in,
    D3D11VkRect crop, const GstVideoInfo *out);
