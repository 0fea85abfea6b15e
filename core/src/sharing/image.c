#include "sharing/image.h"

#include "base/format.h"
#include "sharing/mutex.h"
#include "sharing/texture.h"

static VkExternalMemoryHandleTypeFlagsNV nv_type(VkExternalMemoryHandleTypeFlagBits type)
{
    switch (type) {
    case HANDLE_TYPE(OPAQUE_WIN32):
        return VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_WIN32_BIT_NV;
    case HANDLE_TYPE(OPAQUE_WIN32_KMT):
        return VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_WIN32_KMT_BIT_NV;
    case HANDLE_TYPE(D3D11_TEXTURE):
        return VK_EXTERNAL_MEMORY_HANDLE_TYPE_D3D11_IMAGE_BIT_NV;
    case HANDLE_TYPE(D3D11_TEXTURE_KMT):
        return VK_EXTERNAL_MEMORY_HANDLE_TYPE_D3D11_IMAGE_KMT_BIT_NV;
    default:
        return 0;
    }
}

// Planes are used through views of other formats, whose usage the whole format may lack.
VkImageCreateFlags dv_image_flags(VkFormat format)
{
    const D3D11VkFormat *known;
    for (uint32_t i = 0; (known = d3d11vk_format_at(i)) != NULL; i++) {
        if (known->vulkan == format && known->plane_count > 1)
            return VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT | VK_IMAGE_CREATE_EXTENDED_USAGE_BIT;
    }
    return VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT;
}

ImageSpec dv_plan_spec(const D3D11VkPlan *plan, VkExtent2D size, uint32_t index)
{
    // That usage only steers the driver's layout, so consumers are not told of it.
    bool video = plan->flags & VK_IMAGE_CREATE_VIDEO_PROFILE_INDEPENDENT_BIT_KHR;
    return (ImageSpec){
        .handle_type = plan->handle_type,
        .format = plan->formats[index],
        .width = dv_plane_size(size.width, index),
        .height = dv_plane_size(size.height, index),
        .layers = plan->layer_count,
        .usage = plan->usage | (video ? VK_IMAGE_USAGE_VIDEO_ENCODE_SRC_BIT_KHR : 0),
        .flags = plan->flags,
        .queue_families = plan->queue_families,
    };
}

// The least that the image needs. No call tells more before it exists, or of D3D11 memory at all.
static uint64_t least_bytes(const ImageSpec *spec)
{
    const D3D11VkFormat *known;
    uint64_t texels = (uint64_t)spec->width * spec->height * spec->layers;
    for (uint32_t i = 0; (known = d3d11vk_format_at(i)) != NULL; i++) {
        if (known->vulkan == spec->format)
            return texels * known->plane_bytes[0] + texels * known->plane_bytes[1] / 4;
        for (uint32_t j = 0; j < known->plane_count; j++) {
            if (known->plane_vulkan[j] == spec->format)
                return texels * known->plane_bytes[j];
        }
    }
    return texels;
}

static VkResult query(const D3D11VkBridge *bridge, const ImageSpec *spec,
                      VkImageFormatProperties *limits, VkExternalMemoryFeatureFlags *features)
{
    VkPhysicalDevice physical = bridge->vulkan.physical_device;
    if (spec->handle_type && bridge->nv_memory) {
        VkExternalImageFormatPropertiesNV answer = { 0 };
        VkResult result = bridge->vk.GetPhysicalDeviceExternalImageFormatPropertiesNV(
            physical, spec->format, VK_IMAGE_TYPE_2D, VK_IMAGE_TILING_OPTIMAL, spec->usage,
            spec->flags, nv_type(spec->handle_type), &answer);
        *limits = answer.imageFormatProperties;
        *features = answer.externalMemoryFeatures; // the bits are the same
        return result;
    }

    VkPhysicalDeviceExternalImageFormatInfo external = {
        STYPE(PHYSICAL_DEVICE_EXTERNAL_IMAGE_FORMAT_INFO), .handleType = spec->handle_type
    };
    VkPhysicalDeviceImageFormatInfo2 info = {
        STYPE(PHYSICAL_DEVICE_IMAGE_FORMAT_INFO_2),
        .pNext = spec->handle_type ? &external : NULL,
        .format = spec->format,
        .type = VK_IMAGE_TYPE_2D,
        .tiling = VK_IMAGE_TILING_OPTIMAL,
        .usage = spec->usage,
        .flags = spec->flags,
    };
    VkExternalImageFormatProperties answer = { STYPE(EXTERNAL_IMAGE_FORMAT_PROPERTIES) };
    VkImageFormatProperties2 properties = { STYPE(IMAGE_FORMAT_PROPERTIES_2), .pNext = &answer };
    VkResult result =
        bridge->vk.GetPhysicalDeviceImageFormatProperties2(physical, &info, &properties);
    *limits = properties.imageFormatProperties;
    *features = answer.externalMemoryProperties.externalMemoryFeatures;
    return result;
}

D3D11VkResult dv_image_supported(const D3D11VkBridge *bridge, const ImageSpec *spec,
                                 VkExternalMemoryFeatureFlags feature)
{
    VkImageFormatProperties limits;
    VkExternalMemoryFeatureFlags features;
    const char *handle = d3d11vk_handle_name(spec->handle_type);
    if (spec->handle_type && bridge->nv_memory && !nv_type(spec->handle_type))
        return FAIL(UNSUPPORTED, "handle type %s needs VK_KHR_external_memory_win32", handle);

    VkResult result = query(bridge, spec, &limits, &features);
    if (result == VK_ERROR_FORMAT_NOT_SUPPORTED ||
        (result == VK_SUCCESS && spec->handle_type && !(features & feature))) {
        return FAIL(UNSUPPORTED, "Vulkan has no image of format %d with %susage %#x for handle=%s",
                    (int)spec->format, spec->usage & VK_IMAGE_USAGE_STORAGE_BIT ? "storage " : "",
                    spec->usage, handle);
    }
    TRY(dv_vk(result, "vkGetPhysicalDeviceImageFormatProperties2"));
    if (spec->width > limits.maxExtent.width || spec->height > limits.maxExtent.height ||
        spec->layers > limits.maxArrayLayers) {
        return FAIL(UNSUPPORTED, "%ux%u with %u layers is past Vulkan's limit of %ux%u with %u",
                    spec->width, spec->height, spec->layers, limits.maxExtent.width,
                    limits.maxExtent.height, limits.maxArrayLayers);
    }
    if (least_bytes(spec) > limits.maxResourceSize) {
        return FAIL(UNSUPPORTED, "%ux%u with %u layers is past Vulkan's limit of %llu bytes",
                    spec->width, spec->height, spec->layers,
                    (unsigned long long)limits.maxResourceSize);
    }
    return D3D11VK_OK;
}

D3D11VkResult dv_memory_type(const D3D11VkBridge *bridge, uint32_t bits,
                             VkMemoryPropertyFlags required, VkMemoryPropertyFlags preferred,
                             uint32_t *index)
{
    for (int pass = 0; pass < 2; pass++) {
        VkMemoryPropertyFlags wanted = required | (pass ? 0 : preferred);
        for (*index = 0; *index < bridge->memory.memoryTypeCount; ++*index) {
            if ((bits >> *index & 1) &&
                (bridge->memory.memoryTypes[*index].propertyFlags & wanted) == wanted)
                return D3D11VK_OK;
        }
    }
    return FAIL(UNSUPPORTED, "the Vulkan driver offers no memory type for it");
}

static D3D11VkResult create(D3D11VkBridge *bridge, const ImageSpec *spec, Image *image,
                            VkMemoryRequirements *requirements)
{
    const Vk *vk = &bridge->vk;
    VkExternalMemoryImageCreateInfo khr = { STYPE(EXTERNAL_MEMORY_IMAGE_CREATE_INFO),
                                            .handleTypes = spec->handle_type };
    VkExternalMemoryImageCreateInfoNV nv = { STYPE(EXTERNAL_MEMORY_IMAGE_CREATE_INFO_NV),
                                             .handleTypes = nv_type(spec->handle_type) };
    VkImageCreateInfo info = {
        STYPE(IMAGE_CREATE_INFO),
        .flags = spec->flags,
        .imageType = VK_IMAGE_TYPE_2D,
        .format = spec->format,
        .extent = { spec->width, spec->height, 1 },
        .mipLevels = 1,
        .arrayLayers = spec->layers,
        .samples = VK_SAMPLE_COUNT_1_BIT,
        .tiling = VK_IMAGE_TILING_OPTIMAL,
        .usage = spec->usage,
    };
    if (spec->handle_type)
        info.pNext = bridge->nv_memory ? (const void *)&nv : (const void *)&khr;
    uint32_t families[MAX_QUEUE_FAMILIES];
    if (dv_is_concurrent(spec->queue_families)) {
        info.sharingMode = VK_SHARING_MODE_CONCURRENT;
        info.queueFamilyIndexCount = dv_list_families(spec->queue_families, families);
        info.pQueueFamilyIndices = families;
    }
    TRY(VK(CreateImage, bridge->device, &info, NULL, &image->image));
    vk->GetImageMemoryRequirements(bridge->device, image->image, requirements);
    image->size = requirements->size;
    return D3D11VK_OK;
}

static D3D11VkResult allocate(D3D11VkBridge *bridge, Image *image, bool dedicated, const void *next)
{
    const Vk *vk = &bridge->vk;
    VkMemoryDedicatedAllocateInfo own = { STYPE(MEMORY_DEDICATED_ALLOCATE_INFO), .pNext = next,
                                          .image = image->image };
    VkMemoryAllocateInfo info = { STYPE(MEMORY_ALLOCATE_INFO), .pNext = dedicated ? &own : next,
                                  .allocationSize = image->size,
                                  .memoryTypeIndex = image->memory_type };
    return VK(AllocateMemory, bridge->device, &info, NULL, &image->memory);
}

D3D11VkResult dv_image_allocate(D3D11VkBridge *bridge, const ImageSpec *spec,
                                const void *export_info, Image *image)
{
    const Vk *vk = &bridge->vk;
    VkMemoryRequirements requirements;
    VkExportMemoryAllocateInfo khr = { STYPE(EXPORT_MEMORY_ALLOCATE_INFO), .pNext = export_info,
                                       .handleTypes = spec->handle_type };
    VkExportMemoryAllocateInfoNV nv = { STYPE(EXPORT_MEMORY_ALLOCATE_INFO_NV), .pNext = export_info,
                                        .handleTypes = nv_type(spec->handle_type) };
    const void *next = bridge->nv_memory ? (const void *)&nv : (const void *)&khr;
    TRY(create(bridge, spec, image, &requirements));
    TRY(dv_memory_type(bridge, requirements.memoryTypeBits, 0, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT,
                       &image->memory_type));
    TRY(allocate(bridge, image, true, spec->handle_type ? next : NULL));
    return VK(BindImageMemory, bridge->device, image->image, image->memory, 0);
}

// Settles the size and memory type of an import.
static D3D11VkResult fit(D3D11VkBridge *bridge, VkExternalMemoryHandleTypeFlagBits type,
                         const Source *source, const VkMemoryRequirements *needs, Image *image)
{
    const Vk *vk = &bridge->vk;
    if (type & (OPAQUE_TYPES | HANDLE_TYPE(D3D12_HEAP))) {
        if (source->offset > source->size || needs->size > source->size - source->offset ||
            source->offset % needs->alignment) {
            return FAIL(INVALID,
                        "the image needs %llu bytes aligned to %llu, which do not fit at offset "
                        "%llu of %llu bytes",
                        (unsigned long long)needs->size, (unsigned long long)needs->alignment,
                        (unsigned long long)source->offset, (unsigned long long)source->size);
        }
        image->size = source->size;
    }
    if (type & OPAQUE_TYPES) {
        image->memory_type = source->memory_type;
        if (source->memory_type >= VK_MAX_MEMORY_TYPES ||
            !(needs->memoryTypeBits >> source->memory_type & 1))
            return FAIL(INVALID, "memory type %u cannot hold the image", source->memory_type);
        return D3D11VK_OK;
    }

    // The NV extension has no such query.
    VkMemoryWin32HandlePropertiesKHR allowed = { STYPE(MEMORY_WIN32_HANDLE_PROPERTIES_KHR),
                                                 .memoryTypeBits = UINT32_MAX };
    if (bridge->khr_memory) {
        TRY(VK(GetMemoryWin32HandlePropertiesKHR, bridge->device,
               source->name ? source->like_type : type,
               source->name ? source->like_handle : source->handle, &allowed));
    }
    return dv_memory_type(bridge, needs->memoryTypeBits & allowed.memoryTypeBits, 0,
                          VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT, &image->memory_type);
}

static D3D11VkResult import_nv(D3D11VkBridge *bridge, VkExternalMemoryHandleTypeFlagBits type,
                               const Source *source, Image *image)
{
    VkImportMemoryWin32HandleInfoNV info = { STYPE(IMPORT_MEMORY_WIN32_HANDLE_INFO_NV),
                                             .handleType = nv_type(type),
                                             .handle = source->handle };
    // This extension gives an opaque NT handle to the driver, and the caller's is not ours to give.
    bool gives = type == HANDLE_TYPE(OPAQUE_WIN32);
    if (gives && !DuplicateHandle(GetCurrentProcess(), source->handle, GetCurrentProcess(),
                                  &info.handle, 0, FALSE, DUPLICATE_SAME_ACCESS))
        return FAIL(INVALID, "the handle cannot be duplicated (error %lu)", GetLastError());
    D3D11VkResult result = allocate(bridge, image, true, &info);
    if (gives && result != D3D11VK_OK)
        CloseHandle(info.handle);
    return result;
}

D3D11VkResult dv_image_import(D3D11VkBridge *bridge, const ImageSpec *spec, const Source *source,
                              Image *image)
{
    const Vk *vk = &bridge->vk;
    VkMemoryRequirements requirements;
    VkImportMemoryWin32HandleInfoKHR info = { STYPE(IMPORT_MEMORY_WIN32_HANDLE_INFO_KHR),
                                              .handleType = spec->handle_type,
                                              .handle = source->handle, .name = source->name };
    TRY(create(bridge, spec, image, &requirements));
    TRY(fit(bridge, spec->handle_type, source, &requirements, image));
    TRY(bridge->nv_memory
            ? import_nv(bridge, spec->handle_type, source, image)
            : allocate(bridge, image, spec->handle_type != HANDLE_TYPE(D3D12_HEAP), &info));
    bridge->stats.imports++;
    return VK(BindImageMemory, bridge->device, image->image, image->memory, source->offset);
}

D3D11VkResult dv_image_import_texture(D3D11VkBridge *bridge, const ImageSpec *spec,
                                      ID3D11Texture2D *texture, HANDLE handle, Image *image)
{
    Source source = { .handle = handle };
    dv_image_hold(image, texture);
    if (!handle || spec->handle_type != HANDLE_TYPE(D3D11_TEXTURE)) {
        D3D11VkResult result = dv_texture_any_handle(texture, &source.handle);
        if (result == D3D11VK_ERROR_DRIVER || result == D3D11VK_ERROR_UNSUPPORTED) {
            dv_set_error("%s; if the texture has an NT handle already, pass it as shared_handle",
                         d3d11vk_last_error());
        }
        TRY(result);
    }
    return dv_image_import(bridge, spec, &source, image);
}

void dv_image_hold(Image *image, ID3D11Texture2D *texture)
{
    ID3D11Texture2D_AddRef(texture);
    image->texture = texture;
    image->mutex = dv_mutex_of(texture);
}

void dv_image_destroy(D3D11VkBridge *bridge, Image *image)
{
    bridge->vk.DestroyImage(bridge->device, image->image, NULL);
    bridge->vk.FreeMemory(bridge->device, image->memory, NULL);
    RELEASE(image->mutex);
    RELEASE(image->texture);
    *image = (Image){ 0 };
}
