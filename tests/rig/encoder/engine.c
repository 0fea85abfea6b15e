#include "engine.h"

#include "d3d11/d3d.h"

// When a device's context was last given each call. What a destroyed device leaves to another at
// its address is older than any picture of that one's.
typedef struct Calls {
    struct Calls *next;
    const ID3D11Device *device;
    LONG64 wait, flush;
} Calls;

// The same in every process.
static LONG64 now(void)
{
    LARGE_INTEGER time;
    QueryPerformanceCounter(&time);
    return time.QuadPart;
}

static Calls *calls_of(void *object)
{
    static SRWLOCK lock;
    static Calls *all;
    const ID3D11Device *device = device_of(object);
    AcquireSRWLockExclusive(&lock);
    Calls *calls = all;
    while (calls && calls->device != device)
        calls = calls->next;
    if (!calls) {
        calls = allocate(sizeof(*calls));
        *calls = (Calls){ .next = all, .device = device };
        all = calls;
    }
    ReleaseSRWLockExclusive(&lock);
    return calls;
}

void engine_note_vulkan(PayloadHeader *header, uint32_t slice, bool writes, bool releases)
{
    if (slice >= COUNT_OF(header->handovers))
        return;
    Handover *handover = &header->handovers[slice];
    handover->writing |= writes;
    if (releases && handover->writing)
        *handover = (Handover){ .released = now() };
}

void engine_note_wait(void *context)
{
    if (checks_enabled)
        calls_of(context)->wait = now();
}

void engine_note_flush(void *context)
{
    if (checks_enabled)
        calls_of(context)->flush = now();
}

void engine_note_work(ID3D11Resource *texture, UINT slice)
{
    const Payload *payload = payload_of(texture);
    for (UINT i = 0; payload && i < COUNT_OF(payload->header->handovers); i++) {
        Handover *handover = &payload->header->handovers[i];
        if ((slice == i || slice == UINT_MAX) && handover->released && !handover->touched &&
            calls_of(texture)->wait >= handover->released)
            handover->touched = now();
    }
}

bool engine_is_early(ID3D11Resource *texture, UINT slice)
{
    const Payload *payload = payload_of(texture);
    if (!payload || slice >= COUNT_OF(payload->header->handovers) ||
        payload_has_keyed_mutex(payload) || any_device_was_lost() || d3d_is_lost(texture))
        return false;
    const Handover *handover = &payload->header->handovers[slice];
    const Calls *calls = calls_of(texture);
    if (handover->writing)
        return payload->header->acquired[slice] > 0;
    // With no Wait since, the program has waited on the CPU, or the read itself will show it.
    if (!handover->released || calls->wait < handover->released)
        return false;
    return !handover->touched || calls->flush < handover->touched;
}

EXPORT bool standin_encodes_early(void *texture, UINT slice)
{
    return engine_is_early(texture, slice);
}
