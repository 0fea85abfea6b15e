#include "choosing/risk.h"

#include "base/device.h"
#include "choosing/record.h"
#include "routes/table.h"

bool dv_is_consent(D3D11VkRoute route)
{
    return route && dv_route_of(route)->imports_two_planes;
}

bool dv_is_risky(const Request *request, const D3D11VkPlan *plan)
{
    return plan->handle_type &&
           plan->image_count < d3d11vk_format(request->desc.Format)->plane_count;
}

static bool wants_video_usage(const D3D11VkBridge *bridge)
{
    return (bridge->workarounds & WORKAROUND_VIDEO_ENCODE_USAGE) && bridge->traits.video_encode;
}

// That one kind of import works is no reason to try the other unasked.
static const char *consent_subject(const D3D11VkBridge *bridge)
{
    return wants_video_usage(bridge) ? "consent to two-plane imports with video-encode usage"
                                     : "consent to two-plane imports";
}

D3D11VkRisk dv_risk(const D3D11VkBridge *bridge, bool consent)
{
    Verdict ban = dv_verdict_get(&bridge->driver, SUBJECT_RISK);
    if (ban.state == VERDICT_FAILED) {
        dv_set_error("two-plane imports are banned on this driver: %s (a cached verdict; "
                     "d3d11vk-check --forget clears it)",
                     ban.reason);
        return D3D11VK_RISK_BANNED;
    }
    if (!(bridge->workarounds & WORKAROUND_ASK_FIRST) || consent ||
        dv_verdict_get(&bridge->driver, consent_subject(bridge)).state == VERDICT_PASSED)
        return D3D11VK_RISK_ALLOWED;
    dv_set_error("two-plane imports are reported to reset this vendor's GPUs, so none is tried "
                 "unasked; d3d11vk-check --try-direct tries one");
    return D3D11VK_RISK_NEEDS_CONSENT;
}

// Where the import with video-encode usage can be had, the plain one is never tried: it is the one
// that is reported to reset, and its ban would take the other with it.
static D3D11VkResult check_video_usage(const D3D11VkBridge *bridge)
{
    uint32_t offered;
    if (!(bridge->workarounds & WORKAROUND_VIDEO_ENCODE_USAGE) || bridge->traits.video_encode)
        return D3D11VK_OK;
    TRY(dv_offered_extensions(&bridge->vulkan, &offered));
    if ((offered & EXTENSIONS_VIDEO_ENCODE) != EXTENSIONS_VIDEO_ENCODE)
        return D3D11VK_OK;
    return FAIL(UNSUPPORTED,
                "on this driver a two-plane import needs a Vulkan device with "
                "VK_KHR_video_encode_queue, VK_KHR_video_maintenance1 and its feature, "
                "and then d3d11vk-check --try-direct");
}

D3D11VkResult dv_risk_admit(const D3D11VkBridge *bridge, const Request *request, D3D11VkPlan *plan)
{
    TRY(check_video_usage(bridge));
    if (dv_risk(bridge, request->consent) != D3D11VK_RISK_ALLOWED)
        return D3D11VK_ERROR_UNSUPPORTED;
    if (wants_video_usage(bridge))
        plan->flags |= VK_IMAGE_CREATE_VIDEO_PROFILE_INDEPENDENT_BIT_KHR;
    return D3D11VK_OK;
}

void dv_risk_remember_consent(const D3D11VkBridge *bridge)
{
    if (bridge->workarounds & WORKAROUND_ASK_FIRST)
        dv_verdict_set(&bridge->driver, consent_subject(bridge), VERDICT_PASSED, "");
}
