// Shared fences. DXVK makes a private fence, and the relay ties its semaphore to a payload.
#include "d3d.h"
#include "encoder/engine.h"

static ID3D11Device5Vtbl dxvk_device;
static ID3D11DeviceContext4Vtbl dxvk_context;
static ID3D11FenceVtbl dxvk_fence;

static HRESULT WINAPI create_shared_handle(ID3D11Fence *self, const SECURITY_ATTRIBUTES *attributes,
                                           DWORD access, const wchar_t *name, HANDLE *out)
{
    MAY_FAIL_ON(self, "ID3D11Fence::CreateSharedHandle");
    Payload *payload = payload_of(self);
    // GENERIC_ALL is the only access that Windows accepts for a fence.
    if (!payload || access != GENERIC_ALL)
        return E_INVALIDARG;
    return payload_make_handle(payload, attributes, access, name, out);
}

// A reset ends the fence for the devices that open it later, too.
static bool has_ended(ID3D11Fence *fence)
{
    const Payload *payload = reset_has_happened() ? payload_of(fence) : NULL;
    return d3d_is_lost(fence) ||
           (payload && payload->header->epoch != reset_epoch(payload->header->adapter));
}

static UINT64 WINAPI get_completed_value(ID3D11Fence *self)
{
    CHECK_THREAD(self, "GetCompletedValue");
    return has_ended(self) ? UINT64_MAX : dxvk_fence.GetCompletedValue(self);
}

static HRESULT WINAPI set_event_on_completion(ID3D11Fence *self, UINT64 value, HANDLE event)
{
    MAY_FAIL_ON(self, "SetEventOnCompletion");
    if (has_ended(self))
        return !event || SetEvent(event) ? S_OK : E_INVALIDARG;
    count(COUNTER_HOST_WAITS, dxvk_fence.GetCompletedValue(self) < value);
    return dxvk_fence.SetEventOnCompletion(self, value, event);
}

static HRESULT make_fence(ID3D11Device5 *self, UINT64 value, Payload *payload, REFIID iid,
                          void **out)
{
    HRESULT result = DXGI_ERROR_DEVICE_REMOVED;
    creation = (Creation){ .existing = payload, .fence = true };
    if (!d3d_is_lost(self))
        result = dxvk_device.CreateFence(self, value, D3D11_FENCE_FLAG_NONE, iid, out);
    creation = (Creation){ 0 };
    if (FAILED(result)) {
        payload_close(payload);
        return result;
    }
    ID3D11Fence *fence = *out;
    count(COUNTER_D3D_OBJECTS, 1);
    if (payload)
        attach_payload(fence, payload, false);
    REPLACE(fence, CreateSharedHandle, create_shared_handle, dxvk_fence);
    REPLACE(fence, GetCompletedValue, get_completed_value, dxvk_fence);
    REPLACE(fence, SetEventOnCompletion, set_event_on_completion, dxvk_fence);
    return S_OK;
}

static Payload *create_payload(UINT64 value)
{
    Payload *payload = payload_create(PAYLOAD_D3D_FENCE, 0);
    if (payload) {
        payload->header->adapter = -1; // known once DXVK makes the semaphore
        payload->header->fence_values[0] = payload->header->fence_values[1] = (LONG64)value;
    }
    return payload;
}

static HRESULT WINAPI create_fence(ID3D11Device5 *self, UINT64 value, D3D11_FENCE_FLAG flags,
                                   REFIID iid, void **out)
{
    MAY_FAIL_ON(self, "CreateFence");
    *out = NULL;
    if (profile.no_fence)
        return DXGI_ERROR_UNSUPPORTED;
    Payload *payload = NULL;
    if (flags & D3D11_FENCE_FLAG_SHARED) {
        payload = create_payload(value);
        if (!payload)
            return E_OUTOFMEMORY;
    }
    return make_fence(self, value, payload, iid, out);
}

static HRESULT WINAPI open_shared_fence(ID3D11Device5 *self, HANDLE handle, REFIID iid, void **out)
{
    MAY_FAIL_ON(self, "OpenSharedFence");
    *out = NULL;
    Payload *payload = payload_open_nt(handle);
    if (!payload || payload->header->kind != PAYLOAD_D3D_FENCE) {
        payload_close(payload);
        return E_INVALIDARG;
    }
    return make_fence(self, 0, payload, iid, out);
}

static DWORD WINAPI end_stall(void *payload)
{
    Sleep(fault_milliseconds());
    relay_raise(payload, 1);
    payload_close(payload);
    return 0;
}

// The queue waits for a fence of the driver's own, so all that follows is late, and none is lost.
static void stall(ID3D11DeviceContext4 *context)
{
    ID3D11Fence *gate;
    Payload *payload = create_payload(0);
    if (!payload || FAILED(make_fence((ID3D11Device5 *)device_of(context), 0,
                                      payload_reopen(payload), &IID_ID3D11Fence, (void **)&gate)))
        give_up("cannot make the fence that holds a queue back");
    dxvk_context.Wait(context, gate, 1);
    ID3D11Fence_Release(gate);
    CloseHandle(CreateThread(NULL, 0, end_stall, payload, 0, NULL));
}

static HRESULT WINAPI signal_fence(ID3D11DeviceContext4 *self, ID3D11Fence *fence, UINT64 value)
{
    MAY_FAIL_ON(self, "Signal");
    if (STRIKES(FAULT_D3D_LOST, "Signal") || STRIKES(FAULT_STUCK_FENCE, "Signal"))
        d3d_strike(self);
    if (STRIKES(FAULT_D3D_HANG, "Signal"))
        d3d_reset(self, STANDIN_OWN_RESET);
    if (STRIKES(FAULT_FOREIGN_RESET, "Signal"))
        d3d_reset(self, STANDIN_FOREIGN_RESET);
    if (STRIKES(FAULT_REMOVAL, "Signal"))
        d3d_reset(self, STANDIN_REMOVAL);
    // A removed device accepts commands and carries out none.
    if (d3d_is_lost(self) || d3d_is_struck(self, FAULT_STUCK_FENCE))
        return S_OK;
    HRESULT result = dxvk_context.Signal(self, fence, value);
    if (STRIKES(FAULT_LATE_FENCE, "Signal"))
        stall(self);
    return result;
}

static HRESULT WINAPI wait_fence(ID3D11DeviceContext4 *self, ID3D11Fence *fence, UINT64 value)
{
    MAY_FAIL_ON(self, "Wait");
    engine_note_wait(self);
    return d3d_is_lost(self) ? S_OK : dxvk_context.Wait(self, fence, value);
}

void install_fences(ID3D11Device5 *device, ID3D11DeviceContext4 *context)
{
    REPLACE(device, CreateFence, create_fence, dxvk_device);
    REPLACE(device, OpenSharedFence, open_shared_fence, dxvk_device);
    REPLACE(context, Signal, signal_fence, dxvk_context);
    REPLACE(context, Wait, wait_fence, dxvk_context);
}
