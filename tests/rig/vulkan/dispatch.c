// Function look-up, for the program and for DXVK.
#include "entry_points.h"

static const EntryPoint *find_entry(const char *name)
{
    for (const EntryPoint *entry = entry_points; entry->name; entry++) {
        size_t length = strlen(entry->name);
        if (!strncmp(name, entry->name, length) && (!name[length] || !strcmp(name + length, "KHR")))
            return entry;
    }
    return NULL;
}

// `wine` is what Wine answered, and `extensions` which of ours the caller may use.
static PFN_vkVoidFunction resolve(const char *name, PFN_vkVoidFunction wine, bool d3d,
                                  unsigned extensions)
{
    Extension extension = extension_of_function(name);
    if (extension ? !(extensions & extension) : !wine)
        return NULL;
    if (extension == EXTENSION_VIDEO)
        return (PFN_vkVoidFunction)refuse_video_call;
    const EntryPoint *entry = find_entry(name);
    PFN_vkVoidFunction ours = !entry ? NULL : d3d ? entry->for_d3d : entry->for_program;
    return ours ? ours : wine;
}

PFN_vkVoidFunction hook_vkGetInstanceProcAddr(VkInstance handle, const char *name)
{
    const Instance *instance = object_find(OBJECT_INSTANCE, handle);
    if (!strcmp(name, "vkGetPhysicalDeviceExternalImageFormatPropertiesNV"))
        return instance && instance->nv_capabilities ? find_entry(name)->for_program : NULL;
    return resolve(name, vkGetInstanceProcAddr(handle, name), false,
                   instance ? possible_extensions(instance) : 0);
}

FOR_D3D PFN_vkVoidFunction hook_vkGetDeviceProcAddr(VkDevice handle, const char *name)
{
    const Device *device = object_find(OBJECT_DEVICE, handle);
    const Adapter *adapter = object_find(OBJECT_ADAPTER, device->physical);
    // The specification says so, and libplacebo relies on it. Here they would be given out anyway.
    if (strstr(name, "DebugUtils") && !adapter->instance->debug_utils)
        return NULL;
    return resolve(name, vkGetDeviceProcAddr(handle, name), device->d3d, device->extensions);
}

static VkResult create_d3d_instance(const VkInstanceCreateInfo *info,
                                    const VkAllocationCallbacks *allocator, VkInstance *out)
{
    VkResult result = hook_vkCreateInstance(info, allocator, out);
    if (result == VK_SUCCESS) {
        ((Instance *)object_find(OBJECT_INSTANCE, *out))->d3d = true;
        count(COUNTER_VULKAN_INSTANCES, -1);
    }
    return result;
}

// standin.def exports this as vkGetInstanceProcAddr, which is what DXVK looks for.
PFN_vkVoidFunction d3d_get_instance_proc_addr(VkInstance instance, const char *name)
{
    if (!strcmp(name, "vkCreateInstance"))
        return (PFN_vkVoidFunction)create_d3d_instance;
    return resolve(name, vkGetInstanceProcAddr(instance, name), true, EXTENSION_MEMORY);
}
