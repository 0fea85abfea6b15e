// A frame with a count of references, for frameworks in which many parties hold a frame and any
// thread may be the last. It keeps the producer's frame, and what your framework wraps around the
// images, for exactly as long as they are needed.
// SPDX-License-Identifier: LGPL-2.1-or-later
#ifndef D3D11VK_MAP_H
#define D3D11VK_MAP_H

#include <d3d11vk/import.h>

// The library allocates this, and only `data` and the frame's two values are yours to write.
typedef struct D3D11VkMapping {
    D3D11VkBridge *bridge;
    // For d3d11vk_submit and d3d11vk_acquire, which any threads may call at once and any number of
    // times. Never for d3d11vk_release.
    D3D11VkFrame frame;
    void *source; // NULL if the producer has had it back, because the picture is a copy
    void *data;   // the wrapper's, at first zeroed

    uint64_t reserved[4];
} D3D11VkMapping;

// What follows the layouts and timelines of a mapping's images: an AVVkFrame, a pl_tex. There is
// one for each mapping, however often the slice is mapped. The callbacks are optional, have no lock
// of the library's, and may call it for anything but this slice's mapping and unmapping.
typedef struct D3D11VkWrapper {
    size_t size; // of the mapping's `data`
    // Before anyone else can have the mapping. After a failure, `unwrap` is still called.
    D3D11VkResult (*wrap)(D3D11VkMapping *mapping, void *opaque);
    // After the last reference has gone. Says in `params`, which is zeroed, how the images were
    // left; `recycle` is ignored. The release goes ahead whatever the result.
    D3D11VkResult (*unwrap)(D3D11VkMapping *mapping, D3D11VkReleaseParams *params);

    uint64_t reserved[4];
} D3D11VkWrapper;

typedef struct D3D11VkMapParams {
    D3D11VkImportParams import;

    // Your reference to the producer's frame. The call takes it whatever the result, and `recycle`
    // gets it exactly once, when the producer may write the slice again: see
    // D3D11VkReleaseParams.recycle. Both may be NULL.
    void *source;
    void (*recycle)(void *source);

    // Any address that stands for the producer's pool while `source` lives; NULL means the texture.
    // All bridges count the slices that they have of one pool together, and each slice once.
    const void *pool;
    // How many the pool can do without. Once that many are held, a further one is copied if it is
    // only read and its route is `auto`. 0 means that none is copied, and that released slices are
    // kept back only while fewer than the bridge's `spare_frames` are out.
    uint32_t spare_slices;

    const D3D11VkWrapper *wrapper; // optional, and kept
    void *opaque;                  // for its `wrap`

    uint64_t reserved[8];
} D3D11VkMapParams;

// d3d11vk_import, giving one reference to a mapping. A slice that is still mapped in the same way
// and with no copy gives that mapping again, whose crop and source stay the first call's.
D3D11VK_API D3D11VkResult d3d11vk_map(D3D11VkBridge *bridge, const D3D11VkMapParams *params,
                                      D3D11VkMapping **mapping);
// Adds a reference to one that you have, and returns `mapping`.
D3D11VK_API D3D11VkMapping *d3d11vk_mapping_ref(D3D11VkMapping *mapping);
// Drops a reference. The last releases the frame, and the bridge must live until that returns.
// NULL is ignored.
D3D11VK_API D3D11VkResult d3d11vk_unmap(D3D11VkMapping *mapping);

// Gives Direct3D what Vulkan has written, as a release would, while references remain. The source
// may then be read, by an encoder too. Calling again does no harm. The images keep their picture,
// in GENERAL, and may still be read, but only after d3d11vk_acquire or within d3d11vk_submit;
// either may raise the frame's values. `params` may be NULL, and its `recycle` is ignored.
D3D11VK_API D3D11VkResult d3d11vk_hand_back(D3D11VkMapping *mapping,
                                            const D3D11VkReleaseParams *params);

// Vulkan waits for all that D3D11 was given before an import, an encoder's latest frame included.
// So a queue of render targets imports each texture two frames before its turn, where that helps.
typedef struct D3D11VkTargets D3D11VkTargets;

typedef struct D3D11VkTargetsParams {
    // Required. Takes a texture from your pool, and describes it in `params`, which is zeroed but
    // for an access of WRITE. It is called only within d3d11vk_targets_take. After a failure
    // `params` is ignored.
    D3D11VkResult (*allocate)(void *opaque, D3D11VkMapParams *params);
    void *opaque;
    bool no_look_ahead; // for a pool that has no textures to spare

    uint64_t reserved[4];
} D3D11VkTargetsParams;

D3D11VK_API D3D11VkResult d3d11vk_targets_create(D3D11VkBridge *bridge,
                                                 const D3D11VkTargetsParams *params,
                                                 D3D11VkTargets **targets);
// Recycles the textures that have not had their turn, which were never wrapped. Mappings that have
// been taken live on. NULL is ignored.
D3D11VK_API void d3d11vk_targets_destroy(D3D11VkTargets *targets);
// Gives the next target, wrapped within this call. Each is imported with D3D11VK_IMPORT_UNACQUIRED,
// so give that flag to d3d11vk_prepare too; `acquired` has it acquired before it is wrapped.
D3D11VK_API D3D11VkResult d3d11vk_targets_take(D3D11VkTargets *targets, bool acquired,
                                               D3D11VkMapping **mapping);

#endif
