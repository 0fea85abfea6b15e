/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Mapping a D3D11 frame to Vulkan, and undoing that.
 */

#include "d3d11vk_frames.h"
#include "d3d11vk_internal.h"
#include "hwcontext_d3d11vk.h"
#include "hwcontext_internal.h"
#include "mem.h"

typedef struct Mapping {
    D3D11VkFrame frame;
    FFD3D11VkSlice *slice;
    int writes;
    int holds_decoder;
    int is_moved; /* the picture does not start where the source's does */
} Mapping;

D3D11VkRect ff_d3d11vk_picture(const AVFrame *frame, int flags)
{
    if (!(flags & AV_HWFRAME_MAP_CROP))
        return (D3D11VkRect){ 0, 0, frame->width, frame->height };
    return (D3D11VkRect){ frame->crop_left, frame->crop_top,
                          frame->width - frame->crop_left - frame->crop_right,
                          frame->height - frame->crop_top - frame->crop_bottom };
}

static int hold_slice(FFD3D11VkMapper *s, Mapping *mapping)
{
    FFD3D11VkSlice *slice = s->slices;

    while (slice && slice->frame.internal != mapping->frame.internal)
        slice = slice->next;
    if (!slice) {
        slice = av_mallocz(sizeof(*slice));
        if (!slice)
            return AVERROR(ENOMEM);
        ff_mutex_init(&slice->lock, NULL);
        ff_d3d11vk_fill_frame(&slice->vkf, &mapping->frame,
                              ((AVHWDeviceContext *)s->vulkan_device->data)->hwctx);
        slice->vkf.base_layer = mapping->frame.layer;
        slice->frame          = mapping->frame;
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
static int give_back(FFD3D11VkMapper *s, Mapping *mapping, AVFrame **source)
{
    FFD3D11VkSlice *slice       = mapping->slice;
    D3D11VkReleaseParams params = { 0 };

    if (!mapping->frame.internal)
        return 0;
    if (slice && slice->mappings == 1) {
        params       = ff_d3d11vk_release_params(&slice->vkf);
        slice->frame = (D3D11VkFrame){ 0 };
    }
    if (source) {
        params.recycle        = free_source;
        params.recycle_opaque = *source;
        *source               = NULL;
    }
    s->nb_held -= mapping->holds_decoder;
    return ff_d3d11vk_error(s->d3d11_device->data,
                            d3d11vk_release(s->bridge, &mapping->frame, &params));
}

static void mapping_free(FFD3D11VkMapper *s, Mapping *mapping, AVFrame **source)
{
    FFD3D11VkSlice *slice = mapping->slice, **link = &s->slices;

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
    mapping_free(ffhwframesctx(ctx)->d3d11vk->mapper, hwmap->priv, &hwmap->source);
}

static int decoder_would_starve(const FFD3D11VkMapper *s)
{
    return s->max_held && s->nb_held + av_buffer_get_ref_count(s->returned) - 1 >= s->max_held;
}

static int import(FFD3D11VkMapper *s, Mapping *mapping, const AVFrame *src, int flags)
{
    D3D11VkImportParams params = s->params;
    D3D11VkResult result;

    params.texture    = (ID3D11Texture2D *)src->data[0];
    params.slice      = (uint32_t)(uintptr_t)src->data[1];
    params.crop       = ff_d3d11vk_picture(src, flags);
    params.access     = ff_d3d11vk_access(flags);
    mapping->is_moved = params.crop.x || params.crop.y;
    if (mapping->is_moved)
        params.flags = D3D11VK_IMPORT_ORDINARY | (params.flags & D3D11VK_IMPORT_UNACQUIRED);
    if (params.route == D3D11VK_ROUTE_AUTO && !(flags & AV_HWFRAME_MAP_DIRECT) &&
        decoder_would_starve(s))
        params.flags |= D3D11VK_IMPORT_DETACHED;

    result = d3d11vk_import(s->bridge, &params, &mapping->frame);
    if (result == D3D11VK_OK && (params.flags & D3D11VK_IMPORT_UNACQUIRED) && !s->stays_unacquired)
        result = d3d11vk_acquire(s->bridge, &mapping->frame);
    return ff_d3d11vk_error(s->d3d11_device->data, result);
}

/* `imported` is the source's frame, which this takes, or NULL. */
static int map(const FFD3D11VkFrames *frames, AVFrame *dst, const AVFrame *src,
               D3D11VkFrame *imported, int flags)
{
    FFD3D11VkMapper *s   = frames->mapper;
    Mapping *mapping     = av_mallocz(sizeof(*mapping));
    AVBufferRef *context = NULL;
    int err              = 0;

    if (!mapping)
        return AVERROR(ENOMEM);

    ff_mutex_lock(&s->lock);
    if (imported)
        FFSWAP(D3D11VkFrame, mapping->frame, *imported);
    else
        err = import(s, mapping, src, flags);
    if (err >= 0)
        err = ff_d3d11vk_check_direct(s->d3d11_device->data, &mapping->frame.plan, flags);
    if (err >= 0) {
        mapping->writes         = flags & AV_HWFRAME_MAP_WRITE;
        mapping->holds_decoder  = s->max_held && mapping->frame.plan.route == D3D11VK_ROUTE_DIRECT;
        s->nb_held             += mapping->holds_decoder;
        err                     = hold_slice(s, mapping);
    }
    if (err >= 0)
        err = ff_d3d11vk_context_for(&context, dst->hw_frames_ctx, &mapping->frame);
    ff_mutex_unlock(&s->lock);
    if (err >= 0)
        err = ff_hwframe_map_create(context, dst, src, unmap_from_vulkan, mapping);
    if (err < 0) {
        mapping_free(s, mapping, NULL);
        av_buffer_unref(&context);
        return err;
    }

    /* The picture has been copied, so the decoder may have its frame back. */
    if (s->max_held && !mapping->holds_decoder)
        av_frame_unref(((HWMapDescriptor *)dst->buf[0]->data)->source);
    dst->data[0] = (uint8_t *)&mapping->slice->vkf;
    dst->width   = (int)mapping->frame.crop.width;
    dst->height  = (int)mapping->frame.crop.height;
    FFSWAP(AVBufferRef *, dst->hw_frames_ctx, context);
    av_buffer_unref(&context);
    return 0;
}

int ff_d3d11vk_map_to_vulkan(AVHWFramesContext *vulkan, AVFrame *dst, const AVFrame *src, int flags)
{
    const FFD3D11VkFrames *frames = ffhwframesctx(vulkan)->d3d11vk;

    if (frames)
        return map(frames, dst, src, NULL, flags);
    av_log(vulkan, AV_LOG_ERROR,
           "d3d11vk: a D3D11 frame can be mapped only to a context "
           "that av_hwframe_ctx_create_derived() has made from its own\n");
    return AVERROR(EINVAL);
}

int ff_d3d11vk_get_buffer(AVBufferRef *vulkan_frames, AVFrame *frame)
{
    const FFHWFramesContext *ctx = (const FFHWFramesContext *)vulkan_frames->data;
    FFD3D11VkMapper *s           = ctx->d3d11vk ? ctx->d3d11vk->mapper : NULL;
    FFD3D11VkTarget target;
    int err;

    if (!s || ctx->p.format != AV_PIX_FMT_VULKAN || s->params.access == D3D11VK_ACCESS_READ ||
        !((const AVHWFramesContext *)ctx->source_frames->data)->pool)
        return AVERROR(ENOSYS);

    ff_mutex_lock(&s->lock);
    err = ff_d3d11vk_take_target(s, (AVHWFramesContext *)ctx->source_frames->data, &target);
    ff_mutex_unlock(&s->lock);
    if (err < 0)
        return err;
    frame->format = AV_PIX_FMT_VULKAN;
    if ((err = av_buffer_replace(&frame->hw_frames_ctx, vulkan_frames)) >= 0 &&
        (err = av_buffer_replace(&target.texture->hw_frames_ctx, ctx->source_frames)) >= 0)
        err = map(ctx->d3d11vk, frame, target.texture, &target.frame,
                  ctx->source_allocation_map_flags);
    ff_d3d11vk_release_target(s, &target);
    if (err < 0)
        av_frame_unref(frame);
    return err;
}

/* A decoder's frame counts as held for as long as whatever follows keeps it. */
static int count_as_returned(const FFD3D11VkMapper *s, AVFrame *frame)
{
    for (int i = 0; i < AV_NUM_DATA_POINTERS; i++) {
        if (!frame->buf[i])
            return av_buffer_replace(&frame->buf[i], s->returned);
    }
    return 0;
}

int ff_d3d11vk_unmap(AVFrame *dst, const AVFrame *src, int flags)
{
    const FFHWFramesContext *vulkan = (const FFHWFramesContext *)src->hw_frames_ctx->data;
    D3D11VkRect picture             = ff_d3d11vk_picture(src, flags);
    const HWMapDescriptor *hwmap;
    FFD3D11VkMapper *s;
    Mapping *mapping;
    AVFrame *result;
    int err = 0;

    if (!vulkan->d3d11vk)
        return AVERROR(ENOSYS);
    s       = vulkan->d3d11vk->mapper;
    hwmap   = (const HWMapDescriptor *)src->buf[0]->data;
    mapping = hwmap->priv;

    ff_mutex_lock(&s->lock);
    if (vulkan->source_frames->data != dst->hw_frames_ctx->data || !hwmap->source->buf[0] ||
        mapping->is_moved || picture.x || picture.y) {
        err = mapping->frame.internal ? AVERROR(ENOSYS) : AVERROR(EINVAL);
        if (!mapping->frame.internal)
            av_log(s->d3d11_device->data, AV_LOG_ERROR,
                   "d3d11vk: the frame has been mapped back, so Vulkan cannot copy it\n");
    } else if (mapping->writes && mapping->frame.internal) {
        /* While others can still use the frame in Vulkan, D3D11 cannot have it. */
        int is_last = (flags & AV_HWFRAME_MAP_FINAL) || av_buffer_get_ref_count(src->buf[0]) == 1;

        err = is_last ? give_back(s, mapping, NULL) : AVERROR(ENOSYS);
    }
    ff_mutex_unlock(&s->lock);
    if (err < 0)
        return err;

    /* If this fails, dst has to keep its reference to the context. */
    result = av_frame_clone(hwmap->source);
    err    = !result ? AVERROR(ENOMEM) : mapping->holds_decoder ? count_as_returned(s, result) : 0;
    if (err >= 0) {
        av_frame_unref(dst);
        av_frame_move_ref(dst, result);
        dst->width  = (int)picture.width;
        dst->height = (int)picture.height;
    }
    av_frame_free(&result);
    return err;
}
