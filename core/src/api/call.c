#include "api/call.h"

#include "base/format.h"
#include "base/name.h"
#include "choosing/ladder.h"
#include "choosing/losses.h"
#include "choosing/risk.h"
#include "routes/entry.h"
#include "routes/rgb.h"
#include "routes/stream.h"
#include "routes/table.h"
#include "sharing/recycling.h"

D3D11VkResult dv_leave(D3D11VkBridge *bridge, D3D11VkResult result)
{
    if (result == D3D11VK_ERROR_DEVICE_LOST)
        dv_end(bridge, result);
    dv_limit_recycling(bridge, bridge->params.spare_frames);
    dv_unlock(bridge);
    dv_recycle(bridge);
    return result;
}

// Whether the frame is to hold the crop alone.
static bool is_cropped(const D3D11VkImportParams *params)
{
    return params->rgb || (params->flags & D3D11VK_IMPORT_ORDINARY);
}

D3D11VkResult dv_make_request(const D3D11VkBridge *bridge, const D3D11_TEXTURE2D_DESC *desc,
                              const D3D11VkImportParams *params, Request *request)
{
    const uint32_t known_flags = D3D11VK_IMPORT_SINGLE_LAYER | D3D11VK_IMPORT_DETACHED |
                                 D3D11VK_IMPORT_ORDINARY | D3D11VK_IMPORT_UNACQUIRED;
    TRY(dv_check_shape(desc->Format, desc->Width, desc->Height));
    if (desc->SampleDesc.Count > 1)
        return FAIL(UNSUPPORTED, "the texture is multisampled; resolve it first");
    if (!desc->ArraySize || desc->ArraySize > D3D11_REQ_TEXTURE2D_ARRAY_AXIS_DIMENSION)
        return FAIL(INVALID, "a texture cannot have %u slices", desc->ArraySize);
    TRY(dv_check_route(params->route));
    if ((unsigned)params->access > D3D11VK_ACCESS_READ_WRITE || (params->flags & ~known_flags))
        return FAIL(INVALID, "the access or a flag is unknown");
    if (params->access != D3D11VK_ACCESS_READ) {
        if (desc->BindFlags & D3D11_BIND_DECODER)
            return FAIL(INVALID, "a decoder's texture is read-only: it holds reference pictures");
        if (desc->Usage == D3D11_USAGE_IMMUTABLE || desc->Usage == D3D11_USAGE_DYNAMIC)
            return FAIL(INVALID, "the GPU cannot write an immutable or dynamic texture");
        if (params->flags & D3D11VK_IMPORT_DETACHED)
            return FAIL(INVALID, "a detached frame is for reading only");
    }
    D3D11VkRoute route = params->route ? params->route : bridge->params.route;
    DXGI_FORMAT rgb = DXGI_FORMAT_UNKNOWN;
    if (params->rgb) {
        if (params->access != D3D11VK_ACCESS_READ)
            return FAIL(INVALID, "an RGB import is for reading only");
        TRY(dv_rgb_format(params->rgb, desc, &rgb));
        // The others are ways for YUV frames, which the same program may import too.
        route = route && dv_route_of(route)->makes_rgb ? route : D3D11VK_ROUTE_AUTO;
    }
    D3D11VkRect crop = is_cropped(params) ? params->crop : (D3D11VkRect){ 0 };
    TRY(dv_resolve_crop(&crop, desc->Width, desc->Height));
    *request = (Request){
        .desc = *desc,
        .size = { crop.width, crop.height },
        .odd_origin = (crop.x | crop.y) & (d3d11vk_format(desc->Format)->plane_count - 1),
        .access = params->access,
        .flags = params->flags,
        .route = route,
        .consent = dv_is_consent(route),
        .usage = params->usage,
        .optional_usage = params->optional_usage,
        .rgb = rgb,
    };
    return D3D11VK_OK;
}

static D3D11VkResult check_texture(const D3D11VkBridge *bridge, const D3D11VkImportParams *params,
                                   const D3D11_TEXTURE2D_DESC *desc)
{
    ID3D11Device *device;
    if (params->slice >= desc->ArraySize) {
        return FAIL(INVALID, "slice %u is out of range: the texture has %u", params->slice,
                    desc->ArraySize);
    }
    ID3D11Texture2D_GetDevice(params->texture, &device);
    bool same = device == bridge->d3d;
    RELEASE(device);
    if (same)
        return D3D11VK_OK;
    return FAIL(INVALID, "the texture belongs to another D3D11 device than the bridge's; make a "
                         "bridge for that device");
}

D3D11VkResult dv_check_import(const D3D11VkBridge *bridge, const D3D11VkImportParams *params,
                              Request *request, Import *import, D3D11VkRect *crop)
{
    D3D11_TEXTURE2D_DESC desc;
    *crop = params->crop;
    TRY(dv_status(bridge));
    ID3D11Texture2D_GetDesc(params->texture, &desc);
    TRY(dv_make_request(bridge, &desc, params, request));
    TRY(check_texture(bridge, params, &desc));
    TRY(dv_resolve_crop(crop, desc.Width, desc.Height));
    *import = (Import){ .place = { params->texture, params->slice },
                        .acquire_key = params->acquire_key,
                        .release_key = params->release_key,
                        .shared_handle = params->shared_handle };
    if (params->rgb)
        TRY(dv_rgb_conversion(params->rgb, desc.Format, *crop, &import->conversion));
    if (is_cropped(params)) {
        import->place.x = crop->x;
        import->place.y = crop->y;
        crop->x = crop->y = 0;
    }
    return D3D11VK_OK;
}

D3D11VkResult dv_prepare(D3D11VkBridge *bridge, const Request *request, D3D11VkPlan *plan)
{
    Stream *stream;
    TRY(dv_stream_for(bridge, request, &stream));
    stream->users--;
    if (plan)
        *plan = stream->plan;
    return D3D11VK_OK;
}

static D3D11VkResult claim(Stream **stream, const Import *import, Layer **layer)
{
    D3D11VkResult result;
    // A wrong handle is the caller's mistake, and no reason to step down.
    if (import->shared_handle && !(*stream)->plan.copies &&
        (*stream)->plan.handle_type == HANDLE_TYPE(D3D11_TEXTURE) &&
        !dv_entry_find(*stream, import->place.texture))
        TRY(dv_check_nt_handle(import->shared_handle));
    while ((result = dv_stream_claim(*stream, import, layer)) != D3D11VK_OK)
        TRY(dv_step_down(stream, result));
    return D3D11VK_OK;
}

D3D11VkResult dv_import(D3D11VkBridge *bridge, const Request *request, const Import *import,
                        Layer **layer)
{
    Stream *stream;
    TRY(dv_stream_for(bridge, request, &stream));
    D3D11VkResult result = claim(&stream, import, layer);
    if (result == D3D11VK_OK && dv_is_risky(request, &stream->plan))
        dv_note_two_planes(bridge);
    if (result == D3D11VK_OK)
        result = stream->route->import(stream, import, *layer);
    stream->users--;
    return result;
}
