// A surface is the Vulkan images behind some frames, and the state of each of their layers.
// Every frame is one layer of a surface.
#ifndef D3D11VK_SHARING_SURFACE_H
#define D3D11VK_SHARING_SURFACE_H

#include "sharing/image.h"

typedef struct Surface Surface;

// The commands that release a layer from one pair of layouts.
typedef struct Release {
    struct Release *next;
    VkImageLayout layouts[D3D11VK_MAX_PLANES];
    VkCommandBuffer commands;
} Release;

// What the caller of an import wants done after that frame's release, with the result so far.
typedef struct Sequel {
    D3D11VkResult (*run)(void *opaque, D3D11VkResult result);
    void *opaque;
} Sequel;

// The commands that release another layer and acquire this one, with one barrier call.
typedef struct Joint {
    uint64_t surface_id; // of the other layer; 0 if the commands are not recorded yet
    uint32_t index;
    VkCommandBuffer commands;
} Joint;

// A decoder's slices follow each other in no fixed order.
enum { MAX_JOINTS = 8 };

typedef struct Layer {
    Surface *surface;
    uint32_t index;
    uint32_t holders;
    bool unacquired; // it has holders, and yet Vulkan owns it only within their submissions
    bool uncounted;  // it is to be written, and has not been used
    bool pinned;     // it has been released, and its images have to keep their picture
    Point written;   // what an acquire waits for
    uint64_t given;  // the value of the fence to D3D11 after its latest release
    Point ready[D3D11VK_MAX_PLANES]; // a timeline for each image
    Point done; // for a party other than the bridge's D3D11 device, to signal on release
    Sequel sequel;
    VkCommandBuffer acquire;
    Release *releases;
    Joint joints[MAX_JOINTS];
} Layer;

struct Surface {
    D3D11VkBridge *bridge;
    D3D11VkPlan plan;
    const D3D11VkFormat *format;
    VkExtent2D size;
    Image images[D3D11VK_MAX_PLANES];
    VkImageView view; // only for RGB that was asked for
    uint64_t id;
    bool writes;
    bool acquires_late;   // its frames are asked for as unacquired ones
    uint32_t held;        // layers
    uint64_t release_key; // that the caller's keyed mutex gets

    // The images that pass between the APIs. They are `images` unless the owner says otherwise.
    Image *shared;
    uint32_t shared_count;
    bool own_mutexes; // those of `shared` are not the caller's, and always have the key 0

    Stream *stream; // NULL if no route has made it
    void *owner;
    // Optional. Records what comes after the acquiring barrier, or before the releasing one.
    void (*record)(const Layer *layer, VkCommandBuffer commands, bool acquiring);
    // Ends a layer's stay in Vulkan, with dv_layer_give. May WAIT, and may take `recycle`.
    D3D11VkResult (*release)(Layer *layer, D3D11VkReleaseParams *params);

    Layer layers[];
};

// Makes a surface with no images yet.
D3D11VkResult dv_surface_create(D3D11VkBridge *bridge, const D3D11VkPlan *plan, DXGI_FORMAT format,
                                VkExtent2D size, D3D11VkAccess access, Surface **surface);
// Gives it images that are Vulkan's alone.
D3D11VkResult dv_surface_allocate(Surface *surface);
// Gives its one image a view.
D3D11VkResult dv_surface_add_view(Surface *surface);
// The queue must have finished with it. NULL is ignored.
void dv_surface_destroy(Surface *surface);

#endif
