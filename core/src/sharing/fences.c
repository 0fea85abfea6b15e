#include "sharing/fences.h"

#include "sharing/events.h"
#include "sharing/queue.h"

bool dv_semaphore_is_shareable(const D3D11VkBridge *bridge,
                               VkExternalSemaphoreHandleTypeFlagBits type,
                               VkExternalSemaphoreFeatureFlags feature)
{
    bool plain =
        !bridge->traits.timelines || (type == VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_D3D11_FENCE_BIT &&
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

D3D11VkResult dv_check_fences(const D3D11VkBridge *bridge)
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
    return D3D11VK_OK;
}

D3D11VkResult dv_create_d3d_fence(D3D11VkBridge *bridge, const SECURITY_ATTRIBUTES *attributes,
                                  const wchar_t *name, ID3D11Fence **fence, HANDLE *handle)
{
    ID3D11Device5 *device;
    TRY(QUERY(bridge->d3d, ID3D11Device5, &device));
    D3D11VkResult result =
        D3D(device, CreateFence, 0, D3D11_FENCE_FLAG_SHARED, &IID_ID3D11Fence, (void **)fence);
    RELEASE(device);
    TRY(result);
    result = D3D(*fence, CreateSharedHandle, attributes, GENERIC_ALL, name, handle);
    if (result != D3D11VK_OK) {
        RELEASE(*fence);
        *fence = NULL;
        *handle = NULL;
    }
    return result;
}

static bool is_single_threaded(const D3D11VkBridge *bridge)
{
    return bridge->shared->traits.flags & D3D11_CREATE_DEVICE_SINGLETHREADED;
}

D3D11VkResult dv_fence_create(D3D11VkBridge *bridge, Fence *fence)
{
    const Vk *vk = &bridge->vk;
    VkSemaphoreCreateInfo binary = { STYPE(SEMAPHORE_CREATE_INFO) };
    fence->markers = dv_marker_owner();
    TRY(dv_create_d3d_fence(bridge, NULL, NULL, &fence->d3d, &fence->handle));
    TRY(is_single_threaded(bridge)
            ? dv_device_open_fence(bridge->shared, fence->handle, &fence->watched)
            : QUERY(fence->d3d, ID3D11Fence, &fence->watched));
    TRY(bridge->traits.timelines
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

void dv_fence_destroy(D3D11VkBridge *bridge, Fence *fence)
{
    bridge->vk.DestroySemaphore(bridge->device, fence->semaphore, NULL);
    if (fence->handle)
        CloseHandle(fence->handle);
    RELEASE(fence->watched);
    RELEASE(fence->d3d);
    *fence = (Fence){ 0 };
}

static D3D11VkResult check_devices(const D3D11VkBridge *bridge, bool ask_d3d)
{
    // Read first: a device that is lost between the two looks is then still named.
    bool dead = bridge->fences && (dv_reached(&bridge->to_vulkan) == DEAD_FENCE ||
                                   dv_reached(&bridge->to_d3d) == DEAD_FENCE);
    HRESULT reason = ask_d3d ? ID3D11Device_GetDeviceRemovedReason(bridge->d3d) : S_OK;
    if (FAILED(reason))
        return FAIL(DEVICE_LOST, "the D3D11 device was lost (HRESULT %#lx)", (unsigned long)reason);
    if (!dead)
        return D3D11VK_OK;
    return FAIL(DEVICE_LOST, "%s device was lost: a shared fence has jumped to its last value",
                dv_vulkan_is_lost(bridge) ? "the Vulkan" : "a");
}

D3D11VkResult dv_check_devices(const D3D11VkBridge *bridge)
{
    return check_devices(bridge, true);
}

D3D11VkResult dv_check_devices_from_afar(const D3D11VkBridge *bridge)
{
    return check_devices(bridge, !is_single_threaded(bridge));
}

// A single-threaded device's loss shows only in its fences, which Windows has signalled by then.
bool dv_d3d_is_lost_from_afar(const D3D11VkBridge *bridge)
{
    return !is_single_threaded(bridge) && FAILED(ID3D11Device_GetDeviceRemovedReason(bridge->d3d));
}

bool dv_d3d_try_await(D3D11VkBridge *bridge, uint64_t value)
{
    // Waiting for 0 is reported to misbehave on AMD.
    if (value <= (uint64_t)bridge->waiter.awaited)
        return true;
    if (dv_flush_value(bridge, value) != D3D11VK_OK || bridge->order.failed)
        return false;
    dv_trace_fence(bridge, "D3D11 waits for", bridge->to_d3d.d3d, value);
    if (FAILED(ID3D11DeviceContext4_Wait(bridge->context4, bridge->to_d3d.d3d, value)))
        return false;
    dv_device_note_wait(bridge->shared, &bridge->waiter, value);
    return true;
}

D3D11VkResult dv_d3d_await(D3D11VkBridge *bridge, uint64_t value)
{
    if (dv_d3d_try_await(bridge, value))
        return D3D11VK_OK;
    D3D11VkResult result = bridge->order.failed ? dv_status(bridge) : dv_finish_vulkan(bridge);
    if (result == D3D11VK_OK)
        dv_device_note_wait(bridge->shared, &bridge->waiter, value);
    else
        dv_end(bridge, result);
    return result;
}

bool dv_d3d_awaits_vulkan(D3D11VkBridge *bridge)
{
    return dv_device_is_held_up(bridge->shared, UINT64_MAX);
}

// WAITs for the event, or for a piece of time. What the event stands for may show a moment after
// it is set, and it may have been set for nothing: so after that, or with none, this only pauses.
static void await_event(D3D11VkBridge *bridge, HANDLE event, unsigned *pauses)
{
    if (!event || *pauses) {
        dv_pause(bridge, pauses);
        return;
    }
    dv_unlock(bridge);
    *pauses = WaitForSingleObject(event, WAIT_PIECE_MS) != WAIT_TIMEOUT;
    dv_lock(bridge);
}

bool dv_wait_d3d_fence(D3D11VkBridge *bridge, ID3D11Fence *fence, uint64_t value,
                       uint32_t milliseconds)
{
    ULONGLONG start = GetTickCount64();
    bool reached = ID3D11Fence_GetCompletedValue(fence) >= value, late = false;
    HANDLE event = reached ? NULL : dv_event_take();
    bool wakes = event && SUCCEEDED(ID3D11Fence_SetEventOnCompletion(fence, value, event));
    dv_trace_fence(bridge, "the CPU waits for", fence, value);
    for (unsigned pauses = 0; !reached && !late;) {
        await_event(bridge, wakes ? event : NULL, &pauses);
        // Read first, so that a thread which was kept from running gets one more look.
        late = GetTickCount64() - start > milliseconds;
        reached = ID3D11Fence_GetCompletedValue(fence) >= value;
    }
    dv_event_return(event);
    return reached;
}

static D3D11VkResult wait_for_query(D3D11VkBridge *bridge, ID3D11Asynchronous *query, HANDLE event)
{
    uint64_t tick = (uint64_t)bridge->shared->clock;
    ID3D11DeviceContext_End(bridge->context, query);
    if (event)
        ID3D11DeviceContext4_Flush1(bridge->context4, D3D11_CONTEXT_TYPE_ALL, event);
    else
        ID3D11DeviceContext_Flush(bridge->context);
    bridge->stats.waits++;
    dv_trace(bridge, "the CPU waits for", "D3D11 query", (uintptr_t)query, 1);

    ULONGLONG start = GetTickCount64();
    for (unsigned pauses = 0;; await_event(bridge, event, &pauses)) {
        bool late = GetTickCount64() - start > bridge->d3d_patience_ms;
        HRESULT result = ID3D11DeviceContext_GetData(bridge->context, query, NULL, 0, 0);
        if (result == S_OK)
            return dv_check_devices(bridge);
        if (result != S_FALSE && result != E_OUTOFMEMORY)
            return dv_d3d_error(result, "GetData");
        // Time spent behind Vulkan is a watchdog's to judge.
        if (bridge->status == D3D11VK_OK && dv_device_is_held_up(bridge->shared, tick))
            start = GetTickCount64();
        else if (late)
            break;
    }
    dv_set_error("D3D11 has not finished its work in %u ms", bridge->d3d_patience_ms);
    dv_end(bridge, D3D11VK_ERROR_TIMEOUT);
    return D3D11VK_ERROR_TIMEOUT;
}

D3D11VkResult dv_finish_d3d(D3D11VkBridge *bridge)
{
    // Several threads may be waiting, each with a query of its own.
    ID3D11Query *query = bridge->query_count ? bridge->queries[--bridge->query_count] : NULL;
    D3D11_QUERY_DESC desc = { .Query = D3D11_QUERY_EVENT };
    if (!query)
        TRY(D3D(bridge->d3d, CreateQuery, &desc, &query));
    HANDLE event = bridge->context4 ? dv_event_take() : NULL;
    D3D11VkResult result = wait_for_query(bridge, (ID3D11Asynchronous *)query, event);
    dv_event_return(event);
    if (bridge->query_count < MAX_IDLE_QUERIES)
        bridge->queries[bridge->query_count++] = query;
    else
        RELEASE(query);
    return result;
}

D3D11VkResult dv_d3d_signal(D3D11VkBridge *bridge, ID3D11Fence *fence, uint64_t value)
{
    dv_trace_fence(bridge, "D3D11 signals", fence, value);
    TRY(D3D(bridge->context4, Signal, fence, value));
    ID3D11DeviceContext_Flush(bridge->context);
    // A removed device accepts commands and says nothing.
    return dv_check_devices(bridge);
}

D3D11VkResult dv_after_d3d(D3D11VkBridge *bridge, Point *point)
{
    *point = (Point){ 0 };
    if (!bridge->fences)
        return dv_finish_d3d(bridge);

    Fence *fence = &bridge->to_vulkan;
    uint64_t value = (uint64_t)fence->value + 1;
    dv_trace_fence(bridge, "D3D11 signals", fence->d3d, value);
    TRY(D3D(bridge->context4, Signal, fence->d3d, value));
    // The value is spent now, whatever comes of it.
    bridge->signal_ticks[value % FENCE_HISTORY] = bridge->shared->clock;
    InterlockedIncrement64(&fence->value);
    // A marker costs a submission, which is worth it only to one who asks for a short time-out.
    if (bridge->d3d_patience_ms < DEAD_QUEUE_MS / 2)
        dv_flush_marked(bridge->context4, fence->markers, value);
    else
        ID3D11DeviceContext_Flush(bridge->context);
    TRY(dv_check_devices(bridge));
    *point = (Point){ fence->semaphore, value };
    return D3D11VK_OK;
}
