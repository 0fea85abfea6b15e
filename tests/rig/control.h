// What a test may ask of the stand-in driver. The functions are exports of standin.dll, which a
// test finds with GetProcAddress so that it also starts on a real Windows machine.
#ifndef STANDIN_CONTROL_H
#define STANDIN_CONTROL_H

#include <dxgi1_5.h>
#include <stdbool.h>
#include <stdint.h>
#include <windows.h>

// standin_count: a key of `tools/rig run --stats`, or one of: devices, vulkan_objects (ever made),
// live_objects, live_imports, allocated_bytes (ever, by either API, less imports), faults.
// All but gpu_resets are the calling process's own.
typedef int64_t (*StandinCount)(const char *key);

// standin_expect: until it is called with NULL, breaking the named rules is not a violation.
// Returns how often those named in the previous call were broken.
typedef int (*StandinExpect)(const char *rule);

// standin_fault: arms a fault as `tools/rig run --fault` does, or disarms with NULL.
// Returns the name of the function in which the previous fault struck, or NULL.
typedef const char *(*StandinFault)(const char *fault);

// standin_relabel: makes a D3D11 texture's NT handle pass for a D3D12 resource or heap, which
// this stack cannot create. Returns the size of the memory.
typedef uint64_t (*StandinRelabel)(HANDLE handle, bool heap);

typedef enum StandinCause {
    STANDIN_OWN_RESET,     // one of the run's programs hung the GPU, which gpu_resets counts
    STANDIN_FOREIGN_RESET, // another program did
    STANDIN_REMOVAL,       // the driver was updated
} StandinCause;

// standin_reset: loses every device on a GPU, in every process of the run.
typedef void (*StandinReset)(int adapter, StandinCause cause);

// standin_encodes_early: whether an encoder that was given this slice of an ID3D11Texture2D now
// could read it before Vulkan has written it.
typedef bool (*StandinEncodesEarly)(void *texture, UINT slice);

// standin_decode: gives a slice of an ID3D11Texture2D its picture as the decoder does, late where
// the profile says so.
typedef void (*StandinDecode)(void *texture, UINT slice, const void *bytes, UINT pitch);

// standin_switch_hdr: turns a display's HDR mode on or off, for the calling process.
typedef void (*StandinSwitchHdr)(int display);

typedef struct StandinPresent {
    UINT width, height;
    DXGI_FORMAT format;
    DXGI_COLOR_SPACE_TYPE colour_space;
    DXGI_HDR_METADATA_HDR10 metadata; // zeros if there is none
    void *pixels;                     // with no padding; for the caller to free
} StandinPresent;

// standin_presented: what a flip-model swapchain last presented in the window or in a child of it,
// or false. The record begins at the first call.
typedef bool (*StandinPresented)(HWND window, StandinPresent *out);

#endif
