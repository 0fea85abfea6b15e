// A bridge pairs one Direct3D 11 device with one Vulkan device.
// SPDX-License-Identifier: LGPL-2.1-or-later
#ifndef D3D11VK_BRIDGE_H
#define D3D11VK_BRIDGE_H

#include <d3d11vk/device.h>

typedef struct D3D11VkBridge D3D11VkBridge;

typedef enum D3D11VkBridgeFlags {
    // Trust the driver's own answers, and prove nothing. Two-plane imports still obey a ban, and
    // are still proven on drivers that they are reported to reset.
    D3D11VK_BRIDGE_SKIP_PROOFS = 1 << 0,
    // Neither read nor write cached verdicts, so that every stream is proven anew. A ban on
    // two-plane imports is still read and written.
    D3D11VK_BRIDGE_FRESH_PROOFS = 1 << 1,
    // Do without shared fences.
    D3D11VK_BRIDGE_NO_FENCES = 1 << 2,
    // Use the queue only within your calls, although it has a lock: for programs in which something
    // uses it without. See D3D11VkReleaseParams.recycle.
    D3D11VK_BRIDGE_NO_TIMED_SUBMITS = 1 << 3,
    // Log each wait and signal, with its fence and value, at D3D11VK_LOG_TRACE.
    D3D11VK_BRIDGE_TRACE = 1 << 4,
} D3D11VkBridgeFlags;

#define D3D11VK_MAX_SPARE_FRAMES 16

typedef struct D3D11VkBridgeParams {
    // Required. The bridge holds a reference, and uses the immediate context.
    ID3D11Device *d3d;
    // The lock around every use of that context; it guards the bridge too. It is taken before the
    // queue's lock, so do not call the bridge while you hold that one. The bridge lets go of it
    // for every proof and wait. If NULL, the bridge turns on the device's ID3D11Multithread
    // protection and uses that.
    void (*lock_d3d)(void *opaque);
    void (*unlock_d3d)(void *opaque);
    void *d3d_opaque;

    // Required, and copied. The device must outlive the bridge. If it is on another adapter, only
    // the system route works.
    const D3D11VkVulkan *vulkan;

    // The route of imports that name none. AUTO defers to the D3D11VK_ROUTE environment variable.
    // Naming DIRECT or COPY anywhere is consent to a two-plane import: see verdicts.h.
    D3D11VkRoute route;
    uint32_t flags; // D3D11VkBridgeFlags

    // How long Direct3D, a keyed mutex or another party's fence may keep the bridge waiting.
    // Vulkan work, which is your own, gets 30 times as long. 0 means the D3D11VK_TIMEOUT
    // environment variable; or else 4000, and then a minute for Direct3D's own work. A value
    // below 30000 costs one more D3D11 submission for each frame, which tells a signal that is
    // lost from one that is late.
    uint32_t timeout_ms;

    // How many frames every producer can do without, at most D3D11VK_MAX_SPARE_FRAMES. While you
    // hold fewer, the bridge may keep released ones: see D3D11VkReleaseParams.recycle.
    uint32_t spare_frames;

    // NULL writes all but debug messages to standard error.
    D3D11VkLog log;
    void *log_opaque;

    uint64_t reserved[8];
} D3D11VkBridgeParams;

// The first bridge on a driver proves its fences, which waits for both devices.
D3D11VK_API D3D11VkResult d3d11vk_bridge_create(const D3D11VkBridgeParams *params,
                                                D3D11VkBridge **bridge);

// Waits for the bridge's own GPU work, and frees it. Release every frame and destroy every pool
// and image first. Works after a device is lost. NULL is ignored.
D3D11VK_API void d3d11vk_bridge_destroy(D3D11VkBridge *bridge);

// OK, or the DEVICE_LOST or TIMEOUT that has ended the bridge. Frames that were in flight at the
// time have no picture, and nor has anything that was made from them. So ask after the CPU has
// waited for a result, such as a download or an encoder's packet, and before you deliver it: OK
// then means that every wait behind that result was met. Takes none of your locks.
D3D11VK_API D3D11VkResult d3d11vk_bridge_status(D3D11VkBridge *bridge);

// The same of all bridges that a Vulkan device has now, for a reader who cannot tell where a
// picture came from. NULL asks of every bridge that the process has ever had: a program that stops
// at its first error asks that before it writes a result, and before it exits.
D3D11VK_API D3D11VkResult d3d11vk_status(VkDevice device);

// The bridge holds a reference to each texture that it has imported or drawn with,
// and lets go as imports
// continue once nobody else has one. This lets go now, and frees idle textures of its own. Call it
// after you free a decoder's pool. It waits for the queue if there is anything to free.
D3D11VK_API void d3d11vk_bridge_trim(D3D11VkBridge *bridge);

typedef struct D3D11VkStats {
    // Of the latest frame. `route` is AUTO before the first.
    D3D11VkRoute route;
    D3D11VkSync sync;
    VkExternalMemoryHandleTypeFlagBits handle_type;

    uint64_t frames;  // handed over, in either direction
    uint64_t copies;  // of a frame's pixels
    uint64_t waits;   // by the CPU, for a GPU or a consumer
    uint64_t imports; // of memory

    uint64_t reserved[8];
} D3D11VkStats;

D3D11VK_API void d3d11vk_bridge_stats(D3D11VkBridge *bridge, D3D11VkStats *stats);

// Deletes this user's cached verdicts. They are in %LOCALAPPDATA%\d3d11vk\verdicts, or the folder
// that the D3D11VK_VERDICTS environment variable names. Fails with DRIVER if one cannot be deleted.
D3D11VK_API D3D11VkResult d3d11vk_forget_verdicts(void);

#endif
