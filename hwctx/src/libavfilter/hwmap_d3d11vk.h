/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#ifndef AVFILTER_HWMAP_D3D11VK_H
#define AVFILTER_HWMAP_D3D11VK_H

#include "avfilter.h"

/**
 * The one output format that derive_device=vulkan or derive_device=d3d11va allows, and
 * AV_PIX_FMT_NONE for any other type or for NULL.
 */
enum AVPixelFormat ff_hwmap_d3d11vk_format(const char *device_type);

/**
 * Fails, and says why, if a D3D11VA decoder's frames were expected and it has fallen back to
 * software.
 */
int ff_hwmap_d3d11vk_check_input(AVFilterContext *hwmap);

/**
 * The flags for an hwmap filter's mapping: its mode, adjusted for what the graph does with the
 * frames if the mapping is between D3D11 and Vulkan.
 */
int ff_hwmap_d3d11vk_flags(const AVFilterContext *hwmap, int mode, int reverse, int layered);

/**
 * Whether the frames of a reverse mapping can be allocated in D3D11, which has no YUV textures of
 * odd size. True for every other mapping.
 */
int ff_hwmap_d3d11vk_can_reverse(const AVFilterContext *hwmap);

/**
 * A Vulkan device that the graph already has on the adapter of a D3D11VA device, or NULL.
 * Filters with two inputs need both on one device.
 */
AVBufferRef *ff_hwmap_d3d11vk_find_device(const AVFilterContext *hwmap, const AVBufferRef *d3d11);

#endif /* AVFILTER_HWMAP_D3D11VK_H */
