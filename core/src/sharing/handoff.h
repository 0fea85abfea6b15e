// Passing a layer to Vulkan and back: the submissions, and the waits and signals around them.
#ifndef D3D11VK_SHARING_HANDOFF_H
#define D3D11VK_SHARING_HANDOFF_H

#include "sharing/queue.h"
#include "sharing/surface.h"

// Gives a layer to Vulkan with the batch's own commands and waits.
D3D11VkResult dv_layer_begin(Layer *layer, Batch *batch);
// Takes a layer from outside Vulkan after `wait`, or WAITs for its keyed mutexes. A layer that
// Vulkan holds already gets one more holder.
D3D11VkResult dv_layer_acquire(Layer *layer, Point wait, uint64_t acquire_key,
                               uint64_t release_key);
// Fills a frame in, and counts it.
void dv_layer_frame(Layer *layer, D3D11VkRect crop, D3D11VkFrame *frame);

// Checks and zeroes a frame, and has its surface release it. May WAIT, and may take `recycle`.
D3D11VkResult dv_frame_release(D3D11VkBridge *bridge, D3D11VkFrame *frame,
                               D3D11VkReleaseParams *params);

// For a surface's `release`: submits the release, which signals the layer's `done` and `fence`.
// Either may be NULL. A failure ends the bridge.
D3D11VkResult dv_layer_give(Layer *layer, const D3D11VkReleaseParams *params, VkFence fence);
// The same, signalling the next value of the bridge's fence to D3D11.
D3D11VkResult dv_layer_give_to_d3d(Layer *layer, const D3D11VkReleaseParams *params,
                                   uint64_t *value);
// The `release` of a surface whose memory is not the bridge's D3D11 device's.
D3D11VkResult dv_layer_give_away(Layer *layer, D3D11VkReleaseParams *params);

#endif
