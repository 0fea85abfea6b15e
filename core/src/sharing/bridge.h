// The inside of a bridge, its lock, its log and its end.
//
// The host's D3D11 lock guards all of it, except what never changes and what has a lock of its own.
// No wait holds that lock. A function that is said to WAIT lets it go meanwhile, so its caller must
// first have claimed whatever it goes on to use.
#ifndef D3D11VK_SHARING_BRIDGE_H
#define D3D11VK_SHARING_BRIDGE_H

#include "sharing/device.h"

enum {
    DEFAULT_TIMEOUT_MS = 4000,
    // How many time-outs Vulkan's work may take: it is the caller's own, and may be slow.
    VULKAN_PATIENCE = 30,
    // Windows resets a GPU that works on one thing for 2 s. So a queue that has stood still for
    // this long, and for as long as its time-out, waits for something that will not come.
    DEAD_QUEUE_MS = 60 * 1000,
    MAX_IDLE_QUERIES = 8,
    // How long something waits to ride with the next submission: longer than a film's frame lasts.
    DEFER_MS = 50,
    // How often a wait that an event ends looks for a lost device or a time-out.
    WAIT_PIECE_MS = 100,
};

// choosing/workarounds.c says which driver gets each, and why.
typedef enum Workaround {
    WORKAROUND_TOUCH_DECODED = 1 << 0,
    WORKAROUND_PLAIN_FENCE_QUERY = 1 << 1,
    WORKAROUND_NO_SHARED_ARRAYS = 1 << 2,
    WORKAROUND_ASK_FIRST = 1 << 3,
    WORKAROUND_VIDEO_ENCODE_USAGE = 1 << 4,
    WORKAROUND_NO_DECODER_VIEWS = 1 << 5,
} Workaround;

// A value of a timeline or of an imported fence.
typedef struct Point {
    VkSemaphore semaphore;
    uint64_t value;
} Point;

enum { MAX_POINTS = 2 * D3D11VK_MAX_PLANES, MAX_DEFERRED = 4 };

typedef struct Batch {
    Point waits[MAX_POINTS], signals[MAX_POINTS]; // those with no semaphore are left out
    VkCommandBuffer commands;
    // Optional. If `commands` would directly follow `before`, `joint` stands for both.
    VkCommandBuffer before, joint;
    VkFence fence;
    const VkWin32KeyedMutexAcquireReleaseInfoKHR *mutexes;
    bool joins; // whether deferred batches may wait for what this one does
} Batch;

// The order of a bridge's submissions. Its lock comes after the host's, and before the queue's.
typedef struct Order {
    SRWLOCK lock;
    Batch deferred[MAX_DEFERRED];
    uint32_t deferred_count;
    uint64_t promised; // the latest value of `to_d3d` that a batch has, deferred or not
    VkQueue queue;     // of the latest submission
    Point elsewhere;   // after the latest on a queue that is not the bridge's
    VkFence rider;     // that goes with the next submission which has no fence of its own
    uint64_t rides;    // how many such fences have gone
    bool failed;       // some values of `to_d3d` were promised, and will never be signalled
} Order;

typedef struct Completion Completion;

// For completions.c. `calling` comes before every other lock, and `lock` before the order's.
typedef struct Completions {
    SRWLOCK calling, lock;
    Completion *pending, *idle;
    PTP_TIMER timer;
    bool timing, stopped;
    uint64_t oldest_at_tick;
} Completions;

// A D3D11 fence that Vulkan has imported.
typedef struct Fence {
    ID3D11Fence *d3d;
    ID3D11Fence *watched; // the same fence, as any thread may read it
    HANDLE handle;
    VkSemaphore semaphore;
    volatile LONG64 value; // the latest whose signal was issued
    uint64_t markers;      // see events.h
} Fence;

typedef struct Watchdog Watchdog;
typedef struct Recycling Recycling;
typedef struct ConsumerFence ConsumerFence;
typedef struct CopyCommands CopyCommands;
typedef struct Mapping Mapping;
typedef struct Pipeline Pipeline;
typedef struct Stream Stream;

struct D3D11VkBridge {
    D3D11VkBridge *next; // of the process
    D3D11VkBridgeParams params;
    uint32_t d3d_patience_ms; // for the work of the bridge's own D3D11 device
    D3D11VkVulkan vulkan;     // without its lists, which are in `traits`
    VulkanTraits traits;
    Vk vk;
    VkDevice device;

    Device *shared;
    ID3D11Device *d3d;
    ID3D11DeviceContext *context;
    ID3D11DeviceContext4 *context4; // NULL before Windows 10
    ID3D11Multithread *multithread;
    ID3D11Query *queries[MAX_IDLE_QUERIES];
    uint32_t query_count;

    Driver driver;
    VkPhysicalDeviceProperties properties;
    VkPhysicalDeviceIDProperties id;
    VkPhysicalDeviceMemoryProperties memory;
    unsigned workarounds;
    bool same_adapter, computes;
    bool khr_memory, nv_memory, semaphores, keyed_mutexes; // the enabled extensions

    Order order;
    VkCommandPool command_pool;
    VkFence idle_fence;
    VkFence probe; // never submitted, so only a lost device can make it seem signalled

    bool fences;
    bool fences_are_dead; // they import, and do not work
    char no_fences_reason[256];
    Fence to_vulkan, to_d3d;
    Waiter waiter;                               // on `to_d3d`
    volatile LONG64 signal_ticks[FENCE_HISTORY]; // the device's clock at each signal to Vulkan
    Watchdog *watchdog;
    Recycling *recycling;
    Completions completions;

    volatile LONG status; // a D3D11VkResult
    Message status_message;
    SRWLOCK status_lock;

    // For choosing/losses.c. The times are those of frames of two planes, or 0.
    void (*note_end)(D3D11VkBridge *bridge); // may be NULL
    volatile LONG64 two_planes_first, two_planes_last;
    volatile LONG loss_is_noted;

    uint32_t held;               // frames
    Stream *streams;             // the most recently used first
    struct Layer *last_released; // if its release was deferred
    Mapping *mappings;
    ConsumerFence *consumer_fences;
    CopyCommands *copy_commands;
    Pipeline *pipelines;
    D3D11VkStats stats;
};

void dv_lock(D3D11VkBridge *bridge);
void dv_unlock(D3D11VkBridge *bridge);
// WAITs for a moment, between two looks at something. `pauses` starts at 0.
void dv_pause(D3D11VkBridge *bridge, unsigned *pauses);

PRINTF_LIKE(3)
void dv_log(const D3D11VkBridge *bridge, D3D11VkLogLevel level, const char *format, ...);
// Logs a wait or a signal, if the bridge traces. `action` is such as "D3D11 signals". These need
// no lock, and ignore a point with no semaphore.
void dv_trace_fence(const D3D11VkBridge *bridge, const char *action, const ID3D11Fence *fence,
                    uint64_t value);
void dv_trace_point(const D3D11VkBridge *bridge, const char *action, Point point);
// The same for what has no timeline: a keyed mutex and its key, a VkFence, a query.
void dv_trace(const D3D11VkBridge *bridge, const char *action, const char *kind, uint64_t object,
              uint64_t value);
// Whether a thread of the library's may submit to the queue.
bool dv_may_submit_any_time(const D3D11VkBridge *bridge);
// Ends the bridge for good with `result` and the thread's message, unless it has ended already.
void dv_end(D3D11VkBridge *bridge, D3D11VkResult result);
// What has ended the bridge, if anything has.
D3D11VkResult dv_status(const D3D11VkBridge *bridge);
// Fails with the way out if the devices cannot share memory at all.
D3D11VkResult dv_check_sharing(const D3D11VkBridge *bridge);

#endif
