// Copies and blits: the images that they touch, and the bytes that they move.
#include "commands.h"

unsigned texel_size(uint32_t format, VkImageAspectFlags aspect)
{
    unsigned components = aspect == VK_IMAGE_ASPECT_PLANE_1_BIT ? 2 : 1;
    switch (format) {
    case VK_FORMAT_G8_B8R8_2PLANE_420_UNORM:
        return components;
    case VK_FORMAT_G10X6_B10X6R10X6_2PLANE_420_UNORM_3PACK16:
    case VK_FORMAT_G16_B16R16_2PLANE_420_UNORM:
        return 2 * components;
    case VK_FORMAT_R8_UNORM:
    case VK_FORMAT_G8_B8_R8_3PLANE_420_UNORM:
        return 1;
    case VK_FORMAT_R8G8_UNORM:
    case VK_FORMAT_R16_UNORM:
    case VK_FORMAT_R10X6_UNORM_PACK16:
        return 2;
    case VK_FORMAT_R16G16B16A16_UNORM:
    case VK_FORMAT_R16G16B16A16_SFLOAT:
        return 8;
    default:
        return 4;
    }
}

uint64_t image_bytes(const ImageShape *shape)
{
    uint64_t bytes = (uint64_t)shape->width * shape->height * shape->layers *
                     texel_size(shape->format, VK_IMAGE_ASPECT_PLANE_0_BIT);
    return format_is_planar(shape->format) ? bytes * 3 / 2 : bytes;
}

static uint64_t region_bytes(VkImage handle, const VkImageSubresourceLayers *part, VkExtent3D size)
{
    const Image *image = object_find(OBJECT_IMAGE, handle);
    // A swapchain's has no record. It is filled as often as the window needs, whatever the route.
    if (!image)
        return 0;
    return (uint64_t)size.width * size.height * part->layerCount *
           texel_size(image->shape.format, part->aspectMask);
}

static void touch(VkCommandBuffer commands, EventKind kind, VkImage image,
                  const VkImageSubresourceLayers *part)
{
    record_event(commands, (Event){
                               .kind = kind,
                               .object = image,
                               .layer = part->baseArrayLayer,
                               .layers = part->layerCount,
                               .writes = kind == EVENT_WRITE,
                           });
}

static void copied(VkCommandBuffer commands, EventKind kind, VkImage image,
                   const VkImageSubresourceLayers *part, VkExtent3D size)
{
    touch(commands, kind, image, part);
    record_event(commands,
                 (Event){ .kind = EVENT_COPIED, .bytes = region_bytes(image, part, size) });
}

static VkExtent3D span(const VkOffset3D corners[2])
{
    return (VkExtent3D){ (uint32_t)abs(corners[1].x - corners[0].x),
                         (uint32_t)abs(corners[1].y - corners[0].y), 1 };
}

void hook_vkCmdCopyImage(VkCommandBuffer commands, VkImage from, VkImageLayout from_layout,
                         VkImage to, VkImageLayout to_layout, uint32_t count,
                         const VkImageCopy *regions)
{
    for (uint32_t i = 0; i < count; i++) {
        touch(commands, EVENT_READ, from, &regions[i].srcSubresource);
        copied(commands, EVENT_WRITE, to, &regions[i].dstSubresource, regions[i].extent);
    }
    vkCmdCopyImage(commands, from, from_layout, to, to_layout, count, regions);
}

void hook_vkCmdCopyImage2(VkCommandBuffer commands, const VkCopyImageInfo2 *info)
{
    for (const VkImageCopy2 *it = info->pRegions; it < info->pRegions + info->regionCount; it++) {
        touch(commands, EVENT_READ, info->srcImage, &it->srcSubresource);
        copied(commands, EVENT_WRITE, info->dstImage, &it->dstSubresource, it->extent);
    }
    vkCmdCopyImage2(commands, info);
}

void hook_vkCmdBlitImage(VkCommandBuffer commands, VkImage from, VkImageLayout from_layout,
                         VkImage to, VkImageLayout to_layout, uint32_t count,
                         const VkImageBlit *regions, VkFilter filter)
{
    for (uint32_t i = 0; i < count; i++) {
        touch(commands, EVENT_READ, from, &regions[i].srcSubresource);
        copied(commands, EVENT_WRITE, to, &regions[i].dstSubresource, span(regions[i].dstOffsets));
    }
    vkCmdBlitImage(commands, from, from_layout, to, to_layout, count, regions, filter);
}

void hook_vkCmdBlitImage2(VkCommandBuffer commands, const VkBlitImageInfo2 *info)
{
    for (const VkImageBlit2 *it = info->pRegions; it < info->pRegions + info->regionCount; it++) {
        touch(commands, EVENT_READ, info->srcImage, &it->srcSubresource);
        copied(commands, EVENT_WRITE, info->dstImage, &it->dstSubresource, span(it->dstOffsets));
    }
    vkCmdBlitImage2(commands, info);
}

void hook_vkCmdCopyImageToBuffer(VkCommandBuffer commands, VkImage image, VkImageLayout layout,
                                 VkBuffer buffer, uint32_t count, const VkBufferImageCopy *regions)
{
    for (uint32_t i = 0; i < count; i++)
        copied(commands, EVENT_READ, image, &regions[i].imageSubresource, regions[i].imageExtent);
    vkCmdCopyImageToBuffer(commands, image, layout, buffer, count, regions);
}

void hook_vkCmdCopyImageToBuffer2(VkCommandBuffer commands, const VkCopyImageToBufferInfo2 *info)
{
    for (uint32_t i = 0; i < info->regionCount; i++) {
        const VkBufferImageCopy2 *it = &info->pRegions[i];
        copied(commands, EVENT_READ, info->srcImage, &it->imageSubresource, it->imageExtent);
    }
    vkCmdCopyImageToBuffer2(commands, info);
}

void hook_vkCmdCopyBufferToImage(VkCommandBuffer commands, VkBuffer buffer, VkImage image,
                                 VkImageLayout layout, uint32_t count,
                                 const VkBufferImageCopy *regions)
{
    for (uint32_t i = 0; i < count; i++)
        copied(commands, EVENT_WRITE, image, &regions[i].imageSubresource, regions[i].imageExtent);
    vkCmdCopyBufferToImage(commands, buffer, image, layout, count, regions);
}

void hook_vkCmdCopyBufferToImage2(VkCommandBuffer commands, const VkCopyBufferToImageInfo2 *info)
{
    for (uint32_t i = 0; i < info->regionCount; i++) {
        const VkBufferImageCopy2 *it = &info->pRegions[i];
        copied(commands, EVENT_WRITE, info->dstImage, &it->imageSubresource, it->imageExtent);
    }
    vkCmdCopyBufferToImage2(commands, info);
}

static VkResult copy_to_host(const char *name, VkDevice device, const VkCopyImageToMemoryInfo *info)
{
    for (uint32_t i = 0; i < info->regionCount; i++) {
        const VkImageToMemoryCopy *it = &info->pRegions[i];
        count(COUNTER_COPIED_BYTES,
              (int64_t)region_bytes(info->srcImage, &it->imageSubresource, it->imageExtent));
    }
    return ((PFN_vkCopyImageToMemory)vkGetDeviceProcAddr(device, name))(device, info);
}

VkResult hook_vkCopyImageToMemory(VkDevice device, const VkCopyImageToMemoryInfo *info)
{
    return copy_to_host("vkCopyImageToMemory", device, info);
}

VkResult hook_vkCopyImageToMemoryEXT(VkDevice device, const VkCopyImageToMemoryInfo *info)
{
    return copy_to_host("vkCopyImageToMemoryEXT", device, info);
}

static VkResult copy_from_host(const char *name, VkDevice device,
                               const VkCopyMemoryToImageInfo *info)
{
    for (uint32_t i = 0; i < info->regionCount; i++) {
        const VkMemoryToImageCopy *it = &info->pRegions[i];
        count(COUNTER_COPIED_BYTES,
              (int64_t)region_bytes(info->dstImage, &it->imageSubresource, it->imageExtent));
    }
    return ((PFN_vkCopyMemoryToImage)vkGetDeviceProcAddr(device, name))(device, info);
}

VkResult hook_vkCopyMemoryToImage(VkDevice device, const VkCopyMemoryToImageInfo *info)
{
    return copy_from_host("vkCopyMemoryToImage", device, info);
}

VkResult hook_vkCopyMemoryToImageEXT(VkDevice device, const VkCopyMemoryToImageInfo *info)
{
    return copy_from_host("vkCopyMemoryToImageEXT", device, info);
}
