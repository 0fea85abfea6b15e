// What the driver remembers about Vulkan objects, and what its Vulkan parts offer each other.
#ifndef STANDIN_VK_OBJECTS_H
#define STANDIN_VK_OBJECTS_H

#include "payload.h"

#include "vk_hooks.h"

#define HANDLE_TYPE(name) VK_EXTERNAL_MEMORY_HANDLE_TYPE_##name##_BIT

enum {
    OPAQUE_TYPES = HANDLE_TYPE(OPAQUE_WIN32) | HANDLE_TYPE(OPAQUE_WIN32_KMT),
    D3D11_TYPES = HANDLE_TYPE(D3D11_TEXTURE) | HANDLE_TYPE(D3D11_TEXTURE_KMT),
    D3D_TYPES = D3D11_TYPES | HANDLE_TYPE(D3D12_HEAP) | HANDLE_TYPE(D3D12_RESOURCE),
    WIN32_TYPES = OPAQUE_TYPES | D3D_TYPES,
    KMT_TYPES = HANDLE_TYPE(OPAQUE_WIN32_KMT) | HANDLE_TYPE(D3D11_TEXTURE_KMT),
    DEDICATED_ONLY_TYPES = D3D11_TYPES | HANDLE_TYPE(D3D12_RESOURCE),
};

// lavapipe has one memory type. The program sees a second, and D3D memory fits only that one, so
// that an import which guesses its type is caught.
enum { D3D_MEMORY_TYPE = 1 };

// VK_KHR_internally_synchronized_queues, which is newer than the headers.
#define INTERNAL_QUEUES_EXTENSION_NAME "VK_KHR_internally_synchronized_queues"
#define INTERNAL_QUEUES_FEATURES ((VkStructureType)1000504000)
enum { INTERNAL_QUEUE_BIT = 4 };

// The features of an extension that has only one.
typedef struct OneFeature {
    VkBaseOutStructure head;
    VkBool32 on;
} OneFeature;

typedef enum ObjectKind {
    OBJECT_INSTANCE,
    OBJECT_ADAPTER,
    OBJECT_DEVICE,
    OBJECT_QUEUE,
    OBJECT_IMAGE,
    OBJECT_VIEW,
    OBJECT_MEMORY,
    OBJECT_SEMAPHORE,
    OBJECT_COMMANDS,
    OBJECT_SET,
    OBJECT_POOL,
} ObjectKind;

// The start of every record.
typedef struct Object {
    struct Object *next;
    ObjectKind kind;
    const void *handle;
    const void *parent; // the pool or instance whose end is this object's end
    void *buffer;       // freed with the record
} Object;

// Makes a zeroed record of `size` bytes, in place of any earlier one for the handle.
void *object_add(ObjectKind kind, const void *handle, size_t size);
void *object_find(ObjectKind kind, const void *handle);
void object_remove(ObjectKind kind, const void *handle);
void object_remove_children(const void *parent);

const void *find_struct(const void *chain, VkStructureType type);
#define FIND(chain, type) find_struct(chain, VK_STRUCTURE_TYPE_##type)

// A structure that has been taken out of a chain for the length of a call.
typedef struct Hidden {
    VkBaseOutStructure *before, *structure;
} Hidden;

Hidden hide_struct(void *head, VkStructureType type);
void unhide_struct(Hidden hidden);
#define HIDE(head, type) hide_struct(head, VK_STRUCTURE_TYPE_##type)

typedef struct Instance {
    Object object;
    bool d3d; // DXVK's, as opposed to the program's
    bool nv_capabilities, debug_utils;
} Instance;

typedef struct Adapter {
    Object object;
    const Instance *instance;
    int index; // in DXGI's order
    enum { DRIVER_REAL, DRIVER_DOZEN, DRIVER_STRANGER } driver;
    bool fails; // to open
    Gpu gpu;    // its traits, of which only a real driver has any
} Adapter;

typedef enum Extension {
    EXTENSION_MEMORY = 1 << 0,
    EXTENSION_SEMAPHORE = 1 << 1,
    EXTENSION_KEYED_MUTEX = 1 << 2,
    EXTENSION_NV_BASE = 1 << 3,
    EXTENSION_NV_MEMORY = 1 << 4,
    EXTENSION_VIDEO = 1 << 5,
    EXTENSION_VIDEO_ENCODE = 1 << 6,
    EXTENSION_VIDEO_MAINTENANCE = 1 << 7,
    EXTENSION_INTERNAL_QUEUES = 1 << 8,
} Extension;

typedef struct Watcher Watcher;

typedef struct Device {
    Object object;
    VkDevice handle;
    VkPhysicalDevice physical;
    int adapter;
    const Gpu *gpu;
    bool d3d;
    unsigned extensions;
    bool timelines, video_maintenance; // the program enabled the feature
    LONG epoch;
    LONG plain_passes; // over two-plane imports that lack the video usage that they need
    volatile bool lost;
    SRWLOCK queues_lock; // shared by calls on its queues, and held alone while it is being lost
    struct Queue *queues;
} Device;

typedef struct Queue {
    Object object;
    struct Queue *sibling;
    VkQueue handle;
    Device *device;
    uint32_t family;
    bool internal; // synchronized by `lock`
    SRWLOCK lock;
    Watcher *watcher;
} Queue;

typedef enum Distortion {
    DISTORTION_NONE,
    DISTORTION_GARBAGE,     // nothing crosses
    DISTORTION_FLAT_BLOCKS, // these cross wrongly,
    DISTORTION_CHROMA,      // or the second plane does,
    DISTORTION_STORAGE,     // or what a shader stores
    DISTORTION_STALE,       // a layer crosses only until it is first released
} Distortion;

typedef struct Memory {
    Object object;
    Payload *payload;
    void *private_copy; // shown instead of the payload, if there is a distortion
    Distortion distortion;
    unsigned imported; // a handle type, or 0
    unsigned exportable;
    unsigned exported; // the NT types whose handle has been fetched
    HANDLE nt_handle;  // made at allocation, and waiting to be fetched
    VkImage dedicated;
} Memory;

typedef enum LayerState { LAYER_EXTERNAL, LAYER_ACQUIRED, LAYER_DISCARDED } LayerState;

typedef struct Ownership {
    enum { OWNER_NONE, OWNER_HOLDS, OWNER_AWAITED } state;
    uint32_t family;
    LayoutPair released; // while the family is awaited
} Ownership;

typedef struct Layer {
    LayerState state;
    Ownership owner;
    bool was_released;
    bool stored; // it has been a storage image since it was acquired
} Layer;

typedef struct Image {
    Object object; // its buffer is a Layer for each layer
    ImageShape shape;
    unsigned families; // a bit for each that shares a concurrent image, or 0
    unsigned handle_types;
    bool imported;
    VkDeviceMemory memory;
} Image;

// identity.c
const Adapter *adapter_behind(VkPhysicalDevice physical);
// The samplerYcbcrConversion of a chain, or NULL.
VkBool32 *find_ycbcr_feature(const void *chain);

// adapter.c
bool format_is_planar(uint32_t format);
unsigned handle_types_from_nv(VkExternalMemoryHandleTypeFlagsNV types);
VkExternalMemoryFeatureFlags external_features(const Adapter *adapter, unsigned type,
                                               const ImageShape *shape);
// The least that the specification lets a driver report.
#define MAX_RESOURCE_SIZE (UINT64_C(1) << 31)
bool was_queried(unsigned type, const ImageShape *shape);

// device.c
unsigned offered_extensions(const Adapter *adapter);
// What any of its devices may offer.
unsigned possible_extensions(const Instance *instance);
Extension extension_of_function(const char *name);

// import.c: opens what an allocation imports, or returns NULL having said why not.
Payload *open_import(const Device *device, const VkMemoryAllocateInfo *info, unsigned *type);

// video.c. Those that hide return false if what they have hidden is not allowed.
VkResult refuse_video_call(void);
bool video_is_asked(const ImageShape *shape);
bool video_layout_fits(const ImageShape *shape);
bool video_hide_from_query(const Adapter *adapter, VkPhysicalDeviceImageFormatInfo2 *info);
bool video_hide_from_image(const Device *device, VkImageCreateInfo *info);
VkResult video_create_view(VkDevice device, const VkImageViewCreateInfo *info,
                           const VkAllocationCallbacks *allocator, VkImageView *out);

// A layer of distorted memory that changes hands.
typedef struct Conversion {
    Memory *memory;
    uint32_t layer;
    bool releases, stored;
} Conversion;

// What follows from the commands of one batch.
typedef struct Replay {
    const Queue *queue;
    bool refused;
    bool uses_import, uses_planar; // of Direct3D's memory
    bool acquires_plain;           // a planar import without video usage
    size_t count;
    Conversion conversions[256];
} Replay;

// distortion.c. `image` is the dedicated one, or NULL.
Distortion distortion_of(const Device *device, const Image *image, const PayloadHeader *header);
void distortion_convert(Conversion conversion);

// pools.c: counts the sets as taken.
bool pool_has_room(VkDevice device, const VkDescriptorSetAllocateInfo *info);

// commands.c: checks a command buffer as it is submitted.
void replay_commands(VkCommandBuffer commands, Replay *replay);
void forget_acquires(Image *image);

// transfers.c: the bytes of a pixel, and of all of an image's.
unsigned texel_size(uint32_t format, VkImageAspectFlags aspect);
uint64_t image_bytes(const ImageShape *shape);

// semaphore.c: the timeline behind a binary semaphore that has imported a D3D fence, or NULL.
VkSemaphore hidden_timeline(VkSemaphore semaphore);

// loss.c
// Loses the device, or resets its adapter, if that follows from what the batch does with imports.
void lose_to_imports(const Replay *replay);
bool device_is_lost(Device *device);
// After a loss nothing can be released.
bool any_device_was_lost(void);
bool process_caused_reset(int adapter);
void watch_for_resets(void);

// queues.c. The caller frees the first's result.
VkDeviceQueueCreateInfo *queues_hide_flags(const VkDeviceCreateInfo *info, bool feature);
void queues_add(Device *device, const VkDeviceQueueCreateInfo *family);
// Around each call on a queue. The second is due unless the first finds the device lost.
bool queue_enter(Queue *queue);
VkResult queue_leave(Queue *queue, VkResult result);

// relay.c. A timeline with no payload is followed only so that a reset can end its waits.
void relay_attach(Device *device, VkSemaphore semaphore, Payload *payload);
void relay_detach(VkSemaphore semaphore);
void relay_detach_all(VkDevice device);
// Notes a signal that is about to be submitted. Returns false if a reset has ended the semaphore.
bool relay_promise(VkSemaphore semaphore, uint64_t value);
// Takes the semaphores that were lost a step towards UINT64_MAX.
void relay_end_lost(void);
Payload *relay_payload(VkSemaphore semaphore);
void relay_note_wait(VkSemaphore semaphore, uint64_t value);
// Waits until every shared semaphore has the value that the device's submissions wait for.
void relay_settle(VkDevice device);
// Passes on a value that the semaphore has reached.
void relay_publish(VkSemaphore semaphore, uint64_t value);
// Raises the semaphore from the host, and its peers with it.
void relay_signal(VkSemaphore semaphore, uint64_t value);
// Raises a D3D fence of the driver's own.
void relay_raise(Payload *payload, uint64_t value);

// watcher.c: carries out, in order, what follows from submitted work once it has finished.
void watch_signal(Queue *queue, VkSemaphore semaphore, uint64_t value);
void watch_mutex_release(Queue *queue, Memory *memory, uint64_t key);
// The queue's later work waits for this one.
void watch_conversion(Queue *queue, Conversion conversion);
void watcher_drain(Device *device, const void *object);
void watcher_stop(Device *device);

// How the D3D11 side tells the Vulkan side what DXVK is creating on this thread.
typedef struct Creation {
    const D3D11_TEXTURE2D_DESC1 *texture; // a new shared texture, or
    const Payload *existing;              // a texture being opened, or any shared fence
    Payload *made;                        // a reference to the new texture's payload
    bool fence;                           // any fence
} Creation;

extern _Thread_local Creation creation;

#endif
