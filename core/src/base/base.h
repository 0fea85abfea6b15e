// The macros and constants that every part of the library uses. Internal names start with dv_.
#ifndef D3D11VK_BASE_H
#define D3D11VK_BASE_H

#include <d3d11vk/d3d11vk.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vulkan_win32.h>

#if defined(__MINGW32__)
#define PRINTF_LIKE(index) __attribute__((format(__MINGW_PRINTF_FORMAT, index, (index) + 1)))
#elif defined(__clang__)
#define PRINTF_LIKE(index) __attribute__((format(printf, index, (index) + 1)))
#else
#define PRINTF_LIKE(index)
#endif

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define STYPE(name) .sType = VK_STRUCTURE_TYPE_##name
#define HANDLE_TYPE(name) VK_EXTERNAL_MEMORY_HANDLE_TYPE_##name##_BIT

enum {
    OPAQUE_TYPES = HANDLE_TYPE(OPAQUE_WIN32) | HANDLE_TYPE(OPAQUE_WIN32_KMT),
    D3D11_TYPES = HANDLE_TYPE(D3D11_TEXTURE) | HANDLE_TYPE(D3D11_TEXTURE_KMT),
    D3D12_TYPES = HANDLE_TYPE(D3D12_RESOURCE) | HANDLE_TYPE(D3D12_HEAP),
    KMT_TYPES = HANDLE_TYPE(OPAQUE_WIN32_KMT) | HANDLE_TYPE(D3D11_TEXTURE_KMT),
    MESSAGE_SIZE = 1024,
    MAX_QUEUE_FAMILIES = 64, // so that a set of them is a mask
};

#define RELEASE(object) ((object) ? (void)(object)->lpVtbl->Release(object) : (void)0)

#endif
