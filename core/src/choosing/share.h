// How a producer's texture should be shared, which is decided before there is a bridge.
#ifndef D3D11VK_CHOOSING_SHARE_H
#define D3D11VK_CHOOSING_SHARE_H

#include "base/base.h"

// Never gives AUTO.
D3D11VkShare dv_choose_share(ID3D11Device *device, const D3D11_TEXTURE2D_DESC *desc);
D3D11VkResult dv_drop_share_flags(ID3D11Device *device);

#endif
