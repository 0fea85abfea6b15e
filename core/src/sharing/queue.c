#include "sharing/queue.h"

enum { NS_PER_MS = 1000 * 1000 };

D3D11VkResult dv_create_vulkan_fence(D3D11VkBridge *bridge, VkFence *fence)
{
    const Vk *vk = &bridge->vk;
    return VK(CreateFence, bridge->device, &(VkFenceCreateInfo){ STYPE(FENCE_CREATE_INFO) }, NULL,
              fence);
}

D3D11VkResult dv_queue_create(D3D11VkBridge *bridge)
{
    const Vk *vk = &bridge->vk;
    VkCommandPoolCreateInfo pool = { STYPE(COMMAND_POOL_CREATE_INFO),
                                     .flags = VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT,
                                     .queueFamilyIndex = bridge->traits.queue_family };
    TRY(VK(CreateCommandPool, bridge->device, &pool, NULL, &bridge->command_pool));
    TRY(dv_create_vulkan_fence(bridge, &bridge->probe));
    return dv_create_vulkan_fence(bridge, &bridge->idle_fence);
}

void dv_queue_destroy(D3D11VkBridge *bridge)
{
    bridge->vk.DestroySemaphore(bridge->device, bridge->order.elsewhere.semaphore, NULL);
    bridge->vk.DestroyFence(bridge->device, bridge->idle_fence, NULL);
    bridge->vk.DestroyFence(bridge->device, bridge->probe, NULL);
    bridge->vk.DestroyCommandPool(bridge->device, bridge->command_pool, NULL);
}

void dv_free_commands(D3D11VkBridge *bridge, VkCommandBuffer *commands)
{
    if (*commands)
        bridge->vk.FreeCommandBuffers(bridge->device, bridge->command_pool, 1, commands);
    *commands = NULL;
}

D3D11VkResult dv_allocate_commands(D3D11VkBridge *bridge, VkCommandBuffer *commands)
{
    const Vk *vk = &bridge->vk;
    VkCommandBufferAllocateInfo info = { STYPE(COMMAND_BUFFER_ALLOCATE_INFO),
                                         .commandPool = bridge->command_pool,
                                         .commandBufferCount = 1 };
    return *commands ? D3D11VK_OK : VK(AllocateCommandBuffers, bridge->device, &info, commands);
}

D3D11VkResult dv_begin_commands(D3D11VkBridge *bridge, VkCommandBuffer *commands)
{
    const Vk *vk = &bridge->vk;
    VkCommandBufferBeginInfo begin = { STYPE(COMMAND_BUFFER_BEGIN_INFO),
                                       .flags = VK_COMMAND_BUFFER_USAGE_SIMULTANEOUS_USE_BIT };
    TRY(dv_allocate_commands(bridge, commands));
    D3D11VkResult result = VK(BeginCommandBuffer, *commands, &begin);
    if (result != D3D11VK_OK)
        dv_free_commands(bridge, commands);
    return result;
}

D3D11VkResult dv_end_commands(D3D11VkBridge *bridge, VkCommandBuffer *commands)
{
    const Vk *vk = &bridge->vk;
    D3D11VkResult result = VK(EndCommandBuffer, *commands);
    if (result != D3D11VK_OK)
        dv_free_commands(bridge, commands);
    return result;
}

void dv_record_memory_barrier(const D3D11VkBridge *bridge, VkCommandBuffer commands)
{
    VkMemoryBarrier barrier = { STYPE(MEMORY_BARRIER), .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
                                .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT |
                                                 VK_ACCESS_MEMORY_WRITE_BIT |
                                                 VK_ACCESS_HOST_READ_BIT };
    bridge->vk.CmdPipelineBarrier(commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                                  VK_PIPELINE_STAGE_ALL_COMMANDS_BIT | VK_PIPELINE_STAGE_HOST_BIT,
                                  0, 1, &barrier, 0, NULL, 0, NULL);
}

D3D11VkResult dv_create_timeline(D3D11VkBridge *bridge, const void *next, VkSemaphore *semaphore)
{
    const Vk *vk = &bridge->vk;
    VkSemaphoreTypeCreateInfo type = { STYPE(SEMAPHORE_TYPE_CREATE_INFO), .pNext = next,
                                       .semaphoreType = VK_SEMAPHORE_TYPE_TIMELINE };
    VkSemaphoreCreateInfo info = { STYPE(SEMAPHORE_CREATE_INFO), .pNext = &type };
    return VK(CreateSemaphore, bridge->device, &info, NULL, semaphore);
}

D3D11VkResult dv_wait_timeline(const D3D11VkBridge *bridge, Point point, uint32_t milliseconds)
{
    const Vk *vk = &bridge->vk;
    VkSemaphoreWaitInfo info = { STYPE(SEMAPHORE_WAIT_INFO), .semaphoreCount = 1,
                                 .pSemaphores = &point.semaphore, .pValues = &point.value };
    dv_trace_point(bridge, "the CPU waits for", point);
    return VK(WaitSemaphores, bridge->device, &info, (uint64_t)milliseconds * NS_PER_MS);
}

// A lost device may call any fence signalled, and only a wait is bound to stop saying "not yet".
// With a time-out of 0 it would be no wait.
bool dv_vulkan_is_lost(const D3D11VkBridge *bridge)
{
    VkResult result = bridge->vk.WaitForFences(bridge->device, 1, &bridge->probe, VK_TRUE, 1);
    return result == VK_SUCCESS || result == VK_ERROR_DEVICE_LOST;
}

static D3D11VkResult wait_unlocked(D3D11VkBridge *bridge, VkFence fence)
{
    uint32_t limit = bridge->params.timeout_ms * VULKAN_PATIENCE;
    for (uint32_t waited = 0; waited < limit; waited += WAIT_PIECE_MS) {
        VkResult result = bridge->vk.WaitForFences(bridge->device, 1, &fence, VK_TRUE,
                                                   (uint64_t)WAIT_PIECE_MS * NS_PER_MS);
        if (result != VK_TIMEOUT && !dv_worth_retrying(result))
            return dv_vk(result, "vkWaitForFences");
    }
    dv_set_error("the Vulkan queue has not finished its work in %u ms", limit);
    dv_end(bridge, D3D11VK_ERROR_TIMEOUT);
    return D3D11VK_ERROR_TIMEOUT;
}

D3D11VkResult dv_wait_vulkan_fence(D3D11VkBridge *bridge, VkFence fence)
{
    const Vk *vk = &bridge->vk;
    bool waits = vk->GetFenceStatus(bridge->device, fence) != VK_SUCCESS;
    bridge->stats.waits += waits;
    dv_trace(bridge, "the CPU waits for", "VkFence", (uint64_t)fence, 1);
    dv_unlock(bridge);
    D3D11VkResult result = waits ? wait_unlocked(bridge, fence) : D3D11VK_OK;
    if (result == D3D11VK_OK && dv_vulkan_is_lost(bridge))
        result = FAIL(DEVICE_LOST, "the Vulkan device was lost");
    dv_lock(bridge);
    TRY(result);
    if (!dv_worth_retrying(vk->ResetFences(bridge->device, 1, &fence)))
        return D3D11VK_OK;
    return VK(ResetFences, bridge->device, 1, &fence);
}

D3D11VkResult dv_finish_vulkan(D3D11VkBridge *bridge)
{
    // Several threads may be waiting, each with a fence of its own.
    VkFence fence = bridge->idle_fence;
    bridge->idle_fence = VK_NULL_HANDLE;
    if (!fence)
        TRY(dv_create_vulkan_fence(bridge, &fence));
    D3D11VkResult result = dv_submit(bridge, &(Batch){ .fence = fence });
    if (result == D3D11VK_OK)
        result = dv_wait_vulkan_fence(bridge, fence);
    if (result == D3D11VK_OK && !bridge->idle_fence)
        bridge->idle_fence = fence;
    else if (result != D3D11VK_ERROR_TIMEOUT) // after which it is still pending
        bridge->vk.DestroyFence(bridge->device, fence, NULL);
    return result;
}

bool dv_quiesce(D3D11VkBridge *bridge)
{
    Message message;
    dv_save_error(&message);
    D3D11VkResult result = dv_finish_vulkan(bridge);
    if (result == D3D11VK_ERROR_DEVICE_LOST)
        dv_end(bridge, result);
    dv_set_error("%s", message.text);
    // The objects of a lost device may be destroyed.
    return result == D3D11VK_OK || result == D3D11VK_ERROR_DEVICE_LOST;
}
