// Importing from a bare handle or a name, for frames from other APIs and processes.
// SPDX-License-Identifier: LGPL-2.1-or-later
#ifndef D3D11VK_OPEN_H
#define D3D11VK_OPEN_H

#include <d3d11vk/import.h>

// All that an importer needs to know of shared memory, apart from the handle. It holds no
// pointers, so it can be sent to another process as it is.
typedef struct D3D11VkDescription {
    // One of OPAQUE_WIN32, OPAQUE_WIN32_KMT, D3D11_TEXTURE, D3D11_TEXTURE_KMT, D3D12_RESOURCE and
    // D3D12_HEAP.
    VkExternalMemoryHandleTypeFlagBits handle_type;

    // A 2D, optimally tiled image of one level and one sample, padding included. A D3D11 texture
    // describes itself: for those, what is 0 here is filled in and the rest is checked.
    DXGI_FORMAT format;
    uint32_t width, height;
    uint32_t layer_count; // 0 means 1
    VkImageUsageFlags usage;

    // For the opaque types, which repeat the exporter's image and dedicated allocation exactly.
    VkImageCreateFlags flags;
    uint32_t memory_type;
    uint8_t device_uuid[VK_UUID_SIZE], driver_uuid[VK_UUID_SIZE];

    uint64_t size;   // of the memory, for the opaque types and D3D12_HEAP
    uint64_t offset; // of the image in a D3D12_HEAP

    // For the opaque types: 0 if the image is exclusive. Otherwise it is concurrent, and this has a
    // bit for each family in its list, which is in rising order.
    uint64_t queue_families;

    uint64_t reserved[7];
} D3D11VkDescription;

typedef struct D3D11VkOpenParams {
    D3D11VkDescription description;

    // A handle or a UTF-8 name, never both; the KMT types have no names. The handle stays yours,
    // and an NT one may be closed as soon as the call returns. The memory behind an
    // OPAQUE_WIN32_KMT handle must outlive the image.
    HANDLE handle;
    const char *name;

    // The producer's fence, if it has one, likewise: a D3D11 or D3D12 fence, or for the opaque
    // types an OPAQUE_WIN32 timeline semaphore. A name needs timeline semaphores, and fences that
    // work between the APIs.
    HANDLE fence_handle;
    const char *fence_name;

    D3D11VkAccess access;

    uint64_t reserved[8];
} D3D11VkOpenParams;

typedef struct D3D11VkImage D3D11VkImage;

// Imports shared memory, with no copy if the driver's verdicts allow that, whatever the bridge's
// route. Otherwise a D3D11 texture takes the next route that works, as its frames' plan shows.
// Each call gives an independent image. Fails with INVALID for a null, closed or wrong-kind handle,
// an unknown name or a description that cannot fit, and with UNSUPPORTED if there is no way in.
D3D11VK_API D3D11VkResult d3d11vk_image_open(D3D11VkBridge *bridge, const D3D11VkOpenParams *params,
                                             D3D11VkImage **image);
// Waits for the bridge's queue, and frees the image. Release its frames first. NULL is ignored.
D3D11VK_API void d3d11vk_image_close(D3D11VkImage *image);

typedef struct D3D11VkAcquireParams {
    uint32_t layer;
    D3D11VkRect crop;

    // The fence value that means that the picture is there, and the one to signal on release.
    // 0 means none. The CPU waits for the first, so that a dead producer is a time-out and not a
    // stuck queue.
    uint64_t ready_value, done_value;

    // For a D3D11 texture with a keyed mutex.
    uint64_t acquire_key, release_key;

    uint64_t reserved[8];
} D3D11VkAcquireParams;

// Takes a layer from its producer, as a frame for d3d11vk_release. `params` may be NULL.
// Fails with TIMEOUT or ABANDONED if the producer does not deliver.
D3D11VK_API D3D11VkResult d3d11vk_image_acquire(D3D11VkImage *image,
                                                const D3D11VkAcquireParams *params,
                                                D3D11VkFrame *frame);

#endif
