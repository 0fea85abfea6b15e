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

static void unmap_from_vulkan(AVHWFramesContext *ctx, HWMapDescriptor *hwmap)
{
    ff_d3d11vk_error(ctx, d3d11vk_unmap(hwmap->priv));
}

/* Takes the mapping, and makes dst, which has a context already, its frame. */
static int wrap_mapping(AVFrame *dst, const AVFrame *src, D3D11VkMapping *mapping, int flags)
{
    AVBufferRef *context = NULL;
    int err = ff_d3d11vk_check_direct(dst->hw_frames_ctx->data, &mapping->frame.plan, flags);

    if (err >= 0)
        err = ff_d3d11vk_context_for(&context, dst->hw_frames_ctx, &mapping->frame);
    if (err >= 0)
        err = ff_hwframe_map_create(context, dst, src, unmap_from_vulkan, mapping);
    if (err >= 0)
        FFSWAP(AVBufferRef *, dst->hw_frames_ctx, context);
    else
        d3d11vk_unmap(mapping);
    av_buffer_unref(&context);
    if (err < 0)
        return err;

    if (flags & AV_HWFRAME_MAP_WRITE)
        ((FFD3D11VkImage *)mapping->data)->is_written = 1;
    dst->data[0] = mapping->data;
    return 0;
}

static HWMapDescriptor *descriptor_of(const AVFrame *frame)
{
    return (HWMapDescriptor *)frame->buf[0]->data;
}

static int map(const FFD3D11VkMapper *s, AVFrame *dst, const AVFrame *src, int flags)
{
    D3D11VkMapParams params = s->params;
    D3D11VkRect picture     = ff_d3d11vk_picture(src, flags & AV_HWFRAME_MAP_CROP);
    int is_moved            = picture.x || picture.y;
    AVFrame *source         = NULL;
    D3D11VkMapping *mapping;
    int err;

    /* Given a source, the library may keep it from a decoder for a while after the unmapping. */
    if ((s->has_spare_frames || !s->params.spare_slices) && !(source = av_frame_clone(src)))
        return AVERROR(ENOMEM);
    ff_d3d11vk_set_source(&params, src, source);
    params.import.crop   = picture;
    params.import.access = ff_d3d11vk_access(flags);
    if (is_moved)
        params.import.flags = D3D11VK_IMPORT_ORDINARY;
    params.import.flags &= ~D3D11VK_IMPORT_UNACQUIRED;
    if (s->stays_unacquired)
        params.import.flags |= D3D11VK_IMPORT_UNACQUIRED;
    if (flags & AV_HWFRAME_MAP_DIRECT)
        params.spare_slices = 0;
    if ((err = ff_d3d11vk_error(s->d3d11_device->data, d3d11vk_map(s->bridge, &params, &mapping))) <
            0 ||
        (err = wrap_mapping(dst, src, mapping, flags)) < 0)
        return err;

    /* A decoder may have a copied frame back, and a moved picture is no longer its source's. */
    if (is_moved || (s->params.spare_slices && mapping->frame.plan.copies))
        av_frame_unref(descriptor_of(dst)->source);
    dst->width  = (int)picture.width;
    dst->height = (int)picture.height;
    return 0;
}

int ff_d3d11vk_map_to_vulkan(AVHWFramesContext *vulkan, AVFrame *dst, const AVFrame *src, int flags)
{
    const FFD3D11VkFrames *frames = ffhwframesctx(vulkan)->d3d11vk;

    if (frames)
        return map(frames->mapper, dst, src, flags);
    av_log(vulkan, AV_LOG_ERROR,
           "d3d11vk: a D3D11 frame can be mapped only to a context "
           "that av_hwframe_ctx_create_derived() has made from its own\n");
    return AVERROR(EINVAL);
}

int ff_d3d11vk_get_buffer(AVBufferRef *vulkan_frames, AVFrame *frame)
{
    const FFHWFramesContext *ctx = (const FFHWFramesContext *)vulkan_frames->data;
    FFD3D11VkMapper *s           = ctx->d3d11vk ? ctx->d3d11vk->mapper : NULL;
    D3D11VkMapping *mapping;
    int err;

    if (!s || ctx->p.format != AV_PIX_FMT_VULKAN ||
        s->params.import.access == D3D11VK_ACCESS_READ || !s->pool->pool)
        return AVERROR(ENOSYS);

    frame->format = AV_PIX_FMT_VULKAN;
    frame->width  = (int)s->params.import.crop.width;
    frame->height = (int)s->params.import.crop.height;
    if ((err = av_buffer_replace(&frame->hw_frames_ctx, vulkan_frames)) < 0 ||
        (err = ff_d3d11vk_take_target(s, &mapping)) < 0 ||
        (err = wrap_mapping(frame, mapping->source, mapping, ctx->source_allocation_map_flags)) <
            0 ||
        (err = av_buffer_replace(&descriptor_of(frame)->source->hw_frames_ctx,
                                 ctx->source_frames)) < 0)
        av_frame_unref(frame);
    return err;
}

static int hand_back(AVHWFramesContext *vulkan, D3D11VkMapping *mapping)
{
    const AVVulkanFramesContext *hwctx = vulkan->hwctx;
    AVVkFrame *vkf                     = mapping->data;
    D3D11VkReleaseParams params;
    D3D11VkResult result;

    hwctx->lock_frame(vulkan, vkf);
    params         = ff_d3d11vk_release_params(vkf);
    result         = d3d11vk_hand_back(mapping, &params);
    vkf->layout[0] = vkf->layout[1] = VK_IMAGE_LAYOUT_GENERAL;
    hwctx->unlock_frame(vulkan, vkf);
    return ff_d3d11vk_error(vulkan, result);
}

static int add_buffer(AVFrame *frame, const AVBufferRef *buffer)
{
    for (int i = 0; i < AV_NUM_DATA_POINTERS; i++) {
        if (!frame->buf[i])
            return av_buffer_replace(&frame->buf[i], buffer);
    }
    return 0;
}

int ff_d3d11vk_unmap(AVFrame *dst, const AVFrame *src, int flags)
{
    FFHWFramesContext *vulkan    = (FFHWFramesContext *)src->hw_frames_ctx->data;
    D3D11VkRect picture          = ff_d3d11vk_picture(src, flags & AV_HWFRAME_MAP_CROP);
    const HWMapDescriptor *hwmap = descriptor_of(src);
    AVFrame *result;
    int counts, err = 0;

    if (!vulkan->d3d11vk || vulkan->source_frames->data != dst->hw_frames_ctx->data ||
        !hwmap->source->buf[0] || picture.x || picture.y)
        return AVERROR(ENOSYS);

    /* A decoder's frame counts as held for as long as it is mapped, so its mapping goes with it.
     * But D3D11 cannot read a frame that Vulkan goes on owning, or that others may still write. */
    counts = (flags & FF_D3D11VK_MAP_COUNTED) && vulkan->d3d11vk->mapper->params.spare_slices;
    if (counts && !vulkan->d3d11vk->mapper->stays_unacquired)
        return AVERROR(ENOSYS);
    if (((const FFD3D11VkImage *)src->data[0])->is_written) {
        if (!(flags & AV_HWFRAME_MAP_FINAL) && av_buffer_get_ref_count(src->buf[0]) > 1)
            return AVERROR(ENOSYS);
        if ((err = hand_back(&vulkan->p, hwmap->priv)) < 0)
            return err;
    }

    /* If this fails, dst has to keep its reference to the context. */
    result = av_frame_clone(hwmap->source);
    err    = !result ? AVERROR(ENOMEM) : counts ? add_buffer(result, src->buf[0]) : 0;
    if (err >= 0) {
        av_frame_unref(dst);
        av_frame_move_ref(dst, result);
        dst->width  = (int)picture.width;
        dst->height = (int)picture.height;
    }
    av_frame_free(&result);
    return err;
}
