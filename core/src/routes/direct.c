// The direct route: the producer's own texture is imported.
#include "routes/entry.h"
#include "routes/plan.h"
#include "routes/touch.h"
#include "sharing/fences.h"
#include "sharing/handoff.h"
#include "sharing/recycling.h"

static D3D11VkResult check_consumer(const Request *request)
{
    const D3D11_TEXTURE2D_DESC *desc = &request->desc;
    if (request->flags & D3D11VK_IMPORT_DETACHED)
        return FAIL(UNSUPPORTED, "the consumer holds more frames than the producer can spare");
    if (desc->ArraySize > 1 &&
        (request->flags & (D3D11VK_IMPORT_SINGLE_LAYER | D3D11VK_IMPORT_ORDINARY))) {
        return FAIL(UNSUPPORTED, "the texture is an array and the consumer cannot address a layer; "
                                 "single textures would need no copy");
    }
    if (request->size.width != desc->Width || request->size.height != desc->Height)
        return FAIL(UNSUPPORTED, "the texture has padding, which the consumer would show");
    return D3D11VK_OK;
}

static D3D11VkResult plan_direct(const D3D11VkBridge *bridge, const Request *request, uint32_t way,
                                 D3D11VkPlan *plan)
{
    const D3D11_TEXTURE2D_DESC *desc = &request->desc;
    (void)way;
    TRY(dv_check_sharing(bridge));
    if (desc->Usage != D3D11_USAGE_DEFAULT)
        return FAIL(UNSUPPORTED, "staging, dynamic and immutable textures cannot be shared");
    if (desc->MipLevels != 1)
        return FAIL(UNSUPPORTED, "the texture is mipmapped; give it one level");
    plan->handle_type = dv_texture_handle_type(desc);
    if (!plan->handle_type) {
        return FAIL(UNSUPPORTED, "the texture is not shareable; it needs "
                                 "D3D11_RESOURCE_MISC_SHARED, from a driver that allows that");
    }
    TRY(check_consumer(request));
    if (desc->MiscFlags & D3D11_RESOURCE_MISC_SHARED_KEYEDMUTEX) {
        if (!bridge->keyed_mutexes) {
            return FAIL(UNSUPPORTED, "the texture has a keyed mutex and the Vulkan device lacks "
                                     "VK_KHR_win32_keyed_mutex");
        }
        plan->sync = D3D11VK_SYNC_KEYED;
    }
    plan->layer_count = desc->ArraySize;
    dv_plan_images(plan, request, true, 0);
    return D3D11VK_OK;
}

static D3D11VkResult import_texture(Stream *stream, const Import *import, Entry *entry)
{
    Surface *surface;
    ImageSpec spec = dv_plan_spec(&stream->plan, stream->request.size, 0);
    TRY(dv_surface_create(stream->bridge, &stream->plan, stream->format->dxgi, stream->request.size,
                          stream->request.access, &surface));
    surface->stream = stream;
    surface->release = stream->route->release;
    surface->acquires_late = stream->request.flags & D3D11VK_IMPORT_UNACQUIRED;
    D3D11VkResult result = dv_image_import_texture(stream->bridge, &spec, entry->texture,
                                                   import->shared_handle, surface->images);
    if (result != D3D11VK_OK) {
        dv_surface_destroy(surface);
        return result;
    }
    entry->surface = surface;
    dv_entry_count(entry, surface->images[0].mutex ? 2 : 1);
    return D3D11VK_OK;
}

static D3D11VkResult claim(Stream *stream, const Import *import, Layer **layer)
{
    Entry *entry;
    TRY(dv_entry_get(stream, import->place.texture, &entry));
    if (!entry->surface)
        TRY(import_texture(stream, import, entry));
    *layer = &entry->surface->layers[import->place.slice];
    return D3D11VK_OK;
}

static D3D11VkResult import_slice(Stream *stream, const Import *import, Layer *layer)
{
    D3D11VkBridge *bridge = stream->bridge;
    Point written = import->idle ? *import->idle : (Point){ 0 };
    if (!layer->holders && stream->plan.sync != D3D11VK_SYNC_KEYED && !import->idle) {
        dv_touch_decoded(stream, import->place);
        TRY(dv_after_d3d(bridge, &written));
    }
    return dv_layer_acquire(layer, written, import->acquire_key, import->release_key);
}

// Keeps D3D11's later commands behind the release, unless the producer can spare the slice.
static D3D11VkResult release(Layer *layer, D3D11VkReleaseParams *params)
{
    const Surface *surface = layer->surface;
    D3D11VkBridge *bridge = surface->bridge;
    D3D11VkSync sync = surface->plan.sync;
    if (sync != D3D11VK_SYNC_FENCE) {
        TRY(dv_layer_give(layer, params, VK_NULL_HANDLE));
        D3D11VkResult result = sync == D3D11VK_SYNC_CPU ? dv_finish_vulkan(bridge) : D3D11VK_OK;
        // Nothing else would keep the producer from a slice that Vulkan still reads.
        if (result != D3D11VK_OK)
            dv_end(bridge, D3D11VK_ERROR_DEVICE_LOST);
        return result;
    }
    bool spared = !surface->writes && dv_may_recycle_later(bridge, params);
    TRY(dv_layer_give_to_d3d(layer, params, spared && dv_may_submit_any_time(bridge)));
    if (spared) {
        dv_recycle_later(bridge, layer->given, params);
        return D3D11VK_OK;
    }
    if (!dv_d3d_try_await(bridge, layer->given))
        return dv_d3d_await(bridge, layer->given);
    if (surface->writes && !layer->uncounted)
        dv_touch_written(surface->stream, (Place){ surface->images[0].texture, layer->index });
    return D3D11VK_OK;
}

const Route dv_direct_route = {
    .name = "direct",
    .id = D3D11VK_ROUTE_DIRECT,
    .imports_two_planes = true,
    .plan = plan_direct,
    .ways = 1,
    .check = dv_plan_check,
    .claim = claim,
    .import = import_slice,
    .release = release,
};
