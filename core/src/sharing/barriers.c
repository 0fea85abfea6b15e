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

static void record(const Layer *layer, VkCommandBuffer commands, Transition change)
{
    VkImageMemoryBarrier barriers[D3D11VK_MAX_PLANES];
    VkAccessFlags all = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT;
    for (uint32_t i = 0; i < change.count; i++) {
        barriers[i] = (VkImageMemoryBarrier){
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
    if (change.count) {
        layer->surface->bridge->vk.CmdPipelineBarrier(commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                                                      VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0,
                                                      NULL, 0, NULL, change.count, barriers);
    }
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
static void record_transfer(const Layer *layer, VkCommandBuffer commands, bool acquiring)
{
    const Surface *surface = layer->surface;
    // A concurrent image belongs to no family, but still passes to and from the external one.
    uint32_t own = dv_is_concurrent(surface->plan.queue_families)
                       ? VK_QUEUE_FAMILY_IGNORED
                       : surface->bridge->traits.queue_family;
    record(layer, commands,
           (Transition){ surface->shared, surface->shared_count, GENERAL,
                         acquiring ? VK_QUEUE_FAMILY_EXTERNAL : own,
                         acquiring ? own : VK_QUEUE_FAMILY_EXTERNAL });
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
    TRY(dv_begin_commands(surface->bridge, &layer->acquire));
    record_transfer(layer, layer->acquire, true);
    if (surface->record)
        surface->record(layer, layer->acquire, true);
    return dv_end_commands(surface->bridge, &layer->acquire);
}
