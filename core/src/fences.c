// D3D11's side of synchronisation: shared fences, keyed mutexes, and waits by the CPU.
#include "bridge.h"

enum { SPINS_BEFORE_SLEEP = 2000 };

D3D11VkResult dv_create_d3d_fence(D3D11VkBridge *bridge, const SECURITY_ATTRIBUTES *attributes,
                                  const wchar_t *name, ID3D11Fence **fence, HANDLE *handle)
{
    ID3D11Device5 *device;
    TRY(QUERY(bridge->d3d, ID3D11Device5, &device));
    D3D11VkResult result =
        D3D(device, CreateFence, 0, D3D11_FENCE_FLAG_SHARED, &IID_ID3D11Fence, (void **)fence);
    RELEASE(device);
    TRY(result);
    return D3D(*fence, CreateSharedHandle, attributes, GENERIC_ALL, name, handle);
}

bool dv_semaphore_is_shareable(const D3D11VkBridge *bridge,
                               VkExternalSemaphoreHandleTypeFlagBits type,
                               VkExternalSemaphoreFeatureFlags feature)
{
    bool plain = !bridge->vulkan.timeline_semaphores ||
                 (type == VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_D3D11_FENCE_BIT &&
                  (bridge->workarounds & WORKAROUND_PLAIN_FENCE_QUERY));
    VkSemaphoreTypeCreateInfo timeline = { STYPE(SEMAPHORE_TYPE_CREATE_INFO),
                                           .semaphoreType = VK_SEMAPHORE_TYPE_TIMELINE };
    VkPhysicalDeviceExternalSemaphoreInfo info = { STYPE(PHYSICAL_DEVICE_EXTERNAL_SEMAPHORE_INFO),
                                                   .pNext = plain ? NULL : &timeline,
                                                   .handleType = type };
    VkExternalSemaphoreProperties properties = { STYPE(EXTERNAL_SEMAPHORE_PROPERTIES) };
    bridge->vk.GetPhysicalDeviceExternalSemaphoreProperties(bridge->vulkan.physical_device, &info,
                                                            &properties);
    return bridge->semaphores && (properties.externalSemaphoreFeatures & feature);
}

static D3D11VkResult create_fence(D3D11VkBridge *bridge, Fence *fence)
{
    const Vk *vk = &bridge->vk;
    VkSemaphoreCreateInfo binary = { STYPE(SEMAPHORE_CREATE_INFO) };
    TRY(dv_create_d3d_fence(bridge, NULL, NULL, &fence->d3d, &fence->handle));
    TRY(bridge->vulkan.timeline_semaphores
            ? dv_create_timeline(bridge, NULL, &fence->semaphore)
            : VK(CreateSemaphore, bridge->device, &binary, NULL, &fence->semaphore));
    VkImportSemaphoreWin32HandleInfoKHR info = {
        STYPE(IMPORT_SEMAPHORE_WIN32_HANDLE_INFO_KHR),
        .semaphore = fence->semaphore,
        .handleType = VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_D3D11_FENCE_BIT,
        .handle = fence->handle,
    };
    return VK(ImportSemaphoreWin32HandleKHR, bridge->device, &info);
}

static D3D11VkResult create_fences(D3D11VkBridge *bridge)
{
    if (bridge->params.flags & D3D11VK_BRIDGE_NO_FENCES)
        return FAIL(UNSUPPORTED, "fences are turned off");
    if (!bridge->same_adapter)
        return FAIL(UNSUPPORTED, "the devices are on different adapters");
    if (!bridge->context4)
        return FAIL(UNSUPPORTED, "fences need Windows 10 version 1703");
    if (!bridge->semaphores)
        return FAIL(UNSUPPORTED, "the Vulkan device lacks VK_KHR_external_semaphore_win32");
    if (!dv_semaphore_is_shareable(bridge, VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_D3D11_FENCE_BIT,
                                   VK_EXTERNAL_SEMAPHORE_FEATURE_IMPORTABLE_BIT))
        return FAIL(UNSUPPORTED, "the Vulkan driver does not import D3D11 fences");
    TRY(create_fence(bridge, &bridge->to_vulkan));
    return create_fence(bridge, &bridge->to_d3d);
}

void dv_fences_create(D3D11VkBridge *bridge)
{
    bridge->fences = create_fences(bridge) == D3D11VK_OK;
    if (!bridge->fences) {
        snprintf(bridge->no_fences_reason, sizeof(bridge->no_fences_reason), "%s",
                 d3d11vk_last_error());
        dv_fences_destroy(bridge);
    }
}

void dv_fences_destroy(D3D11VkBridge *bridge)
{
    Fence *fences[] = { &bridge->to_vulkan, &bridge->to_d3d };
    for (size_t i = 0; i < COUNT_OF(fences); i++) {
        bridge->vk.DestroySemaphore(bridge->device, fences[i]->semaphore, NULL);
        if (fences[i]->handle)
            CloseHandle(fences[i]->handle);
        RELEASE(fences[i]->d3d);
        *fences[i] = (Fence){ 0 };
    }
}

D3D11VkResult dv_check_d3d(D3D11VkBridge *bridge)
{
    HRESULT reason = ID3D11Device_GetDeviceRemovedReason(bridge->d3d);
    if (SUCCEEDED(reason))
        return D3D11VK_OK;
    return FAIL(DEVICE_LOST, "the D3D11 device was lost (HRESULT %#lx)", (unsigned long)reason);
}

D3D11VkResult dv_d3d_await(D3D11VkBridge *bridge, uint64_t value)
{
    D3D11VkResult result = D3D11VK_OK;
    if (FAILED(ID3D11DeviceContext4_Wait(bridge->context4, bridge->to_d3d.d3d, value)))
        result = dv_finish_vulkan(bridge);
    if (result == D3D11VK_OK)
        InterlockedExchange64(&bridge->awaited, (LONG64)value);
    else
        dv_end(bridge, result);
    return result;
}

bool dv_d3d_awaits_vulkan(D3D11VkBridge *bridge)
{
    return bridge->fences &&
           ID3D11Fence_GetCompletedValue(bridge->to_d3d.d3d) < (uint64_t)bridge->awaited;
}

D3D11VkResult dv_finish_d3d(D3D11VkBridge *bridge)
{
    ID3D11Asynchronous *query = (ID3D11Asynchronous *)bridge->query;
    ID3D11DeviceContext_End(bridge->context, query);
    ID3D11DeviceContext_Flush(bridge->context);
    bridge->stats.waits++;

    ULONGLONG start = GetTickCount64();
    for (unsigned spins = 0;; spins++) {
        HRESULT result = ID3D11DeviceContext_GetData(bridge->context, query, NULL, 0, 0);
        if (result == S_OK)
            return dv_check_d3d(bridge);
        if (result != S_FALSE && result != E_OUTOFMEMORY)
            return dv_d3d_error(result, "GetData");
        // Time spent behind Vulkan is the watchdog's to judge.
        if (bridge->status == D3D11VK_OK && dv_d3d_awaits_vulkan(bridge))
            start = GetTickCount64();
        if (GetTickCount64() - start > bridge->params.timeout_ms)
            break;
        // Sleep(1) may last 15 ms, which is longer than most of these waits.
        if (spins < SPINS_BEFORE_SLEEP)
            SwitchToThread();
        else
            Sleep(1);
    }
    dv_set_error("D3D11 has not finished its work in %u ms", bridge->params.timeout_ms);
    dv_end(bridge, D3D11VK_ERROR_TIMEOUT);
    return D3D11VK_ERROR_TIMEOUT;
}

D3D11VkResult dv_after_d3d(D3D11VkBridge *bridge, Point *point)
{
    *point = (Point){ 0 };
    if (!bridge->fences)
        return dv_finish_d3d(bridge);

    Fence *fence = &bridge->to_vulkan;
    uint64_t value = (uint64_t)fence->value + 1;
    TRY(D3D(bridge->context4, Signal, fence->d3d, value));
    ID3D11DeviceContext_Flush(bridge->context);
    bridge->watchdog.prerequisites[value % SIGNAL_HISTORY] = bridge->awaited;
    InterlockedIncrement64(&fence->value);
    *point = (Point){ fence->semaphore, value };
    // A removed device accepts commands and says nothing.
    return dv_check_d3d(bridge);
}

D3D11VkResult d3d11vk_signal(D3D11VkBridge *bridge, D3D11VkFencePoint *out)
{
    Point point;
    if (out)
        *out = (D3D11VkFencePoint){ 0 };
    if (!bridge || !out)
        return FAIL(INVALID, "a bridge and a place for the point are required");
    TRY(d3d11vk_bridge_status(bridge));
    dv_lock(bridge);
    D3D11VkResult result = dv_after_d3d(bridge, &point);
    if (result == D3D11VK_OK) {
        *out = (D3D11VkFencePoint){ .fence = bridge->to_vulkan.d3d,
                                    .handle = bridge->to_vulkan.handle,
                                    .value = point.value };
    }
    return dv_leave(bridge, result);
}

D3D11VkResult dv_acquire_mutex(D3D11VkBridge *bridge, IDXGIKeyedMutex *mutex, uint64_t key)
{
    if (!mutex)
        return D3D11VK_OK;
    HRESULT result = IDXGIKeyedMutex_AcquireSync(mutex, key, bridge->params.timeout_ms);
    // These two would pass SUCCEEDED.
    if (result == (HRESULT)WAIT_TIMEOUT) {
        return FAIL(TIMEOUT, "the keyed mutex was not released with key %llu within %u ms",
                    (unsigned long long)key, bridge->params.timeout_ms);
    }
    if (result == (HRESULT)WAIT_ABANDONED)
        return FAIL(ABANDONED, "the keyed mutex was abandoned by its holder");
    if (result == DXGI_ERROR_INVALID_CALL)
        return FAIL(INVALID, "the keyed mutex is held by this device already; release it first");
    return dv_d3d(result, "AcquireSync");
}

D3D11VkResult dv_release_mutex(IDXGIKeyedMutex *mutex, uint64_t key, D3D11VkResult so_far)
{
    HRESULT result = mutex ? IDXGIKeyedMutex_ReleaseSync(mutex, key) : S_OK;
    return so_far != D3D11VK_OK ? so_far : dv_d3d(result, "ReleaseSync");
}
