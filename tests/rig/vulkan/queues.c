// A device's queues, and VK_KHR_internally_synchronized_queues, which nothing below has heard of.
#include "objects.h"

VkDeviceQueueCreateInfo *queues_hide_flags(const VkDeviceCreateInfo *info, bool feature)
{
    VkDeviceQueueCreateInfo *below = allocate(info->queueCreateInfoCount * sizeof(*below));
    for (uint32_t i = 0; i < info->queueCreateInfoCount; i++) {
        below[i] = info->pQueueCreateInfos[i];
        require(feature || !(below[i].flags & INTERNAL_QUEUE_BIT), "rig-internal-queue-feature",
                "an internally synchronized queue without the feature");
        below[i].flags &= ~(unsigned)INTERNAL_QUEUE_BIT;
    }
    return below;
}

void queues_add(Device *device, const VkDeviceQueueCreateInfo *family)
{
    for (uint32_t i = 0; i < family->queueCount; i++) {
        VkQueue handle;
        vkGetDeviceQueue(device->handle, family->queueFamilyIndex, i, &handle);
        Queue *queue = object_add(OBJECT_QUEUE, handle, sizeof(*queue));
        queue->object.parent = device->handle;
        queue->handle = handle;
        queue->device = device;
        queue->family = family->queueFamilyIndex;
        queue->internal = family->flags & INTERNAL_QUEUE_BIT;
        queue->sibling = device->queues;
        device->queues = queue;
    }
}

static bool is_internal(VkQueue handle)
{
    const Queue *queue = object_find(OBJECT_QUEUE, handle);
    return queue && queue->internal;
}

void hook_vkGetDeviceQueue(VkDevice device, uint32_t family, uint32_t index, VkQueue *out)
{
    vkGetDeviceQueue(device, family, index, out);
    if (!require(!is_internal(*out), "VUID-vkGetDeviceQueue-flags-01841",
                 "the queue was made with flags, so only vkGetDeviceQueue2 gives it"))
        *out = NULL;
}

void hook_vkGetDeviceQueue2(VkDevice device, const VkDeviceQueueInfo2 *info, VkQueue *out)
{
    VkDeviceQueueInfo2 below = *info;
    below.flags &= ~(unsigned)INTERNAL_QUEUE_BIT;
    vkGetDeviceQueue2(device, &below, out);
    if (!require(is_internal(*out) == (below.flags != info->flags),
                 "VUID-VkDeviceQueueInfo2-flags-06225", "the queue was made with other flags"))
        *out = NULL;
}

bool queue_enter(Queue *queue)
{
    Device *device = queue->device;
    if (device_is_lost(device))
        return false;
    AcquireSRWLockShared(&device->queues_lock);
    if (device->lost) {
        ReleaseSRWLockShared(&device->queues_lock);
        return false;
    }
    if (queue->internal)
        AcquireSRWLockExclusive(&queue->lock);
    return true;
}

VkResult queue_leave(Queue *queue, VkResult result)
{
    if (queue->internal)
        ReleaseSRWLockExclusive(&queue->lock);
    ReleaseSRWLockShared(&queue->device->queues_lock);
    return result;
}
