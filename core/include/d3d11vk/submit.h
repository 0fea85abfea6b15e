// Frames that are imported with D3D11VK_IMPORT_UNACQUIRED, whose hand-off adds no submission.
// SPDX-License-Identifier: LGPL-2.1-or-later
#ifndef D3D11VK_SUBMIT_H
#define D3D11VK_SUBMIT_H

#include <d3d11vk/import.h>

#define D3D11VK_MAX_USES 16
// The most that any count of D3D11VkAdditions can be.
#define D3D11VK_MAX_ADDITIONS (3 * D3D11VK_MAX_USES)

// A frame that a submission uses.
typedef struct D3D11VkUse {
    D3D11VkBridge *bridge;
    const D3D11VkFrame *frame;
    // The layouts that your commands leave the images in; 0 means GENERAL. After a call that
    // succeeds, the layouts that your next commands will find.
    VkImageLayout layouts[D3D11VK_MAX_PLANES];

    uint64_t reserved[4];
} D3D11VkUse;

// What one batch takes in, beside your own work. Any count may be 0.
typedef struct D3D11VkAdditions {
    // Command buffers: this many go before yours, and as many after.
    uint32_t command_count;
    const VkCommandBuffer *before, *after;

    // At VK_PIPELINE_STAGE_ALL_COMMANDS_BIT. Without timeline semaphores these are binary ones,
    // whose values go in a VkD3D12FenceSubmitInfoKHR.
    uint32_t wait_count, signal_count;
    const VkSemaphore *waits, *signals;
    const uint64_t *wait_values, *signal_values;

    uint64_t reserved[8];
} D3D11VkAdditions;

// Makes one batch with your work and the additions, submits it, and returns the result. It takes
// the queue's lock itself, and must not call the library or Direct3D.
typedef VkResult (*D3D11VkSubmit)(void *opaque, const D3D11VkAdditions *additions);

// Has `submit` acquire the frames, use them and release them in one batch. It is called at most
// once, within this call, so do not hold the queue's lock. Every submission that uses an unacquired
// frame goes through here; d3d11vk_release then submits nothing.
//
// `queue` is the one that `submit` uses. It is of each bridge's `queue_family`, and without
// timeline semaphores it is the bridge's own. The frames may be of several bridges. One that is
// acquired adds nothing, and is used as ever: on another queue, after its own semaphore.
D3D11VK_API D3D11VkResult d3d11vk_submit(VkQueue queue, D3D11VkUse *uses, uint32_t count,
                                         D3D11VkSubmit submit, void *opaque);

// Makes a frame an acquired one, which any Vulkan code may use, and updates its semaphores' values.
// If you have signalled those, put the highest in the frame first. No thread may be between
// recording and submitting a use of it, unless it is a mapping's. Nothing happens if it is acquired
// already.
D3D11VK_API D3D11VkResult d3d11vk_acquire(D3D11VkBridge *bridge, D3D11VkFrame *frame);

// Lets the acquire ride with the bridge's next submission, which is usually the release of the
// frame before. Call d3d11vk_acquire before you use the frame: it then has nothing left to submit.
D3D11VK_API D3D11VkResult d3d11vk_acquire_later(D3D11VkBridge *bridge, D3D11VkFrame *frame);

#endif
