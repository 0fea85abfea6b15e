// A thread for each device that follows its queue, and passes on signals and mutex releases.
#include "vk_objects.h"

typedef struct Job {
    struct Job *next;
    VkSemaphore semaphore; // to publish once it reaches `value`, or
    VkFence fence;         // once this is signalled,
    Memory *memory;        // whose mutex to release with the key `value`
    uint64_t value;
} Job;

struct Watcher {
    Device *device;
    HANDLE thread;
    SRWLOCK lock;
    CONDITION_VARIABLE work, done;
    Job *first, *last;
    bool stop;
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
        if (vkWaitSemaphores(device, &wait, UINT64_MAX) == VK_SUCCESS)
            relay_publish(job->semaphore, job->value);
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

static void enqueue(Device *device, Job job)
{
    AcquireSRWLockExclusive(&start_lock);
    if (!device->watcher) {
        device->watcher = allocate(sizeof(Watcher));
        device->watcher->device = device;
        device->watcher->thread = CreateThread(NULL, 0, watch, device->watcher, 0, NULL);
    }
    ReleaseSRWLockExclusive(&start_lock);

    Watcher *watcher = device->watcher;
    Job *copy = allocate(sizeof(job));
    *copy = job;
    AcquireSRWLockExclusive(&watcher->lock);
    *(watcher->first ? &watcher->last->next : &watcher->first) = copy;
    watcher->last = copy;
    ReleaseSRWLockExclusive(&watcher->lock);
    WakeConditionVariable(&watcher->work);
}

void watch_signal(Device *device, VkSemaphore semaphore, uint64_t value)
{
    if (relay_payload(semaphore))
        enqueue(device, (Job){ .semaphore = semaphore, .value = value });
}

void watch_mutex_release(Device *device, VkQueue queue, Memory *memory, uint64_t key)
{
    VkFence fence;
    VkFenceCreateInfo info = { .sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO };
    if (vkCreateFence(device->handle, &info, NULL, &fence) != VK_SUCCESS)
        abort();
    vkQueueSubmit(queue, 0, NULL, fence);
    enqueue(device, (Job){ .fence = fence, .memory = memory, .value = key });
}

static bool concerns(const Watcher *watcher, const void *object)
{
    for (const Job *job = watcher->first; job; job = job->next) {
        if (job->semaphore == object || job->memory == object)
            return true;
    }
    return false;
}

void watcher_drain(Device *device, const void *object)
{
    Watcher *watcher = device->watcher;
    if (!watcher)
        return;
    AcquireSRWLockExclusive(&watcher->lock);
    while (concerns(watcher, object))
        SleepConditionVariableSRW(&watcher->done, &watcher->lock, INFINITE, 0);
    ReleaseSRWLockExclusive(&watcher->lock);
}

void watcher_stop(Device *device)
{
    Watcher *watcher = device->watcher;
    if (!watcher)
        return;
    AcquireSRWLockExclusive(&watcher->lock);
    watcher->stop = true;
    ReleaseSRWLockExclusive(&watcher->lock);
    WakeConditionVariable(&watcher->work);
    WaitForSingleObject(watcher->thread, INFINITE);
    CloseHandle(watcher->thread);
    free(watcher);
}
