// The fence of d3d11vk_signal. A consumer whose device is lost takes every fence that it has opened
// to UINT64_MAX, so consumers get one that nothing of ours rests on.
#ifndef D3D11VK_API_SIGNAL_H
#define D3D11VK_API_SIGNAL_H

#include "sharing/bridge.h"

void dv_consumer_fences_destroy(D3D11VkBridge *bridge);

#endif
