/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Refuses graphs that stock filters would run with a crash or a wrong picture.
 */

#include <stdio.h>

#include "libavutil/hwcontext_vulkan.h"
#include "libavutil/pixdesc.h"

#include "d3d11vk_graph.h"
#include "filters.h"

#define NAME_SIZE (VK_MAX_PHYSICAL_DEVICE_NAME_SIZE + 32)

/* They accept any format, and then move pointers that a hardware frame does not have. */
#define POINTER_FILTERS "field,pixdesctest,separatefields,vflip"

#if FF_D3D11VK_FILTERS_PATCHED
#define CROPPING_FILTERS "hwdownload,hwmap,libplacebo,scale_vulkan"
#elif FF_D3D11VK_TESTED_RELEASE
#define CROPPING_FILTERS "hwdownload,hwmap,scale_vulkan"
#else
#define CROPPING_FILTERS "hwdownload,hwmap"
#endif

static const AVHWFramesContext *vulkan_frames(AVFilterLink *link)
{
    const AVBufferRef *ref = ff_filter_link(link)->hw_frames_ctx;

    if (!ref || link->type != AVMEDIA_TYPE_VIDEO || link->format != AV_PIX_FMT_VULKAN)
        return NULL;
    return (const AVHWFramesContext *)ref->data;
}

/* Two devices may be of one GPU, so the name has the address by which the log knows each. */
static const char *device_name(char name[NAME_SIZE], const AVHWDeviceContext *device)
{
    const AVVulkanDeviceContext *hwctx    = device->hwctx;
    PFN_vkGetPhysicalDeviceProperties get = (PFN_vkGetPhysicalDeviceProperties)hwctx->get_proc_addr(
        hwctx->inst, "vkGetPhysicalDeviceProperties");
    VkPhysicalDeviceProperties properties = { 0 };

    if (get)
        get(hwctx->phys_dev, &properties);
    snprintf(name, NAME_SIZE, "\"%s\" @ %p", properties.deviceName, (const void *)device);
    return name;
}

static int check_same_device(AVFilterContext *filter, const AVHWDeviceContext *a,
                             const char *a_from, const AVHWDeviceContext *b, const char *b_from)
{
    char a_name[NAME_SIZE], b_name[NAME_SIZE];

    if (((const AVVulkanDeviceContext *)a->hwctx)->act_dev ==
        ((const AVVulkanDeviceContext *)b->hwctx)->act_dev)
        return 0;
    av_log(filter, AV_LOG_ERROR,
           "d3d11vk: one filter cannot use two Vulkan devices: %s has %s, and %s has %s; derive "
           "both from the decoder's device\n",
           a_from, device_name(a_name, a), b_from, device_name(b_name, b));
    return AVERROR(EINVAL);
}

static int check_inputs(AVFilterContext *filter)
{
    const AVHWDeviceContext *own =
        filter->hw_device_ctx ? (const AVHWDeviceContext *)filter->hw_device_ctx->data : NULL;
    const AVHWFramesContext *first = NULL;
    const char *first_from         = NULL;
    int err                        = 0;

    for (unsigned i = 0; err >= 0 && i < filter->nb_inputs; i++) {
        const AVHWFramesContext *frames = vulkan_frames(filter->inputs[i]);
        const char *from                = filter->inputs[i]->src->name;

        if (frames && first) {
            err =
                check_same_device(filter, first->device_ctx, first_from, frames->device_ctx, from);
        } else if (frames) {
            first      = frames;
            first_from = from;
        }
    }
    /* The other filters take their device from their input. */
    if (err >= 0 && first && own && own->type == AV_HWDEVICE_TYPE_VULKAN &&
        ff_d3d11vk_is(filter, "libplacebo"))
        err = check_same_device(filter, first->device_ctx, first_from, own, "-filter_hw_device");
    return err;
}

/* A hardware frame is not cropped, but only marked. A sink's user can see the mark. */
static const AVFilterContext *ignores_crop(const AVFilterLink *link, int depth)
{
    const AVFilterContext *filter = link->dst, *found = NULL;

    if (!ff_d3d11vk_concerns(link) || !filter->nb_outputs || depth == FF_D3D11VK_MAX_DEPTH ||
        ff_d3d11vk_is(filter, CROPPING_FILTERS))
        return NULL;
    if (!ff_d3d11vk_relays(filter))
        return filter;
    for (unsigned i = 0; !found && i < filter->nb_outputs; i++)
        found = ignores_crop(filter->outputs[i], depth + 1);
    return found;
}

static int check_crop(AVFilterContext *crop)
{
    const AVFilterContext *filter = ignores_crop(crop->outputs[0], 0);

#if FF_D3D11VK_FILTERS_PATCHED
    if (!ff_d3d11vk_option_is_set(crop, "x") && !ff_d3d11vk_option_is_set(crop, "y"))
        return 0;
#endif
    if (!filter)
        return 0;
    av_log(crop, AV_LOG_ERROR,
           "d3d11vk: %s would ignore this crop; put the crop before hwmap=derive_device=vulkan%s\n",
           filter->filter->name, FF_D3D11VK_TESTED_RELEASE ? ", or scale_vulkan after it" : "");
    return AVERROR(EINVAL);
}

static int check_filter(AVFilterContext *filter)
{
    if (!filter->nb_inputs || !ff_d3d11vk_concerns(filter->inputs[0]))
        return check_inputs(filter);
    if (ff_d3d11vk_is(filter, POINTER_FILTERS)) {
        av_log(filter, AV_LOG_ERROR,
               "d3d11vk: %s does not work on %s frames; use a Vulkan filter, or hwdownload first\n",
               filter->filter->name, av_get_pix_fmt_name(filter->inputs[0]->format));
        return AVERROR(EINVAL);
    }
    return ff_d3d11vk_is(filter, "crop") ? check_crop(filter) : check_inputs(filter);
}

int ff_d3d11vk_check_graph(const AVFilterGraph *graph)
{
    int err = 0;

    for (unsigned i = 0; err >= 0 && i < graph->nb_filters; i++)
        err = check_filter(graph->filters[i]);
    return err;
}

void ff_d3d11vk_check_fields(AVFilterContext *hwmap)
{
    for (unsigned i = 0; i < hwmap->graph->nb_filters; i++) {
        const AVFilterContext *filter = hwmap->graph->filters[i];

        if (ff_d3d11vk_is(filter, "bwdif,bwdif_vulkan,yadif") ||
            (ff_d3d11vk_is(filter, "libplacebo") &&
             ff_d3d11vk_option_is_set(filter, "deinterlace")))
            return;
    }
    av_log(hwmap, AV_LOG_WARNING,
           "d3d11vk: the video is interlaced, and will look combed; put bwdif_vulkan after hwmap, "
           "or give libplacebo deinterlace=bwdif:send_fields=1\n");
}
