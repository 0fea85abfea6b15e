/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Mapping a Vulkan frame to D3D11, which takes a copy unless it is a D3D11 texture already.
 */

#include "d3d11vk_frames.h"
#include "d3d11vk_internal.h"
#include "hwcontext_d3d11vk.h"
#include "hwcontext_internal.h"
#include "pixdesc.h"

static int copy_to_texture(const FFD3D11VkMapper *s, const AVFrame *dst, const AVFrame *src,
                           D3D11VkRect picture)
{
    AVHWFramesContext *vulkan    = (AVHWFramesContext *)src->hw_frames_ctx->data;
    AVVulkanFramesContext *hwctx = vulkan->hwctx;
    AVVkFrame *vkf               = (AVVkFrame *)src->data[0];
    D3D11VkPicture from          = { .layer = vkf->base_layer, .x = picture.x, .y = picture.y }, to;
    D3D11VkImportParams params   = s->params;
    D3D11VkFrame frame;
    int err, released;

    params.texture = (ID3D11Texture2D *)dst->data[0];
    params.slice   = (uint32_t)(uintptr_t)dst->data[1];
    params.crop    = (D3D11VkRect){ 0, 0, picture.width, picture.height };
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
    err = ff_d3d11vk_error(vulkan, d3d11vk_copy(s->bridge, frame.format->dxgi, picture.width,
                                                picture.height, &from, &to));
    for (int i = 0; err >= 0 && i < D3D11VK_MAX_PLANES && vkf->img[i]; i++) {
        vkf->layout[i] = VK_IMAGE_LAYOUT_GENERAL;
        vkf->access[i] = VK_ACCESS_TRANSFER_READ_BIT;
        vkf->sem_value[i]++;
    }
    hwctx->unlock_frame(vulkan, vkf);

    released = ff_d3d11vk_error(vulkan, d3d11vk_release(s->bridge, &frame, NULL));
    return err < 0 ? err : released;
}

static int begin_copying(FFD3D11VkFrames **frames, AVHWFramesContext *d3d11,
                         const AVHWFramesContext *vulkan)
{
    const AVD3D11VAFramesContext *hwctx = d3d11->hwctx;
    int err = ff_d3d11vk_frames_create(frames, d3d11, vulkan->device_ref);

    /* A decoder needs its own frames, and Vulkan must not write them. */
    if (err >= 0 && (!d3d11->pool || (hwctx->BindFlags & D3D11_BIND_DECODER)))
        err = avpriv_d3d11vk_get_pool(&(*frames)->pool, d3d11->device_ref, d3d11->sw_format,
                                      d3d11->width, d3d11->height, 0);
    if (err < 0) {
        ff_d3d11vk_frames_free(frames);
        return err;
    }
    av_log(d3d11, AV_LOG_WARNING, "d3d11vk: route=copy copies=1: %s\n",
           (*frames)->pool
               ? "the Vulkan frames are no longer the decoder's textures, or are cropped"
               : "the Vulkan frames were not allocated in D3D11; hwmap with reverse=1 needs no "
                 "copy at an even size, if the frames are not cropped and go nowhere else");
    return 0;
}

static int find_copier(FFD3D11VkFrames **frames, AVHWFramesContext *d3d11,
                       const AVHWFramesContext *vulkan)
{
    static AVMutex lock    = AV_MUTEX_INITIALIZER;
    FFD3D11VkFrames **link = &ffhwframesctx(d3d11)->d3d11vk;
    int err                = 0;

    ff_mutex_lock(&lock);
    while (*link && (*link)->mapper->vulkan_device->data != vulkan->device_ref->data)
        link = &(*link)->next;
    if (!*link)
        err = begin_copying(link, d3d11, vulkan);
    *frames = *link;
    ff_mutex_unlock(&lock);
    return err;
}

static void unmap_from_d3d11(AVHWFramesContext *ctx, HWMapDescriptor *hwmap)
{
    av_frame_free((AVFrame **)&hwmap->priv);
}

/* Takes the copy. Only the frames of a derived context can be unmapped, and so keep their source.
 */
static int wrap_copy(AVFrame *dst, AVFrame **copy, const AVFrame *src)
{
    int err;

    dst->data[0] = (*copy)->data[0];
    dst->data[1] = (*copy)->data[1];
    if (!((const FFHWFramesContext *)dst->hw_frames_ctx->data)->source_frames) {
        FFSWAP(AVBufferRef *, dst->buf[0], (*copy)->buf[0]);
        return 0;
    }
    err = ff_hwframe_map_create(dst->hw_frames_ctx, dst, src, unmap_from_d3d11, *copy);
    if (err >= 0)
        *copy = NULL;
    return err;
}

static int map_by_copying(AVFrame *dst, const AVFrame *src, int flags)
{
    AVHWFramesContext *d3d11        = (AVHWFramesContext *)dst->hw_frames_ctx->data, *pool;
    const AVHWFramesContext *vulkan = (const AVHWFramesContext *)src->hw_frames_ctx->data;
    D3D11VkRect picture             = ff_d3d11vk_picture(src, flags);
    FFD3D11VkFrames *frames;
    AVFrame *copy;
    int err;

    if (flags & AV_HWFRAME_MAP_DIRECT) {
        av_log(d3d11, AV_LOG_ERROR,
               "d3d11vk: route=direct: D3D11 cannot open a frame that Vulkan "
               "allocated; map with reverse=1\n");
        return AVERROR(ENOTSUP);
    }
    if (d3d11->sw_format != vulkan->sw_format) {
        av_log(d3d11, AV_LOG_ERROR, "d3d11vk: a %s frame cannot be mapped to a %s context\n",
               av_get_pix_fmt_name(vulkan->sw_format), av_get_pix_fmt_name(d3d11->sw_format));
        return AVERROR(EINVAL);
    }
    if ((err = find_copier(&frames, d3d11, vulkan)) < 0)
        return err;
    copy = av_frame_alloc();
    if (!copy)
        return AVERROR(ENOMEM);

    pool = frames->pool ? (AVHWFramesContext *)frames->pool->data : d3d11;
    err  = ffhwframesctx(pool)->hw_type->frames_get_buffer(pool, copy);
    if (err >= 0)
        err = copy_to_texture(frames->mapper, copy, src, picture);
    if (err >= 0)
        err = wrap_copy(dst, &copy, src);
    av_frame_free(&copy);
    dst->width  = (int)picture.width;
    dst->height = (int)picture.height;
    return err;
}

int ff_d3d11vk_map_to_d3d11(AVFrame *dst, const AVFrame *src, int flags)
{
    int err;

    if (!dst->hw_frames_ctx || !src->buf[0])
        return AVERROR(EINVAL);
    err = ff_d3d11vk_unmap(dst, src, flags);
    return err == AVERROR(ENOSYS) ? map_by_copying(dst, src, flags) : err;
}
