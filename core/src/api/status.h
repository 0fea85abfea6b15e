// The list of the process's bridges, for d3d11vk_status.
#ifndef D3D11VK_API_STATUS_H
#define D3D11VK_API_STATUS_H

#include "sharing/bridge.h"

void dv_status_enlist(D3D11VkBridge *bridge);
// What has ended the bridge is remembered.
void dv_status_delist(D3D11VkBridge *bridge);

#endif
