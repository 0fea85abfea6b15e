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

/* A picture that libplacebo holds. A decoder may output a slice twice; the two pl_frames then share
 * this, as they share the image's layout and semaphore. */
typedef struct Held {
    D3D11VkFrame frame;
    pl_tex images[D3D11VK_MAX_PLANES];
    AVFrame *source; /* NULL if the picture is a copy */
    int mappings;
    struct Held *next;
} Held;

struct D3D11VkPlacebo {
    pl_vulkan vulkan;
    WrapLayer wrap_layer; /* NULL with a stock libplacebo */
    AVBufferRef *device;
    D3D11VkBridge *bridge;

    SRWLOCK lock;
    Held *held;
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
    return av_hwdevice_ctx_create(&s->device, AV_HWDEVICE_TYPE_D3D11VA, name, NULL, 0);
}

static uint32_t enabled_features(pl_vulkan vulkan)
{
#ifdef VK_KHR_video_maintenance1
    for (const VkBaseInStructure *link = vulkan->features->pNext; link; link = link->pNext) {
        if (link->sType == VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VIDEO_MAINTENANCE_1_FEATURES_KHR &&
            ((const VkPhysicalDeviceVideoMaintenance1FeaturesKHR *)link)->videoMaintenance1)
            return D3D11VK_FEATURE_VIDEO_MAINTENANCE_1;
    }
#endif
    return 0;
}

static int create_bridge(D3D11VkPlacebo *s, const D3D11VkPlaceboParams *given)
{
    pl_vulkan vulkan = s->vulkan;
    PFN_vkGetDeviceQueue get_queue =
        (PFN_vkGetDeviceQueue)vulkan->get_proc_addr(vulkan->instance, "vkGetDeviceQueue");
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
        .timeline_semaphores      = true, /* libplacebo requires them */
        .features                 = enabled_features(vulkan),
    };
    D3D11VkBridgeParams params = { .vulkan = &description, .spare_frames = given->spare_frames };

    get_queue(vulkan->device, description.queue_family, 0, &description.queue);
    ff_d3d11vk_describe_d3d11((AVHWDeviceContext *)s->device->data, &params);
    if (given->log) {
        params.log        = given->log;
        params.log_opaque = given->log_opaque;
    }
    return ff_d3d11vk_error(NULL, d3d11vk_bridge_create(&params, &s->bridge));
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
static int unwrap_image(pl_gpu gpu, pl_tex *tex, VkSemaphore semaphore, uint64_t *value)
{
    const struct pl_vulkan_hold_params params = {
        .tex       = *tex,
        .layout    = VK_IMAGE_LAYOUT_GENERAL,
        .qf        = VK_QUEUE_FAMILY_IGNORED,
        .semaphore = { semaphore, *value + 1 },
    };
    int err = 0;

    if (!*tex)
        return 0;
    if (pl_vulkan_hold_ex(gpu, &params)) {
        ++*value;
    } else {
        av_log(NULL, AV_LOG_ERROR, "d3d11vk: libplacebo cannot submit its work on a frame\n");
        pl_gpu_finish(gpu);
        err = AVERROR_EXTERNAL;
    }
    pl_tex_destroy(gpu, tex);
    return err;
}

static void free_source(void *source)
{
    av_frame_free((AVFrame **)&source);
}

static int held_free(D3D11VkPlacebo *s, Held *held)
{
    D3D11VkReleaseParams params = {
        .semaphore        = held->frame.semaphore,
        .value            = held->frame.value,
        .second_semaphore = held->frame.second_semaphore,
        .second_value     = held->frame.second_value,
        .recycle          = held->source ? free_source : NULL,
        .recycle_opaque   = held->source,
    };
    pl_gpu gpu = s->vulkan->gpu;
    int first  = unwrap_image(gpu, &held->images[0], params.semaphore, &params.value);
    int second = unwrap_image(gpu, &held->images[1], params.second_semaphore, &params.second_value);
    int err    = ff_d3d11vk_error(NULL, d3d11vk_release(s->bridge, &held->frame, &params));

    av_free(held);
    return err < 0 ? err : FFMIN(first, second);
}

static int held_create(D3D11VkPlacebo *s, const AVFrame *src, Held **made)
{
    D3D11VkImportParams params = import_params(s, src->width, src->height);
    Held *held                 = av_mallocz(sizeof(*held));
    int err;

    if (!held)
        return AVERROR(ENOMEM);
    params.texture = (ID3D11Texture2D *)src->data[0];
    params.slice   = (uint32_t)(uintptr_t)src->data[1];
    err            = ff_d3d11vk_error(NULL, d3d11vk_import(s->bridge, &params, &held->frame));
    if (err >= 0 && held->frame.plan.route == D3D11VK_ROUTE_DIRECT &&
        !(held->source = av_frame_clone(src)))
        err = AVERROR(ENOMEM);
    for (uint32_t i = 0; err >= 0 && i < held->frame.plan.image_count; i++) {
        if (!(held->images[i] = wrap_image(s, &held->frame, i))) {
            av_log(NULL, AV_LOG_ERROR, "d3d11vk: libplacebo cannot wrap a %s image\n",
                   held->frame.format->name);
            err = AVERROR_EXTERNAL;
        }
    }
    if (err < 0) {
        held_free(s, held);
        return err;
    }
    held->next = s->held;
    s->held    = held;
    *made      = held;
    return 0;
}

static bool holds(const Held *held, const AVFrame *src)
{
    return held->source && held->source->data[0] == src->data[0] &&
           held->source->data[1] == src->data[1];
}

static void describe(struct pl_frame *dst, const AVFrame *src, Held *held)
{
    const AVHWFramesContext *frames = (AVHWFramesContext *)src->hw_frames_ctx->data;
    pl_tex first                    = held->images[0];

    pl_frame_from_avframe(dst, src);
    for (uint32_t i = 0; i < held->frame.format->plane_count; i++)
        dst->planes[i].texture = first->planes[0] ? first->planes[i] : held->images[i];
    dst->repr.bits.sample_depth = dst->planes[0].texture->params.format->component_depth[0];
    if (dst->num_planes > 1)
        dst->repr.bits.bit_shift = av_pix_fmt_desc_get(frames->sw_format)->comp[0].shift;
    /* The mapping follows the order in memory, which is not red first in BGRA. */
    for (int c = 0; dst->num_planes == 1 && c < dst->planes[0].components; c++)
        dst->planes[0].component_mapping[c] = first->params.format->sample_order[c];
    dst->user_data = held;
}

int d3d11vk_pl_map(D3D11VkPlacebo *s, struct pl_frame *dst, const AVFrame *src)
{
    Held *held;
    int err = 0;

    if (dst)
        *dst = (struct pl_frame){ 0 };
    if (!d3d11_frames(s, dst && src ? src->hw_frames_ctx : NULL))
        return AVERROR(EINVAL);

    AcquireSRWLockExclusive(&s->lock);
    for (held = s->held; held && !holds(held, src);)
        held = held->next;
    if (held || (err = held_create(s, src, &held)) >= 0) {
        held->mappings++;
        describe(dst, src, held);
    }
    ReleaseSRWLockExclusive(&s->lock);
    return err;
}

int d3d11vk_pl_unmap(D3D11VkPlacebo *s, struct pl_frame *frame)
{
    Held **link;
    int err = 0;

    if (!s || !frame || !frame->user_data)
        return 0;
    AcquireSRWLockExclusive(&s->lock);
    for (link = &s->held; *link && *link != frame->user_data;)
        link = &(*link)->next;
    if (!*link) {
        av_log(NULL, AV_LOG_ERROR, "d3d11vk: the frame is not one of d3d11vk_pl_map()'s\n");
        err = AVERROR(EINVAL);
    } else if (!--(*link)->mappings) {
        *link = (*link)->next;
        err   = held_free(s, frame->user_data);
    }
    ReleaseSRWLockExclusive(&s->lock);
    *frame = (struct pl_frame){ 0 };
    return err;
}
