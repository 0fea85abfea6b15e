// An image that d3d11vk_image_open has made. open.c makes it, and acquire.c takes its frames.
#ifndef D3D11VK_API_OPENED_H
#define D3D11VK_API_OPENED_H

#include "routes/route.h"

// One layer's stay in Vulkan.
typedef struct Turn {
    D3D11VkImage *image;
    bool held;
    uint64_t done_value;
} Turn;

struct D3D11VkImage {
    D3D11VkBridge *bridge;
    VkExtent2D size;
    uint32_t layer_count;
    Turn *turns;

    // The memory's own import; or NULL, and then the texture goes by the request's route.
    Surface *surface;
    ID3D11Texture2D *texture; // the memory as D3D11 sees it, for the D3D11 types
    Request request;

    // The producer's fence, in whichever API can follow it.
    VkSemaphore semaphore;
    ID3D11Fence *fence;
};

#endif
