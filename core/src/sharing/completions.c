#include "sharing/completions.h"

#include "base/system.h"
#include "sharing/queue.h"

struct Completion {
    Completion *next;
    VkFence fence;
    bool shares_fence; // it has the moment of the one before it, and no use for its own fence
    uint64_t ride;     // see dv_fence_ride
    void (*done)(void *opaque);
    void *opaque;
};

static void set_timer(Completions *all, ULONGLONG milliseconds)
{
    FILETIME due = dv_from_now(milliseconds);
    all->timing = true;
    if (!all->stopped)
        SetThreadpoolTimer(all->timer, &due, 0, 0);
}

static bool is_lost(const D3D11VkBridge *bridge)
{
    return bridge->status == D3D11VK_ERROR_DEVICE_LOST && dv_vulkan_is_lost(bridge);
}

static bool is_due(D3D11VkBridge *bridge, const Completion *completion)
{
    if (completion->shares_fence)
        return true;
    if (dv_fence_has_left(bridge, completion->ride) &&
        bridge->vk.GetFenceStatus(bridge->device, completion->fence) == VK_SUCCESS)
        return true;
    bool lost = is_lost(bridge);
    if (lost)
        dv_fence_forget(bridge, completion->fence);
    return lost;
}

static bool complete_first(D3D11VkBridge *bridge)
{
    Completions *all = &bridge->completions;
    AcquireSRWLockExclusive(&all->lock);
    Completion *first = all->pending, taken = { 0 };
    if (first && is_due(bridge, first)) {
        taken = *first;
        all->pending = first->next;
        first->next = all->idle;
        all->idle = first;
    }
    ReleaseSRWLockExclusive(&all->lock);
    if (taken.done)
        taken.done(taken.opaque);
    return taken.done != NULL;
}

void dv_complete(D3D11VkBridge *bridge, bool wait)
{
    SRWLOCK *calling = &bridge->completions.calling;
    if (wait)
        AcquireSRWLockExclusive(calling);
    else if (!TryAcquireSRWLockExclusive(calling))
        return;
    while (complete_first(bridge))
        continue;
    ReleaseSRWLockExclusive(calling);
}

static void CALLBACK tick(PTP_CALLBACK_INSTANCE instance, void *context, PTP_TIMER timer)
{
    D3D11VkBridge *bridge = context;
    Completions *all = &bridge->completions;
    (void)instance;
    (void)timer;
    AcquireSRWLockExclusive(&all->lock);
    uint64_t oldest = all->pending ? all->pending->ride : 0;
    bool overdue = oldest && oldest == all->oldest_at_tick;
    all->oldest_at_tick = oldest;
    ReleaseSRWLockExclusive(&all->lock);
    if (overdue)
        dv_flush_fence(bridge, oldest);
    dv_complete(bridge, false);

    AcquireSRWLockExclusive(&all->lock);
    all->timing = false;
    if (all->pending)
        set_timer(all, DEFER_MS / 2);
    ReleaseSRWLockExclusive(&all->lock);
}

// Leaves one with an unsignalled fence first among the idle.
static D3D11VkResult prepare(D3D11VkBridge *bridge)
{
    Completions *all = &bridge->completions;
    const Vk *vk = &bridge->vk;
    if (dv_may_submit_any_time(bridge) && !all->timer &&
        (all->timer = CreateThreadpoolTimer(tick, bridge, NULL)) == NULL)
        return NO_MEMORY;
    if (!all->idle && (all->idle = calloc(1, sizeof(Completion))) == NULL)
        return NO_MEMORY;
    return all->idle->fence ? VK(ResetFences, bridge->device, 1, &all->idle->fence)
                            : dv_create_vulkan_fence(bridge, &all->idle->fence);
}

static D3D11VkResult add(D3D11VkBridge *bridge, void (*done)(void *opaque), void *opaque,
                         uint64_t *ride)
{
    Completions *all = &bridge->completions;
    TRY(prepare(bridge));
    Completion *added = all->idle, **end = &all->pending;
    all->idle = added->next;
    *added = (Completion){ .fence = added->fence, .done = done, .opaque = opaque };
    added->shares_fence = !dv_fence_ride(bridge, added->fence, &added->ride);
    *ride = added->ride;
    while (*end)
        end = &(*end)->next;
    *end = added;
    if (all->timer && !all->timing)
        set_timer(all, DEFER_MS / 2);
    return D3D11VK_OK;
}

D3D11VkResult dv_when_done(D3D11VkBridge *bridge, void (*done)(void *opaque), void *opaque)
{
    uint64_t ride = 0;
    dv_complete(bridge, false);
    if (is_lost(bridge))
        return dv_status(bridge);
    AcquireSRWLockExclusive(&bridge->completions.lock);
    D3D11VkResult result = add(bridge, done, opaque, &ride);
    ReleaseSRWLockExclusive(&bridge->completions.lock);
    // If this fails, the fence still goes with a later submission.
    if (result == D3D11VK_OK && !dv_may_submit_any_time(bridge))
        dv_flush_fence(bridge, ride);
    return result;
}

bool dv_completions_destroy(D3D11VkBridge *bridge)
{
    Completions *all = &bridge->completions;
    AcquireSRWLockExclusive(&all->lock);
    all->stopped = true;
    ReleaseSRWLockExclusive(&all->lock);
    if (all->timer)
        dv_end_timer(all->timer);
    dv_complete(bridge, true);
    bool any = all->idle;
    for (Completion *each; (each = all->idle) != NULL; free(each)) {
        all->idle = each->next;
        bridge->vk.DestroyFence(bridge->device, each->fence, NULL);
    }
    return any;
}
