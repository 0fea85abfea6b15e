/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstd3d11vkpipeline.h"

#define STYPE(name) .sType = VK_STRUCTURE_TYPE_##name

static const uint32_t vertex_code[] =
#include "convert.vert.inc"
    ;

static const uint32_t fragment_code[] =
#include "convert.frag.inc"
    ;

static gboolean
create_layout (GstD3D11VkPipeline *self, VkDevice device, GError **error)
{
  const VkSamplerCreateInfo sampler = {
    STYPE (SAMPLER_CREATE_INFO),
    .addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
    .addressModeV = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
  };
  const VkDescriptorSetLayoutBinding bindings[] = {
    { 0, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 1, VK_SHADER_STAGE_FRAGMENT_BIT, NULL },
    { 1, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 1, VK_SHADER_STAGE_FRAGMENT_BIT, NULL },
  };
  const VkDescriptorSetLayoutCreateInfo set = {
    STYPE (DESCRIPTOR_SET_LAYOUT_CREATE_INFO),
    .bindingCount = G_N_ELEMENTS (bindings),
    .pBindings = bindings,
  };
  const VkPushConstantRange constants = { VK_SHADER_STAGE_FRAGMENT_BIT, 0,
    sizeof (GstD3D11VkSampling) };
  const VkPipelineLayoutCreateInfo layout = {
    STYPE (PIPELINE_LAYOUT_CREATE_INFO),
    .setLayoutCount = 1,
    .pSetLayouts = &self->set_layout,
    .pushConstantRangeCount = 1,
    .pPushConstantRanges = &constants,
  };

  GST_D3D11VK_TRY (vkCreateSampler, device, &sampler, NULL, &self->sampler);
  GST_D3D11VK_TRY (vkCreateDescriptorSetLayout, device, &set, NULL, &self->set_layout);
  GST_D3D11VK_TRY (vkCreatePipelineLayout, device, &layout, NULL, &self->layout);
  return TRUE;
}

static gboolean
create_render_pass (GstD3D11VkPipeline *self, VkDevice device, VkFormat format, GError **error)
{
  const VkAttachmentDescription attachment = {
    .format = format,
    .samples = VK_SAMPLE_COUNT_1_BIT,
    .loadOp = VK_ATTACHMENT_LOAD_OP_DONT_CARE,
    .storeOp = VK_ATTACHMENT_STORE_OP_STORE,
    .stencilLoadOp = VK_ATTACHMENT_LOAD_OP_DONT_CARE,
    .stencilStoreOp = VK_ATTACHMENT_STORE_OP_DONT_CARE,
    .initialLayout = VK_IMAGE_LAYOUT_GENERAL,
    .finalLayout = VK_IMAGE_LAYOUT_GENERAL,
  };
  const VkAttachmentReference reference = { 0, VK_IMAGE_LAYOUT_GENERAL };
  const VkSubpassDescription subpass = { .colorAttachmentCount = 1,
    .pColorAttachments = &reference };
  const VkRenderPassCreateInfo info = {
    STYPE (RENDER_PASS_CREATE_INFO),
    .attachmentCount = 1,
    .pAttachments = &attachment,
    .subpassCount = 1,
    .pSubpasses = &subpass,
  };

  GST_D3D11VK_TRY (vkCreateRenderPass, device, &info, NULL, &self->render_pass);
  return TRUE;
}

static gboolean
create_pipeline (GstD3D11VkPipeline *self, VkDevice device, VkPipelineShaderStageCreateInfo *stages,
    GError **error)
{
  static const VkDynamicState dynamic[] = { VK_DYNAMIC_STATE_VIEWPORT, VK_DYNAMIC_STATE_SCISSOR };
  const VkShaderModuleCreateInfo modules[] = {
    { STYPE (SHADER_MODULE_CREATE_INFO), .codeSize = sizeof (vertex_code), .pCode = vertex_code },
    { STYPE (SHADER_MODULE_CREATE_INFO), .codeSize = sizeof (fragment_code),
        .pCode = fragment_code },
  };
  const VkPipelineColorBlendAttachmentState blend = { .colorWriteMask = 0xf };
  const VkGraphicsPipelineCreateInfo info = {
    STYPE (GRAPHICS_PIPELINE_CREATE_INFO),
    .stageCount = 2,
    .pStages = stages,
    .pVertexInputState =
        &(VkPipelineVertexInputStateCreateInfo) { STYPE (PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO) },
    .pInputAssemblyState = &(
        VkPipelineInputAssemblyStateCreateInfo) { STYPE (PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO),
        .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST },
    .pViewportState =
        &(VkPipelineViewportStateCreateInfo) {
            STYPE (PIPELINE_VIEWPORT_STATE_CREATE_INFO), .viewportCount = 1, .scissorCount = 1 },
    .pRasterizationState =
        &(VkPipelineRasterizationStateCreateInfo) {
            STYPE (PIPELINE_RASTERIZATION_STATE_CREATE_INFO), .lineWidth = 1 },
    .pMultisampleState =
        &(VkPipelineMultisampleStateCreateInfo) { STYPE (PIPELINE_MULTISAMPLE_STATE_CREATE_INFO),
            .rasterizationSamples = VK_SAMPLE_COUNT_1_BIT },
    .pColorBlendState =
        &(VkPipelineColorBlendStateCreateInfo) { STYPE (PIPELINE_COLOR_BLEND_STATE_CREATE_INFO),
            .attachmentCount = 1, .pAttachments = &blend },
    .pDynamicState =
        &(VkPipelineDynamicStateCreateInfo) { STYPE (PIPELINE_DYNAMIC_STATE_CREATE_INFO),
            .dynamicStateCount = G_N_ELEMENTS (dynamic), .pDynamicStates = dynamic },
    .layout = self->layout,
    .renderPass = self->render_pass,
  };

  for (guint i = 0; i < G_N_ELEMENTS (modules); i++)
    GST_D3D11VK_TRY (vkCreateShaderModule, device, &modules[i], NULL, &stages[i].module);
  GST_D3D11VK_TRY (
      vkCreateGraphicsPipelines, device, VK_NULL_HANDLE, 1, &info, NULL, &self->pipeline);
  return TRUE;
}

gboolean
gst_d3d11vk_pipeline_init (
    GstD3D11VkPipeline *self, VkDevice device, VkFormat format, GError **error)
{
  VkPipelineShaderStageCreateInfo stages[] = {
    { STYPE (PIPELINE_SHADER_STAGE_CREATE_INFO), .stage = VK_SHADER_STAGE_VERTEX_BIT,
        .pName = "main" },
    { STYPE (PIPELINE_SHADER_STAGE_CREATE_INFO), .stage = VK_SHADER_STAGE_FRAGMENT_BIT,
        .pName = "main" },
  };
  gboolean made = create_layout (self, device, error) &&
      create_render_pass (self, device, format, error) &&
      create_pipeline (self, device, stages, error);

  for (guint i = 0; i < G_N_ELEMENTS (stages); i++)
    vkDestroyShaderModule (device, stages[i].module, NULL);
  return made;
}

void
gst_d3d11vk_pipeline_clear (GstD3D11VkPipeline *self, VkDevice device)
{
  vkDestroyPipeline (device, self->pipeline, NULL);
  vkDestroyRenderPass (device, self->render_pass, NULL);
  vkDestroyPipelineLayout (device, self->layout, NULL);
  vkDestroyDescriptorSetLayout (device, self->set_layout, NULL);
  vkDestroySampler (device, self->sampler, NULL);
  *self = (GstD3D11VkPipeline) { 0 };
}
