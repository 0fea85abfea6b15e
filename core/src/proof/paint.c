#include "proof/paint.h"

#include "base/format.h"
#include "sharing/queue.h"

static const uint32_t COVER[] =
#include "cover.inc"
    ;
static const uint32_t PAINT[] =
#include "paint.inc"
    ;
static const uint32_t PAINT_1[] =
#include "paint_1.inc"
    ;
static const uint32_t PAINT_2[] =
#include "paint_2.inc"
    ;
static const uint32_t PAINT_4[] =
#include "paint_4.inc"
    ;
static const uint32_t PAINT_8[] =
#include "paint_8.inc"
    ;

enum { GROUP_SIZE = 8, STAGES = VK_SHADER_STAGE_COMPUTE_BIT | VK_SHADER_STAGE_FRAGMENT_BIT };

// By the size of a texel. Integers keep every bit.
static const struct {
    VkFormat format;
    const uint32_t *code;
    size_t size;
} TEXELS[] = {
    [1] = { VK_FORMAT_R8_UINT, PAINT_1, sizeof(PAINT_1) },
    [2] = { VK_FORMAT_R16_UINT, PAINT_2, sizeof(PAINT_2) },
    [4] = { VK_FORMAT_R32_UINT, PAINT_4, sizeof(PAINT_4) },
    [8] = { VK_FORMAT_R32G32_UINT, PAINT_8, sizeof(PAINT_8) },
};

typedef struct Constants {
    VkExtent2D size;
    uint32_t offset, pitch, bytes;
} Constants;

typedef struct Plane {
    Constants constants;
    VkImageView view;
    VkDescriptorSet set;
    VkShaderModule modules[2];
    VkPipeline pipeline;
    VkRenderPass pass; // NULL for a storage image
    VkFramebuffer framebuffer;
} Plane;

struct Painter {
    D3D11VkBridge *bridge;
    VkDescriptorSetLayout set_layout;
    VkPipelineLayout layout;
    VkDescriptorPool pool;
    Plane planes[D3D11VK_MAX_PLANES];
};

bool dv_can_paint(const D3D11VkBridge *bridge, size_t size, VkImageUsageFlagBits writer)
{
    VkQueueFamilyProperties families[MAX_QUEUE_FAMILIES] = { 0 };
    bridge->vk.GetPhysicalDeviceQueueFamilyProperties(bridge->vulkan.physical_device,
                                                      &(uint32_t){ MAX_QUEUE_FAMILIES }, families);
    return size <= bridge->properties.limits.maxStorageBufferRange &&
           (families[bridge->traits.queue_family].queueFlags &
            (writer == VK_IMAGE_USAGE_STORAGE_BIT ? VK_QUEUE_COMPUTE_BIT : VK_QUEUE_GRAPHICS_BIT));
}

static D3D11VkResult make_layouts(Painter *self)
{
    const Vk *vk = &self->bridge->vk;
    VkDevice device = self->bridge->device;
    VkDescriptorSetLayoutBinding bindings[] = {
        { 0, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, STAGES },
        { 1, VK_DESCRIPTOR_TYPE_STORAGE_IMAGE, 1, VK_SHADER_STAGE_COMPUTE_BIT },
    };
    VkDescriptorSetLayoutCreateInfo set = { STYPE(DESCRIPTOR_SET_LAYOUT_CREATE_INFO),
                                            .bindingCount = 2, .pBindings = bindings };
    TRY(VK(CreateDescriptorSetLayout, device, &set, NULL, &self->set_layout));
    VkPipelineLayoutCreateInfo layout = {
        STYPE(PIPELINE_LAYOUT_CREATE_INFO),
        .setLayoutCount = 1,
        .pSetLayouts = &self->set_layout,
        .pushConstantRangeCount = 1,
        .pPushConstantRanges = &(VkPushConstantRange){ STAGES, 0, sizeof(Constants) },
    };
    TRY(VK(CreatePipelineLayout, device, &layout, NULL, &self->layout));
    VkDescriptorPoolSize sizes[] = { { bindings[0].descriptorType, D3D11VK_MAX_PLANES },
                                     { bindings[1].descriptorType, D3D11VK_MAX_PLANES } };
    VkDescriptorPoolCreateInfo pool = { STYPE(DESCRIPTOR_POOL_CREATE_INFO),
                                        .maxSets = D3D11VK_MAX_PLANES, .poolSizeCount = 2,
                                        .pPoolSizes = sizes };
    return VK(CreateDescriptorPool, device, &pool, NULL, &self->pool);
}

static D3D11VkResult make_stage(const Painter *self, VkShaderStageFlagBits kind,
                                const uint32_t *code, size_t size, VkShaderModule *module,
                                VkPipelineShaderStageCreateInfo *stage)
{
    const Vk *vk = &self->bridge->vk;
    VkShaderModuleCreateInfo info = { STYPE(SHADER_MODULE_CREATE_INFO), .codeSize = size,
                                      .pCode = code };
    TRY(VK(CreateShaderModule, self->bridge->device, &info, NULL, module));
    *stage = (VkPipelineShaderStageCreateInfo){ STYPE(PIPELINE_SHADER_STAGE_CREATE_INFO),
                                                .stage = kind, .module = *module, .pName = "main" };
    return D3D11VK_OK;
}

static D3D11VkResult make_compute(const Painter *self, Plane *plane)
{
    const Vk *vk = &self->bridge->vk;
    uint32_t bytes = plane->constants.bytes;
    VkComputePipelineCreateInfo info = { STYPE(COMPUTE_PIPELINE_CREATE_INFO),
                                         .layout = self->layout };
    TRY(make_stage(self, VK_SHADER_STAGE_COMPUTE_BIT, TEXELS[bytes].code, TEXELS[bytes].size,
                   plane->modules, &info.stage));
    return VK(CreateComputePipelines, self->bridge->device, VK_NULL_HANDLE, 1, &info, NULL,
              &plane->pipeline);
}

static D3D11VkResult make_target(const Painter *self, Plane *plane)
{
    const Vk *vk = &self->bridge->vk;
    VkAttachmentDescription attachment = {
        .format = TEXELS[plane->constants.bytes].format,
        .samples = VK_SAMPLE_COUNT_1_BIT,
        .loadOp = VK_ATTACHMENT_LOAD_OP_DONT_CARE,
        .initialLayout = VK_IMAGE_LAYOUT_GENERAL,
        .finalLayout = VK_IMAGE_LAYOUT_GENERAL,
    };
    VkAttachmentReference reference = { 0, VK_IMAGE_LAYOUT_GENERAL };
    VkSubpassDescription subpass = { .colorAttachmentCount = 1, .pColorAttachments = &reference };
    VkRenderPassCreateInfo pass = { STYPE(RENDER_PASS_CREATE_INFO), .attachmentCount = 1,
                                    .pAttachments = &attachment, .subpassCount = 1,
                                    .pSubpasses = &subpass };
    TRY(VK(CreateRenderPass, self->bridge->device, &pass, NULL, &plane->pass));
    VkFramebufferCreateInfo framebuffer = {
        STYPE(FRAMEBUFFER_CREATE_INFO),
        .renderPass = plane->pass,
        .attachmentCount = 1,
        .pAttachments = &plane->view,
        .width = plane->constants.size.width,
        .height = plane->constants.size.height,
        .layers = 1,
    };
    return VK(CreateFramebuffer, self->bridge->device, &framebuffer, NULL, &plane->framebuffer);
}

static D3D11VkResult make_graphics(const Painter *self, Plane *plane)
{
    const Vk *vk = &self->bridge->vk;
    VkExtent2D size = plane->constants.size;
    VkPipelineShaderStageCreateInfo stages[2];
    TRY(make_target(self, plane));
    TRY(make_stage(self, VK_SHADER_STAGE_VERTEX_BIT, COVER, sizeof(COVER), &plane->modules[0],
                   &stages[0]));
    TRY(make_stage(self, VK_SHADER_STAGE_FRAGMENT_BIT, PAINT, sizeof(PAINT), &plane->modules[1],
                   &stages[1]));
    VkPipelineVertexInputStateCreateInfo input = { STYPE(PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO) };
    VkPipelineInputAssemblyStateCreateInfo assembly = {
        STYPE(PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO),
        .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST,
    };
    VkPipelineViewportStateCreateInfo viewport = {
        STYPE(PIPELINE_VIEWPORT_STATE_CREATE_INFO),
        .viewportCount = 1,
        .pViewports = &(VkViewport){ 0, 0, (float)size.width, (float)size.height, 0, 1 },
        .scissorCount = 1,
        .pScissors = &(VkRect2D){ .extent = size },
    };
    VkPipelineRasterizationStateCreateInfo raster = {
        STYPE(PIPELINE_RASTERIZATION_STATE_CREATE_INFO), .lineWidth = 1
    };
    VkPipelineMultisampleStateCreateInfo samples = { STYPE(PIPELINE_MULTISAMPLE_STATE_CREATE_INFO),
                                                     .rasterizationSamples =
                                                         VK_SAMPLE_COUNT_1_BIT };
    VkPipelineColorBlendAttachmentState channels = { .colorWriteMask = VK_COLOR_COMPONENT_R_BIT |
                                                                       VK_COLOR_COMPONENT_G_BIT };
    VkPipelineColorBlendStateCreateInfo blend = { STYPE(PIPELINE_COLOR_BLEND_STATE_CREATE_INFO),
                                                  .attachmentCount = 1, .pAttachments = &channels };
    VkGraphicsPipelineCreateInfo info = {
        STYPE(GRAPHICS_PIPELINE_CREATE_INFO),
        .stageCount = 2,
        .pStages = stages,
        .pVertexInputState = &input,
        .pInputAssemblyState = &assembly,
        .pViewportState = &viewport,
        .pRasterizationState = &raster,
        .pMultisampleState = &samples,
        .pColorBlendState = &blend,
        .layout = self->layout,
        .renderPass = plane->pass,
    };
    return VK(CreateGraphicsPipelines, self->bridge->device, VK_NULL_HANDLE, 1, &info, NULL,
              &plane->pipeline);
}

static D3D11VkResult make_plane(Painter *self, const Layer *layer, uint32_t index,
                                const Buffer *picture, VkImageUsageFlagBits writer)
{
    const Vk *vk = &self->bridge->vk;
    const Surface *surface = layer->surface;
    const D3D11VkFormat *format = surface->format;
    VkExtent2D size = surface->size;
    Plane *plane = &self->planes[index];
    plane->constants = (Constants){
        .size = { dv_plane_size(size.width, index), dv_plane_size(size.height, index) },
        .offset = (uint32_t)(dv_plane_offset(format, size, index) / 4),
        .pitch = dv_row_words(format, size.width, index),
        .bytes = format->plane_bytes[index],
    };
    VkImageViewCreateInfo view = {
        STYPE(IMAGE_VIEW_CREATE_INFO),
        .pNext =
            &(VkImageViewUsageCreateInfo){ STYPE(IMAGE_VIEW_USAGE_CREATE_INFO), .usage = writer },
        .image = surface->images[index % surface->plan.image_count].image,
        .viewType = VK_IMAGE_VIEW_TYPE_2D,
        .format = TEXELS[plane->constants.bytes].format,
        .subresourceRange = { dv_plane_aspect(format, surface->plan.image_count, index), 0, 1,
                              layer->index, 1 },
    };
    TRY(VK(CreateImageView, self->bridge->device, &view, NULL, &plane->view));
    VkDescriptorSetAllocateInfo set = { STYPE(DESCRIPTOR_SET_ALLOCATE_INFO),
                                        .descriptorPool = self->pool, .descriptorSetCount = 1,
                                        .pSetLayouts = &self->set_layout };
    TRY(VK(AllocateDescriptorSets, self->bridge->device, &set, &plane->set));
    VkWriteDescriptorSet writes[] = {
        { STYPE(WRITE_DESCRIPTOR_SET), .dstSet = plane->set, .descriptorCount = 1,
          .descriptorType = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER,
          .pBufferInfo = &(VkDescriptorBufferInfo){ picture->buffer, 0, VK_WHOLE_SIZE } },
        { STYPE(WRITE_DESCRIPTOR_SET), .dstSet = plane->set, .dstBinding = 1, .descriptorCount = 1,
          .descriptorType = VK_DESCRIPTOR_TYPE_STORAGE_IMAGE,
          .pImageInfo = &(VkDescriptorImageInfo){ NULL, plane->view, VK_IMAGE_LAYOUT_GENERAL } },
    };
    bool stores = writer == VK_IMAGE_USAGE_STORAGE_BIT;
    vk->UpdateDescriptorSets(self->bridge->device, stores ? 2 : 1, writes, 0, NULL);
    return stores ? make_compute(self, plane) : make_graphics(self, plane);
}

D3D11VkResult dv_painter_aim(const Layer *layer, const Buffer *picture, VkImageUsageFlagBits writer,
                             Painter **painter)
{
    dv_painter_destroy(*painter);
    Painter *self = *painter = calloc(1, sizeof(*self));
    if (!self)
        return NO_MEMORY;
    self->bridge = layer->surface->bridge;
    TRY(make_layouts(self));
    for (uint32_t i = 0; i < layer->surface->format->plane_count; i++)
        TRY(make_plane(self, layer, i, picture, writer));
    return D3D11VK_OK;
}

static void record_plane(const Painter *self, const Plane *plane, VkCommandBuffer commands)
{
    const Vk *vk = &self->bridge->vk;
    VkExtent2D size = plane->constants.size;
    VkPipelineBindPoint point =
        plane->pass ? VK_PIPELINE_BIND_POINT_GRAPHICS : VK_PIPELINE_BIND_POINT_COMPUTE;
    vk->CmdBindPipeline(commands, point, plane->pipeline);
    vk->CmdBindDescriptorSets(commands, point, self->layout, 0, 1, &plane->set, 0, NULL);
    vk->CmdPushConstants(commands, self->layout, STAGES, 0, sizeof(Constants), &plane->constants);
    if (!plane->pass) {
        vk->CmdDispatch(commands, (size.width + GROUP_SIZE - 1) / GROUP_SIZE,
                        (size.height + GROUP_SIZE - 1) / GROUP_SIZE, 1);
        return;
    }
    VkRenderPassBeginInfo begin = { STYPE(RENDER_PASS_BEGIN_INFO), .renderPass = plane->pass,
                                    .framebuffer = plane->framebuffer, .renderArea.extent = size };
    vk->CmdBeginRenderPass(commands, &begin, VK_SUBPASS_CONTENTS_INLINE);
    vk->CmdDraw(commands, 3, 1, 0, 0);
    vk->CmdEndRenderPass(commands);
}

void dv_record_painting(const Painter *self, VkCommandBuffer commands)
{
    dv_record_memory_barrier(self->bridge, commands);
    for (uint32_t i = 0; i < D3D11VK_MAX_PLANES && self->planes[i].pipeline; i++)
        record_plane(self, &self->planes[i], commands);
    dv_record_memory_barrier(self->bridge, commands);
}

void dv_painter_destroy(Painter *self)
{
    if (!self)
        return;
    const Vk *vk = &self->bridge->vk;
    VkDevice device = self->bridge->device;
    for (const Plane *plane = self->planes; plane < self->planes + D3D11VK_MAX_PLANES; plane++) {
        vk->DestroyPipeline(device, plane->pipeline, NULL);
        vk->DestroyShaderModule(device, plane->modules[0], NULL);
        vk->DestroyShaderModule(device, plane->modules[1], NULL);
        vk->DestroyFramebuffer(device, plane->framebuffer, NULL);
        vk->DestroyRenderPass(device, plane->pass, NULL);
        vk->DestroyImageView(device, plane->view, NULL);
    }
    vk->DestroyDescriptorPool(device, self->pool, NULL);
    vk->DestroyPipelineLayout(device, self->layout, NULL);
    vk->DestroyDescriptorSetLayout(device, self->set_layout, NULL);
    free(self);
}
