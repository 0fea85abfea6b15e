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
    *subject = (Subject){ .adapter = subject->adapter };
}

static bool is_healthy(const Subject *subject)
{
    for (int i = 0; i < BRIDGE_KINDS; i++) {
        if (subject->bridges[i] && d3d11vk_finish(subject->bridges[i]) != D3D11VK_OK)
            return false;
    }
    return subject->vulkan;
}

bool subject_open(Subject *subject)
{
    D3D11VkVulkanParams params = { 0 };
    if (is_healthy(subject))
        return true;
    subject_close(subject);
    if (FAILED(D3D11CreateDevice((IDXGIAdapter *)subject->adapter, D3D_DRIVER_TYPE_UNKNOWN, NULL, 0,
                                 NULL, 0, D3D11_SDK_VERSION, &subject->d3d, NULL, NULL)))
        return fail(subject, "no D3D11 device can be made on this adapter");
    if (d3d11vk_d3d_luid(subject->d3d, &params.luid) != D3D11VK_OK ||
        d3d11vk_vulkan_create(&params, &subject->vulkan) != D3D11VK_OK)
        return fail(subject, d3d11vk_last_error());
    return true;
}

D3D11VkBridge *subject_bridge(Subject *subject, uint32_t flags)
{
    if (!subject_open(subject))
        return NULL;
    D3D11VkBridgeParams params = { .d3d = subject->d3d,
                                   .vulkan = subject->vulkan,
                                   .flags = flags,
                                   .log = keep_message,
                                   .log_opaque = subject };
    if (!subject->bridges[flags] &&
        d3d11vk_bridge_create(&params, &subject->bridges[flags]) != D3D11VK_OK)
        fail(subject, d3d11vk_last_error());
    return subject->bridges[flags];
}

D3D11_TEXTURE2D_DESC subject_texture(const Subject *subject, const D3D11VkFormat *format,
                                     VkExtent2D size, UINT bind_flags)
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
    if (SUCCEEDED(
            d3d11vk_create_texture(subject->d3d, &desc, NULL, D3D11VK_SHARE_AUTO, &texture))) {
        ID3D11Texture2D_GetDesc(texture, &desc);
        ID3D11Texture2D_Release(texture);
    }
    return desc;
}

bool subject_prepare(Subject *subject, uint32_t flags, const D3D11_TEXTURE2D_DESC *desc,
                     const D3D11VkImportParams *params, D3D11VkPlan *plan)
{
    D3D11VkBridge *bridge = subject_bridge(subject, flags);
    if (!bridge)
        return false;
    subject->message[0] = 0;
    if (d3d11vk_prepare(bridge, desc, params, plan) != D3D11VK_OK)
        return fail(subject, d3d11vk_last_error());
    // A stream is logged only once.
    if (!subject->message[0]) {
        snprintf(subject->message, TEXT_SIZE, "route=%s handle=%s sync=%s copies=%u",
                 d3d11vk_route_name(plan->route), d3d11vk_handle_name(plan->handle_type),
                 d3d11vk_sync_name(plan->sync), plan->copies);
    }
    return true;
}
