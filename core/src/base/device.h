// Vulkan instances and devices of the library's own making.
#ifndef D3D11VK_BASE_DEVICE_H
#define D3D11VK_BASE_DEVICE_H

#include "base/vulkan.h"

// Makes only the instance of d3d11vk_vulkan_create, and finds the physical device: of that driver,
// unless `driver_uuid` is NULL.
D3D11VkResult dv_vulkan_without_device(LUID luid, const uint8_t *driver_uuid,
                                       D3D11VkVulkan **vulkan);
// Makes a device with those traits, on the instance and the physical device of `base`.
D3D11VkResult dv_vulkan_like(const D3D11VkVulkan *base, const VulkanTraits *traits,
                             D3D11VkVulkan **vulkan);
// Those of d3d11vk_device_extensions() that the physical device has, as Extension bits.
D3D11VkResult dv_offered_extensions(const D3D11VkVulkan *base, uint32_t *extensions);

#endif
