// The Vulkan functions that the library calls, loaded through the host's vkGetInstanceProcAddr.
#ifndef D3D11VK_VULKAN_H
#define D3D11VK_VULKAN_H

#include "base.h"

#define INSTANCE_FUNCTIONS(X)                                                                      \
    X(CreateDevice)                                                                                \
    X(DestroyInstance)                                                                             \
    X(EnumerateDeviceExtensionProperties)                                                          \
    X(EnumeratePhysicalDevices)                                                                    \
    X(GetDeviceProcAddr)                                                                           \
    X(GetPhysicalDeviceExternalSemaphoreProperties)                                                \
    X(GetPhysicalDeviceFeatures2)                                                                  \
    X(GetPhysicalDeviceImageFormatProperties2)                                                     \
    X(GetPhysicalDeviceMemoryProperties)                                                           \
    X(GetPhysicalDeviceProperties2)                                                                \
    X(GetPhysicalDeviceQueueFamilyProperties)

#define DEVICE_FUNCTIONS(X)                                                                        \
    X(DestroyDevice)                                                                               \
    X(AllocateCommandBuffers)                                                                      \
    X(AllocateMemory)                                                                              \
    X(BeginCommandBuffer)                                                                          \
    X(BindBufferMemory)                                                                            \
    X(BindImageMemory)                                                                             \
    X(CmdCopyBufferToImage)                                                                        \
    X(CmdCopyImage)                                                                                \
    X(CmdCopyImageToBuffer)                                                                        \
    X(CmdPipelineBarrier)                                                                          \
    X(CreateBuffer)                                                                                \
    X(CreateCommandPool)                                                                           \
    X(CreateFence)                                                                                 \
    X(CreateImage)                                                                                 \
    X(CreateSemaphore)                                                                             \
    X(DestroyBuffer)                                                                               \
    X(DestroyCommandPool)                                                                          \
    X(DestroyFence)                                                                                \
    X(DestroyImage)                                                                                \
    X(DestroySemaphore)                                                                            \
    X(EndCommandBuffer)                                                                            \
    X(FreeCommandBuffers)                                                                          \
    X(FreeMemory)                                                                                  \
    X(GetBufferMemoryRequirements)                                                                 \
    X(GetDeviceQueue)                                                                              \
    X(GetFenceStatus)                                                                              \
    X(GetImageMemoryRequirements)                                                                  \
    X(MapMemory)                                                                                   \
    X(QueueSubmit)                                                                                 \
    X(ResetFences)                                                                                 \
    X(WaitForFences)

// NULL unless their extension or feature is enabled.
#define OPTIONAL_DEVICE_FUNCTIONS(X)                                                               \
    X(GetMemoryWin32HandleKHR)                                                                     \
    X(GetMemoryWin32HandleNV)                                                                      \
    X(GetMemoryWin32HandlePropertiesKHR)                                                           \
    X(GetSemaphoreCounterValue)                                                                    \
    X(GetSemaphoreWin32HandleKHR)                                                                  \
    X(ImportSemaphoreWin32HandleKHR)                                                               \
    X(WaitSemaphores)

// windows.h makes this a macro.
#undef CreateSemaphore

typedef struct Vk {
#define DECLARE(name) PFN_vk##name name;
    INSTANCE_FUNCTIONS(DECLARE)
    DEVICE_FUNCTIONS(DECLARE)
    OPTIONAL_DEVICE_FUNCTIONS(DECLARE)
    DECLARE(GetPhysicalDeviceExternalImageFormatPropertiesNV)
#undef DECLARE
} Vk;

// vulkan.c
D3D11VkResult dv_load_instance(Vk *vk, PFN_vkGetInstanceProcAddr get_proc_addr,
                               VkInstance instance);
D3D11VkResult dv_load_device(Vk *vk, VkDevice device);
bool dv_is_listed(const char *const *names, uint32_t count, const char *name);
void dv_identify(const Vk *vk, VkPhysicalDevice physical, VkPhysicalDeviceProperties *properties,
                 VkPhysicalDeviceIDProperties *id);

// device.c
// Makes only the instance of d3d11vk_vulkan_create, and finds the physical device.
D3D11VkResult dv_vulkan_without_device(LUID luid, D3D11VkVulkan **vulkan);
// Makes a device like `model`, on its instance, with the listed extensions.
D3D11VkResult dv_vulkan_like(const D3D11VkVulkan *model, D3D11VkVulkan **vulkan);

#endif
