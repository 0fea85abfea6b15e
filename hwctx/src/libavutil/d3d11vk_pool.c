/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * D3D11 pools that Vulkan can import.
 */

#include <stdatomic.h>

#include "d3d11vk_bridge.h"
#include "d3d11vk_internal.h"
#include "hwcontext_d3d11vk.h"
#include "hwcontext_internal.h"
#include "macros.h"
#include "pixdesc.h"

static atomic_int vulkan_is_expected = 1, handles_are_expected = 1;

void av_d3d11vk_expect_vulkan(int expect)
{
    atomic_store(&vulkan_is_expected, expect);
}

void av_d3d11vk_expect_handles(int expect)
{
    atomic_store(&handles_are_expected, expect);
}

static D3D11VkShare share_of(AVHWDeviceContext *device)
{
    const FFD3D11VkOptions *options = ff_hwdevice_d3d11vk_options(device);

    if (options->has_share)
        return options->share;
    return atomic_load(&vulkan_is_expected) ? D3D11VK_SHARE_AUTO : D3D11VK_SHARE_NONE;
}

int av_d3d11vk_shares_textures(const AVBufferRef *device)
{
    return share_of((AVHWDeviceContext *)device->data) != D3D11VK_SHARE_NONE;
}

static D3D11VkShare fit(AVHWFramesContext *ctx, D3D11_TEXTURE2D_DESC *desc)
{
    const AVD3D11VADeviceContext *device = ctx->device_ctx->hwctx;

    return d3d11vk_fit_texture(device->device, ff_d3d11vk_pool_route(ctx->device_ctx), desc);
}

void avpriv_d3d11vk_pad_pool(AVHWFramesContext *ctx)
{
    D3D11_TEXTURE2D_DESC desc = ff_d3d11vk_texture_desc(ctx);

    if (!av_d3d11vk_shares_textures(ctx->device_ref))
        return;
    fit(ctx, &desc);
    ctx->width  = (int)desc.Width;
    ctx->height = (int)desc.Height;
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

static int is_shared(ID3D11Texture2D *texture)
{
    D3D11_TEXTURE2D_DESC desc;

    texture->lpVtbl->GetDesc(texture, &desc);
    return !!(desc.MiscFlags &
              (D3D11_RESOURCE_MISC_SHARED | D3D11_RESOURCE_MISC_SHARED_KEYEDMUTEX));
}

long ff_d3d11vk_create_texture(AVHWFramesContext *ctx, const D3D11_TEXTURE2D_DESC *desc,
                               ID3D11Texture2D **texture)
{
    ID3D11Device *device        = ((const AVD3D11VADeviceContext *)ctx->device_ctx->hwctx)->device;
    D3D11VkShare share          = share_of(ctx->device_ctx);
    D3D11_TEXTURE2D_DESC target = *desc;

    if (share == D3D11VK_SHARE_NONE)
        return device->lpVtbl->CreateTexture2D(device, desc, NULL, texture);

    /* Share flags can disturb a decoder, so a texture gets them only if they have a use. */
    if (share == D3D11VK_SHARE_AUTO && (ff_hwdevice_d3d11vk_options(ctx->device_ctx)->no_handles ||
                                        !atomic_load(&handles_are_expected))) {
        share = fit(ctx, &target);
        if (target.Width != desc->Width || target.Height != desc->Height)
            share = D3D11VK_SHARE_NONE;
        target = *desc;
    }

    /* Where nothing is asked for: some encoders, and the planes route, want a render target, and a
     * driver may lay a texture out for Vulkan's storage writes only if D3D11 could make such too.
     */
    for (int has_storage = share != D3D11VK_SHARE_NONE; !desc->BindFlags && has_storage >= 0;
         has_storage--) {
        target.BindFlags =
            D3D11_BIND_RENDER_TARGET | (has_storage ? D3D11_BIND_UNORDERED_ACCESS : 0);
        if (FAILED(d3d11vk_create_texture(device, &target, NULL, share, texture)))
            continue;
        /* A driver may share a texture only without that binding, and sharing saves more. */
        if (has_storage && !is_shared(*texture)) {
            (*texture)->lpVtbl->Release(*texture);
            *texture = NULL;
            continue;
        }
        /* QSV reads from the context whether it has a render target, and then takes it for no
         * array. */
        if (desc->ArraySize == 1)
            ((AVD3D11VAFramesContext *)ctx->hwctx)->BindFlags = target.BindFlags;
        return S_OK;
    }
    return d3d11vk_create_texture(device, desc, NULL, share, texture);
}

/* The driver has the last word on a texture's flags, so only a real one tells what they are. */
int ff_d3d11vk_describe_pool(AVHWFramesContext *ctx, D3D11_TEXTURE2D_DESC *desc)
{
    const AVD3D11VAFramesContext *hwctx = ctx->hwctx;
    ID3D11Texture2D *texture            = hwctx->texture;
    AVFrame *frame                      = NULL;

    if (!texture && ctx->pool) {
        int err;

        frame = av_frame_alloc();
        err = frame ? ffhwframesctx(ctx)->hw_type->frames_get_buffer(ctx, frame) : AVERROR(ENOMEM);
        if (err < 0) {
            av_frame_free(&frame);
            return err;
        }
        texture = (ID3D11Texture2D *)frame->data[0];
    } else if (!texture && ctx->initial_pool_size > 0 && hwctx->texture_infos) {
        /* A context that is derived from QSV has no pool, and only lists its textures. */
        texture = hwctx->texture_infos[0].texture;
    }

    /* One that does not even list them leaves the truth to its first frame. */
    *desc           = ff_d3d11vk_texture_desc(ctx);
    desc->ArraySize = 1;
    if (texture)
        texture->lpVtbl->GetDesc(texture, desc);
    av_frame_free(&frame);
    return 0;
}

int avpriv_d3d11vk_get_pool(AVBufferRef **pool, AVBufferRef *device, enum AVPixelFormat format,
                            int width, int height, int pool_size)
{
    const AVPixFmtDescriptor *pixels = av_pix_fmt_desc_get(format);
    D3D11_TEXTURE2D_DESC desc;
    AVHWFramesContext *ctx;
    AVBufferRef *known;
    int err;

    *pool = NULL;
    if ((err = ff_d3d11vk_check_format(device->data, format)) < 0)
        return err;
    if (!(*pool = av_hwframe_ctx_alloc(device)))
        return AVERROR(ENOMEM);
    ctx                    = (AVHWFramesContext *)(*pool)->data;
    ctx->format            = AV_PIX_FMT_D3D11;
    ctx->sw_format         = format;
    ctx->width             = FFALIGN(width, 1 << pixels->log2_chroma_w);
    ctx->height            = FFALIGN(height, 1 << pixels->log2_chroma_h);
    ctx->initial_pool_size = pool_size;
    avpriv_d3d11vk_pad_pool(ctx);
    if (!pool_size && (known = ff_d3d11vk_find_pool(ctx))) {
        av_buffer_unref(pool);
        *pool = known;
        return 0;
    }

    if ((err = av_hwframe_ctx_init(*pool)) < 0 || (err = ff_d3d11vk_describe_pool(ctx, &desc)) < 0)
        av_buffer_unref(pool);
    else if (!pool_size)
        ff_d3d11vk_offer_pool(pool);
    return err;
}

int av_d3d11vk_get_handle(const AVFrame *frame, void **handle)
{
    if (!frame || frame->format != AV_PIX_FMT_D3D11)
        return AVERROR(EINVAL);
    return ff_d3d11vk_error(NULL,
                            d3d11vk_texture_handle((ID3D11Texture2D *)frame->data[0], handle));
}
