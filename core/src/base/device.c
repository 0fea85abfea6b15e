#include "base/device.h"

#include "base/adapter.h"
#include "base/system.h"

enum { MAX_EXTENSIONS = 64 };

typedef struct Names {
    const char *names[MAX_EXTENSIONS];
    uint32_t count;
} Names;

typedef struct OwnVulkan {
    D3D11VkVulkan public;
    Vk vk;
    bool owns_instance;
    Names instance_extensions, device_extensions;
    uint32_t families[MAX_QUEUE_FAMILIES];
} OwnVulkan;

static D3D11VkResult add(Names *list, const char *const *names, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        if (!names || !names[i] || list->count == MAX_EXTENSIONS)
            return FAIL(INVALID, "an extension is NULL, or there are over %d", MAX_EXTENSIONS);
        if (!dv_is_listed(list->names, list->count, names[i]))
            list->names[list->count++] = names[i];
    }
    return D3D11VK_OK;
}

static D3D11VkResult enumerate(const OwnVulkan *own, uint32_t *count, VkExtensionProperties *out)
{
    const Vk *vk = &own->vk;
    if (own->public.instance)
        return VK(EnumerateDeviceExtensionProperties, own->public.physical_device, NULL, count,
                  out);
    const char *name = "vkEnumerateInstanceExtensionProperties";
    PFN_vkEnumerateInstanceExtensionProperties function =
        (PFN_vkEnumerateInstanceExtensionProperties)own->public.get_proc_addr(NULL, name);
    return dv_vk(function(NULL, count, out), name);
}

// Adds those of `wanted` that the physical device has, or Vulkan if there is no instance yet.
static D3D11VkResult add_offered(const OwnVulkan *own, Names *list, const char *const *wanted)
{
    uint32_t count = 0;
    TRY(enumerate(own, &count, NULL));
    VkExtensionProperties *offered = calloc(count + 1, sizeof(*offered));
    D3D11VkResult result = offered ? enumerate(own, &count, offered) : NO_MEMORY;
    for (; result == D3D11VK_OK && *wanted; wanted++) {
        for (uint32_t i = 0; i < count && result == D3D11VK_OK; i++)
            result = add(list, wanted, !strcmp(offered[i].extensionName, *wanted));
    }
    free(offered);
    return result;
}

static D3D11VkResult make_instance(OwnVulkan *own, const D3D11VkVulkanParams *params,
                                   const uint8_t *driver_uuid)
{
    D3D11VkVulkan *vulkan = &own->public;
    Names *list = &own->instance_extensions;
    vulkan->get_proc_addr =
        (PFN_vkGetInstanceProcAddr)dv_system_function(L"vulkan-1.dll", "vkGetInstanceProcAddr");
    if (!vulkan->get_proc_addr)
        return FAIL(UNSUPPORTED, "vulkan-1.dll cannot be loaded; install a Vulkan driver");
    TRY(add(list, params->instance_extensions, params->instance_extension_count));
    TRY(add_offered(own, list, d3d11vk_instance_extensions()));

    VkApplicationInfo application = { STYPE(APPLICATION_INFO), .pEngineName = "d3d11vk",
                                      .apiVersion = VK_API_VERSION_1_3 };
    VkInstanceCreateInfo info = {
        STYPE(INSTANCE_CREATE_INFO),
        .pApplicationInfo = &application,
        .enabledExtensionCount = vulkan->instance_extension_count = list->count,
        .ppEnabledExtensionNames = vulkan->instance_extensions = list->names,
    };
    PFN_vkCreateInstance create =
        (PFN_vkCreateInstance)vulkan->get_proc_addr(NULL, "vkCreateInstance");
    TRY(dv_vk(create(&info, NULL, &vulkan->instance), "vkCreateInstance"));
    own->owns_instance = true;
    TRY(dv_load_instance(&own->vk, vulkan->get_proc_addr, vulkan->instance));
    return dv_find_physical_device(&own->vk, vulkan->instance, params->luid, driver_uuid,
                                   &vulkan->physical_device, NULL);
}

static D3D11VkResult make_device(OwnVulkan *own)
{
    static const char *const timeline_name[] = { VK_KHR_TIMELINE_SEMAPHORE_EXTENSION_NAME, NULL };
    const Vk *vk = &own->vk;
    D3D11VkVulkan *vulkan = &own->public;
    Names *list = &own->device_extensions;
    if (vulkan->timeline_semaphores)
        TRY(add_offered(own, list, timeline_name));

    // Vulkan allows only families that it has been asked about.
    vk->GetPhysicalDeviceQueueFamilyProperties(vulkan->physical_device, &(uint32_t){ 0 }, NULL);
    const float priority = 1;
    VkDeviceQueueCreateInfo queues[MAX_QUEUE_FAMILIES];
    uint32_t family_count = vulkan->queue_family_count ? vulkan->queue_family_count : 1;
    for (uint32_t i = 0; i < family_count; i++) {
        queues[i] = (VkDeviceQueueCreateInfo){
            STYPE(DEVICE_QUEUE_CREATE_INFO),
            .queueFamilyIndex = family_count > 1 ? vulkan->queue_families[i] : vulkan->queue_family,
            .queueCount = 1,
            .pQueuePriorities = &priority,
        };
    }
    VkPhysicalDeviceVideoMaintenance1FeaturesKHR video = {
        STYPE(PHYSICAL_DEVICE_VIDEO_MAINTENANCE_1_FEATURES_KHR), .videoMaintenance1 = VK_TRUE
    };
    VkPhysicalDeviceTimelineSemaphoreFeatures timelines = {
        STYPE(PHYSICAL_DEVICE_TIMELINE_SEMAPHORE_FEATURES),
        .pNext = vulkan->features & D3D11VK_FEATURE_VIDEO_MAINTENANCE_1 ? &video : NULL,
        .timelineSemaphore = VK_TRUE,
    };
    VkDeviceCreateInfo info = {
        STYPE(DEVICE_CREATE_INFO),
        .pNext = vulkan->timeline_semaphores ? &timelines : timelines.pNext,
        .queueCreateInfoCount = family_count,
        .pQueueCreateInfos = queues,
        .enabledExtensionCount = vulkan->device_extension_count = list->count,
        .ppEnabledExtensionNames = vulkan->device_extensions = list->names,
    };
    TRY(VK(CreateDevice, vulkan->physical_device, &info, NULL, &vulkan->device));
    TRY(dv_load_device(&own->vk, vulkan->device));
    vk->GetDeviceQueue(vulkan->device, vulkan->queue_family, 0, &vulkan->queue);
    return D3D11VK_OK;
}

static D3D11VkResult make_all(OwnVulkan *own, const D3D11VkVulkanParams *params)
{
    D3D11VkVulkan *vulkan = &own->public;
    TRY(make_instance(own, params, NULL));
    TRY(add(&own->device_extensions, params->device_extensions, params->device_extension_count));
    TRY(add_offered(own, &own->device_extensions, d3d11vk_device_extensions()));

    VkPhysicalDeviceTimelineSemaphoreFeatures timelines = { STYPE(
        PHYSICAL_DEVICE_TIMELINE_SEMAPHORE_FEATURES) };
    VkPhysicalDeviceFeatures2 features = { STYPE(PHYSICAL_DEVICE_FEATURES_2), .pNext = &timelines };
    own->vk.GetPhysicalDeviceFeatures2(vulkan->physical_device, &features);
    vulkan->timeline_semaphores = timelines.timelineSemaphore;
    // A driver that has the extension must have its feature.
    if (dv_is_listed(own->device_extensions.names, own->device_extensions.count,
                     VK_KHR_VIDEO_MAINTENANCE_1_EXTENSION_NAME))
        vulkan->features = D3D11VK_FEATURE_VIDEO_MAINTENANCE_1;

    VkQueueFamilyProperties families[MAX_QUEUE_FAMILIES];
    uint32_t count = MAX_QUEUE_FAMILIES;
    own->vk.GetPhysicalDeviceQueueFamilyProperties(vulkan->physical_device, &count, families);
    for (; vulkan->queue_family < count; vulkan->queue_family++) {
        if (families[vulkan->queue_family].queueFlags & VK_QUEUE_GRAPHICS_BIT)
            return make_device(own);
    }
    return FAIL(UNSUPPORTED, "the Vulkan device has no graphics queue");
}

static D3D11VkResult borrow_instance(OwnVulkan *own, const D3D11VkVulkan *base)
{
    own->public.get_proc_addr = base->get_proc_addr;
    own->public.instance = base->instance;
    own->public.physical_device = base->physical_device;
    return dv_load_instance(&own->vk, base->get_proc_addr, base->instance);
}

static D3D11VkResult make_like(OwnVulkan *own, const D3D11VkVulkan *base,
                               const VulkanTraits *traits)
{
    const char *const *names = d3d11vk_device_extensions();
    own->public = (D3D11VkVulkan){
        .queue_family = traits->queue_family,
        .queue_families = own->families,
        .queue_family_count = dv_list_families(traits->queue_families, own->families),
        .timeline_semaphores = traits->timelines,
        .features = traits->video_encode ? D3D11VK_FEATURE_VIDEO_MAINTENANCE_1 : 0,
    };
    for (uint32_t i = 0; names[i]; i++)
        TRY(add(&own->device_extensions, &names[i], traits->extensions >> i & 1));
    TRY(borrow_instance(own, base));
    return make_device(own);
}

D3D11VkResult dv_offered_extensions(const D3D11VkVulkan *base, uint32_t *extensions)
{
    const char *const *names = d3d11vk_device_extensions();
    OwnVulkan own = { 0 };
    Names *offered = &own.device_extensions;
    *extensions = 0;
    TRY(borrow_instance(&own, base));
    TRY(add_offered(&own, offered, names));
    for (uint32_t i = 0; names[i]; i++)
        *extensions |= (uint32_t)dv_is_listed(offered->names, offered->count, names[i]) << i;
    return D3D11VK_OK;
}

static D3D11VkResult finish(OwnVulkan *own, D3D11VkResult result, D3D11VkVulkan **out)
{
    *out = own && result == D3D11VK_OK ? &own->public : NULL;
    if (!own)
        return NO_MEMORY;
    if (result != D3D11VK_OK)
        d3d11vk_vulkan_destroy(&own->public);
    return result;
}

D3D11VkResult d3d11vk_vulkan_create(const D3D11VkVulkanParams *params, D3D11VkVulkan **vulkan)
{
    if (!params || !vulkan)
        return FAIL(INVALID, "parameters and a place for the device are required");
    OwnVulkan *own = calloc(1, sizeof(*own));
    return finish(own, own ? make_all(own, params) : D3D11VK_OK, vulkan);
}

D3D11VkResult dv_vulkan_without_device(LUID luid, const uint8_t *driver_uuid,
                                       D3D11VkVulkan **vulkan)
{
    OwnVulkan *own = calloc(1, sizeof(*own));
    D3D11VkVulkanParams params = { .luid = luid };
    return finish(own, own ? make_instance(own, &params, driver_uuid) : D3D11VK_OK, vulkan);
}

D3D11VkResult dv_vulkan_like(const D3D11VkVulkan *base, const VulkanTraits *traits,
                             D3D11VkVulkan **vulkan)
{
    OwnVulkan *own = calloc(1, sizeof(*own));
    return finish(own, own ? make_like(own, base, traits) : D3D11VK_OK, vulkan);
}

void d3d11vk_vulkan_destroy(D3D11VkVulkan *vulkan)
{
    OwnVulkan *own = (OwnVulkan *)vulkan;
    if (!own)
        return;
    if (vulkan->device && own->vk.DestroyDevice)
        own->vk.DestroyDevice(vulkan->device, NULL);
    if (own->owns_instance && own->vk.DestroyInstance)
        own->vk.DestroyInstance(vulkan->instance, NULL);
    free(own);
}
