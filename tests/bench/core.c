// Hand-offs with the library alone.
#include "bench.h"

// As in both frameworks.
enum { SPARE_FRAMES = 6 };
// For the overlap: how many rounds of how many frames, and how long each frame holds D3D11.
enum { BUSY_ROUNDS = 3, BUSY_FRAMES = 12, BUSY_MICROSECONDS = 40 * 1000 };

typedef struct Core Core;

typedef struct Stream {
    Core *core;
    ID3D11Texture2D *texture;
    unsigned next, frames;
    HANDLE thread, go, done; // for all but the first, which is the caller's
} Stream;

struct Core {
    Devices devices;
    D3D11VkBridge *bridge;
    D3D11VkPool *pool;
    unsigned flags;
    Engine *d3d_engine, *vulkan_engine; // NULL, except for the overlap
    unsigned stream_count;
    Stream streams[MAX_STREAMS];
};

static void ignore_log(void *opaque, D3D11VkLogLevel level, const char *message)
{
    (void)opaque;
    (void)level;
    (void)message;
}

// The pictures never change, so there is no producer to give them back to.
static void recycle(void *opaque)
{
    (void)opaque;
}

static void close_core(void *state)
{
    Core *self = state;
    for (Stream *stream = self->streams + 1; stream < self->streams + MAX_STREAMS && stream->thread;
         stream++) {
        stream->core = NULL;
        SignalObjectAndWait(stream->go, stream->thread, INFINITE, FALSE);
        CloseHandle(stream->thread);
        CloseHandle(stream->go);
        CloseHandle(stream->done);
    }
    d3d11vk_pool_destroy(self->pool);
    d3d11vk_bridge_destroy(self->bridge);
    for (unsigned i = 0; i < self->stream_count; i++)
        RELEASE(self->streams[i].texture);
    devices_close(self->devices);
    free(self);
}

static D3D11VkImportParams import_params(const Core *self)
{
    static const D3D11VkRgbParams rgb = { .matrix = 1, .primaries = 1, .transfer = 1 };
    return (D3D11VkImportParams){ .flags = self->flags & TAKEN ? D3D11VK_IMPORT_UNACQUIRED : 0,
                                  .rgb = self->flags & AS_RGB ? &rgb : NULL };
}

static bool make_pictures(Core *self, const Case *what)
{
    D3D11_TEXTURE2D_DESC desc = { width_of(what),
                                  what->height,
                                  1,
                                  PICTURES,
                                  what->format,
                                  { 1, 0 },
                                  .BindFlags = D3D11_BIND_DECODER };
    D3D11VkImportParams params = import_params(self);
    D3D11VkPlan plan;
    for (unsigned i = 0; i < self->stream_count; i++) {
        self->streams[i].core = self;
        if (FAILED(d3d11vk_create_texture(self->devices.d3d, &desc, NULL, D3D11VK_SHARE_AUTO,
                                          &self->streams[i].texture)))
            return false;
        for (UINT slice = 0; slice < PICTURES; slice++)
            fill_slice(self->streams[i].texture, slice);
    }
    ID3D11Texture2D_GetDesc(self->streams[0].texture, &desc);
    return (what->flags & PROVES) ||
           d3d11vk_prepare(self->bridge, &desc, &params, &plan) == D3D11VK_OK;
}

static void *open_core(const Case *what)
{
    Core *self = calloc(1, sizeof(*self));
    MUST(self);
    self->devices = devices_open();
    self->flags = what->flags;
    self->stream_count = what->streams ? what->streams : 1;
    D3D11VkBridgeParams params = { .d3d = self->devices.d3d,
                                   .vulkan = self->devices.vulkan,
                                   .route = what->route,
                                   .flags = what->flags & PROVES ? D3D11VK_BRIDGE_FRESH_PROOFS : 0,
                                   .spare_frames = what->flags & LINKED ? 0 : SPARE_FRAMES,
                                   .log = ignore_log };
    D3D11VkPoolParams pool = {
        .format = what->format, .width = width_of(what), .height = what->height, .count = PICTURES
    };
    MUST(!d3d11vk_bridge_create(&params, &self->bridge));
    // Naming these would be consent to a two-plane import, which is not a benchmark's to give.
    bool allowed = (what->route != D3D11VK_ROUTE_DIRECT && what->route != D3D11VK_ROUTE_COPY) ||
                   d3d11vk_risk(self->bridge) == D3D11VK_RISK_ALLOWED;
    if (allowed && (!(what->flags & TAKEN) || self->devices.vulkan->timeline_semaphores) &&
        (what->flags & EXPORTS ? d3d11vk_pool_create(self->bridge, &pool, &self->pool) == D3D11VK_OK
                               : make_pictures(self, what)))
        return self;
    close_core(self);
    return NULL;
}

// A consumer's submission, which has no work of its own.
static VkResult consume(void *devices, const D3D11VkAdditions *added)
{
    VkPipelineStageFlags stage = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
    VkCommandBuffer commands[2] = { 0 };
    VkTimelineSemaphoreSubmitInfo values = { STYPE(TIMELINE_SEMAPHORE_SUBMIT_INFO),
                                             NULL,
                                             added->wait_count,
                                             added->wait_values,
                                             added->signal_count,
                                             added->signal_values };
    VkSubmitInfo batch = {
        STYPE(SUBMIT_INFO),       &values,  added->wait_count,   added->waits,  &stage,
        2 * added->command_count, commands, added->signal_count, added->signals
    };
    MUST(added->wait_count <= 1 && added->command_count <= 1);
    if (added->command_count) {
        commands[0] = *added->before;
        commands[1] = *added->after;
    }
    return submit(devices, &batch, 1);
}

static void import_frames(Stream *stream)
{
    Core *core = stream->core;
    for (unsigned i = 0; i < stream->frames; i++) {
        D3D11VkImportParams params = import_params(core);
        params.texture = stream->texture;
        params.slice = stream->next++ % PICTURES;
        D3D11VkFrame frame;
        D3D11VkUse use = { core->bridge, &frame };
        engine_hold(core->d3d_engine);
        MUST(!d3d11vk_import(core->bridge, &params, &frame));
        engine_hold(core->vulkan_engine);
        if (params.flags)
            MUST(!d3d11vk_submit(core->devices.vulkan->queue, &use, 1, consume, &core->devices));
        MUST(!d3d11vk_release(core->bridge, &frame, &(D3D11VkReleaseParams){ .recycle = recycle }));
    }
}

static DWORD WINAPI serve_stream(void *state)
{
    Stream *stream = state;
    while (WaitForSingleObject(stream->go, INFINITE) == WAIT_OBJECT_0 && stream->core) {
        import_frames(stream);
        SetEvent(stream->done);
    }
    return 0;
}

static void import_streams(Core *self, unsigned frames)
{
    for (unsigned i = 0; i < self->stream_count; i++) {
        Stream *stream = &self->streams[i];
        stream->frames = (frames + i) / self->stream_count;
        if (i && !stream->thread) {
            stream->go = CreateEventW(NULL, FALSE, FALSE, NULL);
            stream->done = CreateEventW(NULL, FALSE, FALSE, NULL);
            stream->thread = CreateThread(NULL, 0, serve_stream, stream, 0, NULL);
        }
        MUST(!i || (stream->thread && SetEvent(stream->go)));
    }
    import_frames(self->streams);
    for (unsigned i = 1; i < self->stream_count; i++)
        MUST(WaitForSingleObject(self->streams[i].done, INFINITE) == WAIT_OBJECT_0);
}

static void export_frames(const Core *self, unsigned frames)
{
    for (unsigned i = 0; i < frames; i++) {
        D3D11VkFrame frame;
        D3D11VkExport exported;
        MUST(!d3d11vk_pool_acquire(self->pool, &frame));
        engine_hold(self->vulkan_engine);
        MUST(!d3d11vk_pool_present(self->pool, &frame, NULL, &exported));
        engine_hold(self->d3d_engine);
        MUST(!d3d11vk_pool_return(self->pool, exported.index));
    }
}

static void run_core(void *state, unsigned frames)
{
    Core *self = state;
    if (self->pool)
        export_frames(self, frames);
    else
        import_streams(self, frames);
    MUST(!d3d11vk_finish(self->bridge));
    drain_d3d(self->devices.d3d);
}

const Job core_job = { open_core, run_core, close_core };

// Passes frames with each engine held for that long, or Vulkan's not at all. False if it cannot.
static bool run_busy(Core *self, double d3d_hold, double vulkan_hold, EngineTimes *d3d,
                     EngineTimes *vulkan)
{
    unsigned frames = vulkan ? BUSY_FRAMES : BUSY_FRAMES / 2;
    self->d3d_engine = engine_open(&self->devices, false, d3d_hold, frames);
    self->vulkan_engine = vulkan ? engine_open(&self->devices, true, vulkan_hold, frames) : NULL;
    bool opened = self->d3d_engine && (!vulkan || self->vulkan_engine);
    if (opened)
        run_core(self, frames);
    if (self->d3d_engine)
        *d3d = engine_close(self->d3d_engine);
    if (self->vulkan_engine)
        *vulkan = engine_close(self->vulkan_engine);
    return opened;
}

// A route's own pass is work of D3D11's engine too, so that engine is first timed alone. Vulkan's
// is then made as slow, which is the hardest case: engines that take turns would score a half.
static double overlap_of(Core *self)
{
    EngineTimes alone, d3d, vulkan;
    if (!run_busy(self, BUSY_MICROSECONDS, 0, &alone, NULL) ||
        !run_busy(self, BUSY_MICROSECONDS, alone.period, &d3d, &vulkan))
        return 0;
    return vulkan.busy / (self->pool ? d3d : vulkan).period;
}

double measure_overlap(const Case *what)
{
    Core *self = open_core(what);
    if (!self)
        return 0;
    double overlaps[BUSY_ROUNDS];
    run_core(self, PICTURES);
    for (int i = 0; i < BUSY_ROUNDS; i++)
        overlaps[i] = overlap_of(self);
    close_core(self);
    sort(overlaps, BUSY_ROUNDS);
    return overlaps[BUSY_ROUNDS / 2];
}
