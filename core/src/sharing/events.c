#include "sharing/events.h"

#ifndef CREATE_WAITABLE_TIMER_HIGH_RESOLUTION
#define CREATE_WAITABLE_TIMER_HIGH_RESOLUTION 2
#endif

enum { MAX_IDLE_EVENTS = 64, MARKER_COUNT = 32, NAP_TICKS = 5000 }; // a tick is 100 ns

// Whoever has reset a marker's event has its other fields, until the event is set again.
typedef struct Marker {
    HANDLE event;
    uint64_t owner, value;
} Marker;

static SRWLOCK lock;
static HANDLE idle_events[MAX_IDLE_EVENTS];
static uint32_t idle_count;
static Marker markers[MARKER_COUNT];
static uint64_t owners;
static volatile LONG next_marker;

HANDLE dv_event_take(void)
{
    AcquireSRWLockExclusive(&lock);
    HANDLE event = idle_count ? idle_events[--idle_count] : NULL;
    ReleaseSRWLockExclusive(&lock);
    if (!event)
        return CreateEventW(NULL, FALSE, FALSE, NULL);
    ResetEvent(event);
    return event;
}

void dv_event_return(HANDLE event)
{
    AcquireSRWLockExclusive(&lock);
    if (event && idle_count < MAX_IDLE_EVENTS)
        idle_events[idle_count++] = event;
    ReleaseSRWLockExclusive(&lock);
}

// Sleep and every time-out last until the system's next tick, which may be 15.6 ms away. Windows
// has had these timers since version 1803.
void dv_nap(HANDLE event)
{
    const LARGE_INTEGER due = { .QuadPart = -NAP_TICKS };
    HANDLE both[] = { CreateWaitableTimerExW(NULL, NULL, CREATE_WAITABLE_TIMER_HIGH_RESOLUTION,
                                             TIMER_MODIFY_STATE | SYNCHRONIZE),
                      event };
    if (both[0] && SetWaitableTimer(both[0], &due, 0, NULL, NULL, FALSE))
        WaitForMultipleObjects(event ? 2 : 1, both, FALSE, INFINITE);
    else
        WaitForSingleObject(event ? event : GetCurrentThread(), 1);
    if (both[0])
        CloseHandle(both[0]);
}

uint64_t dv_marker_owner(void)
{
    AcquireSRWLockExclusive(&lock);
    uint64_t owner = ++owners;
    for (int i = 0; owner == 1 && i < MARKER_COUNT; i++)
        markers[i].event = CreateEventW(NULL, FALSE, TRUE, NULL);
    ReleaseSRWLockExclusive(&lock);
    return owner;
}

static bool claim(const Marker *marker)
{
    return marker->event && WaitForSingleObject(marker->event, 0) == WAIT_OBJECT_0;
}

void dv_flush_marked(ID3D11DeviceContext4 *context, uint64_t owner, uint64_t value)
{
    Marker *marker = &markers[(ULONG)InterlockedIncrement(&next_marker) % MARKER_COUNT];
    if (claim(marker)) {
        marker->owner = owner;
        marker->value = value;
        ID3D11DeviceContext4_Flush1(context, D3D11_CONTEXT_TYPE_ALL, marker->event);
    } else {
        ID3D11DeviceContext4_Flush(context);
    }
}

bool dv_marker_is_passed(uint64_t owner, uint64_t value)
{
    bool passed = false;
    for (const Marker *marker = markers; !passed && marker < markers + MARKER_COUNT; marker++) {
        if (claim(marker)) {
            passed = marker->owner == owner && marker->value > value;
            SetEvent(marker->event);
        }
    }
    return passed;
}
