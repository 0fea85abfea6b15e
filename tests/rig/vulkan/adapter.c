// What physical devices say that they can share.
#include "objects.h"

enum { REMEMBERED_QUERIES = 256 };

typedef struct Query {
    uint32_t type, format, tiling, usage, flags;
} Query;

static Query queries[REMEMBERED_QUERIES];
static unsigned query_count;
static SRWLOCK query_lock;

void hook_vkGetPhysicalDeviceMemoryProperties(VkPhysicalDevice physical,
                                              VkPhysicalDeviceMemoryProperties *out)
{
    vkGetPhysicalDeviceMemoryProperties(physical, out);
    out->memoryTypes[D3D_MEMORY_TYPE] = (VkMemoryType){ VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT, 0 };
    out->memoryTypeCount = D3D_MEMORY_TYPE + 1;
}

void hook_vkGetPhysicalDeviceMemoryProperties2(VkPhysicalDevice physical,
                                               VkPhysicalDeviceMemoryProperties2 *out)
{
    vkGetPhysicalDeviceMemoryProperties2(physical, out);
    hook_vkGetPhysicalDeviceMemoryProperties(physical, &out->memoryProperties);
}

bool format_is_planar(uint32_t format)
{
    return format == VK_FORMAT_G8_B8R8_2PLANE_420_UNORM ||
           format == VK_FORMAT_G10X6_B10X6R10X6_2PLANE_420_UNORM_3PACK16 ||
           format == VK_FORMAT_G16_B16R16_2PLANE_420_UNORM;
}

unsigned handle_types_from_nv(VkExternalMemoryHandleTypeFlagsNV types)
{
    // The four NV bits are the KHR ones without OPAQUE_FD below them.
    return types << 1;
}

VkExternalMemoryFeatureFlags external_features(const Adapter *adapter, unsigned type,
                                               const ImageShape *shape)
{
    const VkExternalMemoryFeatureFlags importable = VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT;
    bool none = profile.no_sharing || profile.no_win32_memory;
    if (adapter->driver == DRIVER_DOZEN && type == HANDLE_TYPE(OPAQUE_WIN32_KMT))
        return 0;
    if (adapter->instance->d3d || (!none && (type & OPAQUE_TYPES)))
        return importable | VK_EXTERNAL_MEMORY_FEATURE_EXPORTABLE_BIT;
    if (none || (profile.no_nt && type == HANDLE_TYPE(D3D11_TEXTURE)) ||
        (profile.no_kmt && type == HANDLE_TYPE(D3D11_TEXTURE_KMT)))
        return 0;
    if (shape &&
        (shape->tiling != VK_IMAGE_TILING_OPTIMAL ||
         (shape->usage & VK_IMAGE_USAGE_HOST_TRANSFER_BIT_EXT) ||
         (profile.no_storage && (shape->usage & VK_IMAGE_USAGE_STORAGE_BIT) &&
          (shape->flags & VK_IMAGE_CREATE_EXTENDED_USAGE_BIT) && format_is_planar(shape->format))))
        return 0;
    return importable |
           (type & DEDICATED_ONLY_TYPES ? VK_EXTERNAL_MEMORY_FEATURE_DEDICATED_ONLY_BIT : 0);
}

bool was_queried(unsigned type, const ImageShape *shape)
{
    Query query = { type, shape->format, shape->tiling, shape->usage, shape->flags };
    bool found = false;
    AcquireSRWLockShared(&query_lock);
    for (int i = 0; i < REMEMBERED_QUERIES; i++)
        found |= !memcmp(&queries[i], &query, sizeof(query));
    ReleaseSRWLockShared(&query_lock);
    return found;
}

VkResult hook_vkGetPhysicalDeviceImageFormatProperties(VkPhysicalDevice physical, VkFormat format,
                                                       VkImageType type, VkImageTiling tiling,
                                                       VkImageUsageFlags usage,
                                                       VkImageCreateFlags flags,
                                                       VkImageFormatProperties *out)
{
    VkPhysicalDeviceImageFormatInfo2 below = { .format = format, .usage = usage, .flags = flags };
    if (!video_hide_from_query(adapter_behind(physical), &below))
        return VK_ERROR_FORMAT_NOT_SUPPORTED;
    return vkGetPhysicalDeviceImageFormatProperties(physical, format, type, tiling, below.usage,
                                                    below.flags, out);
}

static VkResult query_external(VkPhysicalDevice physical,
                               const VkPhysicalDeviceImageFormatInfo2 *info, unsigned type,
                               VkImageFormatProperties *limits,
                               VkExternalMemoryFeatureFlags *features)
{
    ImageShape shape = {
        .format = info->format, .tiling = info->tiling, .usage = info->usage, .flags = info->flags
    };
    if (!was_queried(type, &shape)) {
        AcquireSRWLockExclusive(&query_lock);
        queries[query_count++ % REMEMBERED_QUERIES] =
            (Query){ type, shape.format, shape.tiling, shape.usage, shape.flags };
        ReleaseSRWLockExclusive(&query_lock);
    }
    *features = external_features(adapter_behind(physical), type, &shape);
    if (!*features)
        return VK_ERROR_FORMAT_NOT_SUPPORTED;
    VkResult result = hook_vkGetPhysicalDeviceImageFormatProperties(
        physical, info->format, info->type, info->tiling, info->usage, info->flags, limits);
    if (result == VK_SUCCESS)
        limits->maxResourceSize = MAX_RESOURCE_SIZE;
    return result;
}

FOR_D3D VkResult hook_vkGetPhysicalDeviceImageFormatProperties2(
    VkPhysicalDevice physical, const VkPhysicalDeviceImageFormatInfo2 *info,
    VkImageFormatProperties2 *out)
{
    const VkPhysicalDeviceExternalImageFormatInfo *external =
        FIND(info, PHYSICAL_DEVICE_EXTERNAL_IMAGE_FORMAT_INFO);
    if (!external || !(external->handleType & WIN32_TYPES)) {
        VkPhysicalDeviceImageFormatInfo2 below = *info;
        return video_hide_from_query(adapter_behind(physical), &below)
                   ? vkGetPhysicalDeviceImageFormatProperties2(physical, &below, out)
                   : VK_ERROR_FORMAT_NOT_SUPPORTED;
    }

    const Adapter *adapter = adapter_behind(physical);
    if (!(offered_extensions(adapter) & EXTENSION_MEMORY))
        return VK_ERROR_FORMAT_NOT_SUPPORTED;
    VkExternalMemoryProperties properties = { .compatibleHandleTypes = external->handleType };
    VkResult result =
        query_external(physical, info, external->handleType, &out->imageFormatProperties,
                       &properties.externalMemoryFeatures);
    VkExternalImageFormatProperties *answer = (void *)FIND(out, EXTERNAL_IMAGE_FORMAT_PROPERTIES);
    if (answer && result == VK_SUCCESS)
        answer->externalMemoryProperties = properties;
    return result;
}

VkResult hook_vkGetPhysicalDeviceExternalImageFormatPropertiesNV(
    VkPhysicalDevice physical, VkFormat format, VkImageType type, VkImageTiling tiling,
    VkImageUsageFlags usage, VkImageCreateFlags flags,
    VkExternalMemoryHandleTypeFlagsNV handle_type, VkExternalImageFormatPropertiesNV *out)
{
    VkPhysicalDeviceImageFormatInfo2 info = {
        .format = format, .type = type, .tiling = tiling, .usage = usage, .flags = flags
    };
    *out = (VkExternalImageFormatPropertiesNV){ .compatibleHandleTypes = handle_type };
    return query_external(physical, &info, handle_types_from_nv(handle_type),
                          &out->imageFormatProperties, &out->externalMemoryFeatures);
}

void hook_vkGetPhysicalDeviceExternalSemaphoreProperties(
    VkPhysicalDevice physical, const VkPhysicalDeviceExternalSemaphoreInfo *info,
    VkExternalSemaphoreProperties *out)
{
    VkExternalSemaphoreFeatureFlags features = 0;
    if (info->handleType == VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_D3D11_FENCE_BIT)
        features = VK_EXTERNAL_SEMAPHORE_FEATURE_IMPORTABLE_BIT;
    if (info->handleType == VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_WIN32_BIT) {
        features = VK_EXTERNAL_SEMAPHORE_FEATURE_IMPORTABLE_BIT |
                   VK_EXTERNAL_SEMAPHORE_FEATURE_EXPORTABLE_BIT;
    }
    const VkSemaphoreTypeCreateInfo *type = FIND(info, SEMAPHORE_TYPE_CREATE_INFO);
    if (adapter_behind(physical)->gpu.denies_timelines && type &&
        type->semaphoreType == VK_SEMAPHORE_TYPE_TIMELINE &&
        info->handleType == VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_D3D11_FENCE_BIT)
        features = 0;
    out->externalSemaphoreFeatures = profile.no_fence ? 0 : features;
    out->compatibleHandleTypes = out->externalSemaphoreFeatures ? info->handleType : 0;
    out->exportFromImportedHandleTypes = 0;
}
