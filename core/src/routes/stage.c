#include "routes/stage.h"

#include "base/format.h"
#include "routes/touch.h"
#include "sharing/barriers.h"
#include "sharing/fences.h"
#include "sharing/handoff.h"
#include "sharing/mutex.h"

D3D11VkResult dv_stage_share(Stage *stage, const ImageSpec *spec, DXGI_FORMAT format,
                             UINT bind_flags, UINT wanted, Image *image)
{
    D3D11VkBridge *bridge = stage->stream->bridge;
    ID3D11Texture2D *texture;
    D3D11_TEXTURE2D_DESC desc = dv_plain_desc(format, (VkExtent2D){ spec->width, spec->height },
                                              bind_flags | D3D11_BIND_SHADER_RESOURCE);
    desc.MiscFlags =
        dv_share_flags(spec->handle_type, stage->stream->plan.sync == D3D11VK_SYNC_KEYED);
    wanted |= stage->surface->writes ? dv_bindings_for(spec->usage) : 0;
    TRY(dv_texture_create(bridge->d3d, desc, wanted, &texture));
    D3D11VkResult result = dv_image_import_texture(bridge, spec, texture, NULL, image);
    RELEASE(texture);
    return result;
}

D3D11VkResult dv_stage_create_plain(Stage *stage)
{
    Surface *surface = stage->surface;
    ImageSpec spec = dv_plan_spec(&surface->plan, surface->size, 0);
    // Direct3D's baseline shares only what can be rendered to, which a YUV format may not be.
    UINT bind_flags = surface->format->plane_count == 1 ? D3D11_BIND_RENDER_TARGET : 0;
    return dv_stage_share(stage, &spec, surface->format->dxgi, bind_flags, 0, surface->images);
}

void dv_stage_move_plain(Stage *stage, Place place, bool back)
{
    const Stream *stream = stage->stream;
    Place own = { stage->surface->images[0].texture };
    dv_texture_copy(stream->bridge->context, back ? place : own, back ? own : place,
                    dv_covers(&stream->request) ? NULL : &stream->request.size);
}

void dv_stage_destroy(D3D11VkBridge *bridge, Stage *stage)
{
    if (stage->route->destroy)
        stage->route->destroy(bridge, stage);
    dv_surface_destroy(stage->surface);
    bridge->vk.DestroyFence(bridge->device, stage->released, NULL);
    free(stage);
}

static D3D11VkResult furnish(Stage *stage)
{
    Stream *stream = stage->stream;
    TRY(dv_surface_create(stream->bridge, &stream->plan, dv_frame_format(&stream->request)->dxgi,
                          stream->request.size, stream->request.access, &stage->surface));
    stage->surface->stream = stream;
    stage->surface->owner = stage;
    stage->surface->release = stream->route->release;
    stage->surface->own_mutexes = true;
    stage->surface->acquires_late = stream->request.flags & D3D11VK_IMPORT_UNACQUIRED;
    if (stream->plan.sync == D3D11VK_SYNC_CPU)
        TRY(dv_create_vulkan_fence(stream->bridge, &stage->released));
    TRY(stream->route->create(stage));
    if (stream->request.rgb)
        TRY(dv_surface_add_view(stage->surface));
    return dv_barriers_record(stage->surface->layers);
}

static D3D11VkResult create(Stream *stream, Stage **out)
{
    Stage *stage = calloc(1, stream->route->stage_size);
    if (!stage)
        return NO_MEMORY;
    *stage = (Stage){ .stream = stream, .route = stream->route };
    D3D11VkResult result = furnish(stage);
    if (result == D3D11VK_OK)
        *out = stage;
    else
        dv_stage_destroy(stream->bridge, stage);
    return result;
}

D3D11VkResult dv_stage_claim(Stream *stream, const Import *import, Layer **layer)
{
    Stage *stage = NULL;
    uint32_t idle = 0;
    (void)import;
    for (const Stage *each = stream->stages; each; each = each->next)
        idle++;
    // A GPU that is short of memory makes do with fewer.
    if (!idle)
        TRY(create(stream, &stage));
    else if (idle < stream->route->rotation)
        create(stream, &stage);
    if (!stage) {
        stage = stream->stages;
        stream->stages = stage->next;
    }
    stream->stages_out++;
    stage->surface->plan.copies = stream->plan.copies;
    *layer = stage->surface->layers;
    return D3D11VK_OK;
}

static void shelve(Stage *stage)
{
    Stage **end = &stage->stream->stages;
    while (*end)
        end = &(*end)->next;
    *end = stage;
    stage->next = NULL;
    stage->drained = false;
    stage->stream->stages_out--;
}

void dv_stage_unpin(Layer *layer)
{
    shelve(layer->surface->owner);
}

static D3D11VkResult take_slice(Stage *stage, const Import *import)
{
    IDXGIKeyedMutex *mutex = dv_mutex_of(import->place.texture);
    D3D11VkResult result =
        dv_acquire_mutex(stage->stream->bridge, mutex, import->acquire_key, NULL);
    if (result != D3D11VK_OK) {
        RELEASE(mutex);
        return result;
    }
    stage->mutex = mutex;
    stage->place = import->place;
    ID3D11Texture2D_AddRef(stage->place.texture);
    return D3D11VK_OK;
}

static D3D11VkResult drop_slice(Stage *stage, uint64_t key, D3D11VkResult result)
{
    result = dv_release_mutex(stage->stream->bridge, stage->mutex, key, result);
    RELEASE(stage->mutex);
    RELEASE(stage->place.texture);
    stage->mutex = NULL;
    stage->place = (Place){ 0 };
    return result;
}

static D3D11VkResult unlock_textures(const Surface *surface, uint32_t count, D3D11VkResult result)
{
    while (count)
        result = dv_release_mutex(surface->bridge, surface->shared[--count].mutex, 0, result);
    return result;
}

// Keeps D3D11's and the CPU's next use of the stage behind Vulkan's last.
static D3D11VkResult take_from_vulkan(Stage *stage)
{
    D3D11VkBridge *bridge = stage->stream->bridge;
    const Surface *surface = stage->surface;
    uint64_t given = surface->layers[0].given;
    if (given && dv_reached(&bridge->to_d3d) < given)
        TRY(dv_d3d_await(bridge, given));
    if (stage->releasing)
        TRY(dv_wait_vulkan_fence(bridge, stage->released));
    stage->releasing = false;
    for (uint32_t i = 0; i < surface->shared_count; i++) {
        D3D11VkResult result = dv_acquire_own_mutex(bridge, surface->shared[i].mutex, 0);
        if (result != D3D11VK_OK)
            return unlock_textures(surface, i, result);
    }
    return D3D11VK_OK;
}

static D3D11VkResult fill(Stage *stage, const Import *import)
{
    TRY(take_from_vulkan(stage));
    D3D11VkResult result = take_slice(stage, import);
    if (result == D3D11VK_OK) {
        dv_touch_decoded(stage->stream, import->place);
        stage->conversion = &import->conversion;
        stage->route->move(stage, import->place, false);
    }
    // The copy has been issued, so a producer that only lends has its slice back.
    if (!dv_writes(&stage->stream->request))
        result = drop_slice(stage, import->release_key, result);
    TRY(unlock_textures(stage->surface, stage->surface->shared_count, result));
    return stage->route->carry ? stage->route->carry(stage, import->place, false) : D3D11VK_OK;
}

static D3D11VkResult hand_over(Stage *stage, const Import *import)
{
    Stream *stream = stage->stream;
    bool reads = dv_reads(&stream->request);
    Point written = reads ? (Point){ 0 } : stage->d3d_done;
    if (!stage->drained)
        TRY(reads ? fill(stage, import) : take_slice(stage, import));
    if (stage->surface->shared_count && stream->plan.sync != D3D11VK_SYNC_KEYED &&
        !written.semaphore)
        TRY(dv_after_d3d(stream->bridge, &written));
    return dv_layer_acquire(stage->surface->layers, written, 0, import->release_key);
}

D3D11VkResult dv_stage_import(Stream *stream, const Import *import, Layer *layer)
{
    Stage *stage = layer->surface->owner;
    (void)stream;
    // Such images are Vulkan's alone, and still hold the picture.
    if (stage->drained && layer->surface->record)
        return dv_layer_begin(layer, &(Batch){ 0 });
    D3D11VkResult result = hand_over(stage, import);
    if (result != D3D11VK_OK && !stage->drained) {
        drop_slice(stage, import->acquire_key, result);
        shelve(stage);
    }
    return result;
}

static D3D11VkResult give(Stage *stage, const D3D11VkReleaseParams *params)
{
    Layer *layer = stage->surface->layers;
    if (stage->drained && layer->surface->record)
        return dv_layer_follow(layer, params);
    // Nothing waits for a stage that was read until its next turn.
    if (stage->stream->plan.sync == D3D11VK_SYNC_FENCE)
        return dv_layer_give_to_d3d(layer, params, !layer->surface->writes);
    // Still pending if the wait in the last release failed.
    if (stage->releasing)
        TRY(dv_wait_vulkan_fence(stage->stream->bridge, stage->released));
    D3D11VkResult result = dv_layer_give(layer, params, stage->released);
    stage->releasing = result == D3D11VK_OK && stage->released;
    return result;
}

static D3D11VkResult drain(Stage *stage)
{
    Stream *stream = stage->stream;
    stage->d3d_done = (Point){ 0 };
    TRY(take_from_vulkan(stage));
    D3D11VkResult result =
        stage->route->carry ? stage->route->carry(stage, stage->place, true) : D3D11VK_OK;
    if (result == D3D11VK_OK)
        stage->route->move(stage, stage->place, true);
    TRY(unlock_textures(stage->surface, stage->surface->shared_count, result));
    // A signal at the next use would come behind every frame that is written until then.
    if (stream->plan.sync == D3D11VK_SYNC_FENCE)
        return dv_after_d3d(stream->bridge, &stage->d3d_done);
    // An encoder waits only for work that has been submitted.
    ID3D11DeviceContext_Flush(stream->bridge->context);
    return D3D11VK_OK;
}

D3D11VkResult dv_stage_release(Layer *layer, D3D11VkReleaseParams *params)
{
    Stage *stage = layer->surface->owner;
    D3D11VkResult result = give(stage, params);
    if (result == D3D11VK_OK && layer->surface->writes && !stage->drained)
        result = drain(stage);
    result = drop_slice(stage, layer->surface->release_key, result);
    stage->drained = true;
    if (!layer->pinned)
        shelve(stage);
    return result;
}
