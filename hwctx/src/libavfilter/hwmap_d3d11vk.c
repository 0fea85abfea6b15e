/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * What hwmap has to know about the graph in order to map between D3D11 and Vulkan.
 */

#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/hwcontext.h"
#include "libavutil/hwcontext_d3d11vk.h"
#include "libavutil/mem.h"
#include "libavutil/opt.h"
#include "libavutil/pixdesc.h"

#include "filters.h"
#include "hwmap_d3d11vk.h"
#include "version_major.h"

/* Past this depth, which only a loop reaches, nothing is assumed. */
#define MAX_DEPTH 64

static int is_one_of(const AVFilterContext *filter, const char *names)
{
    return av_match_name(filter->filter->name, names);
}

static int option_is_set(const AVFilterContext *filter, const char *name)
{
    uint8_t *value = NULL;
    int set =
        av_opt_get(filter->priv, name, 0, &value) >= 0 && *value && strcmp((char *)value, "0") != 0;

    av_free(value);
    return set;
}

static int reads_pixels(const AVFilterContext *filter)
{
    const char *suffix = strrchr(filter->filter->name, '_');

    return suffix && !strcmp(suffix, "_vulkan");
}

static int needs_storage(const AVFilterContext *filter)
{
    if (is_one_of(filter, "scale_vulkan"))
        return option_is_set(filter, "format");
    return reads_pixels(filter) &&
           !is_one_of(filter, "chromaber_vulkan,interlace_vulkan,v360_vulkan,xfade_vulkan");
}

static int may_pass_frames_on(const AVFilterContext *filter)
{
    if (filter->enable_str || !reads_pixels(filter))
        return 1;
    if (is_one_of(filter, "bwdif_vulkan"))
        return option_is_set(filter, "deint");
    if (is_one_of(filter, "transpose_vulkan"))
        return option_is_set(filter, "passthrough");
    return is_one_of(filter, "blackdetect_vulkan,blend_vulkan,scdet_vulkan,xfade_vulkan");
}

/* A sink gives frames to code that cannot be known here, and libplacebo takes no layer. */
static int honours_layers(const AVFilterContext *filter)
{
    if (reads_pixels(filter) || is_one_of(filter, "hwdownload,hwmap,nullsink,crop,concat,select"))
        return 1;
    return filter->nb_outputs && (filter->filter->flags & AVFILTER_FLAG_METADATA_ONLY);
}

/* Follows the frames on a link to every filter that they may reach. */
static void survey(const AVFilterLink *link, int depth, int *flags)
{
    const AVFilterContext *filter = link->dst;

    if (link->format != AV_PIX_FMT_VULKAN)
        return;
    if (depth == MAX_DEPTH || !honours_layers(filter)) {
        *flags &= ~AV_HWFRAME_MAP_LAYERED;
        return;
    }
#if LIBAVFILTER_VERSION_MAJOR < 11
    if (reads_pixels(filter))
        av_log((void *)filter, AV_LOG_WARNING,
               "d3d11vk: in FFmpeg 7.1 this filter may read the padding of a decoder's frames\n");
#endif
    if (needs_storage(filter))
        *flags |= AV_HWFRAME_MAP_STORAGE;
    for (unsigned i = 0; may_pass_frames_on(filter) && i < filter->nb_outputs; i++)
        survey(filter->outputs[i], depth + 1, flags);
}

static int maps(const AVFilterContext *hwmap, enum AVPixelFormat from, enum AVPixelFormat to)
{
    return hwmap->inputs[0]->format == from && hwmap->outputs[0]->format == to;
}

enum AVPixelFormat ff_hwmap_d3d11vk_format(const char *device_type)
{
    switch (device_type ? av_hwdevice_find_type_by_name(device_type) : AV_HWDEVICE_TYPE_NONE) {
    case AV_HWDEVICE_TYPE_VULKAN:
        return AV_PIX_FMT_VULKAN;
    case AV_HWDEVICE_TYPE_D3D11VA:
        return AV_PIX_FMT_D3D11;
    default:
        return AV_PIX_FMT_NONE;
    }
}

int ff_hwmap_d3d11vk_check_input(AVFilterContext *hwmap)
{
    const AVBufferRef *device = hwmap->hw_device_ctx;

    if (ff_filter_link(hwmap->inputs[0])->hw_frames_ctx ||
        hwmap->outputs[0]->format != AV_PIX_FMT_VULKAN || !device ||
        ((const AVHWDeviceContext *)device->data)->type != AV_HWDEVICE_TYPE_D3D11VA)
        return 0;
    av_log(hwmap, AV_LOG_ERROR,
           "d3d11vk: the frames are %s in system memory, not D3D11 textures: either "
           "-hwaccel_output_format d3d11 is missing, or D3D11VA cannot decode this stream and "
           "it needs hwupload\n",
           av_get_pix_fmt_name(hwmap->inputs[0]->format));
    return AVERROR(EINVAL);
}

int ff_hwmap_d3d11vk_flags(const AVFilterContext *hwmap, int mode, int reverse, int layered)
{
    int flags = AV_HWFRAME_MAP_LAYERED;

    /* The filter before this one fills each new frame, and addresses layers like any other. */
    if (reverse && maps(hwmap, AV_PIX_FMT_VULKAN, AV_PIX_FMT_D3D11))
        return mode | flags | AV_HWFRAME_MAP_WRITE | AV_HWFRAME_MAP_OVERWRITE;
    if (reverse || !maps(hwmap, AV_PIX_FMT_D3D11, AV_PIX_FMT_VULKAN))
        return mode;

    /* No Vulkan filter works in place, and a decoder still refers to its frames. */
    survey(hwmap->outputs[0], 0, &flags);
    if (layered)
        flags |= AV_HWFRAME_MAP_LAYERED;
    return (mode & ~(AV_HWFRAME_MAP_WRITE | AV_HWFRAME_MAP_OVERWRITE)) | flags;
}

int ff_hwmap_d3d11vk_can_reverse(const AVFilterContext *hwmap)
{
    const AVBufferRef *ref = ff_filter_link(hwmap->inputs[0])->hw_frames_ctx;
    const AVHWFramesContext *frames;

    if (!ref || !maps(hwmap, AV_PIX_FMT_VULKAN, AV_PIX_FMT_D3D11))
        return 1;
    frames = (const AVHWFramesContext *)ref->data;
    return !av_pix_fmt_desc_get(frames->sw_format)->log2_chroma_w ||
           !((frames->width | frames->height) & 1);
}

AVBufferRef *ff_hwmap_d3d11vk_find_device(const AVFilterContext *hwmap, const AVBufferRef *d3d11)
{
    const AVFilterGraph *graph = hwmap->graph;

    if (hwmap->hw_device_ctx && av_d3d11vk_same_adapter(d3d11, hwmap->hw_device_ctx))
        return hwmap->hw_device_ctx;

    for (unsigned i = 0; i < graph->nb_filters; i++) {
        for (unsigned j = 0; j < graph->filters[i]->nb_outputs; j++) {
            const AVBufferRef *frames =
                ff_filter_link(graph->filters[i]->outputs[j])->hw_frames_ctx;
            AVBufferRef *device = frames ? ((AVHWFramesContext *)frames->data)->device_ref : NULL;

            if (device && av_d3d11vk_same_adapter(d3d11, device))
                return device;
        }
    }
    return NULL;
}
