#include "sharing/setup.h"

#include "sharing/completions.h"
#include "sharing/compute.h"
#include "sharing/copy.h"
#include "sharing/fences.h"
#include "sharing/queue.h"
#include "sharing/recycling.h"
#include "sharing/watchdog.h"

static D3D11VkResult adopt_d3d(D3D11VkBridge *bridge)
{
    // By way of the context, so that a device that only forwards gives way to the textures' own.
    ID3D11Device_GetImmediateContext(bridge->params.d3d, &bridge->context);
    ID3D11DeviceContext_GetDevice(bridge->context, &bridge->d3d);
    if (QUERY(bridge->context, ID3D11DeviceContext4, &bridge->context4) != D3D11VK_OK)
        bridge->context4 = NULL;
    if (!bridge->params.lock_d3d) {
        TRY(QUERY(bridge->context, ID3D11Multithread, &bridge->multithread));
        ID3D11Multithread_SetMultithreadProtected(bridge->multithread, TRUE);
    }
    return dv_device_join(bridge->d3d, &bridge->shared);
}

static void adopt_extensions(D3D11VkBridge *bridge)
{
    const Vk *vk = &bridge->vk;
    uint32_t enabled = bridge->traits.extensions;
    bridge->khr_memory = (enabled & EXTENSION_MEMORY) && vk->GetMemoryWin32HandlePropertiesKHR;
    bridge->nv_memory = !bridge->khr_memory && (enabled & EXTENSION_NV_MEMORY) &&
                        vk->GetPhysicalDeviceExternalImageFormatPropertiesNV;
    bridge->semaphores = (enabled & EXTENSION_SEMAPHORE) && vk->ImportSemaphoreWin32HandleKHR;
    bridge->keyed_mutexes = (enabled & EXTENSION_KEYED_MUTEX) && bridge->khr_memory;
    bridge->traits.timelines = bridge->traits.timelines && vk->WaitSemaphores;
}

static D3D11VkResult adopt_vulkan(D3D11VkBridge *bridge, const D3D11VkVulkan *given)
{
    Vk *vk = &bridge->vk;
    VkPhysicalDevice physical = given->physical_device;
    bridge->vulkan = (D3D11VkVulkan){
        .get_proc_addr = given->get_proc_addr,
        .instance = given->instance,
        .physical_device = physical,
        .device = given->device,
        .queue = given->queue,
        .lock_queue = given->lock_queue,
        .unlock_queue = given->unlock_queue,
        .queue_opaque = given->queue_opaque,
    };
    TRY(dv_load_instance(vk, given->get_proc_addr, given->instance));
    TRY(dv_load_device(vk, given->device));
    bridge->device = given->device;
    adopt_extensions(bridge);

    VkQueueFamilyProperties families[MAX_QUEUE_FAMILIES] = { 0 };
    vk->GetPhysicalDeviceQueueFamilyProperties(physical, &(uint32_t){ MAX_QUEUE_FAMILIES },
                                               families);
    bridge->computes = families[bridge->traits.queue_family].queueFlags & VK_QUEUE_COMPUTE_BIT;
    vk->GetPhysicalDeviceMemoryProperties(physical, &bridge->memory);
    dv_identify(vk, physical, &bridge->properties, &bridge->id);
    bridge->driver = dv_driver(&bridge->shared->traits, vk, physical);
    bridge->same_adapter =
        bridge->id.deviceLUIDValid &&
        !memcmp(bridge->id.deviceLUID, &bridge->shared->traits.adapter.AdapterLuid, VK_LUID_SIZE);
    return dv_queue_create(bridge);
}

D3D11VkResult dv_bridge_open(const D3D11VkBridgeParams *params, const VulkanTraits *traits,
                             D3D11VkBridge **out)
{
    VulkanTraits listed;
    TRY(dv_vulkan_traits(params->vulkan, &listed));
    D3D11VkBridge *bridge = calloc(1, sizeof(*bridge));
    if (!bridge)
        return NO_MEMORY;
    bridge->params = *params;
    bridge->d3d_patience_ms = params->timeout_ms;
    bridge->params.vulkan = &bridge->vulkan;
    bridge->traits = traits ? *traits : listed;
    D3D11VkResult result = adopt_d3d(bridge);
    if (result == D3D11VK_OK)
        result = adopt_vulkan(bridge, params->vulkan);
    if (result == D3D11VK_OK)
        *out = bridge;
    else
        dv_bridge_close(bridge, true);
    return result;
}

void dv_bridge_forgo_fences(D3D11VkBridge *bridge)
{
    snprintf(bridge->no_fences_reason, sizeof(bridge->no_fences_reason), "%s",
             d3d11vk_last_error());
}

static D3D11VkResult start_fences(D3D11VkBridge *bridge)
{
    TRY(dv_check_fences(bridge));
    TRY(dv_fence_create(bridge, &bridge->to_vulkan));
    TRY(dv_fence_create(bridge, &bridge->to_d3d));
    TRY(dv_recycling_create(bridge));
    return dv_watchdog_create(bridge);
}

void dv_bridge_use_fences(D3D11VkBridge *bridge)
{
    if (start_fences(bridge) != D3D11VK_OK) {
        dv_bridge_forgo_fences(bridge);
        return;
    }
    bridge->fences = true;
    bridge->waiter.fence = bridge->to_d3d.watched;
    dv_device_add_waiter(bridge->shared, &bridge->waiter);
    dv_watchdog_start(bridge);
}

bool dv_bridge_drain(D3D11VkBridge *bridge)
{
    dv_lock(bridge);
    bool idle = dv_quiesce(bridge);
    // The host's own waits for its queues have no bound, and no watchdog comes after this one.
    if (!idle && bridge->fences && !bridge->order.failed) {
        dv_unlock(bridge);
        dv_watchdog_outlast(bridge);
        dv_lock(bridge);
        idle = dv_quiesce(bridge);
    }
    dv_unlock(bridge);
    bool had_completions = dv_completions_destroy(bridge);

    dv_lock(bridge);
    // Those callbacks may have released frames.
    if (idle && had_completions)
        idle = dv_quiesce(bridge);
    dv_limit_recycling(bridge, 0);
    // A `recycle` that a timer is calling may want the host's lock.
    dv_unlock(bridge);
    dv_recycling_stop(bridge);
    dv_watchdog_destroy(bridge, idle);
    dv_recycle(bridge);
    return idle;
}

void dv_bridge_close(D3D11VkBridge *bridge, bool drained)
{
    if (bridge->fences)
        dv_device_remove_waiter(bridge->shared, &bridge->waiter);
    dv_recycling_destroy(bridge);
    dv_lock(bridge);
    if (drained && bridge->device) {
        dv_copy_destroy(bridge);
        dv_pipelines_destroy(bridge);
        dv_fence_destroy(bridge, &bridge->to_vulkan);
        dv_fence_destroy(bridge, &bridge->to_d3d);
        dv_queue_destroy(bridge);
    }
    for (uint32_t i = 0; i < bridge->query_count; i++)
        RELEASE(bridge->queries[i]);
    dv_device_leave(bridge->shared);
    // D3D11 destroys released objects only at a flush.
    ID3D11DeviceContext_Flush(bridge->context);
    dv_unlock(bridge);

    RELEASE(bridge->multithread);
    RELEASE(bridge->context4);
    RELEASE(bridge->context);
    RELEASE(bridge->d3d);
    free(bridge);
}
