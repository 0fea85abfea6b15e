// Converting a slice to RGB on its way into a stage.
#ifndef D3D11VK_ROUTES_RGB_H
#define D3D11VK_ROUTES_RGB_H

#include "routes/stage.h"

// The format that the caller asks for, if a texture of `desc` can be converted to it.
D3D11VkResult dv_rgb_format(const D3D11VkRgbParams *params, const D3D11_TEXTURE2D_DESC *desc,
                            DXGI_FORMAT *format);
// Needs no lock.
D3D11VkResult dv_rgb_conversion(const D3D11VkRgbParams *params, DXGI_FORMAT source,
                                D3D11VkRect crop, Conversion *conversion);
// The conversion's shader must have been prepared, and the slice's views claimed.
void dv_rgb_draw(const Stage *stage, Place place, ID3D11RenderTargetView *target);

#endif
