// The rules of creating an image and giving it shared memory, by the KHR or the NV extension.
#ifndef D3D11VK_SHARING_IMAGE_H
#define D3D11VK_SHARING_IMAGE_H

#include "sharing/bridge.h"

typedef struct ImageSpec {
    VkExternalMemoryHandleTypeFlagBits handle_type; // 0 for an image that is not shared
    VkFormat format;
    uint32_t width, height, layers;
    VkImageUsageFlags usage;
    VkImageCreateFlags flags;
    uint64_t queue_families; // more than one makes it concurrent
} ImageSpec;

typedef struct Image {
    VkImage image;
    VkDeviceMemory memory;
    VkDeviceSize size;
    uint32_t memory_type;
    ID3D11Texture2D *texture; // held, since a KMT handle holds no reference to it
    IDXGIKeyedMutex *mutex;
} Image;

// Where an import's memory comes from.
typedef struct Source {
    HANDLE handle;
    const wchar_t *name;
    // The query for memory types takes no name, so it is given a handle to memory of the same kind.
    HANDLE like_handle;
    VkExternalMemoryHandleTypeFlagBits like_type;
    VkDeviceSize size, offset;
    uint32_t memory_type; // for the opaque types
} Source;

VkImageCreateFlags dv_image_flags(VkFormat format);
// Describes image `index` of a plan.
ImageSpec dv_plan_spec(const D3D11VkPlan *plan, VkExtent2D size, uint32_t index);

static inline bool dv_is_concurrent(uint64_t queue_families)
{
    return queue_families & (queue_families - 1);
}

// `feature` is IMPORTABLE or EXPORTABLE, and is ignored for an image that is not shared.
D3D11VkResult dv_image_supported(const D3D11VkBridge *bridge, const ImageSpec *spec,
                                 VkExternalMemoryFeatureFlags feature);
D3D11VkResult dv_memory_type(const D3D11VkBridge *bridge, uint32_t bits,
                             VkMemoryPropertyFlags required, VkMemoryPropertyFlags preferred,
                             uint32_t *index);

// Each of these leaves the image for dv_image_destroy if it fails.
// `export_info` is chained to the allocation.
D3D11VkResult dv_image_allocate(D3D11VkBridge *bridge, const ImageSpec *spec,
                                const void *export_info, Image *image);
D3D11VkResult dv_image_import(D3D11VkBridge *bridge, const ImageSpec *spec, const Source *source,
                              Image *image);
// `handle` is the texture's NT handle, or NULL to find or make one.
D3D11VkResult dv_image_import_texture(D3D11VkBridge *bridge, const ImageSpec *spec,
                                      ID3D11Texture2D *texture, HANDLE handle, Image *image);

// Takes a reference to the texture and its keyed mutex.
void dv_image_hold(Image *image, ID3D11Texture2D *texture);
void dv_image_destroy(D3D11VkBridge *bridge, Image *image);

#endif
