// d3d11vk_copy.
#include "bridge.h"

// Past this many copies in flight, the CPU waits for the oldest.
enum { MAX_COPIES_IN_FLIGHT = 32 };

struct CopyCommands {
    CopyCommands *next; // the list runs from the oldest to the newest
    VkCommandBuffer commands;
    VkFence fence;
    bool submitted;
};

D3D11VkPicture d3d11vk_frame_picture(const D3D11VkFrame *frame)
{
    D3D11VkPicture picture = { 0 };
    if (!frame)
        return picture;
    for (uint32_t i = 0; i < frame->plan.image_count; i++) {
        picture.images[i] = frame->images[i];
        picture.layouts[i] = VK_IMAGE_LAYOUT_GENERAL;
    }
    picture.layer = frame->layer;
    picture.x = frame->crop.x;
    picture.y = frame->crop.y;
    return picture;
}

void dv_copy_destroy(D3D11VkBridge *bridge)
{
    for (CopyCommands *next; bridge->copy_commands; bridge->copy_commands = next) {
        next = bridge->copy_commands->next;
        bridge->vk.DestroyFence(bridge->device, bridge->copy_commands->fence, NULL);
        free(bridge->copy_commands);
    }
}

static D3D11VkResult take_commands(D3D11VkBridge *bridge, CopyCommands **out)
{
    const Vk *vk = &bridge->vk;
    CopyCommands *taken = bridge->copy_commands;
    unsigned count = 0;
    for (const CopyCommands *each = taken; each; each = each->next)
        count++;
    if (taken && (!taken->submitted || count == MAX_COPIES_IN_FLIGHT ||
                  vk->GetFenceStatus(bridge->device, taken->fence) == VK_SUCCESS)) {
        if (taken->submitted) {
            TRY(dv_wait_fence(bridge, taken->fence));
            TRY(VK(ResetFences, bridge->device, 1, &taken->fence));
        }
        bridge->copy_commands = taken->next;
    } else {
        taken = calloc(1, sizeof(*taken));
        if (!taken)
            return FAIL(OUT_OF_MEMORY, "out of memory");
    }

    CopyCommands **end = &bridge->copy_commands;
    while (*end)
        end = &(*end)->next;
    *out = *end = taken;
    taken->next = NULL;
    taken->submitted = false;
    VkFenceCreateInfo info = { STYPE(FENCE_CREATE_INFO) };
    return taken->fence ? D3D11VK_OK : VK(CreateFence, bridge->device, &info, NULL, &taken->fence);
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

static D3D11VkResult copy(D3D11VkBridge *bridge, const D3D11VkFormat *format, VkExtent2D size,
                          const D3D11VkPicture *from, const D3D11VkPicture *to)
{
    CopyCommands *taken;
    TRY(d3d11vk_bridge_status(bridge));
    TRY(take_commands(bridge, &taken));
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

D3D11VkResult d3d11vk_copy(D3D11VkBridge *bridge, DXGI_FORMAT dxgi, uint32_t width, uint32_t height,
                           const D3D11VkPicture *from, const D3D11VkPicture *to)
{
    const D3D11VkFormat *format = d3d11vk_format(dxgi);
    if (!bridge || !from || !to || !from->images[0] || !to->images[0] || !width || !height)
        return FAIL(INVALID, "a bridge, a size and two pictures with images are required");
    if (!format)
        return dv_check_shape(dxgi, width, height);
    if (image_count(from) > format->plane_count || image_count(to) > format->plane_count)
        return FAIL(INVALID, "a picture has more images than %s has planes", format->name);
    dv_lock(bridge);
    return dv_leave(bridge, copy(bridge, format, (VkExtent2D){ width, height }, from, to));
}
