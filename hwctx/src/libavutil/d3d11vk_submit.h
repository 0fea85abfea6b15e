/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#ifndef AVUTIL_D3D11VK_SUBMIT_H
#define AVUTIL_D3D11VK_SUBMIT_H

#include "frame.h"
#include "hwcontext_vulkan.h"

typedef struct FFD3D11VkBatch {
    const VkSubmitInfo2 *info;
    VkQueue queue;

    AVFrame *const *frames; ///< all that the batch uses, each of them locked
    int nb_frames;
    const uint8_t *changed; ///< whether the batch changes a frame's layout
    VkImageLayout *layouts; ///< to this one; afterwards, what the layout has become

    VkResult (*submit)(void *opaque, const VkSubmitInfo2 *info);
    void *opaque;
} FFD3D11VkBatch;

/**
 * Submits a batch, with the acquire and the release of each frame that is mapped from D3D11 with
 * FF_D3D11VK_MAP_UNACQUIRED. The batch's submit() is called exactly once.
 */
VkResult avpriv_d3d11vk_submit(const FFD3D11VkBatch *batch);

#endif /* AVUTIL_D3D11VK_SUBMIT_H */
