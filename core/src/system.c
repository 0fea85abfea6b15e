// Moving pictures through system memory, for the system route and for proofs.
#include "stream.h"

static size_t row_bytes(const D3D11VkFormat *format, uint32_t width, uint32_t plane)
{
    return (size_t)dv_plane_size(width, plane) * format->plane_bytes[plane];
}

size_t dv_picture_bytes(const D3D11VkFormat *format, uint32_t width, uint32_t height)
{
    size_t bytes = 0;
    for (uint32_t i = 0; i < format->plane_count; i++)
        bytes += row_bytes(format, width, i) * dv_plane_size(height, i);
    return bytes;
}

D3D11VkResult dv_buffer_create(D3D11VkBridge *bridge, size_t size, Buffer *buffer)
{
    const Vk *vk = &bridge->vk;
    VkMemoryRequirements requirements;
    VkBufferCreateInfo info = {
        STYPE(BUFFER_CREATE_INFO),
        .size = size,
        .usage = VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT,
    };
    TRY(VK(CreateBuffer, bridge->device, &info, NULL, &buffer->buffer));
    vk->GetBufferMemoryRequirements(bridge->device, buffer->buffer, &requirements);
    VkMemoryAllocateInfo memory = { STYPE(MEMORY_ALLOCATE_INFO),
                                    .allocationSize = requirements.size };
    TRY(dv_memory_type(bridge, requirements.memoryTypeBits,
                       VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT,
                       VK_MEMORY_PROPERTY_HOST_CACHED_BIT, &memory.memoryTypeIndex));
    TRY(VK(AllocateMemory, bridge->device, &memory, NULL, &buffer->memory));
    TRY(VK(BindBufferMemory, bridge->device, buffer->buffer, buffer->memory, 0));
    return VK(MapMemory, bridge->device, buffer->memory, 0, VK_WHOLE_SIZE, 0,
              (void **)&buffer->bytes);
}

void dv_buffer_destroy(D3D11VkBridge *bridge, Buffer *buffer)
{
    bridge->vk.DestroyBuffer(bridge->device, buffer->buffer, NULL);
    bridge->vk.FreeMemory(bridge->device, buffer->memory, NULL);
    *buffer = (Buffer){ 0 };
}

static void record_memory_barrier(const Vk *vk, VkCommandBuffer commands,
                                  VkPipelineStageFlags stage, VkAccessFlags access)
{
    VkMemoryBarrier barrier = { STYPE(MEMORY_BARRIER),
                                .srcAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
                                .dstAccessMask = access };
    vk->CmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT, stage, 0, 1, &barrier, 0, NULL,
                           0, NULL);
}

D3D11VkResult dv_record_transfer(const Slot *slot, const Buffer *buffer, bool upload, bool fresh,
                                 VkCommandBuffer *commands)
{
    static const VkImageLayout undefined[D3D11VK_MAX_PLANES];
    const Surface *surface = slot->surface;
    const Vk *vk = &surface->bridge->vk;
    uint32_t image_count = surface->plan.image_count;
    TRY(dv_begin_commands(surface->bridge, commands));
    if (fresh)
        dv_record_barrier(slot, *commands, undefined, VK_QUEUE_FAMILY_IGNORED,
                          VK_QUEUE_FAMILY_IGNORED);

    VkDeviceSize offset = 0;
    for (uint32_t i = 0; buffer && i < surface->format->plane_count; i++) {
        VkImage image = surface->images[image_count > 1 ? i : 0].image;
        VkBufferImageCopy region = {
            .bufferOffset = offset,
            .imageSubresource = { dv_plane_aspect(surface->format, image_count, i), 0, slot->layer,
                                  1 },
            .imageExtent = { dv_plane_size(surface->width, i), dv_plane_size(surface->height, i),
                             1 },
        };
        if (upload)
            vk->CmdCopyBufferToImage(*commands, buffer->buffer, image, VK_IMAGE_LAYOUT_GENERAL, 1,
                                     &region);
        else
            vk->CmdCopyImageToBuffer(*commands, image, VK_IMAGE_LAYOUT_GENERAL, buffer->buffer, 1,
                                     &region);
        offset += row_bytes(surface->format, surface->width, i) * region.imageExtent.height;
    }
    if (upload)
        record_memory_barrier(vk, *commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                              VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT);
    else
        record_memory_barrier(vk, *commands, VK_PIPELINE_STAGE_HOST_BIT, VK_ACCESS_HOST_READ_BIT);
    return dv_end_commands(surface->bridge, commands);
}

// In a mapped planar texture, the second plane follows the first at the same pitch.
static void copy_rows(const D3D11_TEXTURE2D_DESC *desc, const D3D11_MAPPED_SUBRESOURCE *mapped,
                      uint8_t *bytes, bool upload)
{
    const D3D11VkFormat *format = d3d11vk_format(desc->Format);
    uint8_t *row = mapped->pData;
    for (uint32_t i = 0; i < format->plane_count; i++) {
        size_t length = row_bytes(format, desc->Width, i);
        for (uint32_t y = 0; y < dv_plane_size(desc->Height, i); y++) {
            memcpy(upload ? row : bytes, upload ? bytes : row, length);
            row += mapped->RowPitch;
            bytes += length;
        }
    }
}

D3D11VkResult dv_d3d_transfer(D3D11VkBridge *bridge, ID3D11Texture2D **staging,
                              ID3D11Texture2D *texture, uint32_t slice, uint8_t *bytes, bool upload)
{
    D3D11_TEXTURE2D_DESC desc;
    D3D11_MAPPED_SUBRESOURCE mapped;
    ID3D11Texture2D_GetDesc(texture, &desc);
    desc = dv_plain_desc(&desc, 0);
    desc.Usage = D3D11_USAGE_STAGING;
    desc.CPUAccessFlags = D3D11_CPU_ACCESS_READ | D3D11_CPU_ACCESS_WRITE;
    if (!*staging)
        TRY(D3D(bridge->d3d, CreateTexture2D, &desc, NULL, staging));

    if (!upload)
        dv_copy_slice(bridge, *staging, 0, texture, slice);
    // Map would wait by itself, but with no bound.
    TRY(dv_finish_d3d(bridge));
    ID3D11Resource *resource = (ID3D11Resource *)*staging;
    TRY(D3D(bridge->context, Map, resource, 0, upload ? D3D11_MAP_WRITE : D3D11_MAP_READ, 0,
            &mapped));
    copy_rows(&desc, &mapped, bytes, upload);
    ID3D11DeviceContext_Unmap(bridge->context, resource, 0);
    if (upload)
        dv_copy_slice(bridge, texture, slice, *staging, 0);
    return D3D11VK_OK;
}

D3D11VkResult dv_system_create(Stage *stage)
{
    Surface *surface = stage->surface;
    D3D11VkBridge *bridge = surface->bridge;
    const Vk *vk = &bridge->vk;
    for (uint32_t i = 0; i < surface->plan.image_count; i++) {
        ImageSpec spec = dv_plan_spec(&surface->plan, surface->width, surface->height, i);
        TRY(dv_image_allocate(bridge, &spec, NULL, &surface->images[i]));
    }
    TRY(dv_buffer_create(bridge, dv_picture_bytes(surface->format, surface->width, surface->height),
                         &stage->buffer));
    TRY(VK(CreateFence, bridge->device, &(VkFenceCreateInfo){ STYPE(FENCE_CREATE_INFO) }, NULL,
           &stage->uploaded));
    bool reads = stage->stream->request.access != D3D11VK_ACCESS_WRITE;
    TRY(dv_record_transfer(surface->slots, reads ? &stage->buffer : NULL, true, true,
                           &surface->slots->acquire));
    if (surface->writes)
        TRY(dv_record_transfer(surface->slots, &stage->buffer, false, false, &stage->download));
    return D3D11VK_OK;
}

D3D11VkResult dv_system_acquire(Stage *stage)
{
    D3D11VkBridge *bridge = stage->stream->bridge;
    const Vk *vk = &bridge->vk;
    Slot *slot = stage->surface->slots;
    TRY(VK(ResetFences, bridge->device, 1, &stage->uploaded));
    D3D11VkResult result =
        dv_slot_begin(slot, &(Batch){ .commands = slot->acquire, .fence = stage->uploaded });
    stage->uploading = result == D3D11VK_OK;
    return result;
}

D3D11VkResult dv_system_download(Stage *stage)
{
    TRY(dv_submit(stage->stream->bridge, &(Batch){ .commands = stage->download }));
    return dv_finish_vulkan(stage->stream->bridge);
}
