#include "proof/fences.h"

#include "sharing/fences.h"
#include "sharing/queue.h"

// How long a signal that one API has given may take to show in the other.
enum { CROSSING_MS = 1500 };

static D3D11VkResult run(D3D11VkBridge *bridge, Fence *fence, bool *work)
{
    TRY(dv_fence_create(bridge, fence));
    TRY(dv_submit(bridge, &(Batch){ .signals = { { fence->semaphore, 1 } } }));
    TRY(dv_finish_vulkan(bridge));
    *work = dv_wait_d3d_fence(bridge, fence->d3d, 1, CROSSING_MS);
    // Without timelines only the queue could wait, and nothing could end that wait.
    if (!*work || !bridge->traits.timelines)
        return dv_check_devices(bridge);

    TRY(dv_d3d_signal(bridge, fence->d3d, 2));
    if (!dv_wait_d3d_fence(bridge, fence->d3d, 2, bridge->params.timeout_ms))
        return FAIL(TIMEOUT, "D3D11 was too busy to prove its fences");
    dv_unlock(bridge);
    D3D11VkResult result = dv_wait_timeline(bridge, (Point){ fence->semaphore, 2 }, CROSSING_MS);
    dv_lock(bridge);
    *work = result == D3D11VK_OK;
    return *work || result == D3D11VK_ERROR_TIMEOUT ? dv_check_devices(bridge) : result;
}

D3D11VkResult dv_prove_fences(D3D11VkBridge *bridge, bool *work)
{
    Fence fence = { 0 };
    dv_lock(bridge);
    D3D11VkResult result = run(bridge, &fence, work);
    if (dv_quiesce(bridge))
        dv_fence_destroy(bridge, &fence);
    bridge->stats.waits = 0;
    dv_unlock(bridge);
    return result;
}
