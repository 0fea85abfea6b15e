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

/* The copy is no filter's submission. The frame must be locked. */
static int acquire(AVHWFramesContext *vulkan, const AVFrame *src, AVVkFrame *vkf)
{
    D3D11VkMapping *mapping;
    int err;

    if (!ffhwframesctx(vulkan)->d3d11vk)
        return 0;
    mapping                     = ((const HWMapDescriptor *)src->buf[0]->data)->priv;
    mapping->frame.value        = vkf->sem_value[0];
    mapping->frame.second_value = vkf->sem_value[1];
    err               = ff_d3d11vk_error(vulkan, d3d11vk_acquire(mapping->bridge, &mapping->frame));
    vkf->sem_value[0] = mapping->frame.value;
    vkf->sem_value[1] = mapping->frame.second_value;
    return err;
}

static int copy_to_texture(const FFD3D11VkMapper *s, const D3D11VkFrame *frame, const AVFrame *src,
                           D3D11VkRect picture)
{
    AVHWFramesContext *vulkan    = (AVHWFramesContext *)src->hw_frames_ctx->data;
    AVVulkanFramesContext *hwctx = vulkan->hwctx;
    AVVkFrame *vkf               = (AVVkFrame *)src->data[0];
    D3D11VkPicture from          = { .layer = vkf->base_layer, .x = picture.x, .y = picture.y };
    D3D11VkPicture to            = d3d11vk_frame_picture(frame);
    int err;

    if (picture.width > frame->width || picture.height > frame->height) {
        av_log(vulkan, AV_LOG_ERROR, "d3d11vk: a %ux%u picture is outside the %ux%u texture\n",
               picture.width, picture.height, frame->width, frame->height);
        return AVERROR(EINVAL);
    }
    hwctx->lock_frame(vulkan, vkf);
    err = acquire(vulkan, src, vkf);
    for (int i = 0; i < D3D11VK_MAX_PLANES; i++) {
        from.images[i]     = vkf->img[i];
        from.layouts[i]    = vkf->layout[i];
        from.semaphores[i] = vkf->sem[i];
        from.values[i]     = vkf->sem_value[i];
    }
    if (err >= 0)
        err = ff_d3d11vk_error(vulkan, d3d11vk_copy(s->bridge, frame->format->dxgi, picture.width,
                                                    picture.height, &from, &to));
    for (int i = 0; err >= 0 && i < D3D11VK_MAX_PLANES && vkf->img[i]; i++) {
        vkf->layout[i] = VK_IMAGE_LAYOUT_GENERAL;
        vkf->access[i] = VK_ACCESS_TRANSFER_READ_BIT;
        vkf->sem_value[i]++;
    }
    hwctx->unlock_frame(vulkan, vkf);
    return err;
}

static int begin_copying(FFD3D11VkFrames **frames, AVHWFramesContext *d3d11,
                         const AVHWFramesContext *vulkan)
{
    const AVD3D11VAFramesContext *hwctx = d3d11->hwctx;
    AVBufferRef *pool                   = NULL;
    int err                             = 0;

    /* A decoder needs its own frames, and Vulkan must not write them. */
    if (!d3d11->pool || (hwctx->BindFlags & D3D11_BIND_DECODER))
        err = avpriv_d3d11vk_get_pool(&pool, d3d11->device_ref, d3d11->sw_format, d3d11->width,
                                      d3d11->height, 0);
    if (err < 0 ||
        (err = ff_d3d11vk_frames_create(frames, pool ? (AVHWFramesContext *)pool->data : d3d11,
                                        vulkan->device_ref)) < 0) {
        av_buffer_unref(&pool);
        return err;
    }
    (*frames)->pool                         = pool;
    (*frames)->mapper->params.import.access = D3D11VK_ACCESS_WRITE;
    av_log(d3d11, AV_LOG_WARNING, "d3d11vk: route=copy copies=1: %s\n",
           pool ? "the Vulkan frames are no longer the decoder's textures, or are cropped"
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
    av_buffer_unref((AVBufferRef **)&hwmap->priv);
}

/* Only the frames of a derived context can be unmapped, and so keep their source. */
static int wrap_copy(AVFrame *dst, const AVFrame *copy, const AVFrame *src)
{
    AVBufferRef *texture = av_buffer_ref(copy->buf[0]);
    int err              = texture ? 0 : AVERROR(ENOMEM);

    dst->data[0] = copy->data[0];
    dst->data[1] = copy->data[1];
    if (!((const FFHWFramesContext *)dst->hw_frames_ctx->data)->source_frames)
        dst->buf[0] = texture;
    else if (texture && (err = ff_hwframe_map_create(dst->hw_frames_ctx, dst, src, unmap_from_d3d11,
                                                     texture)) < 0)
        av_buffer_unref(&texture);
    return err;
}

static int map_by_copying(AVFrame *dst, const AVFrame *src, int flags)
{
    AVHWFramesContext *d3d11        = (AVHWFramesContext *)dst->hw_frames_ctx->data;
    const AVHWFramesContext *vulkan = (const AVHWFramesContext *)src->hw_frames_ctx->data;
    D3D11VkRect picture             = ff_d3d11vk_picture(src, flags & AV_HWFRAME_MAP_CROP);
    FFD3D11VkFrames *frames;
    D3D11VkMapping *copy;
    D3D11VkResult released;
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
    if ((err = find_copier(&frames, d3d11, vulkan)) < 0 ||
        (err = ff_d3d11vk_take_target(frames->mapper, &copy)) < 0)
        return err;

    if ((err = copy_to_texture(frames->mapper, &copy->frame, src, picture)) >= 0)
        err = wrap_copy(dst, copy->source, src);
    released                            = d3d11vk_unmap(copy);
    ffhwframesctx(d3d11)->vulkan_writer = ffhwframesctx(frames->mapper->pool)->vulkan_writer;
    dst->width                          = (int)picture.width;
    dst->height                         = (int)picture.height;
    return err < 0 ? err : ff_d3d11vk_error(d3d11, released);
}

int ff_d3d11vk_map_to_d3d11(AVFrame *dst, const AVFrame *src, int flags)
{
    int err;

    if (!dst->hw_frames_ctx || !src->buf[0])
        return AVERROR(EINVAL);
    err = ff_d3d11vk_unmap(dst, src, flags);
    return err == AVERROR(ENOSYS) ? map_by_copying(dst, src, flags) : err;
}
