/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Device options and adapter matching.
 */

#include <stdatomic.h>
#include <string.h>

#include "avstring.h"
#include "d3d11vk_bridge.h"
#include "d3d11vk_internal.h"
#include "hwcontext_d3d11vk.h"
#include "hwcontext_internal.h"
#include "macros.h"

#define SPACES " \t\r\n"

/* The options of FFmpeg's own that the two devices have. */
#define D3D11_KEYS "debug,vendor_id,RTV,SHADER,SHARED,UAV"
#define VULKAN_KEYS                                                                                \
    "avoid_host_import,debug,device_extensions,disable_multiplane,instance_extensions,layers,"     \
    "limit_queues,linear_images"

/* A pool is made before anyone knows which Vulkan device will map it. */
static atomic_int a_vulkan_device_consents;

static int parse_share(AVHWDeviceContext *ctx, const char *text)
{
    static const char *const shares[] = {
        [D3D11VK_SHARE_AUTO] = "auto",
        [D3D11VK_SHARE_NT]   = "nt",
        [D3D11VK_SHARE_KMT]  = "kmt",
        [D3D11VK_SHARE_NONE] = "none",
    };
    const char *word = text + strspn(text, SPACES), *rest;

    for (int i = 0; i < (int)FF_ARRAY_ELEMS(shares); i++) {
        if (av_stristart(word, shares[i], &rest) && !rest[strspn(rest, SPACES)])
            return i;
    }
    av_log(ctx, AV_LOG_ERROR, "d3d11vk: there is no share=%s; use auto, nt, kmt or none\n", text);
    return AVERROR(EINVAL);
}

static int set_options(AVHWDeviceContext *ctx, const AVDictionary *opts)
{
    const AVDictionaryEntry *route   = av_dict_get(opts, "route", NULL, 0);
    const AVDictionaryEntry *share   = av_dict_get(opts, "share", NULL, 0);
    const AVDictionaryEntry *handles = av_dict_get(opts, "handles", NULL, 0);
    FFD3D11VkOptions options         = *ff_hwdevice_d3d11vk_options(ctx);

    if (route) {
        D3D11VkRoute parsed;
        int err = ff_d3d11vk_error(ctx, d3d11vk_route_parse(route->value, &parsed));
        if (err < 0)
            return err;
        options.route = parsed;
        if (ctx->type == AV_HWDEVICE_TYPE_VULKAN &&
            (parsed == D3D11VK_ROUTE_DIRECT || parsed == D3D11VK_ROUTE_COPY))
            atomic_store(&a_vulkan_device_consents, 1);
    }
    if (share) {
        options.share     = parse_share(ctx, share->value);
        options.has_share = 1;
        if (options.share < 0)
            return options.share;
    }
    if (handles)
        options.no_handles = !strcmp(handles->value, "0");
    *ff_hwdevice_d3d11vk_options(ctx) = options;
    return 0;
}

int ff_d3d11vk_parse_options(AVHWDeviceContext *ctx, const AVDictionary *opts)
{
    const char *known = ctx->type == AV_HWDEVICE_TYPE_VULKAN ? VULKAN_KEYS : D3D11_KEYS;

    for (const AVDictionaryEntry *e = NULL; (e = av_dict_iterate(opts, e));) {
        if (!av_match_name(e->key, "route,share,handles") && !av_match_name(e->key, known))
            av_log(ctx, AV_LOG_WARNING,
                   "d3d11vk: the option %s is unknown, and ignored; there are "
                   "route,share,handles,%s\n",
                   e->key, known);
    }
    return set_options(ctx, opts);
}

int ff_d3d11vk_pool_route(AVHWDeviceContext *d3d11)
{
    return atomic_load(&a_vulkan_device_consents) ? D3D11VK_ROUTE_DIRECT
                                                  : ff_hwdevice_d3d11vk_options(d3d11)->route;
}

int av_d3d11vk_set_options(AVBufferRef *device, const AVDictionary *opts)
{
    AVHWDeviceContext *ctx = device ? (AVHWDeviceContext *)device->data : NULL;

    if (ctx && (ctx->type == AV_HWDEVICE_TYPE_D3D11VA || ctx->type == AV_HWDEVICE_TYPE_VULKAN))
        return set_options(ctx, opts);
    av_log(ctx, AV_LOG_ERROR, "d3d11vk: only D3D11VA and Vulkan devices have these options\n");
    return AVERROR(EINVAL);
}

static D3D11VkResult d3d11_luid(const AVHWDeviceContext *ctx, LUID *luid)
{
    return d3d11vk_d3d_luid(((const AVD3D11VADeviceContext *)ctx->hwctx)->device, luid);
}

static D3D11VkResult vulkan_luid(const AVHWDeviceContext *ctx, LUID *luid)
{
    const AVVulkanDeviceContext *device = ctx->hwctx;

    return d3d11vk_vulkan_luid(device->get_proc_addr, device->inst, device->phys_dev, luid);
}

int ff_d3d11vk_find_physical_device(AVHWDeviceContext *ctx, AVHWDeviceContext *d3d11)
{
    const AVVulkanDeviceContext *device = ctx->hwctx;
    uint32_t index                      = 0;
    LUID luid;
    D3D11VkResult result = d3d11_luid(d3d11, &luid);

    if (result == D3D11VK_OK)
        result =
            d3d11vk_find_physical_device(device->get_proc_addr, device->inst, luid, NULL, &index);
    return result == D3D11VK_OK ? (int)index : ff_d3d11vk_error(ctx, result);
}

int ff_d3d11vk_find_adapter(AVHWDeviceContext *ctx, AVHWDeviceContext *vulkan)
{
    uint32_t index = 0;
    LUID luid;
    D3D11VkResult result = vulkan_luid(vulkan, &luid);

    if (result == D3D11VK_OK)
        result = d3d11vk_find_adapter(luid, NULL, &index);
    return result == D3D11VK_OK ? (int)index : ff_d3d11vk_error(ctx, result);
}

int av_d3d11vk_same_adapter(const AVBufferRef *d3d11_device, const AVBufferRef *vulkan_device)
{
    const AVHWDeviceContext *d3d11  = (const AVHWDeviceContext *)d3d11_device->data;
    const AVHWDeviceContext *vulkan = (const AVHWDeviceContext *)vulkan_device->data;
    LUID first, second;

    return d3d11->type == AV_HWDEVICE_TYPE_D3D11VA && vulkan->type == AV_HWDEVICE_TYPE_VULKAN &&
           d3d11_luid(d3d11, &first) == D3D11VK_OK && vulkan_luid(vulkan, &second) == D3D11VK_OK &&
           first.LowPart == second.LowPart && first.HighPart == second.HighPart;
}
