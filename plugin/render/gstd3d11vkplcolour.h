/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The colours of caps, as libplacebo names them. */

#pragma once

#include "render/gstd3d11vkplapi.h"

typedef struct
{
  struct pl_color_repr repr;
  struct pl_color_space space;
  enum pl_chroma_location site;
  gboolean is_beyond_srgb;
} GstD3D11VkPlColours;

/* A copy of fixed caps that names a chroma site. Decoders leave out the one that H.264 and HEVC
 * have by default, which is also what libplacebo assumes. */
GstCaps *gst_d3d11vk_pl_with_site (const GstCaps *caps);

/* What else the caps leave out is taken as d3d11vkconvert takes it. FALSE if they ask for a
 * conversion that there is none for. */
gboolean gst_d3d11vk_pl_colours_init (GstD3D11VkPlColours *in, GstD3D11VkPlColours *out,
    GstCaps *in_caps, GstCaps *out_caps, GError **error);
