/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "d3d11vk_bridge.h"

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

DXGI_FORMAT ff_d3d11vk_format(void *log_ctx, enum AVPixelFormat format)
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
        av_log(log_ctx, AV_LOG_ERROR,
               "d3d11vk: %s cannot be mapped between D3D11 and Vulkan; "
               "use nv12, p010, p012, p016, bgra, x2bgr10 or rgbaf16\n",
               av_get_pix_fmt_name(format));
        return DXGI_FORMAT_UNKNOWN;
    }
}

static void log_message(void *log_ctx, D3D11VkLogLevel level, const char *message)
{
    static const int levels[] = { AV_LOG_ERROR, AV_LOG_WARNING, AV_LOG_INFO, AV_LOG_DEBUG };

    av_log(log_ctx, levels[level], "d3d11vk: %s\n", message);
}

void ff_d3d11vk_describe_d3d11(AVHWDeviceContext *d3d11, D3D11VkBridgeParams *params)
{
    const AVD3D11VADeviceContext *hwctx = d3d11->hwctx;

    params->d3d        = hwctx->device;
    params->lock_d3d   = hwctx->lock;
    params->unlock_d3d = hwctx->unlock;
    params->d3d_opaque = hwctx->lock_ctx;
    params->log        = log_message;
    params->log_opaque = d3d11;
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

static VkQueue get_queue(const AVVulkanDeviceContext *device)
{
    PFN_vkGetDeviceQueue2 get =
        (PFN_vkGetDeviceQueue2)device->get_proc_addr(device->inst, "vkGetDeviceQueue2");
    VkDeviceQueueInfo2 info = {
        .sType            = VK_STRUCTURE_TYPE_DEVICE_QUEUE_INFO_2,
        .queueFamilyIndex = queue_family(device),
#if LIBAVUTIL_VERSION_INT >= AV_VERSION_INT(60, 32, 100)
        .flags = device->queue_flags,
#endif
    };
    VkQueue queue = NULL;

    if (get)
        get(device->act_dev, &info, &queue);
    return queue;
}

static uint64_t enabled_features(const AVVulkanDeviceContext *device)
{
    for (const VkBaseInStructure *s = device->device_features.pNext; s; s = s->pNext) {
        if (s->sType == VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VIDEO_MAINTENANCE_1_FEATURES_KHR &&
            ((const VkPhysicalDeviceVideoMaintenance1FeaturesKHR *)s)->videoMaintenance1)
            return D3D11VK_FEATURE_VIDEO_MAINTENANCE_1;
    }
    return 0;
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
        .queue                    = get_queue(device),
        .queue_family             = queue_family(device),
        .queue_families           = families,
        .queue_family_count       = device->nb_qf,
        .instance_extensions      = device->enabled_inst_extensions,
        .instance_extension_count = device->nb_enabled_inst_extensions,
        .device_extensions        = device->enabled_dev_extensions,
        .device_extension_count   = device->nb_enabled_dev_extensions,
        .timeline_semaphores      = true, /* FFmpeg requires them */
        .features                 = enabled_features(device),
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
    ff_d3d11vk_describe_d3d11(d3d11, &params);
    return ff_d3d11vk_error(d3d11, d3d11vk_bridge_create(&params, bridge));
}

void ff_d3d11vk_fill_frame(AVVkFrame *vkf, const D3D11VkFrame *frame,
                           const AVVulkanDeviceContext *device)
{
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

void ff_d3d11vk_apply_plan(AVVulkanFramesContext *frames, const D3D11VkPlan *plan)
{
    frames->tiling    = VK_IMAGE_TILING_OPTIMAL;
    frames->usage     = (VkImageUsageFlagBits)plan->usage;
    frames->img_flags = plan->flags;
    frames->format[0] = plan->formats[0];
    frames->format[1] = plan->formats[1];
}

void ff_d3d11vk_describe_frames(AVHWFramesContext *frames, const D3D11VkPlan *plan)
{
    AVVulkanFramesContext *hwctx = frames->hwctx;

    ff_d3d11vk_apply_plan(hwctx, plan);
    if (plan->image_count == 1)
        return;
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
