// The routes that copy. A picture passes through a stage, which is reused once it is released.
#include "stream.h"

D3D11_TEXTURE2D_DESC dv_stage_desc(const Request *request, const D3D11VkPlan *plan, uint32_t index)
{
    D3D11_TEXTURE2D_DESC desc = dv_plain_desc(&request->desc, D3D11_BIND_SHADER_RESOURCE);
    desc.MiscFlags = dv_share_flags(plan->handle_type, plan->sync == D3D11VK_SYNC_KEYED);
    if (plan->route == D3D11VK_ROUTE_PLANES) {
        desc.Format = d3d11vk_format(desc.Format)->plane_dxgi[index];
        desc.Width = dv_plane_size(desc.Width, index);
        desc.Height = dv_plane_size(desc.Height, index);
        desc.BindFlags |= D3D11_BIND_RENDER_TARGET;
    }
    return desc;
}

void dv_copy_slice(D3D11VkBridge *bridge, ID3D11Texture2D *to, uint32_t to_slice,
                   ID3D11Texture2D *from, uint32_t from_slice)
{
    D3D11_TEXTURE2D_DESC to_desc, from_desc;
    ID3D11Texture2D_GetDesc(to, &to_desc);
    ID3D11Texture2D_GetDesc(from, &from_desc);
    ID3D11DeviceContext_CopySubresourceRegion(
        bridge->context, (ID3D11Resource *)to, to_slice * to_desc.MipLevels, 0, 0, 0,
        (ID3D11Resource *)from, from_slice * from_desc.MipLevels, NULL);
}

// Moves the picture between the stage and a slice, whose own mutex is held.
static D3D11VkResult move_pixels(Stage *stage, ID3D11Texture2D *texture, uint32_t slice, bool back)
{
    Stream *stream = stage->stream;
    D3D11VkBridge *bridge = stream->bridge;
    Image *images = stage->surface->images;
    if (stream->plan.route == D3D11VK_ROUTE_SYSTEM)
        return dv_d3d_transfer(bridge, &stream->scratch, texture, slice, stage->buffer.bytes, back);

    D3D11VkResult result = D3D11VK_OK;
    uint32_t locked = 0;
    while (result == D3D11VK_OK && locked < stream->plan.image_count) {
        result = dv_acquire_mutex(bridge, images[locked].mutex, 0);
        locked += result == D3D11VK_OK;
    }
    if (result == D3D11VK_OK && stream->plan.route == D3D11VK_ROUTE_PLANES) {
        result = back ? dv_join_planes(stream, images, texture, slice)
                      : dv_split_planes(stream, texture, slice, images);
    } else if (result == D3D11VK_OK && back) {
        dv_copy_slice(bridge, texture, slice, images[0].texture, 0);
    } else if (result == D3D11VK_OK) {
        dv_copy_slice(bridge, images[0].texture, 0, texture, slice);
    }
    while (locked)
        result = dv_release_mutex(images[--locked].mutex, 0, result);
    return result;
}

static D3D11VkResult drop_target(Stage *stage, uint64_t key, D3D11VkResult result)
{
    result = dv_release_mutex(stage->target.mutex, key, result);
    RELEASE(stage->target.mutex);
    RELEASE(stage->target.texture);
    stage->target = (Image){ 0 };
    return result;
}

void dv_set_release_key(Slot *slot, uint64_t key)
{
    Stage *stage = slot->surface->owner;
    *(stage ? &stage->target_key : &slot->surface->release_key) = key;
}

static void shelve(Stage *stage)
{
    stage->next = stage->stream->stages;
    stage->stream->stages = stage;
}

static D3D11VkResult after_release(Slot *slot, D3D11VkResult result)
{
    Stage *stage = slot->surface->owner;
    if (stage->target.texture) {
        if (result == D3D11VK_OK && stage->stream->plan.route == D3D11VK_ROUTE_SYSTEM)
            result = dv_system_download(stage);
        if (result == D3D11VK_OK)
            result = move_pixels(stage, stage->target.texture, stage->target_slice, true);
        result = drop_target(stage, stage->target_key, result);
    }
    stage->stream->stages_held--;
    shelve(stage);
    return result;
}

static D3D11VkResult fill_stage(Stage *stage)
{
    Stream *stream = stage->stream;
    const Request *request = &stream->request;
    stage->surface = dv_surface_new(stream->bridge, &stream->plan, request->desc.Format,
                                    request->desc.Width, request->desc.Height, request->access);
    if (!stage->surface)
        return D3D11VK_ERROR_OUT_OF_MEMORY;
    stage->surface->owner = stage;
    stage->surface->after_release = after_release;
    if (stream->plan.route == D3D11VK_ROUTE_SYSTEM)
        return dv_system_create(stage);

    for (uint32_t i = 0; i < stream->plan.image_count; i++) {
        ID3D11Texture2D *texture;
        D3D11_TEXTURE2D_DESC desc = dv_stage_desc(request, &stream->plan, i);
        TRY(D3D(stream->bridge->d3d, CreateTexture2D, &desc, NULL, &texture));
        D3D11VkResult result = dv_import_texture(stage->surface, i, texture, NULL);
        RELEASE(texture);
        TRY(result);
    }
    return D3D11VK_OK;
}

void dv_stage_destroy(Stage *stage)
{
    D3D11VkBridge *bridge = stage->stream->bridge;
    dv_surface_destroy(stage->surface);
    dv_buffer_destroy(bridge, &stage->buffer);
    dv_free_commands(bridge, &stage->download);
    bridge->vk.DestroyFence(bridge->device, stage->uploaded, NULL);
    free(stage);
}

static D3D11VkResult take_stage(Stream *stream, Stage **out)
{
    Stage *stage = *out = stream->stages;
    if (stage) {
        stream->stages = stage->next;
        return D3D11VK_OK;
    }
    stage = *out = calloc(1, sizeof(*stage));
    if (!stage)
        return FAIL(OUT_OF_MEMORY, "out of memory");
    stage->stream = stream;
    D3D11VkResult result = fill_stage(stage);
    if (result != D3D11VK_OK)
        dv_stage_destroy(stage);
    return result;
}

static D3D11VkResult hand_over(Stage *stage, const D3D11VkImportParams *params)
{
    Stream *stream = stage->stream;
    Point written = { 0 };
    if (stage->uploading)
        TRY(dv_wait_fence(stream->bridge, stage->uploaded));
    if (stream->request.access != D3D11VK_ACCESS_WRITE)
        TRY(move_pixels(stage, params->texture, params->slice, false));
    if (stream->plan.route == D3D11VK_ROUTE_SYSTEM)
        return dv_system_acquire(stage);
    if (stream->plan.sync != D3D11VK_SYNC_KEYED)
        TRY(dv_after_d3d(stream->bridge, &written));
    return dv_slot_acquire(stage->surface->slots, written, 0, 0);
}

D3D11VkResult dv_stage_import(Stream *stream, const D3D11VkImportParams *params, Slot **slot)
{
    Stage *stage;
    TRY(dv_check_device(stream->bridge, params->texture));
    TRY(take_stage(stream, &stage));
    dv_image_hold(&stage->target, params->texture);
    stage->target_slice = params->slice;
    stage->target_key = params->release_key;

    D3D11VkResult result =
        dv_acquire_mutex(stream->bridge, stage->target.mutex, params->acquire_key);
    if (result == D3D11VK_OK) {
        result = hand_over(stage, params);
    } else {
        RELEASE(stage->target.mutex);
        stage->target.mutex = NULL;
    }
    if (result != D3D11VK_OK) {
        shelve(stage);
        return drop_target(stage, params->acquire_key, result);
    }
    // The picture is in the stage now, whatever becomes of the producer's mutex.
    if (stream->request.access == D3D11VK_ACCESS_READ)
        drop_target(stage, params->release_key, D3D11VK_OK);
    stream->stages_held++;
    *slot = stage->surface->slots;
    return D3D11VK_OK;
}
