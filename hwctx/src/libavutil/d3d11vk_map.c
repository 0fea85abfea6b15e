/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Mapping frames from D3D11 to Vulkan and back.
 */

#include "d3d11vk_bridge.h"
#include "d3d11vk_internal.h"
#include "hwcontext_d3d11vk.h"
#include "hwcontext_internal.h"
#include "mem.h"
#include "thread.h"

/* How many of a decoder's frames may be held before further ones are copied, so that it never
 * runs out. Some spare slices are left for frames on their way here. DXVA indexes 127 textures. */
#define MAX_HELD_SLICES   (FF_D3D11VK_SPARE_SLICES - 2)
#define MAX_HELD_TEXTURES 64

/* A slice that Vulkan holds. A decoder may output it twice; the two mappings then share this, as
 * they share the image's layout and semaphore. */
typedef struct HeldSlice {
    AVVkFrame vkf; /* first, so that lock_frame() finds the rest */
    AVMutex lock;
    const void *key;
    int mappings;
    struct HeldSlice *next;
} HeldSlice;

typedef struct Mapping {
    D3D11VkFrame frame;
    HeldSlice *slice;
    int writes;
    int holds_decoder;
} Mapping;

typedef struct FFD3D11VkFrames {
    D3D11VkBridge *bridge;
    AVBufferRef *d3d11_device, *vulkan_device;
    D3D11VkImportParams params; /* what every import asks for */
    D3D11VkPlan plan;
    int max_held; /* 0 if the source has frames to spare */

    AVMutex lock;
    HeldSlice *slices;
    int nb_held;
} FFD3D11VkFrames;

static AVHWDeviceContext *device_of(const AVBufferRef *ref)
{
    return (AVHWDeviceContext *)ref->data;
}

void ff_d3d11vk_frames_free(FFD3D11VkFrames **frames)
{
    FFD3D11VkFrames *s = *frames;

    if (!s)
        return;
    d3d11vk_bridge_destroy(s->bridge);
    av_buffer_unref(&s->vulkan_device);
    av_buffer_unref(&s->d3d11_device);
    ff_mutex_destroy(&s->lock);
    av_freep((void *)frames);
}

/* A pool that the caller has sized has none. */
static int spare_frames(AVHWFramesContext *d3d11)
{
    return ffhwframesctx(d3d11)->has_spare_slices ||
                   !((const AVD3D11VAFramesContext *)d3d11->hwctx)->texture
               ? MAX_HELD_SLICES
               : 0;
}

static int frames_create(FFD3D11VkFrames **frames, AVHWFramesContext *d3d11,
                         const AVHWFramesContext *vulkan)
{
    int route = ff_hwdevice_d3d11vk_options(vulkan->device_ctx)->route;
    FFD3D11VkFrames *s;
    int err = AVERROR(ENOMEM);

    if (!ff_d3d11vk_format(d3d11->device_ctx, d3d11->sw_format))
        return AVERROR(ENOTSUP);
    s = *frames = av_mallocz(sizeof(*s));
    if (!s)
        return err;

    ff_mutex_init(&s->lock, NULL);
    s->d3d11_device  = av_buffer_ref(d3d11->device_ref);
    s->vulkan_device = av_buffer_ref(vulkan->device_ref);
    s->params.route  = route ? route : ff_hwdevice_d3d11vk_options(d3d11->device_ctx)->route;
    if (s->d3d11_device && s->vulkan_device)
        err = ff_d3d11vk_bridge_create(d3d11->device_ctx, vulkan->device_ctx, s->params.route,
                                       spare_frames(d3d11), &s->bridge);
    if (err < 0)
        ff_d3d11vk_frames_free(frames);
    return err;
}

static void lock_frame(AVHWFramesContext *ctx, AVVkFrame *vkf)
{
    ff_mutex_lock(&((HeldSlice *)vkf)->lock);
}

static void unlock_frame(AVHWFramesContext *ctx, AVVkFrame *vkf)
{
    ff_mutex_unlock(&((HeldSlice *)vkf)->lock);
}

static D3D11VkAccess access_of(int flags)
{
    if (!(flags & AV_HWFRAME_MAP_WRITE))
        return D3D11VK_ACCESS_READ;
    return flags & AV_HWFRAME_MAP_OVERWRITE ? D3D11VK_ACCESS_WRITE : D3D11VK_ACCESS_READ_WRITE;
}

/* The driver has the last word on a texture's flags, so only a real one tells what they are. */
static int describe_pool(AVHWFramesContext *d3d11, D3D11_TEXTURE2D_DESC *desc)
{
    ID3D11Texture2D *texture = ((const AVD3D11VAFramesContext *)d3d11->hwctx)->texture;
    AVFrame *frame           = NULL;
    int err                  = 0;

    if (!texture) {
        frame = av_frame_alloc();
        if (!frame)
            return AVERROR(ENOMEM);
        err     = ffhwframesctx(d3d11)->hw_type->frames_get_buffer(d3d11, frame);
        texture = (ID3D11Texture2D *)frame->data[0];
    }
    if (err >= 0)
        texture->lpVtbl->GetDesc(texture, desc);
    av_frame_free(&frame);
    return err;
}

static int prepare(AVHWFramesContext *vulkan, AVHWFramesContext *d3d11, int flags)
{
    FFD3D11VkFrames **frames = &ffhwframesctx(vulkan)->d3d11vk, *s;
    D3D11_TEXTURE2D_DESC desc;
    int err = describe_pool(d3d11, &desc);

    if (err < 0 || (err = frames_create(frames, d3d11, vulkan)) < 0)
        return err;
    s = *frames;

    if (desc.BindFlags & D3D11_BIND_DECODER) {
        flags       &= ~AV_HWFRAME_MAP_WRITE;
        s->max_held  = desc.ArraySize > 1 ? MAX_HELD_SLICES : MAX_HELD_TEXTURES;
    }
    if (flags & AV_HWFRAME_MAP_DIRECT)
        s->params.route = D3D11VK_ROUTE_DIRECT;
    s->params.access         = access_of(flags);
    s->params.flags          = flags & AV_HWFRAME_MAP_LAYERED ? 0 : D3D11VK_IMPORT_SINGLE_LAYER;
    s->params.optional_usage = VK_IMAGE_USAGE_STORAGE_BIT;
    /* Filters write through storage images. */
    if (flags & (AV_HWFRAME_MAP_STORAGE | AV_HWFRAME_MAP_WRITE))
        s->params.usage = VK_IMAGE_USAGE_STORAGE_BIT;

    err = ff_d3d11vk_error(vulkan, d3d11vk_prepare(s->bridge, &desc, &s->params, &s->plan));
    if (err < 0)
        ff_d3d11vk_frames_free(frames);
    return err;
}

int ff_d3d11vk_derive_begin(AVHWFramesContext *vulkan, AVHWFramesContext *d3d11, int flags)
{
    AVVulkanFramesContext *hwctx = vulkan->hwctx;

    hwctx->lock_frame   = lock_frame;
    hwctx->unlock_frame = unlock_frame;
    return prepare(vulkan, d3d11, flags);
}

void ff_d3d11vk_derive_end(AVHWFramesContext *vulkan)
{
    AVVulkanFramesContext *hwctx = vulkan->hwctx;

    ff_d3d11vk_apply_plan(hwctx, &ffhwframesctx(vulkan)->d3d11vk->plan);
    hwctx->flags |= AV_VK_FRAME_FLAG_MAPPED;
}

static int hold_slice(FFD3D11VkFrames *s, Mapping *mapping)
{
    HeldSlice *slice = s->slices;

    while (slice && slice->key != mapping->frame.internal)
        slice = slice->next;
    if (!slice) {
        slice = av_mallocz(sizeof(*slice));
        if (!slice)
            return AVERROR(ENOMEM);
        ff_mutex_init(&slice->lock, NULL);
        ff_d3d11vk_fill_frame(&slice->vkf, &mapping->frame, device_of(s->vulkan_device)->hwctx);
        slice->vkf.base_layer = mapping->frame.layer;
        slice->key            = mapping->frame.internal;
        slice->next           = s->slices;
        s->slices             = slice;
    }
    slice->mappings++;
    mapping->slice = slice;
    return 0;
}

static void free_source(void *source)
{
    av_frame_free((AVFrame **)&source);
}

/* Gives the slice back to D3D11, if that has not been done, and then takes *source, if it is given,
 * to free it once Vulkan has finished. The AVVkFrame stays. */
static int give_back(FFD3D11VkFrames *s, Mapping *mapping, AVFrame **source)
{
    HeldSlice *slice            = mapping->slice;
    D3D11VkReleaseParams params = { 0 };

    if (!mapping->frame.internal)
        return 0;
    if (slice && slice->mappings == 1) {
        params     = ff_d3d11vk_release_params(&slice->vkf);
        slice->key = NULL;
    }
    if (source) {
        params.recycle        = free_source;
        params.recycle_opaque = *source;
        *source               = NULL;
    }
    s->nb_held -= mapping->holds_decoder;
    return ff_d3d11vk_error(device_of(s->d3d11_device),
                            d3d11vk_release(s->bridge, &mapping->frame, &params));
}

static void mapping_free(FFD3D11VkFrames *s, Mapping *mapping, AVFrame **source)
{
    HeldSlice *slice = mapping->slice, **link = &s->slices;

    ff_mutex_lock(&s->lock);
    give_back(s, mapping, source);
    if (slice && !--slice->mappings) {
        while (*link != slice)
            link = &(*link)->next;
        *link = slice->next;
        ff_mutex_destroy(&slice->lock);
        av_free(slice);
    }
    ff_mutex_unlock(&s->lock);
    av_free(mapping);
}

static void unmap_from_vulkan(AVHWFramesContext *ctx, HWMapDescriptor *hwmap)
{
    mapping_free(ffhwframesctx(ctx)->d3d11vk, hwmap->priv, &hwmap->source);
}

static int import(FFD3D11VkFrames *s, Mapping *mapping, const AVFrame *src, int flags)
{
    D3D11VkImportParams params = s->params;
    int err;

    params.texture = (ID3D11Texture2D *)src->data[0];
    params.slice   = (uint32_t)(uintptr_t)src->data[1];
    params.crop    = (D3D11VkRect){ 0, 0, src->width, src->height };
    params.access  = access_of(flags);
    if (flags & AV_HWFRAME_MAP_DIRECT)
        params.route = D3D11VK_ROUTE_DIRECT;
    if (s->plan.route == D3D11VK_ROUTE_DIRECT && s->max_held && s->nb_held >= s->max_held &&
        params.route == D3D11VK_ROUTE_AUTO) {
        params.flags |= D3D11VK_IMPORT_DETACHED;
        params.usage  = s->plan.usage;
    }

    err = ff_d3d11vk_error(device_of(s->d3d11_device),
                           d3d11vk_import(s->bridge, &params, &mapping->frame));
    if (err < 0)
        return err;
    mapping->writes         = params.access != D3D11VK_ACCESS_READ;
    mapping->holds_decoder  = s->max_held && mapping->frame.plan.route == D3D11VK_ROUTE_DIRECT;
    s->nb_held             += mapping->holds_decoder;
    if ((mapping->frame.plan.usage & s->plan.usage) != s->plan.usage) {
        av_log(device_of(s->d3d11_device), AV_LOG_ERROR,
               "d3d11vk: the frame is not like those that its Vulkan context was derived for\n");
        return AVERROR(EINVAL);
    }
    return hold_slice(s, mapping);
}

int ff_d3d11vk_map_to_vulkan(AVHWFramesContext *vulkan, AVFrame *dst, const AVFrame *src, int flags)
{
    FFD3D11VkFrames *s = ffhwframesctx(vulkan)->d3d11vk;
    Mapping *mapping;
    int err;

    if (!s) {
        av_log(vulkan, AV_LOG_ERROR,
               "d3d11vk: a D3D11 frame can be mapped only to a context "
               "that av_hwframe_ctx_create_derived() has made from its own\n");
        return AVERROR(EINVAL);
    }
    mapping = av_mallocz(sizeof(*mapping));
    if (!mapping)
        return AVERROR(ENOMEM);

    ff_mutex_lock(&s->lock);
    err = import(s, mapping, src, flags);
    ff_mutex_unlock(&s->lock);
    if (err >= 0)
        err = ff_hwframe_map_create(dst->hw_frames_ctx, dst, src, unmap_from_vulkan, mapping);
    if (err < 0) {
        mapping_free(s, mapping, NULL);
        return err;
    }

    /* The picture has been copied, so the decoder may have its frame back. */
    if (s->max_held && !mapping->holds_decoder)
        av_frame_unref(((HWMapDescriptor *)dst->buf[0]->data)->source);
    dst->data[0] = (uint8_t *)&mapping->slice->vkf;
    dst->width   = src->width;
    dst->height  = src->height;
    return 0;
}

static int copy_to_texture(FFD3D11VkFrames *s, const AVFrame *dst, const AVFrame *src)
{
    AVHWFramesContext *vulkan    = (AVHWFramesContext *)src->hw_frames_ctx->data;
    AVVulkanFramesContext *hwctx = vulkan->hwctx;
    AVVkFrame *vkf               = (AVVkFrame *)src->data[0];
    D3D11VkPicture from          = { .layer = vkf->base_layer }, to;
    D3D11VkImportParams params   = s->params;
    D3D11VkFrame frame;
    int err, released;

    params.texture = (ID3D11Texture2D *)dst->data[0];
    params.slice   = (uint32_t)(uintptr_t)dst->data[1];
    params.crop    = (D3D11VkRect){ 0, 0, src->width, src->height };
    params.access  = D3D11VK_ACCESS_WRITE;
    err            = ff_d3d11vk_error(vulkan, d3d11vk_import(s->bridge, &params, &frame));
    if (err < 0)
        return err;
    to = d3d11vk_frame_picture(&frame);

    hwctx->lock_frame(vulkan, vkf);
    for (int i = 0; i < D3D11VK_MAX_PLANES; i++) {
        from.images[i]     = vkf->img[i];
        from.layouts[i]    = vkf->layout[i];
        from.semaphores[i] = vkf->sem[i];
        from.values[i]     = vkf->sem_value[i];
    }
    err = ff_d3d11vk_error(
        vulkan, d3d11vk_copy(s->bridge, frame.format->dxgi, src->width, src->height, &from, &to));
    for (int i = 0; err >= 0 && i < D3D11VK_MAX_PLANES && vkf->img[i]; i++) {
        vkf->layout[i] = VK_IMAGE_LAYOUT_GENERAL;
        vkf->access[i] = VK_ACCESS_TRANSFER_READ_BIT;
        vkf->sem_value[i]++;
    }
    hwctx->unlock_frame(vulkan, vkf);

    released = ff_d3d11vk_error(vulkan, d3d11vk_release(s->bridge, &frame, NULL));
    return err < 0 ? err : released;
}

static void unmap_from_d3d11(AVHWFramesContext *ctx, HWMapDescriptor *hwmap)
{
    av_frame_free((AVFrame **)&hwmap->priv);
}

static int begin_copying(AVHWFramesContext *d3d11, AVHWFramesContext *vulkan)
{
    static AVMutex lock      = AV_MUTEX_INITIALIZER;
    FFD3D11VkFrames **frames = &ffhwframesctx(d3d11)->d3d11vk;
    int err                  = 0;

    ff_mutex_lock(&lock);
    if (!*frames && (err = frames_create(frames, d3d11, vulkan)) >= 0) {
        av_log(
            d3d11, AV_LOG_WARNING,
            "d3d11vk: route=copy copies=1: the Vulkan frames were not allocated in D3D11; "
            "hwmap with reverse=1, straight after a filter and at an even size, needs no copy\n");
    }
    ff_mutex_unlock(&lock);

    if (err >= 0 && (device_of((*frames)->vulkan_device) != vulkan->device_ctx ||
                     d3d11->sw_format != vulkan->sw_format)) {
        av_log(d3d11, AV_LOG_ERROR, "d3d11vk: the frame's Vulkan device or format has changed\n");
        return AVERROR(EINVAL);
    }
    return err;
}

static int map_by_copying(AVFrame *dst, const AVFrame *src, int flags)
{
    AVHWFramesContext *d3d11 = (AVHWFramesContext *)dst->hw_frames_ctx->data;
    AVFrame *copy;
    int err;

    if (flags & AV_HWFRAME_MAP_DIRECT) {
        av_log(d3d11, AV_LOG_ERROR,
               "d3d11vk: route=direct: D3D11 cannot open a frame that Vulkan "
               "allocated; map with reverse=1\n");
        return AVERROR(ENOTSUP);
    }
    if ((err = begin_copying(d3d11, (AVHWFramesContext *)src->hw_frames_ctx->data)) < 0)
        return err;
    copy = av_frame_alloc();
    if (!copy)
        return AVERROR(ENOMEM);

    err = ffhwframesctx(d3d11)->hw_type->frames_get_buffer(d3d11, copy);
    if (err >= 0)
        err = copy_to_texture(ffhwframesctx(d3d11)->d3d11vk, copy, src);
    if (err >= 0)
        err = ff_hwframe_map_create(dst->hw_frames_ctx, dst, src, unmap_from_d3d11, copy);
    if (err < 0) {
        av_frame_free(&copy);
        return err;
    }
    dst->data[0] = copy->data[0];
    dst->data[1] = copy->data[1];
    dst->width   = src->width;
    dst->height  = src->height;
    return 0;
}

int ff_d3d11vk_map_to_d3d11(AVFrame *dst, const AVFrame *src, int flags)
{
    FFHWFramesContext *vulkan = (FFHWFramesContext *)src->hw_frames_ctx->data;
    const HWMapDescriptor *hwmap;
    Mapping *mapping;
    int err = 0;

    if (!dst->hw_frames_ctx || !src->buf[0])
        return AVERROR(EINVAL);
    if (!vulkan->d3d11vk || vulkan->source_frames->data != dst->hw_frames_ctx->data)
        return map_by_copying(dst, src, flags);

    hwmap   = (const HWMapDescriptor *)src->buf[0]->data;
    mapping = hwmap->priv;
    if (!hwmap->source->buf[0]) {
        av_log(vulkan, AV_LOG_ERROR,
               "d3d11vk: a copy of a decoder's frame cannot be mapped back\n");
        return AVERROR(ENOTSUP);
    }
    /* While others can still use the frame in Vulkan, D3D11 cannot have it. */
    if (mapping->writes && av_buffer_get_ref_count(src->buf[0]) > 1)
        return map_by_copying(dst, src, flags);
    if (mapping->writes) {
        ff_mutex_lock(&vulkan->d3d11vk->lock);
        err = give_back(vulkan->d3d11vk, mapping, NULL);
        ff_mutex_unlock(&vulkan->d3d11vk->lock);
    }
    return err < 0 ? err : av_frame_replace(dst, hwmap->source);
}

int av_d3d11vk_get_stats(const AVBufferRef *frames, D3D11VkStats *stats)
{
    const FFD3D11VkFrames *s = frames ? ((const FFHWFramesContext *)frames->data)->d3d11vk : NULL;

    if (!s)
        return AVERROR(EINVAL);
    d3d11vk_bridge_stats(s->bridge, stats);
    return 0;
}
