/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Device options, adapter matching and shareable textures.
 */

#include <string.h>

#include "d3d11vk_bridge.h"
#include "d3d11vk_internal.h"
#include "hwcontext_d3d11vk.h"
#include "hwcontext_internal.h"
#include "macros.h"

int ff_d3d11vk_parse_options(AVHWDeviceContext *ctx, const AVDictionary *opts)
{
    static const char *const shares[] = {
        [D3D11VK_SHARE_AUTO] = "auto",
        [D3D11VK_SHARE_NT]   = "nt",
        [D3D11VK_SHARE_KMT]  = "kmt",
        [D3D11VK_SHARE_NONE] = "none",
    };
    const AVDictionaryEntry *route = av_dict_get(opts, "route", NULL, 0);
    const AVDictionaryEntry *share = av_dict_get(opts, "share", NULL, 0);
    FFD3D11VkOptions *options      = ff_hwdevice_d3d11vk_options(ctx);

    if (route) {
        D3D11VkRoute parsed;
        int err = ff_d3d11vk_error(ctx, d3d11vk_route_parse(route->value, &parsed));
        if (err < 0)
            return err;
        options->route = parsed;
    }
    if (!share)
        return 0;
    for (int i = 0; i < (int)FF_ARRAY_ELEMS(shares); i++) {
        options->share = i;
        if (!strcmp(share->value, shares[i]))
            return 0;
    }
    av_log(ctx, AV_LOG_ERROR, "d3d11vk: there is no share=%s; use auto, nt, kmt or none\n",
           share->value);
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

int av_d3d11vk_shares_textures(const AVBufferRef *device)
{
    return ff_hwdevice_d3d11vk_options((AVHWDeviceContext *)device->data)->share !=
           D3D11VK_SHARE_NONE;
}

void ff_d3d11vk_add_spare_slices(AVHWFramesContext *ctx)
{
    const AVD3D11VAFramesContext *hwctx = ctx->hwctx;
    int size                            = ctx->initial_pool_size;

    if (!size || size >= FF_D3D11VK_MAX_SLICES || !(hwctx->BindFlags & D3D11_BIND_DECODER) ||
        hwctx->texture || !av_d3d11vk_shares_textures(ctx->device_ref))
        return;
    ctx->initial_pool_size = FFMIN(size + FF_D3D11VK_SPARE_SLICES, FF_D3D11VK_MAX_SLICES);
    ffhwframesctx(ctx)->has_spare_slices = size + FF_D3D11VK_SPARE_SLICES <= FF_D3D11VK_MAX_SLICES;
}

long ff_d3d11vk_create_texture(AVHWFramesContext *ctx, const D3D11_TEXTURE2D_DESC *desc,
                               ID3D11Texture2D **texture)
{
    ID3D11Device *device        = ((const AVD3D11VADeviceContext *)ctx->device_ctx->hwctx)->device;
    D3D11VkShare share          = ff_hwdevice_d3d11vk_options(ctx->device_ctx)->share;
    D3D11_TEXTURE2D_DESC target = *desc;

    if (share == D3D11VK_SHARE_NONE)
        return device->lpVtbl->CreateTexture2D(device, desc, NULL, texture);

    /* Some encoders, and the planes route, want a render target where nothing else is asked for. */
    target.BindFlags = D3D11_BIND_RENDER_TARGET;
    if (!desc->BindFlags && desc->ArraySize == 1 &&
        SUCCEEDED(d3d11vk_create_texture(device, &target, NULL, share, texture)))
        return S_OK;
    return d3d11vk_create_texture(device, desc, NULL, share, texture);
}

int av_d3d11vk_get_handle(const AVFrame *frame, void **handle)
{
    if (!frame || frame->format != AV_PIX_FMT_D3D11)
        return AVERROR(EINVAL);
    return ff_d3d11vk_error(NULL,
                            d3d11vk_texture_handle((ID3D11Texture2D *)frame->data[0], handle));
}
