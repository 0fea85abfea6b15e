// Physical devices: which are listed, and who each says that it is.
#include "objects.h"

enum { MAX_LISTED = 2 };

// The loader finds one lavapipe more than there are GPUs if the profile lists another driver.
static void add_adapter(const Instance *instance, VkPhysicalDevice handle, int place, bool first)
{
    Adapter *adapter = object_add(OBJECT_ADAPTER, handle, sizeof(*adapter));
    bool extra = place >= profile.gpu_count;
    adapter->object.parent = instance->object.handle;
    adapter->instance = instance;
    adapter->index = extra ? 0 : place;
    adapter->driver = !extra ? DRIVER_REAL : profile.dozen ? DRIVER_DOZEN : DRIVER_STRANGER;
    adapter->fails = first && profile.first_device_fails && !instance->d3d;
    adapter->gpu = profile.gpus[adapter->index];
    if (extra)
        adapter->gpu = (Gpu){ 0 };
    if (adapter->gpu.driver_id == VK_DRIVER_ID_MESA_DOZEN && !instance->d3d)
        adapter->driver = DRIVER_DOZEN;
}

// DXVK gets the GPUs in order. The program gets all, the other way round.
FOR_D3D VkResult hook_vkEnumeratePhysicalDevices(VkInstance handle, uint32_t *count,
                                                 VkPhysicalDevice *out)
{
    const Instance *instance = object_find(OBJECT_INSTANCE, handle);
    VkPhysicalDevice all[MAX_LISTED];
    uint32_t total = MAX_LISTED;
    VkResult result = vkEnumeratePhysicalDevices(handle, &total, all);
    if (result < 0)
        return result;
    if (instance->d3d)
        total = min(total, (uint32_t)profile.gpu_count);

    for (uint32_t i = 0; i < total; i++) {
        if (!object_find(OBJECT_ADAPTER, all[i]))
            add_adapter(instance, all[i], (int)i, i + 1 == total);
    }
    if (!out || *count > total)
        *count = total;
    for (uint32_t i = 0; out && i < *count; i++)
        out[i] = all[instance->d3d ? i : total - 1 - i];
    return *count < total ? VK_INCOMPLETE : VK_SUCCESS;
}

const Adapter *adapter_behind(VkPhysicalDevice physical)
{
    return object_find(OBJECT_ADAPTER, physical);
}

// The profile is part of the driver's identity, as a different driver's would differ.
static void identify(const Adapter *adapter, uint8_t *luid, uint8_t *device_uuid,
                     uint8_t *driver_uuid)
{
    LUID value = adapter_luid(adapter->driver == DRIVER_STRANGER ? MAX_ADAPTERS : adapter->index);
    uint8_t mark = (uint8_t)(adapter->index + MAX_ADAPTERS * adapter->driver);
    memcpy(luid, &value, VK_LUID_SIZE);
    device_uuid[VK_UUID_SIZE - 1] = mark;
    driver_uuid[VK_UUID_SIZE - 1] ^= mark;
    for (size_t i = 0; profile.name[i]; i++) {
        device_uuid[i % (VK_UUID_SIZE - 1)] ^= (uint8_t)profile.name[i];
        driver_uuid[i % VK_UUID_SIZE] ^= (uint8_t)profile.name[i];
    }
}

// DXVK has workarounds for each driver, and has to go on using lavapipe's.
static void name_driver(const Adapter *adapter, VkDriverId *id, char *name)
{
    bool dozen = adapter->driver == DRIVER_DOZEN;
    if (adapter->instance->d3d || !(dozen || adapter->gpu.name))
        return;
    *id = dozen ? VK_DRIVER_ID_MESA_DOZEN : adapter->gpu.driver_id;
    snprintf(name, VK_MAX_DRIVER_NAME_SIZE, dozen ? "Dozen" : "Stand-in");
}

FOR_D3D void hook_vkGetPhysicalDeviceProperties(VkPhysicalDevice physical,
                                                VkPhysicalDeviceProperties *out)
{
    const Adapter *adapter = adapter_behind(physical);
    bool dozen = adapter->driver == DRIVER_DOZEN;
    const Gpu *gpu = dozen ? &profile.gpus[0] : &adapter->gpu;
    vkGetPhysicalDeviceProperties(physical, out);
    if (gpu->name) {
        out->vendorID = gpu->vendor;
        out->deviceID = gpu->device;
        snprintf(out->deviceName, sizeof(out->deviceName),
                 dozen ? "Microsoft Direct3D12 (%s)" : "%s", gpu->name);
    }
    if (dozen)
        out->apiVersion = VK_API_VERSION_1_2;
    // libplacebo refuses a CPU.
    if (!adapter->instance->d3d) {
        out->deviceType = gpu->integrated ? VK_PHYSICAL_DEVICE_TYPE_INTEGRATED_GPU
                                          : VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU;
    }
}

FOR_D3D void hook_vkGetPhysicalDeviceProperties2(VkPhysicalDevice physical,
                                                 VkPhysicalDeviceProperties2 *out)
{
    const Adapter *adapter = adapter_behind(physical);
    vkGetPhysicalDeviceProperties2(physical, out);
    hook_vkGetPhysicalDeviceProperties(physical, &out->properties);
    VkPhysicalDeviceIDProperties *id = (void *)FIND(out, PHYSICAL_DEVICE_ID_PROPERTIES);
    if (id) {
        identify(adapter, id->deviceLUID, id->deviceUUID, id->driverUUID);
        id->deviceLUIDValid = id->deviceNodeMask = 1;
    }
    VkPhysicalDeviceVulkan11Properties *v11 =
        (void *)FIND(out, PHYSICAL_DEVICE_VULKAN_1_1_PROPERTIES);
    if (v11) {
        identify(adapter, v11->deviceLUID, v11->deviceUUID, v11->driverUUID);
        v11->deviceLUIDValid = v11->deviceNodeMask = 1;
    }
    VkPhysicalDeviceDriverProperties *driver = (void *)FIND(out, PHYSICAL_DEVICE_DRIVER_PROPERTIES);
    if (driver)
        name_driver(adapter, &driver->driverID, driver->driverName);
    VkPhysicalDeviceVulkan12Properties *v12 =
        (void *)FIND(out, PHYSICAL_DEVICE_VULKAN_1_2_PROPERTIES);
    if (v12)
        name_driver(adapter, &v12->driverID, v12->driverName);
}

VkBool32 *find_ycbcr_feature(const void *chain)
{
    VkPhysicalDeviceVulkan11Features *core =
        (void *)FIND(chain, PHYSICAL_DEVICE_VULKAN_1_1_FEATURES);
    VkPhysicalDeviceSamplerYcbcrConversionFeatures *own =
        (void *)FIND(chain, PHYSICAL_DEVICE_SAMPLER_YCBCR_CONVERSION_FEATURES);
    return core ? &core->samplerYcbcrConversion : own ? &own->samplerYcbcrConversion : NULL;
}

void hook_vkGetPhysicalDeviceFeatures2(VkPhysicalDevice physical, VkPhysicalDeviceFeatures2 *out)
{
    const Adapter *adapter = adapter_behind(physical);
    Hidden video = HIDE(out, PHYSICAL_DEVICE_VIDEO_MAINTENANCE_1_FEATURES_KHR);
    Hidden queues = hide_struct(out, INTERNAL_QUEUES_FEATURES);
    vkGetPhysicalDeviceFeatures2(physical, out);
    unhide_struct(queues);
    unhide_struct(video);
    if (video.structure)
        ((OneFeature *)video.structure)->on = adapter->gpu.video_layout;
    if (queues.structure)
        ((OneFeature *)queues.structure)->on = adapter->gpu.internal_queues;
    if (adapter->driver == DRIVER_DOZEN && find_ycbcr_feature(out))
        *find_ycbcr_feature(out) = VK_FALSE;
}
