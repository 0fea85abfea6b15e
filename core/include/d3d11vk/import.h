// Lending a slice of a Direct3D 11 texture to Vulkan.
// SPDX-License-Identifier: LGPL-2.1-or-later
#ifndef D3D11VK_IMPORT_H
#define D3D11VK_IMPORT_H

#include <d3d11vk/bridge.h>
#include <d3d11vk/rgb.h>

typedef enum D3D11VkAccess {
    D3D11VK_ACCESS_READ,       // Vulkan must not write: a decoder still refers to its frames
    D3D11VK_ACCESS_WRITE,      // Vulkan writes the whole picture, and Direct3D gets it on release
    D3D11VK_ACCESS_READ_WRITE, // both
} D3D11VkAccess;

typedef enum D3D11VkImportFlags {
    // The consumer cannot address a layer. A slice of an array then costs one copy.
    D3D11VK_IMPORT_SINGLE_LAYER = 1 << 0,
    // The slice may be reused as soon as the call returns, which costs one copy. For reading only.
    D3D11VK_IMPORT_DETACHED = 1 << 1,
    // The consumer knows nothing of layers, crops or padding. The frame has one layer and exactly
    // the crop's size. That costs nothing if the texture is so already, and otherwise only the
    // copy of a route that copies. A YUV picture of odd size has an image for each plane.
    D3D11VK_IMPORT_ORDINARY = 1 << 2,
    // The import submits nothing to Vulkan, and the consumer uses the frame only through the calls
    // of submit.h. Without fences, and on the packed and system routes, it is acquired all the
    // same.
    D3D11VK_IMPORT_UNACQUIRED = 1 << 3,
} D3D11VkImportFlags;

typedef struct D3D11VkImportParams {
    // Required, and made by the bridge's device. d3d11vk_create_texture makes ones that need no
    // copy. Commands that write the slice must have been issued; they need not have finished.
    ID3D11Texture2D *texture;
    uint32_t slice;
    D3D11VkRect crop; // a width or height of 0 reaches to the texture's edge

    D3D11VkAccess access;
    uint32_t flags;     // D3D11VkImportFlags
    D3D11VkRoute route; // AUTO means the bridge's

    // Usage that the image must have, even at the price of a copy, and usage that it should have
    // if that is free. SAMPLED and TRANSFER_SRC are always there, and TRANSFER_DST for writing.
    VkImageUsageFlags usage, optional_usage;

    // For a texture with a keyed mutex, which you must not be holding: the key to acquire it with,
    // and the key that it is released with when the bridge has finished.
    uint64_t acquire_key, release_key;

    // The texture's NT handle, if its one CreateSharedHandle call has been made by something other
    // than this library. It stays yours.
    HANDLE shared_handle;

    union {
        // Asks for the crop of a YUV texture as one RGB image, which is only read. Its route is
        // `planes`, or `system` if that is named or nothing can be shared.
        const D3D11VkRgbParams *rgb;
        uint64_t rgb_word;
    };
    uint64_t reserved[7];
} D3D11VkImportParams;

// How the frames of one shape travel, and what they look like in Vulkan.
typedef struct D3D11VkPlan {
    D3D11VkRoute route;
    D3D11VkSync sync;
    VkExternalMemoryHandleTypeFlagBits handle_type; // 0 on the system route
    uint32_t copies;                                // for each frame

    // One image, which has two planes for YUV formats; or one image for each plane.
    uint32_t image_count;
    VkFormat formats[D3D11VK_MAX_PLANES];
    uint32_t layer_count;
    // A view of one plane must name its own usage, with VkImageViewUsageCreateInfo: the image may
    // have more than this, which the view's format lacks.
    VkImageUsageFlags usage;
    VkImageCreateFlags flags;
    // A bit for each family that may use the frames. With more than one the images are concurrent.
    // These are the bridge's, except for opaque memory that d3d11vk_image_open has imported.
    uint64_t queue_families;

    uint64_t reserved[3];
} D3D11VkPlan;

// A picture that Vulkan holds. Everything in it belongs to the bridge, and is valid until the
// frame is released. The struct may be moved.
typedef struct D3D11VkFrame {
    D3D11VkPlan plan;
    const D3D11VkFormat *format;

    // Optimally tiled, and in VK_IMAGE_LAYOUT_GENERAL. They are already acquired from Direct3D,
    // unless you asked otherwise.
    VkImage images[D3D11VK_MAX_PLANES];
    VkDeviceMemory memory[D3D11VK_MAX_PLANES];
    VkDeviceSize memory_sizes[D3D11VK_MAX_PLANES];
    uint32_t layer;         // the only one that you may touch
    uint32_t width, height; // of the image, padding included
    D3D11VkRect crop;       // the picture

    // A timeline: wait for `value` before you use the frame. Work that you submit to the bridge's
    // queue is in order already. You may signal higher values if you pass the highest on release.
    // NULL if the device has no timeline semaphores.
    VkSemaphore semaphore;
    uint64_t value;
    // A second timeline that says the same, for consumers that follow each image on its own.
    // NULL if there is one image.
    VkSemaphore second_semaphore;
    uint64_t second_value;

    void *internal;
    union {
        struct D3D11VkMapping *mapping; // NULL unless the frame is of one: see map.h
        uint64_t mapping_word;
    };

    VkImageView view; // of an RGB import's image; otherwise NULL
    // Images take turns, so keep what you make for them, such as descriptor sets, under this
    // number. It is never given to others, as a handle's value may be. While you hold a frame with
    // the number, its images and view are the same ones. At any other time they may have been
    // destroyed: do not use them, though you may destroy what you made of them.
    uint64_t images_id;
    uint64_t reserved[5];
} D3D11VkFrame;

// Hands a slice to Vulkan. On the direct route with fences this neither copies nor waits. The first
// import of each shape chooses a route, which may need a proof, and logs it. If that route then
// fails on a real texture, `auto` steps down to the next, so look at each frame's own plan.
//
// Keep the producer from writing the slice, by holding the decoder's frame, until you have called
// d3d11vk_release; a frame that is only read and whose plan has `copies` needs it no longer than
// this call. A slice may be imported again while it is held: on the direct route the frames then
// share image, layout and semaphore.
//
// Fails with INVALID for a bad parameter, UNSUPPORTED if the format is or if no allowed route
// works, and TIMEOUT or ABANDONED for a keyed mutex.
D3D11VK_API D3D11VkResult d3d11vk_import(D3D11VkBridge *bridge, const D3D11VkImportParams *params,
                                         D3D11VkFrame *frame);

// Chooses and proves the route as the first import would, for textures that need not exist yet.
// `params` may be NULL; its texture, slice, keys and handle are ignored, and so is its crop unless
// it asks for an ordinary image.
D3D11VK_API D3D11VkResult d3d11vk_prepare(D3D11VkBridge *bridge, const D3D11_TEXTURE2D_DESC *desc,
                                          const D3D11VkImportParams *params, D3D11VkPlan *plan);

typedef struct D3D11VkReleaseParams {
    // What marks the end of your work on the frame; its signal must have been submitted. NULL if
    // all that work was submitted to the bridge's queue, or has finished.
    VkSemaphore semaphore;
    uint64_t value;
    VkSemaphore second_semaphore;
    uint64_t second_value;

    // The layouts that you leave the images in. 0 means GENERAL.
    VkImageLayout layouts[D3D11VK_MAX_PLANES];

    // Optional. Keep the producer from the slice until this is called, and D3D11 need not wait for
    // Vulkan, so that decoding overlaps your work. It needs the bridge's `spare_frames`. If the
    // queue has a lock, and you name no semaphore but the frame's, the release then rides with the
    // next import's submission; after 50 ms with none, a thread of the library's submits it.
    // It is called exactly once, whatever the result: within this or a later call, or from another
    // thread, and at the latest when the bridge is destroyed. It must not call the library.
    void (*recycle)(void *opaque);
    void *recycle_opaque;

    uint64_t reserved[8];
} D3D11VkReleaseParams;

// Gives a frame back. Direct3D commands issued after this call run after your Vulkan work, so the
// decoder may have its frame back at once, unless you give `recycle`. `params` may be NULL. The
// frame is gone and zeroed whatever the result; after a failure what was written may be lost.
// A zeroed frame is ignored.
D3D11VK_API D3D11VkResult d3d11vk_release(D3D11VkBridge *bridge, D3D11VkFrame *frame,
                                          const D3D11VkReleaseParams *params);

// A value of a shared fence.
typedef struct D3D11VkFencePoint {
    ID3D11Fence *fence; // the bridge's; NULL if the driver shares no fences
    HANDLE handle;      // its NT handle, likewise
    uint64_t value;

    uint64_t reserved[4];
} D3D11VkFencePoint;

// For handing a texture that Vulkan has written and released to another device: gives a point that
// is reached when all D3D11 commands so far have finished. Only wait for it; never signal it.
// Where there is no fence, the call itself waits. The fence serves nothing else. If a consumer's
// lost device takes it to UINT64_MAX, later points are of a new one.
D3D11VK_API D3D11VkResult d3d11vk_signal(D3D11VkBridge *bridge, D3D11VkFencePoint *point);

#endif
