// Loading Vulkan's functions, and the extensions that the library wants.
#include "vulkan.h"

const char *const *d3d11vk_instance_extensions(void)
{
    static const char *const names[] = { VK_NV_EXTERNAL_MEMORY_CAPABILITIES_EXTENSION_NAME, NULL };
    return names;
}

const char *const *d3d11vk_device_extensions(void)
{
    static const char *const names[] = {
        VK_KHR_EXTERNAL_MEMORY_WIN32_EXTENSION_NAME, VK_KHR_EXTERNAL_SEMAPHORE_WIN32_EXTENSION_NAME,
        VK_KHR_WIN32_KEYED_MUTEX_EXTENSION_NAME,     VK_NV_EXTERNAL_MEMORY_EXTENSION_NAME,
        VK_NV_EXTERNAL_MEMORY_WIN32_EXTENSION_NAME,  NULL,
    };
    return names;
}

bool dv_is_listed(const char *const *names, uint32_t count, const char *name)
{
    for (uint32_t i = 0; names && i < count; i++) {
        if (!strcmp(names[i], name))
            return true;
    }
    return false;
}

#define LOAD(name) vk->name = (PFN_vk##name)get(handle, "vk" #name);
#define NOTE_IF_MISSING(name) missing = vk->name ? missing : "vk" #name;

static D3D11VkResult check_loaded(const char *missing)
{
    return missing ? FAIL(UNSUPPORTED, "Vulkan 1.1 is required, but %s is missing", missing)
                   : D3D11VK_OK;
}

D3D11VkResult dv_load_instance(Vk *vk, PFN_vkGetInstanceProcAddr get, VkInstance handle)
{
    const char *missing = NULL;
    if (!get || !handle)
        return FAIL(INVALID, "vkGetInstanceProcAddr and a VkInstance are required");
    INSTANCE_FUNCTIONS(LOAD)
    LOAD(GetPhysicalDeviceExternalImageFormatPropertiesNV)
    INSTANCE_FUNCTIONS(NOTE_IF_MISSING)
    return check_loaded(missing);
}

D3D11VkResult dv_load_device(Vk *vk, VkDevice handle)
{
    const char *missing = NULL;
    PFN_vkGetDeviceProcAddr get = vk->GetDeviceProcAddr;
    DEVICE_FUNCTIONS(LOAD)
    OPTIONAL_DEVICE_FUNCTIONS(LOAD)
    if (!vk->WaitSemaphores || !vk->GetSemaphoreCounterValue) {
        vk->WaitSemaphores = (PFN_vkWaitSemaphores)get(handle, "vkWaitSemaphoresKHR");
        vk->GetSemaphoreCounterValue =
            (PFN_vkGetSemaphoreCounterValue)get(handle, "vkGetSemaphoreCounterValueKHR");
    }
    DEVICE_FUNCTIONS(NOTE_IF_MISSING)
    return check_loaded(missing);
}

void dv_identify(const Vk *vk, VkPhysicalDevice physical, VkPhysicalDeviceProperties *properties,
                 VkPhysicalDeviceIDProperties *id)
{
    *id = (VkPhysicalDeviceIDProperties){ STYPE(PHYSICAL_DEVICE_ID_PROPERTIES) };
    VkPhysicalDeviceProperties2 all = { STYPE(PHYSICAL_DEVICE_PROPERTIES_2), .pNext = id };
    vk->GetPhysicalDeviceProperties2(physical, &all);
    if (properties)
        *properties = all.properties;
}
