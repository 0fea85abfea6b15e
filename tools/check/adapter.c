#include "adapter.h"

#include "report.h"

#include <stdio.h>

enum {
    NT = D3D11_RESOURCE_MISC_SHARED | D3D11_RESOURCE_MISC_SHARED_NTHANDLE,
    KMT = D3D11_RESOURCE_MISC_SHARED,
    KEYED = D3D11_RESOURCE_MISC_SHARED_KEYEDMUTEX,
    DECODER_SLICES = 8,
};

typedef struct Subject {
    ID3D11Device *d3d;
    D3D11VkVulkan *vulkan;
    D3D11_TEXTURE2D_DESC desc; // a single texture, shared as the library would share it
} Subject;

typedef struct Trial {
    D3D11_TEXTURE2D_DESC desc;
    D3D11VkImportParams params;
    uint32_t bridge_flags;
    bool needs_fence;
} Trial;

static void remember_message(void *opaque, D3D11VkLogLevel level, const char *message)
{
    if (level != D3D11VK_LOG_DEBUG)
        snprintf(opaque, 1024, "%s", message);
}

// Each trial has a bridge of its own, and its proof has devices of its own.
static bool try_out(const Subject *subject, const char *key, Trial trial)
{
    char message[1024] = "";
    D3D11VkBridge *bridge;
    D3D11VkPlan plan = { 0 };
    D3D11VkBridgeParams params = { .d3d = subject->d3d,
                                   .vulkan = subject->vulkan,
                                   .flags = D3D11VK_BRIDGE_FRESH_PROOFS | trial.bridge_flags,
                                   .log = remember_message,
                                   .log_opaque = message };
    bool passed = d3d11vk_bridge_create(&params, &bridge) == D3D11VK_OK &&
                  d3d11vk_prepare(bridge, &trial.desc, &trial.params, &plan) == D3D11VK_OK;
    if (!passed)
        snprintf(message, sizeof(message), "%s", d3d11vk_last_error());
    else if (trial.needs_fence && plan.sync != D3D11VK_SYNC_FENCE)
        passed = false;
    else
        snprintf(message, sizeof(message), "route=%s handle=%s sync=%s copies=%u",
                 d3d11vk_route_name(plan.route), d3d11vk_handle_name(plan.handle_type),
                 d3d11vk_sync_name(plan.sync), plan.copies);
    report_verdict(key, passed, message);
    d3d11vk_bridge_destroy(bridge);
    return passed;
}

static Trial trial_of(const Subject *subject, D3D11VkRoute route)
{
    return (Trial){ .desc = subject->desc, .params = { .route = route } };
}

static void check_handles(const Subject *subject)
{
    Trial trial = trial_of(subject, D3D11VK_ROUTE_DIRECT);
    report_open("handles", false);
    trial.desc.MiscFlags = NT;
    try_out(subject, "nt", trial);
    trial.desc.MiscFlags = KMT;
    try_out(subject, "kmt", trial);
    report_close();
}

// On the planes route, which works where two-plane images do not, and so tries only the waiting.
static void check_sync(const Subject *subject)
{
    Trial trial = trial_of(subject, D3D11VK_ROUTE_PLANES);
    report_open("sync", false);
    trial.needs_fence = true;
    try_out(subject, "fence", trial);

    trial = trial_of(subject, D3D11VK_ROUTE_DIRECT);
    trial.desc.MiscFlags = (trial.desc.MiscFlags & ~KMT) | KEYED;
    try_out(subject, "keyed", trial);

    trial = trial_of(subject, D3D11VK_ROUTE_DIRECT);
    trial.bridge_flags = D3D11VK_BRIDGE_NO_FENCES;
    try_out(subject, "cpu", trial);
    report_close();
}

static bool check_routes(const Subject *subject, const char *key, Trial trial)
{
    bool any = false;
    report_open(key, false);
    for (int route = D3D11VK_ROUTE_DIRECT; route <= D3D11VK_ROUTE_SYSTEM; route++) {
        trial.params.route = (D3D11VkRoute)route;
        any |= try_out(subject, d3d11vk_route_name(trial.params.route), trial);
    }
    report_close();
    return any;
}

// Adds the flags that the library would, and keeps those that the driver grants.
static void share(ID3D11Device *d3d, D3D11_TEXTURE2D_DESC *desc)
{
    ID3D11Texture2D *texture;
    if (FAILED(d3d11vk_create_texture(d3d, desc, NULL, D3D11VK_SHARE_AUTO, &texture)))
        return;
    ID3D11Texture2D_GetDesc(texture, desc);
    ID3D11Texture2D_Release(texture);
}

static bool check_format(Subject *subject, const D3D11VkFormat *format, const Options *options)
{
    uint32_t round = format->plane_count - 1;
    D3D11_TEXTURE2D_DESC plain = {
        .Width = (options->width + round) & ~round,
        .Height = (options->height + round) & ~round,
        .MipLevels = 1,
        .ArraySize = 1,
        .Format = format->dxgi,
        .SampleDesc = { .Count = 1 },
    };
    subject->desc = plain;
    share(subject->d3d, &subject->desc);
    report_open(format->name, false);
    check_handles(subject);
    check_sync(subject);

    // YUV comes from decoders, whose pool is an array on most drivers.
    Trial import = { .desc = plain }, export = { .desc = plain };
    if (format->plane_count > 1) {
        import.desc.ArraySize = DECODER_SLICES;
        import.desc.BindFlags = D3D11_BIND_DECODER;
    }
    export.desc.BindFlags = D3D11_BIND_RENDER_TARGET;
    export.params.access = D3D11VK_ACCESS_WRITE;
    share(subject->d3d, &import.desc);
    share(subject->d3d, &export.desc);
    bool any = check_routes(subject, "import", import);
    any |= check_routes(subject, "export", export);
    report_close();
    return any;
}

static void describe_d3d(IDXGIAdapter1 *adapter, const DXGI_ADAPTER_DESC1 *desc)
{
    char text[512] = "";
    LARGE_INTEGER version = { 0 };
    WideCharToMultiByte(CP_UTF8, 0, desc->Description, -1, text, sizeof(text) - 1, NULL, NULL);
    report_text("name", text);
    snprintf(text, sizeof(text), "%04x:%04x", desc->VendorId, desc->DeviceId);
    report_text("pci", text);
    snprintf(text, sizeof(text), "%lx:%lx", (unsigned long)desc->AdapterLuid.HighPart,
             desc->AdapterLuid.LowPart);
    report_text("luid", text);
    IDXGIAdapter1_CheckInterfaceSupport(adapter, &IID_IDXGIDevice, &version);
    snprintf(text, sizeof(text), "%u.%u.%u.%u", HIWORD(version.HighPart), LOWORD(version.HighPart),
             HIWORD(version.LowPart), LOWORD(version.LowPart));
    report_text("driver", text);
}

static void describe_vulkan(const D3D11VkVulkan *vulkan, LUID luid)
{
    char text[1024] = "";
    uint32_t index;
    VkPhysicalDeviceProperties properties;
    ((PFN_vkGetPhysicalDeviceProperties)vulkan->get_proc_addr(
        vulkan->instance, "vkGetPhysicalDeviceProperties"))(vulkan->physical_device, &properties);
    d3d11vk_find_physical_device(vulkan->get_proc_addr, vulkan->instance, luid, NULL, &index);

    report_open("vulkan", false);
    report_number("index", index);
    report_text("name", properties.deviceName);
    snprintf(text, sizeof(text), "%u.%u.%u", VK_API_VERSION_MAJOR(properties.apiVersion),
             VK_API_VERSION_MINOR(properties.apiVersion),
             VK_API_VERSION_PATCH(properties.apiVersion));
    report_text("api", text);
    report_number("driver", properties.driverVersion);
    size_t used = 0;
    for (uint32_t i = 0; i < vulkan->device_extension_count && used < sizeof(text); i++)
        used += (size_t)snprintf(text + used, sizeof(text) - used, "%s%s", i ? " " : "",
                                 vulkan->device_extensions[i]);
    report_text("extensions", used ? text : "none");
    report_close();
}

bool check_adapter(IDXGIAdapter1 *adapter, unsigned index, const Options *options)
{
    char heading[32];
    Subject subject = { 0 };
    DXGI_ADAPTER_DESC1 desc = { 0 };
    const D3D11VkFormat *format;
    bool any = false;
    IDXGIAdapter1_GetDesc1(adapter, &desc);
    snprintf(heading, sizeof(heading), "adapter %u", index);
    report_open(heading, false);
    report_number("index", index);
    describe_d3d(adapter, &desc);

    if (FAILED(D3D11CreateDevice((IDXGIAdapter *)adapter, D3D_DRIVER_TYPE_UNKNOWN, NULL, 0, NULL, 0,
                                 D3D11_SDK_VERSION, &subject.d3d, NULL, NULL))) {
        report_text("error", "no D3D11 device can be made on this adapter");
    } else if (d3d11vk_vulkan_create(&(D3D11VkVulkanParams){ .luid = desc.AdapterLuid },
                                     &subject.vulkan) != D3D11VK_OK) {
        report_text("error", d3d11vk_last_error());
    } else {
        describe_vulkan(subject.vulkan, desc.AdapterLuid);
        report_open("formats", false);
        for (uint32_t i = 0; (format = d3d11vk_format_at(i)) != NULL; i++) {
            if (!options->format || options->format == format)
                any |= check_format(&subject, format, options);
        }
        report_close();
    }
    report_close();
    d3d11vk_vulkan_destroy(subject.vulkan);
    if (subject.d3d)
        ID3D11Device_Release(subject.d3d);
    return any;
}
