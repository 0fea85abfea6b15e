#include "sharing/device.h"

#include "sharing/events.h"

enum { FORCE_MS = 100 };

static SRWLOCK devices_lock;
static Device *devices;

static D3D11VkResult add_device(ID3D11Device *d3d, Device **out)
{
    D3DTraits traits;
    TRY(dv_d3d_traits(d3d, &traits));
    Device *device = calloc(1, sizeof(*device));
    if (!device)
        return NO_MEMORY;
    *device = (Device){ .next = devices, .d3d = d3d, .traits = traits };
    ID3D11Device_AddRef(d3d);
    *out = devices = device;
    return D3D11VK_OK;
}

D3D11VkResult dv_device_join(ID3D11Device *d3d, Device **out)
{
    AcquireSRWLockExclusive(&devices_lock);
    for (*out = devices; *out && (*out)->d3d != d3d;)
        *out = (*out)->next;
    D3D11VkResult result = *out ? D3D11VK_OK : add_device(d3d, out);
    if (*out)
        (*out)->users++;
    ReleaseSRWLockExclusive(&devices_lock);
    return result;
}

void dv_device_leave(Device *device)
{
    if (!device)
        return;
    AcquireSRWLockExclusive(&devices_lock);
    bool last = !--device->users;
    for (Device **link = &devices; last && *link; link = &(*link)->next) {
        if (*link == device) {
            *link = device->next;
            break;
        }
    }
    ReleaseSRWLockExclusive(&devices_lock);
    if (!last)
        return;

    Drawing *drawing = &device->drawing;
    for (int i = 0; i < SHADER_COUNT; i++)
        RELEASE(drawing->shaders[i]);
    for (int i = 0; i < D3D11VK_MAX_PLANES; i++)
        RELEASE(drawing->buffers[i]);
    RELEASE(drawing->multithread);
    RELEASE(drawing->state);
    RELEASE(drawing->context);
    RELEASE(device->second);
    RELEASE(device->d3d);
    free(device);
}

void dv_device_add_waiter(Device *device, Waiter *waiter)
{
    AcquireSRWLockExclusive(&device->lock);
    waiter->next = device->waiters;
    device->waiters = waiter;
    ReleaseSRWLockExclusive(&device->lock);
}

void dv_device_remove_waiter(Device *device, Waiter *waiter)
{
    AcquireSRWLockExclusive(&device->lock);
    Waiter **link = &device->waiters;
    while (*link && *link != waiter)
        link = &(*link)->next;
    if (*link)
        *link = waiter->next;
    ReleaseSRWLockExclusive(&device->lock);
}

void dv_device_note_wait(Device *device, Waiter *waiter, uint64_t value)
{
    AcquireSRWLockExclusive(&device->lock);
    uint64_t tick = (uint64_t)InterlockedIncrement64(&device->clock);
    uint64_t before = (uint64_t)waiter->awaited;
    for (uint64_t each = value; each > before && value - each < FENCE_HISTORY; each--)
        waiter->ticks[each % FENCE_HISTORY] = tick;
    if (value > before)
        InterlockedExchange64(&waiter->awaited, (LONG64)value);
    ReleaseSRWLockExclusive(&device->lock);
}

bool dv_device_is_held_up(Device *device, uint64_t tick)
{
    bool held_up = false;
    AcquireSRWLockShared(&device->lock);
    for (const Waiter *waiter = device->waiters; waiter && !held_up; waiter = waiter->next) {
        uint64_t reached = ID3D11Fence_GetCompletedValue(waiter->fence);
        uint64_t awaited = (uint64_t)waiter->awaited;
        held_up = reached < awaited && (awaited - reached > FENCE_HISTORY ||
                                        waiter->ticks[(reached + 1) % FENCE_HISTORY] <= tick);
    }
    ReleaseSRWLockShared(&device->lock);
    return held_up;
}

static D3D11VkResult open_fence(Device *device, HANDLE handle, ID3D11Fence **fence)
{
    ID3D11Device5 *second;
    D3D11VkResult result =
        device->second ? D3D11VK_OK : dv_d3d_like(&device->traits, &device->second);
    if (!device->second)
        return result;
    TRY(QUERY(device->second, ID3D11Device5, &second));
    result = D3D(second, OpenSharedFence, handle, &IID_ID3D11Fence, (void **)fence);
    RELEASE(second);
    return result;
}

D3D11VkResult dv_device_open_fence(Device *device, HANDLE handle, ID3D11Fence **fence)
{
    AcquireSRWLockExclusive(&device->second_lock);
    D3D11VkResult result = open_fence(device, handle, fence);
    ReleaseSRWLockExclusive(&device->second_lock);
    return result;
}

bool dv_device_force_fence(Device *device, HANDLE handle, uint64_t value)
{
    ID3D11DeviceContext *immediate = NULL;
    ID3D11DeviceContext4 *context = NULL;
    ID3D11Fence *fence = NULL;
    AcquireSRWLockExclusive(&device->second_lock);
    if (open_fence(device, handle, &fence) == D3D11VK_OK && fence)
        ID3D11Device_GetImmediateContext(device->second, &immediate);
    bool issued = immediate && QUERY(immediate, ID3D11DeviceContext4, &context) == D3D11VK_OK;
    if (issued && ID3D11Fence_GetCompletedValue(fence) < value) {
        issued = SUCCEEDED(ID3D11DeviceContext4_Signal(context, fence, value));
        ID3D11DeviceContext4_Flush(context);
        ULONGLONG end = GetTickCount64() + FORCE_MS;
        while (ID3D11Fence_GetCompletedValue(fence) < value && GetTickCount64() < end)
            dv_nap(NULL);
    }
    RELEASE(fence);
    RELEASE(context);
    RELEASE(immediate);
    ReleaseSRWLockExclusive(&device->second_lock);
    return issued;
}
