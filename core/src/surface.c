// Passing a layer to Vulkan and back: ownership barriers, and the waits and signals around them.
#include "surface.h"

static const VkImageLayout GENERAL[D3D11VK_MAX_PLANES] = { VK_IMAGE_LAYOUT_GENERAL,
                                                           VK_IMAGE_LAYOUT_GENERAL };

// The key under which a keyed mutex passes from the bridge's D3D11 side to its Vulkan side.
static const uint64_t HANDOVER_KEY = 0x64336431316b6579;

Surface *dv_surface_new(D3D11VkBridge *bridge, const D3D11VkPlan *plan, DXGI_FORMAT format,
                        uint32_t width, uint32_t height, D3D11VkAccess access)
{
    Surface *surface = calloc(1, sizeof(*surface) + plan->layer_count * sizeof(Slot));
    if (!surface) {
        dv_set_error("out of memory");
        return NULL;
    }
    surface->bridge = bridge;
    surface->plan = *plan;
    surface->format = d3d11vk_format(format);
    surface->width = width;
    surface->height = height;
    surface->writes = access != D3D11VK_ACCESS_READ;
    surface->exclusive = bridge->vulkan.queue_family_count == 1;
    for (uint32_t i = 0; i < plan->layer_count; i++)
        surface->slots[i] = (Slot){ .surface = surface, .layer = i };
    return surface;
}

void dv_surface_destroy(Surface *surface)
{
    if (!surface)
        return;
    D3D11VkBridge *bridge = surface->bridge;
    for (uint32_t i = 0; i < surface->plan.layer_count; i++) {
        Slot *slot = &surface->slots[i];
        for (uint32_t j = 0; j < surface->plan.image_count; j++)
            bridge->vk.DestroySemaphore(bridge->device, slot->ready[j].semaphore, NULL);
        dv_free_commands(bridge, &slot->acquire);
        for (Release *next; slot->releases; slot->releases = next) {
            next = slot->releases->next;
            dv_free_commands(bridge, &slot->releases->commands);
            free(slot->releases);
        }
    }
    for (uint32_t i = 0; i < surface->plan.image_count; i++)
        dv_image_destroy(bridge, &surface->images[i]);
    free(surface);
}

ImageSpec dv_plan_spec(const D3D11VkPlan *plan, uint32_t width, uint32_t height, uint32_t index)
{
    return (ImageSpec){
        .handle_type = plan->handle_type,
        .format = plan->formats[index],
        .width = dv_plane_size(width, index),
        .height = dv_plane_size(height, index),
        .layers = plan->layer_count,
        .usage = plan->usage,
        .flags = plan->flags,
    };
}

void dv_record_barrier(const Slot *slot, VkCommandBuffer commands, const VkImageLayout *from,
                       uint32_t from_family, uint32_t to_family)
{
    const Surface *surface = slot->surface;
    VkImageMemoryBarrier barriers[D3D11VK_MAX_PLANES];
    VkAccessFlags all = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT;
    for (uint32_t i = 0; i < surface->plan.image_count; i++) {
        barriers[i] = (VkImageMemoryBarrier){
            STYPE(IMAGE_MEMORY_BARRIER),
            .srcAccessMask =
                from_family == VK_QUEUE_FAMILY_EXTERNAL ? 0 : VK_ACCESS_MEMORY_WRITE_BIT,
            .dstAccessMask = to_family == VK_QUEUE_FAMILY_EXTERNAL ? 0 : all,
            .oldLayout = from[i],
            .newLayout = VK_IMAGE_LAYOUT_GENERAL,
            .srcQueueFamilyIndex = from_family,
            .dstQueueFamilyIndex = to_family,
            .image = surface->images[i].image,
            .subresourceRange = { VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, slot->layer, 1 },
        };
    }
    surface->bridge->vk.CmdPipelineBarrier(commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                                           VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0, NULL, 0, NULL,
                                           surface->plan.image_count, barriers);
}

// A concurrent image belongs to no family, but still passes to and from the external one.
static uint32_t own_family(const Surface *surface)
{
    return surface->exclusive ? surface->bridge->vulkan.queue_family : VK_QUEUE_FAMILY_IGNORED;
}

// Barriers are recorded once, so that a hand-off only submits.
static D3D11VkResult release_commands(Slot *slot, const VkImageLayout *layouts,
                                      VkCommandBuffer *out)
{
    const Surface *surface = slot->surface;
    Release *release = slot->releases;
    while (release && memcmp(release->layouts, layouts, sizeof(release->layouts)) != 0)
        release = release->next;
    if (!release) {
        release = calloc(1, sizeof(*release));
        if (!release)
            return FAIL(OUT_OF_MEMORY, "out of memory");
        memcpy(release->layouts, layouts, sizeof(release->layouts));
        release->next = slot->releases;
        slot->releases = release;
    }
    if (!release->commands) {
        bool shared = surface->plan.handle_type;
        TRY(dv_begin_commands(surface->bridge, &release->commands));
        dv_record_barrier(slot, release->commands, layouts,
                          shared ? own_family(surface) : VK_QUEUE_FAMILY_IGNORED,
                          shared ? VK_QUEUE_FAMILY_EXTERNAL : VK_QUEUE_FAMILY_IGNORED);
        TRY(dv_end_commands(surface->bridge, &release->commands));
    }
    *out = release->commands;
    return D3D11VK_OK;
}

D3D11VkResult dv_slot_begin(Slot *slot, Batch *batch)
{
    D3D11VkBridge *bridge = slot->surface->bridge;
    for (uint32_t i = 0; i < slot->surface->plan.image_count; i++) {
        if (bridge->vulkan.timeline_semaphores && !slot->ready[i].semaphore)
            TRY(dv_create_timeline(bridge, NULL, &slot->ready[i].semaphore));
        batch->signals[i] = (Point){ slot->ready[i].semaphore, slot->ready[i].value + 1 };
    }
    TRY(dv_submit(bridge, batch));
    memcpy(slot->ready, batch->signals, sizeof(slot->ready));
    slot->holders = 1;
    slot->surface->held++;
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
    for (uint32_t i = 0; i < surface->plan.image_count; i++) {
        out->memory[i] = surface->images[i].memory;
        out->keys[i] = key;
        out->timeouts[i] = surface->bridge->params.timeout_ms;
    }
    out->info = (VkWin32KeyedMutexAcquireReleaseInfoKHR){
        STYPE(WIN32_KEYED_MUTEX_ACQUIRE_RELEASE_INFO_KHR),
        .acquireCount = acquire ? surface->plan.image_count : 0,
        .pAcquireSyncs = out->memory,
        .pAcquireKeys = out->keys,
        .pAcquireTimeouts = out->timeouts,
        .releaseCount = acquire ? 0 : surface->plan.image_count,
        .pReleaseSyncs = out->memory,
        .pReleaseKeys = out->keys,
    };
}

static D3D11VkResult change_keys(Surface *surface, uint64_t from, uint64_t to)
{
    for (uint32_t i = 0; i < surface->plan.image_count; i++) {
        TRY(dv_acquire_mutex(surface->bridge, surface->images[i].mutex, from));
        TRY(dv_release_mutex(surface->images[i].mutex, to, D3D11VK_OK));
    }
    return D3D11VK_OK;
}

D3D11VkResult dv_slot_acquire(Slot *slot, Point wait, uint64_t acquire_key, uint64_t release_key)
{
    Surface *surface = slot->surface;
    if (!slot->acquire) {
        VkCommandBuffer release;
        // The usual release is recorded now, while a failure costs nothing.
        TRY(release_commands(slot, GENERAL, &release));
        TRY(dv_begin_commands(surface->bridge, &slot->acquire));
        dv_record_barrier(slot, slot->acquire, GENERAL, VK_QUEUE_FAMILY_EXTERNAL,
                          own_family(surface));
        TRY(dv_end_commands(surface->bridge, &slot->acquire));
    }

    Batch batch = { .waits = { wait }, .commands = slot->acquire };
    // One mutex covers every layer.
    if (surface->plan.sync != D3D11VK_SYNC_KEYED || surface->held)
        return dv_slot_begin(slot, &batch);

    // Vulkan has no defined way to report a time-out or an abandoned mutex, and D3D11 has.
    Mutexes mutexes;
    TRY(change_keys(surface, acquire_key, HANDOVER_KEY));
    describe_mutexes(surface, true, HANDOVER_KEY, &mutexes);
    batch.mutexes = &mutexes.info;
    surface->release_key = release_key;
    D3D11VkResult result = dv_slot_begin(slot, &batch);
    if (result != D3D11VK_OK)
        change_keys(surface, HANDOVER_KEY, acquire_key);
    return result;
}

void dv_slot_frame(Slot *slot, D3D11VkRect crop, D3D11VkFrame *frame)
{
    const Surface *surface = slot->surface;
    *frame = (D3D11VkFrame){
        .plan = surface->plan,
        .format = surface->format,
        .layer = slot->layer,
        .width = surface->width,
        .height = surface->height,
        .crop = crop,
        .semaphore = slot->ready[0].semaphore,
        .value = slot->ready[0].value,
        .second_semaphore = slot->ready[1].semaphore,
        .second_value = slot->ready[1].value,
        .internal = slot,
    };
    for (uint32_t i = 0; i < surface->plan.image_count; i++) {
        frame->images[i] = surface->images[i].image;
        frame->memory[i] = surface->images[i].memory;
        frame->memory_sizes[i] = surface->images[i].size;
    }
    D3D11VkStats *stats = &surface->bridge->stats;
    stats->route = surface->plan.route;
    stats->sync = surface->plan.sync;
    stats->handle_type = surface->plan.handle_type;
    surface->bridge->held++;
    stats->frames++;
    stats->copies += surface->plan.copies;
}

// Submits the release, and keeps D3D11's later commands behind it; or parks the frame, and takes
// the duty to recycle it from `params`.
static D3D11VkResult hand_back(Slot *slot, Batch *batch, D3D11VkReleaseParams *params)
{
    Surface *surface = slot->surface;
    D3D11VkBridge *bridge = surface->bridge;
    Mutexes mutexes;
    if (surface->plan.sync == D3D11VK_SYNC_KEYED && !surface->held) {
        describe_mutexes(surface, false, surface->release_key, &mutexes);
        batch->mutexes = &mutexes.info;
    }
    batch->signals[0] = slot->done;
    bool d3d_waits = !surface->foreign && surface->plan.route != D3D11VK_ROUTE_SYSTEM &&
                     surface->plan.sync != D3D11VK_SYNC_KEYED;
    Fence *fence = &bridge->to_d3d;
    if (d3d_waits && bridge->fences)
        batch->signals[0] = (Point){ fence->semaphore, (uint64_t)fence->value + 1 };

    D3D11VkResult result = dv_submit(bridge, batch);
    batch->mutexes = NULL;
    if (result != D3D11VK_OK || !d3d_waits)
        return result;
    if (!bridge->fences)
        return dv_finish_vulkan(bridge);
    uint64_t value = (uint64_t)InterlockedIncrement64(&fence->value);
    if (!params->recycle || surface->writes || surface->owner || !dv_can_park(bridge))
        return dv_d3d_await(bridge, value);
    dv_park(bridge, (Parked){ value, params->recycle, params->recycle_opaque });
    params->recycle = NULL;
    return D3D11VK_OK;
}

static D3D11VkResult release_slot(Slot *slot, D3D11VkReleaseParams *params)
{
    Surface *surface = slot->surface;
    Batch batch = { .waits = { { params->semaphore, params->value },
                               { params->second_semaphore, params->second_value } } };
    for (uint32_t i = 0; i < D3D11VK_MAX_PLANES * D3D11VK_MAX_PLANES; i++) {
        Point *own = &slot->ready[i % D3D11VK_MAX_PLANES],
              given = batch.waits[i / D3D11VK_MAX_PLANES];
        if (given.semaphore && given.semaphore == own->semaphore && given.value > own->value)
            *own = given;
    }
    // A wait holds up all later work on the queue, and so the last holder's release.
    if (--slot->holders)
        return params->semaphore || params->second_semaphore ? dv_submit(surface->bridge, &batch)
                                                             : D3D11VK_OK;

    VkImageLayout layouts[D3D11VK_MAX_PLANES];
    for (uint32_t i = 0; i < D3D11VK_MAX_PLANES; i++) {
        bool given = i < surface->plan.image_count && params->layouts[i];
        layouts[i] = given ? params->layouts[i] : VK_IMAGE_LAYOUT_GENERAL;
    }
    surface->held--;
    if (slot->claim)
        *slot->claim = NULL;
    slot->claim = NULL;
    D3D11VkResult result = release_commands(slot, layouts, &batch.commands);
    if (result == D3D11VK_ERROR_OUT_OF_MEMORY)
        result = release_commands(slot, layouts, &batch.commands);
    if (result == D3D11VK_OK)
        result = hand_back(slot, &batch, params);
    // The layer is now in a state that nothing can mend.
    if (result != D3D11VK_OK)
        dv_end(surface->bridge, D3D11VK_ERROR_DEVICE_LOST);
    return surface->after_release ? surface->after_release(slot, result) : result;
}

static D3D11VkResult release_frame(D3D11VkBridge *bridge, D3D11VkFrame *frame,
                                   D3D11VkReleaseParams *params)
{
    Slot *slot = frame->internal;
    if (slot->surface->bridge != bridge)
        return FAIL(INVALID, "the frame belongs to another bridge");
    *frame = (D3D11VkFrame){ 0 };
    if (!slot->holders)
        return FAIL(INVALID, "the frame has been released already");
    bridge->held--;
    TRY(release_slot(slot, params));
    return d3d11vk_bridge_status(bridge);
}

D3D11VkResult dv_frame_release(D3D11VkBridge *bridge, D3D11VkFrame *frame,
                               const D3D11VkReleaseParams *given)
{
    D3D11VkReleaseParams params = given ? *given : (D3D11VkReleaseParams){ 0 };
    params.recycle = NULL;
    return release_frame(bridge, frame, &params);
}

D3D11VkResult d3d11vk_release(D3D11VkBridge *bridge, D3D11VkFrame *frame,
                              const D3D11VkReleaseParams *given)
{
    D3D11VkReleaseParams params = given ? *given : (D3D11VkReleaseParams){ 0 };
    D3D11VkResult result = D3D11VK_OK;
    if (!bridge || !frame) {
        result = FAIL(INVALID, "a bridge and a frame are required");
    } else if (frame->internal) {
        dv_lock(bridge);
        result = dv_leave(bridge, release_frame(bridge, frame, &params));
    }
    if (params.recycle)
        params.recycle(params.recycle_opaque);
    return result;
}
