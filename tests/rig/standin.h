// State that every part of the stand-in driver shares: profile, counters, rules and faults.
#ifndef STANDIN_H
#define STANDIN_H

#include "control.h"
#include "profile.h"

#include <d3d11_4.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

#define EXPORT __declspec(dllexport)
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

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
    COUNTER_PLANAR_IMPORTS,
    COUNTER_VIDEO_IMPORTS,
    COUNTER_PADDED_TEXTURES,
    COUNTER_SHARED_DECODER_TEXTURES,
    COUNTER_DOZEN_DEVICES,
    COUNTER_COUNT,
} Counter;

void count(Counter counter, int64_t amount);

// Adds to a key of the run's statistics now, where `count` waits for the process to exit.
void report_count(const char *key, int64_t amount);

// reset.c. What was made in an earlier epoch has been lost.
void reset_init(const wchar_t *report);
LONG reset_epoch(int adapter);
bool reset_has_happened(void);
LONG reset_count(void);
// Counts the loss of one device to an import.
void reset_note(void);
// Ends `epoch`. Returns false if it had ended already.
bool reset_adapter(int adapter, LONG epoch, StandinCause cause);
bool reset_was_removal(int adapter, LONG epoch);

// patch.c. Replaces a method of every object of `object`'s class, and keeps DXVK's in `original`.
#define REPLACE(object, method, ours, original)                                                    \
    replace_slot((void *const *)&(object)->lpVtbl->method, (void *)(ours),                         \
                 (void **)&(original).method)
void replace_slot(void *const *slot, void *ours, void **original);

// Replaces a function that `module` imports. The module may be NULL.
void redirect_import(HMODULE module, const char *name, void *ours);

void timers_init(void);

// With video usage, the two APIs agree on a texture whose sides are multiples of these.
enum { VIDEO_WIDTH_STEP = 512, VIDEO_HEIGHT_STEP = 128 };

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
    FAULT_CALL,          // the Nth call that the product makes fails
    FAULT_VULKAN_LOST,   // the Nth submission by the product loses its device
    FAULT_D3D_LOST,      // the Nth fence signal by the product removes the D3D11 device
    FAULT_STUCK_FENCE,   // the Nth fence signal by the product, and all after it, never happen
    FAULT_CRASH,         // the process dies at the Nth use of a planar import
    FAULT_IMPORT,        // the Nth planar import fails, and all after it
    FAULT_LATE_FENCE,    // after the product's Nth fence signal, its queue stands still for a time
    FAULT_LATE_SUBMIT,   // so does Vulkan's, before its Nth submission
    FAULT_RESET,         // the Nth submission that uses an import resets the adapter
    FAULT_RESET_IN_USE,  // the same for planar imports, but not in a proof
    FAULT_D3D_HANG,      // at the product's Nth fence signal, its D3D11 device resets the adapter
    FAULT_FOREIGN_RESET, // or another program does
    FAULT_REMOVAL,       // or the driver is replaced
} Fault;

// Counts an occasion for `fault`, and says whether it strikes now.
bool fault_strikes(Fault fault, const char *function);

// The same, but only calls that return into one of the product's DLLs count.
bool fault_strikes_product(Fault fault, const char *function, void *return_address);
#define STRIKES(fault, function) fault_strikes_product(fault, function, CALLER)

// Whether `fault` has struck since it was armed.
bool fault_has_struck(Fault fault);

// How long a late queue stands still.
DWORD fault_milliseconds(void);

void fault_init(void);

// Whether this process is the product's prover.
bool is_prover(void);

// Ends the process, when the driver itself cannot go on.
__attribute__((format(__MINGW_PRINTF_FORMAT, 1, 2))) _Noreturn void give_up(const char *format,
                                                                            ...);

// Zeroed memory. The driver does not go on without it.
void *allocate(size_t size);

#endif
