// How a producer's texture should be made, which is decided before there is a bridge.
#ifndef D3D11VK_CHOOSING_SHARE_H
#define D3D11VK_CHOOSING_SHARE_H

#include "base/base.h"

// Neither of these gives AUTO. The first is for a texture that may yet be imported by name.
D3D11VkShare dv_choose_share(ID3D11Device *device, const D3D11_TEXTURE2D_DESC *desc);
D3D11VkShare dv_fit_texture(ID3D11Device *device, D3D11VkRoute route, D3D11_TEXTURE2D_DESC *desc);
// A bridge with this route has been made, or is going. While it lives, its consent counts above.
void dv_count_consent(D3D11VkRoute route, LONG change);
D3D11VkResult dv_drop_share_flags(ID3D11Device *device);

#endif
