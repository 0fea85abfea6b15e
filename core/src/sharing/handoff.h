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
// Acquires an unacquired layer for good, now or with the bridge's next submission.
D3D11VkResult dv_layer_settle(Layer *layer, bool later);
// Notes the values that a consumer has signalled, where they are of the layer's own timelines.
// Returns whether it names no others.
bool dv_layer_note_signals(Layer *layer, Point first, Point second);
// Fills a frame in, and counts it; or leaves that to dv_layer_use, if it may never be written.
void dv_layer_frame(Layer *layer, D3D11VkRect crop, D3D11VkFrame *frame);
void dv_layer_use(Layer *layer);

// The layer of a frame that is held from this bridge.
D3D11VkResult dv_frame_layer(const D3D11VkBridge *bridge, const D3D11VkFrame *frame, Layer **layer);
// Puts the queue's later work behind the consumer's, and gives nothing back.
D3D11VkResult dv_layer_follow(Layer *layer, const D3D11VkReleaseParams *params);
// Takes one holder from a layer. May WAIT, and may take `recycle`.
D3D11VkResult dv_layer_release(Layer *layer, D3D11VkReleaseParams *params);
// Checks and zeroes a frame, and has its surface release it. May WAIT, and may take `recycle`.
D3D11VkResult dv_frame_release(D3D11VkBridge *bridge, D3D11VkFrame *frame,
                               D3D11VkReleaseParams *params);

// For a surface's `release`: submits the release, which signals the layer's `done` and `fence`.
// Either may be NULL. A failure ends the bridge.
D3D11VkResult dv_layer_give(Layer *layer, const D3D11VkReleaseParams *params, VkFence fence);
// The same, up to the layer's `given`. It may be deferred if that is not awaited soon.
D3D11VkResult dv_layer_give_to_d3d(Layer *layer, const D3D11VkReleaseParams *params,
                                   bool may_defer);
// The `release` of a surface whose memory is not the bridge's D3D11 device's.
D3D11VkResult dv_layer_give_away(Layer *layer, D3D11VkReleaseParams *params);

#endif
