// Copies between Vulkan images.
#ifndef D3D11VK_SHARING_COPY_H
#define D3D11VK_SHARING_COPY_H

#include "sharing/bridge.h"

// WAITs only if very many copies are in flight.
D3D11VkResult dv_copy(D3D11VkBridge *bridge, const D3D11VkFormat *format, VkExtent2D size,
                      const D3D11VkPicture *from, const D3D11VkPicture *to);
void dv_copy_destroy(D3D11VkBridge *bridge);

#endif
