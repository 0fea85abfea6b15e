#include "choosing/risk.h"

#include "choosing/losses.h"
#include "choosing/record.h"
#include "routes/table.h"

// With video usage, the two APIs agree on where chroma begins only at multiples of these. That
// comes of a model of NVIDIA's layouts, fitted to one published measurement, and has met no GPU.
enum { VIDEO_WIDTH_STEP = 512, VIDEO_HEIGHT_STEP = 128 };

// The first covers the second, which is the lesser risk.
static const char CONSENT[] = "consent to two-plane imports";
static const char CONSENT_TO_VIDEO[] = "consent to two-plane imports with video-encode usage";

bool dv_is_consent(D3D11VkRoute route)
{
    return route && dv_route_of(route)->imports_two_planes;
}

bool dv_is_risky(const Request *request, const D3D11VkPlan *plan)
{
    return plan->handle_type && plan->image_count < dv_frame_format(request)->plane_count;
}

static bool has_consent(const Driver *driver, unsigned workarounds)
{
    return !(workarounds & WORKAROUND_ASK_FIRST) ||
           dv_verdict_get(driver, CONSENT).state == VERDICT_PASSED ||
           ((workarounds & WORKAROUND_VIDEO_ENCODE_USAGE) &&
            dv_verdict_get(driver, CONSENT_TO_VIDEO).state == VERDICT_PASSED);
}

D3D11VkRisk dv_risk(const Driver *driver, unsigned workarounds, bool consent)
{
    Verdict ban = dv_verdict_get(driver, SUBJECT_RISK);
    if (ban.state == VERDICT_FAILED) {
        dv_set_error("two-plane imports are banned on this driver: %s", ban.reason);
        return D3D11VK_RISK_BANNED;
    }
    if (ban.state == VERDICT_UNKNOWN) {
        dv_set_error("the cached verdicts cannot be read, and may ban two-plane imports; close "
                     "any program that has them open");
        return D3D11VK_RISK_UNKNOWN;
    }
    if (consent)
        return D3D11VK_RISK_ALLOWED;
    if (!has_consent(driver, workarounds)) {
        dv_set_error("two-plane imports are reported to reset this vendor's GPUs, so none is "
                     "tried unasked; d3d11vk-check --try-direct tries one");
        return D3D11VK_RISK_NEEDS_CONSENT;
    }
    if (dv_two_planes_are_suspect()) {
        dv_set_error("this program has lost a device while it used a two-plane import");
        return D3D11VK_RISK_NEEDS_CONSENT;
    }
    return D3D11VK_RISK_ALLOWED;
}

D3D11VkResult dv_risk_check(const D3D11VkBridge *bridge, bool consent)
{
    TRY(dv_check_sharing(bridge));
    if (dv_risk(&bridge->driver, bridge->workarounds, consent) != D3D11VK_RISK_ALLOWED)
        return D3D11VK_ERROR_UNSUPPORTED;
    if ((bridge->workarounds & WORKAROUND_VIDEO_ENCODE_USAGE) && !bridge->traits.video_encode) {
        return FAIL(UNSUPPORTED,
                    "on this driver a two-plane import needs a Vulkan device with "
                    "VK_KHR_video_encode_queue, VK_KHR_video_maintenance1 and its feature");
    }
    return D3D11VK_OK;
}

VkExtent2D dv_risk_pad(unsigned workarounds, VkExtent2D size)
{
    if (workarounds & WORKAROUND_VIDEO_ENCODE_USAGE) {
        size.width += (0 - size.width) % VIDEO_WIDTH_STEP;
        size.height += (0 - size.height) % VIDEO_HEIGHT_STEP;
    }
    return size;
}

D3D11VkResult dv_risk_adapt(const D3D11VkBridge *bridge, const Request *request, D3D11VkPlan *plan)
{
    VkExtent2D size = request->size, padded = dv_risk_pad(bridge->workarounds, size);
    if (padded.width != size.width || padded.height != size.height) {
        return FAIL(UNSUPPORTED,
                    "this driver imports two planes rightly only at multiples of %dx%d, which "
                    "d3d11vk_fit_texture gives",
                    VIDEO_WIDTH_STEP, VIDEO_HEIGHT_STEP);
    }
    if (bridge->workarounds & WORKAROUND_VIDEO_ENCODE_USAGE)
        plan->flags |= VK_IMAGE_CREATE_VIDEO_PROFILE_INDEPENDENT_BIT_KHR;
    return D3D11VK_OK;
}

bool dv_risk_store_consent(const D3D11VkBridge *bridge)
{
    bool video = bridge->workarounds & WORKAROUND_VIDEO_ENCODE_USAGE;
    return has_consent(&bridge->driver, bridge->workarounds) ||
           dv_verdict_set(&bridge->driver, video ? CONSENT_TO_VIDEO : CONSENT, VERDICT_PASSED, "");
}
