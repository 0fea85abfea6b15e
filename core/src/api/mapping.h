// The inside of a mapping, for the other calls that use its frame.
#ifndef D3D11VK_API_MAPPING_H
#define D3D11VK_API_MAPPING_H

#include "sharing/bridge.h"

// d3d11vk_map in two halves: no other call gets the mapping before the second, which unmaps it if
// it fails. The first takes the source. It may give a mapping that is wrapped already.
D3D11VkResult dv_map(D3D11VkBridge *bridge, const D3D11VkMapParams *params,
                     D3D11VkMapping **mapping);
D3D11VkResult dv_wrap(D3D11VkMapping *mapping);

// Around each use of a frame, outside the host's lock. Several are taken in the order of their
// addresses. NULL is ignored.
void dv_mapping_lock(D3D11VkMapping *mapping);
void dv_mapping_unlock(D3D11VkMapping *mapping);
// With both locks: gives Vulkan the frame again if it has been handed back. May WAIT.
D3D11VkResult dv_mapping_resume(const D3D11VkBridge *bridge, D3D11VkMapping *mapping);

#endif
