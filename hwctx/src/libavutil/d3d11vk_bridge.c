/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "d3d11vk_bridge.h"

#include "libavutil/mem.h"
#include "libavutil/pixdesc.h"
#include "libavutil/version.h"

#define HAVE_QUEUE_LOCKS (LIBAVUTIL_VERSION_MAJOR < 62)

int ff_d3d11vk_error(void *log_ctx, D3D11VkResult result)
{
    if (result == D3D11VK_OK)
        return 0;

    av_log(log_ctx, AV_LOG_ERROR, "d3d11vk: %s\n", d3d11vk_last_error());
    switch (result) {
    case D3D11VK_ERROR_INVALID:
        return AVERROR(EINVAL);
    case D3D11VK_ERROR_UNSUPPORTED:
        /* Not ENOSYS, which would mean "try the next way" and be dropped. */
        return AVERROR(ENOTSUP);
    case D3D11VK_ERROR_OUT_OF_MEMORY:
        return AVERROR(ENOMEM);
    case D3D11VK_ERROR_TIMEOUT:
        return AVERROR(ETIMEDOUT);
    default:
        return AVERROR_EXTERNAL;
    }
}

static DXGI_FORMAT dxgi_format(enum AVPixelFormat format)
{
    switch (format) {
    case AV_PIX_FMT_NV12:
        return DXGI_FORMAT_NV12;
    case AV_PIX_FMT_P010:
        return DXGI_FORMAT_P010;
    case AV_PIX_FMT_P012:
    case AV_PIX_FMT_P016:
        return DXGI_FORMAT_P016;
    case AV_PIX_FMT_BGRA:
        return DXGI_FORMAT_B8G8R8A8_UNORM;
    case AV_PIX_FMT_X2BGR10:
        return DXGI_FORMAT_R10G10B10A2_UNORM;
    case AV_PIX_FMT_RGBAF16:
        return DXGI_FORMAT_R16G16B16A16_FLOAT;
    default:
        return DXGI_FORMAT_UNKNOWN;
    }
}

int ff_d3d11vk_check_format(void *log_ctx, enum AVPixelFormat format)
{
    if (dxgi_format(format))
        return 0;
    av_log(log_ctx, AV_LOG_ERROR,
           "d3d11vk: %s cannot be mapped between D3D11 and Vulkan; "
           "use nv12, p010, p012, p016, bgra, x2bgr10 or rgbaf16\n",
           av_get_pix_fmt_name(format));
    return AVERROR(ENOTSUP);
}

int ff_d3d11vk_create_d3d11(AVBufferRef **device, const char *adapter)
{
    AVDictionary *opts = NULL;
    int err            = av_dict_set(&opts, "handles", "0", 0);

    if (err >= 0)
        err = av_hwdevice_ctx_create(device, AV_HWDEVICE_TYPE_D3D11VA, adapter, opts, 0);
    av_dict_free(&opts);
    return err;
}

D3D11_TEXTURE2D_DESC ff_d3d11vk_texture_desc(const AVHWFramesContext *frames)
{
    const AVD3D11VAFramesContext *hwctx = frames->hwctx;

    return (D3D11_TEXTURE2D_DESC){
        .Width      = frames->width,
        .Height     = frames->height,
        .MipLevels  = 1,
        .ArraySize  = FFMAX(1, FFMIN(frames->initial_pool_size, FF_D3D11VK_MAX_SLICES)),
        .Format     = dxgi_format(frames->sw_format),
        .SampleDesc = { .Count = 1 },
        .BindFlags  = hwctx->BindFlags,
        .MiscFlags  = hwctx->MiscFlags,
    };
}

static void log_message(void *log_ctx, D3D11VkLogLevel level, const char *message)
{
    static const int levels[] = { AV_LOG_ERROR, AV_LOG_WARNING, AV_LOG_INFO, AV_LOG_DEBUG,
                                  AV_LOG_TRACE };

    av_log(log_ctx, levels[level], "d3d11vk: %s\n", message);
}

int ff_d3d11vk_connect(AVHWDeviceContext *d3d11, D3D11VkBridgeParams params, D3D11VkBridge **bridge)
{
    const AVD3D11VADeviceContext *hwctx = d3d11->hwctx;

    params.d3d        = hwctx->device;
    params.lock_d3d   = hwctx->lock;
    params.unlock_d3d = hwctx->unlock;
    params.d3d_opaque = hwctx->lock_ctx;
    if (!params.log) {
        params.log         = log_message;
        params.log_opaque  = d3d11;
        params.flags      |= av_log_get_level() >= AV_LOG_TRACE ? D3D11VK_BRIDGE_TRACE : 0;
    }
    return ff_d3d11vk_error(d3d11, d3d11vk_bridge_create(&params, bridge));
}

static uint32_t queue_family(const AVVulkanDeviceContext *device)
{
    for (int i = 0; i < device->nb_qf; i++) {
        if (device->qf[i].flags & VK_QUEUE_COMPUTE_BIT)
            return device->qf[i].idx;
    }
    return device->qf[0].idx;
}

#if HAVE_QUEUE_LOCKS
/* They are deprecated, but other users of the queue rely on them for as long as they exist. */
#ifdef _MSC_VER
#pragma warning(disable : 4996)
#else
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
#endif

static void lock_queue(void *opaque)
{
    const AVVulkanDeviceContext *device = ((AVHWDeviceContext *)opaque)->hwctx;

    device->lock_queue(opaque, queue_family(device), 0);
}

static void unlock_queue(void *opaque)
{
    const AVVulkanDeviceContext *device = ((AVHWDeviceContext *)opaque)->hwctx;

    device->unlock_queue(opaque, queue_family(device), 0);
}
#endif

void ff_d3d11vk_complete_vulkan(D3D11VkVulkan *vulkan, const VkPhysicalDeviceFeatures2 *features,
                                VkDeviceQueueCreateFlags queue_flags)
{
    /* vkGetDeviceQueue() does not give a queue that has flags. */
    PFN_vkGetDeviceQueue2 get_queue =
        (PFN_vkGetDeviceQueue2)vulkan->get_proc_addr(vulkan->instance, "vkGetDeviceQueue2");
    const VkDeviceQueueInfo2 info = { .sType            = VK_STRUCTURE_TYPE_DEVICE_QUEUE_INFO_2,
                                      .flags            = queue_flags,
                                      .queueFamilyIndex = vulkan->queue_family };

    if (get_queue)
        get_queue(vulkan->device, &info, &vulkan->queue);
    vulkan->timeline_semaphores = true; /* FFmpeg and libplacebo require them */
    for (const VkBaseInStructure *s = features->pNext; s; s = s->pNext) {
        if (s->sType == VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VIDEO_MAINTENANCE_1_FEATURES_KHR &&
            ((const VkPhysicalDeviceVideoMaintenance1FeaturesKHR *)s)->videoMaintenance1)
            vulkan->features |= D3D11VK_FEATURE_VIDEO_MAINTENANCE_1;
    }
}

int ff_d3d11vk_bridge_create(AVHWDeviceContext *d3d11, AVHWDeviceContext *vulkan,
                             D3D11VkRoute route, int spare_frames, D3D11VkBridge **bridge)
{
    const AVVulkanDeviceContext *device = vulkan->hwctx;
    uint32_t families[sizeof(device->qf) / sizeof(device->qf[0])];
    D3D11VkVulkan description = {
        .get_proc_addr            = device->get_proc_addr,
        .instance                 = device->inst,
        .physical_device          = device->phys_dev,
        .device                   = device->act_dev,
        .queue_family             = queue_family(device),
        .queue_families           = families,
        .queue_family_count       = device->nb_qf,
        .instance_extensions      = device->enabled_inst_extensions,
        .instance_extension_count = device->nb_enabled_inst_extensions,
        .device_extensions        = device->enabled_dev_extensions,
        .device_extension_count   = device->nb_enabled_dev_extensions,
#if HAVE_QUEUE_LOCKS
        .lock_queue   = lock_queue,
        .unlock_queue = unlock_queue,
        .queue_opaque = vulkan,
#endif
    };
    D3D11VkBridgeParams params = { .vulkan       = &description,
                                   .route        = route,
                                   .spare_frames = spare_frames };

    for (int i = 0; i < device->nb_qf; i++)
        families[i] = device->qf[i].idx;
#if LIBAVUTIL_VERSION_INT >= AV_VERSION_INT(60, 32, 100)
    ff_d3d11vk_complete_vulkan(&description, &device->device_features, device->queue_flags);
#else
    ff_d3d11vk_complete_vulkan(&description, &device->device_features, 0);
#endif
    return ff_d3d11vk_connect(d3d11, params, bridge);
}

D3D11VkRect ff_d3d11vk_picture(const AVFrame *frame, int crops)
{
    if (!crops)
        return (D3D11VkRect){ 0, 0, frame->width, frame->height };
    return (D3D11VkRect){ frame->crop_left, frame->crop_top,
                          frame->width - frame->crop_left - frame->crop_right,
                          frame->height - frame->crop_top - frame->crop_bottom };
}

static void free_source(void *source)
{
    av_frame_free((AVFrame **)&source);
}

void ff_d3d11vk_set_source(D3D11VkMapParams *params, const AVFrame *frame, AVFrame *source)
{
    params->import.texture = (ID3D11Texture2D *)frame->data[0];
    params->import.slice   = (uint32_t)(uintptr_t)frame->data[1];
    params->pool           = frame->hw_frames_ctx ? frame->hw_frames_ctx->data : NULL;
    params->source         = source;
    params->recycle        = source ? free_source : NULL;
}

int ff_d3d11vk_map(D3D11VkBridge *bridge, D3D11VkMapParams params, const AVFrame *frame,
                   D3D11VkMapping **mapping)
{
    ff_d3d11vk_set_source(&params, frame, av_frame_clone(frame));
    return params.source ? ff_d3d11vk_error(NULL, d3d11vk_map(bridge, &params, mapping))
                         : AVERROR(ENOMEM);
}

static D3D11VkResult wrap(D3D11VkMapping *mapping, void *opaque)
{
    const AVVulkanDeviceContext *device = opaque;
    const D3D11VkFrame *frame           = &mapping->frame;
    AVVkFrame *vkf = mapping->data, *blank = av_vk_frame_alloc();
    /* As in FFmpeg's own frames, which name an exclusive owner only after 7.1. */
    uint32_t family = LIBAVUTIL_VERSION_MAJOR < 60 ? VK_QUEUE_FAMILY_IGNORED : queue_family(device);

    for (int i = 0; i < device->nb_qf; i++) {
        if ((uint32_t)device->qf[i].idx != family)
            family = VK_QUEUE_FAMILY_IGNORED;
    }
    for (uint32_t i = 0; i < frame->plan.image_count; i++) {
        vkf->img[i]          = frame->images[i];
        vkf->mem[i]          = frame->memory[i];
        vkf->size[i]         = frame->memory_sizes[i];
        vkf->layout[i]       = VK_IMAGE_LAYOUT_GENERAL;
        vkf->sem[i]          = i ? frame->second_semaphore : frame->semaphore;
        vkf->sem_value[i]    = i ? frame->second_value : frame->value;
        vkf->queue_family[i] = family;
    }
    vkf->tiling = VK_IMAGE_TILING_OPTIMAL;
    vkf->flags  = VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT;
#ifdef AV_VK_FRAME_HAS_BASE_LAYER
    vkf->base_layer = frame->layer;
#endif
    /* Only libavutil can make this. Its mutex is never used, and so needs no destroying. */
    vkf->internal = blank ? blank->internal : NULL;
    av_free(blank);
    return vkf->internal ? D3D11VK_OK : D3D11VK_ERROR_OUT_OF_MEMORY;
}

D3D11VkReleaseParams ff_d3d11vk_release_params(const AVVkFrame *vkf)
{
    return (D3D11VkReleaseParams){
        .semaphore        = vkf->sem[0],
        .value            = vkf->sem_value[0],
        .second_semaphore = vkf->sem[1],
        .second_value     = vkf->sem_value[1],
        .layouts          = { vkf->layout[0], vkf->layout[1] },
    };
}

static D3D11VkResult unwrap(D3D11VkMapping *mapping, D3D11VkReleaseParams *params)
{
    AVVkFrame *vkf = mapping->data;

    *params = ff_d3d11vk_release_params(vkf);
    av_freep(&vkf->internal);
    return D3D11VK_OK;
}

const D3D11VkWrapper ff_d3d11vk_wrapper = { .size   = sizeof(FFD3D11VkImage),
                                            .wrap   = wrap,
                                            .unwrap = unwrap };

static void lock_frame(av_unused AVHWFramesContext *frames, AVVkFrame *vkf)
{
    AcquireSRWLockExclusive(&((FFD3D11VkImage *)vkf)->lock);
}

static void unlock_frame(av_unused AVHWFramesContext *frames, AVVkFrame *vkf)
{
    ReleaseSRWLockExclusive(&((FFD3D11VkImage *)vkf)->lock);
}

int ff_d3d11vk_describes(const AVHWFramesContext *frames, const D3D11VkPlan *plan,
                         const D3D11VkFrame *frame)
{
    return frames->width == (int)frame->width && frames->height == (int)frame->height &&
           plan->usage == frame->plan.usage && plan->flags == frame->plan.flags &&
           plan->formats[0] == frame->plan.formats[0];
}

void ff_d3d11vk_describe_frames(AVHWFramesContext *frames, const D3D11VkPlan *plan)
{
    AVVulkanFramesContext *hwctx = frames->hwctx;

    /* Initialising has added usage that the imported images lack, and that FFmpeg would rely on. */
    hwctx->usage        = (VkImageUsageFlagBits)plan->usage;
    hwctx->img_flags    = plan->flags;
    hwctx->tiling       = VK_IMAGE_TILING_OPTIMAL;
    hwctx->format[0]    = plan->formats[0];
    hwctx->format[1]    = plan->formats[1];
    hwctx->lock_frame   = lock_frame;
    hwctx->unlock_frame = unlock_frame;
    if (plan->image_count == 1)
        return;
    hwctx->flags |= AV_VK_FRAME_FLAG_DISABLE_MULTIPLANE;
    /* libplacebo learns of the unused low bits from these formats alone. It still views the images
     * as R16 and R16G16, as FFmpeg does. */
    if (frames->sw_format == AV_PIX_FMT_P010) {
        hwctx->format[0] = VK_FORMAT_R10X6_UNORM_PACK16;
        hwctx->format[1] = VK_FORMAT_R10X6G10X6_UNORM_2PACK16;
    } else if (frames->sw_format == AV_PIX_FMT_P012) {
        hwctx->format[0] = VK_FORMAT_R12X4_UNORM_PACK16;
        hwctx->format[1] = VK_FORMAT_R12X4G12X4_UNORM_2PACK16;
    }
}
