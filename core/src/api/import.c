// The calls of import.h.
#include "api/call.h"
#include "sharing/handoff.h"

static D3D11VkResult import(D3D11VkBridge *bridge, const D3D11VkImportParams *params,
                            D3D11VkFrame *frame)
{
    D3D11VkRect crop;
    Request request;
    Import wanted;
    Layer *layer;
    TRY(dv_check_import(bridge, params, &request, &wanted, &crop));
    TRY(dv_import(bridge, &request, &wanted, &layer));
    dv_layer_frame(layer, crop, frame);
    return D3D11VK_OK;
}

D3D11VkResult d3d11vk_import(D3D11VkBridge *bridge, const D3D11VkImportParams *params,
                             D3D11VkFrame *frame)
{
    if (frame)
        *frame = (D3D11VkFrame){ 0 };
    if (!bridge || !params || !params->texture || !frame)
        return FAIL(INVALID, "a bridge, a texture and a place for the frame are required");
    dv_lock(bridge);
    return dv_leave(bridge, import(bridge, params, frame));
}

D3D11VkResult d3d11vk_prepare(D3D11VkBridge *bridge, const D3D11_TEXTURE2D_DESC *desc,
                              const D3D11VkImportParams *params, D3D11VkPlan *plan)
{
    static const D3D11VkImportParams defaults;
    Request request;
    if (plan)
        *plan = (D3D11VkPlan){ 0 };
    if (!bridge || !desc || !plan)
        return FAIL(INVALID, "a bridge, a description and a place for the plan are required");
    TRY(dv_status(bridge));
    TRY(dv_make_request(bridge, desc, params ? params : &defaults, &request));
    dv_lock(bridge);
    return dv_leave(bridge, dv_prepare(bridge, &request, plan));
}

D3D11VkResult d3d11vk_release(D3D11VkBridge *bridge, D3D11VkFrame *frame,
                              const D3D11VkReleaseParams *given)
{
    D3D11VkReleaseParams params = given ? *given : (D3D11VkReleaseParams){ 0 };
    D3D11VkResult result = D3D11VK_OK;
    if (!bridge || !frame) {
        result = FAIL(INVALID, "a bridge and a frame are required");
    } else if (frame->mapping) {
        result = FAIL(INVALID, "the frame is a mapping's; call d3d11vk_unmap");
    } else if (frame->internal) {
        dv_lock(bridge);
        result = dv_leave(bridge, dv_frame_release(bridge, frame, &params));
    }
    if (params.recycle)
        params.recycle(params.recycle_opaque);
    return result;
}
