// Command buffers for the host's Vulkan queue, and waiting for it.
#ifndef D3D11VK_SHARING_QUEUE_H
#define D3D11VK_SHARING_QUEUE_H

#include "sharing/submit.h"

D3D11VkResult dv_queue_create(D3D11VkBridge *bridge);
void dv_queue_destroy(D3D11VkBridge *bridge);

// Unless there is one already.
D3D11VkResult dv_allocate_commands(D3D11VkBridge *bridge, VkCommandBuffer *commands);
// Replaces `*commands` by a new buffer that is being recorded, and may be submitted while pending.
D3D11VkResult dv_begin_commands(D3D11VkBridge *bridge, VkCommandBuffer *commands);
// Frees the buffer and leaves NULL if it cannot be ended.
D3D11VkResult dv_end_commands(D3D11VkBridge *bridge, VkCommandBuffer *commands);
void dv_free_commands(D3D11VkBridge *bridge, VkCommandBuffer *commands);
// Makes all that has been written so far visible to all later commands, and to the CPU.
void dv_record_memory_barrier(const D3D11VkBridge *bridge, VkCommandBuffer commands);

D3D11VkResult dv_create_timeline(D3D11VkBridge *bridge, const void *next, VkSemaphore *semaphore);
// Needs no lock, and is not called with it. Fails with TIMEOUT.
D3D11VkResult dv_wait_timeline(const D3D11VkBridge *bridge, Point point, uint32_t milliseconds);

// Needs no lock.
bool dv_vulkan_is_lost(const D3D11VkBridge *bridge);

D3D11VkResult dv_create_vulkan_fence(D3D11VkBridge *bridge, VkFence *fence);
// WAITs for a submitted fence, and resets it.
D3D11VkResult dv_wait_vulkan_fence(D3D11VkBridge *bridge, VkFence fence);
// WAITs for all that has been submitted.
D3D11VkResult dv_finish_vulkan(D3D11VkBridge *bridge);
// The same before objects are destroyed, keeping the thread's message. False means that the GPU
// may still use them, so that they have to be leaked.
bool dv_quiesce(D3D11VkBridge *bridge);

#endif
