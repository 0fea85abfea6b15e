// What a stream keeps for one texture, so that a frame makes no object.
#ifndef D3D11VK_ROUTES_ENTRY_H
#define D3D11VK_ROUTES_ENTRY_H

#include "routes/route.h"
#include "sharing/draw.h"

struct Entry {
    Entry *next;
    ID3D11Texture2D *texture;
    LONG references;  // to the texture, that all of this holds
    Surface *surface; // the texture's own import, or NULL
    uint32_t slice_count;
    PlaneViews views[][D3D11VK_MAX_PLANES];
};

// NULL if the stream has none for the texture.
Entry *dv_entry_find(Stream *stream, const ID3D11Texture2D *texture);
D3D11VkResult dv_entry_get(Stream *stream, ID3D11Texture2D *texture, Entry **entry);
// Makes the stream's scratch texture, unless it has one.
D3D11VkResult dv_entry_scratch(Stream *stream, VkExtent2D size, UINT bind_flags);
// Counts references that the entry has taken.
void dv_entry_count(Entry *entry, LONG references);
// The queue must have finished with its surface.
void dv_entry_destroy(Entry *entry);

#endif
