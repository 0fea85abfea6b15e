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
 * A mapped frame's hw_frames_ctx describes its images. It is another context
 * than the one that was mapped to if the images differ from that one's: in size,
 * or because the driver has failed and the frames now take another route.
 *
 * A D3D11VA device has one derived Vulkan device at a time, and the reverse,
 * unless options are given for the derivation.
 *
 * The functions exist only in builds with --enable-libd3d11vk.
 */

#include "buffer.h"
#include "dict.h"
#include "frame.h"

/**
 * Flags for deriving a Vulkan frames context from a D3D11 one.
 */
enum {
    /**
     * Every consumer honours AVVkFrame.base_layer, and reads no further than
     * the frame's size. Without this flag, a slice of an array or a padded
     * texture costs one copy, to an image of exactly the frame's size.
     */
    AV_HWFRAME_MAP_LAYERED = 1 << 16,
    /**
     * The images must have storage usage, even if that costs a copy. Writing
     * implies this, unless AV_HWFRAME_MAP_RENDER is given.
     */
    AV_HWFRAME_MAP_STORAGE = 1 << 17,
    /**
     * The images must have color attachment usage, even if that costs a copy.
     */
    AV_HWFRAME_MAP_RENDER = 1 << 18,
};

/**
 * Flags for av_hwframe_map().
 */
enum {
    /**
     * Map only what the source's crop fields leave. A crop at the left or the
     * top costs one copy. Do not copy those fields to the result.
     */
    AV_HWFRAME_MAP_CROP = 1 << 19,
    /**
     * Vulkan has finished with the frame that is mapped back, and no other
     * reference to it will be used there. Without this flag, a written frame
     * that has other references costs one copy.
     */
    AV_HWFRAME_MAP_FINAL = 1 << 20,
};

struct D3D11VkStats;

/**
 * Say whether D3D11 frames may come to be mapped to Vulkan in this process.
 *
 * A decoder's pool is often made before any Vulkan device, so the default is 1:
 * pools are shareable, and have spare frames. After 0, devices with no "share"
 * option make the same pools as without libd3d11vk, until a Vulkan device is
 * initialised.
 */
void av_d3d11vk_expect_vulkan(int expect);

/**
 * Say whether av_d3d11vk_get_handle() may come to be called in this process.
 * The default is 1. After 0, "share=auto" gives share flags only to textures
 * that Vulkan may import, as the option "handles=0" does for one device.
 */
void av_d3d11vk_expect_handles(int expect);

/**
 * Set the "share" and "route" options of av_hwdevice_ctx_create() on a D3D11VA
 * or Vulkan device that was made in any way, before it has frames contexts.
 * Other keys are ignored.
 *
 * @return 0, or AVERROR(EINVAL) for another device type or an unknown value
 */
int av_d3d11vk_set_options(AVBufferRef *device, const AVDictionary *opts);

/**
 * Like av_hwframe_ctx_create_derived() from D3D11 to Vulkan, for frames of a
 * known size. The result is then the context that such frames arrive in.
 *
 * @param flags a combination of AV_HWFRAME_MAP_* flags
 * @return 0, or a negative AVERROR code
 */
int av_d3d11vk_derive_frames(AVBufferRef **vulkan_frames, AVBufferRef *vulkan_device,
                             AVBufferRef *d3d11_frames, int width, int height, int flags);

/**
 * @return 1 if a D3D11VA device and a Vulkan device are the same adapter, else 0
 */
int av_d3d11vk_same_adapter(const AVBufferRef *d3d11_device, const AVBufferRef *vulkan_device);

/**
 * @return 1 if the pools that a D3D11VA device makes now are shareable, else 0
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

/**
 * Find out whether frames had their pictures. If a device is lost or stops,
 * the waits between the two APIs are given up, and the frames in flight have
 * none. Ask after you have waited for a result, such as an encoder's packet,
 * and before you use it. av_hwframe_transfer_data() asks by itself.
 *
 * @param frames the context of such frames, or NULL for all that the process
 *               has ever mapped
 * @return 0, or the error that has ended a mapping
 */
int av_d3d11vk_status(const AVBufferRef *frames);

#endif /* AVUTIL_HWCONTEXT_D3D11VK_H */
