// Submissions: keyed mutexes, shared signals, and what their commands bring about.
#include "objects.h"

typedef VkWin32KeyedMutexAcquireReleaseInfoKHR MutexInfo;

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

static void release_mutexes(Queue *queue, const MutexInfo *info)
{
    for (uint32_t i = 0; info && i < info->releaseCount; i++) {
        Memory *memory = keyed_memory(queue->device, info->pReleaseSyncs[i]);
        if (memory && require(keyed_mutex_is_held(memory->payload), "rig-mutex-not-held",
                              "Vulkan releases a keyed mutex that it does not hold"))
            watch_mutex_release(queue, memory, info->pReleaseKeys[i]);
    }
}

static void replay_one(Replay *replay, VkCommandBuffer commands)
{
    if (checks_enabled && !replay->queue->device->d3d)
        replay_commands(commands, replay);
}

// On success the queue has been entered.
static VkResult admit(Queue *queue, const Replay *replay)
{
    lose_to_imports(replay);
    if (replay->refused)
        return VK_ERROR_VALIDATION_FAILED_EXT;
    return queue_enter(queue) ? VK_SUCCESS : VK_ERROR_DEVICE_LOST;
}

typedef enum Parts { WAITS = 1, COMMANDS = 2, SIGNALS = 4 } Parts;

typedef VkResult (*SubmitParts)(VkQueue queue, const void *batch, unsigned parts, VkFence fence);

static VkResult submit_parts(VkQueue queue, const void *batch, unsigned parts, VkFence fence)
{
    VkSubmitInfo info = *(const VkSubmitInfo *)batch;
    info.waitSemaphoreCount *= !!(parts & WAITS);
    info.commandBufferCount *= !!(parts & COMMANDS);
    info.signalSemaphoreCount *= !!(parts & SIGNALS);
    return vkQueueSubmit(queue, 1, &info, fence);
}

static VkResult submit_parts2(VkQueue queue, const void *batch, unsigned parts, VkFence fence)
{
    VkSubmitInfo2 info = *(const VkSubmitInfo2 *)batch;
    info.waitSemaphoreInfoCount *= !!(parts & WAITS);
    info.commandBufferInfoCount *= !!(parts & COMMANDS);
    info.signalSemaphoreInfoCount *= !!(parts & SIGNALS);
    return vkQueueSubmit2(queue, 1, &info, fence);
}

// Distorted layers are converted after the batch's waits, and before its signals.
static VkResult pass_on(Queue *queue, const Replay *replay, SubmitParts submit, const void *batch,
                        VkFence fence)
{
    if (!replay->count)
        return submit(queue->handle, batch, WAITS | COMMANDS | SIGNALS, fence);
    for (unsigned part = WAITS; part < SIGNALS; part <<= 1) {
        VkResult result = submit(queue->handle, batch, part, NULL);
        if (result != VK_SUCCESS)
            return result;
        for (size_t i = 0; i < replay->count; i++) {
            if (replay->conversions[i].releases == (part == COMMANDS))
                watch_conversion(queue, replay->conversions[i]);
        }
    }
    return submit(queue->handle, batch, SIGNALS, fence);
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
        give_up("a batch has more than %d binary semaphores for D3D fences", MAX_SEMAPHORES);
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

static VkResult submit_batch(Queue *queue, const VkSubmitInfo *info, VkFence fence)
{
    const MutexInfo *mutexes = FIND(info, WIN32_KEYED_MUTEX_ACQUIRE_RELEASE_INFO_KHR);
    const VkTimelineSemaphoreSubmitInfo *values = FIND(info, TIMELINE_SEMAPHORE_SUBMIT_INFO);
    Replay replay = { .queue = queue };
    VkResult result = acquire_mutexes(queue->device, mutexes);
    if (result != VK_SUCCESS)
        return result;
    for (uint32_t i = 0; i < info->commandBufferCount; i++)
        replay_one(&replay, info->pCommandBuffers[i]);
    if ((result = admit(queue, &replay)) != VK_SUCCESS)
        return result;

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
    uint32_t waits = values ? min(values->waitSemaphoreValueCount, info->waitSemaphoreCount) : 0;
    uint32_t signals =
        values ? min(values->signalSemaphoreValueCount, info->signalSemaphoreCount) : 0;
    for (uint32_t i = 0; checks_enabled && i < waits; i++)
        relay_note_wait(below.pWaitSemaphores[i], values->pWaitSemaphoreValues[i]);
    for (uint32_t i = 0; i < signals; i++) {
        // Only a reset at this very moment gets here, and the device's work may be dropped.
        if (!relay_promise(below.pSignalSemaphores[i], values->pSignalSemaphoreValues[i]) &&
            queue->device->epoch != reset_epoch(queue->device->adapter))
            below.signalSemaphoreCount = 0;
    }

    result = pass_on(queue, &replay, submit_parts, &below, fence);
    if (result != VK_SUCCESS)
        return queue_leave(queue, result);
    for (uint32_t i = 0; i < signals; i++)
        watch_signal(queue, below.pSignalSemaphores[i], values->pSignalSemaphoreValues[i]);
    release_mutexes(queue, mutexes);
    return queue_leave(queue, VK_SUCCESS);
}

static VkResult submit_batch2(Queue *queue, const VkSubmitInfo2 *info, VkFence fence)
{
    const MutexInfo *mutexes = FIND(info, WIN32_KEYED_MUTEX_ACQUIRE_RELEASE_INFO_KHR);
    Replay replay = { .queue = queue };
    VkResult result = acquire_mutexes(queue->device, mutexes);
    if (result != VK_SUCCESS)
        return result;
    for (uint32_t i = 0; i < info->commandBufferInfoCount; i++)
        replay_one(&replay, info->pCommandBufferInfos[i].commandBuffer);
    if ((result = admit(queue, &replay)) != VK_SUCCESS)
        return result;

    VkSemaphoreSubmitInfo *signals = allocate(info->signalSemaphoreInfoCount * sizeof(*signals));
    VkSubmitInfo2 below = *info;
    below.pNext = mutexes ? NULL : info->pNext;
    below.pSignalSemaphoreInfos = signals;
    below.signalSemaphoreInfoCount = 0;
    for (uint32_t i = 0; checks_enabled && i < info->waitSemaphoreInfoCount; i++)
        relay_note_wait(info->pWaitSemaphoreInfos[i].semaphore, info->pWaitSemaphoreInfos[i].value);
    for (uint32_t i = 0; i < info->signalSemaphoreInfoCount; i++) {
        const VkSemaphoreSubmitInfo *signal = &info->pSignalSemaphoreInfos[i];
        if (relay_promise(signal->semaphore, signal->value))
            signals[below.signalSemaphoreInfoCount++] = *signal;
    }

    result = pass_on(queue, &replay, submit_parts2, &below, fence);
    for (uint32_t i = 0; result == VK_SUCCESS && i < below.signalSemaphoreInfoCount; i++)
        watch_signal(queue, signals[i].semaphore, signals[i].value);
    if (result == VK_SUCCESS)
        release_mutexes(queue, mutexes);
    free(signals);
    return queue_leave(queue, result);
}

VkResult hook_vkQueueSubmit(VkQueue handle, uint32_t total, const VkSubmitInfo *infos,
                            VkFence fence)
{
    static const VkSubmitInfo empty = { .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO };
    Queue *queue = object_find(OBJECT_QUEUE, handle);
    count(COUNTER_SUBMITS, 1);
    if (device_is_lost(queue->device))
        return VK_ERROR_DEVICE_LOST;
    VkResult result = total ? VK_SUCCESS : submit_batch(queue, &empty, fence);
    for (uint32_t i = 0; i < total && result == VK_SUCCESS; i++)
        result = submit_batch(queue, &infos[i], i + 1 == total ? fence : NULL);
    return result;
}

FOR_D3D VkResult hook_vkQueueSubmit2(VkQueue handle, uint32_t total, const VkSubmitInfo2 *infos,
                                     VkFence fence)
{
    static const VkSubmitInfo2 empty = { .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO_2 };
    Queue *queue = object_find(OBJECT_QUEUE, handle);
    count(COUNTER_SUBMITS, !queue->device->d3d);
    if (device_is_lost(queue->device))
        return VK_ERROR_DEVICE_LOST;
    VkResult result = total ? VK_SUCCESS : submit_batch2(queue, &empty, fence);
    for (uint32_t i = 0; i < total && result == VK_SUCCESS; i++)
        result = submit_batch2(queue, &infos[i], i + 1 == total ? fence : NULL);
    return result;
}

// The validation layer cannot see that a semaphore is shared, and takes a present behind a wait
// for one as a wait that nothing will end.
FOR_D3D VkResult hook_vkQueuePresentKHR(VkQueue handle, const VkPresentInfoKHR *info)
{
    Queue *queue = object_find(OBJECT_QUEUE, handle);
    relay_settle(queue->device->handle);
    return queue_enter(queue) ? queue_leave(queue, vkQueuePresentKHR(handle, info))
                              : VK_ERROR_DEVICE_LOST;
}
