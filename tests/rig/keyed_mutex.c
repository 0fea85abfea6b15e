// The keyed mutex of a payload, for both APIs and any process.
#include "payload.h"

static bool is_running(DWORD id)
{
    HANDLE process = OpenProcess(SYNCHRONIZE, FALSE, id);
    bool running = process && WaitForSingleObject(process, 0) == WAIT_TIMEOUT;
    if (process)
        CloseHandle(process);
    return running;
}

// A process may be killed while it has the lock, which is then taken from it.
static void lock(PayloadHeader *header)
{
    LONG self = (LONG)GetCurrentProcessId(), expected = 0, found;
    while ((found = InterlockedCompareExchange(&header->mutex.locker, self, expected)) !=
           expected) {
        expected = found && !is_running((DWORD)found) ? found : 0;
        SwitchToThread();
    }
}

static void unlock(PayloadHeader *header)
{
    InterlockedExchange(&header->mutex.locker, 0);
}

bool payload_has_keyed_mutex(const Payload *payload)
{
    return payload->header->texture.MiscFlags & D3D11_RESOURCE_MISC_SHARED_KEYEDMUTEX;
}

bool keyed_mutex_is_held(const Payload *payload)
{
    return payload->header->mutex.holder == (uintptr_t)payload &&
           payload->header->mutex.process == GetCurrentProcessId();
}

static HRESULT try_acquire(Payload *payload, uint64_t key)
{
    PayloadHeader *header = payload->header;
    HRESULT result = WAIT_TIMEOUT;
    lock(header);
    if (header->mutex.holder && !is_running(header->mutex.process))
        header->mutex.abandoned = true;
    if (header->mutex.abandoned) {
        result = WAIT_ABANDONED;
    } else if (!header->mutex.holder && header->mutex.key == key) {
        header->mutex.holder = (uintptr_t)payload;
        header->mutex.process = GetCurrentProcessId();
        result = S_OK;
    }
    unlock(header);
    return result;
}

HRESULT keyed_mutex_acquire(Payload *payload, uint64_t key, DWORD milliseconds)
{
    ULONGLONG deadline = GetTickCount64() + milliseconds;
    HRESULT result = try_acquire(payload, key);
    while (result == WAIT_TIMEOUT && GetTickCount64() < deadline) {
        Sleep(1);
        result = try_acquire(payload, key);
    }
    return result;
}

HRESULT keyed_mutex_release(Payload *payload, uint64_t key)
{
    lock(payload->header);
    bool held = keyed_mutex_is_held(payload);
    if (held) {
        payload->header->mutex.holder = 0;
        payload->header->mutex.key = key;
    }
    unlock(payload->header);
    return held ? S_OK : DXGI_ERROR_INVALID_CALL;
}

void keyed_mutex_abandon(Payload *payload)
{
    if (keyed_mutex_is_held(payload))
        payload->header->mutex.abandoned = true;
}
