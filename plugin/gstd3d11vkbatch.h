/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A draw's one submission, which has the hand-off of its leases in it. */

#pragma once

#include "gstd3d11vk.h"

typedef struct
{
  GstVulkanQueue *queue;
  VkCommandBuffer commands;
  VkFence fence;
  const D3D11VkPicture *pictures[2]; /* whose timelines are waited for, and raised by one */
} GstD3D11VkBatch;

/* A D3D11VkSubmit for a GstD3D11VkBatch. */
VkResult gst_d3d11vk_batch_submit (void *batch, const D3D11VkAdditions *added);
