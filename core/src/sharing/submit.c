#include "sharing/submit.h"

_Static_assert((MAX_DEFERRED + 1) * MAX_POINTS + 2 <= D3D11VK_MAX_ADDITIONS, "Points is too small");

typedef struct Submission {
    Points waits, signals;
    VkCommandBuffer commands[MAX_DEFERRED + 1];
    uint32_t command_count;
} Submission;

void dv_points_add(Points *points, Point point)
{
    uint32_t i = 0;
    if (!point.semaphore)
        return;
    while (i < points->count && points->semaphores[i] != point.semaphore)
        i++;
    if (i == points->count || points->values[i] < point.value)
        points->values[i] = point.value;
    points->semaphores[i] = point.semaphore;
    points->count += i == points->count;
}

static void trace_batch(const D3D11VkBridge *bridge, const Points *waits, const Points *signals)
{
    for (uint32_t i = 0; i < waits->count; i++)
        dv_trace_point(bridge, "Vulkan waits for",
                       (Point){ waits->semaphores[i], waits->values[i] });
    for (uint32_t i = 0; i < signals->count; i++)
        dv_trace_point(bridge, "Vulkan signals",
                       (Point){ signals->semaphores[i], signals->values[i] });
}

static void trace_mutexes(const D3D11VkBridge *bridge,
                          const VkWin32KeyedMutexAcquireReleaseInfoKHR *info)
{
    for (uint32_t i = 0; info && i < info->acquireCount; i++) {
        dv_trace(bridge, "Vulkan waits for", "keyed mutex", (uint64_t)info->pAcquireSyncs[i],
                 info->pAcquireKeys[i]);
    }
    for (uint32_t i = 0; info && i < info->releaseCount; i++) {
        dv_trace(bridge, "Vulkan signals", "keyed mutex", (uint64_t)info->pReleaseSyncs[i],
                 info->pReleaseKeys[i]);
    }
}

static void add_batch(Submission *submission, const Batch *batch)
{
    for (int i = 0; i < MAX_POINTS; i++) {
        dv_points_add(&submission->waits, batch->waits[i]);
        dv_points_add(&submission->signals, batch->signals[i]);
    }
    uint32_t count = submission->command_count;
    if (batch->joint && count && submission->commands[count - 1] == batch->before)
        submission->commands[count - 1] = batch->joint;
    else if (batch->commands)
        submission->commands[submission->command_count++] = batch->commands;
}

// A fence's values must rise, and only the signals of one queue come in order by themselves.
static void follow_other_queues(const D3D11VkBridge *bridge, VkQueue queue, Points *waits)
{
    const Order *order = &bridge->order;
    if (!order->queue || order->queue == queue)
        return;
    if (bridge->to_d3d.value)
        dv_points_add(waits, (Point){ bridge->to_d3d.semaphore, (uint64_t)bridge->to_d3d.value });
    if (order->elsewhere.value)
        dv_points_add(waits, order->elsewhere);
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

static D3D11VkResult submit(D3D11VkBridge *bridge, const Submission *submission, const Batch *last)
{
    const Points *waits = &submission->waits, *signals = &submission->signals;
    VkPipelineStageFlags stages[COUNT_OF(waits->semaphores)];
    for (uint32_t i = 0; i < waits->count; i++)
        stages[i] = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;

    VkTimelineSemaphoreSubmitInfo timelines = {
        VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO,
        last->mutexes,
        waits->count,
        waits->values,
        signals->count,
        signals->values,
    };
    // Without timelines, a fence is a binary semaphore that takes its values this way.
    VkD3D12FenceSubmitInfoKHR fences = {
        VK_STRUCTURE_TYPE_D3D12_FENCE_SUBMIT_INFO_KHR,
        last->mutexes,
        waits->count,
        waits->values,
        signals->count,
        signals->values,
    };
    VkSubmitInfo info = {
        STYPE(SUBMIT_INFO),
        .pNext = last->mutexes,
        .waitSemaphoreCount = waits->count,
        .pWaitSemaphores = waits->semaphores,
        .pWaitDstStageMask = stages,
        .commandBufferCount = submission->command_count,
        .pCommandBuffers = submission->commands,
        .signalSemaphoreCount = signals->count,
        .pSignalSemaphores = signals->semaphores,
    };
    if (bridge->traits.timelines)
        info.pNext = &timelines;
    else if (waits->count + signals->count)
        info.pNext = &fences;

    Order *order = &bridge->order;
    VkFence fence = last->fence ? last->fence : order->rider;
    trace_batch(bridge, waits, signals);
    trace_mutexes(bridge, last->mutexes);
    VkResult result = submit_locked(bridge, &info, fence);
    if (dv_worth_retrying(result))
        result = submit_locked(bridge, &info, fence);
    if (result == VK_SUCCESS && fence && fence == order->rider) {
        order->rider = VK_NULL_HANDLE;
        order->rides++;
    }
    if (result == VK_TIMEOUT)
        return FAIL(TIMEOUT, "Vulkan did not get the keyed mutex in %u ms",
                    bridge->d3d_patience_ms);
    return dv_vk(result, "vkQueueSubmit");
}

// Submits what is deferred and `last` as one batch. After a failure they are still deferred.
static D3D11VkResult submit_joined(D3D11VkBridge *bridge, const Batch *last, uint64_t promised)
{
    Order *order = &bridge->order;
    Submission submission;
    submission.waits.count = submission.signals.count = submission.command_count = 0;
    follow_other_queues(bridge, bridge->vulkan.queue, &submission.waits);
    for (uint32_t i = 0; i < order->deferred_count; i++)
        add_batch(&submission, &order->deferred[i]);
    add_batch(&submission, last);
    if (promised > (uint64_t)bridge->to_d3d.value)
        dv_points_add(&submission.signals, (Point){ bridge->to_d3d.semaphore, promised });
    TRY(submit(bridge, &submission, last));
    order->deferred_count = 0;
    order->queue = bridge->vulkan.queue;
    InterlockedExchange64(&bridge->to_d3d.value, (LONG64)promised);
    return D3D11VK_OK;
}

static D3D11VkResult flush(D3D11VkBridge *bridge)
{
    Order *order = &bridge->order;
    return order->deferred_count ? submit_joined(bridge, &(Batch){ 0 }, order->promised)
                                 : D3D11VK_OK;
}

static D3D11VkResult enqueue(D3D11VkBridge *bridge, const Batch *batch, bool defer, uint64_t *given)
{
    Order *order = &bridge->order;
    uint64_t promised = order->promised + (given != NULL);
    defer = defer && order->deferred_count < MAX_DEFERRED;
    if (!batch->joins)
        TRY(flush(bridge));
    // Objects are destroyed after a fence, and Mesa still uses its batch's semaphores by then.
    // A fence that is riding must not be left behind by one that says that all has finished.
    if (batch->fence && ((order->queue && order->queue != bridge->vulkan.queue) ||
                         (order->rider && !batch->commands)))
        TRY(submit_joined(bridge, &(Batch){ 0 }, order->promised));
    if (defer)
        order->deferred[order->deferred_count++] = *batch;
    else
        TRY(submit_joined(bridge, batch, promised));
    order->promised = promised;
    if (given)
        *given = promised;
    return D3D11VK_OK;
}

D3D11VkResult dv_enqueue(D3D11VkBridge *bridge, const Batch *batch, bool defer, uint64_t *given)
{
    AcquireSRWLockExclusive(&bridge->order.lock);
    D3D11VkResult result = enqueue(bridge, batch, defer, given);
    ReleaseSRWLockExclusive(&bridge->order.lock);
    return result;
}

D3D11VkResult dv_submit(D3D11VkBridge *bridge, const Batch *batch)
{
    return dv_enqueue(bridge, batch, false, NULL);
}

static D3D11VkResult flush_and_unlock(D3D11VkBridge *bridge, bool due)
{
    D3D11VkResult result = due ? flush(bridge) : D3D11VK_OK;
    // Frames that have been released are now in a state that nothing can mend.
    if (result != D3D11VK_OK) {
        dv_end(bridge, D3D11VK_ERROR_DEVICE_LOST);
        bridge->order.deferred_count = 0;
        bridge->order.failed = true;
        InterlockedExchange64(&bridge->to_d3d.value, (LONG64)bridge->order.promised);
    }
    ReleaseSRWLockExclusive(&bridge->order.lock);
    return result;
}

D3D11VkResult dv_flush_value(D3D11VkBridge *bridge, uint64_t value)
{
    if (value <= (uint64_t)bridge->to_d3d.value)
        return D3D11VK_OK;
    AcquireSRWLockExclusive(&bridge->order.lock);
    return flush_and_unlock(bridge, value > (uint64_t)bridge->to_d3d.value);
}

D3D11VkResult dv_flush_commands(D3D11VkBridge *bridge, VkCommandBuffer commands)
{
    bool due = false;
    AcquireSRWLockExclusive(&bridge->order.lock);
    for (uint32_t i = 0; i < bridge->order.deferred_count; i++)
        due |= bridge->order.deferred[i].commands == commands;
    return flush_and_unlock(bridge, due);
}

bool dv_fence_ride(D3D11VkBridge *bridge, VkFence fence, uint64_t *ride)
{
    Order *order = &bridge->order;
    AcquireSRWLockExclusive(&order->lock);
    bool first = !order->rider;
    if (first)
        order->rider = fence;
    *ride = order->rides + 1;
    ReleaseSRWLockExclusive(&order->lock);
    return first;
}

bool dv_fence_has_left(D3D11VkBridge *bridge, uint64_t ride)
{
    AcquireSRWLockShared(&bridge->order.lock);
    bool left = ride <= bridge->order.rides;
    ReleaseSRWLockShared(&bridge->order.lock);
    return left;
}

D3D11VkResult dv_flush_fence(D3D11VkBridge *bridge, uint64_t ride)
{
    Order *order = &bridge->order;
    AcquireSRWLockExclusive(&order->lock);
    D3D11VkResult result = order->rider && ride > order->rides
                               ? submit_joined(bridge, &(Batch){ 0 }, order->promised)
                               : D3D11VK_OK;
    ReleaseSRWLockExclusive(&order->lock);
    if (result == D3D11VK_ERROR_DEVICE_LOST)
        dv_end(bridge, result);
    return result;
}

void dv_fence_forget(D3D11VkBridge *bridge, VkFence fence)
{
    AcquireSRWLockExclusive(&bridge->order.lock);
    if (bridge->order.rider == fence)
        bridge->order.rider = VK_NULL_HANDLE;
    ReleaseSRWLockExclusive(&bridge->order.lock);
}

D3D11VkResult dv_foreign_begin(D3D11VkBridge *bridge, VkQueue queue, Points *waits, Points *signals)
{
    Order *order = &bridge->order;
    AcquireSRWLockExclusive(&order->lock);
    D3D11VkResult result = flush(bridge);
    if (result != D3D11VK_OK) {
        ReleaseSRWLockExclusive(&order->lock);
        return result;
    }
    follow_other_queues(bridge, queue, waits);
    dv_points_add(signals, (Point){ bridge->to_d3d.semaphore, order->promised + 1 });
    // It tells the validation layer what the shared fence cannot: when the commands may be freed.
    if (queue != bridge->vulkan.queue)
        dv_points_add(signals, (Point){ order->elsewhere.semaphore, order->elsewhere.value + 1 });
    return D3D11VK_OK;
}

void dv_foreign_end(D3D11VkBridge *bridge, VkQueue queue, bool submitted)
{
    Order *order = &bridge->order;
    if (submitted) {
        order->queue = queue;
        order->elsewhere.value += queue != bridge->vulkan.queue;
        InterlockedExchange64(&bridge->to_d3d.value, (LONG64)++order->promised);
    }
    ReleaseSRWLockExclusive(&order->lock);
}
