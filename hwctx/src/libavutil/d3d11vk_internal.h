/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#ifndef AVUTIL_D3D11VK_INTERNAL_H
#define AVUTIL_D3D11VK_INTERNAL_H

/**
 * @file
 * What the D3D11VA and Vulkan back ends, and hwmap, call to map between the two.
 */

#include "dict.h"
#include "hwcontext.h"
#include "hwcontext_d3d11vk.h"

/**
 * Slices that a shareable decoder array gets beyond what the decoder asked
 * for, so that filters can hold frames.
 */
#define FF_D3D11VK_SPARE_SLICES 8

/**
 * A flag for deriving a Vulkan context: its frames are used only through ff_vk_exec_submit() on a
 * compute queue, which acquires and releases them in its own submission.
 */
#define FF_D3D11VK_MAP_UNACQUIRED (1 << 21)

/** A flag for mapping back: a decoder's frame goes on counting against its spare slices. */
#define FF_D3D11VK_MAP_COUNTED (1 << 22)

struct D3D11_TEXTURE2D_DESC;
struct ID3D11Texture2D;
struct FFD3D11VkFrames;

/* d3d11vk_device.c */

/** av_d3d11vk_set_options() for a device that is being made, with a warning of unknown keys. */
int ff_d3d11vk_parse_options(AVHWDeviceContext *ctx, const AVDictionary *opts);

/** The D3D11VkRoute that a D3D11VA device's pools have to suit. */
int ff_d3d11vk_pool_route(AVHWDeviceContext *d3d11);

/** The index of a D3D11VA device among the physical devices of ctx, or an error. */
int ff_d3d11vk_find_physical_device(AVHWDeviceContext *ctx, AVHWDeviceContext *d3d11);

/** The DXGI adapter index of a Vulkan device, or an error. */
int ff_d3d11vk_find_adapter(AVHWDeviceContext *ctx, AVHWDeviceContext *vulkan);

/* d3d11vk_registry.c */

/** A new reference to the living device of a type that was derived from source, or NULL. */
AVBufferRef *ff_d3d11vk_find_derived(const AVHWDeviceContext *source, enum AVHWDeviceType type);

/**
 * Lets a device that has just been derived be found. If another thread has been quicker, and
 * replace is set, *derived becomes that thread's device.
 */
void ff_d3d11vk_offer_derived(const AVHWDeviceContext *source, AVBufferRef **derived, int replace);

/** The same two for the pools of avpriv_d3d11vk_get_pool(). */
AVBufferRef *ff_d3d11vk_find_pool(const AVHWFramesContext *like);
void ff_d3d11vk_offer_pool(AVBufferRef **pool);

/** Called when any device or frames context begins to be freed. */
void ff_d3d11vk_withdraw(const void *ctx);

/* d3d11vk_pool.c */

/** Pads the size of a pool that is about to be made, if Vulkan can import it only so. */
void avpriv_d3d11vk_pad_pool(AVHWFramesContext *ctx);

/** Enlarges a decoder's array that is about to be made, if it is to be shared. */
void ff_d3d11vk_add_spare_slices(AVHWFramesContext *ctx);

/** CreateTexture2D(), shared as the device's options say. Returns an HRESULT. */
long ff_d3d11vk_create_texture(AVHWFramesContext *ctx, const struct D3D11_TEXTURE2D_DESC *desc,
                               struct ID3D11Texture2D **texture);

/** What a context's textures are like. It may make the first, and so complete BindFlags. */
int ff_d3d11vk_describe_pool(AVHWFramesContext *ctx, struct D3D11_TEXTURE2D_DESC *desc);

/**
 * A D3D11 frames context for what Vulkan has made, padded as D3D11 and the driver need.
 * With a pool_size of 0 it grows, and is the one that has been given out before if that still
 * lives: an encoder then sees the same context and textures after its graph has been made anew.
 */
int avpriv_d3d11vk_get_pool(AVBufferRef **pool, AVBufferRef *device, enum AVPixelFormat format,
                            int width, int height, int pool_size);

/* d3d11vk_frames.c */

/** Called before, and after, the Vulkan back end initialises a derived context. */
int ff_d3d11vk_derive_begin(AVHWFramesContext *vulkan, AVHWFramesContext *d3d11, int flags);
void ff_d3d11vk_derive_end(AVHWFramesContext *vulkan);

void ff_d3d11vk_frames_free(struct FFD3D11VkFrames **frames);

/** The D3D11 frames context that a Vulkan one was derived from, or NULL. */
AVBufferRef *avpriv_d3d11vk_source(const AVBufferRef *vulkan_frames);

/* d3d11vk_map.c */

int ff_d3d11vk_map_to_vulkan(AVHWFramesContext *vulkan, AVFrame *dst, const AVFrame *src,
                             int flags);

/** av_hwframe_get_buffer() for a Vulkan context that is mapped for writing, else AVERROR(ENOSYS).
 */
int ff_d3d11vk_get_buffer(AVBufferRef *vulkan_frames, AVFrame *frame);

/** Makes dst the D3D11 frame that src was mapped from. AVERROR(ENOSYS) if it takes a copy. */
int ff_d3d11vk_unmap(AVFrame *dst, const AVFrame *src, int flags);

/* d3d11vk_export.c */

/** Undoes a mapping where it can, and otherwise copies. */
int ff_d3d11vk_map_to_d3d11(AVFrame *dst, const AVFrame *src, int flags);

#endif /* AVUTIL_D3D11VK_INTERNAL_H */
