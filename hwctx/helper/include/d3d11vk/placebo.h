/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#ifndef D3D11VK_PLACEBO_H
#define D3D11VK_PLACEBO_H

/**
 * @file
 * For players that decode with an unpatched FFmpeg and render with libplacebo on Vulkan. The
 * library, d3d11vk-placebo, is static. Errors are as in <d3d11vk/libav.h>.
 *
 * A libplacebo with the patches in players/ samples the decoder's own texture; any other gets one
 * copy. Which it is, is found out when the program runs.
 */

#include <d3d11vk/libav.h>

#ifdef __cplusplus
extern "C" {
#endif

struct pl_frame;
struct pl_vk_inst_t;
struct pl_vulkan_t;

/** A D3D11VA device on a renderer's adapter, and the bridge between the two. */
typedef struct D3D11VkPlacebo D3D11VkPlacebo;

typedef struct D3D11VkPlaceboParams {
    /**
     * Required: the pl_vulkan, which must outlive the helper. libplacebo enables what most drivers
     * need; for the rest, pass d3d11vk_device_extensions() as its opt_extensions, and ask for
     * the features that D3D11VkFeatures names.
     */
    const struct pl_vulkan_t *vulkan;
    /** Its pl_vk_inst, if that was made with d3d11vk_instance_extensions(). */
    const struct pl_vk_inst_t *instance;

    /**
     * As in D3D11VkBridgeParams. Make the decoder's pool larger by this many frames, and decoding
     * overlaps rendering.
     */
    uint32_t spare_frames;

    /** For the bridge's messages, such as the route. NULL means av_log(). */
    D3D11VkLog log;
    void *log_opaque;

    /** D3D11VkBridgeFlags. With av_log(), its level decides on D3D11VK_BRIDGE_TRACE. */
    uint64_t flags;

    uint64_t reserved[7];
} D3D11VkPlaceboParams;

int d3d11vk_pl_create(const D3D11VkPlaceboParams *params, D3D11VkPlacebo **helper);

/** Unmap every frame first. Decoders and their frames may live on. NULL is ignored. */
void d3d11vk_pl_destroy(D3D11VkPlacebo *helper);

/** The device to decode with. Make a reference of your own for AVCodecContext.hw_device_ctx. */
struct AVBufferRef *d3d11vk_pl_device(D3D11VkPlacebo *helper);

/** The bridge, for d3d11vk_bridge_trim(), d3d11vk_bridge_status() and d3d11vk_bridge_stats(). */
D3D11VkBridge *d3d11vk_pl_bridge(D3D11VkPlacebo *helper);

/**
 * Optional: choose and prove the route for a decoder's pool, while the player can still fall back
 * to software. Call this from get_format(), once the pool has been shared.
 *
 * @param width, height the size that the frames will have
 */
int d3d11vk_pl_prepare(D3D11VkPlacebo *helper, struct AVBufferRef *frames, int width, int height);

/**
 * Turn an AV_PIX_FMT_D3D11 frame into a pl_frame that is ready to render, with the colour
 * description and crop that pl_frame_from_avframe() gives. Its textures have the frame's size and
 * are for reading only.
 *
 * @param dst keeps all that it needs, src included. Leave its user_data alone, and do not let it
 *            outlast src if it has an ICC profile. It is zeroed on failure.
 */
int d3d11vk_pl_map(D3D11VkPlacebo *helper, struct pl_frame *dst, const struct AVFrame *src);

/**
 * Give a frame back, once its rendering has been issued; that need not have finished. The frame is
 * zeroed whatever the result, and a zeroed one is ignored.
 */
int d3d11vk_pl_unmap(D3D11VkPlacebo *helper, struct pl_frame *frame);

#ifdef __cplusplus
}
#endif

#endif /* D3D11VK_PLACEBO_H */
