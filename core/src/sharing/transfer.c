#include "sharing/transfer.h"

#include "base/format.h"
#include "sharing/fences.h"
#include "sharing/queue.h"

D3D11VkResult dv_buffer_create(D3D11VkBridge *bridge, size_t size, Buffer *buffer)
{
    const Vk *vk = &bridge->vk;
    VkMemoryRequirements requirements;
    VkBufferCreateInfo info = {
        STYPE(BUFFER_CREATE_INFO),
        .size = size,
        .usage = VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT |
                 VK_BUFFER_USAGE_STORAGE_BUFFER_BIT,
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

void dv_record_transfer(const Layer *layer, const Buffer *buffer, bool upload,
                        VkCommandBuffer commands)
{
    const Surface *surface = layer->surface;
    const D3D11VkFormat *format = surface->format;
    const Vk *vk = &surface->bridge->vk;
    uint32_t image_count = surface->plan.image_count;
    dv_record_memory_barrier(surface->bridge, commands);
    for (uint32_t i = 0; i < format->plane_count; i++) {
        VkImage image = surface->images[i % image_count].image;
        VkBufferImageCopy region = {
            .bufferOffset = dv_plane_offset(format, surface->size, i),
            .bufferRowLength =
                dv_row_words(format, surface->size.width, i) * 4 / format->plane_bytes[i],
            .imageSubresource = { dv_plane_aspect(format, image_count, i), 0, layer->index, 1 },
            .imageExtent = { dv_plane_size(surface->size.width, i),
                             dv_plane_size(surface->size.height, i), 1 },
        };
        if (upload)
            vk->CmdCopyBufferToImage(commands, buffer->buffer, image, VK_IMAGE_LAYOUT_GENERAL, 1,
                                     &region);
        else
            vk->CmdCopyImageToBuffer(commands, image, VK_IMAGE_LAYOUT_GENERAL, buffer->buffer, 1,
                                     &region);
    }
    dv_record_memory_barrier(surface->bridge, commands);
}

D3D11VkResult dv_staging_create(D3D11VkBridge *bridge, const D3D11_TEXTURE2D_DESC *like,
                                ID3D11Texture2D **staging)
{
    D3D11_TEXTURE2D_DESC desc =
        dv_plain_desc(like->Format, (VkExtent2D){ like->Width, like->Height }, 0);
    desc.Usage = D3D11_USAGE_STAGING;
    desc.CPUAccessFlags = D3D11_CPU_ACCESS_READ | D3D11_CPU_ACCESS_WRITE;
    return D3D(bridge->d3d, CreateTexture2D, &desc, NULL, staging);
}

// In a mapped planar texture, the second plane follows the first at the same pitch.
static void copy_rows(const D3D11_TEXTURE2D_DESC *desc, const D3D11_MAPPED_SUBRESOURCE *mapped,
                      D3D11VkRect area, uint8_t *bytes, bool upload)
{
    const D3D11VkFormat *format = d3d11vk_format(desc->Format);
    for (uint32_t i = 0; i < format->plane_count; i++) {
        size_t length = dv_row_bytes(format, area.width, i);
        uint8_t *row = (uint8_t *)mapped->pData +
                       (size_t)(i * desc->Height + (area.y >> i)) * mapped->RowPitch +
                       (size_t)(area.x >> i) * format->plane_bytes[i];
        for (uint32_t y = 0; y < dv_plane_size(area.height, i); y++) {
            memcpy(upload ? row : bytes, upload ? bytes : row, length);
            row += mapped->RowPitch;
            bytes += (size_t)4 * dv_row_words(format, area.width, i);
        }
    }
}

D3D11VkResult dv_staging_transfer(D3D11VkBridge *bridge, ID3D11Texture2D *staging, D3D11VkRect area,
                                  uint8_t *bytes, bool upload)
{
    D3D11_TEXTURE2D_DESC desc;
    D3D11_MAPPED_SUBRESOURCE mapped;
    ID3D11Resource *resource = (ID3D11Resource *)staging;
    ID3D11Texture2D_GetDesc(staging, &desc);
    // Map would wait by itself, but with the lock and no bound.
    TRY(dv_finish_d3d(bridge));
    TRY(D3D(bridge->context, Map, resource, 0, upload ? D3D11_MAP_READ_WRITE : D3D11_MAP_READ, 0,
            &mapped));
    dv_unlock(bridge);
    copy_rows(&desc, &mapped, area, bytes, upload);
    dv_lock(bridge);
    ID3D11DeviceContext_Unmap(bridge->context, resource, 0);
    return D3D11VK_OK;
}
