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

uint32_t dv_views_extra_copies(const Request *request)
{
    UINT lacking = bindings_needed(request) & ~request->desc.BindFlags;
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

D3D11VkResult dv_views_claim(Stream *stream, Place place)
{
    const D3D11_TEXTURE2D_DESC *desc = &stream->request.desc;
    UINT needed = bindings_needed(&stream->request);
    Entry *entry;
    if (needed & ~desc->BindFlags) {
        TRY(dv_entry_scratch(stream, (VkExtent2D){ desc->Width, desc->Height }, needed));
        TRY(make_views(stream, stream->scratch, 0, needed));
    }
    if (!(needed & desc->BindFlags))
        return D3D11VK_OK;
    TRY(dv_entry_get(stream, place.texture, &entry));
    return make_views(stream, entry, place.slice, needed & desc->BindFlags);
}

const PlaneViews *dv_views_begin(Stream *stream, Place place, bool back)
{
    if (stream->request.desc.BindFlags & binding_for(back))
        return dv_entry_find(stream, place.texture)->views[place.slice];
    if (!back || !dv_covers(&stream->request))
        dv_texture_copy(stream->bridge->context, (Place){ stream->scratch->texture }, place, NULL);
    return stream->scratch->views[0];
}

void dv_views_end(Stream *stream, Place place, bool back)
{
    if (back && !(stream->request.desc.BindFlags & binding_for(back)))
        dv_texture_copy(stream->bridge->context, place, (Place){ stream->scratch->texture }, NULL);
}
