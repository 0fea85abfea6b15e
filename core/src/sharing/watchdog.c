#include "sharing/watchdog.h"

#include "base/system.h"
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
};

static bool is_pending(const Fence *fence)
{
    return dv_reached(fence) < (uint64_t)fence->value;
}

// On a busy machine, the last tick's signal may still be on its way.
static void force(D3D11VkBridge *bridge, Fence *fence)
{
    uint64_t value = (uint64_t)fence->value;
    if (is_pending(fence) && value > fence->forced &&
        dv_device_force_fence(bridge->shared, fence->handle, value))
        fence->forced = value;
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

static void watch(D3D11VkBridge *bridge)
{
    const Watchdog *watchdog = bridge->watchdog;
    uint32_t limit = bridge->params.timeout_ms;
    time_stall(bridge);
    D3D11VkResult result = dv_check_devices_from_afar(bridge);
    bool d3d_stopped = result != D3D11VK_OK || watchdog->blamed_ms >= limit;
    bool vulkan_lost = watchdog->stalled_ms && dv_vulkan_is_lost(bridge);
    bool vulkan_stopped = vulkan_lost || watchdog->stalled_ms >= limit * VULKAN_PATIENCE;
    if (!d3d_stopped && !vulkan_stopped)
        return;

    if (result == D3D11VK_OK) {
        result =
            vulkan_lost ? FAIL(DEVICE_LOST, "the Vulkan device was lost")
            : d3d_stopped
                ? FAIL(TIMEOUT, "D3D11 has not signalled its fence in %u ms", watchdog->blamed_ms)
                : FAIL(TIMEOUT, "Vulkan has not given a frame back in %u ms", watchdog->stalled_ms);
    }
    dv_end(bridge, result);
    // A signal that is merely late must not be overtaken: the fence would run backwards.
    if (vulkan_stopped && is_pending(&bridge->to_d3d))
        force(bridge, &bridge->to_d3d);
    else if (d3d_stopped)
        force(bridge, &bridge->to_vulkan);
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

void dv_watchdog_destroy(D3D11VkBridge *bridge)
{
    Watchdog *watchdog = bridge->watchdog;
    if (!watchdog)
        return;
    dv_end_timer(watchdog->timer);
    free(watchdog);
    bridge->watchdog = NULL;
    if (bridge->status == D3D11VK_OK)
        return;
    // The host's D3D11 device lives on, and must not be left waiting for a dead Vulkan one. A live
    // one's last signal gets a moment to show.
    ULONGLONG end = GetTickCount64() + TICK_MS;
    while (is_pending(&bridge->to_d3d) && GetTickCount64() < end)
        Sleep(1);
    force(bridge, &bridge->to_d3d);
}
