#include "adapter.h"

#include "consent.h"
#include "forecast.h"
#include "report.h"
#include "trials.h"

static void describe_d3d(const Gpu *gpu)
{
    char text[64];
    const DXGI_ADAPTER_DESC1 *desc = &gpu->desc;
    report_number("index", gpu->index);
    report_text("name", gpu->name);
    snprintf(text, sizeof(text), "%04x:%04x", desc->VendorId, desc->DeviceId);
    report_text("pci", text);
    snprintf(text, sizeof(text), "%lx:%lx", (unsigned long)desc->AdapterLuid.HighPart,
             desc->AdapterLuid.LowPart);
    report_text("luid", text);
    report_text("driver", gpu->driver);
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

static void show_verdict(void *opaque, const char *subject, const char *state, const char *reason)
{
    char text[TEXT_SIZE];
    (void)opaque;
    snprintf(text, sizeof(text), "%s%s%s", state, *reason ? ", " : "", reason);
    report_text(subject, text);
}

static void try_formats(Subject *subject, const Options *options)
{
    const D3D11VkFormat *format;
    report_open("formats", false);
    for (uint32_t i = 0; (format = d3d11vk_format_at(i)) != NULL; i++) {
        if (!options->format || options->format == format)
            try_format(subject, format, options->size);
    }
    report_close();
}

// Consent comes first and the forecast last, since each step may change what programs go by.
static void check_subject(Subject *subject, const Options *options, Gpu *gpu)
{
    if (options->try_direct)
        try_direct(subject, options, &gpu->consent);
    if (options->json || options->verbose)
        try_formats(subject, options);
    if (options->video)
        check_video(subject, "video", options->video, NULL, &gpu->own);
    else
        check_clips(subject, options->format, &gpu->clips);
    forecast(subject, options, gpu);

    gpu->risk = d3d11vk_risk(subject->bridges[0]);
    if (subject_is_lost(subject)) {
        snprintf(gpu->loss, sizeof(gpu->loss), "%s", subject->loss);
        report_text("lost", gpu->loss);
    }
    report_open("cached", false);
    d3d11vk_list_verdicts(subject->bridges[0], show_verdict, NULL);
    report_close();
}

void check_adapter(Gpu *gpu, const Options *options, bool after_loss)
{
    char heading[32];
    Subject subject = { .index = gpu->index };
    snprintf(heading, sizeof(heading), "adapter %u", gpu->index);
    report_open(heading, false);
    describe_d3d(gpu);
    gpu->checked = !gpu->ignored && !after_loss;
    gpu->works = gpu->checked && subject_open(&subject, gpu->adapter);
    if (gpu->works) {
        describe_vulkan(subject.vulkan, gpu->desc.AdapterLuid);
        check_subject(&subject, options, gpu);
    } else {
        snprintf(gpu->error, sizeof(gpu->error), "%s",
                 gpu->checked   ? subject.message
                 : gpu->ignored ? gpu->ignored
                                : AFTER_LOSS);
        report_text("error", gpu->error);
        report_flag("ignored", gpu->ignored);
    }
    report_close();
    subject_close(&subject);
}
