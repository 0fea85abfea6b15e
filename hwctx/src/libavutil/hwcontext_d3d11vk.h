/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#ifndef AVUTIL_HWCONTEXT_D3D11VK_H
#define AVUTIL_HWCONTEXT_D3D11VK_H

/**
 * @file
 * Mapping between AV_PIX_FMT_D3D11 and AV_PIX_FMT_VULKAN frames.
 *
 * The mapping itself uses av_hwdevice_ctx_create_derived(),
 * av_hwframe_ctx_create_derived() and av_hwframe_map(). A decoder's frames can
 * be mapped for reading only. A frame that is mapped for writing reaches D3D11
 * when it is freed or mapped back, and must not be used by Vulkan after that.
 *
 * The functions exist only in builds with --enable-libd3d11vk.
 */

#include "buffer.h"
#include "frame.h"

/**
 * Flags for av_hwframe_ctx_create_derived(), from D3D11 to Vulkan.
 */
enum {
    /**
     * Every consumer honours AVVkFrame.base_layer. Without this flag, a slice
     * of a texture array costs one copy.
     */
    AV_HWFRAME_MAP_LAYERED = 1 << 16,
    /**
     * The images must have storage usage, even if that costs a copy.
     */
    AV_HWFRAME_MAP_STORAGE = 1 << 17,
};

struct D3D11VkStats;

/**
 * @return 1 if a D3D11VA device and a Vulkan device are the same adapter, else 0
 */
int av_d3d11vk_same_adapter(const AVBufferRef *d3d11_device, const AVBufferRef *vulkan_device);

/**
 * @return 0 if a D3D11VA device was created with share=none, else 1
 */
int av_d3d11vk_shares_textures(const AVBufferRef *d3d11_device);

/**
 * Get the NT handle of an AV_PIX_FMT_D3D11 frame's texture. It belongs to the
 * texture: do not close it, and duplicate it to keep it.
 *
 * @return 0, or AVERROR(ENOTSUP) if the texture is not shared by NT handle
 */
int av_d3d11vk_get_handle(const AVFrame *frame, void **handle);

/**
 * Get the route and the counters of a frames context that has been mapped to.
 *
 * @return 0, or AVERROR(EINVAL) if it is any other frames context
 */
int av_d3d11vk_get_stats(const AVBufferRef *frames, struct D3D11VkStats *stats);

#endif /* AVUTIL_HWCONTEXT_D3D11VK_H */
