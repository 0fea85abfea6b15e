// A GPU's wait for a fence has no time-out, and the host's own waits behind it may have none
// either. The watchdog notices a fence that will never come, ends the bridge, and signals the
// fence from a second D3D11 device so that both queues drain. It takes none of the host's locks.
#ifndef D3D11VK_SHARING_WATCHDOG_H
#define D3D11VK_SHARING_WATCHDOG_H

#include "sharing/bridge.h"

D3D11VkResult dv_watchdog_create(D3D11VkBridge *bridge);
void dv_watchdog_start(D3D11VkBridge *bridge);
// Ignores a bridge that has none.
void dv_watchdog_destroy(D3D11VkBridge *bridge);

#endif
