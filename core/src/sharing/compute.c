#include "sharing/compute.h"

#include "base/format.h"
#include "sharing/queue.h"

static const uint32_t GATHER_BUFFER[] =
#include "gather_buffer.inc"
    ;
static const uint32_t GATHER_IMAGE[] =
#include "gather_image.inc"
    ;
static const uint32_t SCATTER_1[] =
#include "scatter_1.inc"
    ;
static const uint32_t SCATTER_2[] =
#include "scatter_2.inc"
    ;
static const uint32_t SCATTER_4[] =
#include "scatter_4.inc"
    ;
static const uint32_t SCATTER_8[] =
#include "scatter_8.inc"
    ;

enum { GROUP_SIZE = 8 };

// As in gather.comp.
typedef enum Encoding { UNORM_8, UNORM_16, FLOAT_16, UNORM_10_10_10_2 } Encoding;

typedef struct Shader {
    const uint32_t *code;
    size_t size;
    VkDescriptorType output;
    VkFormat output_format;
} Shader;

#define TO_IMAGE(code, format)                                                                     \
    { code, sizeof(code), VK_DESCRIPTOR_TYPE_STORAGE_IMAGE, VK_FORMAT_##format }

static const Shader TO_BUFFER = { GATHER_BUFFER, sizeof(GATHER_BUFFER),
                                  VK_DESCRIPTOR_TYPE_STORAGE_BUFFER };
static const Shader TO_BYTES = TO_IMAGE(GATHER_IMAGE, R8G8B8A8_UNORM);
// By the size of a texel. Writing without naming a format is a feature that the host may lack.
static const Shader FROM_BYTES[] = {
    [1] = TO_IMAGE(SCATTER_1, R8_UINT),
    [2] = TO_IMAGE(SCATTER_2, R16_UINT),
    [4] = TO_IMAGE(SCATTER_4, R32_UINT),
    [8] = TO_IMAGE(SCATTER_8, R32G32_UINT),
};

struct Pipeline {
    Pipeline *next;
    const Shader *shader;
    VkDescriptorSetLayout set_layout;
    VkPipelineLayout layout;
    VkPipeline pipeline;
};

static D3D11VkResult build(D3D11VkBridge *bridge, Pipeline *self)
{
    const Vk *vk = &bridge->vk;
    const VkShaderStageFlagBits stage = VK_SHADER_STAGE_COMPUTE_BIT;
    VkDescriptorSetLayoutBinding bindings[] = { { 0, VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE, 1, stage },
                                                { 1, self->shader->output, 1, stage } };
    VkDescriptorSetLayoutCreateInfo set = { STYPE(DESCRIPTOR_SET_LAYOUT_CREATE_INFO),
                                            .bindingCount = 2, .pBindings = bindings };
    if (!self->set_layout)
        TRY(VK(CreateDescriptorSetLayout, bridge->device, &set, NULL, &self->set_layout));
    VkPushConstantRange range = { stage, 0, sizeof(((Pass *)NULL)->constants) };
    VkPipelineLayoutCreateInfo layout = { STYPE(PIPELINE_LAYOUT_CREATE_INFO), .setLayoutCount = 1,
                                          .pSetLayouts = &self->set_layout,
                                          .pushConstantRangeCount = 1,
                                          .pPushConstantRanges = &range };
    if (!self->layout)
        TRY(VK(CreatePipelineLayout, bridge->device, &layout, NULL, &self->layout));

    VkShaderModuleCreateInfo module = { STYPE(SHADER_MODULE_CREATE_INFO),
                                        .codeSize = self->shader->size,
                                        .pCode = self->shader->code };
    VkComputePipelineCreateInfo info = {
        STYPE(COMPUTE_PIPELINE_CREATE_INFO),
        .stage = { STYPE(PIPELINE_SHADER_STAGE_CREATE_INFO), .stage = stage, .pName = "main" },
        .layout = self->layout,
    };
    TRY(VK(CreateShaderModule, bridge->device, &module, NULL, &info.stage.module));
    D3D11VkResult result =
        VK(CreateComputePipelines, bridge->device, VK_NULL_HANDLE, 1, &info, NULL, &self->pipeline);
    vk->DestroyShaderModule(bridge->device, info.stage.module, NULL);
    return result;
}

static D3D11VkResult find_pipeline(D3D11VkBridge *bridge, const Shader *shader, Pass *pass)
{
    Pipeline *found = bridge->pipelines;
    while (found && found->shader != shader)
        found = found->next;
    if (!found) {
        found = calloc(1, sizeof(*found));
        if (!found)
            return NO_MEMORY;
        *found = (Pipeline){ bridge->pipelines, shader };
        bridge->pipelines = found;
    }
    pass->pipeline = found;
    return found->pipeline ? D3D11VK_OK : build(bridge, found);
}

void dv_pipelines_destroy(D3D11VkBridge *bridge)
{
    for (Pipeline *each; (each = bridge->pipelines) != NULL; free(each)) {
        bridge->pipelines = each->next;
        bridge->vk.DestroyPipeline(bridge->device, each->pipeline, NULL);
        bridge->vk.DestroyPipelineLayout(bridge->device, each->layout, NULL);
        bridge->vk.DestroyDescriptorSetLayout(bridge->device, each->set_layout, NULL);
    }
}

// One end of a pass: an image, or else a buffer.
typedef struct End {
    VkImage image;
    VkFormat format;
    VkImageAspectFlags aspect;
    uint32_t layer;
    VkBuffer buffer;
} End;

static D3D11VkResult create_view(D3D11VkBridge *bridge, End end, VkImageUsageFlags usage,
                                 VkImageView *view)
{
    const Vk *vk = &bridge->vk;
    VkImageViewUsageCreateInfo only = { STYPE(IMAGE_VIEW_USAGE_CREATE_INFO), .usage = usage };
    VkImageViewCreateInfo info = {
        STYPE(IMAGE_VIEW_CREATE_INFO),
        .pNext = &only,
        .image = end.image,
        .viewType = VK_IMAGE_VIEW_TYPE_2D,
        .format = end.format,
        .subresourceRange = { end.aspect, 0, 1, end.layer, 1 },
    };
    // The channels in the order of their bytes.
    if (end.format == VK_FORMAT_B8G8R8A8_UNORM)
        info.components =
            (VkComponentMapping){ .r = VK_COMPONENT_SWIZZLE_B, .b = VK_COMPONENT_SWIZZLE_R };
    return VK(CreateImageView, bridge->device, &info, NULL, view);
}

static D3D11VkResult connect_ends(D3D11VkBridge *bridge, const Shader *shader, End from, End to,
                                  Pass *pass)
{
    const Vk *vk = &bridge->vk;
    TRY(find_pipeline(bridge, shader, pass));
    TRY(create_view(bridge, from, VK_IMAGE_USAGE_SAMPLED_BIT, &pass->views[0]));
    to.format = shader->output_format;
    if (to.image)
        TRY(create_view(bridge, to, VK_IMAGE_USAGE_STORAGE_BIT, &pass->views[1]));

    VkDescriptorPoolSize sizes[] = { { VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE, 1 },
                                     { shader->output, 1 } };
    VkDescriptorPoolCreateInfo pool = { STYPE(DESCRIPTOR_POOL_CREATE_INFO), .maxSets = 1,
                                        .poolSizeCount = 2, .pPoolSizes = sizes };
    TRY(VK(CreateDescriptorPool, bridge->device, &pool, NULL, &pass->pool));
    VkDescriptorSetAllocateInfo set = { STYPE(DESCRIPTOR_SET_ALLOCATE_INFO),
                                        .descriptorPool = pass->pool, .descriptorSetCount = 1,
                                        .pSetLayouts = &pass->pipeline->set_layout };
    TRY(VK(AllocateDescriptorSets, bridge->device, &set, &pass->set));

    VkDescriptorBufferInfo buffer = { to.buffer, 0, VK_WHOLE_SIZE };
    for (uint32_t i = 0; i < 2; i++) {
        VkDescriptorImageInfo image = { .imageView = pass->views[i],
                                        .imageLayout = VK_IMAGE_LAYOUT_GENERAL };
        VkWriteDescriptorSet write = {
            STYPE(WRITE_DESCRIPTOR_SET),
            .dstSet = pass->set,
            .dstBinding = i,
            .descriptorCount = 1,
            .descriptorType = sizes[i].type,
            .pImageInfo = pass->views[i] ? &image : NULL,
            .pBufferInfo = pass->views[i] ? NULL : &buffer,
        };
        vk->UpdateDescriptorSets(bridge->device, 1, &write, 0, NULL);
    }
    return D3D11VK_OK;
}

// Also gives the pass the constants of a gather into an image.
static End plane_end(const Layer *layer, uint32_t plane, Pass *pass)
{
    const Surface *surface = layer->surface;
    const D3D11VkFormat *format = surface->format;
    pass->constants.width = dv_row_words(format, surface->size.width, plane);
    pass->constants.height = dv_plane_size(surface->size.height, plane);
    pass->constants.offset = plane * surface->size.height;
    pass->constants.last_column = dv_plane_size(surface->size.width, plane) - 1;
    pass->constants.channel_shift = dv_channel_shift(format, plane);
    pass->constants.encoding = format->dxgi == DXGI_FORMAT_R16G16B16A16_FLOAT  ? FLOAT_16
                               : format->dxgi == DXGI_FORMAT_R10G10B10A2_UNORM ? UNORM_10_10_10_2
                               : dv_is_wide(format)                            ? UNORM_16
                                                                               : UNORM_8;
    return (End){ surface->images[plane % surface->plan.image_count].image,
                  format->plane_vulkan[plane],
                  dv_plane_aspect(format, surface->plan.image_count, plane), layer->index };
}

static End bytes_end(VkImage image)
{
    return (End){ image, VK_FORMAT_R8G8B8A8_UNORM, VK_IMAGE_ASPECT_COLOR_BIT };
}

D3D11VkResult dv_pass_to_buffer(const Layer *layer, uint32_t plane, VkBuffer bytes, Pass *pass)
{
    const Surface *surface = layer->surface;
    End from = plane_end(layer, plane, pass);
    pass->constants.offset = (uint32_t)(dv_plane_offset(surface->format, surface->size, plane) / 4);
    return connect_ends(surface->bridge, &TO_BUFFER, from, (End){ .buffer = bytes }, pass);
}

D3D11VkResult dv_pass_to_image(const Layer *layer, uint32_t plane, VkImage bytes, Pass *pass)
{
    End from = plane_end(layer, plane, pass);
    return connect_ends(layer->surface->bridge, &TO_BYTES, from, bytes_end(bytes), pass);
}

D3D11VkResult dv_pass_from_image(const Layer *layer, uint32_t plane, VkImage bytes, Pass *pass)
{
    const Surface *surface = layer->surface;
    End to = plane_end(layer, plane, pass);
    pass->constants.width = pass->constants.last_column + 1;
    return connect_ends(surface->bridge, &FROM_BYTES[surface->format->plane_bytes[plane]],
                        bytes_end(bytes), to, pass);
}

void dv_record_passes(const D3D11VkBridge *bridge, const Pass *passes, uint32_t count,
                      VkCommandBuffer commands)
{
    const Vk *vk = &bridge->vk;
    dv_record_memory_barrier(bridge, commands);
    for (const Pass *pass = passes; pass < passes + count; pass++) {
        const Pipeline *pipeline = pass->pipeline;
        vk->CmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline->pipeline);
        vk->CmdBindDescriptorSets(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline->layout, 0, 1,
                                  &pass->set, 0, NULL);
        vk->CmdPushConstants(commands, pipeline->layout, VK_SHADER_STAGE_COMPUTE_BIT, 0,
                             sizeof(pass->constants), &pass->constants);
        vk->CmdDispatch(commands, (pass->constants.width + GROUP_SIZE - 1) / GROUP_SIZE,
                        (pass->constants.height + GROUP_SIZE - 1) / GROUP_SIZE, 1);
    }
    dv_record_memory_barrier(bridge, commands);
}

void dv_pass_destroy(D3D11VkBridge *bridge, Pass *pass)
{
    bridge->vk.DestroyDescriptorPool(bridge->device, pass->pool, NULL);
    for (size_t i = 0; i < COUNT_OF(pass->views); i++)
        bridge->vk.DestroyImageView(bridge->device, pass->views[i], NULL);
    *pass = (Pass){ 0 };
}
