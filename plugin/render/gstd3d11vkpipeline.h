/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The Vulkan objects of d3d11vkconvert that do not change from frame to frame. */

#pragma once

#include "render/gstd3d11vkcolour.h"
#include "render/gstd3d11vksampling.h"

enum
{
  GST_D3D11VK_OVERLAY_BINDING = D3D11VK_MAX_PLANES
};

typedef struct
{
  VkSampler sampler;
  VkDescriptorSetLayout set_layout;
  VkPipelineLayout layout;

  /* For each plane of the output. */
  VkRenderPass render_passes[D3D11VK_MAX_PLANES];
  VkPipeline pipelines[D3D11VK_MAX_PLANES];
} GstD3D11VkPipeline;

/* Returns FALSE from the caller, with @error set, if a Vulkan call fails. */
#define GST_D3D11VK_TRY(function, ...) \
  G_STMT_START \
  { \
    if (gst_vulkan_error_to_g_error (function (__VA_ARGS__), error, #function) != VK_SUCCESS) \
      return FALSE; \
  } \
  G_STMT_END

/* @formats has 0 for a plane that the output lacks. After a failure too, the pipeline has to be
 * cleared. */
gboolean gst_d3d11vk_pipeline_init (GstD3D11VkPipeline *pipeline, VkDevice device,
    const VkFormat formats[D3D11VK_MAX_PLANES], const GstD3D11VkColours *colours, GError **error);
void gst_d3d11vk_pipeline_clear (GstD3D11VkPipeline *pipeline, VkDevice device);
