#include "sharing/watchdog.h"

#include "base/system.h"
#include "sharing/events.h"
#include "sharing/fences.h"
#include "sharing/queue.h"
#include "sharing/recycling.h"

enum { TICK_MS = 100, LONGEST_TICK_MS = 500 };

struct Watchdog {
    PTP_TIMER timer;
    SRWLOCK lock;
    uint64_t progress; // of both fences at the latest tick, if either was awaited
    ULONGLONG last_tick;
    uint32_t stalled_ms; // with neither fence moving
    uint32_t blamed_ms;  // the end of that time, in which nothing held D3D11 up
    bool loses_signals;  // D3D11's queue has gone past a signal that never showed
    uint64_t forced[2];  // the latest value that the watchdog has given each fence
};

static bool is_pending(const Fence *fence)
{
    return dv_reached(fence) < (uint64_t)fence->value;
}

// How long the fence's signaller stands still before it counts as dead.
static uint32_t death_ms(const D3D11VkBridge *bridge, const Fence *fence)
{
    uint32_t patience = fence == &bridge->to_d3d ? bridge->params.timeout_ms * VULKAN_PATIENCE
                                                 : bridge->d3d_patience_ms;
    return max(patience, (uint32_t)DEAD_QUEUE_MS);
}

// On a busy machine, the last tick's signal may still be on its way.
static void force(D3D11VkBridge *bridge, const Fence *fence, uint64_t value)
{
    uint64_t *forced = &bridge->watchdog->forced[fence == &bridge->to_d3d];
    if (!is_pending(fence) || value <= *forced)
        return;
    dv_trace_fence(bridge, "the watchdog signals", fence->d3d, value);
    if (dv_device_force_fence(bridge->shared, fence->handle, value))
        *forced = value;
}

static void force_latest(D3D11VkBridge *bridge, const Fence *fence)
{
    force(bridge, fence, (uint64_t)fence->value);
}

// Whether D3D11 has all that it needs, from this bridge and any other, to give the next signal.
static bool d3d_is_to_blame(D3D11VkBridge *bridge)
{
    uint64_t next = dv_reached(&bridge->to_vulkan) + 1;
    return is_pending(&bridge->to_vulkan) &&
           !dv_device_is_held_up(bridge->shared,
                                 (uint64_t)bridge->signal_ticks[next % FENCE_HISTORY]);
}

static void time_stall(D3D11VkBridge *bridge)
{
    Watchdog *watchdog = bridge->watchdog;
    uint64_t progress = dv_reached(&bridge->to_vulkan) + dv_reached(&bridge->to_d3d);
    bool waiting = is_pending(&bridge->to_vulkan) || is_pending(&bridge->to_d3d);
    bool stalled = waiting && progress == watchdog->progress;
    // A busy machine's ticks come late, but one that slept must not be taken for stuck.
    ULONGLONG now = GetTickCount64(), passed = now - watchdog->last_tick;
    uint32_t step = passed < LONGEST_TICK_MS ? (uint32_t)passed : LONGEST_TICK_MS;
    watchdog->stalled_ms = stalled ? watchdog->stalled_ms + step : 0;
    watchdog->blamed_ms = stalled && d3d_is_to_blame(bridge) ? watchdog->blamed_ms + step : 0;
    watchdog->progress = waiting ? progress : UINT64_MAX;
    watchdog->last_tick = now;
}

static bool has_lost_a_signal(D3D11VkBridge *bridge)
{
    const Fence *fence = &bridge->to_vulkan;
    uint64_t reached = dv_reached(fence);
    return bridge->watchdog->blamed_ms >= bridge->params.timeout_ms &&
           dv_marker_is_passed(fence->markers, reached) && dv_reached(fence) == reached;
}

static D3D11VkResult judge(D3D11VkBridge *bridge, bool vulkan_lost)
{
    const Watchdog *watchdog = bridge->watchdog;
    TRY(dv_check_devices_from_afar(bridge));
    if (vulkan_lost)
        return FAIL(DEVICE_LOST, "the Vulkan device was lost");
    if (watchdog->loses_signals || watchdog->blamed_ms >= bridge->d3d_patience_ms)
        return FAIL(TIMEOUT, "D3D11 has not signalled its fence in %u ms", watchdog->blamed_ms);
    if (!watchdog->blamed_ms && watchdog->stalled_ms >= bridge->params.timeout_ms * VULKAN_PATIENCE)
        return FAIL(TIMEOUT, "Vulkan has not given a frame back in %u ms", watchdog->stalled_ms);
    return D3D11VK_OK;
}

// The bridge ends before any wait is cut short, so whoever sees a result can learn what it is
// worth.
static void watch(D3D11VkBridge *bridge)
{
    Watchdog *watchdog = bridge->watchdog;
    time_stall(bridge);
    bool vulkan_lost = watchdog->stalled_ms && dv_vulkan_is_lost(bridge);
    bool d3d_lost = dv_d3d_is_lost_from_afar(bridge);
    watchdog->loses_signals = watchdog->loses_signals || has_lost_a_signal(bridge);
    D3D11VkResult result = judge(bridge, vulkan_lost);
    if (result != D3D11VK_OK)
        dv_end(bridge, result);
    if (bridge->status == D3D11VK_OK)
        return;

    if (vulkan_lost)
        force_latest(bridge, &bridge->to_d3d);
    if (d3d_lost || watchdog->loses_signals)
        force_latest(bridge, &bridge->to_vulkan);
    // As Windows does for a lost device. It is a value that no signaller has queued.
    if (watchdog->blamed_ms >= death_ms(bridge, &bridge->to_vulkan))
        force(bridge, &bridge->to_vulkan, DEAD_FENCE);
    else if (!watchdog->blamed_ms && watchdog->stalled_ms >= death_ms(bridge, &bridge->to_d3d))
        force(bridge, &bridge->to_d3d, DEAD_FENCE);
}

static void CALLBACK tick(PTP_CALLBACK_INSTANCE instance, void *context, PTP_TIMER timer)
{
    D3D11VkBridge *bridge = context;
    (void)instance;
    (void)timer;
    if (!TryAcquireSRWLockExclusive(&bridge->watchdog->lock))
        return;
    watch(bridge);
    ReleaseSRWLockExclusive(&bridge->watchdog->lock);
    // A producer may be waiting for one of these, with no call to come before it gets it.
    dv_recycle(bridge);
}

D3D11VkResult dv_watchdog_create(D3D11VkBridge *bridge)
{
    Watchdog *watchdog = calloc(1, sizeof(*watchdog));
    if (watchdog && (watchdog->timer = CreateThreadpoolTimer(tick, bridge, NULL)) != NULL) {
        bridge->watchdog = watchdog;
        return D3D11VK_OK;
    }
    free(watchdog);
    return NO_MEMORY;
}

void dv_watchdog_start(D3D11VkBridge *bridge)
{
    FILETIME due = dv_from_now(TICK_MS);
    bridge->watchdog->last_tick = GetTickCount64();
    SetThreadpoolTimer(bridge->watchdog->timer, &due, TICK_MS, 0);
}

static void await_fence(const Fence *fence, ULONGLONG milliseconds)
{
    HANDLE event = dv_event_take();
    if (event && is_pending(fence))
        ID3D11Fence_SetEventOnCompletion(fence->watched, (uint64_t)fence->value, event);
    for (ULONGLONG end = GetTickCount64() + milliseconds;
         is_pending(fence) && GetTickCount64() < end;)
        WaitForSingleObject(event ? event : GetCurrentThread(), TICK_MS);
    dv_event_return(event);
}

void dv_watchdog_outlast(D3D11VkBridge *bridge)
{
    await_fence(&bridge->to_vulkan, 2ULL * death_ms(bridge, &bridge->to_vulkan));
    await_fence(&bridge->to_d3d, 2ULL * death_ms(bridge, &bridge->to_d3d));
}

void dv_watchdog_destroy(D3D11VkBridge *bridge, bool idle)
{
    Watchdog *watchdog = bridge->watchdog;
    if (!watchdog)
        return;
    dv_end_timer(watchdog->timer);
    // The host's D3D11 device lives on, and must not be left waiting for a dead Vulkan one. A live
    // one's last signal gets a moment to show.
    if (idle && bridge->status != D3D11VK_OK && bridge->waiter.awaited) {
        await_fence(&bridge->to_d3d, TICK_MS);
        force(bridge, &bridge->to_d3d, (uint64_t)bridge->waiter.awaited);
    }
    free(watchdog);
    bridge->watchdog = NULL;
}
