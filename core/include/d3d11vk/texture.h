// Making Direct3D 11 textures that Vulkan can import, and getting their handles.
// SPDX-License-Identifier: LGPL-2.1-or-later
#ifndef D3D11VK_TEXTURE_H
#define D3D11VK_TEXTURE_H

#include <d3d11vk/common.h>

typedef enum D3D11VkShare {
    D3D11VK_SHARE_AUTO, // NT; or KMT or NONE, if that is all that the Vulkan driver imports
    D3D11VK_SHARE_NT,
    D3D11VK_SHARE_KMT,
    D3D11VK_SHARE_NONE,
} D3D11VkShare;

// Call this before you make a decoder's pool, or textures for Vulkan to write, and pass its result
// to d3d11vk_create_texture. It gives NONE if such a texture would not be imported anyway: that is
// so for NV12 and P010 where verdicts.h allows no two-plane import. Where only a larger texture can
// be imported, as on NVIDIA after consent, it raises `desc`'s width and height; give the picture's
// own size as the crop of each import. `route` is the one that you will ask for, and AUTO defers to
// D3D11VK_ROUTE, and then to any bridge of this process that names DIRECT or COPY.
D3D11VK_API D3D11VkShare d3d11vk_fit_texture(ID3D11Device *device, D3D11VkRoute route,
                                             D3D11_TEXTURE2D_DESC *desc);

// CreateTexture2D with share flags added, and shader-resource binding for the planes route. Each
// is left out if the driver refuses it, so that decoding goes on: GetDesc tells what the texture
// has. AUTO also leaves them off a decoder's textures if they are known to disturb it, or if
// its format's import is banned. Share flags that `desc` has already are kept. `data` may be NULL.
// Returns what CreateTexture2D does.
D3D11VK_API HRESULT d3d11vk_create_texture(ID3D11Device *device, const D3D11_TEXTURE2D_DESC *desc,
                                           const D3D11_SUBRESOURCE_DATA *data, D3D11VkShare share,
                                           ID3D11Texture2D **texture);

// The NT handle of a texture: unnamed, not inherited, for reading and writing. Windows makes one
// for each texture, so this one is kept with the texture and closed with it. Do not close it;
// duplicate it to keep it. Fails with UNSUPPORTED if the texture is not shared by NT handle.
D3D11VK_API D3D11VkResult d3d11vk_texture_handle(ID3D11Texture2D *texture, HANDLE *handle);

#endif
