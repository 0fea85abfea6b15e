// DXGI adapters, their drivers, and the Vulkan devices that they match by LUID.
#ifndef D3D11VK_BASE_ADAPTER_H
#define D3D11VK_BASE_ADAPTER_H

#include "base/vulkan.h"

// An adapter and the way that a D3D11 device was made on it. It holds no pointers.
typedef struct D3DTraits {
    DXGI_ADAPTER_DESC adapter;
    LARGE_INTEGER driver_version;
    D3D_FEATURE_LEVEL level;
    UINT flags;
} D3DTraits;

D3D11VkResult dv_d3d_traits(ID3D11Device *device, D3DTraits *traits);
// Makes another device on that adapter, which any thread may use.
D3D11VkResult dv_d3d_like(const D3DTraits *traits, ID3D11Device **device);

// One line that changes with the GPU's model and with the version of either driver.
typedef struct Driver {
    char identity[160];
} Driver;

Driver dv_driver(const D3DTraits *d3d, const Vk *vk, VkPhysicalDevice physical);

// As d3d11vk_find_physical_device, but only of that driver if `driver_uuid` is not NULL.
D3D11VkResult dv_find_physical_device(const Vk *vk, VkInstance instance, LUID luid,
                                      const uint8_t *driver_uuid, VkPhysicalDevice *found,
                                      uint32_t *index);

static inline bool dv_same_luid(LUID a, LUID b)
{
    return a.LowPart == b.LowPart && a.HighPart == b.HighPart;
}

#endif
