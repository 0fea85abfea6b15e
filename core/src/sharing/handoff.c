#include "sharing/handoff.h"

#include "sharing/barriers.h"
#include "sharing/mutex.h"

// The key under which a keyed mutex passes from the bridge's D3D11 side to its Vulkan side.
static const uint64_t HANDOVER_KEY = 0x64336431316b6579;

static D3D11VkResult create_timelines(Layer *layer)
{
    D3D11VkBridge *bridge = layer->surface->bridge;
    for (uint32_t i = 0; i < layer->surface->plan.image_count; i++) {
        if (bridge->traits.timelines && !layer->ready[i].semaphore)
            TRY(dv_create_timeline(bridge, NULL, &layer->ready[i].semaphore));
    }
    return D3D11VK_OK;
}

static D3D11VkResult enqueue_acquire(Layer *layer, Batch *batch, bool defer)
{
    for (uint32_t i = 0; i < layer->surface->plan.image_count; i++)
        batch->signals[i] = (Point){ layer->ready[i].semaphore, layer->ready[i].value + 1 };
    D3D11VkBridge *bridge = layer->surface->bridge;
    if (bridge->last_released && batch->joins && !defer && batch->commands == layer->acquire)
        dv_barriers_join(bridge->last_released, layer, batch);
    bridge->last_released = NULL;
    TRY(dv_enqueue(bridge, batch, defer, NULL));
    memcpy(layer->ready, batch->signals, sizeof(layer->ready));
    return D3D11VK_OK;
}

D3D11VkResult dv_layer_begin(Layer *layer, Batch *batch)
{
    const Surface *surface = layer->surface;
    TRY(create_timelines(layer));
    layer->written = batch->waits[0];
    layer->unacquired =
        surface->acquires_late && surface->plan.sync == D3D11VK_SYNC_FENCE && !surface->record;
    if (!layer->unacquired)
        TRY(enqueue_acquire(layer, batch, false));
    layer->holders = 1;
    layer->surface->held++;
    return D3D11VK_OK;
}

D3D11VkResult dv_layer_settle(Layer *layer, bool later)
{
    if (!layer->unacquired)
        return later ? D3D11VK_OK : dv_flush_commands(layer->surface->bridge, layer->acquire);
    // Earlier users may have signalled the layer's timelines from another queue.
    Batch batch = { .waits = { layer->written, layer->ready[0], layer->ready[1] },
                    .commands = layer->acquire,
                    .joins = true };
    TRY(enqueue_acquire(layer, &batch, later));
    layer->unacquired = false;
    return D3D11VK_OK;
}

typedef struct Mutexes {
    VkWin32KeyedMutexAcquireReleaseInfoKHR info;
    VkDeviceMemory memory[D3D11VK_MAX_PLANES];
    uint64_t keys[D3D11VK_MAX_PLANES];
    uint32_t timeouts[D3D11VK_MAX_PLANES];
} Mutexes;

static void describe_mutexes(const Surface *surface, bool acquire, uint64_t key, Mutexes *out)
{
    for (uint32_t i = 0; i < surface->shared_count; i++) {
        out->memory[i] = surface->shared[i].memory;
        out->keys[i] = key;
        out->timeouts[i] = surface->bridge->d3d_patience_ms;
    }
    out->info = (VkWin32KeyedMutexAcquireReleaseInfoKHR){
        STYPE(WIN32_KEYED_MUTEX_ACQUIRE_RELEASE_INFO_KHR),
        .acquireCount = acquire ? surface->shared_count : 0,
        .pAcquireSyncs = out->memory,
        .pAcquireKeys = out->keys,
        .pAcquireTimeouts = out->timeouts,
        .releaseCount = acquire ? 0 : surface->shared_count,
        .pReleaseSyncs = out->memory,
        .pReleaseKeys = out->keys,
    };
}

// Stops if another thread has meanwhile given Vulkan a layer, and with it the mutex.
static D3D11VkResult change_keys(Surface *surface, uint64_t from, uint64_t to)
{
    for (uint32_t i = 0; i < surface->shared_count; i++) {
        IDXGIKeyedMutex *mutex = surface->shared[i].mutex;
        TRY(surface->own_mutexes ? dv_acquire_own_mutex(surface->bridge, mutex, from)
                                 : dv_acquire_mutex(surface->bridge, mutex, from, &surface->held));
        if (!surface->held)
            TRY(dv_release_mutex(surface->bridge, mutex, to, D3D11VK_OK));
    }
    return D3D11VK_OK;
}

D3D11VkResult dv_layer_acquire(Layer *layer, Point wait, uint64_t acquire_key, uint64_t release_key)
{
    Surface *surface = layer->surface;
    bool keyed = surface->plan.sync == D3D11VK_SYNC_KEYED;
    TRY(dv_barriers_record(layer));
    // Vulkan has no defined way to report a time-out or an abandoned mutex, and D3D11 has.
    if (keyed)
        TRY(change_keys(surface, acquire_key, HANDOVER_KEY));
    if (layer->holders) {
        layer->holders++;
        return D3D11VK_OK;
    }

    Batch batch = { .waits = { wait },
                    .commands = layer->acquire,
                    .joins = !keyed && wait.semaphore == surface->bridge->to_vulkan.semaphore };
    // One mutex covers every layer.
    if (surface->held)
        return dv_layer_begin(layer, &batch);
    Mutexes mutexes;
    describe_mutexes(surface, true, HANDOVER_KEY, &mutexes);
    batch.mutexes = keyed ? &mutexes.info : NULL;
    surface->release_key = release_key;
    D3D11VkResult result = dv_layer_begin(layer, &batch);
    if (result != D3D11VK_OK && keyed)
        change_keys(surface, HANDOVER_KEY, acquire_key);
    return result;
}

void dv_layer_frame(Layer *layer, D3D11VkRect crop, D3D11VkFrame *frame)
{
    const Surface *surface = layer->surface;
    *frame = (D3D11VkFrame){
        .plan = surface->plan,
        .format = surface->format,
        .layer = layer->index,
        .width = surface->size.width,
        .height = surface->size.height,
        .crop = crop,
        .semaphore = layer->ready[0].semaphore,
        .value = layer->ready[0].value,
        .second_semaphore = layer->ready[1].semaphore,
        .second_value = layer->ready[1].value,
        .internal = layer,
        .view = surface->view,
        .images_id = surface->id,
    };
    for (uint32_t i = 0; i < surface->plan.image_count; i++) {
        frame->images[i] = surface->images[i].image;
        frame->memory[i] = surface->images[i].memory;
        frame->memory_sizes[i] = surface->images[i].size;
    }
    surface->bridge->held++;
    layer->uncounted = true;
    if (!layer->unacquired || !surface->writes)
        dv_layer_use(layer);
}

void dv_layer_use(Layer *layer)
{
    const D3D11VkPlan *plan = &layer->surface->plan;
    D3D11VkStats *stats = &layer->surface->bridge->stats;
    if (!layer->uncounted)
        return;
    layer->uncounted = false;
    stats->route = plan->route;
    stats->sync = plan->sync;
    stats->handle_type = plan->handle_type;
    stats->frames++;
    stats->copies += plan->copies;
}

bool dv_layer_note_signals(Layer *layer, Point first, Point second)
{
    bool all_own = true;
    for (int i = 0; i < D3D11VK_MAX_PLANES; i++) {
        Point given = i ? second : first;
        Point *own = &layer->ready[given.semaphore != layer->ready[0].semaphore];
        if (given.semaphore && given.semaphore != own->semaphore)
            all_own = false;
        else if (given.semaphore && given.value > own->value)
            *own = given;
    }
    return all_own;
}

// Only the layer's own timelines are sure to outlive the call, so only then does the batch join.
static Batch after_consumer(Layer *layer, const D3D11VkReleaseParams *params)
{
    Batch batch = { .waits = { { params->semaphore, params->value },
                               { params->second_semaphore, params->second_value } } };
    batch.joins = dv_layer_note_signals(layer, batch.waits[0], batch.waits[1]);
    return batch;
}

static D3D11VkResult give(Layer *layer, const VkImageLayout *layouts, Batch *batch, bool defer,
                          uint64_t *given)
{
    D3D11VkBridge *bridge = layer->surface->bridge;
    D3D11VkResult result = dv_barriers_release(layer, layouts, &batch->commands);
    if (result == D3D11VK_ERROR_OUT_OF_MEMORY)
        result = dv_barriers_release(layer, layouts, &batch->commands);
    // A batch cannot wait for what it signals itself.
    if (result == D3D11VK_OK)
        result = dv_flush_commands(bridge, layer->acquire);
    if (result == D3D11VK_OK)
        result = dv_enqueue(bridge, batch, defer, given);
    bridge->last_released = defer ? layer : NULL;
    // The layer is now in a state that nothing can mend.
    if (result != D3D11VK_OK)
        dv_end(bridge, D3D11VK_ERROR_DEVICE_LOST);
    return result;
}

D3D11VkResult dv_layer_give(Layer *layer, const D3D11VkReleaseParams *params, VkFence fence)
{
    const Surface *surface = layer->surface;
    Batch batch = after_consumer(layer, params);
    Mutexes mutexes;
    batch.signals[0] = layer->done;
    batch.fence = fence;
    batch.joins = false;
    if (surface->plan.sync == D3D11VK_SYNC_KEYED && !surface->held) {
        describe_mutexes(surface, false, surface->own_mutexes ? 0 : surface->release_key, &mutexes);
        batch.mutexes = &mutexes.info;
    }
    return give(layer, params->layouts, &batch, false, NULL);
}

D3D11VkResult dv_layer_give_away(Layer *layer, D3D11VkReleaseParams *params)
{
    return dv_layer_give(layer, params, VK_NULL_HANDLE);
}

D3D11VkResult dv_layer_give_to_d3d(Layer *layer, const D3D11VkReleaseParams *params, bool may_defer)
{
    Batch batch = after_consumer(layer, params);
    if (layer->unacquired)
        return D3D11VK_OK;
    return give(layer, params->layouts, &batch, may_defer && batch.joins, &layer->given);
}

D3D11VkResult dv_layer_follow(Layer *layer, const D3D11VkReleaseParams *params)
{
    Batch batch = after_consumer(layer, params);
    batch.joins = false;
    return (params->semaphore || params->second_semaphore) && !layer->unacquired
               ? dv_submit(layer->surface->bridge, &batch)
               : D3D11VK_OK;
}

D3D11VkResult dv_layer_release(Layer *layer, D3D11VkReleaseParams *params)
{
    Surface *surface = layer->surface;
    // A wait holds up all later work on the queue, and so the last holder's release.
    if (--layer->holders)
        return dv_layer_follow(layer, params);
    Sequel sequel = layer->sequel;
    layer->sequel = (Sequel){ 0 };
    surface->held--;
    D3D11VkResult result = surface->release(layer, params);
    return sequel.run ? sequel.run(sequel.opaque, result) : result;
}

D3D11VkResult dv_frame_layer(const D3D11VkBridge *bridge, const D3D11VkFrame *frame, Layer **layer)
{
    *layer = frame->internal;
    if (*layer && (*layer)->surface->bridge != bridge)
        return FAIL(INVALID, "the frame belongs to another bridge");
    if (!*layer || !(*layer)->holders)
        return FAIL(INVALID, "the frame has been released already");
    return D3D11VK_OK;
}

D3D11VkResult dv_frame_release(D3D11VkBridge *bridge, D3D11VkFrame *frame,
                               D3D11VkReleaseParams *params)
{
    Layer *layer;
    D3D11VkResult result = dv_frame_layer(bridge, frame, &layer);
    if (layer && layer->surface->bridge == bridge)
        *frame = (D3D11VkFrame){ 0 };
    TRY(result);
    bridge->held--;
    TRY(dv_layer_release(layer, params));
    return dv_status(bridge);
}
