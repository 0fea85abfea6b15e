// The inside of a bridge: its devices, its queue and its fences.
// The host's D3D11 lock guards all of it, except what is marked as the watchdog's to read.
#ifndef D3D11VK_INTERNAL_BRIDGE_H
#define D3D11VK_INTERNAL_BRIDGE_H

#include "vulkan.h"

enum {
    MAX_QUEUE_FAMILIES = 16,
    MAX_POINTS = 2 * D3D11VK_MAX_PLANES,
    // How many time-outs Vulkan's work may take: it is the caller's own, and may be slow.
    VULKAN_PATIENCE = 30,
    // How many signals to Vulkan are remembered, for telling a stuck fence from a slow consumer.
    SIGNAL_HISTORY = 256,
};

// A value of a timeline or of an imported fence.
typedef struct Point {
    VkSemaphore semaphore;
    uint64_t value;
} Point;

// A D3D11 fence that Vulkan has imported.
typedef struct Fence {
    ID3D11Fence *d3d;
    HANDLE handle;
    VkSemaphore semaphore;
    volatile LONG64 value; // the latest whose signal was issued; read by the watchdog
} Fence;

typedef struct Watchdog {
    PTP_TIMER timer;
    SRWLOCK lock;
    VkFence probe;     // never submitted; its status tells whether the device is lost
    uint64_t progress; // of both fences at the latest tick, if either was awaited
    ULONGLONG last_tick;
    uint32_t stalled_ms;
    // For each signal to Vulkan, the value from Vulkan that D3D11 has to get first.
    volatile LONG64 prerequisites[SIGNAL_HISTORY];
    ID3D11Device *rescuer;
} Watchdog;

typedef struct Parked {
    uint64_t value; // of the fence to D3D11, which says that Vulkan has finished with it
    void (*recycle)(void *opaque);
    void *opaque;
} Parked;

// A queue with a lock of its own, since frames leave it outside the host's.
typedef struct Parking {
    SRWLOCK lock;
    uint32_t first;
    volatile uint32_t count;
    Parked frames[2 * D3D11VK_MAX_SPARE_FRAMES];
} Parking;

typedef struct Stream Stream;
typedef struct Shaders Shaders;
typedef struct CopyCommands CopyCommands;

struct D3D11VkBridge {
    D3D11VkBridgeParams params;
    D3D11VkVulkan vulkan;
    Vk vk;
    VkDevice device;

    ID3D11Device *d3d;
    ID3D11DeviceContext *context;
    ID3D11DeviceContext4 *context4; // NULL before Windows 10
    ID3D11Multithread *multithread;
    ID3D11Query *query;

    DXGI_ADAPTER_DESC adapter;
    VkPhysicalDeviceProperties properties;
    VkPhysicalDeviceIDProperties id;
    VkPhysicalDeviceMemoryProperties memory;
    unsigned workarounds;
    bool same_adapter;
    bool khr_memory, nv_memory, semaphores, keyed_mutexes; // the enabled extensions
    const char *extensions[8];
    uint32_t families[MAX_QUEUE_FAMILIES];

    VkCommandPool command_pool;
    VkFence finished;
    bool finished_in_use;

    bool fences;
    Fence to_vulkan, to_d3d;
    volatile LONG64 awaited; // the value of `to_d3d` that later D3D11 commands are behind
    uint32_t held;           // frames
    Parking parking;
    char no_fences_reason[160];
    Watchdog watchdog;

    volatile LONG status; // a D3D11VkResult; read by the watchdog
    char status_message[MESSAGE_SIZE];
    SRWLOCK status_lock;

    Stream *streams; // the most recently used first
    Shaders *shaders;
    CopyCommands *copy_commands;
    D3D11VkStats stats;
};

// bridge.c
void dv_lock(D3D11VkBridge *bridge);
void dv_unlock(D3D11VkBridge *bridge);
PRINTF_LIKE(3) void dv_log(D3D11VkBridge *bridge, D3D11VkLogLevel level, const char *format, ...);
// Ends the bridge for good with `result` and the thread's message, unless it has ended already.
void dv_end(D3D11VkBridge *bridge, D3D11VkResult result);
// Unlocks at the end of a public call, and ends the bridge if the call lost a device.
D3D11VkResult dv_leave(D3D11VkBridge *bridge, D3D11VkResult result);
// Fails with the way out if the devices cannot share memory at all.
D3D11VkResult dv_check_sharing(const D3D11VkBridge *bridge);

// queue.c
typedef struct Batch {
    Point waits[MAX_POINTS], signals[MAX_POINTS]; // those with no semaphore are left out
    VkCommandBuffer commands;
    VkFence fence;
    const VkWin32KeyedMutexAcquireReleaseInfoKHR *mutexes;
} Batch;

D3D11VkResult dv_submit(D3D11VkBridge *bridge, const Batch *batch);
// Replaces `*commands` by a new buffer that is being recorded, and may be submitted while pending.
D3D11VkResult dv_begin_commands(D3D11VkBridge *bridge, VkCommandBuffer *commands);
// Frees the buffer and leaves NULL if it cannot be ended.
D3D11VkResult dv_end_commands(D3D11VkBridge *bridge, VkCommandBuffer *commands);
void dv_free_commands(D3D11VkBridge *bridge, VkCommandBuffer *commands);
D3D11VkResult dv_create_timeline(D3D11VkBridge *bridge, const void *next, VkSemaphore *semaphore);
D3D11VkResult dv_wait_fence(D3D11VkBridge *bridge, VkFence fence);
D3D11VkResult dv_finish_vulkan(D3D11VkBridge *bridge);
// Finishes the queue before objects are destroyed, keeping the thread's message. False means that
// the GPU may still use them, so that they have to be leaked.
bool dv_quiesce(D3D11VkBridge *bridge);

// fences.c
void dv_fences_create(D3D11VkBridge *bridge);
void dv_fences_destroy(D3D11VkBridge *bridge);
D3D11VkResult dv_create_d3d_fence(D3D11VkBridge *bridge, const SECURITY_ATTRIBUTES *attributes,
                                  const wchar_t *name, ID3D11Fence **fence, HANDLE *handle);
// Whether Vulkan can import or export this type of semaphore.
bool dv_semaphore_is_shareable(const D3D11VkBridge *bridge,
                               VkExternalSemaphoreHandleTypeFlagBits type,
                               VkExternalSemaphoreFeatureFlags feature);
// Ends D3D11's turn: gives the point after all commands so far, or with no fences waits for them.
D3D11VkResult dv_after_d3d(D3D11VkBridge *bridge, Point *point);
D3D11VkResult dv_finish_d3d(D3D11VkBridge *bridge);
// Keeps later D3D11 commands behind that value from Vulkan.
D3D11VkResult dv_d3d_await(D3D11VkBridge *bridge, uint64_t value);
// Whether D3D11 has been told to wait for Vulkan work that has not finished.
bool dv_d3d_awaits_vulkan(D3D11VkBridge *bridge);
D3D11VkResult dv_check_d3d(D3D11VkBridge *bridge);
// A NULL mutex is ignored.
D3D11VkResult dv_acquire_mutex(D3D11VkBridge *bridge, IDXGIKeyedMutex *mutex, uint64_t key);
D3D11VkResult dv_release_mutex(IDXGIKeyedMutex *mutex, uint64_t key, D3D11VkResult so_far);

// parking.c
bool dv_can_park(const D3D11VkBridge *bridge);
void dv_park(D3D11VkBridge *bridge, Parked frame);
// Has D3D11 wait for the oldest, so that no more than `frames` are parked and held together.
void dv_limit_parking(D3D11VkBridge *bridge, uint32_t frames);
// Recycles those that are safe to reuse. The host's lock must not be held.
void dv_unpark(D3D11VkBridge *bridge);

// watchdog.c
D3D11VkResult dv_watchdog_start(D3D11VkBridge *bridge);
void dv_watchdog_stop(D3D11VkBridge *bridge);

// copy.c
void dv_copy_destroy(D3D11VkBridge *bridge);

#endif
