/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "config_components.h"

#include "libavutil/avstring.h"
#include "libavutil/d3d11vk_internal.h"
#include "libavutil/hwcontext_d3d11vk.h"
#include "libavutil/hwcontext_vulkan.h"
#include "libavutil/mem.h"
#include "libavutil/opt.h"
#include "libavutil/pixdesc.h"

#include "d3d11vk_graph.h"

/* The Vulkan filters that take layers of padded images. Unpatched ones read the padding. */
#if FF_D3D11VK_FILTERS_PATCHED
#define SAMPLING_FILTERS "chromaber_vulkan,interlace_vulkan,scale_vulkan,v360_vulkan,xfade_vulkan"
#define LOADING_FILTERS                                                                            \
    "avgblur_vulkan,blackdetect_vulkan,blend_vulkan,bwdif_vulkan,color_vulkan,flip_vulkan,"        \
    "gblur_vulkan,hflip_vulkan,nlmeans_vulkan,overlay_vulkan,scdet_vulkan,transpose_vulkan,vflip_" \
    "vulkan"
#else
#define SAMPLING_FILTERS ""
#define LOADING_FILTERS  ""
#endif

/* What a filter needs of its frames is a set of AV_HWFRAME_MAP_* flags, and these. */
#define NEEDS_ORDINARY (1 << 30)
#define NEEDS_ACQUIRED (1 << 28)
#define WORST_NEEDS    (NEEDS_ORDINARY | NEEDS_ACQUIRED | AV_HWFRAME_MAP_CROP | AV_HWFRAME_MAP_STORAGE)

int ff_d3d11vk_is(const AVFilterContext *filter, const char *names)
{
    return av_match_name(filter->filter->name, names);
}

int ff_d3d11vk_option_is_set(const AVFilterContext *filter, const char *name)
{
    uint8_t *value = NULL;
    int set =
        av_opt_get(filter->priv, name, 0, &value) >= 0 && *value && strcmp((char *)value, "0") != 0;

    av_free(value);
    return set;
}

enum AVHWDeviceType ff_d3d11vk_device_type(const char *name)
{
    if (name && !av_strcasecmp(name, "vulkan"))
        return AV_HWDEVICE_TYPE_VULKAN;
    if (name && !av_strcasecmp(name, "d3d11va"))
        return AV_HWDEVICE_TYPE_D3D11VA;
    return AV_HWDEVICE_TYPE_NONE;
}

int ff_d3d11vk_graph_derives_vulkan(const AVFilterGraph *graph)
{
    int derives = 0;

    for (unsigned i = 0; !derives && i < graph->nb_filters; i++) {
        uint8_t *name = NULL;

        if (ff_d3d11vk_is(graph->filters[i], "hwmap,hwupload") &&
            av_opt_get(graph->filters[i]->priv, "derive_device", 0, &name) >= 0)
            derives = ff_d3d11vk_device_type((char *)name) == AV_HWDEVICE_TYPE_VULKAN;
        av_free(name);
    }
    return derives;
}

static int has_format(const AVFilterLink *link, enum AVPixelFormat format)
{
    return link->type == AVMEDIA_TYPE_VIDEO && link->format == format;
}

int ff_d3d11vk_concerns(const AVFilterLink *link)
{
    const AVFilterGraph *graph = link->dst->graph;

    for (unsigned i = 0; has_format(link, AV_PIX_FMT_D3D11) && i < graph->nb_filters; i++) {
        for (unsigned j = 0; j < graph->filters[i]->nb_inputs; j++) {
            if (has_format(graph->filters[i]->inputs[j], AV_PIX_FMT_VULKAN))
                return 1;
        }
    }
    return has_format(link, AV_PIX_FMT_VULKAN);
}

int ff_d3d11vk_is_common_format(enum AVPixelFormat format)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(format);

    if (!av_vkfmt_from_pixfmt(format) || desc->comp[0].depth > 16)
        return 0;
    if (desc->flags & AV_PIX_FMT_FLAG_BAYER)
        return 0;
    /* That leaves out packed YUV, and texels of three or six bytes. */
    return (desc->flags & AV_PIX_FMT_FLAG_PLANAR) || desc->nb_components == 1 ||
           ((desc->flags & AV_PIX_FMT_FLAG_RGB) && desc->comp[0].step % 4 == 0);
}

int ff_d3d11vk_relays(const AVFilterContext *filter)
{
    if (!filter->nb_inputs || !filter->nb_outputs)
        return 0;
    if (ff_d3d11vk_is(filter, "hwupload"))
        return filter->inputs[0]->format == filter->outputs[0]->format;
    return (filter->filter->flags & AVFILTER_FLAG_METADATA_ONLY) ||
           ff_d3d11vk_is(filter,
                         "ccrepack,concat,crop,dejudder,freezeframes,interleave,loop,random,"
                         "reverse,select,shuffleframes,streamselect,tpad,zmq");
}

static int is_vulkan_filter(const AVFilterContext *filter)
{
    const char *suffix = strrchr(filter->filter->name, '_');

    return suffix && !strcmp(suffix, "_vulkan");
}

static int keeps_format(const AVFilterContext *filter)
{
    if (is_vulkan_filter(filter) || ff_d3d11vk_is(filter, "libplacebo"))
        return filter->nb_inputs && !ff_d3d11vk_option_is_set(filter, "format");
    return ff_d3d11vk_is(filter, "hwmap") ||
           (!ff_d3d11vk_is(filter, "hwupload") && ff_d3d11vk_relays(filter));
}

enum AVPixelFormat ff_d3d11vk_download_format(const AVFilterContext *hwdownload)
{
    const AVFilterContext *filter = hwdownload->inputs[0]->src;
    enum AVPixelFormat format     = AV_PIX_FMT_NONE;
    int is_uploaded_as_it_is      = 0;

    for (int depth = 0; depth < FF_D3D11VK_MAX_DEPTH && keeps_format(filter); depth++) {
        if (ff_d3d11vk_is(filter, "format,noformat,hwmap"))
            is_uploaded_as_it_is = ff_d3d11vk_is(filter, "hwmap");
        filter = filter->inputs[0]->src;
    }
    if (!ff_d3d11vk_is(filter, "buffer") || !ff_d3d11vk_graph_derives_vulkan(filter->graph))
        return AV_PIX_FMT_NONE;
    if (ff_buffersrc_hw_frames(filter))
        return ((const AVHWFramesContext *)ff_buffersrc_hw_frames(filter)->data)->sw_format;
    av_opt_get_pixel_fmt(filter->priv, "pix_fmt", 0, &format);
    return is_uploaded_as_it_is && ff_d3d11vk_is_common_format(format) ? format : AV_PIX_FMT_NONE;
}

static int maps_to_d3d11(const AVFilterContext *filter)
{
    return ff_d3d11vk_is(filter, "hwmap") && filter->outputs[0]->format == AV_PIX_FMT_D3D11;
}

static int libplacebo_needs(void)
{
#if CONFIG_LIBPLACEBO_FILTER && FF_D3D11VK_FILTERS_PATCHED
    if (ff_libplacebo_takes_layers)
        return 0;
#endif
    return NEEDS_ORDINARY;
}

static int reader_needs(const AVFilterContext *filter)
{
    if (ff_d3d11vk_is(filter, "nullsink") || maps_to_d3d11(filter))
        return 0;
    if (ff_d3d11vk_is(filter, "scale_vulkan") && ff_d3d11vk_is(filter, SAMPLING_FILTERS))
        return ff_d3d11vk_option_is_set(filter, "format")
                   ? AV_HWFRAME_MAP_CROP | AV_HWFRAME_MAP_STORAGE
                   : 0;
    if (ff_d3d11vk_is(filter, "hwdownload," SAMPLING_FILTERS))
        return AV_HWFRAME_MAP_CROP;
    if (ff_d3d11vk_is(filter, LOADING_FILTERS))
        return AV_HWFRAME_MAP_CROP | AV_HWFRAME_MAP_STORAGE;
    if (ff_d3d11vk_is(filter, "libplacebo"))
        return AV_HWFRAME_MAP_CROP | libplacebo_needs();
    return filter->nb_outputs ? WORST_NEEDS : AV_HWFRAME_MAP_CROP | FF_D3D11VK_LEAVES_GRAPH;
}

static int writer_needs(const AVFilterContext *filter)
{
    if (ff_d3d11vk_is(filter, "libplacebo"))
        return AV_HWFRAME_MAP_RENDER | libplacebo_needs();
    if (ff_d3d11vk_is(filter, "hwmap"))
        return filter->inputs[0]->format == AV_PIX_FMT_D3D11 ? 0 : AV_HWFRAME_MAP_STORAGE;
    if (ff_d3d11vk_is(filter, "hwupload," SAMPLING_FILTERS "," LOADING_FILTERS))
        return AV_HWFRAME_MAP_STORAGE;
    return is_vulkan_filter(filter) ? AV_HWFRAME_MAP_STORAGE | NEEDS_ORDINARY : 0;
}

/* FFmpeg's own Vulkan filters acquire and release a frame in their own submissions. */
static int with_hand_off(const AVFilterContext *filter, int needs)
{
    /* Another release may read or submit in ways that the patches miss, even to download. */
    if (!FF_D3D11VK_TESTED_RELEASE)
        return needs ? needs | NEEDS_ORDINARY | NEEDS_ACQUIRED : 0;
    if (is_vulkan_filter(filter))
        return needs & ~NEEDS_ACQUIRED;
    return needs ? needs | NEEDS_ACQUIRED : 0;
}

static int flags_for(int needs)
{
    return (needs & ~(NEEDS_ORDINARY | NEEDS_ACQUIRED)) |
           (needs & NEEDS_ORDINARY ? 0 : AV_HWFRAME_MAP_LAYERED) |
           (needs & NEEDS_ACQUIRED ? 0 : FF_D3D11VK_MAP_UNACQUIRED);
}

static int may_pass_frames_on(const AVFilterContext *filter)
{
    if (ff_d3d11vk_relays(filter) || filter->enable_str)
        return 1;
    if (ff_d3d11vk_is(filter, "bwdif_vulkan"))
        return ff_d3d11vk_option_is_set(filter, "deint");
    if (ff_d3d11vk_is(filter, "transpose_vulkan"))
        return ff_d3d11vk_option_is_set(filter, "passthrough");
    return ff_d3d11vk_is(filter, "blackdetect_vulkan,blend_vulkan,scdet_vulkan,xfade_vulkan");
}

/* Follows the frames on a link to every filter that they may reach. */
static int readers_need(const AVFilterLink *link, int depth)
{
    const AVFilterContext *filter = link->dst;
    int needs;

    if (link->format != AV_PIX_FMT_VULKAN)
        return 0;
    if (depth == FF_D3D11VK_MAX_DEPTH)
        return WORST_NEEDS;
    needs = ff_d3d11vk_relays(filter) ? 0 : with_hand_off(filter, reader_needs(filter));
    for (unsigned i = 0; may_pass_frames_on(filter) && i < filter->nb_outputs; i++)
        needs |= readers_need(filter->outputs[i], depth + 1);
    return needs;
}

int ff_d3d11vk_consumer_flags(const AVFilterLink *link)
{
    return flags_for(readers_need(link, 0));
}

/* Whether every reference to the frames on a link ends, uncropped, in hwmap's pool. */
static int all_go_back(const AVFilterLink *link, const AVFilterContext *hwmap, int depth)
{
    const AVFilterContext *filter = link->dst;

    if (link->format != AV_PIX_FMT_VULKAN || filter == hwmap || ff_d3d11vk_is(filter, "nullsink"))
        return 1;
    if (maps_to_d3d11(filter))
        return filter->extra_hw_frames < 0 && hwmap->extra_hw_frames < 0;
    if (depth == FF_D3D11VK_MAX_DEPTH || !ff_d3d11vk_relays(filter) ||
        ff_d3d11vk_is(filter, "crop"))
        return 0;
    for (unsigned i = 0; i < filter->nb_outputs; i++) {
        if (!all_go_back(filter->outputs[i], hwmap, depth + 1))
            return 0;
    }
    return 1;
}

/* Follows the frames on a link back to every filter that may have made them. -1 if Vulkan has
 * further use for some. */
static int writers_need(const AVFilterLink *link, const AVFilterContext *hwmap, int depth)
{
    const AVFilterContext *filter = link->src;
    int needs                     = 0;

    if (link->format != AV_PIX_FMT_VULKAN)
        return 0;
    if (depth == FF_D3D11VK_MAX_DEPTH)
        return -1;
    if (!ff_d3d11vk_relays(filter)) {
        needs = with_hand_off(filter, writer_needs(filter));
        return !needs || all_go_back(link, hwmap, 0) ? needs : -1;
    }
    for (unsigned i = 0; i < filter->nb_inputs; i++)
        needs |= writers_need(filter->inputs[i], hwmap, depth + 1);
    return needs;
}

int ff_d3d11vk_producer_flags(const AVFilterContext *hwmap)
{
    int needs = writers_need(hwmap->inputs[0], hwmap, 0);

    return needs > 0 ? flags_for(needs) : 0;
}
