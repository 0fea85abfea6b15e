// A Linux Vulkan driver that wraps lavapipe. It is below the validation layer, so what it mends or
// adds is what the layer takes the hardware to be.
#ifndef STANDIN_WRAPPER_H
#define STANDIN_WRAPPER_H

#define VK_NO_PROTOTYPES

#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vk_icd.h>

#define LAVAPIPE_FUNCTIONS(X)                                                                      \
    X(BindImageMemory)                                                                             \
    X(BindImageMemory2)                                                                            \
    X(CreateDevice)                                                                                \
    X(CreateImage)                                                                                 \
    X(CreateImageView)                                                                             \
    X(CreateInstance)                                                                              \
    X(CreateSemaphore)                                                                             \
    X(DestroyDevice)                                                                               \
    X(DestroyImage)                                                                                \
    X(DestroyImageView)                                                                            \
    X(DestroySemaphore)                                                                            \
    X(EnumeratePhysicalDevices)                                                                    \
    X(GetDeviceProcAddr)                                                                           \
    X(GetImageMemoryRequirements)                                                                  \
    X(GetPhysicalDeviceQueueFamilyProperties)                                                      \
    X(GetPhysicalDeviceSurfaceCapabilities2KHR)                                                    \
    X(GetPhysicalDeviceSurfaceCapabilitiesKHR)                                                     \
    X(QueueBindSparse)                                                                             \
    X(QueuePresentKHR)                                                                             \
    X(QueueSubmit)                                                                                 \
    X(QueueWaitIdle)                                                                               \
    X(WaitSemaphores)

// Each is noted when the loader asks for it. They are the same for every device.
typedef struct Lavapipe {
#define MEMBER(name) PFN_vk##name name;
    LAVAPIPE_FUNCTIONS(MEMBER)
#undef MEMBER
} Lavapipe;

extern Lavapipe lavapipe;

typedef struct Override {
    const char *name;
    PFN_vkVoidFunction function;
} Override;

#define OVERRIDE(name, function) { #name, (PFN_vkVoidFunction)(function) }

// Each ends with a NULL name.
extern const Override plane_overrides[], queue_overrides[], surface_overrides[];

// Ends the process, when the driver itself cannot go on.
_Noreturn void give_up(const char *why);

// Zeroed memory. The driver does not go on without it.
void *allocate(size_t size);

const void *find_struct(const void *chain, VkStructureType type);
#define FIND(chain, type) find_struct(chain, VK_STRUCTURE_TYPE_##type)

// The start of what is remembered about an object.
typedef struct Record {
    struct Record *next;
    const void *handle;
} Record;

typedef struct Records {
    pthread_mutex_t lock;
    Record *first;
} Records;

#define NO_RECORDS { PTHREAD_MUTEX_INITIALIZER, NULL }

void *record_add(Records *records, const void *handle, size_t size);
void *record_find(Records *records, const void *handle);
// The caller frees what this returns.
void *record_take(Records *records, const void *handle);

#endif
