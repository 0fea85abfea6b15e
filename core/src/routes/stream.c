#include "routes/stream.h"

#include "routes/entry.h"
#include "routes/stage.h"
#include "routes/touch.h"
#include "sharing/queue.h"

enum {
    // A stream that none of this many frames has belonged to has probably ended.
    QUIET_FRAMES = 1024,
    MAX_IDLE_STREAMS = 32,
    // How often, in frames, textures that have been freed are looked for.
    SWEEP_INTERVAL = 256,
};

static Stream *put_first(Stream *stream)
{
    D3D11VkBridge *bridge = stream->bridge;
    stream->next = bridge->streams;
    stream->last_frame = bridge->stats.frames;
    return bridge->streams = stream;
}

Stream *dv_stream_find(D3D11VkBridge *bridge, const Request *request)
{
    for (Stream **link = &bridge->streams, *stream; (stream = *link) != NULL;
         link = &stream->next) {
        if (!stream->replaced && memcmp(&stream->request, request, sizeof(*request)) == 0) {
            *link = stream->next;
            return put_first(stream);
        }
    }
    return NULL;
}

D3D11VkResult dv_stream_add(D3D11VkBridge *bridge, const Request *request, const Route *route,
                            const D3D11VkPlan *plan, Stream **out)
{
    Stream *stream = calloc(1, sizeof(*stream));
    if (!stream)
        return NO_MEMORY;
    stream->bridge = bridge;
    stream->request = *request;
    stream->format = d3d11vk_format(request->desc.Format);
    stream->route = route;
    stream->plan = *plan;
    *out = put_first(stream);
    return D3D11VK_OK;
}

static void free_stream(Stream *stream)
{
    RELEASE(stream->corner);
    free(stream);
}

// What has been taken out of the streams, so that other threads may use them during the wait.
typedef struct Litter {
    Entry *entries;
    Stage *stages;
    bool in_vulkan;
} Litter;

static void drop_entry(Litter *litter, Entry **link)
{
    Entry *entry = *link;
    *link = entry->next;
    entry->next = litter->entries;
    litter->entries = entry;
    litter->in_vulkan |= entry->surface != NULL;
}

// Returns whether the stream still has entries.
static bool drop_entries(Litter *litter, Stream *stream, bool all)
{
    bool left = false;
    for (size_t i = 0; i < STREAM_BUCKETS; i++) {
        for (Entry **link = &stream->entries[i], *entry; (entry = *link) != NULL;) {
            if (all || (!(entry->surface && entry->surface->held) &&
                        dv_texture_is_orphan(entry->texture))) {
                drop_entry(litter, link);
            } else {
                link = &entry->next;
                left = true;
            }
        }
    }
    return left;
}

static void drop_own_textures(Litter *litter, Stream *stream)
{
    for (Stage *stage; (stage = stream->stages) != NULL;) {
        stream->stages = stage->next;
        stage->next = litter->stages;
        litter->stages = stage;
        litter->in_vulkan = true;
    }
    if (stream->scratch && !stream->stages_out && !stream->users)
        drop_entry(litter, &stream->scratch);
}

static void destroy_litter(D3D11VkBridge *bridge, Litter litter)
{
    for (Entry *entry; (entry = litter.entries) != NULL; dv_entry_destroy(entry))
        litter.entries = entry->next;
    for (Stage *stage; (stage = litter.stages) != NULL; dv_stage_destroy(bridge, stage))
        litter.stages = stage->next;
}

void dv_streams_sweep(D3D11VkBridge *bridge, bool all)
{
    Litter litter = { 0 };
    unsigned idle_streams = 0;
    for (Stream **link = &bridge->streams, *stream; (stream = *link) != NULL;) {
        bool in_use = drop_entries(&litter, stream, false) || stream->stages_out || stream->users;
        bool quiet = stream->replaced || bridge->stats.frames - stream->last_frame > QUIET_FRAMES ||
                     (!in_use && ++idle_streams > MAX_IDLE_STREAMS);
        if (all || quiet)
            drop_own_textures(&litter, stream);
        if (quiet && !in_use) {
            *link = stream->next;
            free_stream(stream);
        } else {
            link = &stream->next;
        }
    }
    if (!litter.in_vulkan || dv_quiesce(bridge))
        destroy_litter(bridge, litter);
}

void dv_streams_destroy(D3D11VkBridge *bridge)
{
    Litter litter = { 0 };
    for (Stream *stream; (stream = bridge->streams) != NULL; free_stream(stream)) {
        bridge->streams = stream->next;
        stream->stages_out = 0;
        drop_entries(&litter, stream, true);
        drop_own_textures(&litter, stream);
    }
    destroy_litter(bridge, litter);
}

D3D11VkResult dv_stream_claim(Stream *stream, const Import *import, Layer **layer)
{
    D3D11VkBridge *bridge = stream->bridge;
    // A texture that is new to a stream that keeps textures often means that an old pool has gone.
    if (bridge->stats.frames % SWEEP_INTERVAL == SWEEP_INTERVAL - 1 ||
        (stream->keeps_textures && !dv_entry_find(stream, import->place.texture)))
        dv_streams_sweep(bridge, false);
    TRY(dv_touch_prepare(stream));
    return stream->route->claim(stream, import, layer);
}
