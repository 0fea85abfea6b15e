#include "sharing/recycling.h"

#include "base/system.h"
#include "sharing/fences.h"
#include "sharing/loans.h"
#include "sharing/submit.h"

// How often the timer looks for frames to come back, once their release has been submitted.
enum { POLL_MS = 5 };

// How many frames D3D11 may stay ahead, where the producer can spare that many.
enum { LEAST_LEAD = 2 };

typedef struct Kept {
    uint64_t value;
    void (*recycle)(void *opaque);
    void *opaque;
} Kept;

// A queue with a lock of its own, since frames leave it outside the host's.
struct Recycling {
    SRWLOCK lock;
    uint32_t first;
    volatile uint32_t count;
    Kept frames[2 * D3D11VK_MAX_SPARE_FRAMES];

    // Not the watchdog's timer, which must never block on the queue.
    PTP_TIMER timer;
    bool timing, stopped;
    ULONGLONG latest; // when a frame was last kept
};

static Kept *kept_at(Recycling *queue, uint32_t position)
{
    return &queue->frames[(queue->first + position) % COUNT_OF(queue->frames)];
}

static uint64_t last_value(Recycling *queue)
{
    return queue->count ? kept_at(queue, queue->count - 1)->value : 0;
}

static void set_timer(Recycling *queue, ULONGLONG milliseconds)
{
    FILETIME due = dv_from_now(milliseconds);
    queue->timing = true;
    if (!queue->stopped)
        SetThreadpoolTimer(queue->timer, &due, 0, 0);
}

static void CALLBACK tick(PTP_CALLBACK_INSTANCE instance, void *context, PTP_TIMER timer)
{
    D3D11VkBridge *bridge = context;
    Recycling *queue = bridge->recycling;
    (void)instance;
    (void)timer;
    AcquireSRWLockExclusive(&queue->lock);
    ULONGLONG quiet = GetTickCount64() - queue->latest;
    uint64_t value = last_value(queue);
    ReleaseSRWLockExclusive(&queue->lock);
    if (quiet >= DEFER_MS) {
        dv_flush_value(bridge, value);
        dv_recycle(bridge);
    }

    AcquireSRWLockExclusive(&queue->lock);
    queue->timing = false;
    if (queue->count)
        set_timer(queue, quiet < DEFER_MS ? DEFER_MS - quiet : POLL_MS);
    ReleaseSRWLockExclusive(&queue->lock);
}

D3D11VkResult dv_recycling_create(D3D11VkBridge *bridge)
{
    Recycling *queue = bridge->recycling = calloc(1, sizeof(Recycling));
    return queue && (queue->timer = CreateThreadpoolTimer(tick, bridge, NULL)) != NULL ? D3D11VK_OK
                                                                                       : NO_MEMORY;
}

void dv_recycling_stop(D3D11VkBridge *bridge)
{
    Recycling *queue = bridge->recycling;
    if (!queue || !queue->timer)
        return;
    AcquireSRWLockExclusive(&queue->lock);
    queue->stopped = true;
    ReleaseSRWLockExclusive(&queue->lock);
    dv_end_timer(queue->timer);
    queue->timer = NULL;
}

void dv_recycling_destroy(D3D11VkBridge *bridge)
{
    dv_recycling_stop(bridge);
    free(bridge->recycling);
}

bool dv_may_recycle_later(const D3D11VkBridge *bridge, const D3D11VkReleaseParams *params)
{
    const Recycling *queue = bridge->recycling;
    return params->recycle && bridge->held < bridge->params.spare_frames &&
           queue->count < COUNT_OF(queue->frames);
}

void dv_recycle_later(D3D11VkBridge *bridge, uint64_t value, D3D11VkReleaseParams *params)
{
    Recycling *queue = bridge->recycling;
    if (params->recycle == dv_loan_end)
        dv_loan_keep(params->recycle_opaque, value);
    AcquireSRWLockExclusive(&queue->lock);
    // Unacquired frames need not be released in the order of their use.
    if (value < last_value(queue))
        value = last_value(queue);
    *kept_at(queue, queue->count) = (Kept){ value, params->recycle, params->recycle_opaque };
    queue->count++;
    queue->latest = GetTickCount64();
    if (!queue->timing && value > (uint64_t)bridge->to_d3d.value)
        set_timer(queue, DEFER_MS);
    ReleaseSRWLockExclusive(&queue->lock);
    params->recycle = NULL;
}

static bool is_due(const D3D11VkBridge *bridge, uint64_t value)
{
    // Even on a bridge that has ended, a release has to be submitted first.
    return value <= (uint64_t)bridge->waiter.awaited ||
           (value <= (uint64_t)bridge->to_d3d.value &&
            (bridge->status != D3D11VK_OK || value <= dv_reached(&bridge->to_d3d)));
}

void dv_limit_recycling(D3D11VkBridge *bridge, uint32_t frames)
{
    Recycling *queue = bridge->recycling;
    uint32_t room = frames > bridge->held ? frames - bridge->held : 0;
    if (!queue)
        return;
    // Each wait is a submission of D3D11's, so one makes room for several frames.
    uint32_t left = room < 2 * LEAST_LEAD ? room : room / 2;
    AcquireSRWLockExclusive(&queue->lock);
    bool full =
        queue->count > room && !is_due(bridge, kept_at(queue, queue->count - room - 1)->value);
    uint64_t value = full ? kept_at(queue, queue->count - left - 1)->value : 0;
    ReleaseSRWLockExclusive(&queue->lock);
    // A failure has ended the bridge, which frees them all.
    if (full && bridge->status == D3D11VK_OK)
        dv_d3d_await(bridge, value);
    else if (full)
        dv_flush_value(bridge, value);
}

void dv_recycle(D3D11VkBridge *bridge)
{
    Recycling *queue = bridge->recycling;
    while (queue && queue->count) {
        Kept frame = { 0 };
        AcquireSRWLockExclusive(&queue->lock);
        if (queue->count && is_due(bridge, kept_at(queue, 0)->value)) {
            frame = *kept_at(queue, 0);
            queue->first++;
            queue->count--;
        }
        ReleaseSRWLockExclusive(&queue->lock);
        if (!frame.recycle)
            return;
        frame.recycle(frame.opaque);
    }
}
