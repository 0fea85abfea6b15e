// Making Direct3D 11 textures that Vulkan can import, and getting their handles.
// SPDX-License-Identifier: LGPL-2.1-or-later
#ifndef D3D11VK_TEXTURE_H
#define D3D11VK_TEXTURE_H

#include <d3d11vk/common.h>

typedef enum D3D11VkShare {
    D3D11VK_SHARE_AUTO, // NT, unless the adapter's Vulkan driver imports only KMT
    D3D11VK_SHARE_NT,
    D3D11VK_SHARE_KMT,
    D3D11VK_SHARE_NONE,
} D3D11VkShare;

// CreateTexture2D with share flags added, and shader-resource binding for the planes route. Each
// is left out if the driver refuses it, so that decoding goes on: GetDesc tells what the texture
// has. AUTO also leaves them off a decoder's textures if they are known to disturb it.
// Share flags that `desc` has already are kept as they are. `data` may be NULL.
// Returns what CreateTexture2D does.
D3D11VK_API HRESULT d3d11vk_create_texture(ID3D11Device *device, const D3D11_TEXTURE2D_DESC *desc,
                                           const D3D11_SUBRESOURCE_DATA *data, D3D11VkShare share,
                                           ID3D11Texture2D **texture);

// The NT handle of a texture: unnamed, not inherited, for reading and writing. Windows makes one
// for each texture, so this one is kept with the texture and closed with it. Do not close it;
// duplicate it to keep it. Fails with UNSUPPORTED if the texture is not shared by NT handle.
D3D11VK_API D3D11VkResult d3d11vk_texture_handle(ID3D11Texture2D *texture, HANDLE *handle);

#endif
