// D3D11's side of synchronisation: shared fences, and waits by the CPU.
#ifndef D3D11VK_SHARING_FENCES_H
#define D3D11VK_SHARING_FENCES_H

#include "sharing/bridge.h"

// Windows gives this value to every fence that a lost device could have signalled.
#define DEAD_FENCE UINT64_MAX

// Fails with the reason if the driver's own answers say that fences cannot be shared.
D3D11VkResult dv_check_fences(const D3D11VkBridge *bridge);
// Whether Vulkan can import or export this type of semaphore.
bool dv_semaphore_is_shareable(const D3D11VkBridge *bridge,
                               VkExternalSemaphoreHandleTypeFlagBits type,
                               VkExternalSemaphoreFeatureFlags feature);
// On failure, neither output is left set.
D3D11VkResult dv_create_d3d_fence(D3D11VkBridge *bridge, const SECURITY_ATTRIBUTES *attributes,
                                  const wchar_t *name, ID3D11Fence **fence, HANDLE *handle);
// On failure the fence is left for dv_fence_destroy.
D3D11VkResult dv_fence_create(D3D11VkBridge *bridge, Fence *fence);
void dv_fence_destroy(D3D11VkBridge *bridge, Fence *fence);

// Any thread may ask, with no lock.
static inline uint64_t dv_reached(const Fence *fence)
{
    return ID3D11Fence_GetCompletedValue(fence->watched);
}

// Fails with DEVICE_LOST if D3D11 has lost its device, or one of the bridge's fences is dead.
D3D11VkResult dv_check_devices(const D3D11VkBridge *bridge);
// The same, less what only the host's threads may ask of a single-threaded device.
D3D11VkResult dv_check_devices_from_afar(const D3D11VkBridge *bridge);
// Whether D3D11's own device is lost, as far as any thread can tell.
bool dv_d3d_is_lost_from_afar(const D3D11VkBridge *bridge);

// Signals any fence after all commands so far, and flushes.
D3D11VkResult dv_d3d_signal(D3D11VkBridge *bridge, ID3D11Fence *fence, uint64_t value);
// Ends D3D11's turn: gives the point after all commands so far, or with no fences WAITs for them.
D3D11VkResult dv_after_d3d(D3D11VkBridge *bridge, Point *point);
// WAITs for any fence. Returns whether it has the value.
bool dv_wait_d3d_fence(D3D11VkBridge *bridge, ID3D11Fence *fence, uint64_t value,
                       uint32_t milliseconds);
// WAITs for all commands so far.
D3D11VkResult dv_finish_d3d(D3D11VkBridge *bridge);
// Keeps later D3D11 commands behind that value of `to_d3d`. WAITs only if D3D11 refuses.
D3D11VkResult dv_d3d_await(D3D11VkBridge *bridge, uint64_t value);
// The same with no WAIT. Returns whether it could.
bool dv_d3d_try_await(D3D11VkBridge *bridge, uint64_t value);
// Whether D3D11 has been told, by any bridge, to wait for Vulkan work that has not finished.
bool dv_d3d_awaits_vulkan(D3D11VkBridge *bridge);

#endif
