// A thread for each queue that follows it, and passes on signals and mutex releases.
#include "objects.h"

typedef struct Job {
    struct Job *next;
    VkSemaphore semaphore; // to publish once it reaches `value`, or
    VkFence fence;         // once this is signalled,
    Memory *memory;        // whose mutex to release with the key `value`
    uint64_t value;
    bool pauses;           // the queue goes on when `semaphore` goes one higher, which is after
    Conversion conversion; // this, if it has memory,
    DWORD milliseconds;    // and this time
} Job;

struct Watcher {
    Device *device;
    HANDLE thread;
    SRWLOCK lock;
    CONDITION_VARIABLE work, done;
    Job *first, *last;
    bool stop;
    VkSemaphore steps; // passes between the queue and this thread around a pause
    uint64_t step;
};

static SRWLOCK start_lock;

static void carry_out(VkDevice device, const Job *job)
{
    if (job->semaphore) {
        VkSemaphoreWaitInfo wait = {
            .sType = VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO,
            .semaphoreCount = 1,
            .pSemaphores = &job->semaphore,
            .pValues = &job->value,
        };
        VkSemaphoreSignalInfo resume = { .sType = VK_STRUCTURE_TYPE_SEMAPHORE_SIGNAL_INFO,
                                         .semaphore = job->semaphore,
                                         .value = job->value + 1 };
        if (vkWaitSemaphores(device, &wait, UINT64_MAX) != VK_SUCCESS)
            return;
        if (job->pauses) {
            if (job->conversion.memory)
                distortion_convert(job->conversion);
            if (job->milliseconds)
                Sleep(job->milliseconds);
            vkSignalSemaphore(device, &resume);
        } else {
            relay_publish(job->semaphore, job->value);
        }
        return;
    }
    vkWaitForFences(device, 1, &job->fence, VK_TRUE, UINT64_MAX);
    vkDestroyFence(device, job->fence, NULL);
    keyed_mutex_release(job->memory->payload, job->value);
}

static DWORD WINAPI watch(void *argument)
{
    Watcher *watcher = argument;
    AcquireSRWLockExclusive(&watcher->lock);
    while (watcher->first || !watcher->stop) {
        Job *job = watcher->first;
        if (!job) {
            SleepConditionVariableSRW(&watcher->work, &watcher->lock, INFINITE, 0);
            continue;
        }
        ReleaseSRWLockExclusive(&watcher->lock);
        carry_out(watcher->device->handle, job);
        AcquireSRWLockExclusive(&watcher->lock);
        watcher->first = job->next;
        free(job);
        WakeAllConditionVariable(&watcher->done);
    }
    ReleaseSRWLockExclusive(&watcher->lock);
    return 0;
}

static Watcher *watcher_of(Queue *queue)
{
    AcquireSRWLockExclusive(&start_lock);
    if (!queue->watcher) {
        Watcher *watcher = allocate(sizeof(*watcher));
        watcher->device = queue->device;
        watcher->thread = CreateThread(NULL, 0, watch, watcher, 0, NULL);
        queue->watcher = watcher;
    }
    ReleaseSRWLockExclusive(&start_lock);
    return queue->watcher;
}

static void enqueue(Queue *queue, Job job)
{
    Watcher *watcher = watcher_of(queue);
    Job *copy = allocate(sizeof(job));
    *copy = job;
    AcquireSRWLockExclusive(&watcher->lock);
    *(watcher->first ? &watcher->last->next : &watcher->first) = copy;
    watcher->last = copy;
    ReleaseSRWLockExclusive(&watcher->lock);
    WakeConditionVariable(&watcher->work);
}

void watch_signal(Queue *queue, VkSemaphore semaphore, uint64_t value)
{
    if (relay_payload(semaphore))
        enqueue(queue, (Job){ .semaphore = semaphore, .value = value });
}

void watch_mutex_release(Queue *queue, Memory *memory, uint64_t key)
{
    VkFence fence;
    VkFenceCreateInfo info = { .sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO };
    if (vkCreateFence(queue->device->handle, &info, NULL, &fence) != VK_SUCCESS)
        give_up("cannot make a fence to follow a keyed mutex");
    vkQueueSubmit(queue->handle, 0, NULL, fence);
    enqueue(queue, (Job){ .fence = fence, .memory = memory, .value = key });
}

// lavapipe runs batches strictly in turn, so one that only waits holds up all that follow it.
static void pause_queue(Queue *queue, Job job)
{
    Watcher *watcher = watcher_of(queue);
    VkSemaphoreTypeCreateInfo type = { .sType = VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO,
                                       .semaphoreType = VK_SEMAPHORE_TYPE_TIMELINE };
    VkSemaphoreCreateInfo create = { VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, &type, 0 };
    if (!watcher->steps && vkCreateSemaphore(queue->device->handle, &create, NULL, &watcher->steps))
        give_up("cannot make a semaphore to pause a queue");

    uint64_t pause = ++watcher->step, resume = ++watcher->step;
    VkTimelineSemaphoreSubmitInfo values = {
        VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO, NULL, 1, &resume, 1, &pause
    };
    VkSubmitInfo batches[] = {
        { VK_STRUCTURE_TYPE_SUBMIT_INFO, &values, .signalSemaphoreCount = 1,
          .pSignalSemaphores = &watcher->steps },
        { VK_STRUCTURE_TYPE_SUBMIT_INFO, &values, .waitSemaphoreCount = 1,
          .pWaitSemaphores = &watcher->steps,
          .pWaitDstStageMask = &(VkPipelineStageFlags){ VK_PIPELINE_STAGE_ALL_COMMANDS_BIT } },
    };
    vkQueueSubmit(queue->handle, COUNT_OF(batches), batches, NULL);
    job.pauses = true;
    job.semaphore = watcher->steps;
    job.value = pause;
    enqueue(queue, job);
}

void watch_conversion(Queue *queue, Conversion conversion)
{
    pause_queue(queue, (Job){ .conversion = conversion });
}

void stall_queue(VkQueue handle)
{
    Queue *queue = object_find(OBJECT_QUEUE, handle);
    if (queue_enter(queue)) {
        pause_queue(queue, (Job){ .milliseconds = fault_milliseconds() });
        queue_leave(queue, VK_SUCCESS);
    }
}

static bool concerns(const Watcher *watcher, const void *object)
{
    for (const Job *job = watcher->first; job; job = job->next) {
        if (job->semaphore == object || job->memory == object || job->conversion.memory == object)
            return true;
    }
    return false;
}

void watcher_drain(Device *device, const void *object)
{
    for (const Queue *queue = device->queues; queue; queue = queue->sibling) {
        Watcher *watcher = queue->watcher;
        if (!watcher)
            continue;
        AcquireSRWLockExclusive(&watcher->lock);
        while (concerns(watcher, object))
            SleepConditionVariableSRW(&watcher->done, &watcher->lock, INFINITE, 0);
        ReleaseSRWLockExclusive(&watcher->lock);
    }
}

void watcher_stop(Device *device)
{
    for (const Queue *queue = device->queues; queue; queue = queue->sibling) {
        Watcher *watcher = queue->watcher;
        if (!watcher)
            continue;
        AcquireSRWLockExclusive(&watcher->lock);
        watcher->stop = true;
        ReleaseSRWLockExclusive(&watcher->lock);
        WakeConditionVariable(&watcher->work);
        WaitForSingleObject(watcher->thread, INFINITE);
        CloseHandle(watcher->thread);
        if (watcher->steps) {
            vkQueueWaitIdle(queue->handle);
            vkDestroySemaphore(device->handle, watcher->steps, NULL);
        }
        free(watcher);
    }
}
