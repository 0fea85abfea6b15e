/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The Vulkan objects of d3d11vkconvert that do not change from frame to frame. */

#pragma once

#include "gstd3d11vksampling.h"

typedef struct
{
  VkSampler sampler;
  VkDescriptorSetLayout set_layout;
  VkPipelineLayout layout;
  VkRenderPass render_pass;
  VkPipeline pipeline;
} GstD3D11VkPipeline;

/* Returns FALSE from the caller, with @error set, if a Vulkan call fails. */
#define GST_D3D11VK_TRY(function, ...) \
  G_STMT_START \
  { \
    if (gst_vulkan_error_to_g_error (function (__VA_ARGS__), error, #function) != VK_SUCCESS) \
      return FALSE; \
  } \
  G_STMT_END

/* After a failure too, the pipeline has to be cleared. */
gboolean gst_d3d11vk_pipeline_init (
    GstD3D11VkPipeline *pipeline, VkDevice device, VkFormat format, GError **error);
void gst_d3d11vk_pipeline_clear (GstD3D11VkPipeline *pipeline, VkDevice device);
