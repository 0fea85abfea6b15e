#include "spy.h"

Spy spy;

static PFN_vkGetInstanceProcAddr get_instance_function;
static PFN_vkImportSemaphoreWin32HandleKHR import_fence;

static VkResult VKAPI_CALL create_device(VkPhysicalDevice physical, const VkDeviceCreateInfo *info,
                                         const VkAllocationCallbacks *allocator, VkDevice *device)
{
    return spy.no_more_devices ? VK_ERROR_INITIALIZATION_FAILED
                               : vkCreateDevice(physical, info, allocator, device);
}

static VkResult VKAPI_CALL note_fence(VkDevice device,
                                      const VkImportSemaphoreWin32HandleInfoKHR *info)
{
    spy.latest_fence = info->handle;
    return import_fence(device, info);
}

static PFN_vkVoidFunction VKAPI_CALL device_function(VkDevice device, const char *name)
{
    PFN_vkVoidFunction real = vkGetDeviceProcAddr(device, name);
    if (!real || strcmp(name, "vkImportSemaphoreWin32HandleKHR") != 0)
        return real;
    import_fence = (PFN_vkImportSemaphoreWin32HandleKHR)real;
    return (PFN_vkVoidFunction)note_fence;
}

static PFN_vkVoidFunction VKAPI_CALL instance_function(VkInstance instance, const char *name)
{
    if (!strcmp(name, "vkCreateDevice"))
        return (PFN_vkVoidFunction)create_device;
    if (!strcmp(name, "vkGetDeviceProcAddr"))
        return (PFN_vkVoidFunction)device_function;
    return get_instance_function(instance, name);
}

void spy_on(D3D11VkVulkan *vulkan)
{
    get_instance_function = vulkan->get_proc_addr;
    vulkan->get_proc_addr = instance_function;
}
