// Finding a request's stream, and letting go of what streams no longer need.
#include "stream.h"

// A stream that none of this many frames has belonged to has probably ended.
enum { QUIET_FRAMES = 1024, MAX_IDLE_STREAMS = 32 };

D3D11_TEXTURE2D_DESC dv_plain_desc(const D3D11_TEXTURE2D_DESC *like, UINT bind_flags)
{
    return (D3D11_TEXTURE2D_DESC){
        .Width = like->Width,
        .Height = like->Height,
        .MipLevels = 1,
        .ArraySize = 1,
        .Format = like->Format,
        .SampleDesc = { .Count = 1 },
        .BindFlags = bind_flags,
    };
}

D3D11VkResult dv_stream_add(D3D11VkBridge *bridge, const Request *request, const D3D11VkPlan *plan,
                            Stream **out)
{
    Stream *stream = calloc(1, sizeof(*stream));
    if (!stream)
        return FAIL(OUT_OF_MEMORY, "out of memory");
    stream->next = bridge->streams;
    stream->bridge = bridge;
    stream->request = *request;
    stream->format = d3d11vk_format(request->desc.Format);
    stream->plan = *plan;
    stream->last_frame = bridge->stats.frames;
    *out = bridge->streams = stream;
    return D3D11VK_OK;
}

D3D11VkResult dv_stream_get(D3D11VkBridge *bridge, const Request *request, Stream **out)
{
    Stream **link = &bridge->streams;
    while (*link && memcmp(&(*link)->request, request, sizeof(*request)) != 0)
        link = &(*link)->next;
    Stream *stream = *link;
    if (!stream) {
        D3D11VkPlan plan;
        dv_streams_sweep(bridge, false);
        TRY(dv_choose_plan(bridge, request, &plan));
        return dv_stream_add(bridge, request, &plan, out);
    }
    *link = stream->next;
    stream->next = bridge->streams;
    stream->last_frame = bridge->stats.frames;
    *out = bridge->streams = stream;
    return D3D11VK_OK;
}

static ULONG references_of(const Image *image)
{
    return image->mutex ? 2 : 1;
}

static Surface *find_import(const Stream *stream, size_t bucket, const ID3D11Texture2D *texture)
{
    Surface *surface = stream->imports[bucket];
    while (surface && surface->images[0].texture != texture)
        surface = surface->next;
    return surface;
}

// Holding a reference is what keeps a texture's address from being recycled under its import.
// The count is the only way to learn that the references left are all the bridge's.
static bool is_orphan(const D3D11VkBridge *bridge, size_t bucket, const Surface *surface)
{
    ID3D11Texture2D *texture = surface->images[0].texture;
    ULONG ours = 0;
    for (const Stream *stream = bridge->streams; stream; stream = stream->next)
        ours += find_import(stream, bucket, texture) ? references_of(&surface->images[0]) : 0;
    ID3D11Texture2D_AddRef(texture);
    return ID3D11Texture2D_Release(texture) <= ours;
}

typedef struct Sweep {
    D3D11VkBridge *bridge;
    bool everything, asked, idle;
} Sweep;

static bool may_destroy(Sweep *sweep)
{
    if (!sweep->asked)
        sweep->idle = dv_quiesce(sweep->bridge);
    sweep->asked = true;
    return sweep->idle;
}

// Returns whether the stream still has imports.
static bool sweep_imports(Sweep *sweep, Stream *stream)
{
    bool left = false;
    for (size_t i = 0; i < STREAM_BUCKETS; i++) {
        for (Surface **link = &stream->imports[i]; *link;) {
            Surface *surface = *link;
            if ((sweep->everything || (!surface->held && is_orphan(sweep->bridge, i, surface))) &&
                may_destroy(sweep)) {
                *link = surface->next;
                dv_surface_destroy(surface);
            } else {
                link = &surface->next;
                left = true;
            }
        }
    }
    return left;
}

static void sweep_streams(Sweep *sweep, bool all)
{
    D3D11VkBridge *bridge = sweep->bridge;
    unsigned idle_streams = 0;
    for (Stream **link = &bridge->streams; *link;) {
        Stream *stream = *link;
        bool in_use = sweep_imports(sweep, stream) || (stream->stages_held && !sweep->everything);
        bool quiet = bridge->stats.frames - stream->last_frame > QUIET_FRAMES ||
                     (!in_use && ++idle_streams > MAX_IDLE_STREAMS);
        while ((all || quiet) && stream->stages && may_destroy(sweep)) {
            Stage *stage = stream->stages;
            stream->stages = stage->next;
            dv_stage_destroy(stage);
        }
        if (all || quiet) {
            RELEASE(stream->scratch);
            stream->scratch = NULL;
        }
        if (!in_use && !stream->stages && (quiet || sweep->everything)) {
            *link = stream->next;
            free(stream);
        } else {
            link = &stream->next;
        }
    }
}

void dv_streams_sweep(D3D11VkBridge *bridge, bool all)
{
    sweep_streams(&(Sweep){ .bridge = bridge }, all);
}

void dv_streams_destroy(D3D11VkBridge *bridge)
{
    sweep_streams(&(Sweep){ .bridge = bridge, .everything = true, .asked = true, .idle = true },
                  true);
}

void d3d11vk_bridge_trim(D3D11VkBridge *bridge)
{
    if (!bridge)
        return;
    dv_lock(bridge);
    dv_limit_parking(bridge, 0);
    dv_unlock(bridge);
    dv_unpark(bridge);

    dv_lock(bridge);
    dv_streams_sweep(bridge, true);
    // D3D11 destroys released objects only at a flush.
    ID3D11DeviceContext_Flush(bridge->context);
    dv_unlock(bridge);
}
