#include "choosing/verdict.h"

#include "choosing/child.h"
#include "choosing/risk.h"
#include "proof/fences.h"
#include "sharing/fences.h"
#include "sharing/queue.h"

// Raise this when a proof's method changes, so that earlier verdicts are not used.
enum { PROOF_VERSION = 2 };

// How many time-outs a child may take, and how many another program's turn may.
enum { CHILD_PATIENCE = 10, TURN_PATIENCE = 30 };

static const char KILLED_TWICE[] = "an earlier proof crashed or was killed, and so was the next";

// Its one more try is left to the next program, since what ended it may still be at work.
static volatile bool a_child_has_died;

static bool uses_record(const D3D11VkBridge *bridge)
{
    return !(bridge->params.flags & D3D11VK_BRIDGE_FRESH_PROOFS);
}

// Whether the record has an answer.
static bool recall(const D3D11VkBridge *bridge, const char *subject, D3D11VkResult *result)
{
    Verdict verdict =
        uses_record(bridge) ? dv_verdict_get(&bridge->driver, subject) : (Verdict){ 0 };
    *result = verdict.state == VERDICT_FAILED
                  ? FAIL(UNSUPPORTED, "%s (a cached verdict; d3d11vk-check --forget clears it)",
                         verdict.reason)
                  : D3D11VK_OK;
    return verdict.state == VERDICT_PASSED || verdict.state == VERDICT_FAILED;
}

static void remember(const D3D11VkBridge *bridge, const char *subject, bool passed)
{
    if (uses_record(bridge)) {
        dv_verdict_set(&bridge->driver, subject, passed ? VERDICT_PASSED : VERDICT_FAILED,
                       passed ? "" : d3d11vk_last_error());
    }
}

// With the turn, a mark can only be a dead proof's.
static void judge_dead_proof(const D3D11VkBridge *bridge, const char *mark)
{
    if (dv_verdict_get(&bridge->driver, mark).state == VERDICT_RETRIED)
        dv_verdict_set(&bridge->driver, mark, VERDICT_FAILED, KILLED_TWICE);
}

static void describe(const ProofSpec *spec, char *subject)
{
    const D3D11_TEXTURE2D_DESC *desc = &spec->request.desc;
    const D3D11VkPlan *plan = &spec->plan;
    snprintf(
        subject, SUBJECT_SIZE,
        "route=%s %s %ux%u slices=%u picture=%ux%u access=%d handle=%s sync=%s usage=%x flags=%x "
        "levels=%u bind=%x misc=%x extensions=%x timelines=%d concurrent=%d workarounds=%x "
        "proof=%d",
        d3d11vk_route_name(plan->route), d3d11vk_format(desc->Format)->name, desc->Width,
        desc->Height, desc->ArraySize, spec->request.size.width, spec->request.size.height,
        (int)spec->request.access, d3d11vk_handle_name(plan->handle_type),
        d3d11vk_sync_name(plan->sync), plan->usage, plan->flags, desc->MipLevels, desc->BindFlags,
        desc->MiscFlags, spec->vulkan.extensions & (EXTENSION_MEMORY | EXTENSION_NV_MEMORY),
        spec->vulkan.timelines, dv_is_concurrent(plan->queue_families), spec->workarounds,
        PROOF_VERSION);
}

static bool host_is_lost(const D3D11VkBridge *bridge)
{
    return dv_check_devices_from_afar(bridge) != D3D11VK_OK || dv_vulkan_is_lost(bridge);
}

static D3D11VkResult attempt_risky(D3D11VkBridge *bridge, const ProofSpec *spec, Outcome *outcome)
{
    // Whoever had the turn before may have found the reset.
    judge_dead_proof(bridge, SUBJECT_RISK);
    if (dv_risk(bridge, spec->request.consent) != D3D11VK_RISK_ALLOWED)
        return D3D11VK_ERROR_UNSUPPORTED;
    if (a_child_has_died)
        return FAIL(UNSUPPORTED, "a proof of a two-plane import crashed or was killed");
    if (host_is_lost(bridge))
        return FAIL(DEVICE_LOST, "a device was lost before the proof");

    dv_attempt_in_child(spec, spec->timeout_ms * CHILD_PATIENCE, outcome);
    if (outcome->finding == FINDING_DIED || outcome->result == D3D11VK_ERROR_TIMEOUT) {
        a_child_has_died = true;
        // A reset takes every device with it, so ours can tell what the child could not.
        if (outcome->finding == FINDING_DIED && host_is_lost(bridge)) {
            dv_verdict_set(&bridge->driver, SUBJECT_RISK, VERDICT_FAILED,
                           "a proof of one crashed, and the program's device was lost");
        }
    }
    // The ban says all, and the subject itself is never tried again.
    if (outcome->result != D3D11VK_OK && dv_risk(bridge, true) == D3D11VK_RISK_BANNED)
        return D3D11VK_ERROR_UNSUPPORTED;
    if (outcome->finding == FINDING_PASSED && uses_record(bridge))
        dv_risk_remember_consent(bridge);
    return D3D11VK_OK;
}

static D3D11VkResult prove(D3D11VkBridge *bridge, const ProofSpec *spec, const char *subject,
                           bool has_turn)
{
    const char *mark = has_turn && uses_record(bridge) ? subject : NULL;
    D3D11VkResult result;
    Outcome outcome;
    if (mark)
        judge_dead_proof(bridge, mark);
    if (recall(bridge, subject, &result))
        return result;

    dv_log(bridge, D3D11VK_LOG_DEBUG, "proving %s", subject);
    if (dv_is_risky(&spec->request, &spec->plan))
        TRY(attempt_risky(bridge, spec, &outcome));
    else
        dv_attempt(spec, bridge, mark, &outcome);
    dv_set_error("in a proof, %s", outcome.message.text);
    // What took the host's devices with it was a reset, whoever caused it.
    if (outcome.finding == FINDING_PASSED ||
        (outcome.finding == FINDING_FAILED && !host_is_lost(bridge)))
        remember(bridge, subject, outcome.finding == FINDING_PASSED);
    // A device that was lost was not the caller's.
    bool passing =
        outcome.result == D3D11VK_ERROR_OUT_OF_MEMORY || outcome.result == D3D11VK_ERROR_TIMEOUT;
    return outcome.result == D3D11VK_OK || passing ? outcome.result : D3D11VK_ERROR_UNSUPPORTED;
}

D3D11VkResult dv_judge_plan(D3D11VkBridge *bridge, const Request *request, const D3D11VkPlan *plan)
{
    bool risky = dv_is_risky(request, plan);
    // A program may trust its driver, but not with the machine.
    bool trusted = (bridge->params.flags & D3D11VK_BRIDGE_SKIP_PROOFS) &&
                   !(risky && (bridge->workarounds & WORKAROUND_ASK_FIRST));
    // Nothing is shared through system memory, and there is no route left if it were refused.
    if (trusted || !plan->handle_type)
        return D3D11VK_OK;

    char subject[SUBJECT_SIZE];
    ProofSpec spec = dv_proof_spec(bridge, request, plan);
    D3D11VkResult result;
    HANDLE turn = NULL;
    describe(&spec, subject);
    if (recall(bridge, subject, &result))
        return result;
    if (risky || uses_record(bridge))
        result = dv_turn_take(&bridge->driver, spec.timeout_ms * TURN_PATIENCE, &turn);
    if (result == D3D11VK_OK || !risky)
        result = prove(bridge, &spec, subject, turn != NULL);
    dv_turn_end(turn);
    return result;
}

D3D11VkResult dv_judge_fences(D3D11VkBridge *bridge)
{
    const char *subject = bridge->traits.timelines ? "fences" : "fences without timelines";
    D3D11VkResult result;
    TRY(dv_check_fences(bridge));
    if (bridge->params.flags & D3D11VK_BRIDGE_SKIP_PROOFS)
        return D3D11VK_OK;
    if (!recall(bridge, subject, &result)) {
        bool work = false;
        TRY(dv_prove_fences(bridge, &work));
        result =
            work ? D3D11VK_OK
                 : FAIL(UNSUPPORTED, "in a proof, a fence's signal did not reach the other API");
        remember(bridge, subject, work);
    }
    bridge->fences_are_dead = result != D3D11VK_OK;
    return result;
}
