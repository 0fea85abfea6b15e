#include "adapter.h"

#include "advice.h"
#include "report.h"
#include "trials.h"
#include "video/video.h"

static void describe_d3d(IDXGIAdapter1 *adapter, unsigned index, const DXGI_ADAPTER_DESC1 *desc)
{
    char text[512] = "";
    LARGE_INTEGER version = { 0 };
    WideCharToMultiByte(CP_UTF8, 0, desc->Description, -1, text, sizeof(text) - 1, NULL, NULL);
    report_number("index", index);
    report_text("name", text);
    report_conclude("Adapter %u, %s:\n", index, text);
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

static void check_own_video(Subject *subject, unsigned index, const char *path, Findings *findings)
{
    if (!subject_open(subject))
        return;
    VideoFinding finding = check_video(index, subject->d3d, subject->vulkan, path);
    findings->video_right |= finding == VIDEO_RIGHT;
    findings->video_wrong |= finding == VIDEO_WRONG;
}

static void check_subject(Subject *subject, unsigned index, const Options *options,
                          Findings *findings)
{
    VkExtent2D size = { options->width, options->height };
    const D3D11VkFormat *format;
    if (options->try_direct)
        try_direct(subject, size);
    report_open("formats", false);
    for (uint32_t i = 0; (format = d3d11vk_format_at(i)) != NULL; i++) {
        if (!options->format || options->format == format)
            findings->some_route |= try_format(subject, format, size);
    }
    report_close();
    if (options->video)
        check_own_video(subject, index, options->video, findings);
    // All of that may have changed the verdicts, which new bridges read anew.
    subject_close(subject);
    advise(subject, size);
    show_cache(subject);
}

void check_adapter(IDXGIAdapter1 *adapter, unsigned index, const Options *options,
                   Findings *findings)
{
    char heading[32];
    Subject subject = { .adapter = adapter };
    DXGI_ADAPTER_DESC1 desc = { 0 };
    IDXGIAdapter1_GetDesc1(adapter, &desc);
    snprintf(heading, sizeof(heading), "adapter %u", index);
    report_open(heading, false);
    describe_d3d(adapter, index, &desc);
    if (subject_bridge(&subject, 0)) {
        describe_vulkan(subject.vulkan, desc.AdapterLuid);
        check_subject(&subject, index, options, findings);
    } else {
        report_text("error", subject.message);
        report_conclude("  Nothing works: %s.\n", subject.message);
    }
    report_close();
    subject_close(&subject);
}
