#include "choosing/verdict.h"

#include "choosing/child.h"
#include "choosing/losses.h"
#include "choosing/risk.h"
#include "proof/fences.h"
#include "sharing/fences.h"

// Raise this when a proof's method changes, so that earlier verdicts are not used.
enum { PROOF_VERSION = 3 };

static const char KILLED_TWICE[] = "an earlier proof crashed or was killed, and so was the next";

// Why a child has given no verdict, if one has. The next try is left to the next program, since
// whatever stood in its way is likely to do so again. The turn guards it.
static Message child_failure;

// What is asked of the driver, as the record names it.
typedef struct Question {
    ProofSpec spec;
    bool risky;
    // A pass holds for one usage. A failure holds for all, unless only a shader's write was wrong.
    char subject[SUBJECT_SIZE], any_usage[SUBJECT_SIZE];
    bool by_usage;
} Question;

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

static bool recall_answer(const D3D11VkBridge *bridge, Question *question, D3D11VkResult *result)
{
    if (!recall(bridge, question->subject, result))
        return question->risky && recall(bridge, question->any_usage, result);
    question->by_usage = true;
    return true;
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

static void describe(const ProofSpec *spec, VkImageUsageFlags usage, char *subject)
{
    const D3D11_TEXTURE2D_DESC *desc = &spec->request.desc;
    const D3D11VkPlan *plan = &spec->plan;
    snprintf(
        subject, SUBJECT_SIZE,
        "route=%s %s %ux%u slices=%u picture=%ux%u access=%d handle=%s sync=%s usage=%x flags=%x "
        "levels=%u bind=%x misc=%x extensions=%x timelines=%d concurrent=%d workarounds=%x "
        "feature-level=%x proof=%d",
        d3d11vk_route_name(plan->route), d3d11vk_format(desc->Format)->name, desc->Width,
        desc->Height, desc->ArraySize, spec->request.size.width, spec->request.size.height,
        (int)spec->request.access, d3d11vk_handle_name(plan->handle_type),
        d3d11vk_sync_name(plan->sync), usage, plan->flags, desc->MipLevels, desc->BindFlags,
        desc->MiscFlags, spec->vulkan.extensions & (EXTENSION_MEMORY | EXTENSION_NV_MEMORY),
        spec->vulkan.timelines, dv_is_concurrent(plan->queue_families), spec->workarounds,
        (unsigned)spec->d3d.level, PROOF_VERSION);
}

static D3D11VkResult attempt_risky(D3D11VkBridge *bridge, const ProofSpec *spec, Outcome *outcome)
{
    // Whoever had the turn before may have found the reset.
    judge_dead_proof(bridge, SUBJECT_RISK);
    TRY(dv_risk_check(bridge, spec->request.consent));
    if (*child_failure.text)
        return FAIL(UNSUPPORTED, "%s", child_failure.text);

    dv_attempt_in_child(spec, outcome);
    // A reset takes every device with it, so ours can tell what the child could not.
    if (outcome->finding == FINDING_DIED && dv_is_lost(bridge)) {
        *outcome = (Outcome){ FINDING_HARM,
                              D3D11VK_ERROR_DEVICE_LOST,
                              { "the test crashed, and the program's device was lost" } };
    }
    if (outcome->finding == FINDING_PASSED && uses_record(bridge))
        dv_risk_store_consent(bridge);
    if (outcome->finding == FINDING_NONE || outcome->finding == FINDING_DIED ||
        outcome->finding == FINDING_HARM) {
        dv_set_error("in an earlier proof, %s", outcome->message.text);
        dv_save_error(&child_failure);
    }
    return D3D11VK_OK;
}

static void learn(D3D11VkBridge *bridge, Question *question, const Outcome *outcome)
{
    // What took the host's devices with it was a reset, whoever caused it.
    bool reset = outcome->finding != FINDING_PASSED && dv_is_lost(bridge);
    dv_set_error("in a proof, %s", outcome->message.text);
    question->by_usage = outcome->finding == FINDING_FAILED_IN_SHADER;
    if (outcome->finding == FINDING_HARM) {
        dv_lost_in_proof(bridge, question->spec.plan.route, question->risky);
        if (question->risky)
            dv_risk_check(bridge, true);
    } else if (outcome->finding == FINDING_FAILED && !reset) {
        remember(bridge, question->risky ? question->any_usage : question->subject, false);
    } else if (outcome->finding == FINDING_PASSED || (question->by_usage && !reset)) {
        remember(bridge, question->subject, outcome->finding == FINDING_PASSED);
    }
}

static D3D11VkResult prove(D3D11VkBridge *bridge, Question *question, bool has_turn)
{
    const char *mark = has_turn && uses_record(bridge) ? question->subject : NULL;
    D3D11VkResult result;
    Outcome outcome;
    if (mark)
        judge_dead_proof(bridge, mark);
    if (recall_answer(bridge, question, &result))
        return result;
    // Either may have come about while the turn was awaited.
    if (!question->risky)
        TRY(dv_check_route_losses(bridge, question->spec.plan.route));
    dv_note_end(bridge);
    TRY(dv_may_prove());

    dv_log(bridge, D3D11VK_LOG_DEBUG, "proving %s", question->subject);
    if (question->risky)
        TRY(attempt_risky(bridge, &question->spec, &outcome));
    else
        dv_attempt(&question->spec, bridge, mark, &outcome);
    learn(bridge, question, &outcome);
    // A device that was lost was not the caller's.
    bool passing =
        outcome.finding == FINDING_NONE &&
        (outcome.result == D3D11VK_ERROR_OUT_OF_MEMORY || outcome.result == D3D11VK_ERROR_TIMEOUT);
    return outcome.result == D3D11VK_OK || passing ? outcome.result : D3D11VK_ERROR_UNSUPPORTED;
}

static D3D11VkResult answer(D3D11VkBridge *bridge, Question *question)
{
    D3D11VkResult result;
    HANDLE turn;
    if (recall_answer(bridge, question, &result))
        return result;
    result = dv_turn_take(&bridge->driver, &turn);
    if (result == D3D11VK_OK || !question->risky)
        result = prove(bridge, question, turn != NULL);
    dv_turn_end(turn);
    return result;
}

D3D11VkResult dv_judge_plan(D3D11VkBridge *bridge, const Request *request, const D3D11VkPlan *plan,
                            bool *by_usage)
{
    Question question = { .risky = dv_is_risky(request, plan) };
    *by_usage = false;
    // Nothing is shared through system memory, and there is no route left if it were refused.
    if (!plan->handle_type)
        return D3D11VK_OK;
    if (!question.risky)
        TRY(dv_check_route_losses(bridge, plan->route));
    // A program may trust its driver, but not with the machine.
    if ((bridge->params.flags & D3D11VK_BRIDGE_SKIP_PROOFS) &&
        !(question.risky && (bridge->workarounds & WORKAROUND_ASK_FIRST)))
        return D3D11VK_OK;

    question.spec = dv_proof_spec(bridge, request, plan, question.risky);
    describe(&question.spec, plan->usage, question.subject);
    describe(&question.spec, 0, question.any_usage);
    D3D11VkResult result = answer(bridge, &question);
    *by_usage = question.by_usage;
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
        TRY(dv_may_prove());
        TRY(dv_prove_fences(bridge, &work));
        result =
            work ? D3D11VK_OK
                 : FAIL(UNSUPPORTED, "in a proof, a fence's signal did not reach the other API");
        remember(bridge, subject, work);
    }
    bridge->fences_are_dead = result != D3D11VK_OK;
    return result;
}

D3D11VkResult dv_forget(void)
{
    *child_failure.text = 0;
    dv_losses_forget();
    return dv_verdicts_forget();
}
