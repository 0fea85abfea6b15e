#include "sharing/copy.h"

#include "base/format.h"
#include "sharing/queue.h"

// Past this many copies in flight, the CPU waits for the oldest.
enum { MAX_COPIES_IN_FLIGHT = 32 };

struct CopyCommands {
    CopyCommands *next; // the list runs from the oldest to the newest
    VkCommandBuffer commands;
    VkFence fence;
    bool submitted;
};

void dv_copy_destroy(D3D11VkBridge *bridge)
{
    for (CopyCommands *next; bridge->copy_commands; bridge->copy_commands = next) {
        next = bridge->copy_commands->next;
        bridge->vk.DestroyFence(bridge->device, bridge->copy_commands->fence, NULL);
        free(bridge->copy_commands);
    }
}

// The oldest, if it is free or there are too many; or else a new one. It is in no list.
static D3D11VkResult take_commands(D3D11VkBridge *bridge, CopyCommands **out)
{
    CopyCommands *oldest = bridge->copy_commands;
    unsigned count = 0;
    for (const CopyCommands *each = oldest; each; each = each->next)
        count++;
    if (oldest && (!oldest->submitted || count >= MAX_COPIES_IN_FLIGHT ||
                   bridge->vk.GetFenceStatus(bridge->device, oldest->fence) == VK_SUCCESS)) {
        bridge->copy_commands = oldest->next;
        *out = oldest;
    } else {
        *out = calloc(1, sizeof(**out));
    }
    return *out ? D3D11VK_OK : NO_MEMORY;
}

static uint32_t image_count(const D3D11VkPicture *picture)
{
    return picture->images[1] ? 2 : 1;
}

static void record_barriers(const Vk *vk, VkCommandBuffer commands, const D3D11VkPicture *picture,
                            VkAccessFlags access)
{
    for (uint32_t i = 0; i < image_count(picture); i++) {
        VkImageMemoryBarrier barrier = {
            STYPE(IMAGE_MEMORY_BARRIER),
            .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
            .dstAccessMask = access,
            .oldLayout = picture->layouts[i],
            .newLayout = VK_IMAGE_LAYOUT_GENERAL,
            .srcQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
            .dstQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
            .image = picture->images[i],
            .subresourceRange = { VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, picture->layer, 1 },
        };
        vk->CmdPipelineBarrier(commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                               VK_PIPELINE_STAGE_TRANSFER_BIT, 0, 0, NULL, 0, NULL, 1, &barrier);
    }
}

static void record(const Vk *vk, VkCommandBuffer commands, const D3D11VkFormat *format,
                   VkExtent2D size, const D3D11VkPicture *from, const D3D11VkPicture *to)
{
    record_barriers(vk, commands, from, VK_ACCESS_TRANSFER_READ_BIT);
    record_barriers(vk, commands, to, VK_ACCESS_TRANSFER_WRITE_BIT);
    for (uint32_t i = 0; i < format->plane_count; i++) {
        VkImageCopy region = {
            .srcSubresource = { dv_plane_aspect(format, image_count(from), i), 0, from->layer, 1 },
            .srcOffset = { (int32_t)(from->x >> i), (int32_t)(from->y >> i), 0 },
            .dstSubresource = { dv_plane_aspect(format, image_count(to), i), 0, to->layer, 1 },
            .dstOffset = { (int32_t)(to->x >> i), (int32_t)(to->y >> i), 0 },
            .extent = { dv_plane_size(size.width, i), dv_plane_size(size.height, i), 1 },
        };
        vk->CmdCopyImage(commands, from->images[i % image_count(from)], VK_IMAGE_LAYOUT_GENERAL,
                         to->images[i % image_count(to)], VK_IMAGE_LAYOUT_GENERAL, 1, &region);
    }
    VkMemoryBarrier done = { STYPE(MEMORY_BARRIER), .srcAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
                             .dstAccessMask =
                                 VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT };
    vk->CmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT,
                           VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 1, &done, 0, NULL, 0, NULL);
}

static D3D11VkResult copy(D3D11VkBridge *bridge, CopyCommands *taken, const D3D11VkFormat *format,
                          VkExtent2D size, const D3D11VkPicture *from, const D3D11VkPicture *to)
{
    if (taken->submitted)
        TRY(dv_wait_vulkan_fence(bridge, taken->fence));
    taken->submitted = false;
    if (!taken->fence)
        TRY(dv_create_vulkan_fence(bridge, &taken->fence));
    TRY(dv_begin_commands(bridge, &taken->commands));
    record(&bridge->vk, taken->commands, format, size, from, to);
    TRY(dv_end_commands(bridge, &taken->commands));

    Batch batch = { .commands = taken->commands, .fence = taken->fence };
    for (int i = 0; i < MAX_POINTS; i++) {
        const D3D11VkPicture *picture = i < D3D11VK_MAX_PLANES ? from : to;
        int image = i % D3D11VK_MAX_PLANES;
        batch.waits[i] = (Point){ picture->semaphores[image], picture->values[image] };
        batch.signals[i] = (Point){ picture->semaphores[image], picture->values[image] + 1 };
    }
    TRY(dv_submit(bridge, &batch));
    taken->submitted = true;
    bridge->stats.copies++;
    return D3D11VK_OK;
}

D3D11VkResult dv_copy(D3D11VkBridge *bridge, const D3D11VkFormat *format, VkExtent2D size,
                      const D3D11VkPicture *from, const D3D11VkPicture *to)
{
    CopyCommands *taken;
    TRY(dv_status(bridge));
    TRY(take_commands(bridge, &taken));
    D3D11VkResult result = copy(bridge, taken, format, size, from, to);
    CopyCommands **end = &bridge->copy_commands;
    while (*end)
        end = &(*end)->next;
    *end = taken;
    taken->next = NULL;
    return result;
}
