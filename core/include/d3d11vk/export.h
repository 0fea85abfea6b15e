// A pool of frames that Vulkan renders into and that other APIs and processes open.
// SPDX-License-Identifier: LGPL-2.1-or-later
#ifndef D3D11VK_EXPORT_H
#define D3D11VK_EXPORT_H

#include <d3d11vk/open.h>

typedef struct D3D11VkPool D3D11VkPool;

#define D3D11VK_MAX_POOL_FRAMES 64

typedef struct D3D11VkPoolParams {
    // D3D11_TEXTURE, the default, or D3D11_TEXTURE_KMT for Direct3D consumers. OPAQUE_WIN32 or
    // OPAQUE_WIN32_KMT, which need timeline semaphores, for Vulkan, OpenGL and CUDA.
    VkExternalMemoryHandleTypeFlagBits handle_type;

    DXGI_FORMAT format;
    // Of the picture. YUV frames are rounded up to even, and the D3D11 types further wherever
    // d3d11vk_fit_texture would.
    uint32_t width, height;
    uint32_t count;          // 0 means 4
    VkImageUsageFlags usage; // beyond SAMPLED, TRANSFER_SRC and TRANSFER_DST

    // For the D3D11 types.
    UINT bind_flags;    // beyond SHADER_RESOURCE
    D3D11VkRoute route; // AUTO means the bridge's
    // A keyed mutex in place of the fence. The consumer acquires with `consumer_key`, and releases
    // with `producer_key`.
    bool keyed_mutex;
    uint64_t producer_key, consumer_key;

    // For the NT types. By default handles are unnamed, not inherited, and allow reading and
    // writing. `access` takes DXGI_SHARED_RESOURCE_ and GENERIC_ rights. With the UTF-8 name N,
    // frame i is called "N-i" and its fence "N-i-fence".
    const SECURITY_ATTRIBUTES *attributes;
    DWORD access;
    const char *name;

    uint64_t reserved[8];
} D3D11VkPoolParams;

// One frame of a pool, as its consumer sees it. The pool owns every object and handle.
typedef struct D3D11VkExport {
    uint32_t index;
    D3D11VkDescription description;
    HANDLE handle;
    ID3D11Texture2D *texture; // NULL for the opaque types

    // The frame's own fence, or an OPAQUE_WIN32 timeline semaphore for the opaque types. The
    // consumer waits for `ready_value`, and signals `done_value` when it has finished. NULL with
    // a keyed mutex, and on drivers that share no fences: there the picture is complete already,
    // and the frame comes back through d3d11vk_pool_return.
    HANDLE fence_handle;
    ID3D11Fence *fence; // NULL for the opaque types
    uint64_t ready_value, done_value;

    // Rises when the pool has replaced what a dead consumer ruined: a fence that went to
    // UINT64_MAX, or a texture whose mutex was abandoned. The old objects and handles are then
    // gone.
    uint64_t generation;

    // The picture, at the top left. The description's size may be larger: see the pool's.
    uint32_t picture_width, picture_height;

    uint64_t reserved[6];
} D3D11VkExport;

// Makes every frame and handle at once. Fails with NAME_TAKEN, with INVALID for a name that is too
// long or malformed, and with UNSUPPORTED if the driver cannot share such frames.
D3D11VK_API D3D11VkResult d3d11vk_pool_create(D3D11VkBridge *bridge,
                                              const D3D11VkPoolParams *params, D3D11VkPool **pool);
// Present or release every acquired frame first. What a consumer has opened from an NT handle
// stays valid. NULL is ignored.
D3D11VK_API void d3d11vk_pool_destroy(D3D11VkPool *pool);

// Describes frame `index`, so that a consumer can open all frames beforehand. The values are 0.
D3D11VK_API D3D11VkResult d3d11vk_pool_describe(D3D11VkPool *pool, uint32_t index,
                                                D3D11VkExport *exported);

// Takes a frame that no consumer is using, for Vulkan to write. Waits if there is none, and fails
// with TIMEOUT if none comes back; the pool stays usable.
D3D11VK_API D3D11VkResult d3d11vk_pool_acquire(D3D11VkPool *pool, D3D11VkFrame *frame);

// Ends Vulkan's part as d3d11vk_release does, and hands the frame to the consumer. `recycle` is
// ignored.
D3D11VK_API D3D11VkResult d3d11vk_pool_present(D3D11VkPool *pool, D3D11VkFrame *frame,
                                               const D3D11VkReleaseParams *params,
                                               D3D11VkExport *exported);

// Takes a presented frame back in place of the `done_value` signal, or because its consumer dropped
// it or died. The consumer's work must have finished, or have been issued to the bridge's own
// immediate context.
D3D11VK_API D3D11VkResult d3d11vk_pool_return(D3D11VkPool *pool, uint32_t index);

#endif
