#include "routes/plan.h"

D3D11VkPlan dv_plan_begin(const D3D11VkBridge *bridge, const Request *request, const Route *route)
{
    return (D3D11VkPlan){
        .route = route->id,
        .sync = bridge->fences ? D3D11VK_SYNC_FENCE : D3D11VK_SYNC_CPU,
        .layer_count = 1,
        .usage = request->usage | VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT |
                 (dv_writes(request) ? VK_IMAGE_USAGE_TRANSFER_DST_BIT : 0),
        .queue_families = bridge->traits.queue_families,
    };
}

void dv_plan_images(D3D11VkPlan *plan, const Request *request, bool one_image, uint32_t passes)
{
    const D3D11VkFormat *format = dv_frame_format(request);
    plan->copies = passes * ((uint32_t)dv_reads(request) + dv_writes(request));
    plan->image_count = one_image ? 1 : format->plane_count;
    for (uint32_t i = 0; i < plan->image_count; i++)
        plan->formats[i] = one_image ? format->vulkan : format->plane_vulkan[i];
    plan->flags = dv_image_flags(plan->formats[0]);
}

D3D11VkResult dv_plan_own_textures(const D3D11VkBridge *bridge, uint32_t way, D3D11VkPlan *plan)
{
    plan->handle_type = way ? HANDLE_TYPE(D3D11_TEXTURE_KMT) : HANDLE_TYPE(D3D11_TEXTURE);
    if (!bridge->fences && bridge->keyed_mutexes)
        plan->sync = D3D11VK_SYNC_KEYED;
    return dv_check_sharing(bridge);
}

D3D11VkResult dv_plan_check(const D3D11VkBridge *bridge, const Request *request,
                            const D3D11VkPlan *plan)
{
    for (uint32_t i = 0; i < plan->image_count; i++) {
        ImageSpec spec = dv_plan_spec(plan, request->size, i);
        TRY(dv_image_supported(bridge, &spec, VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT));
    }
    return D3D11VK_OK;
}
