// A stream is all the textures of one shape that are wanted in one way. It has one route, and
// keeps the surfaces that the route needs.
#ifndef D3D11VK_STREAM_H
#define D3D11VK_STREAM_H

#include "surface.h"

// Compared as bytes, so it has no padding.
typedef struct Request {
    D3D11_TEXTURE2D_DESC desc;
    D3D11VkAccess access;
    uint32_t flags;
    D3D11VkRoute route;
    VkImageUsageFlags usage, optional_usage;
} Request;

// Host-visible memory that holds a picture's planes one after the other, with no padding.
typedef struct Buffer {
    VkBuffer buffer;
    VkDeviceMemory memory;
    uint8_t *bytes;
} Buffer;

// A surface that stands in for the producer's texture, on the routes that copy.
typedef struct Stage {
    struct Stage *next;
    Stream *stream;
    Surface *surface;

    // While Vulkan writes: where the picture goes on release.
    Image target;
    uint32_t target_slice;
    uint64_t target_key;

    // The system route's.
    Buffer buffer;
    VkCommandBuffer download;
    VkFence uploaded;
    bool uploading;
} Stage;

enum { STREAM_BUCKETS = 128 };

struct Stream {
    Stream *next;
    D3D11VkBridge *bridge;
    Request request;
    const D3D11VkFormat *format;
    D3D11VkPlan plan;
    uint64_t last_frame; // the bridge's count when it was last used

    Surface *imports[STREAM_BUCKETS]; // the direct route's, by texture
    Stage *stages;                    // those that are idle
    uint32_t stages_held;
    ID3D11Texture2D *scratch; // a staging or bindable texture, or the touch-decoded target
};

// stream.c
D3D11VkResult dv_stream_get(D3D11VkBridge *bridge, const Request *request, Stream **stream);
// Makes a stream that follows `plan` without question.
D3D11VkResult dv_stream_add(D3D11VkBridge *bridge, const Request *request, const D3D11VkPlan *plan,
                            Stream **stream);
// Frees imports of textures that nobody else holds and streams that have gone quiet; with `all`,
// whatever else is idle too.
void dv_streams_sweep(D3D11VkBridge *bridge, bool all);
void dv_streams_destroy(D3D11VkBridge *bridge);
// The description of a single texture of the stream's format and size, which is not shared.
D3D11_TEXTURE2D_DESC dv_plain_desc(const D3D11_TEXTURE2D_DESC *like, UINT bind_flags);

// plan.c: chooses, proves and logs the route.
D3D11VkResult dv_choose_plan(D3D11VkBridge *bridge, const Request *request, D3D11VkPlan *plan);

// import.c
D3D11VkResult dv_make_request(const D3D11VkBridge *bridge, const D3D11_TEXTURE2D_DESC *desc,
                              const D3D11VkImportParams *params, Request *request);
// `known` is NULL, or a point at which D3D11 has finished with the texture.
D3D11VkResult dv_import(D3D11VkBridge *bridge, const D3D11VkImportParams *params,
                        const Point *known, D3D11VkFrame *frame);
D3D11VkResult dv_stream_import(Stream *stream, const D3D11VkImportParams *params,
                               const Point *known, Slot **slot);
D3D11VkResult dv_import_texture(Surface *surface, uint32_t index, ID3D11Texture2D *texture,
                                HANDLE handle);
D3D11VkResult dv_check_device(const D3D11VkBridge *bridge, ID3D11Texture2D *texture);

// stage.c
D3D11VkResult dv_stage_import(Stream *stream, const D3D11VkImportParams *params, Slot **slot);
// Changes the key that the producer's texture gets when a slot for writing is released.
void dv_set_release_key(Slot *slot, uint64_t key);
void dv_stage_destroy(Stage *stage);
// The description of the shared texture behind image `index` of a plan that copies on the GPU.
D3D11_TEXTURE2D_DESC dv_stage_desc(const Request *request, const D3D11VkPlan *plan, uint32_t index);
void dv_copy_slice(D3D11VkBridge *bridge, ID3D11Texture2D *to, uint32_t to_slice,
                   ID3D11Texture2D *from, uint32_t from_slice);

// planes.c: draws a slice into a texture for each plane, or the other way.
D3D11VkResult dv_split_planes(Stream *stream, ID3D11Texture2D *from, uint32_t slice, Image *planes);
D3D11VkResult dv_join_planes(Stream *stream, Image *planes, ID3D11Texture2D *to, uint32_t slice);
void dv_shaders_destroy(D3D11VkBridge *bridge);

// system.c
size_t dv_picture_bytes(const D3D11VkFormat *format, uint32_t width, uint32_t height);
D3D11VkResult dv_buffer_create(D3D11VkBridge *bridge, size_t size, Buffer *buffer);
void dv_buffer_destroy(D3D11VkBridge *bridge, Buffer *buffer);
// Records a copy between a buffer and a slot. The slot is in GENERAL, unless it is `fresh`.
D3D11VkResult dv_record_transfer(const Slot *slot, const Buffer *buffer, bool upload, bool fresh,
                                 VkCommandBuffer *commands);
// Moves a slice to or from bytes laid out as a Buffer's, through `*staging`, which it may create.
D3D11VkResult dv_d3d_transfer(D3D11VkBridge *bridge, ID3D11Texture2D **staging,
                              ID3D11Texture2D *texture, uint32_t slice, uint8_t *bytes,
                              bool upload);
D3D11VkResult dv_system_create(Stage *stage);
D3D11VkResult dv_system_acquire(Stage *stage);
D3D11VkResult dv_system_download(Stage *stage);

// proof.c: runs known pixels along a plan on throwaway devices, unless a verdict is cached.
D3D11VkResult dv_prove(D3D11VkBridge *bridge, const Request *request, const D3D11VkPlan *plan);

// verdict.c
typedef enum Verdict { VERDICT_NONE, VERDICT_PASSED, VERDICT_FAILED } Verdict;

// Opens the record for `key`, which keeps others from proving the same. NULL if it cannot be had.
HANDLE dv_verdict_open(const char *key, uint32_t timeout_ms);
// FAILED comes with its reason as the thread's message. Both ignore a NULL record.
Verdict dv_verdict_read(HANDLE record, const char *key);
void dv_verdict_write(HANDLE record, const char *key, Verdict verdict, const char *reason);

#endif
