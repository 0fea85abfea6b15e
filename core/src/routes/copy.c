// The copy route: one GPU copy to a shared texture of the same format.
#include "routes/plan.h"
#include "routes/stage.h"

static D3D11VkResult plan_copy(const D3D11VkBridge *bridge, const Request *request, uint32_t way,
                               D3D11VkPlan *plan)
{
    if (d3d11vk_format(request->desc.Format)->plane_count > 1 &&
        ((request->size.width | request->size.height | request->odd_origin) & 1))
        return FAIL(UNSUPPORTED, "a two-plane image cannot have the picture's odd size or origin");
    dv_plan_images(plan, request, true, 1);
    return dv_plan_own_textures(bridge, way, plan);
}

const Route dv_copy_route = {
    .name = "copy",
    .id = D3D11VK_ROUTE_COPY,
    .imports_two_planes = true,
    .plan = plan_copy,
    .ways = OWN_TEXTURE_WAYS,
    .check = dv_plan_check,
    .claim = dv_stage_claim,
    .import = dv_stage_import,
    .release = dv_stage_release,
    .unpin = dv_stage_unpin,
    .stage_size = sizeof(Stage),
    .rotation = GPU_ROTATION,
    .create = dv_stage_create_plain,
    .move = dv_stage_move_plain,
};
