#include "api/signal.h"

#include "api/call.h"
#include "sharing/fences.h"

// The newest is first. Dead ones stay, since their callers were promised them.
struct ConsumerFence {
    ConsumerFence *next;
    D3D11VkFencePoint point;
};

static D3D11VkResult add_fence(D3D11VkBridge *bridge)
{
    ConsumerFence *added = calloc(1, sizeof(*added));
    D3D11VkResult result =
        added ? dv_create_d3d_fence(bridge, NULL, NULL, &added->point.fence, &added->point.handle)
              : NO_MEMORY;
    if (result != D3D11VK_OK) {
        free(added);
        return result;
    }
    added->next = bridge->consumer_fences;
    added->point.value = added->next ? added->next->point.value : 0;
    bridge->consumer_fences = added;
    return D3D11VK_OK;
}

static D3D11VkResult signal_consumers(D3D11VkBridge *bridge, D3D11VkFencePoint *out)
{
    TRY(dv_status(bridge));
    if (!bridge->fences)
        return dv_finish_d3d(bridge);
    if (!bridge->consumer_fences ||
        ID3D11Fence_GetCompletedValue(bridge->consumer_fences->point.fence) == DEAD_FENCE) {
        TRY(dv_check_devices(bridge));
        TRY(add_fence(bridge));
    }
    D3D11VkFencePoint *point = &bridge->consumer_fences->point;
    TRY(dv_d3d_signal(bridge, point->fence, ++point->value));
    *out = *point;
    return D3D11VK_OK;
}

D3D11VkResult d3d11vk_signal(D3D11VkBridge *bridge, D3D11VkFencePoint *point)
{
    if (point)
        *point = (D3D11VkFencePoint){ 0 };
    if (!bridge || !point)
        return FAIL(INVALID, "a bridge and a place for the point are required");
    dv_lock(bridge);
    return dv_leave(bridge, signal_consumers(bridge, point));
}

void dv_consumer_fences_destroy(D3D11VkBridge *bridge)
{
    for (ConsumerFence *each; (each = bridge->consumer_fences) != NULL; free(each)) {
        bridge->consumer_fences = each->next;
        CloseHandle(each->point.handle);
        RELEASE(each->point.fence);
    }
}
