// Running a risky proof in d3d11vk-prove.exe. After a reset a process may crash in its driver, or
// never get another Vulkan device, and the host is spared that.
#ifndef D3D11VK_CHOOSING_CHILD_H
#define D3D11VK_CHOOSING_CHILD_H

#include "choosing/attempt.h"

// The caller has the turn.
void dv_attempt_in_child(const ProofSpec *spec, Outcome *outcome);
// The child's side. `job` is its command line's one argument. Returns its exit status.
int dv_child_main(const wchar_t *job);

#endif
