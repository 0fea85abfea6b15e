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

/** Imports the textures of one D3D11 frames context into one Vulkan device. */
typedef struct FFD3D11VkMapper {
    D3D11VkBridge *bridge;
    AVBufferRef *d3d11_device, *vulkan_device;
    D3D11VkMapParams params; /* what every mapping asks for */
    int has_spare_frames;
    int stays_unacquired; /* FF_D3D11VK_MAP_UNACQUIRED */

    AVMutex lock; /* for the variants of its contexts */
    D3D11VkTargets *targets;
    AVHWFramesContext *pool; /* that the targets come from, which lives while any is asked for */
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

/** Refers to the context that describes a frame's images: vulkan_frames or a variant of it. */
int ff_d3d11vk_context_for(AVBufferRef **ref, AVBufferRef *vulkan_frames,
                           const D3D11VkFrame *frame);

D3D11VkAccess ff_d3d11vk_access(int flags);

/** Fails if the flags forbid a copy and the plan has one. */
int ff_d3d11vk_check_direct(void *log_ctx, const D3D11VkPlan *plan, int flags);

/** Maps a texture of the pool for writing. Its source is an AVFrame with no hw_frames_ctx. */
int ff_d3d11vk_take_target(FFD3D11VkMapper *s, D3D11VkMapping **mapping);

#endif /* AVUTIL_D3D11VK_FRAMES_H */
