// Lost devices. lavapipe goes on working, so all that was submitted is finished before the program
// hears of a loss: it may then destroy what that work used.
#include "objects.h"

enum { RESET_POLL_MS = 20 };

static volatile bool any_lost, caused_reset;

bool any_device_was_lost(void)
{
    return any_lost || reset_epoch();
}

bool process_caused_reset(void)
{
    return caused_reset;
}

// Returns false if the device was lost already.
static bool lose(Device *device)
{
    AcquireSRWLockExclusive(&device->queues_lock);
    bool first = !device->lost;
    if (first)
        vkDeviceWaitIdle(device->handle);
    device->lost = any_lost = true;
    ReleaseSRWLockExclusive(&device->queues_lock);
    return first;
}

void lose_device(VkQueue queue)
{
    lose(((Queue *)object_find(OBJECT_QUEUE, queue))->device);
}

void lose_to_import(Device *device)
{
    if (profile.planar_reset && reset_adapter(device->epoch))
        caused_reset = true;
    if (lose(device) && !profile.planar_reset)
        reset_note();
}

// DXVK is never told: the D3D11 side answers for it.
bool device_is_lost(Device *device)
{
    if (!device->lost && !device->d3d && device->epoch != reset_epoch())
        lose(device);
    return device->lost;
}

bool queue_enter(Queue *queue)
{
    Device *device = queue->device;
    if (device_is_lost(device))
        return false;
    AcquireSRWLockShared(&device->queues_lock);
    if (!device->lost)
        return true;
    ReleaseSRWLockShared(&device->queues_lock);
    return false;
}

VkResult queue_leave(Queue *queue, VkResult result)
{
    ReleaseSRWLockShared(&queue->device->queues_lock);
    return result;
}

static DWORD WINAPI follow_resets(void *unused)
{
    for (;;) {
        Sleep(RESET_POLL_MS);
        if (reset_epoch())
            relay_end_lost();
    }
    return 0;
}

void watch_for_resets(void)
{
    static LONG started;
    if (profile.planar_reset && !InterlockedExchange(&started, 1))
        CloseHandle(CreateThread(NULL, 0, follow_resets, NULL, 0, NULL));
}
