/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The calls for a player that has its own Vulkan device.
 */

#include <d3d11vk/libav.h>
#include <libavcodec/avcodec.h>
#include <libavutil/mastering_display_metadata.h>

#include "d3d11vk_bridge.h"

/* What libavcodec adds to a pool of its own making. */
#define WORK_SLICES 3

static int make_array(AVHWFramesContext *frames)
{
    const AVD3D11VADeviceContext *device = frames->device_ctx->hwctx;
    AVD3D11VAFramesContext *hwctx        = frames->hwctx;
    D3D11_TEXTURE2D_DESC desc            = ff_d3d11vk_texture_desc(frames);
    D3D11VkShare share = d3d11vk_fit_texture(device->device, D3D11VK_ROUTE_AUTO, &desc);
    int err            = ff_d3d11vk_check_format(frames, frames->sw_format);
    HRESULT result;

    if (err < 0)
        return err;
    frames->width  = (int)desc.Width;
    frames->height = (int)desc.Height;
    result         = d3d11vk_create_texture(device->device, &desc, NULL, share, &hwctx->texture);
    if (SUCCEEDED(result))
        return 0;
    av_log(frames, AV_LOG_ERROR, "d3d11vk: the decoder's pool cannot be made (HRESULT %#lx)\n",
           (unsigned long)result);
    return AVERROR_EXTERNAL;
}

int d3d11vk_av_share_frames(AVBufferRef *ref)
{
    AVHWFramesContext *frames = ref ? (AVHWFramesContext *)ref->data : NULL;

    if (!frames || frames->format != AV_PIX_FMT_D3D11 || frames->pool ||
        ((const AVD3D11VAFramesContext *)frames->hwctx)->texture) {
        av_log(frames, AV_LOG_ERROR,
               "d3d11vk: an AV_PIX_FMT_D3D11 frames context that has no pool yet is required\n");
        return AVERROR(EINVAL);
    }
    /* Only a patched FFmpeg asks for separate textures, and it shares them by itself. */
    return frames->initial_pool_size ? make_array(frames) : 0;
}

int d3d11vk_av_share_pool(AVCodecContext *decoder, int held_frames)
{
    AVBufferRef *ref = NULL;
    AVHWFramesContext *frames;
    int err;

    if (!decoder || !decoder->hw_device_ctx || held_frames < 0 ||
        held_frames > FF_D3D11VK_MAX_SLICES) {
        av_log(decoder, AV_LOG_ERROR,
               "d3d11vk: a decoder with hw_device_ctx, and 0 to %d held "
               "frames, are required\n",
               FF_D3D11VK_MAX_SLICES);
        return AVERROR(EINVAL);
    }
    err = avcodec_get_hw_frames_parameters(decoder, decoder->hw_device_ctx, AV_PIX_FMT_D3D11, &ref);
    if (err < 0) {
        av_log(decoder, AV_LOG_ERROR, "d3d11vk: this stream cannot be decoded with D3D11VA\n");
        return err;
    }

    frames = (AVHWFramesContext *)ref->data;
    if (frames->initial_pool_size)
        frames->initial_pool_size += WORK_SLICES + held_frames;
    err = d3d11vk_av_share_frames(ref);
    if (err >= 0)
        err = av_hwframe_ctx_init(ref);
    if (err >= 0)
        err = av_buffer_replace(&decoder->hw_frames_ctx, ref);
    av_buffer_unref(&ref);
    return err;
}

const AVCodec *d3d11vk_av_find_decoder(int codec_id)
{
    void *place = NULL;

    for (const AVCodec *codec; (codec = av_codec_iterate(&place));) {
        const AVCodecHWConfig *config;

        for (int i = 0; (int)codec->id == codec_id && (config = avcodec_get_hw_config(codec, i));
             i++) {
            if (av_codec_is_decoder(codec) && config->pix_fmt == AV_PIX_FMT_D3D11)
                return codec;
        }
    }
    return NULL;
}

static enum AVPixelFormat get_format(AVCodecContext *decoder, const enum AVPixelFormat *formats)
{
    while (*formats != AV_PIX_FMT_NONE && *formats != AV_PIX_FMT_D3D11)
        formats++;
    if (*formats == AV_PIX_FMT_NONE)
        av_log(decoder, AV_LOG_ERROR, "d3d11vk: this stream cannot be decoded with D3D11VA\n");
    return *formats == AV_PIX_FMT_NONE || d3d11vk_av_share_pool(decoder, 1) < 0 ? AV_PIX_FMT_NONE
                                                                                : *formats;
}

int d3d11vk_av_open_decoder(const AVCodecParameters *stream, AVBufferRef *d3d11_device,
                            AVCodecContext **decoder)
{
    const AVCodec *codec = stream && decoder ? d3d11vk_av_find_decoder(stream->codec_id) : NULL;
    int err;

    if (decoder)
        *decoder = NULL;
    if (!codec) {
        av_log(NULL, AV_LOG_ERROR, "d3d11vk: this FFmpeg has no D3D11VA decoder for %s\n",
               avcodec_get_name(stream ? stream->codec_id : AV_CODEC_ID_NONE));
        return AVERROR_DECODER_NOT_FOUND;
    }
    if (!(*decoder = avcodec_alloc_context3(codec)))
        return AVERROR(ENOMEM);
    (*decoder)->get_format = get_format;

    err = d3d11_device ? av_buffer_replace(&(*decoder)->hw_device_ctx, d3d11_device)
                       : ff_d3d11vk_create_d3d11(&(*decoder)->hw_device_ctx, NULL);
    if (err >= 0)
        err = avcodec_parameters_to_context(*decoder, stream);
    if (err >= 0)
        err = avcodec_open2(*decoder, NULL, NULL);
    if (err < 0)
        avcodec_free_context(decoder);
    return err;
}

int d3d11vk_av_bridge_create(AVBufferRef *d3d11_device, const D3D11VkVulkan *vulkan,
                             D3D11VkBridge **bridge)
{
    AVHWDeviceContext *device = d3d11_device ? (AVHWDeviceContext *)d3d11_device->data : NULL;

    if (device && device->type == AV_HWDEVICE_TYPE_D3D11VA)
        return ff_d3d11vk_connect(device, (D3D11VkBridgeParams){ .vulkan = vulkan }, bridge);
    /* The library says what is missing. */
    return ff_d3d11vk_error(device, d3d11vk_bridge_create(NULL, bridge));
}

static void add_colours(D3D11VkRgbParams *rgb, const AVFrame *src)
{
    const AVFrameSideData *content = av_frame_get_side_data(src, AV_FRAME_DATA_CONTENT_LIGHT_LEVEL);
    const AVFrameSideData *display =
        av_frame_get_side_data(src, AV_FRAME_DATA_MASTERING_DISPLAY_METADATA);
    const AVMasteringDisplayMetadata *mastering = display ? (const void *)display->data : NULL;
    /* Dolby Vision with no base layer does not say that its colours are IPT. */
    int is_ipt = src->colorspace == AVCOL_SPC_UNSPECIFIED &&
                 av_frame_get_side_data(src, AV_FRAME_DATA_DOVI_METADATA);

    rgb->full_range |= src->color_range == AVCOL_RANGE_JPEG;
    if (!rgb->chroma)
        rgb->chroma = (D3D11VkChroma)src->chroma_location;
    if (!rgb->matrix)
        rgb->matrix = is_ipt ? AVCOL_SPC_IPT_C2 : src->colorspace;
    if (!rgb->primaries)
        rgb->primaries = src->color_primaries;
    if (!rgb->transfer)
        rgb->transfer = src->color_trc;
    if (rgb->content_peak <= 0 && content)
        rgb->content_peak = (float)((const AVContentLightMetadata *)content->data)->MaxCLL;
    if (rgb->mastering_peak <= 0 && mastering && mastering->has_luminance)
        rgb->mastering_peak = (float)av_q2d(mastering->max_luminance);
}

static int import(D3D11VkBridge *bridge, const AVFrame *src, D3D11VkRgbParams *rgb,
                  D3D11VkFrame *frame)
{
    D3D11VkImportParams params = { .rgb = rgb };

    if (!src || src->format != AV_PIX_FMT_D3D11 ||
        src->crop_left + src->crop_right >= (size_t)src->width ||
        src->crop_top + src->crop_bottom >= (size_t)src->height) {
        av_log(NULL, AV_LOG_ERROR,
               "d3d11vk: the frame is not AV_PIX_FMT_D3D11, or is cropped away\n");
        return AVERROR(EINVAL);
    }
    params.texture = (ID3D11Texture2D *)src->data[0];
    params.slice   = (uint32_t)(uintptr_t)src->data[1];
    params.crop    = ff_d3d11vk_picture(src, 1);
    if (rgb)
        add_colours(rgb, src);
    return ff_d3d11vk_error(NULL, d3d11vk_import(bridge, &params, frame));
}

int d3d11vk_av_import(D3D11VkBridge *bridge, const AVFrame *src, D3D11VkFrame *frame)
{
    return import(bridge, src, NULL, frame);
}

int d3d11vk_av_import_rgb(D3D11VkBridge *bridge, const AVFrame *src, const D3D11VkRgbParams *wanted,
                          D3D11VkFrame *frame)
{
    D3D11VkRgbParams rgb = wanted ? *wanted : (D3D11VkRgbParams){ 0 };

    return import(bridge, src, &rgb, frame);
}
