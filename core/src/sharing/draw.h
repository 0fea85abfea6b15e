// D3D11 passes that draw, which any device can do into any of our formats.
#ifndef D3D11VK_SHARING_DRAW_H
#define D3D11VK_SHARING_DRAW_H

#include "sharing/shaders.h"

typedef struct Draw {
    ID3D11ShaderResourceView *sources[D3D11VK_MAX_PLANES];
    ID3D11RenderTargetView *target;
    DrawConstants constants;
} Draw;

// All the draws of one picture: at most one for each plane.
void dv_draw(D3D11VkBridge *bridge, Shader shader, const Draw *draws, uint32_t count);

#endif
