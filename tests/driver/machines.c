// What each machine lists in DXGI and in Vulkan, and how its devices open.
#include "raw.h"

#include <dxgi1_6.h>

enum { AMD = 0x1002, INTEL = 0x8086, MICROSOFT = 0x1414, NVIDIA = 0x10de, MAX_LISTED = 4 };

typedef struct Listed {
    VkPhysicalDevice handle;
    VkPhysicalDeviceProperties properties;
    VkDriverId driver;
    LUID luid;
} Listed;

static uint32_t list_vulkan(Listed *out)
{
    VkPhysicalDevice handles[MAX_LISTED];
    uint32_t count = MAX_LISTED;
    CHECK(!vkEnumeratePhysicalDevices(f->vulkan->instance, &count, handles));
    for (uint32_t i = 0; i < count; i++) {
        VkPhysicalDeviceDriverProperties driver = { STYPE(PHYSICAL_DEVICE_DRIVER_PROPERTIES) };
        VkPhysicalDeviceIDProperties id = { STYPE(PHYSICAL_DEVICE_ID_PROPERTIES), &driver };
        VkPhysicalDeviceProperties2 all = { STYPE(PHYSICAL_DEVICE_PROPERTIES_2), &id };
        vkGetPhysicalDeviceProperties2(handles[i], &all);
        out[i] = (Listed){ handles[i], all.properties, driver.driverID };
        memcpy(&out[i].luid, id.deviceLUID, sizeof(LUID));
    }
    return count;
}

static uint32_t list_dxgi(DXGI_GPU_PREFERENCE preference, DXGI_ADAPTER_DESC1 *out)
{
    IDXGIFactory6 *factory;
    IDXGIAdapter1 *adapter;
    uint32_t count = 0;
    CHECK(SUCCEEDED(CreateDXGIFactory1(&IID_IDXGIFactory6, (void **)&factory)));
    while (SUCCEEDED(preference
                         ? IDXGIFactory6_EnumAdapterByGpuPreference(
                               factory, count, preference, &IID_IDXGIAdapter1, (void **)&adapter)
                         : IDXGIFactory6_EnumAdapters(factory, count, (IDXGIAdapter **)&adapter))) {
        CHECK(count < MAX_LISTED && SUCCEEDED(IDXGIAdapter1_GetDesc1(adapter, &out[count])));
        count++;
        RELEASE(adapter);
    }
    RELEASE(factory);
    return count;
}

static bool same_luid(LUID a, LUID b)
{
    return !memcmp(&a, &b, sizeof(a));
}

// The vendor of the last Vulkan device with that LUID, or 0.
static uint32_t vulkan_vendor(LUID luid)
{
    Listed listed[MAX_LISTED];
    uint32_t vendor = 0;
    for (uint32_t i = 0, count = list_vulkan(listed); i < count; i++)
        vendor = same_luid(listed[i].luid, luid) ? listed[i].properties.vendorID : vendor;
    return vendor;
}

TEST_ON(a_machine_lists_its_gpus_and_then_the_basic_render_driver, "nvidia intel amd hybrid")
{
    DXGI_ADAPTER_DESC1 adapters[MAX_LISTED];
    uint32_t gpus = profile_is("hybrid") ? 2 : 1;
    uint32_t vendors[] = { profile_is("nvidia") ? NVIDIA
                           : profile_is("amd")  ? AMD
                                                : INTEL,
                           NVIDIA };
    f = fixture_open_devices(0, 0);
    CHECK_EQUAL(list_dxgi(DXGI_GPU_PREFERENCE_UNSPECIFIED, adapters), gpus + 1);
    for (uint32_t i = 0; i < gpus; i++) {
        CHECK(adapters[i].VendorId == vendors[i] && !adapters[i].Flags);
        CHECK_EQUAL(vulkan_vendor(adapters[i].AdapterLuid), vendors[i]);
    }
    const DXGI_ADAPTER_DESC1 *basic = &adapters[gpus];
    CHECK(basic->VendorId == MICROSOFT && basic->Flags == DXGI_ADAPTER_FLAG_SOFTWARE);
    CHECK(!wcscmp(basic->Description, L"Microsoft Basic Render Driver"));
    CHECK_EQUAL(vulkan_vendor(basic->AdapterLuid), 0);

    CHECK_EQUAL(list_dxgi(DXGI_GPU_PREFERENCE_HIGH_PERFORMANCE, adapters), gpus + 1);
    CHECK_EQUAL(adapters[0].VendorId, vendors[gpus - 1]);
    fixture_close(f);
}

TEST_ON(a_gpu_that_is_listed_twice_has_one_vulkan_device, "nvidia+listed-twice")
{
    DXGI_ADAPTER_DESC1 adapters[MAX_LISTED];
    f = fixture_open_devices(1, 1);
    CHECK_EQUAL(list_dxgi(DXGI_GPU_PREFERENCE_UNSPECIFIED, adapters), 3);
    CHECK(adapters[0].VendorId == NVIDIA && adapters[2].VendorId == MICROSOFT);
    CHECK_EQUAL(vulkan_vendor(adapters[0].AdapterLuid), 0);
    CHECK_EQUAL(vulkan_vendor(adapters[1].AdapterLuid), NVIDIA);
    fixture_close(f);
}

static VkResult open_and_close(VkPhysicalDevice physical, const char *extension)
{
    VkPhysicalDevice own = f->vulkan->physical_device;
    VkDevice opened = VK_NULL_HANDLE;
    f->vulkan->physical_device = physical;
    VkResult result = create_device(extension, &opened);
    f->vulkan->physical_device = own;
    if (opened)
        vkDestroyDevice(opened, NULL);
    return result;
}

TEST_ON(dozen_comes_first_with_the_gpus_luid, "amd")
{
    Listed listed[MAX_LISTED];
    f = fixture_open_devices(0, 0);
    CHECK_EQUAL(list_vulkan(listed), 2);
    CHECK(same_luid(listed[0].luid, listed[1].luid));
    CHECK_EQUAL(listed[0].driver, VK_DRIVER_ID_MESA_DOZEN);
    CHECK_EQUAL(listed[0].properties.apiVersion, VK_API_VERSION_1_2);
    CHECK_EQUAL(listed[1].driver, VK_DRIVER_ID_AMD_PROPRIETARY);
    for (uint32_t real = 0; real < 2; real++) {
        VkPhysicalDeviceVulkan11Features core = { STYPE(PHYSICAL_DEVICE_VULKAN_1_1_FEATURES) };
        VkFormatProperties nv12;
        vkGetPhysicalDeviceFeatures2(
            listed[real].handle,
            &(VkPhysicalDeviceFeatures2){ STYPE(PHYSICAL_DEVICE_FEATURES_2), &core });
        vkGetPhysicalDeviceFormatProperties(listed[real].handle, VK_FORMAT_G8_B8R8_2PLANE_420_UNORM,
                                            &nv12);
        CHECK(core.samplerYcbcrConversion == real && !!nv12.optimalTilingFeatures == real);
    }
    TRIPS("VUID-vkCreateDevice-ppEnabledExtensionNames-01387",
          CHECK_EQUAL(open_and_close(listed[0].handle, VK_KHR_WIN32_KEYED_MUTEX_EXTENSION_NAME),
                      VK_ERROR_EXTENSION_NOT_PRESENT));
    CHECK_EQUAL(driver_count("dozen_devices"), 0);
    CHECK(!open_and_close(listed[0].handle, VK_KHR_EXTERNAL_MEMORY_WIN32_EXTENSION_NAME));
    CHECK_EQUAL(driver_count("dozen_devices"), 1);
    fixture_close(f);
}

TEST_ON(the_first_device_can_fail_to_open, "first-device-fails")
{
    Listed listed[MAX_LISTED];
    f = fixture_open_devices(0, 0);
    CHECK_EQUAL(list_vulkan(listed), 2);
    CHECK(!same_luid(listed[0].luid, listed[1].luid));
    CHECK_EQUAL(open_and_close(listed[0].handle, NULL), VK_ERROR_INITIALIZATION_FAILED);
    fixture_close(f);
}

TEST_ON(the_fence_query_denies_timelines_that_import, "amd")
{
    set_up(0, SHARE_NT, 0);
    for (int timeline = 0; timeline < 2; timeline++) {
        VkSemaphoreTypeCreateInfo type = { STYPE(SEMAPHORE_TYPE_CREATE_INFO),
                                           .semaphoreType = VK_SEMAPHORE_TYPE_TIMELINE };
        VkPhysicalDeviceExternalSemaphoreInfo info = {
            STYPE(PHYSICAL_DEVICE_EXTERNAL_SEMAPHORE_INFO), timeline ? &type : NULL,
            VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_D3D11_FENCE_BIT
        };
        VkExternalSemaphoreProperties answer = { STYPE(EXTERNAL_SEMAPHORE_PROPERTIES) };
        vkGetPhysicalDeviceExternalSemaphoreProperties(f->vulkan->physical_device, &info, &answer);
        CHECK_EQUAL(!answer.externalSemaphoreFeatures, timeline);
    }
    HANDLE shared = fence_handle_new();
    VkSemaphore semaphore = timeline_new(f);
    CHECK(!import_fence(semaphore, FENCE, shared, NULL, 0));
    vkDestroySemaphore(device, semaphore, NULL);
    CloseHandle(shared);
    tear_down();
}

// VK_KHR_internally_synchronized_queues is newer than the headers.
enum { INTERNAL_FEATURES = 1000504000, INTERNAL_QUEUE = 4, SUBMITS = 300 };

typedef struct InternalFeatures {
    uint32_t type;
    void *next;
    VkBool32 on;
} InternalFeatures;

static VkResult create_internal(InternalFeatures *features)
{
    VkDeviceQueueCreateInfo queue = { STYPE(DEVICE_QUEUE_CREATE_INFO), .flags = INTERNAL_QUEUE,
                                      .queueCount = 1, .pQueuePriorities = &(float){ 1 } };
    VkDeviceCreateInfo info = { STYPE(DEVICE_CREATE_INFO),
                                features,
                                .queueCreateInfoCount = 1,
                                .pQueueCreateInfos = &queue,
                                .enabledExtensionCount = 1,
                                .ppEnabledExtensionNames =
                                    &(const char *){ "VK_KHR_internally_synchronized_queues" } };
    return vkCreateDevice(f->vulkan->physical_device, &info, NULL, &device);
}

static DWORD WINAPI submit_often(void *queue)
{
    for (int i = 0; i < SUBMITS; i++)
        CHECK(!vkQueueSubmit(queue, 0, NULL, VK_NULL_HANDLE) && !vkQueueWaitIdle(queue));
    return 0;
}

TEST_ON(only_nvidia_has_several_families_and_internally_synchronized_queues, "hybrid")
{
    InternalFeatures features = { INTERNAL_FEATURES };
    for (UINT nvidia = 0; nvidia < 2; nvidia++) {
        uint32_t families = 0;
        if (f)
            fixture_close(f);
        f = fixture_open_devices(nvidia, nvidia);
        vkGetPhysicalDeviceQueueFamilyProperties2(f->vulkan->physical_device, &families, NULL);
        vkGetPhysicalDeviceFeatures2(
            f->vulkan->physical_device,
            &(VkPhysicalDeviceFeatures2){ STYPE(PHYSICAL_DEVICE_FEATURES_2), &features });
        CHECK(families == (nvidia ? 3 : 1) && features.on == nvidia);
    }
    TRIPS("rig-internal-queue-feature", CHECK(!create_internal(NULL)));
    vkDestroyDevice(device, NULL);

    VkQueue queue;
    VkDeviceQueueInfo2 info = { STYPE(DEVICE_QUEUE_INFO_2) };
    CHECK(!create_internal(&features));
    TRIPS("VUID-vkGetDeviceQueue-flags-01841", CHECK(!queue_of(0)));
    TRIPS("VUID-VkDeviceQueueInfo2-flags-06225", vkGetDeviceQueue2(device, &info, &queue));
    info.flags = INTERNAL_QUEUE;
    vkGetDeviceQueue2(device, &info, &queue);
    HANDLE thread = CreateThread(NULL, 0, submit_often, queue, 0, NULL);
    submit_often(queue);
    WaitForSingleObject(thread, INFINITE);
    CloseHandle(thread);
    vkDestroyDevice(device, NULL);
    fixture_close(f);
}
