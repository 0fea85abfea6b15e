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
    D3D11VkFrame frame; /* a copy of its first mapping's; zero once that has been given back */
    int mappings;
    struct FFD3D11VkSlice *next;
} FFD3D11VkSlice;

/** How many textures are imported for writing at once: one for now, and the rest ahead. */
#define FF_D3D11VK_TARGETS 3

typedef struct FFD3D11VkTarget {
    AVFrame *texture; /* with no hw_frames_ctx, which may own the mapper */
    D3D11VkFrame frame;
} FFD3D11VkTarget;

/** Imports the textures of one D3D11 frames context into one Vulkan device. */
typedef struct FFD3D11VkMapper {
    D3D11VkBridge *bridge;
    AVBufferRef *d3d11_device, *vulkan_device;
    D3D11VkImportParams params; /* what every import asks for */
    int max_held;               /* 0 if the source has frames to spare */
    int stays_unacquired;       /* FF_D3D11VK_MAP_UNACQUIRED */

    /** Each of a decoder's frames that has been mapped back carries a reference to this. */
    AVBufferRef *returned;

    AVMutex lock;
    FFD3D11VkSlice *slices;
    int nb_held;
    FFD3D11VkTarget targets[FF_D3D11VK_TARGETS];
    int nb_targets;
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

/* d3d11vk_target.c */

/** Gives a texture of the mapper's one pool, imported for writing. The lock must be held. */
int ff_d3d11vk_take_target(FFD3D11VkMapper *s, AVHWFramesContext *pool, FFD3D11VkTarget *target);
/** Gives back whatever has not been taken out of it. */
int ff_d3d11vk_release_target(FFD3D11VkMapper *s, FFD3D11VkTarget *target);

#endif /* AVUTIL_D3D11VK_FRAMES_H */
