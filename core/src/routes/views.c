#include "routes/views.h"

#include "routes/entry.h"

static UINT binding_for(bool back)
{
    return back ? D3D11_BIND_RENDER_TARGET : D3D11_BIND_SHADER_RESOURCE;
}

static UINT bindings_needed(const Request *request)
{
    return (dv_reads(request) ? binding_for(false) : 0) |
           (dv_writes(request) ? binding_for(true) : 0);
}

// The bindings by which a shader may reach the producer's own texture.
static UINT bindings_usable(const D3D11VkBridge *bridge, const Request *request)
{
    bool forbidden = (request->desc.BindFlags & D3D11_BIND_DECODER) &&
                     (bridge->workarounds & WORKAROUND_NO_DECODER_VIEWS);
    return forbidden ? 0 : request->desc.BindFlags;
}

static UINT bindings_of(const Stream *stream)
{
    return stream->views_refused ? 0 : bindings_usable(stream->bridge, &stream->request);
}

uint32_t dv_views_extra_copies(const D3D11VkBridge *bridge, const Request *request)
{
    UINT lacking = bindings_needed(request) & ~bindings_usable(bridge, request);
    return (lacking & binding_for(false) ? 1u : 0) +
           (lacking & binding_for(true) ? 1u + !dv_covers(request) : 0);
}

static D3D11VkResult make_views(Stream *stream, Entry *entry, uint32_t slice, UINT bindings)
{
    for (uint32_t i = 0; i < stream->format->plane_count; i++) {
        PlaneViews *views = &entry->views[slice][i];
        if (bindings ==
            ((views->source ? binding_for(false) : 0) | (views->target ? binding_for(true) : 0)))
            continue;
        // Whether a view's hold on its texture shows in the count is up to the runtime. Another
        // thread's reference can be miscounted here, which at worst frees the entry early or late.
        ULONG before = dv_texture_references(entry->texture);
        D3D11VkResult result = dv_views_create(stream->bridge, entry->texture, slice,
                                               stream->format->plane_dxgi[i], bindings, views);
        ULONG after = dv_texture_references(entry->texture);
        dv_entry_count(entry, after > before ? (LONG)(after - before) : 0);
        TRY(result);
    }
    return D3D11VK_OK;
}

static D3D11VkResult claim(Stream *stream, Place place)
{
    const D3D11_TEXTURE2D_DESC *desc = &stream->request.desc;
    UINT needed = bindings_needed(&stream->request), usable = bindings_of(stream);
    Entry *entry;
    if (needed & ~usable) {
        TRY(dv_entry_scratch(stream, (VkExtent2D){ desc->Width, desc->Height }, needed));
        TRY(make_views(stream, stream->scratch, 0, needed));
    }
    if (!(needed & usable))
        return D3D11VK_OK;
    TRY(dv_entry_get(stream, place.texture, &entry));
    return make_views(stream, entry, place.slice, needed & usable);
}

D3D11VkResult dv_views_claim(Stream *stream, Place place)
{
    D3D11VkResult result = claim(stream, place);
    if (result == D3D11VK_OK || result == D3D11VK_ERROR_OUT_OF_MEMORY ||
        result == D3D11VK_ERROR_DEVICE_LOST || !(bindings_of(stream) & D3D11_BIND_DECODER) ||
        !(bindings_of(stream) & binding_for(false)))
        return result;
    stream->views_refused = true;
    stream->plan.copies++;
    dv_log(stream->bridge, D3D11VK_LOG_WARNING,
           "route=%s now has copies=%u: the driver gives no view of a decoder's texture, so each "
           "slice is copied first (%s)",
           stream->route->name, stream->plan.copies, d3d11vk_last_error());
    return claim(stream, place);
}

// A frame's claim may be older than the refusal, and then has no scratch texture.
static bool has_own_views(const Stream *stream, bool back)
{
    return (bindings_of(stream) & binding_for(back)) || !stream->scratch;
}

const PlaneViews *dv_views_begin(Stream *stream, Place place, bool back)
{
    if (has_own_views(stream, back))
        return dv_entry_find(stream, place.texture)->views[place.slice];
    if (!back || !dv_covers(&stream->request))
        dv_texture_copy(stream->bridge->context, (Place){ stream->scratch->texture }, place, NULL);
    return stream->scratch->views[0];
}

void dv_views_end(Stream *stream, Place place, bool back)
{
    if (back && !has_own_views(stream, back))
        dv_texture_copy(stream->bridge->context, place, (Place){ stream->scratch->texture }, NULL);
}
