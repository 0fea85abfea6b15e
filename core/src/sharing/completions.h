// Callbacks for when the bridge's queue has finished what it has now. Their VkFence rides with the
// bridge's next submission. None of these is called with the host's lock.
#ifndef D3D11VK_SHARING_COMPLETIONS_H
#define D3D11VK_SHARING_COMPLETIONS_H

#include "sharing/bridge.h"

D3D11VkResult dv_when_done(D3D11VkBridge *bridge, void (*done)(void *opaque), void *opaque);
// Calls those that are due. With `wait`, it also waits for one that another thread is calling.
void dv_complete(D3D11VkBridge *bridge, bool wait);
// Ends the timer, and calls those that are due. The rest are never called. Returns whether the
// bridge has ever had one.
bool dv_completions_destroy(D3D11VkBridge *bridge);

#endif
