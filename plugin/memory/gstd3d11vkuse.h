/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* One submission that reads one buffer's images and writes another's. Their layouts and timelines
 * are read at its beginning and written at its end, and the memories are locked in between. */

#pragma once

#include "device/gstd3d11vkelement.h"

typedef struct
{
  GstBuffer *buffer;
  const GstVideoInfo *info;
  D3D11VkPicture picture;
  D3D11VkRect crop;
} GstD3D11VkSide;

typedef struct
{
  GstD3D11VkElement *element;
  GstD3D11VkSide in, out;

  /* For gst_d3d11vk_use_submit(). They leave every image in the general layout. */
  VkCommandBuffer commands;
  VkFence fence;
} GstD3D11VkUse;

/* No other thread may have @out yet. After a failure there is nothing to end. */
gboolean gst_d3d11vk_use_begin (
    GstD3D11VkUse *use, GstD3D11VkElement *element, GstBuffer *in, GstBuffer *out, GError **error);

/* Submits the commands, with the hand-offs of both buffers in the same batch. */
gboolean gst_d3d11vk_use_submit (GstD3D11VkUse *use, GError **error);

/* If work has been submitted, gives the memories to keep until it has finished; otherwise NULL. */
GPtrArray *gst_d3d11vk_use_end (GstD3D11VkUse *use, gboolean submitted);

/* The same steps for one buffer, for work that has several inputs or submissions. */
gboolean gst_d3d11vk_side_find (
    GstD3D11VkSide *side, const GstVulkanDevice *device, GError **error);
void gst_d3d11vk_side_begin (GstD3D11VkSide *side);
/* @kept is NULL unless work has been submitted. */
void gst_d3d11vk_side_end (const GstD3D11VkSide *side, GPtrArray *kept);
