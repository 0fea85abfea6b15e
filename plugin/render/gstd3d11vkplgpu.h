/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* libplacebo on an element's queue, and the lending of buffers' images to it. */

#pragma once

#include "memory/gstd3d11vkuse.h"
#include "render/gstd3d11vkplapi.h"

/* A picture, its two neighbours in time, and a target. */
#define GST_D3D11VK_PL_MAX_LOANS 4

typedef struct
{
  GstD3D11VkElement *element;
  pl_log log;
  pl_vulkan vulkan;
  GString *complaints; /* the errors that libplacebo has logged */

  VkSemaphore timeline; /* orders libplacebo's submissions with the queue's others */
  guint64 value;
  GQueue flights;
  /* For images whose format libplacebo cannot view. */
  pl_tex stand_ins[GST_D3D11VK_PL_MAX_LOANS][D3D11VK_MAX_PLANES];
} GstD3D11VkPlGpu;

typedef struct
{
  GstD3D11VkSide side; /* the caller gives the buffer and its info */
  pl_tex images[D3D11VK_MAX_PLANES];
  pl_tex planes[D3D11VK_MAX_PLANES]; /* to sample or render to */
} GstD3D11VkPlLoan;

/* @gpu is zeroed, and has to be cleared even after a failure. */
gboolean gst_d3d11vk_pl_gpu_init (GstD3D11VkPlGpu *gpu, GstD3D11VkElement *element, GError **error);
void gst_d3d11vk_pl_gpu_clear (GstD3D11VkPlGpu *gpu);
/* Waits for all its work. */
void gst_d3d11vk_pl_gpu_finish (GstD3D11VkPlGpu *gpu);

/* Sets @error to @what and libplacebo's complaints, and returns FALSE. */
gboolean gst_d3d11vk_pl_gpu_fail (GstD3D11VkPlGpu *gpu, const gchar *what, GError **error);

/* Whether this libplacebo can read the picture where it is. */
gboolean gst_d3d11vk_pl_can_read (const GstD3D11VkSide *side);

typedef gboolean (*GstD3D11VkPlDraw) (const GstD3D11VkPlLoan *loans, gpointer data, GError **error);

/* Calls @draw while libplacebo has the images. The first loan is the target, and no two have the
 * same memories. Those are locked meanwhile, so @draw must post no message. */
gboolean gst_d3d11vk_pl_gpu_lend (GstD3D11VkPlGpu *gpu, GstD3D11VkPlLoan *loans, guint count,
    GstD3D11VkPlDraw draw, gpointer data, GError **error);
