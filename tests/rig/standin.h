// State that every part of the stand-in driver shares: profile, counters, rules and faults.
#ifndef STANDIN_H
#define STANDIN_H

#include <d3d11_4.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

#define EXPORT __declspec(dllexport)
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

typedef struct Profile {
    const char *name;
    bool single_textures;    // the decoder prefers separate textures to an array
    bool no_nt;              // Vulkan cannot import D3D11_TEXTURE
    bool no_kmt;             // Vulkan cannot import D3D11_TEXTURE_KMT
    bool nv_only;            // the NV memory extensions replace the KHR one
    bool no_fence;           // neither API shares fences
    bool no_array_sharing;   // D3D11 refuses a shared array
    bool no_storage;         // imported images cannot have storage usage
    bool zero_type_bits;     // no memory type fits a D3D handle
    bool planar_garbage;     // a planar import succeeds and shows other memory
    bool planar_device_lost; // using a planar import loses the device
    bool two_adapters;       // Vulkan lists the decoder's adapter second
    bool no_sharing;         // nothing can be shared
    bool planar_reset;       // NVIDIA, where using a planar import resets the adapter,
    bool video_encode;       // unless it has video-encode usage
    bool planar_compressed;  // a planar import shows flat regions wrongly
    bool dead_fence;         // neither API sees the other's signals
    bool small_arrays;       // a texture of many layers fails to import
    bool rgba_only;          // D3D11 has no extended resource sharing
    bool queue_families;     // there are several, as lavapipe/queues.c makes them
} Profile;

extern Profile profile;

// Off for benchmarks: commands are then neither recorded nor checked.
extern bool checks_enabled;

typedef enum Counter {
    COUNTER_VIOLATIONS,
    COUNTER_IMPORTS,
    COUNTER_COPIED_BYTES,
    COUNTER_HOST_WAITS,
    COUNTER_DEVICES,
    COUNTER_VULKAN_OBJECTS,
    COUNTER_LIVE_OBJECTS,
    COUNTER_LIVE_IMPORTS,
    COUNTER_ALLOCATED_BYTES,
    COUNTER_FAULTS,
    COUNTER_SUBMITS,
    COUNTER_D3D_OBJECTS,
    COUNTER_SHADER_COMPILES,
    COUNTER_TEXTURE_SLICES,
    COUNTER_SHARED_TEXTURES,
    COUNTER_VULKAN_INSTANCES,
    COUNTER_COUNT,
} Counter;

void count(Counter counter, int64_t amount);

// Adds to a key of the run's statistics now, where `count` waits for the process to exit.
void report_count(const char *key, int64_t amount);

// reset.c. What was made in an earlier epoch has been lost.
void reset_init(const wchar_t *report);
LONG reset_epoch(void);
LONG reset_count(void);
// Counts the loss of one device to an import.
void reset_note(void);
// Ends `epoch`, and counts that. Returns false if it had ended already.
bool reset_adapter(LONG epoch);

#define CALLER __builtin_return_address(0)

HMODULE module_at(void *address);
bool is_product(void *address);
// Whether the code is DXVK's or the stand-in's own.
bool is_driver(void *address);

// Reports `rule`, a VUID or one of the rig's own names, unless `holds`. Returns `holds`.
__attribute__((format(__MINGW_PRINTF_FORMAT, 3, 4))) bool require(bool holds, const char *rule,
                                                                  const char *format, ...);

typedef enum Fault {
    FAULT_NONE,
    FAULT_CALL,        // the Nth call that the product makes fails
    FAULT_VULKAN_LOST, // the Nth submission by the product loses its device
    FAULT_D3D_LOST,    // the Nth fence signal by the product removes the D3D11 device
    FAULT_STUCK_FENCE, // the Nth fence signal by the product, and all after it, never happen
    FAULT_CRASH,       // the process dies at the Nth use of a planar import
    FAULT_IMPORT,      // the Nth planar import fails, and all after it
} Fault;

// Counts an occasion for `fault`, and says whether it strikes now.
bool fault_strikes(Fault fault, const char *function);

// The same, but only calls that return into one of the product's DLLs count.
bool fault_strikes_product(Fault fault, const char *function, void *return_address);
#define STRIKES(fault, function) fault_strikes_product(fault, function, CALLER)

// Whether `fault` has struck since it was armed.
bool fault_has_struck(Fault fault);

void fault_init(void);

// Zeroed memory. The driver does not go on without it.
void *allocate(size_t size);

#endif
