// Whether a two-plane import may be tried, which has been reported to reset GPUs. None of this
// needs the lock.
#ifndef D3D11VK_CHOOSING_RISK_H
#define D3D11VK_CHOOSING_RISK_H

#include "routes/route.h"

// Whether asking for this route by name is consent.
bool dv_is_consent(D3D11VkRoute route);
bool dv_is_risky(const Request *request, const D3D11VkPlan *plan);
// Sets the thread's message unless it is allowed.
D3D11VkRisk dv_risk(const Driver *driver, unsigned workarounds, bool consent);
// Fails with the reason unless the bridge may import two planes.
D3D11VkResult dv_risk_check(const D3D11VkBridge *bridge, bool consent);
// Adapts a risky plan to the driver, or fails with the reason if none would be right.
D3D11VkResult dv_risk_adapt(const D3D11VkBridge *bridge, const Request *request, D3D11VkPlan *plan);
// The least size at which the driver can import two planes of a picture of this size.
VkExtent2D dv_risk_pad(unsigned workarounds, VkExtent2D size);
// Returns whether it is on the disk, or is not needed.
bool dv_risk_store_consent(const D3D11VkBridge *bridge);

#endif
