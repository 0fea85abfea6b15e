#include "base/vulkan.h"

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
        VK_NV_EXTERNAL_MEMORY_WIN32_EXTENSION_NAME,
        VK_KHR_SYNCHRONIZATION_2_EXTENSION_NAME, // only because the next three depend on it
        VK_KHR_VIDEO_QUEUE_EXTENSION_NAME,           VK_KHR_VIDEO_ENCODE_QUEUE_EXTENSION_NAME,
        VK_KHR_VIDEO_MAINTENANCE_1_EXTENSION_NAME,   NULL,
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

D3D11VkResult dv_vulkan_traits(const D3D11VkVulkan *vulkan, VulkanTraits *traits)
{
    const char *const *wanted = d3d11vk_device_extensions();
    uint32_t count = vulkan->queue_families ? vulkan->queue_family_count : 0;
    *traits = (VulkanTraits){ .queue_family = vulkan->queue_family,
                              .timelines = vulkan->timeline_semaphores };
    for (uint32_t i = 0; i <= count; i++) {
        uint32_t family = i < count ? vulkan->queue_families[i] : vulkan->queue_family;
        if (family >= MAX_QUEUE_FAMILIES)
            return FAIL(INVALID, "there is no queue family %u", family);
        traits->queue_families |= UINT64_C(1) << family;
    }
    for (uint32_t i = 0; wanted[i]; i++) {
        if (dv_is_listed(vulkan->device_extensions, vulkan->device_extension_count, wanted[i]))
            traits->extensions |= 1u << i;
    }
    traits->video_encode =
        (vulkan->features & D3D11VK_FEATURE_VIDEO_MAINTENANCE_1) &&
        (traits->extensions & EXTENSIONS_VIDEO_ENCODE) == EXTENSIONS_VIDEO_ENCODE;
    if (!traits->video_encode)
        traits->extensions &= ~(uint32_t)(EXTENSIONS_VIDEO_ENCODE | EXTENSION_SYNCHRONIZATION_2);
    return D3D11VK_OK;
}

uint32_t dv_list_families(uint64_t mask, uint32_t *families)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < MAX_QUEUE_FAMILIES; i++) {
        if (mask >> i & 1)
            families[count++] = i;
    }
    return count;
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
