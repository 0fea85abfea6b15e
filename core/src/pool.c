// Export pools: which frame is whose, and when it comes back.
#include "pool.h"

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

static D3D11VkResult make_name(const char *base, uint32_t index, const char *ending, Name *name)
{
    char suffix[32];
    snprintf(suffix, sizeof(suffix), "-%u%s", index, ending);
    TRY(dv_name(base, suffix, name));
    // Vulkan has no error for a name that is taken, and a driver might open the other's object.
    if (dv_name_exists(name))
        return FAIL(NAME_TAKEN, "the name \"%s%s\" is taken; choose another", base, suffix);
    return D3D11VK_OK;
}

static D3D11VkResult fill(D3D11VkPool *pool)
{
    const D3D11VkPoolParams *params = &pool->params;
    uint32_t round = d3d11vk_format(params->format)->plane_count - 1;
    TRY(d3d11vk_bridge_status(pool->bridge));
    pool->backend = params->handle_type & OPAQUE_TYPES ? &dv_opaque_backend : &dv_d3d_backend;
    pool->description = (D3D11VkDescription){
        .handle_type = params->handle_type,
        .format = params->format,
        .width = params->width + (params->width & round),
        .height = params->height + (params->height & round),
        .layer_count = 1,
    };
    pool->event = CreateEventW(NULL, FALSE, FALSE, NULL);
    if (!pool->event)
        return FAIL(OUT_OF_MEMORY, "CreateEvent failed (error %lu)", GetLastError());

    for (uint32_t i = 0; i < params->count; i++) {
        Name memory, fence;
        FrameNames names = { 0 };
        if (params->name) {
            TRY(make_name(params->name, i, "-fence", &fence));
            TRY(make_name(params->name, i, "", &memory));
            names = (FrameNames){ memory.text, fence.text };
        }
        pool->frames[i].exported = (D3D11VkExport){ .index = i, .description = pool->description };
        TRY(pool->backend->create(pool, &pool->frames[i], names));
    }
    return D3D11VK_OK;
}

static void destroy(D3D11VkPool *pool)
{
    D3D11VkBridge *bridge = pool->bridge;
    if (!dv_quiesce(bridge)) {
        // The GPU may still be using the frames, so they are leaked.
        free(pool);
        return;
    }
    for (uint32_t i = 0; i < pool->params.count; i++) {
        PoolFrame *frame = &pool->frames[i];
        if (frame->owns_handle)
            CloseHandle(frame->exported.handle);
        if (frame->exported.fence_handle)
            CloseHandle(frame->exported.fence_handle);
        RELEASE(frame->exported.fence);
        RELEASE(frame->exported.texture);
        dv_surface_destroy(frame->surface);
        dv_free_commands(bridge, &frame->first_commands);
        bridge->vk.DestroySemaphore(bridge->device, frame->semaphore, NULL);
    }
    dv_streams_sweep(bridge, false);
    // A name is free again only when D3D11 has destroyed its texture, which takes a flush.
    ID3D11DeviceContext_Flush(bridge->context);
    if (pool->event)
        CloseHandle(pool->event);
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
        return FAIL(OUT_OF_MEMORY, "out of memory");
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

// The frame that has been out of Vulkan's hands for longest, of those that may be taken.
static PoolFrame *choose(D3D11VkPool *pool)
{
    PoolFrame *best = NULL;
    for (uint32_t i = 0; i < pool->params.count; i++) {
        PoolFrame *frame = &pool->frames[i];
        if (best && best->ticket <= frame->ticket)
            continue;
        if (frame->state == POOL_PRESENTED && pool->backend->is_done(pool, frame))
            frame->state = POOL_FREE;
        if (frame->state == POOL_FREE)
            best = frame;
    }
    return best;
}

// Frames that were released, and not presented, are free again.
static void notice_releases(D3D11VkPool *pool)
{
    for (uint32_t i = 0; i < pool->params.count; i++) {
        PoolFrame *frame = &pool->frames[i];
        if (frame->state == POOL_RENDERING && !frame->slot) {
            frame->state = POOL_FREE;
            frame->signalled = false;
        }
    }
}

static D3D11VkResult acquire(D3D11VkPool *pool, D3D11VkFrame *out)
{
    D3D11VkBridge *bridge = pool->bridge;
    ULONGLONG start = GetTickCount64();
    for (bool waited = false;; waited = true) {
        TRY(d3d11vk_bridge_status(bridge));
        notice_releases(pool);
        PoolFrame *frame = choose(pool);
        if (frame) {
            TRY(pool->backend->acquire(pool, frame, out));
            frame->state = POOL_RENDERING;
            frame->slot = out->internal;
            frame->slot->claim = &frame->slot;
            out->crop = (D3D11VkRect){ 0, 0, pool->params.width, pool->params.height };
            return D3D11VK_OK;
        }
        // The consumer cannot be blamed for the time that Vulkan takes to render.
        if (dv_d3d_awaits_vulkan(bridge))
            start = GetTickCount64();
        if (GetTickCount64() - start >= bridge->params.timeout_ms) {
            return FAIL(TIMEOUT,
                        "none of the pool's %u frames came back in %u ms; the consumer may "
                        "have died",
                        pool->params.count, bridge->params.timeout_ms);
        }
        for (uint32_t i = 0; pool->backend->watch && i < pool->params.count; i++) {
            if (pool->frames[i].state == POOL_PRESENTED)
                pool->backend->watch(pool, &pool->frames[i]);
        }
        bridge->stats.waits += !waited;
        pool->waiters++;
        dv_unlock(bridge);
        WaitForSingleObject(pool->event, pool->backend->poll_ms);
        dv_lock(bridge);
        pool->waiters--;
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
                             const D3D11VkReleaseParams *params, D3D11VkExport *exported)
{
    PoolFrame *frame = NULL;
    for (uint32_t i = 0; i < pool->params.count && rendered->internal; i++)
        frame = pool->frames[i].slot == rendered->internal ? &pool->frames[i] : frame;
    if (!frame)
        return FAIL(INVALID, "the frame is not one that has been acquired from this pool");
    frame->ticket = ++pool->tickets;
    if (frame->exported.fence_handle) {
        frame->exported.ready_value = frame->exported.done_value + 1;
        frame->exported.done_value += 2;
    }
    TRY(pool->backend->present(pool, frame, rendered, params));
    frame->state = POOL_PRESENTED;
    frame->signalled = frame->watched = false;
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
    // A signal at the next acquire would come behind every frame that is presented until then.
    D3D11VkResult result =
        frame->exported.fence ? dv_after_d3d(pool->bridge, &frame->returned) : D3D11VK_OK;
    if (pool->waiters)
        SetEvent(pool->event);
    return dv_leave(pool->bridge, result);
}
