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
    { EXTENSION_INTERNAL_QUEUES, INTERNAL_QUEUES_EXTENSION_NAME },
};

enum { VIDEO_EXTENSIONS = EXTENSION_VIDEO | EXTENSION_VIDEO_ENCODE | EXTENSION_VIDEO_MAINTENANCE };

static unsigned sharing_extensions(void)
{
    unsigned offered = profile.no_fence ? 0 : EXTENSION_SEMAPHORE;
    if (profile.no_sharing || profile.no_win32_memory)
        return offered;
    return offered | (profile.nv_only ? EXTENSION_NV_BASE | EXTENSION_NV_MEMORY
                                      : EXTENSION_MEMORY | EXTENSION_KEYED_MUTEX);
}

unsigned offered_extensions(const Adapter *adapter)
{
    if (adapter->instance->d3d)
        return EXTENSION_MEMORY;
    if (adapter->driver == DRIVER_DOZEN)
        return sharing_extensions() & ~(unsigned)EXTENSION_KEYED_MUTEX;
    return sharing_extensions() | (adapter->gpu.video_layout ? VIDEO_EXTENSIONS : 0) |
           (adapter->gpu.internal_queues ? EXTENSION_INTERNAL_QUEUES : 0);
}

unsigned possible_extensions(const Instance *instance)
{
    unsigned possible = 0;
    for (int i = 0; i < profile.gpu_count; i++)
        possible |= offered_extensions(&(Adapter){ .instance = instance, .gpu = profile.gpus[i] });
    return possible;
}

// Of lavapipe's own extensions.
static bool is_withheld(const Adapter *adapter, const char *name)
{
    if (adapter->driver == DRIVER_DOZEN && strstr(name, "ycbcr"))
        return true;
    return profile.no_sharing && !adapter->instance->d3d &&
           !strcmp(name, VK_EXT_EXTERNAL_MEMORY_HOST_EXTENSION_NAME);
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
    const Adapter *adapter = adapter_behind(physical);
    uint32_t total = 0;
    VkResult result = vkEnumerateDeviceExtensionProperties(physical, layer, &total, NULL);
    if (result != VK_SUCCESS)
        return result;
    VkExtensionProperties *all = allocate((total + COUNT_OF(extensions)) * sizeof(*all));
    vkEnumerateDeviceExtensionProperties(physical, layer, &total, all);
    for (uint32_t i = total; i-- > 0;) {
        if (is_withheld(adapter, all[i].extensionName))
            all[i] = all[--total];
    }
    for (size_t i = 0; i < COUNT_OF(extensions); i++) {
        if (offered_extensions(adapter) & extensions[i].bit)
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

static bool asks_for(Hidden feature)
{
    return feature.structure && ((const OneFeature *)feature.structure)->on;
}

static bool has_features(const Adapter *adapter, const VkDeviceCreateInfo *info, Hidden video,
                         Hidden queues)
{
    const VkBool32 *ycbcr = find_ycbcr_feature(info);
    return (!asks_for(video) || adapter->gpu.video_layout) &&
           (!asks_for(queues) || adapter->gpu.internal_queues) &&
           !(ycbcr && *ycbcr && adapter->driver == DRIVER_DOZEN);
}

FOR_D3D VkResult hook_vkCreateDevice(VkPhysicalDevice physical, const VkDeviceCreateInfo *info,
                                     const VkAllocationCallbacks *allocator, VkDevice *out)
{
    const Adapter *adapter = adapter_behind(physical);
    if (adapter->fails)
        return VK_ERROR_INITIALIZATION_FAILED;
    if (process_caused_reset(adapter->index) && !adapter->instance->d3d)
        return VK_ERROR_DEVICE_LOST;
    LONG epoch = reset_epoch(adapter->index);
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

    Hidden video = HIDE(&below, PHYSICAL_DEVICE_VIDEO_MAINTENANCE_1_FEATURES_KHR);
    Hidden queues = hide_struct(&below, INTERNAL_QUEUES_FEATURES);
    below.pQueueCreateInfos =
        queues_hide_flags(info, asks_for(queues) && (enabled & EXTENSION_INTERNAL_QUEUES));
    VkResult result = enabled & ~offered_extensions(adapter) ? VK_ERROR_EXTENSION_NOT_PRESENT
                      : !has_features(adapter, &below, video, queues)
                          ? VK_ERROR_FEATURE_NOT_PRESENT
                          : vkCreateDevice(physical, &below, allocator, out);
    unhide_struct(queues);
    unhide_struct(video);
    free((void *)below.pQueueCreateInfos);
    free((void *)names);
    if (result != VK_SUCCESS)
        return result;

    Device *device = object_add(OBJECT_DEVICE, *out, sizeof(*device));
    device->handle = *out;
    device->physical = physical;
    device->adapter = adapter->index;
    device->gpu = &adapter->gpu;
    device->d3d = adapter->instance->d3d;
    device->extensions = enabled;
    device->timelines = timelines;
    device->video_maintenance = asks_for(video) && (enabled & EXTENSION_VIDEO_MAINTENANCE);
    device->epoch = epoch;
    count(COUNTER_DEVICES, !device->d3d);
    count(COUNTER_DOZEN_DEVICES, adapter->driver == DRIVER_DOZEN);
    for (uint32_t i = 0; i < info->queueCreateInfoCount; i++)
        queues_add(device, &info->pQueueCreateInfos[i]);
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
