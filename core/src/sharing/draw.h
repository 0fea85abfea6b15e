// D3D11 shader passes, which move texels between textures of different formats.
#ifndef D3D11VK_SHARING_DRAW_H
#define D3D11VK_SHARING_DRAW_H

#include "sharing/bridge.h"

typedef enum PixelShader {
    SHADER_COPY,   // texel for texel
    SHADER_PACK,   // a plane's bytes into RGBA8 texels
    SHADER_UNPACK, // and back
    SHADER_RGB,    // two planes to R'G'B'
    SHADER_SDR,    // and on to sRGB
} PixelShader;

// A view of one plane of one slice. Either may be NULL.
typedef struct PlaneViews {
    ID3D11ShaderResourceView *source;
    ID3D11RenderTargetView *target;
} PlaneViews;

typedef struct Draw {
    ID3D11ShaderResourceView *sources[D3D11VK_MAX_PLANES];
    ID3D11RenderTargetView *target;
    DrawConstants constants;
} Draw;

// Compiles a shader, once in a process. It needs no lock.
D3D11VkResult dv_draw_compile(PixelShader shader);
// Makes what a draw needs, once for each device.
D3D11VkResult dv_draw_prepare(D3D11VkBridge *bridge, PixelShader shader);
// All the draws of one picture: at most one for each plane.
void dv_draw(D3D11VkBridge *bridge, PixelShader shader, const Draw *draws, uint32_t count);

// Makes those views that `bindings` names, unless they are there. `format` chooses the plane.
D3D11VkResult dv_views_create(D3D11VkBridge *bridge, ID3D11Texture2D *texture, uint32_t slice,
                              DXGI_FORMAT format, UINT bindings, PlaneViews *views);
void dv_views_destroy(PlaneViews *views);

#endif
