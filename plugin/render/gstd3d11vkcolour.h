/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What d3d11vkconvert gives the core's colour arithmetic, and its choice of colours in caps. Light
 * is that of a display, in units of SDR white. */

#pragma once

#include "base/gstd3d11vk.h"
#include "colour/arithmetic.h"

/* The specialisation constants of convert.frag, in order. Each is 32 bits. */
typedef struct
{
  gfloat to_rgb[3][4]; /* from the sampled values and 1 to R', G' and B' */
  gfloat from_rgb[3][4]; /* from those and 1 to the values that are written */
  gfloat gamut[3][3]; /* from the input's light to the output's */
  gfloat overlay_gamut[3][3]; /* likewise from that of overlays, which are sRGB */
  gfloat in_gamma, out_gamma; /* of a POWER curve */
  gfloat in_peak, out_peak; /* tones are mapped if the first is higher */
  gfloat levels; /* what is written is a multiple of one over this */
  guint32 in_curve, out_curve; /* Curve, in the core's colour/arithmetic.h */
  guint32 converts, converts_overlay; /* if not, light is never worked out */
  guint32 planar, has_alpha; /* of the input */
  guint32 writes_chroma;
} GstD3D11VkColours;

/* FALSE if the caps ask for a conversion that there is none for. */
gboolean gst_d3d11vk_colours_init (
    GstD3D11VkColours *colours, GstCaps *in_caps, GstCaps *out_caps, GError **error);

/* gst_video_info_from_caps(), which takes BT.2020 with HDR10's metadata and no transfer to be PQ.
 * Parsers prefer a container's colours to the stream's, even where it names only the matrix. */
gboolean gst_d3d11vk_input_info (GstVideoInfo *info, const GstCaps *caps);

/* Gives both their likeliest primaries and transfer, where they have none. */
void gst_d3d11vk_fill_in_colours (GstVideoColorimetry *in, GstVideoColorimetry *out);

gboolean gst_d3d11vk_is_hdr (const GstVideoColorimetry *colorimetry);
/* HDR, or a wide gamut: it looks wrong on a usual screen unless it is converted. */
gboolean gst_d3d11vk_is_beyond_srgb (const GstVideoColorimetry *colorimetry);

/* Takes out the fields that describe colours. */
void gst_d3d11vk_remove_colours (GstStructure *structure);
/* Sets those fields of @out, whose format is fixed, as near to the input's as is allowed. */
void gst_d3d11vk_fixate_colours (GstCaps *in_caps, GstStructure *out);
