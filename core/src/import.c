// The import calls, and the direct route.
#include "stream.h"

// How often, in frames, imports of textures that have been freed are looked for.
enum { SWEEP_INTERVAL = 256 };

D3D11VkResult dv_make_request(const D3D11VkBridge *bridge, const D3D11_TEXTURE2D_DESC *desc,
                              const D3D11VkImportParams *params, Request *request)
{
    const uint32_t known_flags = D3D11VK_IMPORT_SINGLE_LAYER | D3D11VK_IMPORT_DETACHED;
    TRY(dv_check_shape(desc->Format, desc->Width, desc->Height));
    if (desc->SampleDesc.Count > 1)
        return FAIL(UNSUPPORTED, "the texture is multisampled; resolve it first");
    if (!desc->ArraySize || desc->ArraySize > D3D11_REQ_TEXTURE2D_ARRAY_AXIS_DIMENSION)
        return FAIL(INVALID, "a texture cannot have %u slices", desc->ArraySize);
    if ((unsigned)params->route > D3D11VK_ROUTE_SYSTEM ||
        (unsigned)params->access > D3D11VK_ACCESS_READ_WRITE || (params->flags & ~known_flags))
        return FAIL(INVALID, "the route, the access or a flag is unknown");
    if (params->access != D3D11VK_ACCESS_READ) {
        if (desc->BindFlags & D3D11_BIND_DECODER)
            return FAIL(INVALID, "a decoder's texture is read-only: it holds reference pictures");
        if (desc->Usage == D3D11_USAGE_IMMUTABLE || desc->Usage == D3D11_USAGE_DYNAMIC)
            return FAIL(INVALID, "the GPU cannot write an immutable or dynamic texture");
        if (params->flags & D3D11VK_IMPORT_DETACHED)
            return FAIL(INVALID, "a detached frame is for reading only");
    }
    *request = (Request){
        .desc = *desc,
        .access = params->access,
        .flags = params->flags,
        .route = params->route ? params->route : bridge->params.route,
        .usage = params->usage,
        .optional_usage = params->optional_usage,
    };
    return D3D11VK_OK;
}

D3D11VkResult dv_check_device(const D3D11VkBridge *bridge, ID3D11Texture2D *texture)
{
    ID3D11Device *device;
    ID3D11Texture2D_GetDevice(texture, &device);
    bool same = device == bridge->d3d;
    RELEASE(device);
    if (same)
        return D3D11VK_OK;
    return FAIL(INVALID, "the texture belongs to another D3D11 device than the bridge's; make a "
                         "bridge for that device");
}

D3D11VkResult dv_import_texture(Surface *surface, uint32_t index, ID3D11Texture2D *texture,
                                HANDLE handle)
{
    Source source = { .handle = handle };
    ImageSpec spec = dv_plan_spec(&surface->plan, surface->width, surface->height, index);
    dv_image_hold(&surface->images[index], texture);
    if (handle && spec.handle_type == HANDLE_TYPE(D3D11_TEXTURE)) {
        TRY(dv_check_nt_handle(handle));
    } else {
        D3D11VkResult result = dv_texture_any_handle(texture, &source.handle);
        if (result == D3D11VK_ERROR_DRIVER || result == D3D11VK_ERROR_UNSUPPORTED) {
            dv_set_error("%s; if the texture has an NT handle already, pass it as shared_handle",
                         d3d11vk_last_error());
        }
        TRY(result);
    }
    return dv_image_import(surface->bridge, &spec, &source, &surface->images[index]);
}

static D3D11VkResult find_surface(Stream *stream, const D3D11VkImportParams *params, Surface **out)
{
    D3D11VkBridge *bridge = stream->bridge;
    const D3D11_TEXTURE2D_DESC *desc = &stream->request.desc;
    // Fibonacci hashing: allocators leave the low bits of addresses alike.
    uint64_t hash = (uint64_t)(uintptr_t)params->texture * UINT64_C(0x9e3779b97f4a7c15);
    Surface **bucket = &stream->imports[(hash >> 32) % STREAM_BUCKETS];
    for (*out = *bucket; *out; *out = (*out)->next) {
        if ((*out)->images[0].texture == params->texture)
            return D3D11VK_OK;
    }

    // A new texture often means that an old pool has gone. This stream is the newest, and stays.
    TRY(dv_check_device(bridge, params->texture));
    dv_streams_sweep(bridge, false);
    Surface *surface = dv_surface_new(bridge, &stream->plan, desc->Format, desc->Width,
                                      desc->Height, stream->request.access);
    if (!surface)
        return D3D11VK_ERROR_OUT_OF_MEMORY;
    D3D11VkResult result = dv_import_texture(surface, 0, params->texture, params->shared_handle);
    if (result != D3D11VK_OK) {
        dv_surface_destroy(surface);
        return result;
    }
    surface->next = *bucket;
    *out = *bucket = surface;
    return D3D11VK_OK;
}

static D3D11VkResult touch(Stream *stream, const D3D11VkImportParams *params)
{
    D3D11VkBridge *bridge = stream->bridge;
    D3D11_TEXTURE2D_DESC desc = dv_plain_desc(&stream->request.desc, 0);
    D3D11_BOX corner = { .right = 2, .bottom = 2, .back = 1 };
    desc.Width = desc.Height = 2;
    if (!stream->scratch)
        TRY(D3D(bridge->d3d, CreateTexture2D, &desc, NULL, &stream->scratch));
    ID3D11DeviceContext_CopySubresourceRegion(bridge->context, (ID3D11Resource *)stream->scratch, 0,
                                              0, 0, 0, (ID3D11Resource *)params->texture,
                                              params->slice, &corner);
    return D3D11VK_OK;
}

D3D11VkResult dv_stream_import(Stream *stream, const D3D11VkImportParams *params,
                               const Point *known, Slot **out)
{
    D3D11VkBridge *bridge = stream->bridge;
    Surface *surface;
    if (stream->plan.route != D3D11VK_ROUTE_DIRECT)
        return dv_stage_import(stream, params, out);

    TRY(find_surface(stream, params, &surface));
    Slot *slot = *out = &surface->slots[params->slice];
    if (slot->holders) {
        slot->holders++;
        return D3D11VK_OK;
    }
    Point written = known ? *known : (Point){ 0 };
    if (stream->plan.sync != D3D11VK_SYNC_KEYED && !known) {
        if ((bridge->workarounds & WORKAROUND_TOUCH_DECODED) &&
            (stream->request.desc.BindFlags & D3D11_BIND_DECODER))
            TRY(touch(stream, params));
        TRY(dv_after_d3d(bridge, &written));
    }
    return dv_slot_acquire(slot, written, params->acquire_key, params->release_key);
}

D3D11VkResult dv_import(D3D11VkBridge *bridge, const D3D11VkImportParams *params,
                        const Point *known, D3D11VkFrame *frame)
{
    D3D11_TEXTURE2D_DESC desc;
    D3D11VkRect crop = params->crop;
    Request request;
    Stream *stream;
    Slot *slot;
    TRY(d3d11vk_bridge_status(bridge));
    ID3D11Texture2D_GetDesc(params->texture, &desc);
    TRY(dv_make_request(bridge, &desc, params, &request));
    if (params->slice >= desc.ArraySize) {
        return FAIL(INVALID, "slice %u is out of range: the texture has %u", params->slice,
                    desc.ArraySize);
    }
    TRY(dv_resolve_crop(&crop, desc.Width, desc.Height));

    if (bridge->stats.frames % SWEEP_INTERVAL == SWEEP_INTERVAL - 1)
        dv_streams_sweep(bridge, false);
    TRY(dv_stream_get(bridge, &request, &stream));
    TRY(dv_stream_import(stream, params, known, &slot));
    dv_slot_frame(slot, crop, frame);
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
    return dv_leave(bridge, dv_import(bridge, params, NULL, frame));
}

D3D11VkResult d3d11vk_prepare(D3D11VkBridge *bridge, const D3D11_TEXTURE2D_DESC *desc,
                              const D3D11VkImportParams *params, D3D11VkPlan *plan)
{
    static const D3D11VkImportParams defaults;
    Request request;
    Stream *stream;
    if (plan)
        *plan = (D3D11VkPlan){ 0 };
    if (!bridge || !desc || !plan)
        return FAIL(INVALID, "a bridge, a description and a place for the plan are required");
    TRY(d3d11vk_bridge_status(bridge));
    TRY(dv_make_request(bridge, desc, params ? params : &defaults, &request));
    dv_lock(bridge);
    D3D11VkResult result = dv_stream_get(bridge, &request, &stream);
    if (result == D3D11VK_OK)
        *plan = stream->plan;
    return dv_leave(bridge, result);
}
