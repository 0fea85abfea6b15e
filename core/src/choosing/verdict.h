// Getting a verdict: from the record, or else from a proof. Neither is called with the lock.
#ifndef D3D11VK_CHOOSING_VERDICT_H
#define D3D11VK_CHOOSING_VERDICT_H

#include "routes/route.h"

// Fails with the reason unless the plan may be used.
D3D11VkResult dv_judge_plan(D3D11VkBridge *bridge, const Request *request, const D3D11VkPlan *plan);
// Likewise for shared fences.
D3D11VkResult dv_judge_fences(D3D11VkBridge *bridge);

#endif
