#include "sharing/bridge.h"

#include "sharing/events.h"

#include <stdarg.h>

enum { PAUSES_BEFORE_SLEEP = 100 };

void dv_lock(D3D11VkBridge *bridge)
{
    if (bridge->params.lock_d3d)
        bridge->params.lock_d3d(bridge->params.d3d_opaque);
    else if (bridge->multithread)
        ID3D11Multithread_Enter(bridge->multithread);
}

void dv_unlock(D3D11VkBridge *bridge)
{
    if (bridge->params.unlock_d3d)
        bridge->params.unlock_d3d(bridge->params.d3d_opaque);
    else if (bridge->multithread)
        ID3D11Multithread_Leave(bridge->multithread);
}

void dv_pause(D3D11VkBridge *bridge, unsigned *pauses)
{
    dv_unlock(bridge);
    if (++*pauses < PAUSES_BEFORE_SLEEP)
        SwitchToThread();
    else
        dv_nap(NULL);
    dv_lock(bridge);
}

void dv_log(const D3D11VkBridge *bridge, D3D11VkLogLevel level, const char *format, ...)
{
    char text[2 * MESSAGE_SIZE];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof(text), format, args);
    va_end(args);
    if (bridge->params.log)
        bridge->params.log(bridge->params.log_opaque, level, text);
    else if (level != D3D11VK_LOG_DEBUG)
        fprintf(stderr, "d3d11vk: %s\n", text);
}

void dv_trace(const D3D11VkBridge *bridge, const char *action, const char *kind, uint64_t object,
              uint64_t value)
{
    if (bridge->params.flags & D3D11VK_BRIDGE_TRACE) {
        dv_log(bridge, D3D11VK_LOG_TRACE, "%s %s %#llx at %llu", action, kind,
               (unsigned long long)object, (unsigned long long)value);
    }
}

// The bridge's own fences go by their handles, so that both APIs' lines name them alike.
static void trace_own(const D3D11VkBridge *bridge, const char *action, const Fence *fence,
                      uint64_t value)
{
    dv_trace(bridge, action, fence == &bridge->to_d3d ? "fence to-d3d11" : "fence to-vulkan",
             (uintptr_t)fence->handle, value);
}

void dv_trace_fence(const D3D11VkBridge *bridge, const char *action, const ID3D11Fence *fence,
                    uint64_t value)
{
    const Fence *own = fence == bridge->to_d3d.d3d ? &bridge->to_d3d : &bridge->to_vulkan;
    if (fence == own->d3d)
        trace_own(bridge, action, own, value);
    else
        dv_trace(bridge, action, "fence", (uintptr_t)fence, value);
}

void dv_trace_point(const D3D11VkBridge *bridge, const char *action, Point point)
{
    const Fence *own =
        point.semaphore == bridge->to_d3d.semaphore ? &bridge->to_d3d : &bridge->to_vulkan;
    if (point.semaphore && point.semaphore == own->semaphore)
        trace_own(bridge, action, own, point.value);
    else if (point.semaphore)
        dv_trace(bridge, action, "timeline", (uint64_t)point.semaphore, point.value);
}

bool dv_may_submit_any_time(const D3D11VkBridge *bridge)
{
    return bridge->vulkan.lock_queue && !(bridge->params.flags & D3D11VK_BRIDGE_NO_TIMED_SUBMITS);
}

void dv_end(D3D11VkBridge *bridge, D3D11VkResult result)
{
    AcquireSRWLockExclusive(&bridge->status_lock);
    bool first = bridge->status == D3D11VK_OK;
    if (first) {
        dv_save_error(&bridge->status_message);
        InterlockedExchange(&bridge->status, result);
    }
    ReleaseSRWLockExclusive(&bridge->status_lock);
    if (first)
        dv_log(bridge, D3D11VK_LOG_ERROR, "%s", bridge->status_message.text);
    if (bridge->note_end)
        bridge->note_end(bridge);
}

D3D11VkResult dv_status(const D3D11VkBridge *bridge)
{
    D3D11VkResult status = (D3D11VkResult)bridge->status;
    if (status != D3D11VK_OK)
        dv_set_error("%s", bridge->status_message.text);
    return status;
}

D3D11VkResult dv_check_sharing(const D3D11VkBridge *bridge)
{
    if (!bridge->same_adapter) {
        LUID ours = bridge->shared->traits.adapter.AdapterLuid, theirs;
        char name[256] = "";
        uint32_t index = 0;
        memcpy(&theirs, bridge->id.deviceLUID, sizeof(theirs));
        WideCharToMultiByte(CP_UTF8, 0, bridge->shared->traits.adapter.Description, -1, name,
                            sizeof(name) - 1, NULL, NULL);
        d3d11vk_find_adapter(ours, NULL, &index);
        return FAIL(UNSUPPORTED,
                    "the texture is on adapter %u \"%s\" (LUID %lx:%lx) but the Vulkan device is "
                    "\"%s\" (LUID %lx:%lx); create the Vulkan device on adapter %u, or allow "
                    "route=system",
                    index, name, (unsigned long)ours.HighPart, ours.LowPart,
                    bridge->properties.deviceName, (unsigned long)theirs.HighPart, theirs.LowPart,
                    index);
    }
    if (!bridge->khr_memory && !bridge->nv_memory) {
        return FAIL(UNSUPPORTED, "the Vulkan device lacks VK_KHR_external_memory_win32; enable it "
                                 "if the driver has it, or allow route=system");
    }
    return D3D11VK_OK;
}
