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

/* What the frames of one D3D11 frames context share. */
typedef struct Mapper {
    D3D11VkBridge *bridge;
    AVBufferRef *source; /* the D3D11 frames context */
    AVBufferRef *vulkan_device;

    SRWLOCK lock;
    Mapped *direct; /* those that hold a texture itself */
} Mapper;

/* The user_opaque of a Vulkan frames context, which describes frames of one size and plan. */
typedef struct Context {
    AVBufferRef *mapper;
    D3D11VkPlan plan;

    /* FFmpeg's own, for frames that are allocated from the context. */
    void (*lock_frame)(AVHWFramesContext *frames, AVVkFrame *vkf);
    void (*unlock_frame)(AVHWFramesContext *frames, AVVkFrame *vkf);
} Context;

/* av_vk_frame_alloc() has no public counterpart, so the frame is made here, with no internal. */
struct Mapped {
    AVVkFrame vkf;
    uint8_t later_fields[256]; /* of a newer libavutil with the same major version */
    SRWLOCK lock;

    D3D11VkFrame frame;
    AVBufferRef *mapper;
    AVFrame *source;
    Mapped *next;
};

static AVHWFramesContext *frames_of(const AVBufferRef *ref)
{
    return (AVHWFramesContext *)ref->data;
}

static Context *context_of(const AVBufferRef *frames)
{
    return frames_of(frames)->user_opaque;
}

static Mapper *mapper_of(const AVBufferRef *ref)
{
    return (Mapper *)ref->data;
}

static void mapper_free(void *opaque, uint8_t *data)
{
    Mapper *mapper = opaque;

    (void)data;
    d3d11vk_bridge_destroy(mapper->bridge);
    av_buffer_unref(&mapper->source);
    av_buffer_unref(&mapper->vulkan_device);
    av_free(mapper);
}

static int mapper_create(AVBufferRef **ref, AVBufferRef *source, AVBufferRef *vulkan_device)
{
    Mapper *mapper = av_mallocz(sizeof(*mapper));

    if (!mapper)
        return AVERROR(ENOMEM);
    *ref = av_buffer_create((uint8_t *)mapper, sizeof(*mapper), mapper_free, mapper, 0);
    if (!*ref) {
        av_free(mapper);
        return AVERROR(ENOMEM);
    }
    if (!(mapper->source = av_buffer_ref(source)) ||
        !(mapper->vulkan_device = av_buffer_ref(vulkan_device)))
        return AVERROR(ENOMEM);
    if (!ff_d3d11vk_format(frames_of(source), frames_of(source)->sw_format))
        return AVERROR(ENOTSUP);
    return ff_d3d11vk_bridge_create(frames_of(source)->device_ctx,
                                    (AVHWDeviceContext *)vulkan_device->data, D3D11VK_ROUTE_AUTO, 0,
                                    &mapper->bridge);
}

static void lock_frame(AVHWFramesContext *frames, AVVkFrame *vkf)
{
    if (vkf->internal)
        ((Context *)frames->user_opaque)->lock_frame(frames, vkf);
    else
        AcquireSRWLockExclusive(&((Mapped *)vkf)->lock);
}

static void unlock_frame(AVHWFramesContext *frames, AVVkFrame *vkf)
{
    if (vkf->internal)
        ((Context *)frames->user_opaque)->unlock_frame(frames, vkf);
    else
        ReleaseSRWLockExclusive(&((Mapped *)vkf)->lock);
}

static void context_free(AVHWFramesContext *frames)
{
    Context *context = frames->user_opaque;

    if (context)
        av_buffer_unref(&context->mapper);
    av_free(context);
}

static int context_init(AVBufferRef *ref, const Mapped *mapped)
{
    AVHWFramesContext *frames    = frames_of(ref);
    AVVulkanFramesContext *hwctx = frames->hwctx;
    Context *context             = av_mallocz(sizeof(*context));
    int err;

    frames->user_opaque = context;
    frames->free        = context_free;
    if (!context || !(context->mapper = av_buffer_ref(mapped->mapper)))
        return AVERROR(ENOMEM);
    context->plan = mapped->frame.plan;

    frames->format    = AV_PIX_FMT_VULKAN;
    frames->sw_format = frames_of(mapper_of(mapped->mapper)->source)->sw_format;
    frames->width     = (int)mapped->frame.width;
    frames->height    = (int)mapped->frame.height;
    if (context->plan.image_count > 1)
        hwctx->flags = AV_VK_FRAME_FLAG_DISABLE_MULTIPLANE;
    if ((err = av_hwframe_ctx_init(ref)) < 0)
        return err;

    /* Initialising has added usage that the imported images lack, and that FFmpeg would rely on. */
    ff_d3d11vk_describe_frames(frames, &context->plan);
    /* A filter would take the context for its output, and libplacebo's then adds usage that our
     * images lack. No filter takes a linear one. Each frame tells its true tiling. */
    hwctx->tiling = VK_IMAGE_TILING_LINEAR;

    context->lock_frame   = hwctx->lock_frame;
    context->unlock_frame = hwctx->unlock_frame;
    hwctx->lock_frame     = lock_frame;
    hwctx->unlock_frame   = unlock_frame;
    return 0;
}

static int describes(const AVBufferRef *frames, const Mapped *mapped)
{
    const Context *context    = context_of(frames);
    const D3D11VkFrame *frame = &mapped->frame;

    return context->mapper->data == mapped->mapper->data &&
           frames_of(frames)->width == (int)frame->width &&
           frames_of(frames)->height == (int)frame->height &&
           context->plan.formats[0] == frame->plan.formats[0] &&
           !(context->plan.usage & ~frame->plan.usage) &&
           !(context->plan.flags & ~frame->plan.flags);
}

/* A stream may step down to a route with other images, which the old context would misdescribe. */
static int update_context(AVBufferRef **frames, const Mapped *mapped)
{
    int err;

    if (*frames && describes(*frames, mapped))
        return 0;
    av_buffer_unref(frames);
    *frames = av_hwframe_ctx_alloc(mapper_of(mapped->mapper)->vulkan_device);
    err     = *frames ? context_init(*frames, mapped) : AVERROR(ENOMEM);
    if (err < 0)
        av_buffer_unref(frames);
    return err;
}

static void mapped_free(void *opaque, uint8_t *data)
{
    Mapped *mapped              = opaque;
    D3D11VkReleaseParams params = ff_d3d11vk_release_params((AVVkFrame *)data);

    if (mapped->frame.internal) {
        Mapper *mapper = mapper_of(mapped->mapper);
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
    av_buffer_unref(&mapped->mapper);
    av_free(mapped);
}

static int import(Mapper *mapper, Mapped *mapped, const AVFrame *src)
{
    const AVHWDeviceContext *vulkan = (AVHWDeviceContext *)mapper->vulkan_device->data;
    D3D11VkImportParams params      = { .flags = D3D11VK_IMPORT_ORDINARY };
    int err;

    params.texture        = (ID3D11Texture2D *)src->data[0];
    params.slice          = (uint32_t)(uintptr_t)src->data[1];
    params.crop           = (D3D11VkRect){ 0, 0, src->width, src->height };
    params.optional_usage = VK_IMAGE_USAGE_STORAGE_BIT;
    /* Two AVVkFrames cannot follow one image, so a texture that comes again is copied. */
    for (const Mapped *other = mapper->direct; other; other = other->next) {
        if (other->source->data[0] == src->data[0]) {
            params.flags |= D3D11VK_IMPORT_DETACHED;
            params.usage  = other->frame.plan.usage;
        }
    }
    if ((err = ff_d3d11vk_error(NULL, d3d11vk_import(mapper->bridge, &params, &mapped->frame))) < 0)
        return err;
    ff_d3d11vk_fill_frame(&mapped->vkf, &mapped->frame, vulkan->hwctx);
    if (mapped->frame.plan.route != D3D11VK_ROUTE_DIRECT)
        return 0;

    if (!(mapped->source = av_frame_clone(src)))
        return AVERROR(ENOMEM);
    mapped->next   = mapper->direct;
    mapper->direct = mapped;
    return 0;
}

static int map(AVBufferRef *vulkan_device, AVBufferRef **frames, AVFrame *dst, const AVFrame *src)
{
    const Mapper *last = *frames ? mapper_of(context_of(*frames)->mapper) : NULL;
    Mapped *mapped     = av_mallocz(sizeof(*mapped));
    Mapper *mapper;
    int err;

    if (mapped)
        dst->buf[0] = av_buffer_create((uint8_t *)&mapped->vkf, sizeof(mapped->vkf), mapped_free,
                                       mapped, AV_BUFFER_FLAG_READONLY);
    if (!dst->buf[0]) {
        av_free(mapped);
        return AVERROR(ENOMEM);
    }
    if (last && last->source->data == src->hw_frames_ctx->data &&
        last->vulkan_device->data == vulkan_device->data)
        err = av_buffer_replace(&mapped->mapper, context_of(*frames)->mapper);
    else
        err = mapper_create(&mapped->mapper, src->hw_frames_ctx, vulkan_device);
    if (err < 0)
        return err;

    mapper = mapper_of(mapped->mapper);
    AcquireSRWLockExclusive(&mapper->lock);
    err = import(mapper, mapped, src);
    ReleaseSRWLockExclusive(&mapper->lock);
    if (err < 0 || (err = update_context(frames, mapped)) < 0 ||
        (err = av_buffer_replace(&dst->hw_frames_ctx, *frames)) < 0)
        return err;
    dst->data[0] = dst->buf[0]->data;
    dst->format  = AV_PIX_FMT_VULKAN;
    dst->width   = src->width;
    dst->height  = src->height;
    return av_frame_copy_props(dst, src);
}

static int is_device(const AVBufferRef *ref, enum AVHWDeviceType type)
{
    return ref && ((const AVHWDeviceContext *)ref->data)->type == type;
}

int d3d11vk_av_map(AVBufferRef *vulkan_device, AVBufferRef **frames, AVFrame *dst,
                   const AVFrame *src)
{
    int err;

    if (!is_device(vulkan_device, AV_HWDEVICE_TYPE_VULKAN) || !frames || !dst || dst->buf[0] ||
        !src || src->format != AV_PIX_FMT_D3D11 || !src->hw_frames_ctx) {
        av_log(NULL, AV_LOG_ERROR,
               "d3d11vk: a Vulkan device, an empty frame and an "
               "AV_PIX_FMT_D3D11 frame are required\n");
        return AVERROR(EINVAL);
    }
    if ((err = map(vulkan_device, frames, dst, src)) < 0)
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
