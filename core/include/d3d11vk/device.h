// Finding or making the Vulkan device that can share with a Direct3D 11 device.
// SPDX-License-Identifier: LGPL-2.1-or-later
#ifndef D3D11VK_DEVICE_H
#define D3D11VK_DEVICE_H

#include <d3d11vk/common.h>

typedef enum D3D11VkFeatures {
    // With the video extensions of d3d11vk_device_extensions(), NVIDIA's way to `direct`.
    D3D11VK_FEATURE_VIDEO_MAINTENANCE_1 = 1 << 0,
} D3D11VkFeatures;

// A Vulkan 1.1 device and what it was created with.
typedef struct D3D11VkVulkan {
    PFN_vkGetInstanceProcAddr get_proc_addr;
    VkInstance instance;
    VkPhysicalDevice physical_device;
    VkDevice device;

    // The queue for the bridge's barriers and copies. Any with graphics or compute will do.
    VkQueue queue;
    uint32_t queue_family;
    // Called around each submission, on any thread. NULL if nothing else uses the queue during a
    // bridge's calls; the bridge then uses it only within them.
    void (*lock_queue)(void *opaque);
    void (*unlock_queue)(void *opaque);
    void *queue_opaque;

    // Every family that will use frames, if there is more than `queue_family`. Frames need no
    // transfer between them: see D3D11VkPlan.queue_families.
    const uint32_t *queue_families;
    uint32_t queue_family_count;

    // The extensions that are enabled. What is missing costs speed, and the log says so.
    const char *const *instance_extensions;
    uint32_t instance_extension_count;
    const char *const *device_extensions;
    uint32_t device_extension_count;

    // Whether the timelineSemaphore feature is enabled. Without it frames have no semaphore and
    // must be used on `queue`.
    bool timeline_semaphores;
    uint64_t features; // the D3D11VkFeatures that are enabled

    uint64_t reserved[7];
} D3D11VkVulkan;

// The extensions to enable, each where the driver has it. Static, and ended by NULL.
// The lists may grow.
D3D11VK_API const char *const *d3d11vk_instance_extensions(void);
D3D11VK_API const char *const *d3d11vk_device_extensions(void);

// The LUID of a device's adapter. The Vulkan one fails with UNSUPPORTED if the driver gives none.
D3D11VK_API D3D11VkResult d3d11vk_d3d_luid(ID3D11Device *device, LUID *luid);
D3D11VK_API D3D11VkResult d3d11vk_vulkan_luid(PFN_vkGetInstanceProcAddr get_proc_addr,
                                              VkInstance instance, VkPhysicalDevice physical_device,
                                              LUID *luid);

// The physical device of the adapter `luid`, and its place in vkEnumeratePhysicalDevices' list.
// The GPU's own driver is preferred to Dozen, which runs Vulkan on Direct3D 12 and has the same
// LUID. Either output may be NULL. Fails with UNSUPPORTED if the adapter has no Vulkan driver.
D3D11VK_API D3D11VkResult d3d11vk_find_physical_device(PFN_vkGetInstanceProcAddr get_proc_addr,
                                                       VkInstance instance, LUID luid,
                                                       VkPhysicalDevice *physical_device,
                                                       uint32_t *index);

// The DXGI adapter `luid`, which you release, and its index. Either output may be NULL.
// Fails with UNSUPPORTED if there is none.
D3D11VK_API D3D11VkResult d3d11vk_find_adapter(LUID luid, IDXGIAdapter1 **adapter, uint32_t *index);

typedef struct D3D11VkVulkanParams {
    LUID luid; // of the adapter

    // Further extensions, such as those for a swapchain. Each is required.
    const char *const *instance_extensions;
    uint32_t instance_extension_count;
    const char *const *device_extensions;
    uint32_t device_extension_count;

    uint64_t reserved[8];
} D3D11VkVulkanParams;

// For programs that have no Vulkan device yet: loads Vulkan and makes one, with one graphics
// queue and all that the library wants. The extension names must outlive it.
// Fails with UNSUPPORTED if the adapter has no Vulkan 1.1 driver or lacks an extension.
D3D11VK_API D3D11VkResult d3d11vk_vulkan_create(const D3D11VkVulkanParams *params,
                                                D3D11VkVulkan **vulkan);
// Destroys what d3d11vk_vulkan_create made, after its bridges. NULL is ignored.
D3D11VK_API void d3d11vk_vulkan_destroy(D3D11VkVulkan *vulkan);

#endif
