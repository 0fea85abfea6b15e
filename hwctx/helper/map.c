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

/* The user_opaque of a Vulkan frames context, which describes frames of one size and plan. */
typedef struct Context {
    AVBufferRef *bridge; /* shared by all contexts of one source and device */
    D3D11VkPlan plan;
} Context;

typedef struct Bridge {
    D3D11VkBridge *bridge;
    AVBufferRef *source; /* the D3D11 frames context */
    AVBufferRef *vulkan_device;
} Bridge;

static AVHWFramesContext *frames_of(const AVBufferRef *ref)
{
    return (AVHWFramesContext *)ref->data;
}

static Context *context_of(const AVBufferRef *frames)
{
    return frames_of(frames)->user_opaque;
}

static void bridge_free(av_unused void *opaque, uint8_t *data)
{
    Bridge *s = (Bridge *)data;

    d3d11vk_bridge_destroy(s->bridge);
    av_buffer_unref(&s->source);
    av_buffer_unref(&s->vulkan_device);
    av_free(s);
}

/* The bridge of `frames`, which may be NULL, or a new one if that is for other frames. */
static int get_bridge(AVBufferRef **ref, const AVBufferRef *frames, AVBufferRef *source,
                      AVBufferRef *vulkan_device)
{
    Bridge *s = frames ? (Bridge *)context_of(frames)->bridge->data : NULL;
    int err;

    if (s && s->source->data == source->data && s->vulkan_device->data == vulkan_device->data)
        return av_buffer_replace(ref, context_of(frames)->bridge);

    s = av_mallocz(sizeof(*s));
    if (!s || !(*ref = av_buffer_create((uint8_t *)s, sizeof(*s), bridge_free, NULL, 0))) {
        av_free(s);
        return AVERROR(ENOMEM);
    }
    if ((err = av_buffer_replace(&s->source, source)) < 0 ||
        (err = av_buffer_replace(&s->vulkan_device, vulkan_device)) < 0 ||
        (err = ff_d3d11vk_check_format(source->data, frames_of(source)->sw_format)) < 0)
        return err;
    return ff_d3d11vk_bridge_create(frames_of(source)->device_ctx,
                                    (AVHWDeviceContext *)vulkan_device->data, D3D11VK_ROUTE_AUTO, 0,
                                    &s->bridge);
}

static void context_free(AVHWFramesContext *frames)
{
    av_buffer_unref(&((Context *)frames->user_opaque)->bridge);
    av_free(frames->user_opaque);
}

/* FFmpeg would export a frame's memory to CUDA, which imported memory does not allow. It refuses
 * that for a derived context, so this one is derived, from an empty one. */
static int context_create(AVBufferRef **ref, AVBufferRef *bridge, const D3D11VkFrame *frame)
{
    const Bridge *s    = (const Bridge *)bridge->data;
    AVBufferRef *empty = av_hwframe_ctx_alloc(s->vulkan_device);
    AVHWFramesContext *frames;
    int err;

    if (!empty)
        return AVERROR(ENOMEM);
    frames            = frames_of(empty);
    frames->format    = AV_PIX_FMT_VULKAN;
    frames->sw_format = frames_of(s->source)->sw_format;
    frames->width = frames->height = 16;
    err = av_hwframe_ctx_create_derived(ref, AV_PIX_FMT_VULKAN, s->vulkan_device, empty, 0);
    av_buffer_unref(&empty);
    if (err < 0)
        return err;

    frames         = frames_of(*ref);
    frames->width  = (int)frame->width;
    frames->height = (int)frame->height;
    ff_d3d11vk_describe_frames(frames, &frame->plan);
    /* A filter would take the context for its output. None takes a linear one, and each frame tells
     * its true tiling. */
    ((AVVulkanFramesContext *)frames->hwctx)->tiling = VK_IMAGE_TILING_LINEAR;

    if (!(frames->user_opaque = av_memdup(&(Context){ NULL, frame->plan }, sizeof(Context))))
        return AVERROR(ENOMEM);
    frames->free = context_free;
    return av_buffer_replace(&context_of(*ref)->bridge, bridge);
}

/* A stream may step down to a route with other images, which the old context would misdescribe. */
static int update_context(AVBufferRef **frames, AVBufferRef *bridge, const D3D11VkFrame *frame)
{
    int err;

    if (*frames && context_of(*frames)->bridge->data == bridge->data &&
        ff_d3d11vk_describes(frames_of(*frames), &context_of(*frames)->plan, frame))
        return 0;
    av_buffer_unref(frames);
    if ((err = context_create(frames, bridge, frame)) < 0)
        av_buffer_unref(frames);
    return err;
}

/* A frame's buffer holds its mapping, and the bridge that has to outlive that. */
static void unmap(void *bridge, uint8_t *mapping)
{
    ff_d3d11vk_error(NULL, d3d11vk_unmap((D3D11VkMapping *)mapping));
    av_buffer_unref((AVBufferRef **)&bridge);
}

static int map(AVBufferRef *vulkan_device, AVBufferRef **frames, AVFrame *dst, const AVFrame *src)
{
    D3D11VkMapParams params = {
        .import.crop           = ff_d3d11vk_picture(src, 0),
        .import.flags          = D3D11VK_IMPORT_ORDINARY,
        .import.optional_usage = VK_IMAGE_USAGE_STORAGE_BIT,
        .wrapper               = &ff_d3d11vk_wrapper,
        .opaque                = ((AVHWDeviceContext *)vulkan_device->data)->hwctx,
    };
    D3D11VkMapping *mapping = NULL;
    AVBufferRef *bridge     = NULL;
    int err                 = get_bridge(&bridge, *frames, src->hw_frames_ctx, vulkan_device);

    if (err >= 0)
        err = ff_d3d11vk_map(((Bridge *)bridge->data)->bridge, params, src, &mapping);
    if (err >= 0)
        err = update_context(frames, bridge, &mapping->frame);
    if (err >= 0)
        dst->buf[0] = av_buffer_create((uint8_t *)mapping, sizeof(*mapping), unmap, bridge,
                                       AV_BUFFER_FLAG_READONLY);
    if (!dst->buf[0]) {
        unmap(bridge, (uint8_t *)mapping);
        return err < 0 ? err : AVERROR(ENOMEM);
    }
    dst->data[0] = mapping->data;
    dst->format  = AV_PIX_FMT_VULKAN;
    dst->width   = src->width;
    dst->height  = src->height;
    err          = av_buffer_replace(&dst->hw_frames_ctx, *frames);
    return err < 0 ? err : av_frame_copy_props(dst, src);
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

static int find_index(PFN_vkGetInstanceProcAddr get, VkInstance instance, LUID luid,
                      uint32_t *index)
{
    return ff_d3d11vk_error(NULL, d3d11vk_find_physical_device(get, instance, luid, NULL, index));
}

int d3d11vk_av_derive_vulkan(AVBufferRef *d3d11_device, AVBufferRef **vulkan_device)
{
    D3D11VkVulkanParams params = { 0 };
    const AVD3D11VADeviceContext *d3d11;
    const AVVulkanDeviceContext *made;
    D3D11VkVulkan *own;
    uint32_t index = 0, tried;
    char name[16];
    int err;

    if (!is_device(d3d11_device, AV_HWDEVICE_TYPE_D3D11VA) || !vulkan_device) {
        av_log(NULL, AV_LOG_ERROR, "d3d11vk: a D3D11VA device is required\n");
        return AVERROR(EINVAL);
    }
    *vulkan_device = NULL;
    d3d11          = ((AVHWDeviceContext *)d3d11_device->data)->hwctx;
    if ((err = ff_d3d11vk_error(NULL, d3d11vk_d3d_luid(d3d11->device, &params.luid))) < 0 ||
        (err = ff_d3d11vk_error(NULL, d3d11vk_vulkan_create(&params, &own))) < 0)
        return err;
    err = find_index(own->get_proc_addr, own->instance, params.luid, &index);
    d3d11vk_vulkan_destroy(own);

    /* FFmpeg chooses by index alone, and its instance may have another order than ours. */
    for (int attempt = 0; err >= 0 && attempt < 2; attempt++) {
        snprintf(name, sizeof(name), "%u", tried = index);
        if ((err = av_hwdevice_ctx_create(vulkan_device, AV_HWDEVICE_TYPE_VULKAN, name, NULL, 0)) <
            0)
            return err;
        made = ((AVHWDeviceContext *)(*vulkan_device)->data)->hwctx;
        if ((err = find_index(made->get_proc_addr, made->inst, params.luid, &index)) >= 0 &&
            index == tried)
            return 0;
        av_buffer_unref(vulkan_device);
    }
    return err < 0 ? err : AVERROR(ENODEV);
}
