/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#ifndef AVUTIL_D3D11VK_FRAMES_H
#define AVUTIL_D3D11VK_FRAMES_H

/**
 * @file
 * The state that a frames context has for mapping between D3D11 and Vulkan.
 */

#include "d3d11vk_bridge.h"
#include "thread.h"

/** Enough for a stream whose frames are now and then copied, and that changes route. */
#define FF_D3D11VK_MAX_VARIANTS 4

/**
 * A slice that Vulkan holds. A decoder may output it twice; the two mappings then share this, as
 * they share the image's layout and semaphore.
 */
typedef struct FFD3D11VkSlice {
    AVVkFrame vkf; /* first, so that lock_frame() finds the rest */
    AVMutex lock;
    const void *key;
    int mappings;
    struct FFD3D11VkSlice *next;
} FFD3D11VkSlice;

/** Imports the textures of one D3D11 frames context into one Vulkan device. */
typedef struct FFD3D11VkMapper {
    D3D11VkBridge *bridge;
    AVBufferRef *d3d11_device, *vulkan_device;
    D3D11VkImportParams params; /* what every import asks for */
    int max_held;               /* 0 if the source has frames to spare */

    /** Each of a decoder's frames that has been mapped back carries a reference to this. */
    AVBufferRef *returned;

    AVMutex lock;
    FFD3D11VkSlice *slices;
    int nb_held;
} FFD3D11VkMapper;

typedef struct FFD3D11VkFrames {
    AVBufferRef *mapper_ref;
    FFD3D11VkMapper *mapper;

    /* For a Vulkan context: what its images are like, and the contexts of those that are not. */
    D3D11VkPlan plan;
    AVBufferRef *variants[FF_D3D11VK_MAX_VARIANTS];
    unsigned nb_variants;

    /* For a D3D11 context, which has one of these for each Vulkan device that it copies from. */
    AVBufferRef *pool; /* NULL if the copies are the context's own frames */
    struct FFD3D11VkFrames *next;
} FFD3D11VkFrames;

int ff_d3d11vk_frames_create(FFD3D11VkFrames **frames, AVHWFramesContext *d3d11,
                             AVBufferRef *vulkan_device);

/**
 * A new reference to the context that describes a frame's images: vulkan_frames or a variant of it.
 * The mapper's lock must be held.
 */
int ff_d3d11vk_context_for(AVBufferRef **ref, AVBufferRef *vulkan_frames,
                           const D3D11VkFrame *frame);

D3D11VkAccess ff_d3d11vk_access(int flags);

/** Fails if the flags forbid a copy and the plan has one. */
int ff_d3d11vk_check_direct(void *log_ctx, const D3D11VkPlan *plan, int flags);

/** The part of a frame that is mapped. */
D3D11VkRect ff_d3d11vk_picture(const AVFrame *frame, int flags);

/** Makes dst the D3D11 frame that src was mapped from. AVERROR(ENOSYS) if it takes a copy. */
int ff_d3d11vk_unmap(AVFrame *dst, const AVFrame *src, int flags);

#endif /* AVUTIL_D3D11VK_FRAMES_H */
