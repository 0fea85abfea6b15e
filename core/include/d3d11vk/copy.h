// One Vulkan copy between a frame and ordinary images, for consumers and producers that know
// nothing of layers, crops or two-plane images.
// SPDX-License-Identifier: LGPL-2.1-or-later
#ifndef D3D11VK_COPY_H
#define D3D11VK_COPY_H

#include <d3d11vk/import.h>

// One side of a copy.
typedef struct D3D11VkPicture {
    // One image with every plane, and then NULL; or one image for each plane.
    VkImage images[D3D11VK_MAX_PLANES];
    // The layouts that they are in. The copy leaves them in GENERAL.
    VkImageLayout layouts[D3D11VK_MAX_PLANES];
    uint32_t layer, x, y;

    // Timelines, or NULL. The copy waits for each value, and signals one more.
    VkSemaphore semaphores[D3D11VK_MAX_PLANES];
    uint64_t values[D3D11VK_MAX_PLANES];

    uint64_t reserved[4];
} D3D11VkPicture;

// A frame's crop as a picture in GENERAL with no semaphore, which the bridge's queue does not need.
D3D11VK_API D3D11VkPicture d3d11vk_frame_picture(const D3D11VkFrame *frame);

// Submits a copy to the bridge's queue, and does not wait. The rectangle must lie inside both
// pictures, whose images must live until the copy has finished.
D3D11VK_API D3D11VkResult d3d11vk_copy(D3D11VkBridge *bridge, DXGI_FORMAT format, uint32_t width,
                                       uint32_t height, const D3D11VkPicture *from,
                                       const D3D11VkPicture *to);

// Has `done` called when all that has been submitted to the bridge's queue so far has finished, or
// its device is lost. With a queue that has a lock, that adds no submission while frames
// keep coming. It is called once, in the order of these calls and with no lock of the library's:
// within a later d3d11vk_when_done, d3d11vk_finish, d3d11vk_bridge_trim or d3d11vk_bridge_destroy,
// or, where the queue may be used at any time, from a thread of the library's. It may release and
// unmap frames, but not make those four calls on this bridge. If this call fails, or the queue
// never finishes, it is not called.
D3D11VK_API D3D11VkResult d3d11vk_when_done(D3D11VkBridge *bridge, void (*done)(void *opaque),
                                            void *opaque);

// Waits until all that has been submitted to the bridge's queue has finished, and every `done` has
// returned. It then answers as d3d11vk_bridge_status does, so call it at the end of a stream.
D3D11VK_API D3D11VkResult d3d11vk_finish(D3D11VkBridge *bridge);

#endif
