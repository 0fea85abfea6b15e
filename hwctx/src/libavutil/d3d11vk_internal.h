/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#ifndef AVUTIL_D3D11VK_INTERNAL_H
#define AVUTIL_D3D11VK_INTERNAL_H

/**
 * @file
 * What the D3D11VA and Vulkan back ends call to map to each other.
 */

#include "dict.h"
#include "hwcontext.h"
#include "hwcontext_d3d11vk.h"

/**
 * Slices that a shareable decoder array gets beyond what the decoder asked
 * for, so that filters can hold frames.
 */
#define FF_D3D11VK_SPARE_SLICES 8

struct D3D11_TEXTURE2D_DESC;
struct ID3D11Texture2D;
struct FFD3D11VkFrames;

/* d3d11vk_device.c */

int ff_d3d11vk_parse_options(AVHWDeviceContext *ctx, const AVDictionary *opts);

/** The index of a D3D11VA device among the physical devices of ctx, or an error. */
int ff_d3d11vk_find_physical_device(AVHWDeviceContext *ctx, AVHWDeviceContext *d3d11);

/** The DXGI adapter index of a Vulkan device, or an error. */
int ff_d3d11vk_find_adapter(AVHWDeviceContext *ctx, AVHWDeviceContext *vulkan);

/** Enlarges a decoder's array that is about to be made, if it is to be shared. */
void ff_d3d11vk_add_spare_slices(AVHWFramesContext *ctx);

/** CreateTexture2D(), shared as the device's options say. Returns an HRESULT. */
long ff_d3d11vk_create_texture(AVHWFramesContext *ctx, const struct D3D11_TEXTURE2D_DESC *desc,
                               struct ID3D11Texture2D **texture);

/* d3d11vk_map.c */

/** Called before, and after, the Vulkan back end initialises a derived context. */
int ff_d3d11vk_derive_begin(AVHWFramesContext *vulkan, AVHWFramesContext *d3d11, int flags);
void ff_d3d11vk_derive_end(AVHWFramesContext *vulkan);

int ff_d3d11vk_map_to_vulkan(AVHWFramesContext *vulkan, AVFrame *dst, const AVFrame *src,
                             int flags);

/** Undoes a mapping where it can, and otherwise copies. */
int ff_d3d11vk_map_to_d3d11(AVFrame *dst, const AVFrame *src, int flags);

void ff_d3d11vk_frames_free(struct FFD3D11VkFrames **frames);

#endif /* AVUTIL_D3D11VK_INTERNAL_H */
