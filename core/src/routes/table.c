#include "routes/table.h"

#include "base/system.h"

extern const Route dv_direct_route, dv_copy_route, dv_planes_route, dv_packed_route,
    dv_system_route;

static const Route *const routes[] = {
    &dv_direct_route, &dv_copy_route, &dv_planes_route, &dv_packed_route, &dv_system_route,
};

const Route *dv_route_at(uint32_t index)
{
    return index < COUNT_OF(routes) ? routes[index] : NULL;
}

const Route *dv_route_of(D3D11VkRoute id)
{
    for (size_t i = 0; i < COUNT_OF(routes); i++) {
        if (routes[i]->id == id)
            return routes[i];
    }
    return NULL;
}

const char *d3d11vk_route_name(D3D11VkRoute id)
{
    const Route *route = dv_route_of(id);
    return route ? route->name : id == D3D11VK_ROUTE_AUTO ? "auto" : "unknown";
}

D3D11VkResult dv_check_route(D3D11VkRoute route)
{
    if (route == D3D11VK_ROUTE_AUTO || dv_route_of(route))
        return D3D11VK_OK;
    return FAIL(INVALID, "there is no route %d: it is unknown to this version", (int)route);
}

D3D11VkResult d3d11vk_route_parse(const char *name, D3D11VkRoute *route)
{
    char choices[128] = "auto";
    if (!name || !route)
        return FAIL(INVALID, "a route's name and a place for the route are required");
    Word word = dv_trim(name, strlen(name));
    *route = D3D11VK_ROUTE_AUTO;
    for (size_t i = 0; i < COUNT_OF(routes); i++) {
        size_t used = strlen(choices);
        if (dv_word_is(word, routes[i]->name))
            *route = routes[i]->id;
        snprintf(choices + used, sizeof(choices) - used, "%s%s",
                 i + 1 < COUNT_OF(routes) ? ", " : " or ", routes[i]->name);
    }
    if (*route || dv_word_is(word, "auto"))
        return D3D11VK_OK;
    return FAIL(INVALID, "there is no route \"%.*s\"; use %s", word.length, word.text, choices);
}
