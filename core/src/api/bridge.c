// The calls of bridge.h.
#include "api/signal.h"
#include "api/status.h"
#include "base/system.h"
#include "choosing/losses.h"
#include "choosing/share.h"
#include "choosing/verdict.h"
#include "choosing/workarounds.h"
#include "routes/stream.h"
#include "routes/table.h"
#include "sharing/completions.h"
#include "sharing/recycling.h"
#include "sharing/setup.h"

enum { MAX_TIMEOUT_MS = 3600 * 1000 };

static D3D11VkResult read_environment(D3D11VkBridgeParams *params, bool *has_timeout)
{
    char route[SETTING_SIZE], timeout[SETTING_SIZE];
    TRY(dv_setting("D3D11VK_ROUTE", route));
    TRY(dv_setting("D3D11VK_TIMEOUT", timeout));
    if (params->route == D3D11VK_ROUTE_AUTO && *route &&
        d3d11vk_route_parse(route, &params->route) != D3D11VK_OK)
        return FAIL(INVALID, "D3D11VK_ROUTE: %s", d3d11vk_last_error());
    *has_timeout = params->timeout_ms || *timeout;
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

static D3D11VkResult check_params(const D3D11VkBridgeParams *params)
{
    const uint32_t known_flags = D3D11VK_BRIDGE_SKIP_PROOFS | D3D11VK_BRIDGE_FRESH_PROOFS |
                                 D3D11VK_BRIDGE_NO_FENCES | D3D11VK_BRIDGE_NO_TIMED_SUBMITS |
                                 D3D11VK_BRIDGE_TRACE;
    if (!params || !params->d3d || !params->vulkan)
        return FAIL(INVALID, "a bridge needs a D3D11 device and a Vulkan device");
    const D3D11VkVulkan *vulkan = params->vulkan;
    if (!vulkan->physical_device || !vulkan->device || !vulkan->queue)
        return FAIL(INVALID, "a bridge needs a VkPhysicalDevice, a VkDevice and a VkQueue");
    if (!params->lock_d3d != !params->unlock_d3d || !vulkan->lock_queue != !vulkan->unlock_queue)
        return FAIL(INVALID, "a lock callback and its unlock callback come together");
    if (params->flags & ~known_flags)
        return FAIL(INVALID, "the flags %#x are unknown", params->flags & ~known_flags);
    if (params->spare_frames > D3D11VK_MAX_SPARE_FRAMES)
        return FAIL(INVALID, "a bridge uses at most %d spare frames", D3D11VK_MAX_SPARE_FRAMES);
    return dv_check_route(params->route);
}

D3D11VkResult d3d11vk_bridge_create(const D3D11VkBridgeParams *given, D3D11VkBridge **out)
{
    if (!out)
        return FAIL(INVALID, "a place for the bridge is required");
    *out = NULL;
    TRY(check_params(given));
    D3D11VkBridgeParams params = *given;
    bool has_timeout;
    TRY(read_environment(&params, &has_timeout));
    TRY(dv_bridge_open(&params, NULL, out));

    D3D11VkBridge *bridge = *out;
    // A slow GPU is not a dead one, and Windows itself ends work that hangs.
    if (!has_timeout)
        bridge->d3d_patience_ms = DEAD_QUEUE_MS;
    bridge->note_end = dv_note_end;
    dv_count_consent(params.route, 1);
    if (dv_workarounds(bridge->shared->traits.adapter.VendorId, &bridge->workarounds) != D3D11VK_OK)
        dv_log(bridge, D3D11VK_LOG_WARNING, "%s", d3d11vk_last_error());
    if (dv_judge_fences(bridge) == D3D11VK_OK)
        dv_bridge_use_fences(bridge);
    else
        dv_bridge_forgo_fences(bridge);
    dv_status_enlist(bridge);
    return D3D11VK_OK;
}

void d3d11vk_bridge_destroy(D3D11VkBridge *bridge)
{
    if (!bridge)
        return;
    bool drained = dv_bridge_drain(bridge);
    dv_status_delist(bridge);
    dv_note_end(bridge);
    dv_count_consent(bridge->params.route, -1);
    dv_lock(bridge);
    if (drained)
        dv_streams_destroy(bridge);
    dv_consumer_fences_destroy(bridge);
    dv_unlock(bridge);
    dv_bridge_close(bridge, drained);
}

void d3d11vk_bridge_trim(D3D11VkBridge *bridge)
{
    if (!bridge)
        return;
    dv_complete(bridge, false);
    dv_lock(bridge);
    dv_limit_recycling(bridge, 0);
    dv_unlock(bridge);
    dv_recycle(bridge);

    dv_lock(bridge);
    dv_streams_sweep(bridge, true);
    // D3D11 destroys released objects only at a flush.
    ID3D11DeviceContext_Flush(bridge->context);
    dv_unlock(bridge);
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

D3D11VkResult d3d11vk_forget_verdicts(void)
{
    return dv_forget();
}
