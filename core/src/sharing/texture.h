// D3D11 textures: their handles, and who holds them. Both are kept with the texture itself.
#ifndef D3D11VK_SHARING_TEXTURE_H
#define D3D11VK_SHARING_TEXTURE_H

#include "base/error.h"

VkExternalMemoryHandleTypeFlagBits dv_texture_handle_type(const D3D11_TEXTURE2D_DESC *desc);
UINT dv_share_flags(VkExternalMemoryHandleTypeFlagBits type, bool keyed);
// The bind flags of a texture that Vulkan writes with that usage. An import takes over the
// texture's layout and compression, which a driver chooses by them.
UINT dv_bindings_for(VkImageUsageFlags usage);
// Makes a texture with as many of the `wanted` bind flags as its format can have.
D3D11VkResult dv_texture_create(ID3D11Device *device, D3D11_TEXTURE2D_DESC desc, UINT wanted,
                                ID3D11Texture2D **texture);
// Makes the texture's one NT handle, or finds it.
D3D11VkResult dv_texture_nt_handle(ID3D11Texture2D *texture, const SECURITY_ATTRIBUTES *attributes,
                                   const wchar_t *name, HANDLE *handle);
// The handle of whichever kind the texture has. It is not to be closed.
D3D11VkResult dv_texture_any_handle(ID3D11Texture2D *texture, HANDLE *handle);

// A cache holds references, so that a recycled address can never find a stale entry. Counting them
// is the only way to learn that those left are all caches', of this bridge or of another.
ULONG dv_texture_references(ID3D11Texture2D *texture);
void dv_texture_count_cached(ID3D11Texture2D *texture, LONG change);
bool dv_texture_is_orphan(ID3D11Texture2D *texture);

// Where a picture is in D3D11.
typedef struct Place {
    ID3D11Texture2D *texture;
    uint32_t slice, x, y;
} Place;

// A NULL `size` means the whole slice. For YUV formats all must be even.
void dv_texture_copy(ID3D11DeviceContext *context, Place to, Place from, const VkExtent2D *size);

#endif
