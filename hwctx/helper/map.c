/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The calls for a player whose consumer takes FFmpeg's Vulkan frames.
 */

#include <d3d11vk/libav.h>
#include <libavutil/mem.h>
#include <stdio.h>

#include "d3d11vk_bridge.h"

typedef struct Mapped Mapped;

/* The user_opaque of a frames context. */
typedef struct Mapper {
    D3D11VkBridge *bridge;
    AVBufferRef *source; /* the D3D11 frames context */
    D3D11VkPlan plan;

    /* FFmpeg's own, for frames that a filter allocates from the context. */
    void (*lock_frame)(AVHWFramesContext *frames, AVVkFrame *vkf);
    void (*unlock_frame)(AVHWFramesContext *frames, AVVkFrame *vkf);

    SRWLOCK lock;
    Mapped *direct; /* those that hold a texture itself */
} Mapper;

/* av_vk_frame_alloc() has no public counterpart, so the frame is made here, with no internal. */
struct Mapped {
    AVVkFrame vkf;
    uint8_t later_fields[256]; /* of a newer libavutil with the same major version */
    SRWLOCK lock;

    D3D11VkFrame frame;
    AVBufferRef *frames;
    AVFrame *source;
    Mapped *next;
};

static const D3D11VkImportParams wanted = {
    .flags          = D3D11VK_IMPORT_SINGLE_LAYER,
    .optional_usage = VK_IMAGE_USAGE_STORAGE_BIT,
};

static Mapper *mapper_of(const AVBufferRef *frames)
{
    return ((const AVHWFramesContext *)frames->data)->user_opaque;
}

static void lock_frame(AVHWFramesContext *frames, AVVkFrame *vkf)
{
    if (vkf->internal)
        ((Mapper *)frames->user_opaque)->lock_frame(frames, vkf);
    else
        AcquireSRWLockExclusive(&((Mapped *)vkf)->lock);
}

static void unlock_frame(AVHWFramesContext *frames, AVVkFrame *vkf)
{
    if (vkf->internal)
        ((Mapper *)frames->user_opaque)->unlock_frame(frames, vkf);
    else
        ReleaseSRWLockExclusive(&((Mapped *)vkf)->lock);
}

static void mapper_free(AVHWFramesContext *frames)
{
    Mapper *mapper = frames->user_opaque;

    if (!mapper)
        return;
    d3d11vk_bridge_destroy(mapper->bridge);
    av_buffer_unref(&mapper->source);
    av_free(mapper);
}

static int mapper_init(AVBufferRef *ref, const AVFrame *src)
{
    AVHWFramesContext *frames    = (AVHWFramesContext *)ref->data;
    AVHWFramesContext *source    = (AVHWFramesContext *)src->hw_frames_ctx->data;
    AVVulkanFramesContext *hwctx = frames->hwctx;
    Mapper *mapper               = av_mallocz(sizeof(*mapper));
    D3D11_TEXTURE2D_DESC desc;
    int err;

    frames->user_opaque = mapper;
    frames->free        = mapper_free;
    if (!mapper || !(mapper->source = av_buffer_ref(src->hw_frames_ctx)))
        return AVERROR(ENOMEM);
    if (!ff_d3d11vk_format(frames, source->sw_format))
        return AVERROR(ENOTSUP);

    ID3D11Texture2D_GetDesc((ID3D11Texture2D *)src->data[0], &desc);
    frames->format    = AV_PIX_FMT_VULKAN;
    frames->sw_format = source->sw_format;
    frames->width     = (int)desc.Width;
    frames->height    = (int)desc.Height;
    if ((err = ff_d3d11vk_bridge_create(source->device_ctx, frames->device_ctx, D3D11VK_ROUTE_AUTO,
                                        0, &mapper->bridge)) < 0 ||
        (err = ff_d3d11vk_error(
             frames, d3d11vk_prepare(mapper->bridge, &desc, &wanted, &mapper->plan))) < 0 ||
        (err = av_hwframe_ctx_init(ref)) < 0)
        return err;

    /* Initialising has added usage that the imported images lack, and that FFmpeg would rely on. */
    ff_d3d11vk_apply_plan(hwctx, &mapper->plan);
    mapper->lock_frame   = hwctx->lock_frame;
    mapper->unlock_frame = hwctx->unlock_frame;
    hwctx->lock_frame    = lock_frame;
    hwctx->unlock_frame  = unlock_frame;
    return 0;
}

static void mapped_free(void *opaque, uint8_t *data)
{
    Mapped *mapped              = opaque;
    D3D11VkReleaseParams params = ff_d3d11vk_release_params((AVVkFrame *)data);

    if (mapped->frames) {
        Mapper *mapper = mapper_of(mapped->frames);
        Mapped **link  = &mapper->direct;

        AcquireSRWLockExclusive(&mapper->lock);
        ff_d3d11vk_error(NULL, d3d11vk_release(mapper->bridge, &mapped->frame, &params));
        while (*link && *link != mapped)
            link = &(*link)->next;
        if (*link)
            *link = mapped->next;
        ReleaseSRWLockExclusive(&mapper->lock);
    }
    av_frame_free(&mapped->source);
    av_buffer_unref(&mapped->frames);
    av_free(mapped);
}

static int import(Mapper *mapper, Mapped *mapped, const AVFrame *src)
{
    const AVHWFramesContext *frames = (AVHWFramesContext *)mapped->frames->data;
    D3D11VkImportParams params      = wanted;
    int err;

    params.texture = (ID3D11Texture2D *)src->data[0];
    params.slice   = (uint32_t)(uintptr_t)src->data[1];
    /* Two AVVkFrames cannot follow one image, so a texture that comes again is copied. */
    for (const Mapped *other = mapper->direct; other; other = other->next) {
        if (other->source->data[0] == src->data[0]) {
            params.flags |= D3D11VK_IMPORT_DETACHED;
            params.usage  = mapper->plan.usage;
        }
    }
    if ((err = ff_d3d11vk_error(NULL, d3d11vk_import(mapper->bridge, &params, &mapped->frame))) < 0)
        return err;
    ff_d3d11vk_fill_frame(&mapped->vkf, &mapped->frame, frames->device_ctx->hwctx);
    if (mapped->frame.plan.route != D3D11VK_ROUTE_DIRECT)
        return 0;

    if (!(mapped->source = av_frame_clone(src)))
        return AVERROR(ENOMEM);
    mapped->next   = mapper->direct;
    mapper->direct = mapped;
    return 0;
}

static int map(AVBufferRef *frames, AVFrame *dst, const AVFrame *src)
{
    Mapper *mapper = mapper_of(frames);
    Mapped *mapped = av_mallocz(sizeof(*mapped));
    int err;

    if (mapped)
        dst->buf[0] = av_buffer_create((uint8_t *)&mapped->vkf, sizeof(mapped->vkf), mapped_free,
                                       mapped, AV_BUFFER_FLAG_READONLY);
    if (!dst->buf[0]) {
        av_free(mapped);
        return AVERROR(ENOMEM);
    }
    if (!(mapped->frames = av_buffer_ref(frames)) || !(dst->hw_frames_ctx = av_buffer_ref(frames)))
        return AVERROR(ENOMEM);

    AcquireSRWLockExclusive(&mapper->lock);
    err = import(mapper, mapped, src);
    ReleaseSRWLockExclusive(&mapper->lock);
    dst->data[0] = dst->buf[0]->data;
    dst->format  = AV_PIX_FMT_VULKAN;
    dst->width   = src->width;
    dst->height  = src->height;
    return err < 0 ? err : av_frame_copy_props(dst, src);
}

static int is_device(const AVBufferRef *ref, enum AVHWDeviceType type)
{
    return ref && ((const AVHWDeviceContext *)ref->data)->type == type;
}

int d3d11vk_av_map(AVBufferRef *vulkan_device, AVBufferRef **frames, AVFrame *dst,
                   const AVFrame *src)
{
    int err = 0;

    if (!is_device(vulkan_device, AV_HWDEVICE_TYPE_VULKAN) || !frames || !dst || dst->buf[0] ||
        !src || src->format != AV_PIX_FMT_D3D11 || !src->hw_frames_ctx) {
        av_log(NULL, AV_LOG_ERROR,
               "d3d11vk: a Vulkan device, an empty frame and an "
               "AV_PIX_FMT_D3D11 frame are required\n");
        return AVERROR(EINVAL);
    }
    if (!*frames || mapper_of(*frames)->source->data != src->hw_frames_ctx->data) {
        av_buffer_unref(frames);
        *frames = av_hwframe_ctx_alloc(vulkan_device);
        err     = *frames ? mapper_init(*frames, src) : AVERROR(ENOMEM);
    }
    if (err < 0)
        av_buffer_unref(frames);
    else if ((err = map(*frames, dst, src)) < 0)
        av_frame_unref(dst);
    return err;
}

int d3d11vk_av_derive_vulkan(AVBufferRef *d3d11_device, AVBufferRef **vulkan_device)
{
    const AVD3D11VADeviceContext *d3d11;
    const AVVulkanDeviceContext *first;
    uint32_t index = 0;
    char name[16];
    LUID luid;
    int err;

    if (!is_device(d3d11_device, AV_HWDEVICE_TYPE_D3D11VA) || !vulkan_device) {
        av_log(NULL, AV_LOG_ERROR, "d3d11vk: a D3D11VA device is required\n");
        return AVERROR(EINVAL);
    }
    d3d11 = ((AVHWDeviceContext *)d3d11_device->data)->hwctx;
    if ((err = ff_d3d11vk_error(NULL, d3d11vk_d3d_luid(d3d11->device, &luid))) < 0 ||
        (err = av_hwdevice_ctx_create(vulkan_device, AV_HWDEVICE_TYPE_VULKAN, "0", NULL, 0)) < 0)
        return err;

    /* FFmpeg chooses by index alone, and only its own instance knows the order. */
    first = ((AVHWDeviceContext *)(*vulkan_device)->data)->hwctx;
    err   = ff_d3d11vk_error(
        NULL, d3d11vk_find_physical_device(first->get_proc_addr, first->inst, luid, NULL, &index));
    if (err >= 0 && index == 0)
        return 0;
    av_buffer_unref(vulkan_device);
    snprintf(name, sizeof(name), "%u", index);
    return err < 0 ? err
                   : av_hwdevice_ctx_create(vulkan_device, AV_HWDEVICE_TYPE_VULKAN, name, NULL, 0);
}
