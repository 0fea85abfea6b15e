/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#ifndef D3D11VK_LIBAV_H
#define D3D11VK_LIBAV_H

/**
 * @file
 * For players on an unpatched FFmpeg, 7.1 to 9.0. The library, d3d11vk-av, is static and is built
 * against one FFmpeg, whose structures differ between major versions.
 *
 * Every function returns 0 or an AVERROR, and logs the cause of a failure with av_log().
 * Before you use what you have read back from Vulkan, ask d3d11vk_status() if it had a picture.
 * Unless it says otherwise, each may be called from any thread.
 */

#include <d3d11vk/d3d11vk.h>

#ifdef __cplusplus
extern "C" {
#endif

struct AVBufferRef;
struct AVCodec;
struct AVCodecContext;
struct AVCodecParameters;
struct AVFrame;

/**
 * The decoder of an AVCodecID that can use D3D11VA, or NULL. FFmpeg's default one may be software
 * alone, as AV1's is.
 */
const struct AVCodec *d3d11vk_av_find_decoder(int codec_id);

/**
 * Open a D3D11VA decoder for a stream, with a pool as d3d11vk_av_share_pool() makes it for one held
 * frame. The caller frees it. If the GPU cannot decode the stream, the first packet fails.
 *
 * @param d3d11_device NULL makes one on the first adapter; it is then the decoder's hw_device_ctx
 */
int d3d11vk_av_open_decoder(const struct AVCodecParameters *stream,
                            struct AVBufferRef *d3d11_device, struct AVCodecContext **decoder);

/**
 * Give a decoder a pool that Vulkan can import. Call this from get_format() before returning
 * AV_PIX_FMT_D3D11, with AVCodecContext.hw_device_ctx set. Where Vulkan may not import it, the pool
 * is an ordinary one and imports copy.
 *
 * @param held_frames how many frames the player holds at once
 */
int d3d11vk_av_share_pool(struct AVCodecContext *decoder, int held_frames);

/**
 * The same, for a player that sets a decoder's AV_PIX_FMT_D3D11 frames context up by itself. Call
 * this last before av_hwframe_ctx_init(). The pool has initial_pool_size slices. The context's
 * width and height grow if the driver needs padding.
 */
int d3d11vk_av_share_frames(struct AVBufferRef *frames);

/**
 * Make a bridge from a D3D11VA device, with its lock, to the player's own Vulkan device. Both must
 * outlive the bridge, which the caller destroys with d3d11vk_bridge_destroy().
 */
int d3d11vk_av_bridge_create(struct AVBufferRef *d3d11_device, const D3D11VkVulkan *vulkan,
                             D3D11VkBridge **bridge);

/**
 * Turn an AV_PIX_FMT_D3D11 frame into image, layer, crop and semaphore. Keep a reference to the
 * AVFrame until d3d11vk_release() has been called.
 */
int d3d11vk_av_import(D3D11VkBridge *bridge, const struct AVFrame *src, D3D11VkFrame *frame);

/**
 * Turn an AV_PIX_FMT_D3D11 frame into one RGB image, as d3d11vk/rgb.h describes. The AVFrame is not
 * needed after this call.
 *
 * @param wanted the format, and whether to map HDR to SDR. What it leaves zero of the stream's
 *               colours is taken from the frame.
 */
int d3d11vk_av_import_rgb(D3D11VkBridge *bridge, const struct AVFrame *src,
                          const D3D11VkRgbParams *wanted, D3D11VkFrame *frame);

/**
 * Make one of FFmpeg's Vulkan devices on the adapter of a D3D11VA device. The caller unreferences
 * it.
 */
int d3d11vk_av_derive_vulkan(struct AVBufferRef *d3d11_device, struct AVBufferRef **vulkan_device);

/**
 * Turn an AV_PIX_FMT_D3D11 frame into an ordinary, read-only AV_PIX_FMT_VULKAN one, for consumers
 * such as libavfilter and libplacebo. Its images have one layer and no padding, which costs one
 * logged copy unless the texture is like that already.
 *
 * @param frames the Vulkan frames context, which starts as NULL. It is made anew when src's context
 *               or size changes, or the stream steps down to a route with other images; a filter
 *               graph must then be configured anew. It gives no frames of its own, and as with
 *               any derived context, its frames cannot be transferred to another device. The caller
 *               unreferences it in the end, and uses it from one thread at a time.
 * @param dst    an empty frame. It keeps all that it needs, src included.
 */
int d3d11vk_av_map(struct AVBufferRef *vulkan_device, struct AVBufferRef **frames,
                   struct AVFrame *dst, const struct AVFrame *src);

#ifdef __cplusplus
}
#endif

#endif /* D3D11VK_LIBAV_H */
