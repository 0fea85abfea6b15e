// Whether a two-plane import may be tried, which has been reported to reset GPUs.
#ifndef D3D11VK_CHOOSING_RISK_H
#define D3D11VK_CHOOSING_RISK_H

#include "routes/route.h"

// Whether asking for this route by name is consent.
bool dv_is_consent(D3D11VkRoute route);
bool dv_is_risky(const Request *request, const D3D11VkPlan *plan);
// Sets the thread's message unless it is allowed. None of these needs the lock.
D3D11VkRisk dv_risk(const D3D11VkBridge *bridge, bool consent);
// Fails with the reason if it is not allowed; otherwise adapts the plan to the driver.
D3D11VkResult dv_risk_admit(const D3D11VkBridge *bridge, const Request *request, D3D11VkPlan *plan);
// After a pass: the consent that it needed stands from now on.
void dv_risk_remember_consent(const D3D11VkBridge *bridge);

#endif
