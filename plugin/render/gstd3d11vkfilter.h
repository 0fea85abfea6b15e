/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The base of d3d11vkconvert and d3d11vkplacebo, which render each frame anew: their caps, pools,
 * metas and navigation. */

#pragma once

#include "device/gstd3d11vkelement.h"

#define GST_TYPE_D3D11VK_FILTER (gst_d3d11vk_filter_get_type ())
#define GST_D3D11VK_FILTER(object) ((GstD3D11VkFilter *) (object))

typedef struct
{
  GstD3D11VkElement parent;

  gboolean blends; /* downstream does not take overlays */

  /* Written by the streaming thread, with the object lock held. */
  GstVideoOrientationMethod direction; /* never AUTO or CUSTOM */
  GstVideoRectangle area; /* of the output, that the picture fills */
} GstD3D11VkFilter;

typedef GstD3D11VkElementClass GstD3D11VkFilterClass;

GType gst_d3d11vk_filter_get_type (void);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (GstD3D11VkFilter, gst_object_unref)

/* The flips are of the input, and come first. */
typedef struct
{
  gboolean transposes, flips_x, flips_y;
} GstD3D11VkTurn;

GstD3D11VkTurn gst_d3d11vk_turn (GstVideoOrientationMethod direction);

/* Sets the area for the present caps and direction: the whole output, or as much of its middle as
 * keeps the picture's shape. */
void gst_d3d11vk_filter_place (GstD3D11VkFilter *filter, gboolean adds_borders);

/* Whether overlays have to be blended, and cannot be passed on. */
gboolean gst_d3d11vk_filter_blends (const GstD3D11VkFilter *filter);
