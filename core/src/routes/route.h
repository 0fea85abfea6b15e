// What a route is. A stream is all the textures of one shape that are wanted in one way; it has one
// route, and keeps what that route needs.
#ifndef D3D11VK_ROUTES_ROUTE_H
#define D3D11VK_ROUTES_ROUTE_H

#include "sharing/draw.h"
#include "sharing/surface.h"
#include "sharing/texture.h"

// Compared as bytes, so it has no padding.
typedef struct Request {
    D3D11_TEXTURE2D_DESC desc;
    VkExtent2D size;     // of the frames: the texture's, or for ordinary images the crop's
    uint32_t odd_origin; // whether that crop begins in the middle of a chroma sample
    D3D11VkAccess access;
    uint32_t flags;
    D3D11VkRoute route;
    uint32_t consent; // to a two-plane import
    VkImageUsageFlags usage, optional_usage;
    DXGI_FORMAT rgb; // what the picture is converted to, or 0
} Request;

// How one picture becomes RGB.
typedef struct Conversion {
    Shader shader;
    DrawConstants constants;
} Conversion;

// One frame that is asked for.
typedef struct Import {
    Place place; // of the part that the frame shows
    uint64_t acquire_key, release_key;
    HANDLE shared_handle;
    const Point *idle; // NULL, or a point at which D3D11 has finished with the texture
    Conversion conversion;
} Import;

typedef struct Stage Stage;
typedef struct Entry Entry;

typedef struct Route {
    const char *name;
    D3D11VkRoute id;
    bool imports_two_planes; // of a YUV picture, as one image
    bool makes_rgb;

    // Neither of these needs the lock.
    // Fails with the reason if the route cannot serve the request. Otherwise completes a plan that
    // has the consumer's usage. A route that makes its own textures has a way for each handle type.
    D3D11VkResult (*plan)(const D3D11VkBridge *bridge, const Request *request, uint32_t way,
                          D3D11VkPlan *plan);
    uint32_t ways;
    // Whether the driver says that it has all that the plan needs.
    D3D11VkResult (*check)(const D3D11VkBridge *bridge, const Request *request,
                           const D3D11VkPlan *plan);

    // Each of these may WAIT.
    // Finds or makes every object that a frame needs. If this fails, another route may work.
    D3D11VkResult (*claim)(Stream *stream, const Import *import, Layer **layer);
    // Gives the claimed layer to Vulkan, or on failure gives the claim up.
    D3D11VkResult (*import)(Stream *stream, const Import *import, Layer *layer);
    D3D11VkResult (*release)(Layer *layer, D3D11VkReleaseParams *params);
    // Optional. A layer that was pinned at its release keeps its claim until this. Meanwhile
    // `import` gives it to Vulkan again, for reading.
    void (*unpin)(Layer *layer);

    // The rest is for the routes that copy, whose last four are those of stage.h.
    size_t stage_size; // of the route's own struct, which starts with a Stage
    uint32_t rotation; // how many stages take turns
    // Gives the stage's surface its images. On failure the stage is left for `destroy`.
    D3D11VkResult (*create)(Stage *stage);
    // Issues the D3D11 commands that move a picture into the stage, or back.
    void (*move)(Stage *stage, Place place, bool back);
    // Optional. The CPU's part of that, which may WAIT: after the way in, and before the way back.
    D3D11VkResult (*carry)(Stage *stage, Place place, bool back);
    // Optional. Frees what `create` made beside the surface.
    void (*destroy)(D3D11VkBridge *bridge, Stage *stage);
} Route;

enum { STREAM_BUCKETS = 128 };

struct Stream {
    Stream *next;
    D3D11VkBridge *bridge;
    Request request;
    const D3D11VkFormat *format;
    const Route *route;
    uint32_t way;
    D3D11VkPlan plan;

    bool replaced;       // by a stream on another route; it stays only for its frames
    uint32_t users;      // calls that are under way
    uint64_t last_frame; // the bridge's count when it was last used

    Entry *entries[STREAM_BUCKETS]; // the producer's textures
    bool keeps_textures;            // whether it has ever had one
    Entry *scratch;                 // a texture of the route's own that has views, or NULL
    bool views_refused;             // of the producer's textures, so that the scratch is used
    ID3D11Texture2D *corner;        // for touch.c, or NULL
    Stage *stages;                  // those that are idle, the oldest first
    uint32_t stages_out;
};

static inline const D3D11VkFormat *dv_frame_format(const Request *request)
{
    return d3d11vk_format(request->rgb ? request->rgb : request->desc.Format);
}

static inline bool dv_reads(const Request *request)
{
    return request->access != D3D11VK_ACCESS_WRITE;
}

static inline bool dv_writes(const Request *request)
{
    return request->access != D3D11VK_ACCESS_READ;
}

// Whether writing a frame leaves nothing of the slice, but the padding of an odd size.
static inline bool dv_covers(const Request *request)
{
    uint32_t round = d3d11vk_format(request->desc.Format)->plane_count - 1;
    return !request->odd_origin &&
           ((request->size.width + round) & ~round) == request->desc.Width &&
           ((request->size.height + round) & ~round) == request->desc.Height;
}

#endif
