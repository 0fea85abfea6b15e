// Creating and ending a bridge.
#include "stream.h"

#include <stdarg.h>

enum { DEFAULT_TIMEOUT_MS = 4000, MAX_TIMEOUT_MS = 3600 * 1000 };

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

void dv_log(D3D11VkBridge *bridge, D3D11VkLogLevel level, const char *format, ...)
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

void dv_end(D3D11VkBridge *bridge, D3D11VkResult result)
{
    AcquireSRWLockExclusive(&bridge->status_lock);
    bool first = bridge->status == D3D11VK_OK;
    if (first) {
        snprintf(bridge->status_message, MESSAGE_SIZE, "%s", d3d11vk_last_error());
        InterlockedExchange(&bridge->status, result);
    }
    ReleaseSRWLockExclusive(&bridge->status_lock);
    if (first)
        dv_log(bridge, D3D11VK_LOG_ERROR, "%s", bridge->status_message);
}

D3D11VkResult dv_leave(D3D11VkBridge *bridge, D3D11VkResult result)
{
    if (result == D3D11VK_ERROR_DEVICE_LOST)
        dv_end(bridge, result);
    dv_limit_parking(bridge, bridge->params.spare_frames);
    dv_unlock(bridge);
    dv_unpark(bridge);
    return result;
}

D3D11VkResult d3d11vk_bridge_status(D3D11VkBridge *bridge)
{
    if (!bridge)
        return FAIL(INVALID, "the bridge is NULL");
    D3D11VkResult status = (D3D11VkResult)bridge->status;
    if (status != D3D11VK_OK)
        dv_set_error("%s", bridge->status_message);
    return status;
}

D3D11VkResult dv_check_sharing(const D3D11VkBridge *bridge)
{
    if (!bridge->same_adapter) {
        LUID ours = bridge->adapter.AdapterLuid, theirs;
        char name[256] = "";
        uint32_t index = 0;
        memcpy(&theirs, bridge->id.deviceLUID, sizeof(theirs));
        WideCharToMultiByte(CP_UTF8, 0, bridge->adapter.Description, -1, name, sizeof(name) - 1,
                            NULL, NULL);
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

static D3D11VkResult read_environment(D3D11VkBridgeParams *params)
{
    char route[64] = "", timeout[32] = "";
    GetEnvironmentVariableA("D3D11VK_ROUTE", route, sizeof(route));
    GetEnvironmentVariableA("D3D11VK_TIMEOUT", timeout, sizeof(timeout));
    if (params->route == D3D11VK_ROUTE_AUTO && *route &&
        d3d11vk_route_parse(route, &params->route) != D3D11VK_OK)
        return FAIL(INVALID, "D3D11VK_ROUTE: %s", d3d11vk_last_error());
    if (!params->timeout_ms) {
        char *end = timeout;
        params->timeout_ms = *timeout ? strtoul(timeout, &end, 10) : DEFAULT_TIMEOUT_MS;
        if (*end || !params->timeout_ms)
            return FAIL(INVALID, "D3D11VK_TIMEOUT: \"%s\" is not a number of milliseconds",
                        timeout);
    }
    if (params->timeout_ms > MAX_TIMEOUT_MS)
        return FAIL(INVALID, "every wait is bounded: the time-out is at most %d ms",
                    MAX_TIMEOUT_MS);
    return D3D11VK_OK;
}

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
    TRY(dv_adapter_of(bridge->d3d, NULL, &bridge->adapter));
    bridge->workarounds = dv_workarounds(&bridge->adapter);
    return D3D(bridge->d3d, CreateQuery, &(D3D11_QUERY_DESC){ .Query = D3D11_QUERY_EVENT },
               &bridge->query);
}

// Keeps the bridge's own copy of those extensions that matter to it.
static void adopt_extensions(D3D11VkBridge *bridge)
{
    const Vk *vk = &bridge->vk;
    D3D11VkVulkan *vulkan = &bridge->vulkan;
    const char **names = bridge->extensions;
    uint32_t count = 0;
    for (const char *const *wanted = d3d11vk_device_extensions(); *wanted; wanted++) {
        if (dv_is_listed(vulkan->device_extensions, vulkan->device_extension_count, *wanted))
            names[count++] = *wanted;
    }
    vulkan->device_extensions = names;
    vulkan->device_extension_count = count;
    vulkan->instance_extensions = NULL;
    vulkan->instance_extension_count = 0;

#define HAS(name) dv_is_listed(names, count, VK_##name##_EXTENSION_NAME)
    bridge->khr_memory = HAS(KHR_EXTERNAL_MEMORY_WIN32) && vk->GetMemoryWin32HandlePropertiesKHR;
    bridge->nv_memory = !bridge->khr_memory && HAS(NV_EXTERNAL_MEMORY_WIN32) &&
                        vk->GetPhysicalDeviceExternalImageFormatPropertiesNV;
    bridge->semaphores = HAS(KHR_EXTERNAL_SEMAPHORE_WIN32) && vk->ImportSemaphoreWin32HandleKHR;
    bridge->keyed_mutexes = HAS(KHR_WIN32_KEYED_MUTEX) && bridge->khr_memory;
    vulkan->timeline_semaphores = vulkan->timeline_semaphores && vk->WaitSemaphores;
}

static D3D11VkResult adopt_families(D3D11VkBridge *bridge)
{
    D3D11VkVulkan *vulkan = &bridge->vulkan;
    uint32_t count = 1;
    bridge->families[0] = vulkan->queue_family;
    for (uint32_t i = 0; vulkan->queue_families && i < vulkan->queue_family_count; i++) {
        bool known = false;
        for (uint32_t j = 0; j < count; j++)
            known |= bridge->families[j] == vulkan->queue_families[i];
        if (!known && count == MAX_QUEUE_FAMILIES)
            return FAIL(INVALID, "there are over %d queue families", MAX_QUEUE_FAMILIES);
        if (!known)
            bridge->families[count++] = vulkan->queue_families[i];
    }
    vulkan->queue_families = bridge->families;
    vulkan->queue_family_count = count;
    return D3D11VK_OK;
}

static D3D11VkResult adopt_vulkan(D3D11VkBridge *bridge)
{
    Vk *vk = &bridge->vk;
    const D3D11VkVulkan *vulkan = &bridge->vulkan;
    TRY(dv_load_instance(vk, vulkan->get_proc_addr, vulkan->instance));
    TRY(dv_load_device(vk, vulkan->device));
    bridge->device = vulkan->device;
    adopt_extensions(bridge);
    TRY(adopt_families(bridge));

    dv_identify(vk, vulkan->physical_device, &bridge->properties, &bridge->id);
    vk->GetPhysicalDeviceMemoryProperties(vulkan->physical_device, &bridge->memory);
    bridge->same_adapter =
        bridge->id.deviceLUIDValid &&
        !memcmp(bridge->id.deviceLUID, &bridge->adapter.AdapterLuid, VK_LUID_SIZE);

    VkCommandPoolCreateInfo pool = { STYPE(COMMAND_POOL_CREATE_INFO),
                                     .flags = VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT,
                                     .queueFamilyIndex = vulkan->queue_family };
    TRY(VK(CreateCommandPool, bridge->device, &pool, NULL, &bridge->command_pool));
    return VK(CreateFence, bridge->device, &(VkFenceCreateInfo){ STYPE(FENCE_CREATE_INFO) }, NULL,
              &bridge->finished);
}

static D3D11VkResult set_up(D3D11VkBridge *bridge)
{
    TRY(read_environment(&bridge->params));
    TRY(adopt_d3d(bridge));
    TRY(adopt_vulkan(bridge));
    dv_fences_create(bridge);
    return bridge->fences ? dv_watchdog_start(bridge) : D3D11VK_OK;
}

static D3D11VkResult check_params(const D3D11VkBridgeParams *params)
{
    const uint32_t known_flags =
        D3D11VK_BRIDGE_SKIP_PROOFS | D3D11VK_BRIDGE_FRESH_PROOFS | D3D11VK_BRIDGE_NO_FENCES;
    if (!params || !params->d3d || !params->vulkan)
        return FAIL(INVALID, "a bridge needs a D3D11 device and a Vulkan device");
    const D3D11VkVulkan *vulkan = params->vulkan;
    if (!vulkan->physical_device || !vulkan->device || !vulkan->queue)
        return FAIL(INVALID, "a bridge needs a VkPhysicalDevice, a VkDevice and a VkQueue");
    if (!params->lock_d3d != !params->unlock_d3d || !vulkan->lock_queue != !vulkan->unlock_queue)
        return FAIL(INVALID, "a lock callback and its unlock callback come together");
    if ((unsigned)params->route > D3D11VK_ROUTE_SYSTEM)
        return FAIL(INVALID, "there is no route %d", (int)params->route);
    if (params->flags & ~known_flags)
        return FAIL(INVALID, "the flags %#x are unknown", params->flags & ~known_flags);
    if (params->spare_frames > D3D11VK_MAX_SPARE_FRAMES)
        return FAIL(INVALID, "a bridge uses at most %d spare frames", D3D11VK_MAX_SPARE_FRAMES);
    return D3D11VK_OK;
}

D3D11VkResult d3d11vk_bridge_create(const D3D11VkBridgeParams *params, D3D11VkBridge **out)
{
    if (!out)
        return FAIL(INVALID, "a place for the bridge is required");
    *out = NULL;
    TRY(check_params(params));
    D3D11VkBridge *bridge = calloc(1, sizeof(*bridge));
    if (!bridge)
        return FAIL(OUT_OF_MEMORY, "out of memory");
    bridge->params = *params;
    bridge->vulkan = *params->vulkan;
    bridge->params.vulkan = &bridge->vulkan;

    D3D11VkResult result = set_up(bridge);
    if (result == D3D11VK_OK)
        *out = bridge;
    else
        d3d11vk_bridge_destroy(bridge);
    return result;
}

void d3d11vk_bridge_destroy(D3D11VkBridge *bridge)
{
    if (!bridge)
        return;
    dv_lock(bridge);
    bool idle = !bridge->finished || dv_quiesce(bridge);
    dv_limit_parking(bridge, 0);
    // A `recycle` that the watchdog is calling may want the host's lock.
    dv_unlock(bridge);
    dv_watchdog_stop(bridge);
    dv_unpark(bridge);
    dv_lock(bridge);
    if (idle && bridge->device) {
        dv_streams_destroy(bridge);
        dv_copy_destroy(bridge);
        dv_fences_destroy(bridge);
        bridge->vk.DestroyFence(bridge->device, bridge->finished, NULL);
        bridge->vk.DestroyCommandPool(bridge->device, bridge->command_pool, NULL);
    }
    dv_shaders_destroy(bridge);
    // D3D11 destroys released objects only at a flush.
    if (bridge->context)
        ID3D11DeviceContext_Flush(bridge->context);
    dv_unlock(bridge);

    RELEASE(bridge->query);
    RELEASE(bridge->multithread);
    RELEASE(bridge->context4);
    RELEASE(bridge->context);
    RELEASE(bridge->d3d);
    free(bridge);
}

void d3d11vk_bridge_stats(D3D11VkBridge *bridge, D3D11VkStats *stats)
{
    if (!stats)
        return;
    *stats = (D3D11VkStats){ 0 };
    if (!bridge)
        return;
    dv_lock(bridge);
    *stats = bridge->stats;
    dv_unlock(bridge);
}
