// The inside of an export pool. pool.c rotates the frames; each kind of memory has a backend.
#ifndef D3D11VK_POOL_H
#define D3D11VK_POOL_H

#include "stream.h"

typedef enum PoolState { POOL_FREE, POOL_RENDERING, POOL_PRESENTED } PoolState;

typedef struct PoolFrame {
    D3D11VkExport exported;
    PoolState state;
    Slot *slot;      // while rendering
    uint64_t ticket; // the order in which frames were presented or given up
    bool signalled;  // the consumer's fence said that it has finished, so nothing is in flight
    bool watched;    // the pool's event is set when it does
    Point returned;  // where D3D11 had got to when the frame was returned
    bool owns_handle;
    uint64_t key; // that its mutex will next be released with

    Surface *surface; // for the opaque types
    VkSemaphore semaphore;
    VkCommandBuffer first_commands;
} PoolFrame;

typedef struct FrameNames {
    const wchar_t *memory, *fence; // NULL for an unnamed pool
} FrameNames;

typedef struct PoolBackend {
    D3D11VkResult (*create)(D3D11VkPool *pool, PoolFrame *frame, FrameNames names);
    // Whether the consumer has signalled that it has finished.
    bool (*is_done)(D3D11VkPool *pool, PoolFrame *frame);
    // Has the pool's event set when it does. May be NULL.
    void (*watch)(D3D11VkPool *pool, PoolFrame *frame);
    D3D11VkResult (*acquire)(D3D11VkPool *pool, PoolFrame *frame, D3D11VkFrame *out);
    D3D11VkResult (*present)(D3D11VkPool *pool, PoolFrame *frame, D3D11VkFrame *rendered,
                             const D3D11VkReleaseParams *params);
    DWORD poll_ms; // how long to wait for the event before looking again
} PoolBackend;

struct D3D11VkPool {
    D3D11VkBridge *bridge;
    const PoolBackend *backend;
    D3D11VkPoolParams params; // its pointers are valid only while the pool is being made
    D3D11VkDescription description;
    HANDLE event;
    uint32_t waiters;
    uint64_t tickets;
    PoolFrame frames[];
};

extern const PoolBackend dv_d3d_backend, dv_opaque_backend;

#endif
