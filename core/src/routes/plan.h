// The parts of a plan that routes have in common.
#ifndef D3D11VK_ROUTES_PLAN_H
#define D3D11VK_ROUTES_PLAN_H

#include "routes/route.h"

// What every plan for the request starts as.
D3D11VkPlan dv_plan_begin(const D3D11VkBridge *bridge, const Request *request, const Route *route);
// Gives the plan one image, or one for each plane, and `passes` copies for each way that pixels go.
void dv_plan_images(D3D11VkPlan *plan, const Request *request, bool one_image, uint32_t passes);

// How many ways a route has that shares textures of its own.
enum { OWN_TEXTURE_WAYS = 2 };
// Chooses the handle type and the synchronisation of such textures.
D3D11VkResult dv_plan_own_textures(const D3D11VkBridge *bridge, uint32_t way, D3D11VkPlan *plan);

// A route's `check`, where the plan's images are all that it needs.
D3D11VkResult dv_plan_check(const D3D11VkBridge *bridge, const Request *request,
                            const D3D11VkPlan *plan);

#endif
