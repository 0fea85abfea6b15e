// Vulkan's view of a frame.
#include "fixture.h"

struct Transfer {
    VkDevice device;
    VkCommandPool pool;
    VkBuffer buffer;
    VkDeviceMemory memory;
    VkFence fence;
    void *mapped;
    Picture picture;
};

static void make_buffer(Transfer *transfer, VkPhysicalDevice physical)
{
    const VkMemoryPropertyFlags visible =
        VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;
    VkMemoryRequirements needs;
    VkPhysicalDeviceMemoryProperties types;
    VkBufferCreateInfo info = { STYPE(BUFFER_CREATE_INFO), .size = transfer->picture.size + 4,
                                .usage = VK_BUFFER_USAGE_TRANSFER_SRC_BIT |
                                         VK_BUFFER_USAGE_TRANSFER_DST_BIT };
    CHECK(!vkCreateBuffer(transfer->device, &info, NULL, &transfer->buffer));
    vkGetBufferMemoryRequirements(transfer->device, transfer->buffer, &needs);
    vkGetPhysicalDeviceMemoryProperties(physical, &types);
    VkMemoryAllocateInfo memory = { STYPE(MEMORY_ALLOCATE_INFO), .allocationSize = needs.size };
    while (!(needs.memoryTypeBits >> memory.memoryTypeIndex & 1) ||
           (types.memoryTypes[memory.memoryTypeIndex].propertyFlags & visible) != visible)
        memory.memoryTypeIndex++;
    CHECK(!vkAllocateMemory(transfer->device, &memory, NULL, &transfer->memory));
    CHECK(!vkBindBufferMemory(transfer->device, transfer->buffer, transfer->memory, 0));
    CHECK(!vkMapMemory(transfer->device, transfer->memory, 0, VK_WHOLE_SIZE, 0, &transfer->mapped));
}

// A plane's offset in the buffer has to be a multiple of 4, so the first plane is moved up to it.
static size_t first_offset(const D3D11VkFormat *format, D3D11VkRect area)
{
    return format->plane_count > 1
               ? (4 - (size_t)area.width * area.height * format->plane_bytes[0] % 4) % 4
               : 0;
}

static void record(const Transfer *transfer, VkCommandBuffer commands, const D3D11VkFrame *frame,
                   D3D11VkRect area, bool writes)
{
    VkDeviceSize offset = first_offset(frame->format, area);
    VkMemoryBarrier barrier = { STYPE(MEMORY_BARRIER),
                                .srcAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
                                .dstAccessMask = VK_ACCESS_HOST_READ_BIT };
    CHECK(!vkBeginCommandBuffer(commands,
                                &(VkCommandBufferBeginInfo){ STYPE(COMMAND_BUFFER_BEGIN_INFO) }));
    for (uint32_t i = 0; i < frame->format->plane_count; i++) {
        bool whole = frame->plan.image_count == frame->format->plane_count;
        VkImage image = frame->images[whole ? i : 0];
        VkBufferImageCopy region = {
            .bufferOffset = offset,
            .imageSubresource = { whole ? VK_IMAGE_ASPECT_COLOR_BIT
                                        : VK_IMAGE_ASPECT_PLANE_0_BIT << i,
                                  0, frame->layer, 1 },
            .imageOffset = { (int32_t)(area.x >> i), (int32_t)(area.y >> i), 0 },
            .imageExtent = { (area.width + i) >> i, (area.height + i) >> i, 1 },
        };
        if (writes)
            vkCmdCopyBufferToImage(commands, transfer->buffer, image, VK_IMAGE_LAYOUT_GENERAL, 1,
                                   &region);
        else
            vkCmdCopyImageToBuffer(commands, image, VK_IMAGE_LAYOUT_GENERAL, transfer->buffer, 1,
                                   &region);
        offset += (VkDeviceSize)area.width * area.height * frame->format->plane_bytes[0];
    }
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_HOST_BIT, 0, 1,
                         &barrier, 0, NULL, 0, NULL);
    CHECK(!vkEndCommandBuffer(commands));
}

typedef struct Work {
    Fixture *fixture;
    const D3D11VkFrame *frame;
    VkSemaphore gate;
    VkCommandBuffer commands;
    VkFence fence;
} Work;

static VkResult submit_work(void *opaque, const D3D11VkAdditions *added)
{
    enum { MAX_WAITS = D3D11VK_MAX_ADDITIONS + 2 };
    const Work *work = opaque;
    VkSemaphore waits[MAX_WAITS] = { work->frame->semaphore, work->gate };
    uint64_t values[MAX_WAITS] = { work->frame->value, 1 };
    VkPipelineStageFlags stages[MAX_WAITS] = { VK_PIPELINE_STAGE_TRANSFER_BIT,
                                               VK_PIPELINE_STAGE_TRANSFER_BIT };
    uint32_t count = work->gate ? 2 : work->frame->semaphore ? 1 : 0;
    for (uint32_t i = 0; i < added->wait_count; i++, count++) {
        waits[count] = added->waits[i];
        values[count] = added->wait_values[i];
        stages[count] = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
    }
    VkCommandBuffer commands[3] = { work->commands };
    CHECK(added->command_count <= 1);
    if (added->command_count) {
        commands[0] = *added->before;
        commands[1] = work->commands;
        commands[2] = *added->after;
    }
    VkTimelineSemaphoreSubmitInfo timelines = { STYPE(TIMELINE_SEMAPHORE_SUBMIT_INFO),
                                                NULL,
                                                count,
                                                values,
                                                added->signal_count,
                                                added->signal_values };
    VkSubmitInfo submit = { STYPE(SUBMIT_INFO),
                            &timelines,
                            count,
                            waits,
                            stages,
                            1 + 2 * added->command_count,
                            commands,
                            added->signal_count,
                            added->signals };
    AcquireSRWLockExclusive(&work->fixture->queue_lock);
    VkResult result = vkQueueSubmit(work->fixture->vulkan->queue, 1, &submit, work->fence);
    ReleaseSRWLockExclusive(&work->fixture->queue_lock);
    return result;
}

Transfer *transfer_begin(Fixture *fixture, const D3D11VkFrame *frame, const uint32_t *seed,
                         VkSemaphore gate)
{
    const D3D11VkVulkan *vulkan = fixture->vulkan;
    D3D11VkRect area = seed ? (D3D11VkRect){ 0, 0, frame->width, frame->height } : frame->crop;
    Transfer *transfer = calloc(1, sizeof(*transfer));
    VkCommandBuffer commands;
    CHECK(transfer);
    transfer->device = vulkan->device;
    transfer->picture = picture_new(frame->format->dxgi, area.width, area.height, seed ? *seed : 0);
    make_buffer(transfer, vulkan->physical_device);
    transfer->mapped = (uint8_t *)transfer->mapped + first_offset(frame->format, area);
    memcpy(transfer->mapped, transfer->picture.bytes, transfer->picture.size);

    VkCommandPoolCreateInfo pool = { STYPE(COMMAND_POOL_CREATE_INFO),
                                     .queueFamilyIndex = vulkan->queue_family };
    CHECK(!vkCreateCommandPool(vulkan->device, &pool, NULL, &transfer->pool));
    VkCommandBufferAllocateInfo allocate = { STYPE(COMMAND_BUFFER_ALLOCATE_INFO),
                                             .commandPool = transfer->pool,
                                             .commandBufferCount = 1 };
    CHECK(!vkAllocateCommandBuffers(vulkan->device, &allocate, &commands));
    CHECK(!vkCreateFence(vulkan->device, &(VkFenceCreateInfo){ STYPE(FENCE_CREATE_INFO) }, NULL,
                         &transfer->fence));
    record(transfer, commands, frame, area, seed != NULL);

    Work work = { fixture, frame, gate, commands, transfer->fence };
    if (fixture->takes_hand_off) {
        CHECK_OK(d3d11vk_submit(vulkan->queue, &(D3D11VkUse){ fixture->bridge, frame }, 1,
                                submit_work, &work));
    } else {
        CHECK(!submit_work(&work, &(D3D11VkAdditions){ 0 }));
    }
    return transfer;
}

Picture transfer_end(Transfer *transfer)
{
    Picture picture = transfer->picture;
    CHECK(!vkWaitForFences(transfer->device, 1, &transfer->fence, VK_TRUE, UINT64_C(60000000000)));
    memcpy(picture.bytes, transfer->mapped, picture.size);
    vkDestroyFence(transfer->device, transfer->fence, NULL);
    vkDestroyCommandPool(transfer->device, transfer->pool, NULL);
    vkDestroyBuffer(transfer->device, transfer->buffer, NULL);
    vkFreeMemory(transfer->device, transfer->memory, NULL);
    free(transfer);
    return picture;
}

void vulkan_write(Fixture *fixture, const D3D11VkFrame *frame, uint32_t seed)
{
    free(transfer_end(transfer_begin(fixture, frame, &seed, VK_NULL_HANDLE)).bytes);
}

bool vulkan_holds(Fixture *fixture, const D3D11VkFrame *frame, uint32_t seed)
{
    Picture wanted = picture_new(frame->format->dxgi, frame->width, frame->height, seed);
    return pictures_match(transfer_end(transfer_begin(fixture, frame, NULL, VK_NULL_HANDLE)),
                          picture_crop(wanted, frame->crop));
}

VkSemaphore timeline_new(const Fixture *fixture)
{
    VkSemaphore semaphore;
    VkSemaphoreTypeCreateInfo type = { STYPE(SEMAPHORE_TYPE_CREATE_INFO),
                                       .semaphoreType = VK_SEMAPHORE_TYPE_TIMELINE };
    VkSemaphoreCreateInfo info = { STYPE(SEMAPHORE_CREATE_INFO), .pNext = &type };
    CHECK(!vkCreateSemaphore(fixture->vulkan->device, &info, NULL, &semaphore));
    return semaphore;
}

void timeline_signal(const Fixture *fixture, VkSemaphore semaphore, uint64_t value)
{
    VkSemaphoreSignalInfo info = { STYPE(SEMAPHORE_SIGNAL_INFO), .semaphore = semaphore,
                                   .value = value };
    CHECK(!vkSignalSemaphore(fixture->vulkan->device, &info));
}

D3D11VkPlan check_import(Fixture *fixture, D3D11VkImportParams params, uint32_t seed)
{
    D3D11VkFrame frame;
    d3d_write(fixture->d3d, params.texture, params.slice, seed);
    CHECK_OK(d3d11vk_import(fixture->bridge, &params, &frame));
    D3D11VkPlan plan = frame.plan;
    CHECK(vulkan_holds(fixture, &frame, seed));
    CHECK_OK(d3d11vk_release(fixture->bridge, &frame, NULL));
    return plan;
}

D3D11VkPlan check_export(Fixture *fixture, D3D11VkImportParams params, uint32_t seed)
{
    D3D11VkFrame frame;
    params.access = D3D11VK_ACCESS_WRITE;
    CHECK_OK(d3d11vk_import(fixture->bridge, &params, &frame));
    D3D11VkPlan plan = frame.plan;
    vulkan_write(fixture, &frame, seed);
    CHECK_OK(d3d11vk_release(fixture->bridge, &frame, NULL));
    CHECK(!is_rig() || !driver_encodes_early(params.texture, params.slice));
    CHECK(d3d_holds(fixture->d3d, params.texture, params.slice, seed));
    return plan;
}
