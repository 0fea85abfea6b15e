#include "gate.h"

Gate gate_close(const Fixture *f)
{
    Gate gate = { .keeper = d3d_open(0) };
    HANDLE handle;
    CHECK(SUCCEEDED(ID3D11Device5_CreateFence(gate.keeper.device, 0, D3D11_FENCE_FLAG_SHARED,
                                              &IID_ID3D11Fence, (void **)&gate.own)));
    CHECK(SUCCEEDED(ID3D11Fence_CreateSharedHandle(gate.own, NULL, GENERIC_ALL, NULL, &handle)));
    CHECK(SUCCEEDED(ID3D11Device5_OpenSharedFence(f->d3d.device, handle, &IID_ID3D11Fence,
                                                  (void **)&gate.opened)));
    CloseHandle(handle);
    ID3D11DeviceContext4_Wait(f->d3d.context, gate.opened, 1);
    return gate;
}

void gate_open(Gate gate)
{
    ID3D11DeviceContext4_Signal(gate.keeper.context, gate.own, 1);
    ID3D11DeviceContext4_Flush(gate.keeper.context);
}

void gate_free(Gate gate)
{
    RELEASE(gate.opened);
    RELEASE(gate.own);
    d3d_close(gate.keeper);
}

static DWORD WINAPI signal_late(void *opaque)
{
    const Delay *delay = opaque;
    Sleep(delay->milliseconds);
    timeline_signal(delay->f, delay->semaphore, 1);
    return 0;
}

Delay delay_begin(const Fixture *f, DWORD milliseconds)
{
    static Delay delay;
    delay = (Delay){ f, timeline_new(f), milliseconds };
    delay.thread = CreateThread(NULL, 0, signal_late, &delay, 0, NULL);
    return delay;
}

void delay_end(Delay delay)
{
    WaitForSingleObject(delay.thread, INFINITE);
    CloseHandle(delay.thread);
    CHECK_OK(d3d11vk_finish(delay.f->bridge));
    vkDestroySemaphore(delay.f->vulkan->device, delay.semaphore, NULL);
}

void count_call(void *counter)
{
    InterlockedIncrement(counter);
}

bool d3d_finishes(D3D d3d, DWORD milliseconds)
{
    ID3D11Asynchronous *query;
    ULONGLONG start = GetTickCount64();
    HRESULT result;
    CHECK(SUCCEEDED(ID3D11Device5_CreateQuery(
        d3d.device, &(D3D11_QUERY_DESC){ .Query = D3D11_QUERY_EVENT }, (ID3D11Query **)&query)));
    ID3D11DeviceContext4_End(d3d.context, query);
    ID3D11DeviceContext4_Flush(d3d.context);
    while ((result = ID3D11DeviceContext4_GetData(d3d.context, query, NULL, 0, 0)) == S_FALSE &&
           GetTickCount64() - start < milliseconds)
        Sleep(5);
    RELEASE(query);
    return result == S_OK;
}

void ruin_fence(D3D d3d, HANDLE handle)
{
    ID3D11Fence *fence;
    CHECK(SUCCEEDED(
        ID3D11Device5_OpenSharedFence(d3d.device, handle, &IID_ID3D11Fence, (void **)&fence)));
    ID3D11DeviceContext4_Signal(d3d.context, fence, UINT64_MAX);
    CHECK(d3d_finishes(d3d, FINISH_MS));
    Sleep(OVERTAKE_MS);
    RELEASE(fence);
}
