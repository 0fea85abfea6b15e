#include "routes/entry.h"

#include "base/format.h"

static Entry **bucket_of(Stream *stream, const ID3D11Texture2D *texture)
{
    // Fibonacci hashing: allocators leave the low bits of addresses alike.
    uint64_t hash = (uint64_t)(uintptr_t)texture * UINT64_C(0x9e3779b97f4a7c15);
    return &stream->entries[(hash >> 32) % STREAM_BUCKETS];
}

Entry *dv_entry_find(Stream *stream, const ID3D11Texture2D *texture)
{
    Entry *entry = *bucket_of(stream, texture);
    while (entry && entry->texture != texture)
        entry = entry->next;
    return entry;
}

static D3D11VkResult add(Entry **list, ID3D11Texture2D *texture, uint32_t slice_count)
{
    Entry *entry = calloc(1, sizeof(*entry) + slice_count * sizeof(entry->views[0]));
    if (!entry)
        return NO_MEMORY;
    entry->next = *list;
    entry->texture = texture;
    entry->slice_count = slice_count;
    ID3D11Texture2D_AddRef(texture);
    dv_entry_count(entry, 1);
    *list = entry;
    return D3D11VK_OK;
}

D3D11VkResult dv_entry_get(Stream *stream, ID3D11Texture2D *texture, Entry **entry)
{
    if (!dv_entry_find(stream, texture))
        TRY(add(bucket_of(stream, texture), texture, stream->request.desc.ArraySize));
    *entry = dv_entry_find(stream, texture);
    stream->keeps_textures = true;
    return D3D11VK_OK;
}

D3D11VkResult dv_entry_scratch(Stream *stream, VkExtent2D size, UINT bind_flags)
{
    ID3D11Texture2D *texture;
    if (stream->scratch)
        return D3D11VK_OK;
    D3D11_TEXTURE2D_DESC desc = dv_plain_desc(stream->format->dxgi, size, bind_flags);
    TRY(D3D(stream->bridge->d3d, CreateTexture2D, &desc, NULL, &texture));
    D3D11VkResult result = add(&stream->scratch, texture, 1);
    RELEASE(texture);
    return result;
}

void dv_entry_count(Entry *entry, LONG references)
{
    entry->references += references;
    dv_texture_count_cached(entry->texture, references);
}

void dv_entry_destroy(Entry *entry)
{
    dv_entry_count(entry, -entry->references);
    for (uint32_t i = 0; i < entry->slice_count * D3D11VK_MAX_PLANES; i++)
        dv_views_destroy(&entry->views[i / D3D11VK_MAX_PLANES][i % D3D11VK_MAX_PLANES]);
    dv_surface_destroy(entry->surface);
    RELEASE(entry->texture);
    free(entry);
}
