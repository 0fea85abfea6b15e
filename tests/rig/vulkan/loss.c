// Lost devices. lavapipe goes on working, so all that was submitted is finished before the program
// hears of a loss: it may then destroy what that work used.
#include "objects.h"

enum { RESET_POLL_MS = 20, FATAL_PLAIN_PASS = 3 };

static volatile bool any_lost, caused_reset[MAX_ADAPTERS];

bool any_device_was_lost(void)
{
    return any_lost || reset_has_happened();
}

bool process_caused_reset(int adapter)
{
    return caused_reset[adapter];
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

static bool resets_adapter(const Replay *replay)
{
    Device *device = replay->queue->device;
    if (replay->uses_import && fault_strikes(FAULT_RESET, "vkQueueSubmit"))
        return true;
    if (replay->uses_planar &&
        (device->gpu->planar_reset || fault_strikes(FAULT_RESET_IN_USE, "vkQueueSubmit")))
        return true;
    return replay->acquires_plain && device->gpu->video_layout &&
           InterlockedIncrement(&device->plain_passes) >= FATAL_PLAIN_PASS;
}

void lose_to_imports(const Replay *replay)
{
    Device *device = replay->queue->device;
    if (resets_adapter(replay)) {
        if (reset_adapter(device->adapter, device->epoch, STANDIN_OWN_RESET))
            caused_reset[device->adapter] = true;
        lose(device);
    } else if (replay->uses_planar && profile.planar_device_lost && lose(device)) {
        reset_note();
    }
}

// DXVK is never told: the D3D11 side answers for it.
bool device_is_lost(Device *device)
{
    if (!device->lost && !device->d3d && device->epoch != reset_epoch(device->adapter))
        lose(device);
    return device->lost;
}

static DWORD WINAPI follow_resets(void *unused)
{
    for (;;) {
        Sleep(RESET_POLL_MS);
        if (reset_has_happened())
            relay_end_lost();
    }
    return 0;
}

void watch_for_resets(void)
{
    static LONG started;
    if (checks_enabled && !InterlockedExchange(&started, 1))
        CloseHandle(CreateThread(NULL, 0, follow_resets, NULL, 0, NULL));
}
