// The routes.
#ifndef D3D11VK_ROUTES_TABLE_H
#define D3D11VK_ROUTES_TABLE_H

#include "routes/route.h"

// In the order in which `auto` tries them, counting from 0. NULL after the last.
const Route *dv_route_at(uint32_t index);
// NULL for AUTO, and for what is no route.
const Route *dv_route_of(D3D11VkRoute id);
// Fails with INVALID unless `route` is one of them, or AUTO.
D3D11VkResult dv_check_route(D3D11VkRoute route);

#endif
