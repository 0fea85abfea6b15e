// Submitting to the host's queue, and waiting for it.
#include "bridge.h"

enum { WAIT_PIECE_MS = 100, NS_PER_MS = 1000 * 1000 };

static uint32_t gather(const Point *points, VkSemaphore *semaphores, uint64_t *values)
{
    uint32_t count = 0;
    for (int i = 0; i < MAX_POINTS; i++) {
        semaphores[count] = points[i].semaphore;
        values[count] = points[i].value;
        count += points[i].semaphore != VK_NULL_HANDLE;
    }
    return count;
}

static VkResult submit_locked(D3D11VkBridge *bridge, const VkSubmitInfo *info, VkFence fence)
{
    const D3D11VkVulkan *vulkan = &bridge->vulkan;
    if (vulkan->lock_queue)
        vulkan->lock_queue(vulkan->queue_opaque);
    VkResult result = bridge->vk.QueueSubmit(vulkan->queue, 1, info, fence);
    if (vulkan->unlock_queue)
        vulkan->unlock_queue(vulkan->queue_opaque);
    return result;
}

// A call that runs out of memory has changed nothing. Those that give things back get a second
// chance, since nothing can stand in for them.
static bool worth_retrying(VkResult result)
{
    return result == VK_ERROR_OUT_OF_HOST_MEMORY || result == VK_ERROR_OUT_OF_DEVICE_MEMORY;
}

D3D11VkResult dv_submit(D3D11VkBridge *bridge, const Batch *batch)
{
    VkSemaphore waits[MAX_POINTS], signals[MAX_POINTS];
    uint64_t wait_values[MAX_POINTS], signal_values[MAX_POINTS];
    VkPipelineStageFlags stages[MAX_POINTS];
    uint32_t wait_count = gather(batch->waits, waits, wait_values);
    uint32_t signal_count = gather(batch->signals, signals, signal_values);
    for (int i = 0; i < MAX_POINTS; i++)
        stages[i] = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;

    VkTimelineSemaphoreSubmitInfo timelines = {
        VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO,
        batch->mutexes,
        wait_count,
        wait_values,
        signal_count,
        signal_values,
    };
    // Without timelines, a fence is a binary semaphore that takes its values this way.
    VkD3D12FenceSubmitInfoKHR fences = {
        VK_STRUCTURE_TYPE_D3D12_FENCE_SUBMIT_INFO_KHR,
        batch->mutexes,
        wait_count,
        wait_values,
        signal_count,
        signal_values,
    };
    VkSubmitInfo info = {
        STYPE(SUBMIT_INFO),
        .pNext = batch->mutexes,
        .waitSemaphoreCount = wait_count,
        .pWaitSemaphores = waits,
        .pWaitDstStageMask = stages,
        .commandBufferCount = batch->commands != VK_NULL_HANDLE,
        .pCommandBuffers = &batch->commands,
        .signalSemaphoreCount = signal_count,
        .pSignalSemaphores = signals,
    };
    if (bridge->vulkan.timeline_semaphores)
        info.pNext = &timelines;
    else if (bridge->fences && wait_count + signal_count)
        info.pNext = &fences;

    VkResult result = submit_locked(bridge, &info, batch->fence);
    if (worth_retrying(result))
        result = submit_locked(bridge, &info, batch->fence);
    if (result == VK_TIMEOUT)
        return FAIL(TIMEOUT, "Vulkan did not get the keyed mutex in %u ms",
                    bridge->params.timeout_ms);
    return dv_vk(result, "vkQueueSubmit");
}

void dv_free_commands(D3D11VkBridge *bridge, VkCommandBuffer *commands)
{
    if (*commands)
        bridge->vk.FreeCommandBuffers(bridge->device, bridge->command_pool, 1, commands);
    *commands = NULL;
}

D3D11VkResult dv_begin_commands(D3D11VkBridge *bridge, VkCommandBuffer *commands)
{
    const Vk *vk = &bridge->vk;
    VkCommandBufferAllocateInfo info = { STYPE(COMMAND_BUFFER_ALLOCATE_INFO),
                                         .commandPool = bridge->command_pool,
                                         .commandBufferCount = 1 };
    VkCommandBufferBeginInfo begin = { STYPE(COMMAND_BUFFER_BEGIN_INFO),
                                       .flags = VK_COMMAND_BUFFER_USAGE_SIMULTANEOUS_USE_BIT };
    if (!*commands)
        TRY(VK(AllocateCommandBuffers, bridge->device, &info, commands));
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

D3D11VkResult dv_create_timeline(D3D11VkBridge *bridge, const void *next, VkSemaphore *semaphore)
{
    const Vk *vk = &bridge->vk;
    VkSemaphoreTypeCreateInfo type = { STYPE(SEMAPHORE_TYPE_CREATE_INFO), .pNext = next,
                                       .semaphoreType = VK_SEMAPHORE_TYPE_TIMELINE };
    VkSemaphoreCreateInfo info = { STYPE(SEMAPHORE_CREATE_INFO), .pNext = &type };
    return VK(CreateSemaphore, bridge->device, &info, NULL, semaphore);
}

D3D11VkResult dv_wait_fence(D3D11VkBridge *bridge, VkFence fence)
{
    uint32_t limit = bridge->params.timeout_ms * VULKAN_PATIENCE;
    VkResult result = bridge->vk.GetFenceStatus(bridge->device, fence);
    if (result == VK_SUCCESS)
        return D3D11VK_OK;

    bridge->stats.waits++;
    for (uint32_t waited = 0; waited < limit; waited += WAIT_PIECE_MS) {
        result = bridge->vk.WaitForFences(bridge->device, 1, &fence, VK_TRUE,
                                          (uint64_t)WAIT_PIECE_MS * NS_PER_MS);
        if (result != VK_TIMEOUT && !worth_retrying(result))
            return dv_vk(result, "vkWaitForFences");
    }
    dv_set_error("the Vulkan queue has not finished its work in %u ms", limit);
    dv_end(bridge, D3D11VK_ERROR_TIMEOUT);
    return D3D11VK_ERROR_TIMEOUT;
}

D3D11VkResult dv_finish_vulkan(D3D11VkBridge *bridge)
{
    const Vk *vk = &bridge->vk;
    if (bridge->finished_in_use) {
        // It is still pending if the last wait ran out of time.
        TRY(dv_wait_fence(bridge, bridge->finished));
        if (worth_retrying(vk->ResetFences(bridge->device, 1, &bridge->finished)))
            TRY(VK(ResetFences, bridge->device, 1, &bridge->finished));
        bridge->finished_in_use = false;
    }
    TRY(dv_submit(bridge, &(Batch){ .fence = bridge->finished }));
    bridge->finished_in_use = true;
    return dv_wait_fence(bridge, bridge->finished);
}

bool dv_quiesce(D3D11VkBridge *bridge)
{
    char message[MESSAGE_SIZE];
    snprintf(message, sizeof(message), "%s", d3d11vk_last_error());
    D3D11VkResult result = dv_finish_vulkan(bridge);
    if (result == D3D11VK_ERROR_DEVICE_LOST)
        dv_end(bridge, result);
    dv_set_error("%s", message);
    // The objects of a lost device may be destroyed.
    return result == D3D11VK_OK || result == D3D11VK_ERROR_DEVICE_LOST;
}

D3D11VkResult d3d11vk_finish(D3D11VkBridge *bridge)
{
    if (!bridge)
        return FAIL(INVALID, "the bridge is NULL");
    dv_lock(bridge);
    D3D11VkResult result = dv_finish_vulkan(bridge);
    return dv_leave(bridge, result == D3D11VK_OK ? d3d11vk_bridge_status(bridge) : result);
}
