#include "sharing/recycling.h"

#include "sharing/fences.h"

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
};

D3D11VkResult dv_recycling_create(D3D11VkBridge *bridge)
{
    bridge->recycling = calloc(1, sizeof(Recycling));
    return bridge->recycling ? D3D11VK_OK : NO_MEMORY;
}

void dv_recycling_destroy(D3D11VkBridge *bridge)
{
    free(bridge->recycling);
}

static Kept *kept_at(Recycling *queue, uint32_t position)
{
    return &queue->frames[(queue->first + position) % COUNT_OF(queue->frames)];
}

bool dv_recycle_later(D3D11VkBridge *bridge, uint64_t value, D3D11VkReleaseParams *params)
{
    Recycling *queue = bridge->recycling;
    if (!params->recycle || bridge->held >= bridge->params.spare_frames ||
        queue->count == COUNT_OF(queue->frames))
        return false;
    AcquireSRWLockExclusive(&queue->lock);
    *kept_at(queue, queue->count) = (Kept){ value, params->recycle, params->recycle_opaque };
    queue->count++;
    ReleaseSRWLockExclusive(&queue->lock);
    params->recycle = NULL;
    return true;
}

static bool is_due(const D3D11VkBridge *bridge, uint64_t value)
{
    return value <= (uint64_t)bridge->waiter.awaited || bridge->status != D3D11VK_OK ||
           value <= dv_reached(&bridge->to_d3d);
}

void dv_limit_recycling(D3D11VkBridge *bridge, uint32_t frames)
{
    Recycling *queue = bridge->recycling;
    uint32_t room = frames > bridge->held ? frames - bridge->held : 0;
    if (!queue)
        return;
    AcquireSRWLockExclusive(&queue->lock);
    uint64_t value = queue->count > room ? kept_at(queue, queue->count - room - 1)->value : 0;
    ReleaseSRWLockExclusive(&queue->lock);
    // A failure has ended the bridge, which frees them all.
    if (!is_due(bridge, value))
        dv_d3d_await(bridge, value);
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
