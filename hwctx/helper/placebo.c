/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The calls for a player that renders with libplacebo.
 */

#include <d3d11vk/placebo.h>
#include <libavutil/mem.h>
#include <libplacebo/utils/libav.h>
#include <libplacebo/vulkan.h>
#include <stdio.h>

#include "d3d11vk_bridge.h"

typedef pl_tex (*WrapLayer)(pl_gpu gpu, const struct pl_vulkan_wrap_params *params, uint32_t layer,
                            bool padded);

/* The data of a mapping. */
typedef struct Wrapped {
    pl_gpu gpu;
    pl_tex images[D3D11VK_MAX_PLANES];
} Wrapped;

struct D3D11VkPlacebo {
    pl_vulkan vulkan;
    WrapLayer wrap_layer; /* NULL with a stock libplacebo */
    AVBufferRef *device;
    D3D11VkBridge *bridge;
};

/* A DLL may be exchanged for the other kind, so its headers do not settle this. */
static WrapLayer find_wrap_layer(void)
{
#if defined(PL_STATIC) && defined(PL_VULKAN_WRAP_LAYERS)
    return pl_vulkan_wrap_layer;
#else
    const DWORD flags =
        GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT;
    HMODULE module;

    if (!GetModuleHandleExA(flags, pl_version(), &module))
        return NULL;
    return (WrapLayer)(void (*)(void))GetProcAddress(module, "pl_vulkan_wrap_layer");
#endif
}

static void lock_queue(void *opaque)
{
    pl_vulkan vulkan = opaque;

    vulkan->lock_queue(vulkan, vulkan->queue_graphics.index, 0);
}

static void unlock_queue(void *opaque)
{
    pl_vulkan vulkan = opaque;

    vulkan->unlock_queue(vulkan, vulkan->queue_graphics.index, 0);
}

static int create_device(D3D11VkPlacebo *s)
{
    pl_vulkan vulkan = s->vulkan;
    uint32_t index   = 0;
    char name[16];
    LUID luid;
    int err;

    err = ff_d3d11vk_error(NULL, d3d11vk_vulkan_luid(vulkan->get_proc_addr, vulkan->instance,
                                                     vulkan->phys_device, &luid));
    if (err < 0 || (err = ff_d3d11vk_error(NULL, d3d11vk_find_adapter(luid, NULL, &index))) < 0)
        return err;
    snprintf(name, sizeof(name), "%u", index);
    return ff_d3d11vk_create_d3d11(&s->device, name);
}

static int create_bridge(D3D11VkPlacebo *s, const D3D11VkPlaceboParams *given)
{
    pl_vulkan vulkan          = s->vulkan;
    const uint32_t families[] = { vulkan->queue_graphics.index, vulkan->queue_compute.index,
                                  vulkan->queue_transfer.index };

    D3D11VkVulkan description = {
        .get_proc_addr            = vulkan->get_proc_addr,
        .instance                 = vulkan->instance,
        .physical_device          = vulkan->phys_device,
        .device                   = vulkan->device,
        .queue_family             = vulkan->queue_graphics.index,
        .lock_queue               = lock_queue,
        .unlock_queue             = unlock_queue,
        .queue_opaque             = (void *)vulkan,
        .queue_families           = families,
        .queue_family_count       = FF_ARRAY_ELEMS(families),
        .instance_extensions      = given->instance ? given->instance->extensions : NULL,
        .instance_extension_count = given->instance ? given->instance->num_extensions : 0,
        .device_extensions        = vulkan->extensions,
        .device_extension_count   = vulkan->num_extensions,
    };
    const D3D11VkBridgeParams params = {
        .vulkan       = &description,
        .flags        = (uint32_t)given->flags,
        .spare_frames = given->spare_frames,
        .log          = given->log,
        .log_opaque   = given->log_opaque,
    };

#if PL_API_VER >= 365
    ff_d3d11vk_complete_vulkan(&description, vulkan->features, vulkan->queue_graphics.flags);
#else
    ff_d3d11vk_complete_vulkan(&description, vulkan->features, 0);
#endif
    return ff_d3d11vk_connect((AVHWDeviceContext *)s->device->data, params, &s->bridge);
}

int d3d11vk_pl_create(const D3D11VkPlaceboParams *params, D3D11VkPlacebo **helper)
{
    D3D11VkPlacebo *s;
    int err;

    if (helper)
        *helper = NULL;
    if (!params || !params->vulkan || !helper) {
        av_log(NULL, AV_LOG_ERROR, "d3d11vk: a pl_vulkan is required\n");
        return AVERROR(EINVAL);
    }
    if (!(s = av_mallocz(sizeof(*s))))
        return AVERROR(ENOMEM);
    s->vulkan     = params->vulkan;
    s->wrap_layer = find_wrap_layer();
    if ((err = create_device(s)) < 0 || (err = create_bridge(s, params)) < 0)
        d3d11vk_pl_destroy(s);
    else
        *helper = s;
    return err;
}

void d3d11vk_pl_destroy(D3D11VkPlacebo *s)
{
    if (!s)
        return;
    d3d11vk_bridge_destroy(s->bridge);
    av_buffer_unref(&s->device);
    av_free(s);
}

AVBufferRef *d3d11vk_pl_device(D3D11VkPlacebo *s)
{
    return s ? s->device : NULL;
}

D3D11VkBridge *d3d11vk_pl_bridge(D3D11VkPlacebo *s)
{
    return s ? s->bridge : NULL;
}

static D3D11VkImportParams import_params(const D3D11VkPlacebo *s, int width, int height)
{
    return (D3D11VkImportParams){
        .crop  = { 0, 0, width, height },
        .flags = s->wrap_layer ? 0 : D3D11VK_IMPORT_ORDINARY,
    };
}

static const AVHWFramesContext *d3d11_frames(const D3D11VkPlacebo *s, const AVBufferRef *ref)
{
    const AVHWFramesContext *frames = ref ? (AVHWFramesContext *)ref->data : NULL;

    if (s && frames && frames->format == AV_PIX_FMT_D3D11 &&
        frames->device_ref->data == s->device->data)
        return frames;
    av_log(NULL, AV_LOG_ERROR,
           "d3d11vk: AV_PIX_FMT_D3D11 frames of d3d11vk_pl_device() are required\n");
    return NULL;
}

int d3d11vk_pl_prepare(D3D11VkPlacebo *s, AVBufferRef *ref, int width, int height)
{
    const AVHWFramesContext *frames = d3d11_frames(s, ref);
    D3D11VkImportParams params;
    D3D11_TEXTURE2D_DESC desc;
    ID3D11Texture2D *texture;
    D3D11VkPlan plan;

    if (!frames)
        return AVERROR(EINVAL);
    /* Separate textures do not exist yet. */
    texture = ((const AVD3D11VAFramesContext *)frames->hwctx)->texture;
    if (!texture)
        return ff_d3d11vk_error(NULL, d3d11vk_bridge_status(s->bridge));
    ID3D11Texture2D_GetDesc(texture, &desc);
    params = import_params(s, width, height);
    return ff_d3d11vk_error(NULL, d3d11vk_prepare(s->bridge, &desc, &params, &plan));
}

/* libplacebo knows the formats whose samples fill their words, and views the planes as those. */
static VkFormat plain_format(VkFormat format)
{
    return format == VK_FORMAT_G10X6_B10X6R10X6_2PLANE_420_UNORM_3PACK16
               ? VK_FORMAT_G16_B16R16_2PLANE_420_UNORM
               : format;
}

static pl_tex wrap_image(const D3D11VkPlacebo *s, const D3D11VkFrame *frame, uint32_t index)
{
    const bool padded = frame->width != frame->crop.width || frame->height != frame->crop.height;
    pl_gpu gpu        = s->vulkan->gpu;

    const struct pl_vulkan_wrap_params params = {
        .image     = frame->images[index],
        .width     = AV_CEIL_RSHIFT((int)frame->crop.width, index),
        .height    = AV_CEIL_RSHIFT((int)frame->crop.height, index),
        .format    = plain_format(frame->plan.formats[index]),
        .usage     = VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT,
        .debug_tag = PL_DEBUG_TAG,
    };
    const struct pl_vulkan_release_params ready = {
        .tex       = s->wrap_layer ? s->wrap_layer(gpu, &params, frame->layer, padded)
                                   : pl_vulkan_wrap(gpu, &params),
        .layout    = VK_IMAGE_LAYOUT_GENERAL,
        .qf        = VK_QUEUE_FAMILY_IGNORED,
        .semaphore = { index ? frame->second_semaphore : frame->semaphore,
                       index ? frame->second_value : frame->value },
    };

    if (ready.tex)
        pl_vulkan_release_ex(gpu, &ready);
    return ready.tex;
}

/* Takes an image back from libplacebo, and gives the value that marks the end of its work. */
static bool unwrap_image(pl_gpu gpu, pl_tex *tex, VkSemaphore semaphore, uint64_t *value)
{
    const struct pl_vulkan_hold_params params = {
        .tex       = *tex,
        .layout    = VK_IMAGE_LAYOUT_GENERAL,
        .qf        = VK_QUEUE_FAMILY_IGNORED,
        .semaphore = { semaphore, *value + 1 },
    };
    bool held = !*tex || pl_vulkan_hold_ex(gpu, &params);

    if (!held) {
        av_log(NULL, AV_LOG_ERROR, "d3d11vk: libplacebo cannot submit its work on a frame\n");
        pl_gpu_finish(gpu);
    }
    *value += *tex && held;
    pl_tex_destroy(gpu, tex);
    return held;
}

static D3D11VkResult wrap(D3D11VkMapping *mapping, void *opaque)
{
    const D3D11VkPlacebo *s = opaque;
    Wrapped *wrapped        = mapping->data;

    wrapped->gpu = s->vulkan->gpu;
    for (uint32_t i = 0; i < mapping->frame.plan.image_count; i++) {
        if (!(wrapped->images[i] = wrap_image(s, &mapping->frame, i))) {
            av_log(NULL, AV_LOG_ERROR, "d3d11vk: libplacebo cannot wrap a %s image\n",
                   mapping->frame.format->name);
            return D3D11VK_ERROR_DRIVER;
        }
    }
    return D3D11VK_OK;
}

static D3D11VkResult unwrap(D3D11VkMapping *mapping, D3D11VkReleaseParams *params)
{
    Wrapped *s = mapping->data;
    bool held;

    params->semaphore        = mapping->frame.semaphore;
    params->value            = mapping->frame.value;
    params->second_semaphore = mapping->frame.second_semaphore;
    params->second_value     = mapping->frame.second_value;
    held  = unwrap_image(s->gpu, &s->images[0], params->semaphore, &params->value);
    held &= unwrap_image(s->gpu, &s->images[1], params->second_semaphore, &params->second_value);
    return held ? D3D11VK_OK : D3D11VK_ERROR_DRIVER;
}

static void describe(struct pl_frame *dst, const AVFrame *src, D3D11VkMapping *mapping)
{
    const AVHWFramesContext *frames = (AVHWFramesContext *)src->hw_frames_ctx->data;
    const pl_tex *images            = ((const Wrapped *)mapping->data)->images;
    pl_tex first                    = images[0];

    pl_frame_from_avframe(dst, src);
    for (uint32_t i = 0; i < mapping->frame.format->plane_count; i++)
        dst->planes[i].texture = first->planes[0] ? first->planes[i] : images[i];
    dst->repr.bits.sample_depth = dst->planes[0].texture->params.format->component_depth[0];
    if (dst->num_planes > 1)
        dst->repr.bits.bit_shift = av_pix_fmt_desc_get(frames->sw_format)->comp[0].shift;
    /* The mapping follows the order in memory, which is not red first in BGRA. */
    for (int c = 0; dst->num_planes == 1 && c < dst->planes[0].components; c++)
        dst->planes[0].component_mapping[c] = first->params.format->sample_order[c];
    dst->user_data = mapping;
}

int d3d11vk_pl_map(D3D11VkPlacebo *s, struct pl_frame *dst, const AVFrame *src)
{
    static const D3D11VkWrapper wrapper = { .size   = sizeof(Wrapped),
                                            .wrap   = wrap,
                                            .unwrap = unwrap };
    D3D11VkMapParams params             = { .wrapper = &wrapper, .opaque = s };
    D3D11VkMapping *mapping;
    int err;

    if (dst)
        *dst = (struct pl_frame){ 0 };
    if (!d3d11_frames(s, dst && src ? src->hw_frames_ctx : NULL))
        return AVERROR(EINVAL);
    params.import = import_params(s, src->width, src->height);
    if ((err = ff_d3d11vk_map(s->bridge, params, src, &mapping)) >= 0)
        describe(dst, src, mapping);
    return err;
}

int d3d11vk_pl_unmap(D3D11VkPlacebo *s, struct pl_frame *frame)
{
    D3D11VkMapping *mapping = s && frame ? frame->user_data : NULL;
    int is_ours;

    if (!mapping)
        return 0;
    is_ours = frame->planes[0].texture && mapping->bridge == s->bridge;
    *frame  = (struct pl_frame){ 0 };
    if (is_ours)
        return ff_d3d11vk_error(NULL, d3d11vk_unmap(mapping));
    av_log(NULL, AV_LOG_ERROR, "d3d11vk: the frame is not one of d3d11vk_pl_map()'s\n");
    return AVERROR(EINVAL);
}
