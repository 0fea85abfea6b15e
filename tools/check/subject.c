#include "subject.h"

#include <stdio.h>
#include <string.h>

// As many as an H.264 decoder's pool has.
enum { DECODER_SLICES = 20 };

static void keep_message(void *opaque, D3D11VkLogLevel level, const char *message)
{
    Subject *subject = opaque;
    if (level == D3D11VK_LOG_WARNING && !strstr(message, "route="))
        fprintf(stderr, "d3d11vk-check: %s\n", message);
    if (level == D3D11VK_LOG_WARNING || level == D3D11VK_LOG_INFO)
        snprintf(subject->message, TEXT_SIZE, "%s", message);
}

static bool fail(Subject *subject, const char *message)
{
    snprintf(subject->message, TEXT_SIZE, "%s", message);
    return false;
}

void subject_close(Subject *subject)
{
    for (int i = 0; i < BRIDGE_KINDS; i++)
        d3d11vk_bridge_destroy(subject->bridges[i]);
    d3d11vk_vulkan_destroy(subject->vulkan);
    if (subject->d3d)
        ID3D11Device_Release(subject->d3d);
}

bool subject_is_lost(Subject *subject)
{
    bool lost = d3d11vk_trials_status() != D3D11VK_OK;
    for (int i = 0; !lost && i < BRIDGE_KINDS; i++)
        lost = subject->bridges[i] && d3d11vk_bridge_status(subject->bridges[i]) != D3D11VK_OK;
    if (lost && !subject->loss[0])
        snprintf(subject->loss, TEXT_SIZE, "%s", d3d11vk_last_error());
    return subject->loss[0];
}

static bool open_bridge(Subject *subject, uint32_t flags)
{
    D3D11VkBridgeParams params = { .d3d = subject->d3d,
                                   .vulkan = subject->vulkan,
                                   .flags = flags,
                                   .log = keep_message,
                                   .log_opaque = subject };
    return subject->bridges[flags] ||
           d3d11vk_bridge_create(&params, &subject->bridges[flags]) == D3D11VK_OK ||
           fail(subject, d3d11vk_last_error());
}

bool subject_open(Subject *subject, IDXGIAdapter1 *adapter)
{
    D3D11VkVulkanParams params = { 0 };
    if (FAILED(D3D11CreateDevice((IDXGIAdapter *)adapter, D3D_DRIVER_TYPE_UNKNOWN, NULL, 0, NULL, 0,
                                 D3D11_SDK_VERSION, &subject->d3d, NULL, NULL)))
        return fail(subject, "no D3D11 device can be made on this adapter");
    if (d3d11vk_d3d_luid(subject->d3d, &params.luid) != D3D11VK_OK ||
        d3d11vk_vulkan_create(&params, &subject->vulkan) != D3D11VK_OK)
        return fail(subject, d3d11vk_last_error());
    return open_bridge(subject, 0);
}

D3D11_TEXTURE2D_DESC subject_texture(const Subject *subject, const D3D11VkFormat *format,
                                     VkExtent2D size, UINT bind_flags, D3D11VkRoute route)
{
    uint32_t round = format->plane_count - 1;
    ID3D11Texture2D *texture;
    D3D11_TEXTURE2D_DESC desc = {
        .Width = (size.width + round) & ~round,
        .Height = (size.height + round) & ~round,
        .MipLevels = 1,
        // A decoder's pool is an array on most drivers.
        .ArraySize = bind_flags & D3D11_BIND_DECODER ? DECODER_SLICES : 1,
        .Format = format->dxgi,
        .SampleDesc = { .Count = 1 },
        .BindFlags = bind_flags,
    };
    if (subject->loss[0])
        return desc;
    D3D11VkShare share = d3d11vk_fit_texture(subject->d3d, route, &desc);
    if (SUCCEEDED(d3d11vk_create_texture(subject->d3d, &desc, NULL, share, &texture))) {
        ID3D11Texture2D_GetDesc(texture, &desc);
        ID3D11Texture2D_Release(texture);
        // Gives a large pool's memory back.
        d3d11vk_bridge_trim(subject->bridges[0]);
    }
    return desc;
}

bool subject_prepare(Subject *subject, uint32_t flags, const D3D11_TEXTURE2D_DESC *desc,
                     const D3D11VkImportParams *params, D3D11VkPlan *plan)
{
    if (subject_is_lost(subject))
        return fail(subject, AFTER_LOSS);
    if (!open_bridge(subject, flags))
        return false;
    subject->message[0] = 0;
    if (d3d11vk_prepare(subject->bridges[flags], desc, params, plan) != D3D11VK_OK)
        return fail(subject, d3d11vk_last_error());
    // The route that is left after a loss is not the one that the next program will take.
    if (subject_is_lost(subject))
        return fail(subject, subject->loss);
    // A stream is logged only once.
    if (!subject->message[0]) {
        snprintf(subject->message, TEXT_SIZE, "route=%s handle=%s sync=%s copies=%u",
                 d3d11vk_route_name(plan->route), d3d11vk_handle_name(plan->handle_type),
                 d3d11vk_sync_name(plan->sync), plan->copies);
    }
    return true;
}
