// Submissions and CPU waits: keyed mutexes, shared signals, and the loss of a device.
#include "vk_objects.h"

typedef VkWin32KeyedMutexAcquireReleaseInfoKHR MutexInfo;

static Device *device_of(VkQueue queue)
{
    return ((Queue *)object_find(OBJECT_QUEUE, queue))->device;
}

static volatile bool any_lost;

bool any_device_was_lost(void)
{
    return any_lost;
}

// Work already submitted is finished first, so that the program may destroy what it used.
void lose_device(VkQueue queue)
{
    vkQueueWaitIdle(queue);
    device_of(queue)->lost = any_lost = true;
}

static Memory *keyed_memory(const Device *device, VkDeviceMemory handle)
{
    Memory *memory = object_find(OBJECT_MEMORY, handle);
    bool ok = require(device->extensions & EXTENSION_KEYED_MUTEX, "VUID-VkSubmitInfo-pNext-pNext",
                      "VK_KHR_win32_keyed_mutex is not enabled") &&
              require(memory && (memory->imported & D3D11_TYPES) &&
                          payload_has_keyed_mutex(memory->payload),
                      "VUID-VkWin32KeyedMutexAcquireReleaseInfoKHR-pAcquireSyncs-00081",
                      "the memory is not an imported D3D11 texture with a keyed mutex");
    return ok ? memory : NULL;
}

// As NVIDIA's driver does, this blocks in the submission and answers with VK_TIMEOUT.
static VkResult acquire_mutexes(const Device *device, const MutexInfo *info)
{
    for (uint32_t i = 0; info && i < info->acquireCount; i++) {
        Memory *memory = keyed_memory(device, info->pAcquireSyncs[i]);
        if (!memory || !require(info->pAcquireTimeouts[i] != INFINITE, "rig-unbounded-wait",
                                "a keyed mutex is awaited for ever"))
            return VK_ERROR_VALIDATION_FAILED_EXT;
        if (keyed_mutex_acquire(memory->payload, info->pAcquireKeys[i],
                                info->pAcquireTimeouts[i]) != S_OK)
            return VK_TIMEOUT;
    }
    return VK_SUCCESS;
}

static void release_mutexes(Device *device, VkQueue queue, const MutexInfo *info)
{
    for (uint32_t i = 0; info && i < info->releaseCount; i++) {
        Memory *memory = keyed_memory(device, info->pReleaseSyncs[i]);
        if (memory && require(keyed_mutex_is_held(memory->payload), "rig-mutex-not-held",
                              "Vulkan releases a keyed mutex that it does not hold"))
            watch_mutex_release(device, queue, memory, info->pReleaseKeys[i]);
    }
}

static void replay(const Device *device, VkQueue queue, VkCommandBuffer commands)
{
    if (checks_enabled && !device->d3d && !replay_commands(commands))
        lose_device(queue);
}

// A batch whose binary semaphores stand for D3D fences, restated with their hidden timelines.
enum { MAX_SEMAPHORES = 8 };
typedef struct Restated {
    VkTimelineSemaphoreSubmitInfo values;
    VkSemaphore waits[MAX_SEMAPHORES], signals[MAX_SEMAPHORES];
} Restated;

static const VkSemaphore *unhide(const VkSemaphore *given, uint32_t count, VkSemaphore *out)
{
    if (count > MAX_SEMAPHORES)
        abort();
    for (uint32_t i = 0; i < count; i++)
        out[i] = hidden_timeline(given[i]) ? hidden_timeline(given[i]) : given[i];
    return out;
}

static void restate(const VkD3D12FenceSubmitInfoKHR *fences, VkSubmitInfo *info, Restated *out)
{
    require(fences->waitSemaphoreValuesCount == info->waitSemaphoreCount,
            "VUID-VkD3D12FenceSubmitInfoKHR-waitSemaphoreValuesCount-00079", "the counts differ");
    require(fences->signalSemaphoreValuesCount == info->signalSemaphoreCount,
            "VUID-VkD3D12FenceSubmitInfoKHR-signalSemaphoreValuesCount-00080", "the counts differ");
    out->values = (VkTimelineSemaphoreSubmitInfo){
        .sType = VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO,
        .waitSemaphoreValueCount = info->waitSemaphoreCount,
        .pWaitSemaphoreValues = fences->pWaitSemaphoreValues,
        .signalSemaphoreValueCount = info->signalSemaphoreCount,
        .pSignalSemaphoreValues = fences->pSignalSemaphoreValues,
    };
    info->pNext = &out->values;
    info->pWaitSemaphores = unhide(info->pWaitSemaphores, info->waitSemaphoreCount, out->waits);
    info->pSignalSemaphores =
        unhide(info->pSignalSemaphores, info->signalSemaphoreCount, out->signals);
}

static VkResult submit_batch(Device *device, VkQueue queue, const VkSubmitInfo *info, VkFence fence)
{
    const MutexInfo *mutexes = FIND(info, WIN32_KEYED_MUTEX_ACQUIRE_RELEASE_INFO_KHR);
    const VkTimelineSemaphoreSubmitInfo *values = FIND(info, TIMELINE_SEMAPHORE_SUBMIT_INFO);
    VkResult result = acquire_mutexes(device, mutexes);
    if (result != VK_SUCCESS)
        return result;
    for (uint32_t i = 0; i < info->commandBufferCount; i++)
        replay(device, queue, info->pCommandBuffers[i]);
    if (device->lost)
        return VK_ERROR_DEVICE_LOST;

    VkSubmitInfo below = *info;
    VkTimelineSemaphoreSubmitInfo values_below;
    if (mutexes) {
        below.pNext = values ? &values_below : NULL;
        values_below = values ? *values : (VkTimelineSemaphoreSubmitInfo){ 0 };
        values_below.pNext = NULL;
    }
    const VkD3D12FenceSubmitInfoKHR *fences = FIND(info, D3D12_FENCE_SUBMIT_INFO_KHR);
    Restated restated;
    if (fences) {
        restate(fences, &below, &restated);
        values = &restated.values;
    }
    result = vkQueueSubmit(queue, 1, &below, fence);
    if (result != VK_SUCCESS)
        return result;
    for (uint32_t i = 0; checks_enabled && values && i < values->waitSemaphoreValueCount; i++)
        relay_note_wait(below.pWaitSemaphores[i], values->pWaitSemaphoreValues[i]);
    for (uint32_t i = 0; values && i < values->signalSemaphoreValueCount; i++)
        watch_signal(device, below.pSignalSemaphores[i], values->pSignalSemaphoreValues[i]);
    release_mutexes(device, queue, mutexes);
    return VK_SUCCESS;
}

static VkResult submit_batch2(Device *device, VkQueue queue, const VkSubmitInfo2 *info,
                              VkFence fence)
{
    const MutexInfo *mutexes = FIND(info, WIN32_KEYED_MUTEX_ACQUIRE_RELEASE_INFO_KHR);
    VkResult result = acquire_mutexes(device, mutexes);
    if (result != VK_SUCCESS)
        return result;
    for (uint32_t i = 0; i < info->commandBufferInfoCount; i++)
        replay(device, queue, info->pCommandBufferInfos[i].commandBuffer);
    if (device->lost)
        return VK_ERROR_DEVICE_LOST;

    VkSubmitInfo2 below = *info;
    if (mutexes)
        below.pNext = NULL;
    result = vkQueueSubmit2(queue, 1, &below, fence);
    if (result != VK_SUCCESS)
        return result;
    for (uint32_t i = 0; checks_enabled && i < info->waitSemaphoreInfoCount; i++)
        relay_note_wait(info->pWaitSemaphoreInfos[i].semaphore, info->pWaitSemaphoreInfos[i].value);
    for (uint32_t i = 0; i < info->signalSemaphoreInfoCount; i++) {
        watch_signal(device, info->pSignalSemaphoreInfos[i].semaphore,
                     info->pSignalSemaphoreInfos[i].value);
    }
    release_mutexes(device, queue, mutexes);
    return VK_SUCCESS;
}

VkResult hook_vkQueueSubmit(VkQueue queue, uint32_t count, const VkSubmitInfo *infos, VkFence fence)
{
    Device *device = device_of(queue);
    if (device->lost)
        return VK_ERROR_DEVICE_LOST;
    VkResult result = count ? VK_SUCCESS : vkQueueSubmit(queue, 0, NULL, fence);
    for (uint32_t i = 0; i < count && result == VK_SUCCESS; i++)
        result = submit_batch(device, queue, &infos[i], i + 1 == count ? fence : NULL);
    return result;
}

FOR_D3D VkResult hook_vkQueueSubmit2(VkQueue queue, uint32_t count, const VkSubmitInfo2 *infos,
                                     VkFence fence)
{
    Device *device = device_of(queue);
    if (device->lost)
        return VK_ERROR_DEVICE_LOST;
    VkResult result = count ? VK_SUCCESS : vkQueueSubmit2(queue, 0, NULL, fence);
    for (uint32_t i = 0; i < count && result == VK_SUCCESS; i++)
        result = submit_batch2(device, queue, &infos[i], i + 1 == count ? fence : NULL);
    return result;
}

// The validation layer cannot see that a semaphore is shared, and takes a present behind a wait
// for one as a wait that nothing will end.
FOR_D3D VkResult hook_vkQueuePresentKHR(VkQueue queue, const VkPresentInfoKHR *info)
{
    relay_settle(device_of(queue)->handle);
    return vkQueuePresentKHR(queue, info);
}

static bool is_lost(VkDevice device)
{
    return ((const Device *)object_find(OBJECT_DEVICE, device))->lost;
}

// A long wait is cut into pieces, since a device can be lost while it lasts.
enum { WAIT_PIECE_NS = 100 * 1000 * 1000 };

static VkResult wait_in_pieces(VkDevice device, uint64_t timeout,
                               VkResult (*wait)(VkDevice, const void *, uint64_t), const void *what)
{
    VkResult result = wait(device, what, 0);
    count(COUNTER_HOST_WAITS, result == VK_TIMEOUT && timeout);
    while (result == VK_TIMEOUT && timeout && !is_lost(device)) {
        uint64_t piece = timeout < WAIT_PIECE_NS ? timeout : WAIT_PIECE_NS;
        result = wait(device, what, piece);
        timeout -= piece;
    }
    return is_lost(device) ? VK_ERROR_DEVICE_LOST : result;
}

typedef struct FenceWait {
    uint32_t count;
    const VkFence *fences;
    VkBool32 all;
} FenceWait;

static VkResult wait_for_fences(VkDevice device, const void *what, uint64_t timeout)
{
    const FenceWait *wait = what;
    return vkWaitForFences(device, wait->count, wait->fences, wait->all, timeout);
}

static VkResult wait_for_semaphores(VkDevice device, const void *what, uint64_t timeout)
{
    return vkWaitSemaphores(device, what, timeout);
}

VkResult hook_vkWaitForFences(VkDevice device, uint32_t count, const VkFence *fences, VkBool32 all,
                              uint64_t timeout)
{
    return wait_in_pieces(device, timeout, wait_for_fences, &(FenceWait){ count, fences, all });
}

VkResult hook_vkWaitSemaphores(VkDevice device, const VkSemaphoreWaitInfo *info, uint64_t timeout)
{
    return wait_in_pieces(device, timeout, wait_for_semaphores, info);
}

VkResult hook_vkGetSemaphoreCounterValue(VkDevice device, VkSemaphore semaphore, uint64_t *value)
{
    VkResult result = vkGetSemaphoreCounterValue(device, semaphore, value);
    return is_lost(device) ? VK_ERROR_DEVICE_LOST : result;
}

VkResult hook_vkGetFenceStatus(VkDevice device, VkFence fence)
{
    VkResult result = vkGetFenceStatus(device, fence);
    return is_lost(device) ? VK_ERROR_DEVICE_LOST : result;
}

VkResult hook_vkQueueWaitIdle(VkQueue queue)
{
    count(COUNTER_HOST_WAITS, 1);
    VkResult result = vkQueueWaitIdle(queue);
    return device_of(queue)->lost ? VK_ERROR_DEVICE_LOST : result;
}

VkResult hook_vkDeviceWaitIdle(VkDevice device)
{
    count(COUNTER_HOST_WAITS, 1);
    VkResult result = vkDeviceWaitIdle(device);
    return is_lost(device) ? VK_ERROR_DEVICE_LOST : result;
}
