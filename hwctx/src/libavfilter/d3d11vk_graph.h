/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#ifndef AVFILTER_D3D11VK_GRAPH_H
#define AVFILTER_D3D11VK_GRAPH_H

/**
 * @file
 * What the filters of a graph do with Vulkan frames.
 */

#include "libavutil/hwcontext.h"

#include "avfilter.h"
#include "libavfilter/d3d11vk_release.h"
#include "version_major.h"

/** Whether the Vulkan filters and libplacebo are patched for padded images, and have run on them.
 */
#define FF_D3D11VK_FILTERS_PATCHED (FF_D3D11VK_TESTED_RELEASE && LIBAVFILTER_VERSION_MAJOR >= 11)

/** Past this depth, which only a loop reaches, a walk through the graph assumes nothing. */
#define FF_D3D11VK_MAX_DEPTH 64

/** Among the flags of ff_d3d11vk_consumer_flags(): frames reach a sink too. */
#define FF_D3D11VK_LEAVES_GRAPH (1 << 29)

/** Whether the libplacebo that vf_libplacebo.c is built against takes layers and padding. */
extern const int ff_libplacebo_takes_layers;

/** The frames context that a buffer source has been given, or NULL. */
const AVBufferRef *ff_buffersrc_hw_frames(const AVFilterContext *buffer_src);

/* d3d11vk_graph.c */

/** Whether the filter has one of these comma-separated names. */
int ff_d3d11vk_is(const AVFilterContext *filter, const char *names);

/** Whether the option has a value other than 0 or none. */
int ff_d3d11vk_option_is_set(const AVFilterContext *filter, const char *name);

/** The type that a derive_device option names, if it is Vulkan or D3D11VA. NULL names none. */
enum AVHWDeviceType ff_d3d11vk_device_type(const char *name);

/** Whether a filter of the graph has derive_device=vulkan. Links are not looked at. */
int ff_d3d11vk_graph_derives_vulkan(const AVFilterGraph *graph);

/** Whether a link has Vulkan frames, or D3D11 frames in a graph that has Vulkan frames too. */
int ff_d3d11vk_concerns(const AVFilterLink *link);

/** Whether every Vulkan device can be expected to have images of a software format. */
int ff_d3d11vk_is_common_format(enum AVPixelFormat format);

/** Whether the hardware frames that a filter puts out are those that it has taken in. */
int ff_d3d11vk_relays(const AVFilterContext *filter);

/** The format that an hwdownload's frames will have, if it is known before links have formats. */
enum AVPixelFormat ff_d3d11vk_download_format(const AVFilterContext *hwdownload);

/** The AV_HWFRAME_MAP_* flags that suit every filter that the frames on a link may reach. */
int ff_d3d11vk_consumer_flags(const AVFilterLink *link);

/**
 * The flags with which the filters that make an hwmap's input frames can write D3D11's textures,
 * or 0 if there are no such filters or if Vulkan has further use for the frames.
 */
int ff_d3d11vk_producer_flags(const AVFilterContext *hwmap);

/* d3d11vk_check.c */

/** Refuses a configured graph with Vulkan frames that would crash or give a wrong picture. */
int ff_d3d11vk_check_graph(const AVFilterGraph *graph);

/** Warns that an hwmap's frames are interlaced, unless the graph can deinterlace them. */
void ff_d3d11vk_check_fields(AVFilterContext *hwmap);

#endif /* AVFILTER_D3D11VK_GRAPH_H */
