// The calls of verdicts.h.
#include "choosing/child.h"
#include "choosing/losses.h"
#include "choosing/risk.h"
#include "choosing/share.h"

D3D11VkRisk d3d11vk_risk(D3D11VkBridge *bridge)
{
    if (bridge)
        return dv_risk(&bridge->driver, bridge->workarounds, false);
    dv_set_error("the bridge is NULL");
    return D3D11VK_RISK_BANNED;
}

D3D11VkResult d3d11vk_trials_status(void)
{
    return dv_has_met_harm() ? FAIL(DEVICE_LOST, "a device was lost, or a test did damage")
                             : D3D11VK_OK;
}

D3D11VkResult d3d11vk_store_consent(D3D11VkBridge *bridge)
{
    if (!bridge)
        return FAIL(INVALID, "the bridge is NULL");
    if (dv_risk_store_consent(bridge))
        return D3D11VK_OK;
    return FAIL(DRIVER,
                "consent cannot be stored; set D3D11VK_VERDICTS to a folder that can be written");
}

typedef struct Visitor {
    void (*visit)(void *opaque, const char *subject, const char *state, const char *reason);
    void *opaque;
} Visitor;

static void pass_on(void *opaque, const Verdict *verdict)
{
    const Visitor *visitor = opaque;
    const char *state = verdict->state == VERDICT_PASSED   ? "passed"
                        : verdict->state == VERDICT_FAILED ? "failed"
                                                           : "unfinished";
    visitor->visit(visitor->opaque, verdict->subject, state, verdict->reason);
}

D3D11VkResult d3d11vk_list_verdicts(D3D11VkBridge *bridge,
                                    void (*visit)(void *, const char *, const char *, const char *),
                                    void *opaque)
{
    if (!bridge || !visit)
        return FAIL(INVALID, "a bridge and a function to call are required");
    dv_verdicts_list(&bridge->driver, pass_on, &(Visitor){ visit, opaque });
    return D3D11VK_OK;
}

D3D11VkResult d3d11vk_drop_share_flags(ID3D11Device *device)
{
    return device ? dv_drop_share_flags(device) : FAIL(INVALID, "the device is NULL");
}

int d3d11vk_prove_main(const wchar_t *job)
{
    return dv_child_main(job);
}
