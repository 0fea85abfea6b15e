// Images that can be bound to shared memory.
#include "objects.h"

static bool check_external_image(const Device *device, const VkImageCreateInfo *info,
                                 const ImageShape *shape, unsigned types)
{
    const Adapter *adapter = object_find(OBJECT_ADAPTER, device->physical);
    bool ok = require(!FIND(info, EXTERNAL_MEMORY_IMAGE_CREATE_INFO) ||
                          !FIND(info, EXTERNAL_MEMORY_IMAGE_CREATE_INFO_NV),
                      "VUID-VkImageCreateInfo-pNext-00988", "both the KHR and the NV structure");
    ok &= require(info->initialLayout == VK_IMAGE_LAYOUT_UNDEFINED,
                  "VUID-VkImageCreateInfo-pNext-01443", "initialLayout is %d", info->initialLayout);
    if (format_is_planar(info->format)) {
        ok &= require(shape->width % 2 == 0, "VUID-VkImageCreateInfo-format-04712", "odd width");
        ok &= require(shape->height % 2 == 0, "VUID-VkImageCreateInfo-format-04713", "odd height");
    }
    if (!ok || !require(!(types & (types - 1)), "VUID-VkImageCreateInfo-pNext-00990",
                        "handle types %#x are not compatible with each other", types))
        return false;
    if (!require(external_features(adapter, types, shape), "VUID-VkImageCreateInfo-pNext-09861",
                 "this image cannot be shared as handle type %#x", types))
        return false;
    return !(types & D3D_TYPES) ||
           require(was_queried(types, shape), "VUID-VkImageCreateInfo-pNext-00990",
                   "support for this format, usage, flags and handle type was never queried");
}

FOR_D3D VkResult hook_vkCreateImage(VkDevice handle, const VkImageCreateInfo *info,
                                    const VkAllocationCallbacks *allocator, VkImage *out)
{
    const Device *device = object_find(OBJECT_DEVICE, handle);
    const VkExternalMemoryImageCreateInfo *khr = FIND(info, EXTERNAL_MEMORY_IMAGE_CREATE_INFO);
    const VkExternalMemoryImageCreateInfoNV *nv = FIND(info, EXTERNAL_MEMORY_IMAGE_CREATE_INFO_NV);
    unsigned types = (khr ? khr->handleTypes & WIN32_TYPES : 0) |
                     (nv ? handle_types_from_nv(nv->handleTypes) : 0);
    ImageShape shape = { info->imageType,     info->format,       info->extent.width,
                         info->extent.height, info->extent.depth, info->mipLevels,
                         info->arrayLayers,   info->samples,      info->tiling,
                         info->usage,         info->flags };
    VkImageCreateInfo below = *info;
    if (!video_hide_from_image(device, &below) ||
        (types && !device->d3d && !check_external_image(device, info, &shape, types)))
        return VK_ERROR_VALIDATION_FAILED_EXT;
    if (!require(!types || device->d3d || image_bytes(&shape) <= MAX_RESOURCE_SIZE,
                 "rig-max-resource-size", "the image is larger than the query's maxResourceSize"))
        return VK_ERROR_OUT_OF_DEVICE_MEMORY;

    VkExternalMemoryImageCreateInfo host = {
        .sType = VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_IMAGE_CREATE_INFO,
        .handleTypes = VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT,
    };
    VkImageFormatListCreateInfo list;
    if (types) {
        const VkImageFormatListCreateInfo *given = FIND(info, IMAGE_FORMAT_LIST_CREATE_INFO);
        if (given) {
            list = *given;
            list.pNext = NULL;
            host.pNext = &list;
        }
        below.pNext = &host;
    }
    VkResult result = vkCreateImage(handle, &below, allocator, out);
    if (result == VK_SUCCESS) {
        Image *image = object_add(OBJECT_IMAGE, *out, sizeof(*image));
        image->object.buffer = allocate(shape.layers * sizeof(Layer));
        image->shape = shape;
        image->handle_types = types;
        for (uint32_t i = 0; info->sharingMode && i < info->queueFamilyIndexCount; i++)
            image->families |= 1u << info->pQueueFamilyIndices[i];
    }
    return result;
}

FOR_D3D void hook_vkDestroyImage(VkDevice device, VkImage handle,
                                 const VkAllocationCallbacks *allocator)
{
    Image *image = object_find(OBJECT_IMAGE, handle);
    if (image)
        forget_acquires(image);
    object_remove(OBJECT_IMAGE, handle);
    vkDestroyImage(device, handle, allocator);
}

void hook_vkGetImageMemoryRequirements(VkDevice device, VkImage handle, VkMemoryRequirements *out)
{
    const Image *image = object_find(OBJECT_IMAGE, handle);
    vkGetImageMemoryRequirements(device, handle, out);
    if (image && (image->handle_types & D3D_TYPES))
        out->memoryTypeBits |= 1 << D3D_MEMORY_TYPE;
}

void hook_vkGetImageMemoryRequirements2(VkDevice device, const VkImageMemoryRequirementsInfo2 *info,
                                        VkMemoryRequirements2 *out)
{
    const Image *image = object_find(OBJECT_IMAGE, info->image);
    vkGetImageMemoryRequirements2(device, info, out);
    if (!image || !(image->handle_types & D3D_TYPES))
        return;
    out->memoryRequirements.memoryTypeBits |= 1 << D3D_MEMORY_TYPE;
    VkMemoryDedicatedRequirements *dedicated = (void *)FIND(out, MEMORY_DEDICATED_REQUIREMENTS);
    if (dedicated && (image->handle_types & DEDICATED_ONLY_TYPES))
        dedicated->prefersDedicatedAllocation = dedicated->requiresDedicatedAllocation = VK_TRUE;
}

static bool check_bind(VkImage handle, VkDeviceMemory memory_handle, VkDeviceSize offset)
{
    Image *image = object_find(OBJECT_IMAGE, handle);
    const Memory *memory = object_find(OBJECT_MEMORY, memory_handle);
    if (!image || !memory)
        return true;
    if (!require(!memory->dedicated || (memory->dedicated == handle && offset == 0),
                 "VUID-vkBindImageMemory-memory-02628",
                 "dedicated memory is bound to another image, or at an offset") ||
        !require(!memory->imported || (image->handle_types & memory->imported),
                 "VUID-vkBindImageMemory-memory-02989",
                 "the image was not created for handle type %#x", memory->imported))
        return false;
    image->memory = memory_handle;
    image->imported = memory->imported;
    return true;
}

VkResult hook_vkBindImageMemory(VkDevice device, VkImage image, VkDeviceMemory memory,
                                VkDeviceSize offset)
{
    if (!check_bind(image, memory, offset))
        return VK_ERROR_VALIDATION_FAILED_EXT;
    return vkBindImageMemory(device, image, memory, offset);
}

VkResult hook_vkBindImageMemory2(VkDevice device, uint32_t count,
                                 const VkBindImageMemoryInfo *infos)
{
    for (uint32_t i = 0; i < count; i++) {
        if (!check_bind(infos[i].image, infos[i].memory, infos[i].memoryOffset))
            return VK_ERROR_VALIDATION_FAILED_EXT;
    }
    return vkBindImageMemory2(device, count, infos);
}
