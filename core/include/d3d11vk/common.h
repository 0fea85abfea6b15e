// Results, logging, formats, and the conventions of every call:
//
// - A parameter struct's zero value is its default. Zero the struct, then set what you need.
// - Structs end in `reserved` words, which you leave zero. New fields take their place, so a
//   struct never changes size.
// - Nothing that a parameter points to is kept after the call, unless its comment says so.
// - A call that fails leaves its outputs zeroed and sets the thread's d3d11vk_last_error().
// - Any call may be made from any thread, at the same time as any other, except that nothing
//   else may use an object while it is being destroyed.
//
// SPDX-License-Identifier: LGPL-2.1-or-later
#ifndef D3D11VK_COMMON_H
#define D3D11VK_COMMON_H

#include <d3d11_4.h>
#include <stdbool.h>
#include <stdint.h>
#include <vulkan/vulkan_core.h>

#if defined(D3D11VK_STATIC)
#define D3D11VK_LINKAGE
#elif defined(D3D11VK_BUILDING)
#define D3D11VK_LINKAGE __declspec(dllexport)
#else
#define D3D11VK_LINKAGE __declspec(dllimport)
#endif

#ifdef __cplusplus
#define D3D11VK_API extern "C" D3D11VK_LINKAGE
#else
#define D3D11VK_API D3D11VK_LINKAGE
#endif

#define D3D11VK_MAKE_VERSION(major, minor, patch) ((major) << 16 | (minor) << 8 | (patch))
#define D3D11VK_VERSION D3D11VK_MAKE_VERSION(0, 3, 0)

// The version of the library that is running, which may be later than D3D11VK_VERSION.
D3D11VK_API uint32_t d3d11vk_version(void);

typedef enum D3D11VkResult {
    D3D11VK_OK = 0,
    D3D11VK_ERROR_INVALID = -1,       // a parameter is wrong
    D3D11VK_ERROR_UNSUPPORTED = -2,   // this driver, device or texture cannot do it
    D3D11VK_ERROR_OUT_OF_MEMORY = -3, // of the CPU or the GPU; trying again may work
    D3D11VK_ERROR_DEVICE_LOST = -4,   // final: release the frames and destroy the bridge
    D3D11VK_ERROR_TIMEOUT = -5,       // a fence or keyed mutex did not come in time
    D3D11VK_ERROR_ABANDONED = -6,     // a keyed mutex's holder died; the texture is of no more use
    D3D11VK_ERROR_NAME_TAKEN = -7,    // another object has that name
    D3D11VK_ERROR_DRIVER = -8,        // a driver call failed in some other way
} D3D11VkResult;

// Why this thread's latest failed call failed, in UTF-8. Valid until the thread's next call.
D3D11VK_API const char *d3d11vk_last_error(void);

typedef enum D3D11VkLogLevel {
    D3D11VK_LOG_ERROR,   // a device was lost or stopped answering
    D3D11VK_LOG_WARNING, // a stream's route, when it copies, with the reason
    D3D11VK_LOG_INFO,    // a stream's route, when it does not
    D3D11VK_LOG_DEBUG,
    D3D11VK_LOG_TRACE, // each wait and signal; only a bridge with D3D11VK_BRIDGE_TRACE logs these
} D3D11VkLogLevel;

// May be called from any thread, with locks held, and must not call the library.
// `message` is one line of UTF-8 with no line end.
typedef void (*D3D11VkLog)(void *opaque, D3D11VkLogLevel level, const char *message);

typedef enum D3D11VkRoute {
    D3D11VK_ROUTE_AUTO,   // the first that works of direct, copy, planes, packed and system
    D3D11VK_ROUTE_DIRECT, // the texture itself is imported
    D3D11VK_ROUTE_COPY,   // one GPU copy to a shared texture of the same format
    D3D11VK_ROUTE_PLANES, // one shader pass to a shared texture for each plane
    D3D11VK_ROUTE_SYSTEM, // two copies through system memory
    D3D11VK_ROUTE_PACKED, // two shader passes, by way of one shared RGBA8 texture
} D3D11VkRoute;

typedef enum D3D11VkSync {
    D3D11VK_SYNC_FENCE, // shared fences: the CPU never waits
    D3D11VK_SYNC_KEYED, // the texture's keyed mutex
    D3D11VK_SYNC_CPU,   // the CPU waits for each side
} D3D11VkSync;

// The names that logs and options use. The strings are static; an unknown value gives "unknown".
D3D11VK_API const char *d3d11vk_route_name(D3D11VkRoute route);
D3D11VK_API const char *d3d11vk_sync_name(D3D11VkSync sync);
// "nt" and "kmt" for the D3D11 types, and "none" for 0.
D3D11VK_API const char *d3d11vk_handle_name(VkExternalMemoryHandleTypeFlagBits type);
// The inverse of d3d11vk_route_name, in any letter case and ignoring spaces around it. Fails with
// INVALID.
D3D11VK_API D3D11VkResult d3d11vk_route_parse(const char *name, D3D11VkRoute *route);

// The largest width or height.
#define D3D11VK_MAX_SIZE 16384
#define D3D11VK_MAX_PLANES 2

typedef struct D3D11VkRect {
    uint32_t x, y, width, height;
} D3D11VkRect;

typedef struct D3D11VkFormat {
    const char *name;
    DXGI_FORMAT dxgi;
    VkFormat vulkan;
    uint32_t plane_count; // a second plane is half as wide and half as high
    DXGI_FORMAT plane_dxgi[D3D11VK_MAX_PLANES];
    VkFormat plane_vulkan[D3D11VK_MAX_PLANES]; // the format of a view or image of one plane
    uint32_t plane_bytes[D3D11VK_MAX_PLANES];  // of one texel
    uint64_t reserved[4];
} D3D11VkFormat;

// The supported formats, by DXGI format or counting from 0. Static; NULL if there is none.
D3D11VK_API const D3D11VkFormat *d3d11vk_format(DXGI_FORMAT format);
D3D11VK_API const D3D11VkFormat *d3d11vk_format_at(uint32_t index);

#endif
