// Getting a verdict: from the record, or else from a proof. None of this is called with the lock.
#ifndef D3D11VK_CHOOSING_VERDICT_H
#define D3D11VK_CHOOSING_VERDICT_H

#include "routes/route.h"

// Fails with the reason unless the plan may be used. `*by_usage` says whether only its usage was
// at fault, so that a plan with less may work.
D3D11VkResult dv_judge_plan(D3D11VkBridge *bridge, const Request *request, const D3D11VkPlan *plan,
                            bool *by_usage);
// Fails with the reason unless shared fences may be used.
D3D11VkResult dv_judge_fences(D3D11VkBridge *bridge);
// Deletes the records, and what this process has learnt.
D3D11VkResult dv_forget(void);

#endif
