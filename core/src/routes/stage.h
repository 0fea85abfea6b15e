// On the routes that copy, a picture passes through a stage. A few take turns, and each API waits
// for the other only when it comes to use one again.
#ifndef D3D11VK_ROUTES_STAGE_H
#define D3D11VK_ROUTES_STAGE_H

#include "routes/route.h"

// With one in each API's hands, the third lets the quicker API get ahead.
enum { GPU_ROTATION = 3 };

struct Stage {
    Stage *next;
    Stream *stream;
    const Route *route;
    Surface *surface;

    // The producer's slice: during an import, and for as long as Vulkan writes.
    Place place;
    IDXGIKeyedMutex *mutex;
    const Conversion *conversion; // during an import

    bool drained; // D3D11 has had the picture, and the stage is pinned

    // What the next use has to wait for.
    VkFence released; // in place of the layer's `given`, where the CPU waits
    bool releasing;   // whether that has been submitted
    Point d3d_done;   // after the copy back, if it is known
};

// A route's `claim`, `import`, `release` and `unpin`.
D3D11VkResult dv_stage_claim(Stream *stream, const Import *import, Layer **layer);
D3D11VkResult dv_stage_import(Stream *stream, const Import *import, Layer *layer);
D3D11VkResult dv_stage_release(Layer *layer, D3D11VkReleaseParams *params);
void dv_stage_unpin(Layer *layer);

// For a route's `create`: makes a texture that is shared as the plan says, and imports it.
// It has the `wanted` bindings too, if the driver allows.
D3D11VkResult dv_stage_share(Stage *stage, const ImageSpec *spec, DXGI_FORMAT format,
                             UINT bind_flags, UINT wanted, Image *image);
// A route's `create` and `move`, where the frame is one shared texture of the picture's format.
D3D11VkResult dv_stage_create_plain(Stage *stage);
void dv_stage_move_plain(Stage *stage, Place place, bool back);

// The queue must have finished with it. Its stream may have gone.
void dv_stage_destroy(D3D11VkBridge *bridge, Stage *stage);

#endif
