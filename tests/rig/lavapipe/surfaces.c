// A DXGI swapchain may have any size, whatever its window's. DXVK presents one through a Vulkan
// swapchain, which has to match a window that another thread may be resizing. So DXVK's surfaces
// take any size too. Those of every other program still take only the window's.
#include "wrapper.h"

enum { LARGEST = 16384 };

// DXVK's instances and their physical devices.
static Records dxvk = NO_RECORDS;

static void note(const void *handle, bool is_dxvk)
{
    // An address is given out again.
    free(record_take(&dxvk, handle));
    if (is_dxvk)
        record_add(&dxvk, handle, sizeof(Record));
}

static VkResult create_instance(const VkInstanceCreateInfo *info,
                                const VkAllocationCallbacks *allocator, VkInstance *instance)
{
    const char *engine = info->pApplicationInfo ? info->pApplicationInfo->pEngineName : NULL;
    VkResult result = lavapipe.CreateInstance(info, allocator, instance);
    if (result == VK_SUCCESS)
        note(*instance, engine && !strcmp(engine, "DXVK"));
    return result;
}

static VkResult enumerate(VkInstance instance, uint32_t *count, VkPhysicalDevice *devices)
{
    VkResult result = lavapipe.EnumeratePhysicalDevices(instance, count, devices);
    for (uint32_t i = 0; result >= 0 && devices && i < *count; i++)
        note(devices[i], record_find(&dxvk, instance));
    return result;
}

static void widen(VkPhysicalDevice physical, VkSurfaceCapabilitiesKHR *capabilities)
{
    if (record_find(&dxvk, physical)) {
        capabilities->minImageExtent = (VkExtent2D){ 1, 1 };
        capabilities->maxImageExtent = (VkExtent2D){ LARGEST, LARGEST };
    }
}

static VkResult get_capabilities(VkPhysicalDevice physical, VkSurfaceKHR surface,
                                 VkSurfaceCapabilitiesKHR *capabilities)
{
    VkResult result =
        lavapipe.GetPhysicalDeviceSurfaceCapabilitiesKHR(physical, surface, capabilities);
    widen(physical, capabilities);
    return result;
}

static VkResult get_capabilities_2(VkPhysicalDevice physical,
                                   const VkPhysicalDeviceSurfaceInfo2KHR *surface,
                                   VkSurfaceCapabilities2KHR *capabilities)
{
    VkResult result =
        lavapipe.GetPhysicalDeviceSurfaceCapabilities2KHR(physical, surface, capabilities);
    widen(physical, &capabilities->surfaceCapabilities);
    return result;
}

const Override surface_overrides[] = {
    OVERRIDE(vkCreateInstance, create_instance),
    OVERRIDE(vkEnumeratePhysicalDevices, enumerate),
    OVERRIDE(vkGetPhysicalDeviceSurfaceCapabilitiesKHR, get_capabilities),
    OVERRIDE(vkGetPhysicalDeviceSurfaceCapabilities2KHR, get_capabilities_2),
    { NULL, NULL },
};
