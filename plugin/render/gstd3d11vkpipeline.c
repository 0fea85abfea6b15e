/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "render/gstd3d11vkpipeline.h"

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
    { GST_D3D11VK_OVERLAY_BINDING, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1,
        VK_SHADER_STAGE_FRAGMENT_BIT, NULL },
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
create_render_pass (VkDevice device, VkFormat format, VkRenderPass *render_pass, GError **error)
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

  GST_D3D11VK_TRY (vkCreateRenderPass, device, &info, NULL, render_pass);
  return TRUE;
}

static gboolean
create_modules (VkDevice device, VkShaderModule modules[2], GError **error)
{
  const VkShaderModuleCreateInfo infos[] = {
    { STYPE (SHADER_MODULE_CREATE_INFO), .codeSize = sizeof (vertex_code), .pCode = vertex_code },
    { STYPE (SHADER_MODULE_CREATE_INFO), .codeSize = sizeof (fragment_code),
        .pCode = fragment_code },
  };

  for (guint i = 0; i < G_N_ELEMENTS (infos); i++)
    GST_D3D11VK_TRY (vkCreateShaderModule, device, &infos[i], NULL, &modules[i]);
  return TRUE;
}

static gboolean
create_pipeline (GstD3D11VkPipeline *self, VkDevice device, const VkShaderModule modules[2],
    GstD3D11VkColours colours, guint plane, GError **error)
{
  static const VkDynamicState dynamic[] = { VK_DYNAMIC_STATE_VIEWPORT, VK_DYNAMIC_STATE_SCISSOR };
  VkSpecializationMapEntry words[sizeof (colours) / sizeof (guint32)];
  const VkSpecializationInfo constants = { G_N_ELEMENTS (words), words, sizeof (colours),
    &colours };
  const VkPipelineShaderStageCreateInfo stages[] = {
    { STYPE (PIPELINE_SHADER_STAGE_CREATE_INFO), .stage = VK_SHADER_STAGE_VERTEX_BIT,
        .module = modules[0], .pName = "main" },
    { STYPE (PIPELINE_SHADER_STAGE_CREATE_INFO), .stage = VK_SHADER_STAGE_FRAGMENT_BIT,
        .module = modules[1], .pName = "main", .pSpecializationInfo = &constants },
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
    .renderPass = self->render_passes[plane],
  };

  colours.writes_chroma = plane;
  for (guint i = 0; i < G_N_ELEMENTS (words); i++)
    words[i] = (VkSpecializationMapEntry) { i, i * sizeof (guint32), sizeof (guint32) };
  GST_D3D11VK_TRY (
      vkCreateGraphicsPipelines, device, VK_NULL_HANDLE, 1, &info, NULL, &self->pipelines[plane]);
  return TRUE;
}

gboolean
gst_d3d11vk_pipeline_init (GstD3D11VkPipeline *self, VkDevice device,
    const VkFormat formats[D3D11VK_MAX_PLANES], const GstD3D11VkColours *colours, GError **error)
{
  VkShaderModule modules[2] = { 0 };
  gboolean made = create_layout (self, device, error) && create_modules (device, modules, error);

  for (guint i = 0; made && i < D3D11VK_MAX_PLANES && formats[i]; i++) {
    made = create_render_pass (device, formats[i], &self->render_passes[i], error) &&
        create_pipeline (self, device, modules, *colours, i, error);
  }
  for (guint i = 0; i < G_N_ELEMENTS (modules); i++)
    vkDestroyShaderModule (device, modules[i], NULL);
  return made;
}

void
gst_d3d11vk_pipeline_clear (GstD3D11VkPipeline *self, VkDevice device)
{
  for (guint i = 0; i < D3D11VK_MAX_PLANES; i++) {
    vkDestroyPipeline (device, self->pipelines[i], NULL);
    vkDestroyRenderPass (device, self->render_passes[i], NULL);
  }
  vkDestroyPipelineLayout (device, self->layout, NULL);
  vkDestroyDescriptorSetLayout (device, self->set_layout, NULL);
  vkDestroySampler (device, self->sampler, NULL);
  *self = (GstD3D11VkPipeline) { 0 };
}
