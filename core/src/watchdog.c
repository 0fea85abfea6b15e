// A GPU's wait for a fence has no time-out, and the host's own waits behind it may have none
// either. The watchdog notices a fence that will never come, ends the bridge, and signals the
// fence from a second D3D11 device so that both queues drain. It takes none of the host's locks.
#include "bridge.h"

enum { TICK_MS = 100, LONGEST_TICK_MS = 500 };

static uint64_t completed(const Fence *fence)
{
    return ID3D11Fence_GetCompletedValue(fence->d3d);
}

static bool is_pending(const Fence *fence)
{
    return completed(fence) < (uint64_t)fence->value;
}

static void force(D3D11VkBridge *bridge, const Fence *fence)
{
    Watchdog *watchdog = &bridge->watchdog;
    ID3D11Device5 *device = NULL;
    ID3D11DeviceContext *immediate = NULL;
    ID3D11DeviceContext4 *context = NULL;
    ID3D11Fence *opened = NULL;
    if (!watchdog->rescuer && dv_sibling_device(bridge->d3d, &watchdog->rescuer) != D3D11VK_OK)
        return;

    ID3D11Device_GetImmediateContext(watchdog->rescuer, &immediate);
    if (QUERY(watchdog->rescuer, ID3D11Device5, &device) == D3D11VK_OK &&
        QUERY(immediate, ID3D11DeviceContext4, &context) == D3D11VK_OK &&
        D3D(device, OpenSharedFence, fence->handle, &IID_ID3D11Fence, (void **)&opened) ==
            D3D11VK_OK) {
        uint64_t value = (uint64_t)fence->value;
        if (ID3D11Fence_GetCompletedValue(opened) < value) {
            ID3D11DeviceContext4_Signal(context, opened, value);
            ID3D11DeviceContext4_Flush(context);
        }
        for (int i = 0; i < TICK_MS && ID3D11Fence_GetCompletedValue(opened) < value; i++)
            Sleep(1);
    }
    RELEASE(opened);
    RELEASE(context);
    RELEASE(immediate);
    RELEASE(device);
}

static bool vulkan_is_lost(D3D11VkBridge *bridge)
{
    return bridge->vk.GetFenceStatus(bridge->device, bridge->watchdog.probe) ==
           VK_ERROR_DEVICE_LOST;
}

// Whether D3D11 has all that it needs from Vulkan to give the next signal.
static bool d3d_is_to_blame(D3D11VkBridge *bridge)
{
    uint64_t next = completed(&bridge->to_vulkan) + 1;
    return is_pending(&bridge->to_vulkan) &&
           (uint64_t)bridge->watchdog.prerequisites[next % SIGNAL_HISTORY] <=
               completed(&bridge->to_d3d);
}

static D3D11VkResult examine(D3D11VkBridge *bridge)
{
    Watchdog *watchdog = &bridge->watchdog;
    TRY(dv_check_d3d(bridge));
    uint64_t progress = completed(&bridge->to_vulkan) + completed(&bridge->to_d3d);
    bool waiting = is_pending(&bridge->to_vulkan) || is_pending(&bridge->to_d3d);
    // A busy machine's ticks come late, but one that slept must not be taken for stuck.
    ULONGLONG now = GetTickCount64(), passed = now - watchdog->last_tick;
    uint32_t step = passed < LONGEST_TICK_MS ? (uint32_t)passed : LONGEST_TICK_MS;
    watchdog->stalled_ms =
        waiting && progress == watchdog->progress ? watchdog->stalled_ms + step : 0;
    watchdog->progress = waiting ? progress : UINT64_MAX;
    watchdog->last_tick = now;
    if (!watchdog->stalled_ms)
        return D3D11VK_OK;

    if (vulkan_is_lost(bridge))
        return FAIL(DEVICE_LOST, "the Vulkan device was lost");
    if (watchdog->stalled_ms >= bridge->params.timeout_ms && d3d_is_to_blame(bridge))
        return FAIL(TIMEOUT, "D3D11 has not signalled its fence in %u ms", watchdog->stalled_ms);
    if (watchdog->stalled_ms >= bridge->params.timeout_ms * VULKAN_PATIENCE)
        return FAIL(TIMEOUT, "Vulkan has not given a frame back in %u ms", watchdog->stalled_ms);
    return D3D11VK_OK;
}

static void watch(D3D11VkBridge *bridge)
{
    Watchdog *watchdog = &bridge->watchdog;
    D3D11VkResult result = examine(bridge);
    if (result != D3D11VK_OK)
        dv_end(bridge, result);
    if (bridge->status == D3D11VK_OK)
        return;

    // A signal that is merely late must not be overtaken: the fence would run backwards.
    if (is_pending(&bridge->to_d3d) &&
        (vulkan_is_lost(bridge) ||
         watchdog->stalled_ms >= bridge->params.timeout_ms * VULKAN_PATIENCE))
        force(bridge, &bridge->to_d3d);
    else if (dv_check_d3d(bridge) != D3D11VK_OK ||
             (watchdog->stalled_ms >= bridge->params.timeout_ms && d3d_is_to_blame(bridge)))
        force(bridge, &bridge->to_vulkan);
}

static void CALLBACK tick(PTP_CALLBACK_INSTANCE instance, void *context, PTP_TIMER timer)
{
    D3D11VkBridge *bridge = context;
    (void)instance;
    (void)timer;
    if (!TryAcquireSRWLockExclusive(&bridge->watchdog.lock))
        return;
    watch(bridge);
    ReleaseSRWLockExclusive(&bridge->watchdog.lock);
    // A producer may be waiting for one of these, with no call to come before it gets it.
    dv_unpark(bridge);
}

D3D11VkResult dv_watchdog_start(D3D11VkBridge *bridge)
{
    const Vk *vk = &bridge->vk;
    Watchdog *watchdog = &bridge->watchdog;
    TRY(VK(CreateFence, bridge->device, &(VkFenceCreateInfo){ STYPE(FENCE_CREATE_INFO) }, NULL,
           &watchdog->probe));
    watchdog->last_tick = GetTickCount64();
    watchdog->timer = CreateThreadpoolTimer(tick, bridge, NULL);
    if (!watchdog->timer)
        return FAIL(OUT_OF_MEMORY, "CreateThreadpoolTimer failed (error %lu)", GetLastError());
    // Negative means from now, in units of 100 ns.
    ULARGE_INTEGER due = { .QuadPart = (ULONGLONG)(TICK_MS * -10000LL) };
    SetThreadpoolTimer(watchdog->timer, &(FILETIME){ due.LowPart, due.HighPart }, TICK_MS, 0);
    return D3D11VK_OK;
}

void dv_watchdog_stop(D3D11VkBridge *bridge)
{
    Watchdog *watchdog = &bridge->watchdog;
    if (watchdog->timer) {
        SetThreadpoolTimer(watchdog->timer, NULL, 0, 0);
        WaitForThreadpoolTimerCallbacks(watchdog->timer, TRUE);
        CloseThreadpoolTimer(watchdog->timer);
        // The host's D3D11 device lives on, and must not be left waiting for a dead Vulkan one.
        if (is_pending(&bridge->to_d3d) && bridge->status != D3D11VK_OK)
            force(bridge, &bridge->to_d3d);
    }
    if (watchdog->probe)
        bridge->vk.DestroyFence(bridge->device, watchdog->probe, NULL);
    RELEASE(watchdog->rescuer);
}
