// Several queue families over lavapipe's one queue. Each of our queues has a thread, which passes a
// batch on only when its waits are over, so that one queue's wait never holds up another.
#include "wrapper.h"

enum { FAMILIES = 3, MAX_QUEUES = 2 };

static const struct {
    VkQueueFlags without;
    uint32_t count;
} families[FAMILIES] = {
    { 0, 1 },
    { VK_QUEUE_GRAPHICS_BIT, MAX_QUEUES },
    { VK_QUEUE_GRAPHICS_BIT | VK_QUEUE_COMPUTE_BIT, 1 },
};

typedef struct Points {
    uint32_t count;
    VkSemaphore *semaphores;
    uint64_t *values;
} Points;

typedef struct Batch {
    struct Batch *next;
    uint64_t serial;
    Points waits, signals;
    uint32_t command_count;
    VkCommandBuffer *commands;
    VkFence fence;
} Batch;

typedef struct Device Device;

typedef struct Queue {
    VK_LOADER_DATA loader;
    Device *device;
    pthread_t thread;
    bool started;
    Batch *first, *last; // not yet passed on
} Queue;

struct Device {
    Record record;
    pthread_mutex_t lock; // of all but `real`
    pthread_cond_t changed;
    uint64_t serial;
    bool stop;
    Queue queues[FAMILIES * MAX_QUEUES];
    pthread_mutex_t real_lock;
    VkQueue real;
};

static Records devices = NO_RECORDS, timelines = NO_RECORDS;

static VkQueueFamilyProperties describe(VkPhysicalDevice physical, uint32_t family)
{
    VkQueueFamilyProperties properties;
    lavapipe.GetPhysicalDeviceQueueFamilyProperties(physical, &(uint32_t){ 1 }, &properties);
    properties.queueFlags &= ~families[family].without;
    properties.queueCount = families[family].count;
    return properties;
}

static void list_families(VkPhysicalDevice physical, uint32_t *count, VkQueueFamilyProperties *out)
{
    if (!out || *count > FAMILIES)
        *count = FAMILIES;
    for (uint32_t i = 0; out && i < *count; i++)
        out[i] = describe(physical, i);
}

static void list_families2(VkPhysicalDevice physical, uint32_t *count,
                           VkQueueFamilyProperties2 *out)
{
    if (!out || *count > FAMILIES)
        *count = FAMILIES;
    for (uint32_t i = 0; out && i < *count; i++)
        out[i].queueFamilyProperties = describe(physical, i);
}

static VkResult create_device(VkPhysicalDevice physical, const VkDeviceCreateInfo *info,
                              const VkAllocationCallbacks *allocator, VkDevice *out)
{
    VkDeviceCreateInfo below = *info;
    VkDeviceQueueCreateInfo one = { .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                                    .queueCount = 1,
                                    .pQueuePriorities = &(float){ 1 } };
    below.queueCreateInfoCount = 1;
    below.pQueueCreateInfos = &one;
    VkResult result = lavapipe.CreateDevice(physical, &below, allocator, out);
    if (result != VK_SUCCESS)
        return result;

    Device *device = record_add(&devices, *out, sizeof(*device));
    pthread_mutex_init(&device->lock, NULL);
    pthread_mutex_init(&device->real_lock, NULL);
    pthread_cond_init(&device->changed, NULL);
    ((PFN_vkGetDeviceQueue)lavapipe.GetDeviceProcAddr(*out, "vkGetDeviceQueue"))(*out, 0, 0,
                                                                                 &device->real);
    for (int i = 0; i < FAMILIES * MAX_QUEUES; i++) {
        set_loader_magic_value(&device->queues[i]);
        device->queues[i].device = device;
    }
    return VK_SUCCESS;
}

static void destroy_device(VkDevice handle, const VkAllocationCallbacks *allocator)
{
    Device *device = record_take(&devices, handle);
    if (!device)
        return;
    pthread_mutex_lock(&device->lock);
    device->stop = true;
    pthread_cond_broadcast(&device->changed);
    pthread_mutex_unlock(&device->lock);
    for (int i = 0; i < FAMILIES * MAX_QUEUES; i++) {
        if (device->queues[i].started)
            pthread_join(device->queues[i].thread, NULL);
    }
    free(device);
    lavapipe.DestroyDevice(handle, allocator);
}

static void get_queue(VkDevice handle, uint32_t family, uint32_t index, VkQueue *out)
{
    Device *device = record_find(&devices, handle);
    *out = (VkQueue)&device->queues[family * MAX_QUEUES + index];
}

static void get_queue2(VkDevice handle, const VkDeviceQueueInfo2 *info, VkQueue *out)
{
    get_queue(handle, info->queueFamilyIndex, info->queueIndex, out);
}

static VkResult create_semaphore(VkDevice device, const VkSemaphoreCreateInfo *info,
                                 const VkAllocationCallbacks *allocator, VkSemaphore *out)
{
    const VkSemaphoreTypeCreateInfo *type = FIND(info, SEMAPHORE_TYPE_CREATE_INFO);
    VkResult result = lavapipe.CreateSemaphore(device, info, allocator, out);
    if (result == VK_SUCCESS && type && type->semaphoreType == VK_SEMAPHORE_TYPE_TIMELINE)
        record_add(&timelines, *out, sizeof(Record));
    return result;
}

static void destroy_semaphore(VkDevice device, VkSemaphore semaphore,
                              const VkAllocationCallbacks *allocator)
{
    free(record_take(&timelines, semaphore));
    lavapipe.DestroySemaphore(device, semaphore, allocator);
}

static bool signal_is_held_back(const Device *device, VkSemaphore semaphore, uint64_t before)
{
    for (int i = 0; i < FAMILIES * MAX_QUEUES; i++) {
        for (const Batch *it = device->queues[i].first; it && it->serial < before; it = it->next) {
            for (uint32_t j = 0; j < it->signals.count; j++) {
                if (it->signals.semaphores[j] == semaphore)
                    return true;
            }
        }
    }
    return false;
}

// lavapipe has to be given a binary semaphore's signal before its wait.
static void await_binary(Device *device, VkSemaphore semaphore, uint64_t before)
{
    pthread_mutex_lock(&device->lock);
    while (signal_is_held_back(device, semaphore, before))
        pthread_cond_wait(&device->changed, &device->lock);
    pthread_mutex_unlock(&device->lock);
}

static void pass_on(Device *device, const Batch *batch)
{
    const Points *waits = &batch->waits, *signals = &batch->signals;
    VkPipelineStageFlags *stages = allocate(waits->count * sizeof(*stages));
    for (uint32_t i = 0; i < waits->count; i++) {
        VkSemaphoreWaitInfo wait = { .sType = VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO,
                                     .semaphoreCount = 1,
                                     .pSemaphores = &waits->semaphores[i],
                                     .pValues = &waits->values[i] };
        if (record_find(&timelines, waits->semaphores[i]))
            lavapipe.WaitSemaphores((VkDevice)device->record.handle, &wait, UINT64_MAX);
        else
            await_binary(device, waits->semaphores[i], batch->serial);
        stages[i] = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
    }
    VkTimelineSemaphoreSubmitInfo values = {
        .sType = VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO,
        .waitSemaphoreValueCount = waits->count,
        .pWaitSemaphoreValues = waits->values,
        .signalSemaphoreValueCount = signals->count,
        .pSignalSemaphoreValues = signals->values,
    };
    VkSubmitInfo info = {
        .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
        .pNext = &values,
        .waitSemaphoreCount = waits->count,
        .pWaitSemaphores = waits->semaphores,
        .pWaitDstStageMask = stages,
        .commandBufferCount = batch->command_count,
        .pCommandBuffers = batch->commands,
        .signalSemaphoreCount = signals->count,
        .pSignalSemaphores = signals->semaphores,
    };
    pthread_mutex_lock(&device->real_lock);
    if (lavapipe.QueueSubmit(device->real, 1, &info, batch->fence) != VK_SUCCESS)
        give_up("lavapipe refused a submission");
    pthread_mutex_unlock(&device->real_lock);
    free(stages);
}

static Points points_new(uint32_t count)
{
    return (Points){ count, (VkSemaphore *)allocate(count * sizeof(VkSemaphore)),
                     allocate(count * sizeof(uint64_t)) };
}

static Batch *batch_new(uint32_t waits, uint32_t commands, uint32_t signals)
{
    Batch *batch = allocate(sizeof(*batch));
    batch->waits = points_new(waits);
    batch->signals = points_new(signals);
    batch->command_count = commands;
    batch->commands = (VkCommandBuffer *)allocate(commands * sizeof(VkCommandBuffer));
    return batch;
}

static void batch_free(Batch *batch)
{
    free((void *)batch->waits.semaphores);
    free(batch->waits.values);
    free((void *)batch->signals.semaphores);
    free(batch->signals.values);
    free((void *)batch->commands);
    free(batch);
}

static void *work(void *argument)
{
    Queue *queue = argument;
    Device *device = queue->device;
    pthread_mutex_lock(&device->lock);
    while (queue->first || !device->stop) {
        Batch *batch = queue->first;
        if (!batch) {
            pthread_cond_wait(&device->changed, &device->lock);
            continue;
        }
        pthread_mutex_unlock(&device->lock);
        pass_on(device, batch);
        pthread_mutex_lock(&device->lock);
        queue->first = batch->next;
        batch_free(batch);
        pthread_cond_broadcast(&device->changed);
    }
    pthread_mutex_unlock(&device->lock);
    return NULL;
}

static void enqueue(VkQueue handle, Batch *batch, VkFence fence)
{
    Queue *queue = (Queue *)handle;
    Device *device = queue->device;
    pthread_mutex_lock(&device->lock);
    if (!queue->started && pthread_create(&queue->thread, NULL, work, queue))
        give_up("cannot start a queue's thread");
    queue->started = true;
    batch->serial = ++device->serial;
    batch->fence = fence;
    *(queue->first ? &queue->last->next : &queue->first) = batch;
    queue->last = batch;
    pthread_cond_broadcast(&device->changed);
    pthread_mutex_unlock(&device->lock);
}

static void fill(Points *points, const VkSemaphore *semaphores, const uint64_t *values,
                 uint32_t value_count)
{
    for (uint32_t i = 0; i < points->count; i++) {
        points->semaphores[i] = semaphores[i];
        points->values[i] = i < value_count ? values[i] : 0;
    }
}

static VkResult submit(VkQueue queue, uint32_t count, const VkSubmitInfo *infos, VkFence fence)
{
    static const VkTimelineSemaphoreSubmitInfo none;
    for (uint32_t i = 0; i < count; i++) {
        const VkSubmitInfo *it = &infos[i];
        const VkTimelineSemaphoreSubmitInfo *values = FIND(it, TIMELINE_SEMAPHORE_SUBMIT_INFO);
        Batch *batch =
            batch_new(it->waitSemaphoreCount, it->commandBufferCount, it->signalSemaphoreCount);
        values = values ? values : &none;
        fill(&batch->waits, it->pWaitSemaphores, values->pWaitSemaphoreValues,
             values->waitSemaphoreValueCount);
        fill(&batch->signals, it->pSignalSemaphores, values->pSignalSemaphoreValues,
             values->signalSemaphoreValueCount);
        for (uint32_t j = 0; j < batch->command_count; j++)
            batch->commands[j] = it->pCommandBuffers[j];
        enqueue(queue, batch, i + 1 == count ? fence : NULL);
    }
    if (!count)
        enqueue(queue, batch_new(0, 0, 0), fence);
    return VK_SUCCESS;
}

static void fill2(Points *points, const VkSemaphoreSubmitInfo *infos)
{
    for (uint32_t i = 0; i < points->count; i++) {
        points->semaphores[i] = infos[i].semaphore;
        points->values[i] = infos[i].value;
    }
}

static VkResult submit2(VkQueue queue, uint32_t count, const VkSubmitInfo2 *infos, VkFence fence)
{
    for (uint32_t i = 0; i < count; i++) {
        const VkSubmitInfo2 *it = &infos[i];
        Batch *batch = batch_new(it->waitSemaphoreInfoCount, it->commandBufferInfoCount,
                                 it->signalSemaphoreInfoCount);
        fill2(&batch->waits, it->pWaitSemaphoreInfos);
        fill2(&batch->signals, it->pSignalSemaphoreInfos);
        for (uint32_t j = 0; j < batch->command_count; j++)
            batch->commands[j] = it->pCommandBufferInfos[j].commandBuffer;
        enqueue(queue, batch, i + 1 == count ? fence : NULL);
    }
    return count ? VK_SUCCESS : submit(queue, 0, NULL, fence);
}

// Waits until all of the queue's batches have been passed on, and then locks lavapipe's queue.
static Device *take_turn(VkQueue handle)
{
    Queue *queue = (Queue *)handle;
    Device *device = queue->device;
    pthread_mutex_lock(&device->lock);
    while (queue->first)
        pthread_cond_wait(&device->changed, &device->lock);
    pthread_mutex_unlock(&device->lock);
    pthread_mutex_lock(&device->real_lock);
    return device;
}

static VkResult end_turn(Device *device, VkResult result)
{
    pthread_mutex_unlock(&device->real_lock);
    return result;
}

static VkResult queue_wait_idle(VkQueue queue)
{
    Device *device = take_turn(queue);
    return end_turn(device, lavapipe.QueueWaitIdle(device->real));
}

static VkResult device_wait_idle(VkDevice handle)
{
    Device *device = record_find(&devices, handle);
    VkResult result = VK_SUCCESS;
    for (int i = 0; i < FAMILIES * MAX_QUEUES && result == VK_SUCCESS; i++)
        result = queue_wait_idle((VkQueue)&device->queues[i]);
    return result;
}

static VkResult present(VkQueue queue, const VkPresentInfoKHR *info)
{
    for (uint32_t i = 0; i < info->waitSemaphoreCount; i++)
        await_binary(((Queue *)queue)->device, info->pWaitSemaphores[i], UINT64_MAX);
    Device *device = take_turn(queue);
    return end_turn(device, lavapipe.QueuePresentKHR(device->real, info));
}

static VkResult bind_sparse(VkQueue queue, uint32_t count, const VkBindSparseInfo *infos,
                            VkFence fence)
{
    Device *device = take_turn(queue);
    return end_turn(device, lavapipe.QueueBindSparse(device->real, count, infos, fence));
}

// For names and labels, which lavapipe would write into a queue that is not its own.
static VkResult ignore(void)
{
    return VK_SUCCESS;
}

const Override queue_overrides[] = {
    OVERRIDE(vkGetPhysicalDeviceQueueFamilyProperties, list_families),
    OVERRIDE(vkGetPhysicalDeviceQueueFamilyProperties2, list_families2),
    OVERRIDE(vkCreateDevice, create_device),
    OVERRIDE(vkDestroyDevice, destroy_device),
    OVERRIDE(vkGetDeviceQueue, get_queue),
    OVERRIDE(vkGetDeviceQueue2, get_queue2),
    OVERRIDE(vkCreateSemaphore, create_semaphore),
    OVERRIDE(vkDestroySemaphore, destroy_semaphore),
    OVERRIDE(vkQueueSubmit, submit),
    OVERRIDE(vkQueueSubmit2, submit2),
    OVERRIDE(vkQueueWaitIdle, queue_wait_idle),
    OVERRIDE(vkDeviceWaitIdle, device_wait_idle),
    OVERRIDE(vkQueuePresentKHR, present),
    OVERRIDE(vkQueueBindSparse, bind_sparse),
    OVERRIDE(vkQueueBeginDebugUtilsLabelEXT, ignore),
    OVERRIDE(vkQueueEndDebugUtilsLabelEXT, ignore),
    OVERRIDE(vkQueueInsertDebugUtilsLabelEXT, ignore),
    OVERRIDE(vkSetDebugUtilsObjectNameEXT, ignore),
    { NULL, NULL },
};
