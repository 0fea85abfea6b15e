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

/** DXGI_FORMAT_UNKNOWN, with the format's name logged, if it is not supported. */
DXGI_FORMAT ff_d3d11vk_format(void *log_ctx, enum AVPixelFormat format);

/** Fills in the D3D11 side of a bridge's parameters, and logging. */
void ff_d3d11vk_describe_d3d11(AVHWDeviceContext *d3d11, D3D11VkBridgeParams *params);

/** Both devices must outlive the bridge. */
int ff_d3d11vk_bridge_create(AVHWDeviceContext *d3d11, AVHWDeviceContext *vulkan,
                             D3D11VkRoute route, int spare_frames, D3D11VkBridge **bridge);

/** Fills in the images, semaphores and state of an AVVkFrame; not its layer. */
void ff_d3d11vk_fill_frame(AVVkFrame *vkf, const D3D11VkFrame *frame,
                           const AVVulkanDeviceContext *device);

/** Describes what has become of a frame that ff_d3d11vk_fill_frame() filled in. */
D3D11VkReleaseParams ff_d3d11vk_release_params(const AVVkFrame *vkf);

/** Makes an initialised frames context say what its imported images are like. */
void ff_d3d11vk_apply_plan(AVVulkanFramesContext *frames, const D3D11VkPlan *plan);

/** Likewise, and says where the bits of a sample lie if each plane is an image. */
void ff_d3d11vk_describe_frames(AVHWFramesContext *frames, const D3D11VkPlan *plan);

#endif /* AVUTIL_D3D11VK_BRIDGE_H */
