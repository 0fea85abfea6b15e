// A bridge's submissions, and their order. A batch may be deferred, and then goes with the next.
#ifndef D3D11VK_SHARING_SUBMIT_H
#define D3D11VK_SHARING_SUBMIT_H

#include "sharing/bridge.h"

// A call that runs out of memory has changed nothing. Those that give things back get a second
// chance, since nothing can stand in for them.
static inline bool dv_worth_retrying(VkResult result)
{
    return result == VK_ERROR_OUT_OF_HOST_MEMORY || result == VK_ERROR_OUT_OF_DEVICE_MEMORY;
}

// Submits or defers a batch. One that is deferred has no fence or mutex. With `given`, the batch
// signals the next value of `to_d3d` too, which is put there.
D3D11VkResult dv_enqueue(D3D11VkBridge *bridge, const Batch *batch, bool defer, uint64_t *given);
D3D11VkResult dv_submit(D3D11VkBridge *bridge, const Batch *batch);

// Each submits what is deferred, if it has that signal of `to_d3d` or those commands. They need no
// lock. A failure ends the bridge.
D3D11VkResult dv_flush_value(D3D11VkBridge *bridge, uint64_t value);
D3D11VkResult dv_flush_commands(D3D11VkBridge *bridge, VkCommandBuffer commands);

// Has a fence go with the bridge's next submission, unless another is waiting to. Returns whether
// it will. `ride` then stands for whichever does. These need no lock.
bool dv_fence_ride(D3D11VkBridge *bridge, VkFence fence, uint64_t *ride);
bool dv_fence_has_left(D3D11VkBridge *bridge, uint64_t ride);
// Submits it now, unless it has left.
D3D11VkResult dv_flush_fence(D3D11VkBridge *bridge, uint64_t ride);
// Keeps it from leaving, before it is destroyed.
void dv_fence_forget(D3D11VkBridge *bridge, VkFence fence);

typedef struct Points {
    uint32_t count;
    VkSemaphore semaphores[D3D11VK_MAX_ADDITIONS];
    uint64_t values[D3D11VK_MAX_ADDITIONS];
} Points;

// Leaves out a point with no semaphore, and keeps the highest value of each.
void dv_points_add(Points *points, Point point);

// A consumer's own batch takes its turn between these two, which hold the order's lock. The first
// adds what the batch waits for and signals, which is one more than is promised. On failure it ends
// the turn itself.
D3D11VkResult dv_foreign_begin(D3D11VkBridge *bridge, VkQueue queue, Points *waits,
                               Points *signals);
void dv_foreign_end(D3D11VkBridge *bridge, VkQueue queue, bool submitted);

#endif
