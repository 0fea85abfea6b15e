// The calls of submit.h.
#include "api/call.h"
#include "api/mapping.h"
#include "sharing/barriers.h"
#include "sharing/handoff.h"

// What a batch takes in. The bridges are in the order of their addresses, and so are locked.
typedef struct Gathering {
    VkQueue queue;
    Layer *layers[D3D11VK_MAX_USES];
    VkCommandBuffer before[D3D11VK_MAX_USES], after[D3D11VK_MAX_USES];
    D3D11VkBridge *bridges[D3D11VK_MAX_USES];
    uint32_t layer_count, bridge_count;
    Points waits, signals;
} Gathering;

static void add_bridge(Gathering *all, D3D11VkBridge *bridge)
{
    uint32_t at = 0;
    while (at < all->bridge_count && (uintptr_t)all->bridges[at] < (uintptr_t)bridge)
        at++;
    if (at < all->bridge_count && all->bridges[at] == bridge)
        return;
    for (uint32_t i = all->bridge_count++; i > at; i--)
        all->bridges[i] = all->bridges[i - 1];
    all->bridges[at] = bridge;
}

static bool has_layer(const Gathering *all, const void *layer)
{
    bool found = false;
    for (uint32_t i = 0; i < all->layer_count; i++)
        found |= all->layers[i] == layer;
    return found;
}

static D3D11VkResult admit_queue(D3D11VkBridge *bridge, VkQueue queue)
{
    Point *elsewhere = &bridge->order.elsewhere;
    if (queue == bridge->vulkan.queue || elsewhere->semaphore)
        return D3D11VK_OK;
    if (!bridge->traits.timelines)
        return FAIL(INVALID, "without timeline semaphores, frames are used on the bridge's queue");
    return dv_create_timeline(bridge, NULL, &elsewhere->semaphore);
}

static D3D11VkResult gather(Gathering *all, const D3D11VkUse *use)
{
    Layer *layer;
    TRY(dv_mapping_resume(use->bridge, use->frame->mapping));
    TRY(dv_frame_layer(use->bridge, use->frame, &layer));
    dv_layer_use(layer);
    if (!layer->unacquired)
        return dv_layer_settle(layer, false);
    if (has_layer(all, layer))
        return D3D11VK_OK;
    TRY(admit_queue(use->bridge, all->queue));
    TRY(dv_barriers_release(layer, use->layouts, &all->after[all->layer_count]));
    all->before[all->layer_count] = layer->acquire;
    all->layers[all->layer_count++] = layer;
    dv_points_add(&all->waits, layer->written);
    add_bridge(all, use->bridge);
    return D3D11VK_OK;
}

static D3D11VkResult call_consumer(const Gathering *all, D3D11VkSubmit submit, void *opaque)
{
    D3D11VkAdditions additions = {
        .command_count = all->layer_count,
        .before = all->before,
        .after = all->after,
        .wait_count = all->waits.count,
        .signal_count = all->signals.count,
        .waits = all->waits.semaphores,
        .signals = all->signals.semaphores,
        .wait_values = all->waits.values,
        .signal_values = all->signals.values,
    };
    return dv_vk(submit(opaque, &additions), "vkQueueSubmit");
}

static void trace_own(const D3D11VkBridge *bridge, const char *action, const Points *points)
{
    for (uint32_t i = 0; i < points->count; i++) {
        VkSemaphore each = points->semaphores[i];
        if (each == bridge->to_vulkan.semaphore || each == bridge->to_d3d.semaphore ||
            each == bridge->order.elsewhere.semaphore)
            dv_trace_point(bridge, action, (Point){ each, points->values[i] });
    }
}

static D3D11VkResult take_turns(Gathering *all, D3D11VkSubmit submit, void *opaque)
{
    D3D11VkResult result = D3D11VK_OK;
    uint32_t begun = 0;
    while (result == D3D11VK_OK && begun < all->bridge_count) {
        result = dv_foreign_begin(all->bridges[begun], all->queue, &all->waits, &all->signals);
        begun += result == D3D11VK_OK;
    }
    for (uint32_t i = 0; result == D3D11VK_OK && i < all->bridge_count; i++) {
        trace_own(all->bridges[i], "Vulkan waits for", &all->waits);
        trace_own(all->bridges[i], "Vulkan signals", &all->signals);
    }
    if (result == D3D11VK_OK)
        result = call_consumer(all, submit, opaque);
    while (begun--) {
        D3D11VkBridge *bridge = all->bridges[begun];
        for (uint32_t i = 0; result == D3D11VK_OK && i < all->layer_count; i++) {
            if (all->layers[i]->surface->bridge == bridge)
                all->layers[i]->given = bridge->order.promised + 1;
        }
        dv_foreign_end(bridge, all->queue, result == D3D11VK_OK);
        if (result == D3D11VK_ERROR_DEVICE_LOST)
            dv_end(bridge, result);
    }
    return result;
}

// The mapping of the uses that comes next by address, or NULL.
static D3D11VkMapping *next_mapping(const D3D11VkUse *uses, uint32_t count,
                                    const D3D11VkMapping *after)
{
    D3D11VkMapping *next = NULL;
    for (uint32_t i = 0; i < count; i++) {
        D3D11VkMapping *each = uses[i].frame->mapping;
        if ((uintptr_t)each > (uintptr_t)after && (!next || (uintptr_t)each < (uintptr_t)next))
            next = each;
    }
    return next;
}

static D3D11VkResult use_frames(Gathering *all, const D3D11VkUse *uses, uint32_t count,
                                D3D11VkSubmit submit, void *opaque)
{
    for (uint32_t i = 0; i < count; i++) {
        dv_lock(uses[i].bridge);
        D3D11VkResult result = gather(all, &uses[i]);
        dv_unlock(uses[i].bridge);
        TRY(result);
    }
    return take_turns(all, submit, opaque);
}

D3D11VkResult d3d11vk_submit(VkQueue queue, D3D11VkUse *uses, uint32_t count, D3D11VkSubmit submit,
                             void *opaque)
{
    Gathering all = { .queue = queue };
    if (!queue || !submit || (count && !uses) || count > D3D11VK_MAX_USES)
        return FAIL(INVALID, "a queue, a callback and at most %d frames are required",
                    D3D11VK_MAX_USES);
    for (uint32_t i = 0; i < count; i++) {
        if (!uses[i].bridge || !uses[i].frame)
            return FAIL(INVALID, "each use needs a bridge and a frame");
    }
    for (D3D11VkMapping *each = NULL; (each = next_mapping(uses, count, each)) != NULL;)
        dv_mapping_lock(each);
    D3D11VkResult result = use_frames(&all, uses, count, submit, opaque);
    for (D3D11VkMapping *each = NULL; (each = next_mapping(uses, count, each)) != NULL;)
        dv_mapping_unlock(each);
    TRY(result);
    for (uint32_t i = 0; i < count * D3D11VK_MAX_PLANES; i++) {
        D3D11VkUse *use = &uses[i / D3D11VK_MAX_PLANES];
        VkImageLayout *layout = &use->layouts[i % D3D11VK_MAX_PLANES];
        if (!*layout || has_layer(&all, use->frame->internal))
            *layout = VK_IMAGE_LAYOUT_GENERAL;
    }
    return D3D11VK_OK;
}

static D3D11VkResult settle(D3D11VkBridge *bridge, D3D11VkFrame *frame, bool later)
{
    Layer *layer;
    TRY(dv_mapping_resume(bridge, frame->mapping));
    TRY(dv_frame_layer(bridge, frame, &layer));
    dv_layer_note_signals(layer, (Point){ frame->semaphore, frame->value },
                          (Point){ frame->second_semaphore, frame->second_value });
    TRY(dv_layer_settle(layer, later));
    if (later)
        return D3D11VK_OK;
    dv_layer_use(layer);
    frame->value = layer->ready[0].value;
    frame->second_value = layer->ready[1].value;
    return D3D11VK_OK;
}

static D3D11VkResult acquire(D3D11VkBridge *bridge, D3D11VkFrame *frame, bool later)
{
    if (!bridge || !frame)
        return FAIL(INVALID, "a bridge and a frame are required");
    dv_mapping_lock(frame->mapping);
    dv_lock(bridge);
    D3D11VkResult result = settle(bridge, frame, later);
    dv_mapping_unlock(frame->mapping);
    return dv_leave(bridge, result);
}

D3D11VkResult d3d11vk_acquire(D3D11VkBridge *bridge, D3D11VkFrame *frame)
{
    return acquire(bridge, frame, false);
}

D3D11VkResult d3d11vk_acquire_later(D3D11VkBridge *bridge, D3D11VkFrame *frame)
{
    return acquire(bridge, frame, true);
}
