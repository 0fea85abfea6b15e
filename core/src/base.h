// What every part of the library uses. Internal names start with dv_.
#ifndef D3D11VK_BASE_H
#define D3D11VK_BASE_H

#include <d3d11vk/d3d11vk.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vulkan_win32.h>

#ifdef __GNUC__
#define PRINTF_LIKE(index) __attribute__((format(__MINGW_PRINTF_FORMAT, index, (index) + 1)))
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
};

// Sets the thread's message, which the arguments may refer to.
PRINTF_LIKE(1) void dv_set_error(const char *format, ...);
#define FAIL(kind, ...) (dv_set_error(__VA_ARGS__), D3D11VK_ERROR_##kind)

// Turn a driver's answer into ours, naming the call.
D3D11VkResult dv_vk_error(VkResult result, const char *call);
D3D11VkResult dv_d3d_error(HRESULT result, const char *call);

static inline D3D11VkResult dv_vk(VkResult result, const char *call)
{
    return result == VK_SUCCESS ? D3D11VK_OK : dv_vk_error(result, call);
}

static inline D3D11VkResult dv_d3d(HRESULT result, const char *call)
{
    return SUCCEEDED(result) ? D3D11VK_OK : dv_d3d_error(result, call);
}

// Returns from the caller on failure. A constructor's caller destroys the half-made object.
#define TRY(call)                                                                                  \
    do {                                                                                           \
        D3D11VkResult tried = (call);                                                              \
        if (tried != D3D11VK_OK)                                                                   \
            return tried;                                                                          \
    } while (0)

// Calls a function of the table `vk`, which the caller has in scope.
#define VK(function, ...) dv_vk(vk->function(__VA_ARGS__), "vk" #function)
#define D3D(object, method, ...) dv_d3d((object)->lpVtbl->method(object, __VA_ARGS__), #method)
#define QUERY(object, type, out)                                                                   \
    dv_d3d((object)->lpVtbl->QueryInterface(object, &IID_##type, (void **)(out)),                  \
           "QueryInterface(" #type ")")
#define RELEASE(object) ((object) ? (void)(object)->lpVtbl->Release(object) : (void)0)

// format.c
D3D11VkResult dv_check_shape(DXGI_FORMAT format, uint32_t width, uint32_t height);
D3D11VkResult dv_resolve_crop(D3D11VkRect *crop, uint32_t width, uint32_t height);

static inline uint32_t dv_plane_size(uint32_t size, uint32_t plane)
{
    return (size + plane) >> plane;
}

// The aspect of a plane, where a format's planes are in `image_count` images.
VkImageAspectFlags dv_plane_aspect(const D3D11VkFormat *format, uint32_t image_count,
                                   uint32_t plane);

// name.c
typedef struct Name {
    wchar_t text[MAX_PATH + 1];
} Name;

// Converts the UTF-8 `name` followed by `suffix`, and checks it by the rules of kernel objects.
D3D11VkResult dv_name(const char *name, const char *suffix, Name *out);
bool dv_name_exists(const Name *name);
// Refuses a handle that is closed, or plainly to something other than GPU memory or a fence.
D3D11VkResult dv_check_nt_handle(HANDLE handle);

// workarounds.c
typedef enum Workaround {
    WORKAROUND_TOUCH_DECODED = 1 << 0,
    WORKAROUND_PLAIN_FENCE_QUERY = 1 << 1,
    WORKAROUND_NO_SHARED_ARRAYS = 1 << 2,
} Workaround;

unsigned dv_workarounds(const DXGI_ADAPTER_DESC *adapter);

// adapter.c
D3D11VkResult dv_adapter_of(ID3D11Device *device, IDXGIAdapter **adapter, DXGI_ADAPTER_DESC *desc);
// Makes another device on the adapter of `device`.
D3D11VkResult dv_sibling_device(ID3D11Device *device, ID3D11Device **sibling);
// A function of one of Windows' own DLLs, or NULL. The DLL stays loaded.
void (*dv_system_function(const wchar_t *dll, const char *name))(void);

static inline bool dv_same_luid(LUID a, LUID b)
{
    return a.LowPart == b.LowPart && a.HighPart == b.HighPart;
}

// texture.c
VkExternalMemoryHandleTypeFlagBits dv_texture_handle_type(const D3D11_TEXTURE2D_DESC *desc);
UINT dv_share_flags(VkExternalMemoryHandleTypeFlagBits type, bool keyed);
// Makes the texture's one NT handle, or finds it, and keeps it with the texture.
D3D11VkResult dv_texture_nt_handle(ID3D11Texture2D *texture, const SECURITY_ATTRIBUTES *attributes,
                                   const wchar_t *name, HANDLE *handle);
// The handle of whichever kind the texture has. It is not to be closed.
D3D11VkResult dv_texture_any_handle(ID3D11Texture2D *texture, HANDLE *handle);

#endif
