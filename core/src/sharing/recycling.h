// Released frames that are kept from their producer until Vulkan has finished with them. Making
// D3D11 wait at the release would be as safe, but would stop the decoder behind Vulkan's work.
#ifndef D3D11VK_SHARING_RECYCLING_H
#define D3D11VK_SHARING_RECYCLING_H

#include "sharing/bridge.h"

D3D11VkResult dv_recycling_create(D3D11VkBridge *bridge);
void dv_recycling_destroy(D3D11VkBridge *bridge);
// Ends the timer, which must not be done with the host's lock.
void dv_recycling_stop(D3D11VkBridge *bridge);

// Whether there is a `recycle`, and the producer can spare the frame.
bool dv_may_recycle_later(const D3D11VkBridge *bridge, const D3D11VkReleaseParams *params);
// Takes `recycle` out of `params`, to call it once `to_d3d` has that value.
void dv_recycle_later(D3D11VkBridge *bridge, uint64_t value, D3D11VkReleaseParams *params);
// Has D3D11 wait for the oldest, so that no more than `frames` are kept and held together.
void dv_limit_recycling(D3D11VkBridge *bridge, uint32_t frames);
// Recycles those that are safe to reuse. Any thread may, but not with the host's lock.
void dv_recycle(D3D11VkBridge *bridge);

#endif
