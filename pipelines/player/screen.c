// A shader draws the picture onto a canvas of the window's size, which is blitted to the swapchain.
#include "screen.h"

#include <stdio.h>
#include <stdlib.h>
#include <vulkan/vulkan_win32.h>

#define STYPE(name) .sType = VK_STRUCTURE_TYPE_##name
#define MUST(call) must(call, #call)

enum { MAX_IMAGES = 16, GROUP_SIZE = 8 };

static const uint32_t SHADER[] =
#include "picture.comp.inc"
    ;

static const D3D11VkVulkan *vulkan;
static VkDevice device;
static VkSurfaceKHR surface;
static VkSampler sampler;
static VkDescriptorSetLayout set_layout;
static VkDescriptorPool set_pool;
static VkDescriptorSet set;
static VkPipelineLayout layout;
static VkPipeline pipeline;
static VkCommandPool command_pool;
static VkCommandBuffer commands;
static VkFence fence;

// These have the window's size.
static VkExtent2D size;
static VkSwapchainKHR swapchain;
static VkImage images[MAX_IMAGES], canvas;
static VkDeviceMemory canvas_memory;
static VkImageView canvas_view;

static void must(VkResult result, const char *call)
{
    if (result >= 0)
        return;
    fprintf(stderr, "%s failed (%d)\n", call, result);
    exit(EXIT_FAILURE);
}

static void make_pipeline(void)
{
    VkDescriptorSetLayoutBinding bindings[] = {
        { 0, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 1, VK_SHADER_STAGE_COMPUTE_BIT },
        { 1, VK_DESCRIPTOR_TYPE_STORAGE_IMAGE, 1, VK_SHADER_STAGE_COMPUTE_BIT },
    };
    VkDescriptorPoolSize counts[] = { { bindings[0].descriptorType, 1 },
                                      { bindings[1].descriptorType, 1 } };
    VkSamplerCreateInfo linear = { STYPE(SAMPLER_CREATE_INFO), .magFilter = VK_FILTER_LINEAR,
                                   .minFilter = VK_FILTER_LINEAR,
                                   .addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
                                   .addressModeV = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE };
    MUST(vkCreateSampler(device, &linear, NULL, &sampler));
    VkDescriptorSetLayoutCreateInfo set_info = { STYPE(DESCRIPTOR_SET_LAYOUT_CREATE_INFO),
                                                 .bindingCount = 2, .pBindings = bindings };
    MUST(vkCreateDescriptorSetLayout(device, &set_info, NULL, &set_layout));
    VkDescriptorPoolCreateInfo pool_info = { STYPE(DESCRIPTOR_POOL_CREATE_INFO), .maxSets = 1,
                                             .poolSizeCount = 2, .pPoolSizes = counts };
    MUST(vkCreateDescriptorPool(device, &pool_info, NULL, &set_pool));
    VkDescriptorSetAllocateInfo one_set = { STYPE(DESCRIPTOR_SET_ALLOCATE_INFO),
                                            .descriptorPool = set_pool, .descriptorSetCount = 1,
                                            .pSetLayouts = &set_layout };
    MUST(vkAllocateDescriptorSets(device, &one_set, &set));
    VkPipelineLayoutCreateInfo layout_info = { STYPE(PIPELINE_LAYOUT_CREATE_INFO),
                                               .setLayoutCount = 1, .pSetLayouts = &set_layout };
    MUST(vkCreatePipelineLayout(device, &layout_info, NULL, &layout));

    VkShaderModuleCreateInfo code = { STYPE(SHADER_MODULE_CREATE_INFO), .codeSize = sizeof(SHADER),
                                      .pCode = SHADER };
    VkComputePipelineCreateInfo info = {
        STYPE(COMPUTE_PIPELINE_CREATE_INFO),
        .stage = { STYPE(PIPELINE_SHADER_STAGE_CREATE_INFO), .stage = VK_SHADER_STAGE_COMPUTE_BIT,
                   .pName = "main" },
        .layout = layout,
    };
    MUST(vkCreateShaderModule(device, &code, NULL, &info.stage.module));
    MUST(vkCreateComputePipelines(device, VK_NULL_HANDLE, 1, &info, NULL, &pipeline));
    vkDestroyShaderModule(device, info.stage.module, NULL);
}

void screen_open(const D3D11VkVulkan *devices, HWND window)
{
    vulkan = devices;
    device = vulkan->device;
    VkWin32SurfaceCreateInfoKHR info = { STYPE(WIN32_SURFACE_CREATE_INFO_KHR),
                                         .hinstance = GetModuleHandleW(NULL), .hwnd = window };
    MUST(vkCreateWin32SurfaceKHR(vulkan->instance, &info, NULL, &surface));
    VkCommandPoolCreateInfo pool = { STYPE(COMMAND_POOL_CREATE_INFO),
                                     .flags = VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT,
                                     .queueFamilyIndex = vulkan->queue_family };
    MUST(vkCreateCommandPool(device, &pool, NULL, &command_pool));
    VkCommandBufferAllocateInfo one = { STYPE(COMMAND_BUFFER_ALLOCATE_INFO),
                                        .commandPool = command_pool, .commandBufferCount = 1 };
    MUST(vkAllocateCommandBuffers(device, &one, &commands));
    MUST(vkCreateFence(device, &(VkFenceCreateInfo){ STYPE(FENCE_CREATE_INFO) }, NULL, &fence));
    make_pipeline();
}

static void free_swapchain(void)
{
    vkQueueWaitIdle(vulkan->queue);
    vkDestroySwapchainKHR(device, swapchain, NULL);
    vkDestroyImageView(device, canvas_view, NULL);
    vkDestroyImage(device, canvas, NULL);
    vkFreeMemory(device, canvas_memory, NULL);
}

static void make_swapchain(const VkSurfaceCapabilitiesKHR *window)
{
    uint32_t count = MAX_IMAGES;
    size = window->currentExtent;
    VkSwapchainCreateInfoKHR info = {
        STYPE(SWAPCHAIN_CREATE_INFO_KHR),
        .surface = surface,
        .minImageCount = window->minImageCount,
        .imageFormat = VK_FORMAT_B8G8R8A8_UNORM,
        .imageExtent = size,
        .imageArrayLayers = 1,
        .imageUsage = VK_IMAGE_USAGE_TRANSFER_DST_BIT,
        .preTransform = window->currentTransform,
        .compositeAlpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR,
        .presentMode = VK_PRESENT_MODE_FIFO_KHR,
    };
    MUST(vkCreateSwapchainKHR(device, &info, NULL, &swapchain));
    MUST(vkGetSwapchainImagesKHR(device, swapchain, &count, images));

    VkMemoryRequirements needs;
    VkImageCreateInfo image = {
        STYPE(IMAGE_CREATE_INFO),
        .imageType = VK_IMAGE_TYPE_2D,
        .format = VK_FORMAT_R8G8B8A8_UNORM,
        .extent = { size.width, size.height, 1 },
        .mipLevels = 1,
        .arrayLayers = 1,
        .samples = VK_SAMPLE_COUNT_1_BIT,
        .usage = VK_IMAGE_USAGE_STORAGE_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT,
    };
    MUST(vkCreateImage(device, &image, NULL, &canvas));
    vkGetImageMemoryRequirements(device, canvas, &needs);
    VkMemoryAllocateInfo memory = { STYPE(MEMORY_ALLOCATE_INFO), .allocationSize = needs.size };
    while (!(needs.memoryTypeBits >> memory.memoryTypeIndex & 1))
        memory.memoryTypeIndex++;
    MUST(vkAllocateMemory(device, &memory, NULL, &canvas_memory));
    MUST(vkBindImageMemory(device, canvas, canvas_memory, 0));
    VkImageViewCreateInfo view = { STYPE(IMAGE_VIEW_CREATE_INFO), .image = canvas,
                                   .viewType = VK_IMAGE_VIEW_TYPE_2D, .format = image.format,
                                   .subresourceRange = { VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1 } };
    MUST(vkCreateImageView(device, &view, NULL, &canvas_view));
}

static void transition(VkImage image, VkImageLayout from, VkImageLayout to)
{
    VkImageMemoryBarrier barrier = {
        STYPE(IMAGE_MEMORY_BARRIER),
        .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
        .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
        .oldLayout = from,
        .newLayout = to,
        .image = image,
        .subresourceRange = { VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1 },
    };
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                         VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0, NULL, 0, NULL, 1, &barrier);
}

static void record(VkImage target)
{
    VkImageBlit whole = { .srcSubresource = { VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1 } };
    whole.dstSubresource = whole.srcSubresource;
    whole.dstOffsets[1] = whole.srcOffsets[1] =
        (VkOffset3D){ (int32_t)size.width, (int32_t)size.height, 1 };
    MUST(vkBeginCommandBuffer(commands,
                              &(VkCommandBufferBeginInfo){ STYPE(COMMAND_BUFFER_BEGIN_INFO) }));
    transition(canvas, VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_GENERAL);
    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
    vkCmdBindDescriptorSets(commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout, 0, 1, &set, 0, NULL);
    vkCmdDispatch(commands, size.width / GROUP_SIZE + 1, size.height / GROUP_SIZE + 1, 1);
    transition(canvas, VK_IMAGE_LAYOUT_GENERAL, VK_IMAGE_LAYOUT_GENERAL);
    transition(target, VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_GENERAL);
    vkCmdBlitImage(commands, canvas, VK_IMAGE_LAYOUT_GENERAL, target, VK_IMAGE_LAYOUT_GENERAL, 1,
                   &whole, VK_FILTER_NEAREST);
    transition(target, VK_IMAGE_LAYOUT_GENERAL, VK_IMAGE_LAYOUT_PRESENT_SRC_KHR);
    MUST(vkEndCommandBuffer(commands));
}

static void wait(void)
{
    MUST(vkWaitForFences(device, 1, &fence, VK_TRUE, UINT64_MAX));
    MUST(vkResetFences(device, 1, &fence));
}

static void draw(const D3D11VkFrame *frame, VkImage target)
{
    VkDescriptorImageInfo views[] = { { sampler, frame->view, VK_IMAGE_LAYOUT_GENERAL },
                                      { VK_NULL_HANDLE, canvas_view, VK_IMAGE_LAYOUT_GENERAL } };
    VkWriteDescriptorSet writes[] = {
        { STYPE(WRITE_DESCRIPTOR_SET), NULL, set, 0, 0, 1,
          VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, &views[0] },
        { STYPE(WRITE_DESCRIPTOR_SET), NULL, set, 1, 0, 1, VK_DESCRIPTOR_TYPE_STORAGE_IMAGE,
          &views[1] },
    };
    vkUpdateDescriptorSets(device, 2, writes, 0, NULL);
    record(target);
    // On the bridge's own queue there is no need to wait for the frame's semaphore.
    VkSubmitInfo submit = { STYPE(SUBMIT_INFO), .commandBufferCount = 1,
                            .pCommandBuffers = &commands };
    MUST(vkQueueSubmit(vulkan->queue, 1, &submit, fence));
    wait();
}

void screen_show(const D3D11VkFrame *frame)
{
    VkSurfaceCapabilitiesKHR window;
    uint32_t index;
    MUST(vkGetPhysicalDeviceSurfaceCapabilitiesKHR(vulkan->physical_device, surface, &window));
    if (!window.currentExtent.width || !window.currentExtent.height)
        return; // minimised
    if (window.currentExtent.width != size.width || window.currentExtent.height != size.height) {
        free_swapchain();
        make_swapchain(&window);
    }

    VkResult result =
        vkAcquireNextImageKHR(device, swapchain, UINT64_MAX, VK_NULL_HANDLE, fence, &index);
    if (result >= 0) {
        wait();
        draw(frame, images[index]);
        VkPresentInfoKHR present = { STYPE(PRESENT_INFO_KHR), .swapchainCount = 1,
                                     .pSwapchains = &swapchain, .pImageIndices = &index };
        result = vkQueuePresentKHR(vulkan->queue, &present);
    }
    if (result == VK_ERROR_OUT_OF_DATE_KHR)
        size.width = 0;
    else
        must(result, "presenting");
}

void screen_close(void)
{
    free_swapchain();
    vkDestroyFence(device, fence, NULL);
    vkDestroyCommandPool(device, command_pool, NULL);
    vkDestroyPipeline(device, pipeline, NULL);
    vkDestroyPipelineLayout(device, layout, NULL);
    vkDestroyDescriptorPool(device, set_pool, NULL);
    vkDestroyDescriptorSetLayout(device, set_layout, NULL);
    vkDestroySampler(device, sampler, NULL);
    vkDestroySurfaceKHR(vulkan->instance, surface, NULL);
}
