/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#ifndef AVUTIL_D3D11VK_BRIDGE_H
#define AVUTIL_D3D11VK_BRIDGE_H

/**
 * @file
 * Translates FFmpeg's devices and formats for libd3d11vk. This uses public API
 * alone, so the helper for an unpatched FFmpeg is built from it too.
 */

#include <d3d11vk/d3d11vk.h>

#include "libavutil/hwcontext.h"
#include "libavutil/hwcontext_d3d11va.h"
#include "libavutil/hwcontext_vulkan.h"

/** What drivers allow in a decoder's array. */
#define FF_D3D11VK_MAX_SLICES 64

/** Logs the thread's libd3d11vk message if result is a failure, and returns an AVERROR or 0. */
int ff_d3d11vk_error(void *log_ctx, D3D11VkResult result);

/** Fails, and logs the format's name, if it cannot be mapped. */
int ff_d3d11vk_check_format(void *log_ctx, enum AVPixelFormat format);

/** Makes a D3D11VA device whose textures a patched FFmpeg shares only if Vulkan may import them. */
int ff_d3d11vk_create_d3d11(AVBufferRef **device, const char *adapter);

/** The textures that a D3D11 frames context asks for. */
D3D11_TEXTURE2D_DESC ff_d3d11vk_texture_desc(const AVHWFramesContext *frames);

/**
 * Makes a bridge from parameters that lack the D3D11 side. Without a log callback it logs with
 * av_log(), and traces if that does.
 */
int ff_d3d11vk_connect(AVHWDeviceContext *d3d11, D3D11VkBridgeParams params,
                       D3D11VkBridge **bridge);

/** Fills in the queue and the features, from what the device was made with. */
void ff_d3d11vk_complete_vulkan(D3D11VkVulkan *vulkan, const VkPhysicalDeviceFeatures2 *features,
                                VkDeviceQueueCreateFlags queue_flags);

/** Both devices must outlive the bridge. */
int ff_d3d11vk_bridge_create(AVHWDeviceContext *d3d11, AVHWDeviceContext *vulkan,
                             D3D11VkRoute route, int spare_frames, D3D11VkBridge **bridge);

/** The part of a frame that its crop fields leave, or without `crops` all of it. */
D3D11VkRect ff_d3d11vk_picture(const AVFrame *frame, int crops);

/** Names a frame's slice. `source`, which may be NULL, is freed when the slice may be reused. */
void ff_d3d11vk_set_source(D3D11VkMapParams *params, const AVFrame *frame, AVFrame *source);

/** d3d11vk_map() of a frame, with a reference to it as the source. */
int ff_d3d11vk_map(D3D11VkBridge *bridge, D3D11VkMapParams params, const AVFrame *frame,
                   D3D11VkMapping **mapping);

/** The data of a mapping that has ff_d3d11vk_wrapper, whose opaque is the AVVulkanDeviceContext. */
typedef struct FFD3D11VkImage {
    AVVkFrame vkf;             /* first, so that lock_frame() finds the rest */
    uint8_t later_fields[256]; /* of a newer libavutil with the same major version */
    SRWLOCK lock;
    int is_written;
} FFD3D11VkImage;

extern const D3D11VkWrapper ff_d3d11vk_wrapper;

/** Describes what has become of a wrapped frame. */
D3D11VkReleaseParams ff_d3d11vk_release_params(const AVVkFrame *vkf);

/** Whether a Vulkan frames context that was made for `plan` describes a frame's images. */
int ff_d3d11vk_describes(const AVHWFramesContext *frames, const D3D11VkPlan *plan,
                         const D3D11VkFrame *frame);

/** Makes an initialised Vulkan frames context one of wrapped frames that follow a plan. */
void ff_d3d11vk_describe_frames(AVHWFramesContext *frames, const D3D11VkPlan *plan);

#endif /* AVUTIL_D3D11VK_BRIDGE_H */
