// The ladder of routes: what each needs, and which one a request gets.
#include "stream.h"

static D3D11VkResult check_direct(const D3D11VkBridge *bridge, const Request *request)
{
    const D3D11_TEXTURE2D_DESC *desc = &request->desc;
    if (request->flags & D3D11VK_IMPORT_DETACHED)
        return FAIL(UNSUPPORTED, "the consumer holds more frames than the producer can spare");
    if (desc->Usage != D3D11_USAGE_DEFAULT)
        return FAIL(UNSUPPORTED, "staging, dynamic and immutable textures cannot be shared");
    if (desc->MipLevels != 1)
        return FAIL(UNSUPPORTED, "the texture is mipmapped; give it one level");
    if (!dv_texture_handle_type(desc)) {
        return FAIL(UNSUPPORTED, "the texture is not shareable; it needs "
                                 "D3D11_RESOURCE_MISC_SHARED, from a driver that allows that");
    }
    if (desc->ArraySize > 1 && (request->flags & D3D11VK_IMPORT_SINGLE_LAYER)) {
        return FAIL(UNSUPPORTED, "the texture is an array and the consumer cannot address a layer; "
                                 "single textures would need no copy");
    }
    if ((desc->MiscFlags & D3D11_RESOURCE_MISC_SHARED_KEYEDMUTEX) && !bridge->keyed_mutexes) {
        return FAIL(UNSUPPORTED, "the texture has a keyed mutex and the Vulkan device lacks "
                                 "VK_KHR_win32_keyed_mutex");
    }
    return D3D11VK_OK;
}

static D3D11VkSync choose_sync(const D3D11VkBridge *bridge, const Request *request,
                               D3D11VkRoute route)
{
    if (route == D3D11VK_ROUTE_SYSTEM)
        return D3D11VK_SYNC_CPU;
    bool keyed = route == D3D11VK_ROUTE_DIRECT
                     ? request->desc.MiscFlags & D3D11_RESOURCE_MISC_SHARED_KEYEDMUTEX
                     : !bridge->fences && bridge->keyed_mutexes;
    return keyed ? D3D11VK_SYNC_KEYED : bridge->fences ? D3D11VK_SYNC_FENCE : D3D11VK_SYNC_CPU;
}

static uint32_t count_copies(const Request *request, D3D11VkRoute route)
{
    const D3D11_TEXTURE2D_DESC *desc = &request->desc;
    bool reads = request->access != D3D11VK_ACCESS_WRITE;
    bool writes = request->access != D3D11VK_ACCESS_READ;
    uint32_t each_way = route == D3D11VK_ROUTE_DIRECT ? 0 : route == D3D11VK_ROUTE_SYSTEM ? 2 : 1;
    uint32_t copies = each_way * ((uint32_t)reads + writes);
    // A texture that a shader cannot bind goes by way of one that it can.
    if (route == D3D11VK_ROUTE_PLANES) {
        copies += reads && !(desc->BindFlags & D3D11_BIND_SHADER_RESOURCE);
        copies += writes && !(desc->BindFlags & D3D11_BIND_RENDER_TARGET);
    }
    return copies;
}

static D3D11VkPlan draft(const D3D11VkBridge *bridge, const Request *request, D3D11VkRoute route)
{
    const D3D11VkFormat *format = d3d11vk_format(request->desc.Format);
    bool whole = route == D3D11VK_ROUTE_DIRECT || route == D3D11VK_ROUTE_COPY;
    D3D11VkPlan plan = {
        .route = route,
        .sync = choose_sync(bridge, request, route),
        .copies = count_copies(request, route),
        .image_count = whole ? 1 : format->plane_count,
        .layer_count = route == D3D11VK_ROUTE_DIRECT ? request->desc.ArraySize : 1,
        .usage = request->usage | VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT,
    };
    if (request->access != D3D11VK_ACCESS_READ || route == D3D11VK_ROUTE_SYSTEM)
        plan.usage |= VK_IMAGE_USAGE_TRANSFER_DST_BIT;
    for (uint32_t i = 0; i < plan.image_count; i++)
        plan.formats[i] = whole ? format->vulkan : format->plane_vulkan[i];
    plan.flags = dv_image_flags(plan.formats[0]);
    return plan;
}

static D3D11VkResult check_images(const D3D11VkBridge *bridge, const Request *request,
                                  const D3D11VkPlan *plan)
{
    for (uint32_t i = 0; i < plan->image_count; i++) {
        ImageSpec spec = dv_plan_spec(plan, request->desc.Width, request->desc.Height, i);
        TRY(dv_image_supported(bridge, &spec, VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT));
    }
    return D3D11VK_OK;
}

static D3D11VkResult try_plan(D3D11VkBridge *bridge, const Request *request, D3D11VkPlan *plan)
{
    D3D11VkPlan generous = *plan;
    generous.usage |= request->optional_usage;
    if (generous.usage != plan->usage && check_images(bridge, request, &generous) == D3D11VK_OK &&
        dv_prove(bridge, request, &generous) == D3D11VK_OK) {
        *plan = generous;
        return D3D11VK_OK;
    }
    TRY(check_images(bridge, request, plan));
    return dv_prove(bridge, request, plan);
}

static D3D11VkResult try_route(D3D11VkBridge *bridge, const Request *request, D3D11VkRoute route,
                               D3D11VkPlan *plan)
{
    *plan = draft(bridge, request, route);
    if (route == D3D11VK_ROUTE_SYSTEM)
        return try_plan(bridge, request, plan);
    TRY(dv_check_sharing(bridge));
    if (route == D3D11VK_ROUTE_DIRECT) {
        TRY(check_direct(bridge, request));
        plan->handle_type = dv_texture_handle_type(&request->desc);
        return try_plan(bridge, request, plan);
    }

    // The shared textures are the bridge's own, so either kind of handle will do.
    char first_reason[MESSAGE_SIZE];
    plan->handle_type = HANDLE_TYPE(D3D11_TEXTURE);
    D3D11VkResult first = try_plan(bridge, request, plan);
    if (first == D3D11VK_OK)
        return first;
    snprintf(first_reason, sizeof(first_reason), "%s", d3d11vk_last_error());
    plan->handle_type = HANDLE_TYPE(D3D11_TEXTURE_KMT);
    if (try_plan(bridge, request, plan) == D3D11VK_OK)
        return D3D11VK_OK;
    dv_set_error("%s", first_reason);
    return first;
}

static void announce(D3D11VkBridge *bridge, const Request *request, const D3D11VkPlan *plan,
                     const char *reasons)
{
    bool waits = plan->sync == D3D11VK_SYNC_CPU && plan->route != D3D11VK_ROUTE_SYSTEM;
    dv_log(bridge, plan->copies || waits ? D3D11VK_LOG_WARNING : D3D11VK_LOG_INFO,
           "route=%s handle=%s sync=%s copies=%u for %s %s %ux%u%s%s%s",
           d3d11vk_route_name(plan->route), d3d11vk_handle_name(plan->handle_type),
           d3d11vk_sync_name(plan->sync), plan->copies,
           request->access == D3D11VK_ACCESS_READ ? "reading" : "writing",
           d3d11vk_format(request->desc.Format)->name, request->desc.Width, request->desc.Height,
           reasons, waits ? "; no fence: " : "", waits ? bridge->no_fences_reason : "");
}

D3D11VkResult dv_choose_plan(D3D11VkBridge *bridge, const Request *request, D3D11VkPlan *plan)
{
    if (request->route != D3D11VK_ROUTE_AUTO) {
        D3D11VkResult result = try_route(bridge, request, request->route, plan);
        if (result == D3D11VK_OK)
            announce(bridge, request, plan, plan->copies ? "; this route was asked for" : "");
        else
            dv_set_error("route=%s: %s", d3d11vk_route_name(request->route), d3d11vk_last_error());
        return result;
    }

    char reasons[MESSAGE_SIZE] = "";
    D3D11VkResult result = D3D11VK_OK;
    for (int i = D3D11VK_ROUTE_DIRECT; i <= D3D11VK_ROUTE_SYSTEM; i++) {
        result = try_route(bridge, request, (D3D11VkRoute)i, plan);
        if (result == D3D11VK_OK) {
            announce(bridge, request, plan, reasons);
            return D3D11VK_OK;
        }
        size_t used = strlen(reasons);
        if (!strstr(reasons, d3d11vk_last_error())) {
            snprintf(reasons + used, sizeof(reasons) - used, "; not %s: %s",
                     d3d11vk_route_name((D3D11VkRoute)i), d3d11vk_last_error());
        }
    }
    dv_set_error("no route works%s", reasons);
    return result;
}
