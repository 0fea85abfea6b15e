#include "choosing/ladder.h"

#include "choosing/risk.h"
#include "choosing/verdict.h"
#include "routes/plan.h"
#include "routes/stream.h"
#include "routes/table.h"

typedef struct Choice {
    const Route *route;
    uint32_t way;
    D3D11VkPlan plan;
    char reasons[MESSAGE_SIZE]; // against the routes above it
    // Each such proof starts a process, and the next route that works copies no more than `copy`.
    bool two_planes_failed;
} Choice;

static bool imports_two_planes(const Route *route, const Request *request)
{
    return route->imports_two_planes && d3d11vk_format(request->desc.Format)->plane_count > 1;
}

static D3D11VkResult try_plan(D3D11VkBridge *bridge, const Request *request, Choice *choice,
                              const D3D11VkPlan *plan)
{
    bool by_usage;
    if (choice->two_planes_failed && dv_is_risky(request, plan))
        return D3D11VK_ERROR_UNSUPPORTED;
    TRY(choice->route->check(bridge, request, plan));
    D3D11VkResult result = dv_judge_plan(bridge, request, plan, &by_usage);
    if (result != D3D11VK_OK && !by_usage && dv_is_risky(request, plan))
        choice->two_planes_failed = true;
    return result;
}

static D3D11VkResult try_way(D3D11VkBridge *bridge, const Request *request, Choice *choice)
{
    const Route *route = choice->route;
    D3D11VkPlan *plan = &choice->plan;
    // First, since that is also why a texture would have no share flags.
    if (imports_two_planes(route, request))
        TRY(dv_risk_check(bridge, request->consent));
    *plan = dv_plan_begin(bridge, request, route);
    TRY(route->plan(bridge, request, choice->way, plan));
    if (dv_is_risky(request, plan))
        TRY(dv_risk_adapt(bridge, request, plan));

    D3D11VkPlan generous = *plan;
    generous.usage |= request->optional_usage;
    if (generous.usage != plan->usage &&
        try_plan(bridge, request, choice, &generous) == D3D11VK_OK) {
        *plan = generous;
        return D3D11VK_OK;
    }
    return try_plan(bridge, request, choice, plan);
}

static void add_reason(Choice *choice, const Route *route)
{
    size_t used = strlen(choice->reasons);
    if (!strstr(choice->reasons, d3d11vk_last_error())) {
        snprintf(choice->reasons + used, sizeof(choice->reasons) - used, "; not %s: %s",
                 route->name, d3d11vk_last_error());
    }
}

// Tries the route's ways from the choice's own, and fails as the first of them does.
static D3D11VkResult try_route(D3D11VkBridge *bridge, const Request *request, Choice *choice)
{
    Message message;
    D3D11VkResult first = try_way(bridge, request, choice);
    if (first == D3D11VK_OK)
        return first;
    dv_save_error(&message);
    while (++choice->way < choice->route->ways) {
        if (try_way(bridge, request, choice) == D3D11VK_OK)
            return D3D11VK_OK;
    }
    dv_set_error("%s", message.text);
    return first;
}

// Starts at the top, or just below the way of `failed`.
static D3D11VkResult climb_down(D3D11VkBridge *bridge, const Request *request, const Stream *failed,
                                Choice *choice)
{
    D3D11VkResult result = D3D11VK_ERROR_UNSUPPORTED;
    uint32_t index = 0;
    while (failed && dv_route_at(index) != failed->route)
        index++;
    for (; (choice->route = dv_route_at(index)) != NULL; index++) {
        choice->way = failed && choice->route == failed->route ? failed->way + 1 : 0;
        if (choice->way == choice->route->ways ||
            (request->route && request->route != choice->route->id) ||
            (request->rgb && !choice->route->makes_rgb) ||
            (choice->two_planes_failed && imports_two_planes(choice->route, request)))
            continue;
        result = try_route(bridge, request, choice);
        if (result == D3D11VK_OK)
            return result;
        add_reason(choice, choice->route);
    }
    if (request->route)
        dv_set_error("route=%s: %s", d3d11vk_route_name(request->route), d3d11vk_last_error());
    else
        dv_set_error("no route works%s", choice->reasons);
    return result;
}

static void announce(D3D11VkBridge *bridge, const Request *request, const Choice *choice)
{
    const D3D11VkPlan *plan = &choice->plan;
    bool no_fence = plan->handle_type && !bridge->fences;
    // Any renderer needs one pass to get RGB.
    bool costly = plan->copies > (request->rgb ? 1u : 0) || plan->sync == D3D11VK_SYNC_CPU;
    dv_log(bridge, costly ? D3D11VK_LOG_WARNING : D3D11VK_LOG_INFO,
           "route=%s handle=%s sync=%s copies=%u for %s %s %ux%u%s%s%s%s%s%s", choice->route->name,
           d3d11vk_handle_name(plan->handle_type), d3d11vk_sync_name(plan->sync), plan->copies,
           dv_writes(request) ? "writing" : "reading", d3d11vk_format(request->desc.Format)->name,
           request->desc.Width, request->desc.Height, request->rgb ? " as " : "",
           request->rgb ? dv_frame_format(request)->name : "",
           request->route && plan->copies ? "; this route was asked for" : "", choice->reasons,
           no_fence ? "; no fence: " : "", no_fence ? bridge->no_fences_reason : "");
}

static D3D11VkResult choose(D3D11VkBridge *bridge, const Request *request, Stream *failed,
                            Stream **out)
{
    Choice choice = { 0 };
    if (failed)
        add_reason(&choice, failed->route);
    dv_unlock(bridge);
    D3D11VkResult result = climb_down(bridge, request, failed, &choice);
    dv_lock(bridge);
    TRY(result);

    // Another thread may have chosen meanwhile.
    Stream *stream = dv_stream_find(bridge, request);
    if (!stream || stream == failed) {
        TRY(dv_stream_add(bridge, request, choice.route, &choice.plan, &stream));
        stream->way = choice.way;
        if (failed)
            failed->replaced = true;
        announce(bridge, request, &choice);
    }
    *out = stream;
    return D3D11VK_OK;
}

D3D11VkResult dv_stream_for(D3D11VkBridge *bridge, const Request *request, Stream **stream)
{
    *stream = dv_stream_find(bridge, request);
    if (!*stream) {
        dv_streams_sweep(bridge, false);
        TRY(choose(bridge, request, NULL, stream));
    }
    (*stream)->users++;
    return D3D11VK_OK;
}

D3D11VkResult dv_step_down(Stream **stream, D3D11VkResult failure)
{
    Stream *failed = *stream;
    Message message;
    dv_save_error(&message);
    if (failure == D3D11VK_ERROR_DEVICE_LOST || failed->bridge->status != D3D11VK_OK ||
        choose(failed->bridge, &failed->request, failed, stream) != D3D11VK_OK) {
        dv_set_error("%s", message.text);
        return failure;
    }
    failed->users--;
    (*stream)->users++;
    return D3D11VK_OK;
}
