/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#ifndef AVFILTER_HWMAP_D3D11VK_H
#define AVFILTER_HWMAP_D3D11VK_H

/**
 * @file
 * The hwmap filter, where it leads to Vulkan or from Vulkan to D3D11.
 */

#include "avfilter.h"
#include "formats.h"

typedef struct FFHWMapD3D11Vk {
    /* Options */
    int layered;
    int upload; ///< -1 for auto

    AVBufferRef *frames; ///< of the output; NULL if the mapping is of another kind
    int flags;           ///< for av_hwframe_map()
    int has_seen_fields;
} FFHWMapD3D11Vk;

/** The formats of the input or the output that a derive_device option, which may be NULL, allows.
 */
AVFilterFormats *ff_hwmap_d3d11vk_formats(const char *derive_device, int is_output);

/** Configures the output, or returns AVERROR(ENOSYS) if the mapping is of another kind. */
int ff_hwmap_d3d11vk_config(AVFilterContext *hwmap, FFHWMapD3D11Vk *s, const char *derive_device,
                            int mode, int reverse);

/** Takes the input frame, and sends its mapping on. */
int ff_hwmap_d3d11vk_filter_frame(AVFilterContext *hwmap, FFHWMapD3D11Vk *s, AVFrame *in);

#endif /* AVFILTER_HWMAP_D3D11VK_H */
