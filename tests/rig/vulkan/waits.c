// Waits by the CPU: how many there are, and what they answer once the device is lost.
#include "objects.h"

static bool is_lost(VkDevice device)
{
    return device_is_lost(object_find(OBJECT_DEVICE, device));
}

// A long wait is cut into pieces, since a device can be lost while it lasts.
enum { WAIT_PIECE_NS = 100 * 1000 * 1000 };

static VkResult wait_in_pieces(VkDevice device, uint64_t timeout,
                               VkResult (*wait)(VkDevice, const void *, uint64_t), const void *what)
{
    bool polls = !timeout;
    VkResult result = wait(device, what, 0);
    count(COUNTER_HOST_WAITS, result == VK_TIMEOUT && timeout);
    while (result == VK_TIMEOUT && timeout && !is_lost(device)) {
        uint64_t piece = timeout < WAIT_PIECE_NS ? timeout : WAIT_PIECE_NS;
        result = wait(device, what, piece);
        timeout -= piece;
    }
    if (!is_lost(device))
        return result;
    return polls && profile.quiet_polls ? VK_TIMEOUT : VK_ERROR_DEVICE_LOST;
}

typedef struct FenceWait {
    uint32_t count;
    const VkFence *fences;
    VkBool32 all;
} FenceWait;

static VkResult wait_for_fences(VkDevice device, const void *what, uint64_t timeout)
{
    const FenceWait *wait = what;
    return vkWaitForFences(device, wait->count, wait->fences, wait->all, timeout);
}

static VkResult wait_for_semaphores(VkDevice device, const void *what, uint64_t timeout)
{
    return vkWaitSemaphores(device, what, timeout);
}

VkResult hook_vkWaitForFences(VkDevice device, uint32_t count, const VkFence *fences, VkBool32 all,
                              uint64_t timeout)
{
    return wait_in_pieces(device, timeout, wait_for_fences, &(FenceWait){ count, fences, all });
}

VkResult hook_vkWaitSemaphores(VkDevice device, const VkSemaphoreWaitInfo *info, uint64_t timeout)
{
    return wait_in_pieces(device, timeout, wait_for_semaphores, info);
}

VkResult hook_vkGetSemaphoreCounterValue(VkDevice device, VkSemaphore semaphore, uint64_t *value)
{
    VkResult result = vkGetSemaphoreCounterValue(device, semaphore, value);
    return is_lost(device) ? VK_ERROR_DEVICE_LOST : result;
}

// The specification lets a lost device answer so, which is the answer that tells a program least.
VkResult hook_vkGetFenceStatus(VkDevice device, VkFence fence)
{
    VkResult result = vkGetFenceStatus(device, fence);
    return is_lost(device) ? VK_SUCCESS : result;
}

VkResult hook_vkQueueWaitIdle(VkQueue handle)
{
    Queue *queue = object_find(OBJECT_QUEUE, handle);
    count(COUNTER_HOST_WAITS, 1);
    if (!queue_enter(queue))
        return VK_ERROR_DEVICE_LOST;
    VkResult result = queue_leave(queue, vkQueueWaitIdle(handle));
    return device_is_lost(queue->device) ? VK_ERROR_DEVICE_LOST : result;
}

VkResult hook_vkDeviceWaitIdle(VkDevice handle)
{
    Device *device = object_find(OBJECT_DEVICE, handle);
    count(COUNTER_HOST_WAITS, 1);
    if (!queue_enter(device->queues))
        return VK_ERROR_DEVICE_LOST;
    VkResult result = queue_leave(device->queues, vkDeviceWaitIdle(handle));
    return device_is_lost(device) ? VK_ERROR_DEVICE_LOST : result;
}

// A lost device presents nothing, so no image would ever come back.
VkResult hook_vkAcquireNextImageKHR(VkDevice device, VkSwapchainKHR swapchain, uint64_t timeout,
                                    VkSemaphore semaphore, VkFence fence, uint32_t *index)
{
    return is_lost(device)
               ? VK_ERROR_DEVICE_LOST
               : vkAcquireNextImageKHR(device, swapchain, timeout, semaphore, fence, index);
}
