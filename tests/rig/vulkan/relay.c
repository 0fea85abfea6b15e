// lavapipe cannot share a timeline semaphore. Each sharer keeps one of its own, and this file
// keeps them level: directly within a process, and through an event between processes.
#include "objects.h"

enum { SETTLE_MS = 10000, KEPT_PROMISES = 64 };

typedef struct Peer {
    struct Peer *next;
    VkDevice device;
    VkSemaphore semaphore;
    Payload *payload;
    volatile LONG64 *shared; // the value in the payload that it follows
    int adapter;
    LONG epoch;
    bool ended;
    uint64_t promised;                // the highest that a submission signals
    uint64_t before_wait;             // what had been promised when
    uint64_t awaited;                 // the highest wait was submitted
    uint64_t value;                   // the highest that it is known to have reached
    uint64_t promises[KEPT_PROMISES]; // the last that were submitted
    unsigned promise_count;
} Peer;

static Peer *peers;
static SRWLOCK lock;

static Peer **link_to(VkSemaphore semaphore)
{
    Peer **link = &peers;
    while (*link && (*link)->semaphore != semaphore)
        link = &(*link)->next;
    return link;
}

static uint64_t own_value(const Peer *peer)
{
    uint64_t value = 0;
    vkGetSemaphoreCounterValue(peer->device, peer->semaphore, &value);
    return value;
}

static void signal_own(const Peer *peer, uint64_t value)
{
    if (own_value(peer) < value) {
        vkSignalSemaphore(peer->device, &(VkSemaphoreSignalInfo){
                                            .sType = VK_STRUCTURE_TYPE_SEMAPHORE_SIGNAL_INFO,
                                            .semaphore = peer->semaphore,
                                            .value = value,
                                        });
    }
}

static void level(Peer *peer)
{
    uint64_t target = peer->shared ? (uint64_t)*peer->shared : 0;
    if (target <= peer->value)
        return;
    // A fence may end at any time, but its semaphore only once its own signals are through.
    if (target == UINT64_MAX && own_value(peer) < peer->promised)
        return;
    peer->value = target;
    signal_own(peer, target);
}

// A semaphore must not overtake the signals that are under way, but they may be behind a wait.
static void end_if_lost(Peer *peer)
{
    if (peer->ended || peer->epoch == reset_epoch(peer->adapter))
        return;
    uint64_t own = own_value(peer);
    peer->ended = own >= peer->promised;
    if (peer->ended)
        signal_own(peer, peer->value = UINT64_MAX);
    else if (own >= peer->before_wait && peer->awaited < peer->promised)
        signal_own(peer, peer->awaited);
}

void relay_end_lost(void)
{
    AcquireSRWLockExclusive(&lock);
    for (Peer *peer = peers; peer; peer = peer->next)
        end_if_lost(peer);
    ReleaseSRWLockExclusive(&lock);
}

static void level_all(void)
{
    for (Peer *peer = peers; peer; peer = peer->next)
        level(peer);
}

static HANDLE wake_event(DWORD process)
{
    wchar_t name[40];
    swprintf(name, COUNT_OF(name), L"standin-wake-%lx", process);
    return CreateEventW(NULL, FALSE, FALSE, name);
}

static DWORD WINAPI listen_to_other_processes(void *event)
{
    while (WaitForSingleObject(event, INFINITE) == WAIT_OBJECT_0) {
        AcquireSRWLockExclusive(&lock);
        level_all();
        ReleaseSRWLockExclusive(&lock);
    }
    return 0;
}

static void add_listener(PayloadHeader *header)
{
    static HANDLE thread;
    LONG self = (LONG)GetCurrentProcessId();
    if (!thread)
        thread = CreateThread(NULL, 0, listen_to_other_processes, wake_event((DWORD)self), 0, NULL);
    for (int i = 0; i < MAX_LISTENERS; i++) {
        LONG before = InterlockedCompareExchange(&header->listeners[i], self, 0);
        if (!before || before == self)
            return;
    }
}

void relay_attach(Device *device, VkSemaphore semaphore, Payload *payload)
{
    Peer *peer = allocate(sizeof(*peer));
    relay_detach(semaphore);
    AcquireSRWLockExclusive(&lock);
    *peer = (Peer){ peers,
                    device->handle,
                    semaphore,
                    payload,
                    .adapter = device->adapter,
                    .epoch = device->epoch };
    peers = peer;
    if (payload) {
        PayloadHeader *header = payload->header;
        bool apart = profile.dead_fence && !device->d3d && header->kind == PAYLOAD_D3D_FENCE;
        peer->shared = &header->fence_values[apart];
        if (header->adapter == peer->adapter)
            peer->epoch = min(header->epoch, peer->epoch);
        add_listener(header);
    }
    level(peer);
    end_if_lost(peer);
    ReleaseSRWLockExclusive(&lock);
}

void relay_detach(VkSemaphore semaphore)
{
    AcquireSRWLockExclusive(&lock);
    Peer **link = link_to(semaphore), *peer = *link;
    if (peer)
        *link = peer->next;
    ReleaseSRWLockExclusive(&lock);
    if (peer)
        payload_close(peer->payload);
    free(peer);
}

void relay_detach_all(VkDevice device)
{
    AcquireSRWLockExclusive(&lock);
    for (Peer **link = &peers; *link;) {
        Peer *peer = *link;
        if (peer->device == device) {
            *link = peer->next;
            payload_close(peer->payload);
            free(peer);
        } else {
            link = &peer->next;
        }
    }
    ReleaseSRWLockExclusive(&lock);
}

Payload *relay_payload(VkSemaphore semaphore)
{
    AcquireSRWLockShared(&lock);
    const Peer *peer = *link_to(semaphore);
    Payload *payload = peer ? peer->payload : NULL;
    ReleaseSRWLockShared(&lock);
    return payload;
}

// Once a device is lost, anyone may end the waits for it.
static bool order_matters(const Peer *peer)
{
    return checks_enabled && peer->payload && (uint64_t)*peer->shared != UINT64_MAX &&
           !any_device_was_lost() && !fault_has_struck(FAULT_D3D_LOST);
}

static void check_is_new(const Peer *peer, uint64_t value, uint64_t promised)
{
    if (order_matters(peer)) {
        uint64_t highest = max(promised, (uint64_t)*peer->shared);
        require(value > highest, "rig-signalled-twice",
                "a shared fence is signalled with %llu after %llu", value, highest);
    }
}

// Whoever waits for the value that a live queue has yet to signal would go on too early.
static void check_overtakes_none(const Peer *signaller, uint64_t value, bool from_queue)
{
    for (const Peer *peer = peers; peer && order_matters(signaller); peer = peer->next) {
        if (!peer->payload || peer->payload->header->id != signaller->payload->header->id ||
            (from_queue && peer == signaller))
            continue;
        for (int i = 0; i < KEPT_PROMISES; i++) {
            uint64_t promise = peer->promises[i];
            if (promise > peer->value && promise <= value &&
                !require(promise <= own_value(peer), "rig-signaller-alive",
                         "a shared fence is taken to %llu, while a live queue has yet to signal "
                         "%llu",
                         value, promise))
                return;
        }
    }
}

static void raise_to(VkSemaphore semaphore, uint64_t value, bool reached)
{
    AcquireSRWLockExclusive(&lock);
    Peer *peer = *link_to(semaphore);
    PayloadHeader *header = peer->payload->header;
    if (!reached)
        check_is_new(peer, value, 0);
    check_overtakes_none(peer, value, reached);
    if (reached && value > peer->value)
        peer->value = value;
    for (LONG64 seen = *peer->shared; (uint64_t)seen < value; seen = *peer->shared)
        InterlockedCompareExchange64(peer->shared, (LONG64)value, seen);
    level_all();
    for (int i = 0; i < MAX_LISTENERS && header->listeners[i]; i++) {
        if ((DWORD)header->listeners[i] != GetCurrentProcessId()) {
            HANDLE event = wake_event((DWORD)header->listeners[i]);
            SetEvent(event);
            CloseHandle(event);
        }
    }
    ReleaseSRWLockExclusive(&lock);
}

void relay_note_wait(VkSemaphore semaphore, uint64_t value)
{
    AcquireSRWLockExclusive(&lock);
    Peer *peer = *link_to(semaphore);
    if (peer && value > peer->awaited) {
        peer->awaited = value;
        peer->before_wait = peer->promised;
    }
    ReleaseSRWLockExclusive(&lock);
}

bool relay_promise(VkSemaphore semaphore, uint64_t value)
{
    if (!checks_enabled)
        return true;
    AcquireSRWLockExclusive(&lock);
    Peer *peer = *link_to(semaphore);
    bool open = !peer || !peer->ended;
    if (peer) {
        check_is_new(peer, value, peer->promised);
        peer->promises[peer->promise_count++ % KEPT_PROMISES] = value;
        peer->promised = max(peer->promised, value);
    }
    ReleaseSRWLockExclusive(&lock);
    return open;
}

void relay_settle(VkDevice device)
{
    bool waiting = true;
    for (ULONGLONG end = GetTickCount64() + SETTLE_MS; waiting && GetTickCount64() < end;) {
        waiting = false;
        AcquireSRWLockShared(&lock);
        for (const Peer *peer = peers; peer; peer = peer->next)
            waiting |= peer->device == device && peer->payload && peer->value < peer->awaited;
        ReleaseSRWLockShared(&lock);
        Sleep(waiting);
    }
}

void relay_publish(VkSemaphore semaphore, uint64_t value)
{
    raise_to(semaphore, value, true);
}

void relay_signal(VkSemaphore semaphore, uint64_t value)
{
    raise_to(semaphore, value, false);
}

void relay_raise(Payload *payload, uint64_t value)
{
    AcquireSRWLockExclusive(&lock);
    payload->header->fence_values[0] = (LONG64)value;
    level_all();
    ReleaseSRWLockExclusive(&lock);
}
