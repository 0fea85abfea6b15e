// Export pools: which frame is whose, and when it comes back.
#include "api/call.h"
#include "api/pool_frames.h"
#include "base/format.h"
#include "routes/stream.h"
#include "sharing/events.h"
#include "sharing/fences.h"
#include "sharing/handoff.h"

extern const PoolBackend dv_d3d_backend, dv_opaque_backend;

enum { DEFAULT_FRAMES = 4 };

static D3D11VkResult check_params(D3D11VkPoolParams *params)
{
    const DWORD rights =
        DXGI_SHARED_RESOURCE_READ | DXGI_SHARED_RESOURCE_WRITE | GENERIC_WRITE | GENERIC_ALL;
    const D3D11VkFormat *format = d3d11vk_format(params->format);
    uint32_t round = format ? format->plane_count - 1 : 0;
    uint32_t type = params->handle_type =
        params->handle_type ? params->handle_type : HANDLE_TYPE(D3D11_TEXTURE);
    params->count = params->count ? params->count : DEFAULT_FRAMES;
    TRY(dv_check_shape(params->format, params->width + (params->width & round),
                       params->height + (params->height & round)));
    if (!(type & (D3D11_TYPES | OPAQUE_TYPES)) || (type & (type - 1)))
        return FAIL(INVALID, "a pool has exactly one D3D11 or opaque handle type, not %#x", type);
    if (params->count > D3D11VK_MAX_POOL_FRAMES)
        return FAIL(INVALID, "a pool has at most %d frames", D3D11VK_MAX_POOL_FRAMES);
    if ((type & KMT_TYPES) && (params->name || params->attributes || params->access))
        return FAIL(INVALID, "KMT handles have no name, security attributes or access rights");
    if ((type & OPAQUE_TYPES) && (params->keyed_mutex || params->bind_flags || params->route))
        return FAIL(INVALID, "opaque frames have no keyed mutex, bind flags or route");
    if (params->access & ~rights)
        return FAIL(INVALID, "the access rights %#lx are not valid for a frame", params->access);
    if (params->keyed_mutex && params->producer_key == params->consumer_key)
        return FAIL(INVALID, "the producer's key and the consumer's must differ");
    return D3D11VK_OK;
}

static D3D11VkResult copy_descriptor(D3D11VkPool *pool, void *descriptor)
{
    SECURITY_DESCRIPTOR_CONTROL control;
    DWORD revision;
    if (!IsValidSecurityDescriptor(descriptor) ||
        !GetSecurityDescriptorControl(descriptor, &control, &revision))
        return FAIL(INVALID, "the security descriptor is not valid");
    DWORD size = GetSecurityDescriptorLength(descriptor);
    pool->attributes.lpSecurityDescriptor = pool->descriptor = malloc(size);
    if (!pool->descriptor)
        return NO_MEMORY;
    if (control & SE_SELF_RELATIVE)
        memcpy(pool->descriptor, descriptor, size);
    else if (!MakeSelfRelativeSD(descriptor, pool->descriptor, &size))
        return FAIL(INVALID, "the security descriptor cannot be copied (error %lu)",
                    GetLastError());
    return D3D11VK_OK;
}

// They are needed again if a frame has to be renewed.
static D3D11VkResult copy_pointees(D3D11VkPool *pool)
{
    D3D11VkPoolParams *params = &pool->params;
    if (params->name && (params->name = pool->name = _strdup(params->name)) == NULL)
        return NO_MEMORY;
    if (!params->attributes)
        return D3D11VK_OK;
    pool->attributes = *params->attributes;
    params->attributes = &pool->attributes;
    void *descriptor = pool->attributes.lpSecurityDescriptor;
    return descriptor ? copy_descriptor(pool, descriptor) : D3D11VK_OK;
}

static D3D11VkResult fill(D3D11VkPool *pool)
{
    const D3D11VkPoolParams *params = &pool->params;
    uint32_t round = d3d11vk_format(params->format)->plane_count - 1;
    TRY(dv_status(pool->bridge));
    TRY(copy_pointees(pool));
    pool->backend = params->handle_type & OPAQUE_TYPES ? &dv_opaque_backend : &dv_d3d_backend;
    pool->description = (D3D11VkDescription){
        .handle_type = params->handle_type,
        .format = params->format,
        .width = params->width + (params->width & round),
        .height = params->height + (params->height & round),
        .layer_count = 1,
    };
    if (pool->backend->fit)
        pool->backend->fit(pool);
    pool->event = dv_event_take();
    if (!pool->event)
        return FAIL(OUT_OF_MEMORY, "CreateEvent failed (error %lu)", GetLastError());

    for (uint32_t i = 0; i < params->count; i++) {
        PoolFrame *frame = &pool->frames[i];
        frame->exported = (D3D11VkExport){ .index = i,
                                           .description = pool->description,
                                           .picture_width = params->width,
                                           .picture_height = params->height };
        // Even a frame that gets no fence must not leave its name to another.
        TRY(dv_pool_name(pool, frame, true, &(Name){ 0 }, &(const wchar_t *){ NULL }));
        TRY(pool->backend->furnish(pool, frame));
    }
    return D3D11VK_OK;
}

static void destroy(D3D11VkPool *pool)
{
    D3D11VkBridge *bridge = pool->bridge;
    for (uint32_t i = 0; i < pool->params.count; i++) {
        if (pool->frames[i].early)
            dv_layer_release(pool->frames[i].early, &(D3D11VkReleaseParams){ 0 });
    }
    // Otherwise the GPU may still be using the frames, so they are leaked.
    if (dv_quiesce(bridge)) {
        for (PoolFrame *frame = pool->frames; frame < pool->frames + pool->params.count; frame++) {
            dv_pool_drop_fence(pool, frame);
            dv_pool_drop_texture(frame);
            dv_surface_destroy(frame->surface);
            dv_free_commands(bridge, &frame->first_commands);
        }
        dv_streams_sweep(bridge, false);
        // A name is free again only when D3D11 has destroyed its texture, which takes a flush.
        ID3D11DeviceContext_Flush(bridge->context);
    }
    dv_event_return(pool->event);
    free(pool->descriptor);
    free(pool->name);
    free(pool);
}

D3D11VkResult d3d11vk_pool_create(D3D11VkBridge *bridge, const D3D11VkPoolParams *given,
                                  D3D11VkPool **out)
{
    if (out)
        *out = NULL;
    if (!bridge || !given || !out)
        return FAIL(INVALID, "a bridge, parameters and a place for the pool are required");
    D3D11VkPoolParams params = *given;
    TRY(check_params(&params));
    D3D11VkPool *pool = calloc(1, sizeof(*pool) + params.count * sizeof(PoolFrame));
    if (!pool)
        return NO_MEMORY;
    pool->bridge = bridge;
    pool->params = params;

    dv_lock(bridge);
    D3D11VkResult result = fill(pool);
    if (result == D3D11VK_OK)
        *out = pool;
    else
        destroy(pool);
    return dv_leave(bridge, result);
}

void d3d11vk_pool_destroy(D3D11VkPool *pool)
{
    if (!pool)
        return;
    D3D11VkBridge *bridge = pool->bridge;
    dv_lock(bridge);
    destroy(pool);
    dv_unlock(bridge);
}

static D3D11VkResult check_index(const D3D11VkPool *pool, uint32_t index)
{
    if (!pool)
        return FAIL(INVALID, "the pool is NULL");
    if (index >= pool->params.count)
        return FAIL(INVALID, "frame %u is out of range: the pool has %u", index,
                    pool->params.count);
    return D3D11VK_OK;
}

D3D11VkResult d3d11vk_pool_describe(D3D11VkPool *pool, uint32_t index, D3D11VkExport *exported)
{
    if (!exported)
        return FAIL(INVALID, "a place for the description is required");
    *exported = (D3D11VkExport){ 0 };
    TRY(check_index(pool, index));
    dv_lock(pool->bridge);
    *exported = pool->frames[index].exported;
    exported->ready_value = exported->done_value = 0;
    return dv_leave(pool->bridge, D3D11VK_OK);
}

// The frame that has been out of Vulkan's hands for longest, of those that no consumer has.
static PoolFrame *choose(D3D11VkPool *pool, uint64_t passed_over, Whereabouts *whereabouts)
{
    PoolFrame *best = NULL;
    for (uint32_t i = 0; i < pool->params.count; i++) {
        PoolFrame *frame = &pool->frames[i];
        if ((frame->state != POOL_FREE && frame->state != POOL_PRESENTED) ||
            (passed_over >> i & 1) || (best && best->ticket <= frame->ticket))
            continue;
        Whereabouts found = pool->backend->find(pool, frame);
        if (found != FRAME_IS_AWAY) {
            best = frame;
            *whereabouts = found;
        }
    }
    return best;
}

static D3D11VkResult renew(D3D11VkPool *pool, PoolFrame *frame)
{
    // Our own device's loss would leave the same traces.
    TRY(dv_check_devices(pool->bridge));
    TRY(pool->backend->discard(pool, frame));
    frame->signalled = false;
    TRY(pool->backend->furnish(pool, frame));
    frame->exported.generation++;
    frame->renewed = true;
    dv_log(pool->bridge, D3D11VK_LOG_WARNING,
           "a consumer of the pool has died; frame %u has a new %s", frame->exported.index,
           pool->params.keyed_mutex ? "texture" : "fence");
    return D3D11VK_OK;
}

// A frame that is released, and not presented, is free again.
static D3D11VkResult after_release(void *opaque, D3D11VkResult result)
{
    PoolFrame *frame = opaque;
    frame->layer = NULL;
    frame->signalled = false;
    if (frame->state == POOL_RENDERING)
        frame->state = POOL_FREE;
    return result;
}

// The frame that came back last is left alone: its acquire could hold the release up.
static void import_ahead(D3D11VkPool *pool)
{
    Whereabouts whereabouts = FRAME_IS_AWAY, other;
    PoolFrame *next = choose(pool, 0, &whereabouts);
    Layer *layer = NULL;
    if (whereabouts != FRAME_IS_BACK || next->early ||
        !choose(pool, UINT64_C(1) << next->exported.index, &other))
        return;
    PoolState state = next->state;
    next->state = POOL_CLAIMED;
    // A failure comes again when it is the frame's turn.
    if (pool->backend->acquire(pool, next, &layer) == D3D11VK_OK) {
        next->early = layer;
        dv_layer_settle(layer, true);
    }
    next->state = state;
}

static D3D11VkResult acquire_layer(D3D11VkPool *pool, PoolFrame *frame, Layer **layer)
{
    *layer = frame->early;
    if (!*layer)
        TRY(pool->backend->acquire(pool, frame, layer));
    D3D11VkResult result = dv_layer_settle(*layer, false);
    frame->early = result == D3D11VK_OK ? NULL : *layer;
    return result;
}

static D3D11VkResult take(D3D11VkPool *pool, PoolFrame *frame, bool ruined, D3D11VkFrame *out)
{
    Layer *layer = NULL;
    frame->state = POOL_CLAIMED;
    D3D11VkResult result = ruined ? renew(pool, frame) : D3D11VK_OK;
    if (result == D3D11VK_OK)
        result = acquire_layer(pool, frame, &layer);
    frame->state = result == D3D11VK_OK ? POOL_RENDERING : POOL_FREE;
    TRY(result);
    frame->layer = layer;
    layer->sequel = (Sequel){ after_release, frame };
    dv_layer_frame(layer, (D3D11VkRect){ 0, 0, pool->params.width, pool->params.height }, out);
    if (layer->surface->acquires_late && out->plan.sync == D3D11VK_SYNC_FENCE && !out->plan.copies)
        import_ahead(pool);
    return D3D11VK_OK;
}

static void wait_for_a_frame(D3D11VkPool *pool)
{
    bool watched = true;
    for (uint32_t i = 0; i < pool->params.count; i++) {
        if (pool->frames[i].state == POOL_PRESENTED || pool->frames[i].state == POOL_FREE)
            watched &= pool->backend->watch(pool, &pool->frames[i]);
    }
    pool->waiters++;
    dv_unlock(pool->bridge);
    // Where no event can say that a frame has come back, the pool looks often.
    if (watched)
        WaitForSingleObject(pool->event, WAIT_PIECE_MS);
    else
        dv_nap(pool->event);
    dv_lock(pool->bridge);
    pool->waiters--;
}

// Whether a consumer has a frame that D3D11 has not finished.
static bool is_rendering(const D3D11VkPool *pool)
{
    bool rendering = false;
    for (const PoolFrame *each = pool->frames; each < pool->frames + pool->params.count; each++) {
        rendering |=
            each->state == POOL_PRESENTED && each->exported.fence &&
            ID3D11Fence_GetCompletedValue(each->exported.fence) < each->exported.ready_value;
    }
    return rendering;
}

static D3D11VkResult time_out(const D3D11VkPool *pool, bool names_taken)
{
    char key[48] = "";
    if (pool->params.keyed_mutex)
        snprintf(key, sizeof(key), " with key %llu", (unsigned long long)pool->params.producer_key);
    return FAIL(
        TIMEOUT, "none of the pool's %u frames came back%s in %u ms; the consumer may have died%s",
        pool->params.count, key, pool->bridge->params.timeout_ms,
        names_taken ? ", and what it ruined cannot be renewed until it lets go of the names" : "");
}

static D3D11VkResult acquire(D3D11VkPool *pool, D3D11VkFrame *out)
{
    D3D11VkBridge *bridge = pool->bridge;
    ULONGLONG called = GetTickCount64(), start = called;
    uint64_t names_taken = 0;
    for (bool waited = false;;) {
        Whereabouts whereabouts = FRAME_IS_AWAY;
        TRY(dv_status(bridge));
        PoolFrame *frame = choose(pool, names_taken, &whereabouts);
        if (frame) {
            D3D11VkResult result = take(pool, frame, whereabouts == FRAME_IS_RUINED, out);
            if (result != D3D11VK_ERROR_NAME_TAKEN)
                return result;
            names_taken |= UINT64_C(1) << frame->exported.index;
            continue;
        }
        // The consumer cannot be blamed for the time that our own two devices take.
        if (dv_d3d_awaits_vulkan(bridge) ||
            (GetTickCount64() - called < bridge->d3d_patience_ms && is_rendering(pool)))
            start = GetTickCount64();
        if (GetTickCount64() - start >= bridge->params.timeout_ms)
            return time_out(pool, names_taken);
        bridge->stats.waits += !waited;
        waited = true;
        names_taken = 0;
        wait_for_a_frame(pool);
    }
}

D3D11VkResult d3d11vk_pool_acquire(D3D11VkPool *pool, D3D11VkFrame *frame)
{
    if (frame)
        *frame = (D3D11VkFrame){ 0 };
    if (!pool || !frame)
        return FAIL(INVALID, "a pool and a place for the frame are required");
    dv_lock(pool->bridge);
    return dv_leave(pool->bridge, acquire(pool, frame));
}

static D3D11VkResult present(D3D11VkPool *pool, D3D11VkFrame *rendered,
                             const D3D11VkReleaseParams *given, D3D11VkExport *exported)
{
    D3D11VkReleaseParams params = given ? *given : (D3D11VkReleaseParams){ 0 };
    PoolFrame *frame = NULL;
    for (uint32_t i = 0; i < pool->params.count && rendered->internal; i++)
        frame = pool->frames[i].layer == rendered->internal ? &pool->frames[i] : frame;
    if (!frame)
        return FAIL(INVALID, "the frame is not one that has been acquired from this pool");
    frame->ticket = ++pool->tickets;
    if (frame->exported.fence_handle) {
        frame->exported.ready_value = frame->exported.done_value + 1;
        frame->exported.done_value += 2;
    }
    params.recycle = NULL;
    frame->state = POOL_CLAIMED;
    D3D11VkResult result = pool->backend->present(pool, frame, rendered, &params);
    frame->state = result == D3D11VK_OK ? POOL_PRESENTED : POOL_FREE;
    frame->watched = frame->renewed = false;
    TRY(result);
    *exported = frame->exported;
    return D3D11VK_OK;
}

D3D11VkResult d3d11vk_pool_present(D3D11VkPool *pool, D3D11VkFrame *frame,
                                   const D3D11VkReleaseParams *params, D3D11VkExport *exported)
{
    if (exported)
        *exported = (D3D11VkExport){ 0 };
    if (!pool || !frame || !exported)
        return FAIL(INVALID, "a pool, a frame and a place for its description are required");
    dv_lock(pool->bridge);
    return dv_leave(pool->bridge, present(pool, frame, params, exported));
}

D3D11VkResult d3d11vk_pool_return(D3D11VkPool *pool, uint32_t index)
{
    TRY(check_index(pool, index));
    PoolFrame *frame = &pool->frames[index];
    dv_lock(pool->bridge);
    if (frame->state != POOL_PRESENTED)
        return dv_leave(pool->bridge, FAIL(INVALID, "frame %u is not with a consumer", index));
    frame->state = POOL_FREE;
    frame->signalled = false;
    // A signal at the next acquire would come behind every frame that is presented until then.
    D3D11VkResult result =
        frame->exported.fence ? dv_after_d3d(pool->bridge, &frame->returned) : D3D11VK_OK;
    if (pool->waiters)
        SetEvent(pool->event);
    return dv_leave(pool->bridge, result);
}
