// The rules of importing Win32 memory.
#include "objects.h"

#define KHR_RULE(name) "VUID-VkImportMemoryWin32HandleInfoKHR-" name
#define NV_RULE(name) "VUID-VkImportMemoryWin32HandleInfoNV-" name

static PayloadKind kind_of(unsigned type)
{
    if (type & OPAQUE_TYPES)
        return PAYLOAD_OPAQUE_MEMORY;
    if (type & D3D11_TYPES)
        return PAYLOAD_D3D11_TEXTURE;
    return type == HANDLE_TYPE(D3D12_HEAP) ? PAYLOAD_D3D12_HEAP : PAYLOAD_D3D12_RESOURCE;
}

static Payload *open_as(unsigned type, HANDLE handle, const wchar_t *name, const char *rule)
{
    Payload *payload = name               ? payload_open_name(name)
                       : type & KMT_TYPES ? payload_open_kmt(handle)
                                          : payload_open_nt(handle);
    if (require(payload && payload->header->kind == kind_of(type), rule,
                "the %s does not refer to memory of handle type %#x", name ? "name" : "handle",
                type))
        return payload;
    payload_close(payload);
    return NULL;
}

static bool is_one_bit(unsigned bits)
{
    return bits && !(bits & (bits - 1));
}

static Payload *open_khr(const Device *device, const VkImportMemoryWin32HandleInfoKHR *info)
{
    unsigned type = info->handleType;
    if (!require(device->extensions & EXTENSION_MEMORY, "VUID-VkMemoryAllocateInfo-pNext-pNext",
                 "VK_KHR_external_memory_win32 is not enabled") ||
        !require(is_one_bit(type), KHR_RULE("handleType-parameter"), "handle type %#x", type) ||
        !require(type & WIN32_TYPES, KHR_RULE("handleType-00660"), "handle type %#x", type) ||
        !require(!info->name || !(type & KMT_TYPES), KHR_RULE("handleType-01439"),
                 "a name for a KMT type") ||
        !require(!info->name || !info->handle, KHR_RULE("handle-01441"), "a handle and a name"))
        return NULL;
    return open_as(type, info->handle, info->name,
                   info->name ? KHR_RULE("handleType-01440") : KHR_RULE("handleType-00661"));
}

static Payload *open_nv(const Device *device, const VkImportMemoryWin32HandleInfoNV *info)
{
    if (!require(device->extensions & EXTENSION_NV_MEMORY, "VUID-VkMemoryAllocateInfo-pNext-pNext",
                 "VK_NV_external_memory_win32 is not enabled") ||
        !require(is_one_bit(info->handleType), NV_RULE("handleType-01327"), "handle types %#x",
                 info->handleType))
        return NULL;
    return open_as(handle_types_from_nv(info->handleType), info->handle, NULL,
                   NV_RULE("handle-01328"));
}

static bool matches_texture(const ImageShape *image, const ImageShape *texture)
{
    return image->type == texture->type && image->format == texture->format &&
           image->width == texture->width && image->height == texture->height &&
           image->layers == texture->layers && image->levels == texture->levels &&
           image->samples == texture->samples;
}

static bool check_d3d(const VkMemoryAllocateInfo *info, unsigned type, const Image *image,
                      const PayloadHeader *header)
{
    if (!require(info->memoryTypeIndex == D3D_MEMORY_TYPE && !profile.zero_type_bits,
                 "VUID-VkMemoryAllocateInfo-memoryTypeIndex-00645",
                 "vkGetMemoryWin32HandlePropertiesKHR does not offer memory type %u",
                 info->memoryTypeIndex))
        return false;
    if (type == HANDLE_TYPE(D3D12_HEAP)) {
        return require(info->allocationSize == header->size,
                       "VUID-VkMemoryAllocateInfo-allocationSize-00647",
                       "allocationSize is not the heap's size");
    }
    if (!image)
        return require(false, "rig-dedicated-only", "handle type %#x needs a dedicated image",
                       type);
    const ImageShape *is = &image->shape, *was = &header->image;
    return require(matches_texture(is, was), "rig-image-mismatch",
                   "the image is %ux%ux%u in format %u, the texture %ux%ux%u in format %u",
                   is->width, is->height, is->layers, is->format, was->width, was->height,
                   was->layers, was->format);
}

static bool check_opaque(const VkMemoryAllocateInfo *info, const Image *image,
                         const PayloadHeader *header)
{
    return require(info->allocationSize == header->size &&
                       info->memoryTypeIndex == header->memory_type,
                   "VUID-VkMemoryAllocateInfo-allocationSize-01743",
                   "the size or memory type is not the exporter's") &&
           require(image ? header->dedicated &&
                               !memcmp(&image->shape, &header->image, sizeof(ImageShape))
                         : !header->dedicated,
                   "VUID-VkMemoryDedicatedAllocateInfo-image-01876",
                   "the dedicated image is not like the exporter's");
}

Payload *open_import(const Device *device, const VkMemoryAllocateInfo *info, unsigned *type)
{
    const VkImportMemoryWin32HandleInfoKHR *khr = FIND(info, IMPORT_MEMORY_WIN32_HANDLE_INFO_KHR);
    const VkImportMemoryWin32HandleInfoNV *nv = FIND(info, IMPORT_MEMORY_WIN32_HANDLE_INFO_NV);
    const VkMemoryDedicatedAllocateInfo *dedicated = FIND(info, MEMORY_DEDICATED_ALLOCATE_INFO);
    const Image *image = dedicated ? object_find(OBJECT_IMAGE, dedicated->image) : NULL;
    const Adapter *adapter = object_find(OBJECT_ADAPTER, device->physical);

    *type = khr ? khr->handleType : handle_types_from_nv(nv->handleType);
    Payload *payload = khr ? open_khr(device, khr) : open_nv(device, nv);
    if (!payload)
        return NULL;

    // The NV extension has no query for the memory type, so any that fits the image will do.
    VkMemoryAllocateInfo checked = *info;
    if (!khr && (*type & D3D_TYPES))
        checked.memoryTypeIndex = D3D_MEMORY_TYPE;

    const PayloadHeader *header = payload->header;
    bool same_adapter = header->adapter == device->adapter;
    // Rules 01518 and 01519 ask for the same driver and device, which is 00659 over again.
    if (!same_adapter) {
        require(false, khr && khr->name ? KHR_RULE("name-01519") : KHR_RULE("handle-01518"),
                "the memory belongs to another deviceUUID");
    }
    if (require(same_adapter, KHR_RULE("handle-00659"), "the memory is on another adapter") &&
        require(external_features(adapter, *type, image ? &image->shape : NULL),
                KHR_RULE("handleType-00658"), "handle type %#x is not importable", *type) &&
        require(!image || !(image->shape.flags & VK_IMAGE_CREATE_DISJOINT_BIT),
                "VUID-VkMemoryDedicatedAllocateInfo-image-01797", "the image is disjoint") &&
        (*type & D3D_TYPES ? check_d3d(&checked, *type, image, header)
                           : check_opaque(info, image, header)))
        return payload;
    payload_close(payload);
    return NULL;
}

VkResult hook_vkGetMemoryWin32HandlePropertiesKHR(VkDevice device,
                                                  VkExternalMemoryHandleTypeFlagBits type,
                                                  HANDLE handle,
                                                  VkMemoryWin32HandlePropertiesKHR *out)
{
#define RULE(name) "VUID-vkGetMemoryWin32HandlePropertiesKHR-" name
    if (!require(is_one_bit(type), RULE("handleType-parameter"), "handle type %#x", type) ||
        !require(type & D3D_TYPES, RULE("handleType-00666"), "handle type %#x is opaque", type) ||
        !require(out && out->sType == VK_STRUCTURE_TYPE_MEMORY_WIN32_HANDLE_PROPERTIES_KHR,
                 RULE("pMemoryWin32HandleProperties-parameter"), "no structure to fill"))
        return VK_ERROR_INVALID_EXTERNAL_HANDLE;
    Payload *payload = open_as(type, handle, NULL, RULE("handle-00665"));
    if (!payload)
        return VK_ERROR_INVALID_EXTERNAL_HANDLE;
    payload_close(payload);
    out->memoryTypeBits = profile.zero_type_bits ? 0 : 1 << D3D_MEMORY_TYPE;
    return VK_SUCCESS;
}
