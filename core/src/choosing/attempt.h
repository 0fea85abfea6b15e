// One run of a proof, with the marks in the record that outlive a crash.
#ifndef D3D11VK_CHOOSING_ATTEMPT_H
#define D3D11VK_CHOOSING_ATTEMPT_H

#include "choosing/record.h"
#include "proof/pixels.h"

// It holds no pointers.
typedef struct Outcome {
    Finding finding;
    D3D11VkResult result;
    Message message;
} Outcome;

// The caller has the turn. While the driver is at work, `mark` is BEGUN or RETRIED in the record;
// it may be NULL. If it is SUBJECT_RISK, harm bans two-plane imports at once.
// `*outcome` is final before anything is taken apart, which a lost device may not survive.
void dv_attempt(const ProofSpec *spec, const D3D11VkBridge *host, const char *mark,
                Outcome *outcome);

#endif
