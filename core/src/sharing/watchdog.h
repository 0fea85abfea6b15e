// A GPU's wait for a fence has no time-out, and the host's own waits behind it may have none
// either. The watchdog ends a bridge whose fence does not come in time. It signals the fence
// itself, from a second D3D11 device so that both queues drain, only when the signaller is dead: a
// live one would signal the same value again, after the waiter had read half a picture. It takes
// none of the host's locks.
#ifndef D3D11VK_SHARING_WATCHDOG_H
#define D3D11VK_SHARING_WATCHDOG_H

#include "sharing/bridge.h"

D3D11VkResult dv_watchdog_create(D3D11VkBridge *bridge);
void dv_watchdog_start(D3D11VkBridge *bridge);
// Waits until both fences have their latest values, which the watchdog sees to in the end.
void dv_watchdog_outlast(D3D11VkBridge *bridge);
// Ignores a bridge that has none. `idle` says that Vulkan's queue has finished, or is lost.
void dv_watchdog_destroy(D3D11VkBridge *bridge, bool idle);

#endif
