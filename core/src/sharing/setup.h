// Making a bridge of two devices, and taking it apart.
#ifndef D3D11VK_SHARING_SETUP_H
#define D3D11VK_SHARING_SETUP_H

#include "sharing/bridge.h"

// Gives a bridge that has no fences and no workarounds yet. `params` has been checked.
// `traits` is NULL, or stands for the lists in `params->vulkan`.
D3D11VkResult dv_bridge_open(const D3D11VkBridgeParams *params, const VulkanTraits *traits,
                             D3D11VkBridge **bridge);
// Makes the bridge synchronise with fences, if it can; otherwise the bridge keeps the reason.
void dv_bridge_use_fences(D3D11VkBridge *bridge);
// Keeps the thread's message as the reason why the bridge has no fences.
void dv_bridge_forgo_fences(D3D11VkBridge *bridge);
// Ends what is in flight. Returns false if the GPU may still use the bridge's objects, which then
// have to be leaked. Neither this nor the next is called with the lock.
bool dv_bridge_drain(D3D11VkBridge *bridge);
void dv_bridge_close(D3D11VkBridge *bridge, bool drained);

#endif
