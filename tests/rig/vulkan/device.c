// Instances, devices and the extensions that the driver adds to them.
#include "objects.h"

static const struct {
    Extension bit;
    const char *name;
} extensions[] = {
    { EXTENSION_MEMORY, VK_KHR_EXTERNAL_MEMORY_WIN32_EXTENSION_NAME },
    { EXTENSION_SEMAPHORE, VK_KHR_EXTERNAL_SEMAPHORE_WIN32_EXTENSION_NAME },
    { EXTENSION_KEYED_MUTEX, VK_KHR_WIN32_KEYED_MUTEX_EXTENSION_NAME },
    { EXTENSION_NV_BASE, VK_NV_EXTERNAL_MEMORY_EXTENSION_NAME },
    { EXTENSION_NV_MEMORY, VK_NV_EXTERNAL_MEMORY_WIN32_EXTENSION_NAME },
    { EXTENSION_VIDEO, VK_KHR_VIDEO_QUEUE_EXTENSION_NAME },
    { EXTENSION_VIDEO_ENCODE, VK_KHR_VIDEO_ENCODE_QUEUE_EXTENSION_NAME },
    { EXTENSION_VIDEO_MAINTENANCE, VK_KHR_VIDEO_MAINTENANCE_1_EXTENSION_NAME },
};

unsigned offered_extensions(const Instance *instance)
{
    if (instance->d3d)
        return EXTENSION_MEMORY;
    unsigned offered = profile.no_fence ? 0 : EXTENSION_SEMAPHORE;
    if (profile.video_encode)
        offered |= EXTENSION_VIDEO | EXTENSION_VIDEO_ENCODE | EXTENSION_VIDEO_MAINTENANCE;
    if (profile.nv_only)
        return offered | EXTENSION_NV_BASE | EXTENSION_NV_MEMORY;
    return profile.no_sharing ? 0 : offered | EXTENSION_MEMORY | EXTENSION_KEYED_MUTEX;
}

Extension extension_of_function(const char *name)
{
    if (!strcmp(name, "vkGetMemoryWin32HandleNV"))
        return EXTENSION_NV_MEMORY;
    if (strstr(name, "Video"))
        return EXTENSION_VIDEO;
    if (strstr(name, "MemoryWin32Handle"))
        return EXTENSION_MEMORY;
    return strstr(name, "SemaphoreWin32Handle") ? EXTENSION_SEMAPHORE : 0;
}

// Answers a two-call enumeration from `all`, and frees it.
static VkResult hand_out(VkExtensionProperties *all, uint32_t total, uint32_t *count,
                         VkExtensionProperties *out)
{
    if (!out || *count > total)
        *count = total;
    if (out)
        memcpy(out, all, *count * sizeof(*out));
    free(all);
    return *count < total ? VK_INCOMPLETE : VK_SUCCESS;
}

static void append(VkExtensionProperties *all, uint32_t *total, const char *name)
{
    snprintf(all[*total].extensionName, VK_MAX_EXTENSION_NAME_SIZE, "%s", name);
    all[(*total)++].specVersion = 1;
}

VkResult hook_vkEnumerateInstanceExtensionProperties(const char *layer, uint32_t *count,
                                                     VkExtensionProperties *out)
{
    uint32_t total = 0;
    VkResult result = vkEnumerateInstanceExtensionProperties(layer, &total, NULL);
    if (result != VK_SUCCESS)
        return result;
    VkExtensionProperties *all = allocate((total + 1) * sizeof(*all));
    vkEnumerateInstanceExtensionProperties(layer, &total, all);
    if (profile.nv_only)
        append(all, &total, VK_NV_EXTERNAL_MEMORY_CAPABILITIES_EXTENSION_NAME);
    return hand_out(all, total, count, out);
}

FOR_D3D VkResult hook_vkEnumerateDeviceExtensionProperties(VkPhysicalDevice physical,
                                                           const char *layer, uint32_t *count,
                                                           VkExtensionProperties *out)
{
    const Adapter *adapter = object_find(OBJECT_ADAPTER, physical);
    uint32_t total = 0;
    VkResult result = vkEnumerateDeviceExtensionProperties(physical, layer, &total, NULL);
    if (result != VK_SUCCESS)
        return result;
    VkExtensionProperties *all = allocate((total + COUNT_OF(extensions)) * sizeof(*all));
    vkEnumerateDeviceExtensionProperties(physical, layer, &total, all);
    for (uint32_t i = 0; profile.no_sharing && !adapter->instance->d3d && i < total; i++) {
        if (!strcmp(all[i].extensionName, VK_EXT_EXTERNAL_MEMORY_HOST_EXTENSION_NAME))
            all[i] = all[--total];
    }
    for (size_t i = 0; i < COUNT_OF(extensions); i++) {
        if (offered_extensions(adapter->instance) & extensions[i].bit)
            append(all, &total, extensions[i].name);
    }
    return hand_out(all, total, count, out);
}

VkResult hook_vkCreateInstance(const VkInstanceCreateInfo *info,
                               const VkAllocationCallbacks *allocator, VkInstance *out)
{
    const char **names = (const char **)allocate(info->enabledExtensionCount * sizeof(*names));
    VkInstanceCreateInfo below = *info;
    below.ppEnabledExtensionNames = names;
    below.enabledExtensionCount = 0;
    for (uint32_t i = 0; i < info->enabledExtensionCount; i++) {
        const char *name = info->ppEnabledExtensionNames[i];
        if (!profile.nv_only ||
            strcmp(name, VK_NV_EXTERNAL_MEMORY_CAPABILITIES_EXTENSION_NAME) != 0)
            names[below.enabledExtensionCount++] = name;
    }
    VkResult result = vkCreateInstance(&below, allocator, out);
    free((void *)names);
    if (result == VK_SUCCESS) {
        count(COUNTER_VULKAN_INSTANCES, 1);
        Instance *instance = object_add(OBJECT_INSTANCE, *out, sizeof(*instance));
        instance->nv_capabilities = below.enabledExtensionCount < info->enabledExtensionCount;
        for (uint32_t i = 0; i < info->enabledExtensionCount; i++) {
            instance->debug_utils |=
                !strcmp(info->ppEnabledExtensionNames[i], VK_EXT_DEBUG_UTILS_EXTENSION_NAME);
        }
    }
    return result;
}

FOR_D3D void hook_vkDestroyInstance(VkInstance instance, const VkAllocationCallbacks *allocator)
{
    object_remove_children(instance);
    object_remove(OBJECT_INSTANCE, instance);
    vkDestroyInstance(instance, allocator);
}

static unsigned extension_bit(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(extensions); i++) {
        if (!strcmp(name, extensions[i].name))
            return extensions[i].bit;
    }
    return 0;
}

static bool dependencies_are_met(unsigned enabled, const Instance *instance)
{
    return (!(enabled & EXTENSION_KEYED_MUTEX) || (enabled & EXTENSION_MEMORY)) &&
           (!(enabled & EXTENSION_NV_MEMORY) || (enabled & EXTENSION_NV_BASE)) &&
           (!(enabled & (EXTENSION_VIDEO_ENCODE | EXTENSION_VIDEO_MAINTENANCE)) ||
            (enabled & EXTENSION_VIDEO)) &&
           (!(enabled & EXTENSION_NV_BASE) || instance->nv_capabilities);
}

// The driver needs timelines even where the program has none. Returns the program's own choice.
static bool enable_timelines(VkDeviceCreateInfo *info,
                             VkPhysicalDeviceTimelineSemaphoreFeatures *ours)
{
    const VkPhysicalDeviceVulkan12Features *core = FIND(info, PHYSICAL_DEVICE_VULKAN_1_2_FEATURES);
    const VkPhysicalDeviceTimelineSemaphoreFeatures *own =
        FIND(info, PHYSICAL_DEVICE_TIMELINE_SEMAPHORE_FEATURES);
    if (core || own)
        return core ? core->timelineSemaphore : own->timelineSemaphore;
    *ours = (VkPhysicalDeviceTimelineSemaphoreFeatures){
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_TIMELINE_SEMAPHORE_FEATURES, (void *)info->pNext, VK_TRUE
    };
    info->pNext = ours;
    return false;
}

static void add_queues(Device *device, const VkDeviceQueueCreateInfo *family)
{
    for (uint32_t i = 0; i < family->queueCount; i++) {
        VkQueue handle;
        vkGetDeviceQueue(device->handle, family->queueFamilyIndex, i, &handle);
        Queue *queue = object_add(OBJECT_QUEUE, handle, sizeof(*queue));
        queue->object.parent = device->handle;
        queue->handle = handle;
        queue->device = device;
        queue->family = family->queueFamilyIndex;
        queue->sibling = device->queues;
        device->queues = queue;
    }
}

FOR_D3D VkResult hook_vkCreateDevice(VkPhysicalDevice physical, const VkDeviceCreateInfo *info,
                                     const VkAllocationCallbacks *allocator, VkDevice *out)
{
    const Adapter *adapter = object_find(OBJECT_ADAPTER, physical);
    if (process_caused_reset() && !adapter->instance->d3d)
        return VK_ERROR_DEVICE_LOST;
    LONG epoch = reset_epoch();
    const char **names =
        (const char **)allocate((info->enabledExtensionCount + 1) * sizeof(*names));
    VkDeviceCreateInfo below = *info;
    VkPhysicalDeviceTimelineSemaphoreFeatures feature;
    bool timelines = enable_timelines(&below, &feature);
    unsigned enabled = 0;
    names[0] = VK_EXT_EXTERNAL_MEMORY_HOST_EXTENSION_NAME;
    below.ppEnabledExtensionNames = names;
    below.enabledExtensionCount = 1;
    for (uint32_t i = 0; i < info->enabledExtensionCount; i++) {
        const char *name = info->ppEnabledExtensionNames[i];
        enabled |= extension_bit(name);
        if (!extension_bit(name) && strcmp(name, names[0]) != 0)
            names[below.enabledExtensionCount++] = name;
    }
    require(dependencies_are_met(enabled, adapter->instance),
            "VUID-vkCreateDevice-ppEnabledExtensionNames-01387",
            "an extension is enabled without the one that it needs");

    Hidden hidden = HIDE(&below, PHYSICAL_DEVICE_VIDEO_MAINTENANCE_1_FEATURES_KHR);
    const VkPhysicalDeviceVideoMaintenance1FeaturesKHR *video = (void *)hidden.structure;
    bool maintenance = video && video->videoMaintenance1;
    VkResult result =
        enabled & ~offered_extensions(adapter->instance) ? VK_ERROR_EXTENSION_NOT_PRESENT
        : maintenance && !profile.video_encode           ? VK_ERROR_FEATURE_NOT_PRESENT
                                               : vkCreateDevice(physical, &below, allocator, out);
    unhide_struct(hidden);
    free((void *)names);
    if (result != VK_SUCCESS)
        return result;

    Device *device = object_add(OBJECT_DEVICE, *out, sizeof(*device));
    device->handle = *out;
    device->physical = physical;
    device->adapter = adapter->index;
    device->d3d = adapter->instance->d3d;
    device->extensions = enabled;
    device->timelines = timelines;
    device->video_maintenance = maintenance && (enabled & EXTENSION_VIDEO_MAINTENANCE);
    device->epoch = epoch;
    count(COUNTER_DEVICES, !device->d3d);
    for (uint32_t i = 0; i < info->queueCreateInfoCount; i++)
        add_queues(device, &info->pQueueCreateInfos[i]);
    watch_for_resets();
    return VK_SUCCESS;
}

FOR_D3D void hook_vkDestroyDevice(VkDevice handle, const VkAllocationCallbacks *allocator)
{
    if (handle)
        watcher_stop(object_find(OBJECT_DEVICE, handle));
    relay_detach_all(handle);
    object_remove_children(handle);
    object_remove(OBJECT_DEVICE, handle);
    vkDestroyDevice(handle, allocator);
}
