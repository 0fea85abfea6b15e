#include "sharing/barriers.h"

#include "sharing/queue.h"

static const VkImageLayout GENERAL[D3D11VK_MAX_PLANES] = { VK_IMAGE_LAYOUT_GENERAL,
                                                           VK_IMAGE_LAYOUT_GENERAL };

typedef struct Transition {
    const Image *images;
    uint32_t count;
    const VkImageLayout *layouts; // from which they go to GENERAL
    uint32_t from_family, to_family;
} Transition;

typedef struct Barriers {
    VkImageMemoryBarrier images[2 * D3D11VK_MAX_PLANES];
    uint32_t count;
} Barriers;

static void add(Barriers *barriers, const Layer *layer, Transition change)
{
    VkAccessFlags all = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT;
    for (uint32_t i = 0; i < change.count; i++) {
        barriers->images[barriers->count++] = (VkImageMemoryBarrier){
            STYPE(IMAGE_MEMORY_BARRIER),
            .srcAccessMask =
                change.from_family == VK_QUEUE_FAMILY_EXTERNAL ? 0 : VK_ACCESS_MEMORY_WRITE_BIT,
            .dstAccessMask = change.to_family == VK_QUEUE_FAMILY_EXTERNAL ? 0 : all,
            .oldLayout = change.layouts[i],
            .newLayout = VK_IMAGE_LAYOUT_GENERAL,
            .srcQueueFamilyIndex = change.from_family,
            .dstQueueFamilyIndex = change.to_family,
            .image = change.images[i].image,
            .subresourceRange = { VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, layer->index, 1 },
        };
    }
}

static void record_all(const D3D11VkBridge *bridge, VkCommandBuffer commands,
                       const Barriers *barriers)
{
    if (barriers->count) {
        bridge->vk.CmdPipelineBarrier(commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                                      VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0, NULL, 0, NULL,
                                      barriers->count, barriers->images);
    }
}

static void record(const Layer *layer, VkCommandBuffer commands, Transition change)
{
    Barriers barriers = { 0 };
    add(&barriers, layer, change);
    record_all(layer->surface->bridge, commands, &barriers);
}

static void record_layouts(const Layer *layer, VkCommandBuffer commands, const VkImageLayout *from)
{
    const Surface *surface = layer->surface;
    record(layer, commands,
           (Transition){ surface->images, surface->plan.image_count, from, VK_QUEUE_FAMILY_IGNORED,
                         VK_QUEUE_FAMILY_IGNORED });
}

void dv_record_discard(const Layer *layer, VkCommandBuffer commands)
{
    static const VkImageLayout undefined[D3D11VK_MAX_PLANES];
    record_layouts(layer, commands, undefined);
}

// A release and its acquire must name the same pair of layouts, so neither changes one.
static Transition transfer(const Layer *layer, bool acquiring)
{
    const Surface *surface = layer->surface;
    // A concurrent image belongs to no family, but still passes to and from the external one.
    uint32_t own = dv_is_concurrent(surface->plan.queue_families)
                       ? VK_QUEUE_FAMILY_IGNORED
                       : surface->bridge->traits.queue_family;
    return (Transition){ surface->shared, surface->shared_count, GENERAL,
                         acquiring ? VK_QUEUE_FAMILY_EXTERNAL : own,
                         acquiring ? own : VK_QUEUE_FAMILY_EXTERNAL };
}

static void record_transfer(const Layer *layer, VkCommandBuffer commands, bool acquiring)
{
    record(layer, commands, transfer(layer, acquiring));
}

static D3D11VkResult record_release(const Layer *layer, Release *release)
{
    const Surface *surface = layer->surface;
    TRY(dv_begin_commands(surface->bridge, &release->commands));
    if (memcmp(release->layouts, GENERAL, sizeof(GENERAL)) != 0)
        record_layouts(layer, release->commands, release->layouts);
    if (surface->record)
        surface->record(layer, release->commands, false);
    record_transfer(layer, release->commands, false);
    return dv_end_commands(surface->bridge, &release->commands);
}

D3D11VkResult dv_barriers_release(Layer *layer, const VkImageLayout *given, VkCommandBuffer *out)
{
    VkImageLayout layouts[D3D11VK_MAX_PLANES];
    for (uint32_t i = 0; i < D3D11VK_MAX_PLANES; i++)
        layouts[i] = i < layer->surface->plan.image_count && given[i] ? given[i] : GENERAL[i];
    Release *release = layer->releases;
    while (release && memcmp(release->layouts, layouts, sizeof(layouts)) != 0)
        release = release->next;
    if (!release) {
        release = calloc(1, sizeof(*release));
        if (!release)
            return NO_MEMORY;
        memcpy(release->layouts, layouts, sizeof(layouts));
        release->next = layer->releases;
        layer->releases = release;
    }
    if (!release->commands)
        TRY(record_release(layer, release));
    *out = release->commands;
    return D3D11VK_OK;
}

D3D11VkResult dv_barriers_record(Layer *layer)
{
    const Surface *surface = layer->surface;
    if (layer->acquire)
        return D3D11VK_OK;
    TRY(dv_barriers_release(layer, GENERAL, &(VkCommandBuffer){ NULL }));
    // So that frames which come in a fixed order make no object after their first turn.
    if (!surface->record && !surface->writes && surface->plan.sync == D3D11VK_SYNC_FENCE)
        TRY(dv_allocate_commands(surface->bridge, &layer->joints[0].commands));
    TRY(dv_begin_commands(surface->bridge, &layer->acquire));
    record_transfer(layer, layer->acquire, true);
    if (surface->record)
        surface->record(layer, layer->acquire, true);
    return dv_end_commands(surface->bridge, &layer->acquire);
}

static D3D11VkResult record_joint(const Layer *released, const Layer *layer, Joint *joint)
{
    D3D11VkBridge *bridge = layer->surface->bridge;
    Barriers barriers = { 0 };
    add(&barriers, released, transfer(released, false));
    add(&barriers, layer, transfer(layer, true));
    TRY(dv_begin_commands(bridge, &joint->commands));
    record_all(bridge, joint->commands, &barriers);
    TRY(dv_end_commands(bridge, &joint->commands));
    joint->surface_id = released->surface->id;
    joint->index = released->index;
    return D3D11VK_OK;
}

// The barriers of one call have no order, so they must be of different layers. A surface's number
// is never used again, and so nor are commands that name its images after it has gone.
void dv_barriers_join(Layer *released, Layer *layer, Batch *batch)
{
    if (released == layer || released->surface->record || layer->surface->record ||
        layer->surface->writes)
        return;
    Joint *joint = layer->joints, *end = joint + MAX_JOINTS;
    while (joint < end && joint->surface_id &&
           (joint->surface_id != released->surface->id || joint->index != released->index))
        joint++;
    if (joint < end && (joint->surface_id || record_joint(released, layer, joint) == D3D11VK_OK) &&
        dv_barriers_release(released, GENERAL, &batch->before) == D3D11VK_OK)
        batch->joint = joint->commands;
}
