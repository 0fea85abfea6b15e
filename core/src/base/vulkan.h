// The Vulkan functions that the library calls, loaded through the host's vkGetInstanceProcAddr.
#ifndef D3D11VK_BASE_VULKAN_H
#define D3D11VK_BASE_VULKAN_H

#include "base/error.h"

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
    X(AllocateDescriptorSets)                                                                      \
    X(AllocateMemory)                                                                              \
    X(BeginCommandBuffer)                                                                          \
    X(BindBufferMemory)                                                                            \
    X(BindImageMemory)                                                                             \
    X(CmdBeginRenderPass)                                                                          \
    X(CmdBindDescriptorSets)                                                                       \
    X(CmdBindPipeline)                                                                             \
    X(CmdCopyBufferToImage)                                                                        \
    X(CmdCopyImage)                                                                                \
    X(CmdCopyImageToBuffer)                                                                        \
    X(CmdDispatch)                                                                                 \
    X(CmdDraw)                                                                                     \
    X(CmdEndRenderPass)                                                                            \
    X(CmdPipelineBarrier)                                                                          \
    X(CmdPushConstants)                                                                            \
    X(CreateBuffer)                                                                                \
    X(CreateCommandPool)                                                                           \
    X(CreateComputePipelines)                                                                      \
    X(CreateDescriptorPool)                                                                        \
    X(CreateDescriptorSetLayout)                                                                   \
    X(CreateFence)                                                                                 \
    X(CreateFramebuffer)                                                                           \
    X(CreateGraphicsPipelines)                                                                     \
    X(CreateImage)                                                                                 \
    X(CreateImageView)                                                                             \
    X(CreatePipelineLayout)                                                                        \
    X(CreateRenderPass)                                                                            \
    X(CreateSemaphore)                                                                             \
    X(CreateShaderModule)                                                                          \
    X(DestroyBuffer)                                                                               \
    X(DestroyCommandPool)                                                                          \
    X(DestroyDescriptorPool)                                                                       \
    X(DestroyDescriptorSetLayout)                                                                  \
    X(DestroyFence)                                                                                \
    X(DestroyFramebuffer)                                                                          \
    X(DestroyImage)                                                                                \
    X(DestroyImageView)                                                                            \
    X(DestroyPipeline)                                                                             \
    X(DestroyPipelineLayout)                                                                       \
    X(DestroyRenderPass)                                                                           \
    X(DestroySemaphore)                                                                            \
    X(DestroyShaderModule)                                                                         \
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
    X(UpdateDescriptorSets)                                                                        \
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

// Those of d3d11vk_device_extensions(), in its order.
typedef enum Extension {
    EXTENSION_MEMORY = 1 << 0,
    EXTENSION_SEMAPHORE = 1 << 1,
    EXTENSION_KEYED_MUTEX = 1 << 2,
    EXTENSION_NV_BASE = 1 << 3,
    EXTENSION_NV_MEMORY = 1 << 4,
    EXTENSION_SYNCHRONIZATION_2 = 1 << 5,
    EXTENSIONS_VIDEO_ENCODE = 7 << 6,
} Extension;

// The way that a Vulkan device was made, as far as the library minds. It holds no pointers.
typedef struct VulkanTraits {
    uint32_t extensions; // Extension
    uint32_t queue_family;
    uint64_t queue_families; // a bit for each
    bool timelines, video_encode;
} VulkanTraits;

D3D11VkResult dv_vulkan_traits(const D3D11VkVulkan *vulkan, VulkanTraits *traits);
// Writes the families of a mask, at most MAX_QUEUE_FAMILIES, and returns how many there are.
uint32_t dv_list_families(uint64_t mask, uint32_t *families);

D3D11VkResult dv_load_instance(Vk *vk, PFN_vkGetInstanceProcAddr get_proc_addr,
                               VkInstance instance);
D3D11VkResult dv_load_device(Vk *vk, VkDevice device);
bool dv_is_listed(const char *const *names, uint32_t count, const char *name);
void dv_identify(const Vk *vk, VkPhysicalDevice physical, VkPhysicalDeviceProperties *properties,
                 VkPhysicalDeviceIDProperties *id);

#endif
