#include "checksum.h"

#include <libavutil/crc.h>
#include <string.h>

#define STYPE(name) .sType = VK_STRUCTURE_TYPE_##name
#define CALL(name, ...)                                                                            \
    ((PFN_##name)reading->vulkan->get_proc_addr(reading->vulkan->instance, #name))(__VA_ARGS__)
#define TRY(call)                                                                                  \
    do {                                                                                           \
        VkResult tried = (call);                                                                   \
        if (tried != VK_SUCCESS)                                                                   \
            return tried;                                                                          \
    } while (0)

// Longer than Windows lets a GPU hang.
static const uint64_t PATIENCE_NS = UINT64_C(60000000000);

typedef struct Reading {
    const D3D11VkVulkan *vulkan;
    VkDeviceSize offsets[D3D11VK_MAX_PLANES + 1];
    VkBuffer buffer;
    VkDeviceMemory memory;
    VkCommandPool pool;
    VkFence fence;
} Reading;

D3D11VkRect plane_area(D3D11VkRect crop, uint32_t plane)
{
    return (D3D11VkRect){ crop.x >> plane, crop.y >> plane, (crop.width + plane) >> plane,
                          (crop.height + plane) >> plane };
}

uint32_t checksum_planes(const D3D11VkFormat *format, D3D11VkRect crop,
                         const uint8_t *const planes[D3D11VK_MAX_PLANES],
                         const size_t pitches[D3D11VK_MAX_PLANES])
{
    // P010's six low bits mean nothing, and a route need not keep them.
    uint16_t mask = format->dxgi == DXGI_FORMAT_P010 ? 0xffc0 : UINT16_MAX, words[512] = { 0 };
    const AVCRC *table = av_crc_get_table(AV_CRC_32_IEEE_LE);
    uint32_t crc = UINT32_MAX;
    for (uint32_t plane = 0; plane < format->plane_count && plane < D3D11VK_MAX_PLANES; plane++) {
        D3D11VkRect area = plane_area(crop, plane);
        size_t length = (size_t)area.width * format->plane_bytes[plane];
        for (size_t y = 0; y < area.height; y++) {
            for (size_t x = 0; x < length; x += sizeof(words)) {
                size_t size = min(sizeof(words), length - x);
                memcpy(words, planes[plane] + y * pitches[plane] + x, size);
                for (size_t i = 0; i < ARRAYSIZE(words); i++)
                    words[i] &= mask;
                crc = av_crc(table, crc, (const uint8_t *)words, size);
            }
        }
    }
    return ~crc;
}

// One that the CPU caches if there is one, since the others are slow to read.
static uint32_t choose_memory_type(const Reading *reading, uint32_t allowed)
{
    const VkMemoryPropertyFlags needed =
        VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;
    VkPhysicalDeviceMemoryProperties properties;
    uint32_t chosen = 0;
    CALL(vkGetPhysicalDeviceMemoryProperties, reading->vulkan->physical_device, &properties);
    for (uint32_t i = 0; i < properties.memoryTypeCount; i++) {
        VkMemoryPropertyFlags flags = properties.memoryTypes[i].propertyFlags;
        if (!(allowed >> i & 1) || (flags & needed) != needed)
            continue;
        chosen = i;
        if (flags & VK_MEMORY_PROPERTY_HOST_CACHED_BIT)
            break;
    }
    return chosen;
}

static VkResult make_buffer(Reading *reading, VkDeviceSize size)
{
    VkDevice device = reading->vulkan->device;
    VkMemoryRequirements needs;
    VkBufferCreateInfo buffer = { STYPE(BUFFER_CREATE_INFO), .size = size,
                                  .usage = VK_BUFFER_USAGE_TRANSFER_DST_BIT };
    TRY(CALL(vkCreateBuffer, device, &buffer, NULL, &reading->buffer));
    CALL(vkGetBufferMemoryRequirements, device, reading->buffer, &needs);
    VkMemoryAllocateInfo memory = { STYPE(MEMORY_ALLOCATE_INFO), .allocationSize = needs.size,
                                    .memoryTypeIndex =
                                        choose_memory_type(reading, needs.memoryTypeBits) };
    TRY(CALL(vkAllocateMemory, device, &memory, NULL, &reading->memory));
    return CALL(vkBindBufferMemory, device, reading->buffer, reading->memory, 0);
}

static VkResult record(Reading *reading, const D3D11VkFrame *frame, VkCommandBuffer *commands)
{
    VkDevice device = reading->vulkan->device;
    VkCommandPoolCreateInfo pool = { STYPE(COMMAND_POOL_CREATE_INFO),
                                     .queueFamilyIndex = reading->vulkan->queue_family };
    TRY(CALL(vkCreateCommandPool, device, &pool, NULL, &reading->pool));
    VkCommandBufferAllocateInfo one = { STYPE(COMMAND_BUFFER_ALLOCATE_INFO),
                                        .commandPool = reading->pool, .commandBufferCount = 1 };
    TRY(CALL(vkAllocateCommandBuffers, device, &one, commands));
    TRY(CALL(vkBeginCommandBuffer, *commands,
             &(VkCommandBufferBeginInfo){ STYPE(COMMAND_BUFFER_BEGIN_INFO) }));

    bool apart = frame->plan.image_count == frame->format->plane_count;
    for (uint32_t i = 0; i < frame->format->plane_count; i++) {
        D3D11VkRect area = plane_area(frame->crop, i);
        VkBufferImageCopy region = {
            .bufferOffset = reading->offsets[i],
            .imageSubresource = { apart ? VK_IMAGE_ASPECT_COLOR_BIT
                                        : (VkImageAspectFlags)VK_IMAGE_ASPECT_PLANE_0_BIT << i,
                                  0, frame->layer, 1 },
            .imageOffset = { (int32_t)area.x, (int32_t)area.y, 0 },
            .imageExtent = { area.width, area.height, 1 },
        };
        CALL(vkCmdCopyImageToBuffer, *commands, frame->images[apart ? i : 0],
             VK_IMAGE_LAYOUT_GENERAL, reading->buffer, 1, &region);
    }
    VkMemoryBarrier barrier = { STYPE(MEMORY_BARRIER),
                                .srcAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
                                .dstAccessMask = VK_ACCESS_HOST_READ_BIT };
    CALL(vkCmdPipelineBarrier, *commands, VK_PIPELINE_STAGE_TRANSFER_BIT,
         VK_PIPELINE_STAGE_HOST_BIT, 0, 1, &barrier, 0, NULL, 0, NULL);
    return CALL(vkEndCommandBuffer, *commands);
}

static VkResult read_frame(Reading *reading, const D3D11VkFrame *frame, uint32_t *checksum)
{
    const D3D11VkVulkan *vulkan = reading->vulkan;
    const D3D11VkFormat *format = frame->format;
    size_t pitches[D3D11VK_MAX_PLANES] = { 0 };
    for (uint32_t i = 0; i < D3D11VK_MAX_PLANES; i++) {
        D3D11VkRect area = plane_area(frame->crop, i);
        pitches[i] = (size_t)area.width * format->plane_bytes[i];
        // A copy has to start at a multiple of 4.
        reading->offsets[i + 1] = (reading->offsets[i] + pitches[i] * area.height + 3) / 4 * 4;
    }
    VkCommandBuffer commands;
    TRY(make_buffer(reading, reading->offsets[D3D11VK_MAX_PLANES]));
    TRY(record(reading, frame, &commands));
    TRY(CALL(vkCreateFence, vulkan->device, &(VkFenceCreateInfo){ STYPE(FENCE_CREATE_INFO) }, NULL,
             &reading->fence));

    // This is the bridge's queue, on which the frame is in order already.
    VkSubmitInfo submit = { STYPE(SUBMIT_INFO), .commandBufferCount = 1,
                            .pCommandBuffers = &commands };
    if (vulkan->lock_queue)
        vulkan->lock_queue(vulkan->queue_opaque);
    VkResult submitted = CALL(vkQueueSubmit, vulkan->queue, 1, &submit, reading->fence);
    if (vulkan->unlock_queue)
        vulkan->unlock_queue(vulkan->queue_opaque);
    TRY(submitted);
    TRY(CALL(vkWaitForFences, vulkan->device, 1, &reading->fence, VK_TRUE, PATIENCE_NS));

    uint8_t *bytes;
    TRY(CALL(vkMapMemory, vulkan->device, reading->memory, 0, VK_WHOLE_SIZE, 0, (void **)&bytes));
    *checksum = checksum_planes(format, frame->crop,
                                (const uint8_t *[]){ bytes, bytes + reading->offsets[1] }, pitches);
    return VK_SUCCESS;
}

VkResult checksum_frame(const D3D11VkVulkan *vulkan, const D3D11VkFrame *frame, uint32_t *checksum)
{
    Reading *reading = &(Reading){ .vulkan = vulkan };
    VkResult result = read_frame(reading, frame, checksum);
    // What a hung GPU may still write is left to the end of the process.
    if (result == VK_TIMEOUT)
        return result;
    CALL(vkDestroyFence, vulkan->device, reading->fence, NULL);
    CALL(vkDestroyCommandPool, vulkan->device, reading->pool, NULL);
    CALL(vkDestroyBuffer, vulkan->device, reading->buffer, NULL);
    CALL(vkFreeMemory, vulkan->device, reading->memory, NULL);
    return result;
}
