/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The elements inside d3d11vksink that turn any frame into a texture for its window. */

#pragma once

#include "gstd3d11vkpresent.h"

typedef struct
{
  GstD3D11VkView view;
  GstVideoOrientationMethod direction;
} GstD3D11VkTarget;

/* Their bin has the references. */
typedef struct
{
  GstElement *upload, *import, *renderer, *export, *filter;
  gboolean has_placebo; /* or else the renderer is d3d11vkconvert */
} GstD3D11VkChain;

/* Adds the elements and @end to @bin, and links them. */
void gst_d3d11vk_chain_init (GstD3D11VkChain *chain, GstBin *bin, GstElement *end);

/* From the next frame on, which has @caps. It is for the streaming thread. */
void gst_d3d11vk_chain_aim (
    const GstD3D11VkChain *chain, GstCaps *caps, const GstD3D11VkTarget *target);

/* Renders one frame as @chain would, on its devices but with elements of its own, since a paused
 * stream holds those of @chain. NULL on failure. */
GstSample *gst_d3d11vk_chain_render_still (
    const GstD3D11VkChain *chain, GstSample *frame, const GstD3D11VkTarget *target);
