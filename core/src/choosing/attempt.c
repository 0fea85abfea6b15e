#include "choosing/attempt.h"

static D3D11VkResult run_marked(Proof *proof, const Driver *driver, const char *mark,
                                Finding *finding)
{
    bool risky = mark && strcmp(mark, SUBJECT_RISK) == 0;
    bool again = mark && dv_verdict_get(driver, mark).state == VERDICT_BEGUN;
    if (mark && !dv_verdict_set(driver, mark, again ? VERDICT_RETRIED : VERDICT_BEGUN, "") && risky)
        return FAIL(UNSUPPORTED, "the verdict could not be stored");

    D3D11VkResult result = dv_proof_run(proof, finding);
    if (risky && *finding == FINDING_HARM) {
        char reason[REASON_SIZE];
        snprintf(reason, sizeof(reason), "in a proof of one, %s", d3d11vk_last_error());
        dv_verdict_set(driver, mark, VERDICT_FAILED, reason);
    } else if (mark && !(risky && result == D3D11VK_ERROR_TIMEOUT)) {
        // A hung GPU may be on its way to a reset, so that mark stays.
        dv_verdict_set(driver, mark, VERDICT_NONE, "");
    }
    return result;
}

void dv_attempt(const ProofSpec *spec, const D3D11VkBridge *host, const char *mark,
                Outcome *outcome)
{
    Proof *proof;
    Finding finding = FINDING_NONE;
    outcome->result = dv_proof_open(spec, host, &proof);
    if (outcome->result == D3D11VK_OK) {
        outcome->finding = FINDING_DIED;
        outcome->result = run_marked(proof, &spec->driver, mark, &finding);
    }
    dv_save_error(&outcome->message);
    outcome->finding = finding;
    dv_proof_close(proof);
}
