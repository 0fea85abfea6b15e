// Each user's cache of verdicts: one record for each driver, which processes share.
//
// A record is a text file, named v2-HASH.verdict for the hash of its first line:
//
//     d3d11vk verdicts 2 DRIVER
//     STATE <tab> SUBJECT <tab> REASON
//     ...
//
// Every line ends in a line feed. One that is anything else counts as no verdict, and so does a
// file with another first line. The first release's records have other names, and are never read.
//
// A ban has to outlive damage, which a reset makes likely. So its line counts wherever it is found,
// and an empty file, v2-HASH-ban.verdict, says the same by being there.
#ifndef D3D11VK_CHOOSING_RECORD_H
#define D3D11VK_CHOOSING_RECORD_H

#include "base/adapter.h"

typedef enum VerdictState {
    VERDICT_NONE,
    VERDICT_PASSED,
    VERDICT_FAILED,
    VERDICT_BEGUN,   // a proof is under way, or did not live to finish
    VERDICT_RETRIED, // and so is the second
    VERDICT_UNKNOWN, // never stored: there is a record, and it cannot be read
} VerdictState;

enum { SUBJECT_SIZE = 256, REASON_SIZE = 320 };

typedef struct Verdict {
    VerdictState state;
    char subject[SUBJECT_SIZE], reason[REASON_SIZE];
} Verdict;

// The subject whose failure bans every two-plane import, and the start of those about other lost
// devices. These alone are kept in the temporary folder when the cache cannot be written.
#define SUBJECT_RISK "two-plane imports"
#define SUBJECT_LOSS "a lost device "

Verdict dv_verdict_get(const Driver *driver, const char *subject);
// NONE removes it. Returns whether it is on the disk.
bool dv_verdict_set(const Driver *driver, const char *subject, VerdictState state,
                    const char *reason);
// Returns whether all that is there could be read.
bool dv_verdicts_list(const Driver *driver, void (*visit)(void *opaque, const Verdict *verdict),
                      void *opaque);
D3D11VkResult dv_verdicts_forget(void);

// The turn to prove something of a driver, which one thread of one process has at a time. So a
// proof that is found BEGUN by whoever has the turn is a dead one.
// Fails with TIMEOUT if another process keeps it, or with UNSUPPORTED if no record can be written.
D3D11VkResult dv_turn_take(const Driver *driver, HANDLE *turn);
// NULL is ignored.
void dv_turn_end(HANDLE turn);

#endif
