// A surface is the Vulkan side of one texture: its images, and a slot for each layer that tracks
// the layer's passage between the two APIs. Every frame is a slot of some surface.
#ifndef D3D11VK_SURFACE_H
#define D3D11VK_SURFACE_H

#include "bridge.h"

typedef struct ImageSpec {
    VkExternalMemoryHandleTypeFlagBits handle_type; // 0 for an image that is not shared
    VkFormat format;
    uint32_t width, height, layers;
    VkImageUsageFlags usage;
    VkImageCreateFlags flags;
    bool exclusive; // whatever queue families the bridge has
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

typedef struct Surface Surface;

// The commands that release a layer from one pair of layouts.
typedef struct Release {
    struct Release *next;
    VkImageLayout layouts[D3D11VK_MAX_PLANES];
    VkCommandBuffer commands;
} Release;

typedef struct Slot {
    Surface *surface;
    uint32_t layer;
    uint32_t holders;
    Point ready[D3D11VK_MAX_PLANES]; // a timeline for each image
    Point done; // for a party other than the bridge's D3D11 device, to signal on release
    VkCommandBuffer acquire;
    Release *releases;
    struct Slot **claim; // a pool's pointer to the slot, which its release clears
} Slot;

// What follows once Vulkan has let go of a slot, with the result so far.
typedef D3D11VkResult (*AfterRelease)(Slot *slot, D3D11VkResult result);

struct Surface {
    D3D11VkBridge *bridge;
    D3D11VkPlan plan;
    const D3D11VkFormat *format;
    uint32_t width, height;
    Image images[D3D11VK_MAX_PLANES];
    bool writes;
    bool exclusive;
    bool foreign;         // not the bridge's D3D11 device's, which therefore does not wait for it
    uint32_t held;        // slots
    uint64_t release_key; // of its keyed mutexes

    AfterRelease after_release;
    void *owner; // its stage, if it has one
    Surface *next;
    Slot slots[];
};

// image.c
VkImageCreateFlags dv_image_flags(VkFormat format);
// `feature` is IMPORTABLE or EXPORTABLE, and is ignored for an image that is not shared.
D3D11VkResult dv_image_supported(const D3D11VkBridge *bridge, const ImageSpec *spec,
                                 VkExternalMemoryFeatureFlags feature);
D3D11VkResult dv_memory_type(const D3D11VkBridge *bridge, uint32_t bits,
                             VkMemoryPropertyFlags required, VkMemoryPropertyFlags preferred,
                             uint32_t *index);
// `export_info` is chained to the allocation. On failure the image is left for dv_image_destroy.
D3D11VkResult dv_image_allocate(D3D11VkBridge *bridge, const ImageSpec *spec,
                                const void *export_info, Image *image);
D3D11VkResult dv_image_import(D3D11VkBridge *bridge, const ImageSpec *spec, const Source *source,
                              Image *image);
// Takes a reference to the texture and its keyed mutex.
void dv_image_hold(Image *image, ID3D11Texture2D *texture);
void dv_image_destroy(D3D11VkBridge *bridge, Image *image);

// surface.c
// A surface with no images yet, or NULL with the thread's message set.
Surface *dv_surface_new(D3D11VkBridge *bridge, const D3D11VkPlan *plan, DXGI_FORMAT format,
                        uint32_t width, uint32_t height, D3D11VkAccess access);
// The queue must have finished with it. NULL is ignored.
void dv_surface_destroy(Surface *surface);
// Describes image `index` of a plan.
ImageSpec dv_plan_spec(const D3D11VkPlan *plan, uint32_t width, uint32_t height, uint32_t index);
// Records a barrier on a slot's images. `from` has a layout for each.
void dv_record_barrier(const Slot *slot, VkCommandBuffer commands, const VkImageLayout *from,
                       uint32_t from_family, uint32_t to_family);
// Gives a slot to Vulkan with the batch's own commands, waits and fence.
D3D11VkResult dv_slot_begin(Slot *slot, Batch *batch);
// Takes a layer from outside Vulkan after `wait`, or with the keys if it has keyed mutexes.
D3D11VkResult dv_slot_acquire(Slot *slot, Point wait, uint64_t acquire_key, uint64_t release_key);
// Fills a frame in, and counts it.
void dv_slot_frame(Slot *slot, D3D11VkRect crop, D3D11VkFrame *frame);
// Checks and zeroes a frame, and releases its slot.
D3D11VkResult dv_frame_release(D3D11VkBridge *bridge, D3D11VkFrame *frame,
                               const D3D11VkReleaseParams *params);

#endif
