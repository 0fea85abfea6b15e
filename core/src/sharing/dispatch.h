// D3D11 passes that compute. One fills both planes, and needs so little of the context that it can
// mostly do without swapping its state, as a draw has to.
#ifndef D3D11VK_SHARING_DISPATCH_H
#define D3D11VK_SHARING_DISPATCH_H

#include "sharing/shaders.h"

// Whether a pass can store into textures of this format.
bool dv_can_dispatch(const D3D11VkBridge *bridge, DXGI_FORMAT format);
// From both planes of a slice to all of the textures behind `to`.
void dv_dispatch(D3D11VkBridge *bridge, Shader shader, const PlaneViews *from, const PlaneViews *to,
                 const DrawConstants *constants);

#endif
