// The machine that the driver imitates. docs/stand-in.md says what each trait does.
#ifndef STANDIN_PROFILE_H
#define STANDIN_PROFILE_H

#include <stdbool.h>
#include <windows.h>

// There may be two GPUs, and the Basic Render Driver.
enum { MAX_ADAPTERS = 3 };

typedef enum Encoder { ENCODER_NONE, ENCODER_NVENC, ENCODER_MEDIA_FOUNDATION } Encoder;

typedef struct Gpu {
    const char *name; // NULL leaves lavapipe's identity as it is
    UINT vendor, device, driver_id;
    bool integrated;
    Encoder encoder;

    bool planar_reset;     // using a planar import resets the adapter
    bool video_layout;     // planar textures are laid out for the video engine
    bool queue_families;   // there are several, as lavapipe/queues.c makes them
    bool internal_queues;  // VK_KHR_internally_synchronized_queues
    bool denies_timelines; // the query does, though a fence imports as one
    bool single_textures;  // the decoder prefers separate textures to an array
    bool late_decoding;    // a picture is finished only when D3D11 uses its slice
    bool unordered_views;  // and not through a shader view
    bool no_decoder_views; // a decoder's array can have no shader view
    bool no_av1, no_decoder;
} Gpu;

typedef struct Profile {
    const char *name;
    int gpu_count;
    Gpu gpus[MAX_ADAPTERS]; // in DXGI's order, and then the Basic Render Driver

    // What is listed
    bool two_adapters;
    bool basic_render;       // DXGI lists the Basic Render Driver
    bool listed_twice;       // and, before all, the first GPU under another LUID
    bool dozen;              // Vulkan lists Dozen first, with the GPU's LUID
    bool first_device_fails; // the first that Vulkan lists cannot be opened
    bool hdr_desktop;        // its output is in scRGB
    bool two_displays;       // the screen's right half is a second output, in HDR mode
    bool no_hdr10;           // no swapchain takes HDR10, whatever the output says

    // What can be shared
    bool no_nt;            // Vulkan cannot import D3D11_TEXTURE
    bool no_kmt;           // Vulkan cannot import D3D11_TEXTURE_KMT
    bool nv_only;          // the NV memory extensions replace the KHR one
    bool no_fence;         // neither API shares fences
    bool no_array_sharing; // D3D11 refuses a shared array
    bool no_storage;       // imported images cannot have storage usage
    bool no_sharing;       // no memory can be shared
    bool no_win32_memory;  // Vulkan lacks the extension, and a shared texture is a crash
    bool rgba_only;        // D3D11 has no extended resource sharing
    bool zero_type_bits;   // no memory type fits a D3D handle
    bool small_arrays;     // a texture of many layers fails to import
    bool planar_refused;   // so does one of two planes
    bool imports_refused;  // so does any

    // What goes wrong in use
    bool planar_garbage;     // a planar import succeeds and shows other memory
    bool planar_compressed;  // a planar import shows flat regions wrongly
    bool planar_device_lost; // using a planar import loses the device
    bool storage_needs_uav;  // storage writes are wrong unless D3D11 could make them too
    bool stale_imports;      // only the first picture crosses
    bool dead_fence;         // neither API sees the other's signals
    bool quiet_polls;        // a wait of no length does not report a lost device
    bool coarse_timers;      // sleeps and timed waits last whole ticks of 15.6 ms
} Profile;

extern Profile profile;

// `names` are joined by '+'. The first chooses the GPUs, and each adds its traits to all of them.
// Returns false if one is unknown.
bool profile_init(const char *names);

LUID adapter_luid(int adapter);

#endif
