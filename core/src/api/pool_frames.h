// The inside of an export pool. pool.c rotates the frames; each kind of memory has a backend.
#ifndef D3D11VK_API_POOL_FRAMES_H
#define D3D11VK_API_POOL_FRAMES_H

#include "base/name.h"
#include "sharing/surface.h"

typedef enum PoolState {
    POOL_FREE,
    POOL_CLAIMED, // by a call that may WAIT
    POOL_RENDERING,
    POOL_PRESENTED,
} PoolState;

typedef struct PoolFrame {
    D3D11VkExport exported;
    PoolState state;
    Layer *layer;    // while rendering
    Layer *early;    // imported ahead of its turn, so that its acquire rides with a release
    uint64_t ticket; // the order in which frames were presented or given up
    bool signalled;  // the consumer's fence said that it has finished, so nothing is in flight
    bool watched;    // the pool's event is set when it does
    bool renewed;    // since it was last presented
    Point returned;  // where D3D11 had got to when the frame was returned
    bool owns_handle;

    IDXGIKeyedMutex *mutex;
    uint64_t key; // with which Vulkan is to get that
    bool key_is_known;

    Surface *surface; // for the opaque types
    VkSemaphore semaphore;
    VkCommandBuffer first_commands;
} PoolFrame;

typedef enum Whereabouts {
    FRAME_IS_AWAY,
    FRAME_IS_BACK,
    FRAME_IS_RUINED, // by a consumer that died
} Whereabouts;

typedef struct PoolBackend {
    // Makes what the frame lacks, which at first is everything. May WAIT.
    D3D11VkResult (*furnish)(D3D11VkPool *pool, PoolFrame *frame);
    // Of a frame that is free or presented.
    Whereabouts (*find)(D3D11VkPool *pool, PoolFrame *frame);
    // Drops what is ruined. May WAIT.
    D3D11VkResult (*discard)(D3D11VkPool *pool, PoolFrame *frame);
    // Has the pool's event set when the frame comes back. Returns false if it cannot.
    bool (*watch)(D3D11VkPool *pool, PoolFrame *frame);
    // The layer may be left unacquired.
    D3D11VkResult (*acquire)(D3D11VkPool *pool, PoolFrame *frame, Layer **layer);
    D3D11VkResult (*present)(D3D11VkPool *pool, PoolFrame *frame, D3D11VkFrame *rendered,
                             D3D11VkReleaseParams *params);
    // Optional. Raises the description's size to one that can be imported.
    void (*fit)(D3D11VkPool *pool);
} PoolBackend;

struct D3D11VkPool {
    D3D11VkBridge *bridge;
    const PoolBackend *backend;
    D3D11VkPoolParams params; // its pointers are to the next three
    char *name;
    SECURITY_ATTRIBUTES attributes;
    void *descriptor;
    D3D11VkDescription description;
    HANDLE event;
    uint32_t waiters;
    uint64_t tickets;
    PoolFrame frames[];
};

// Gives the name of a frame's memory, or of its fence, in `storage`; or NULL for an unnamed pool.
// Fails with NAME_TAKEN.
D3D11VkResult dv_pool_name(const D3D11VkPool *pool, const PoolFrame *frame, bool fence,
                           Name *storage, const wchar_t **name);
// Each lets go of one part of a frame. The queue must have finished with a semaphore.
void dv_pool_drop_fence(D3D11VkPool *pool, PoolFrame *frame);
void dv_pool_drop_texture(PoolFrame *frame);

#endif
