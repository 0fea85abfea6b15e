// D3D11 shader passes, which move texels between textures of different formats.
#ifndef D3D11VK_SHARING_DRAW_H
#define D3D11VK_SHARING_DRAW_H

#include "sharing/bridge.h"

typedef enum PixelShader {
    SHADER_COPY,   // texel for texel
    SHADER_PACK,   // a plane's bytes into RGBA8 texels
    SHADER_UNPACK, // and back
} PixelShader;

// A view of one plane of one slice. Either may be NULL.
typedef struct PlaneViews {
    ID3D11ShaderResourceView *source;
    ID3D11RenderTargetView *target;
} PlaneViews;

// Laid out as the shaders' constants.
typedef struct DrawArea {
    uint32_t from_x, from_y, to_x, to_y;
    uint32_t width, height;       // in the target
    uint32_t channel_shift, wide; // of the plane that is packed or unpacked
} DrawArea;

// Compiles the shaders, once in a process. It needs no lock.
D3D11VkResult dv_draw_compile(void);
// Makes what a draw needs, once for each device.
D3D11VkResult dv_draw_prepare(D3D11VkBridge *bridge, PixelShader shader);
void dv_draw(D3D11VkBridge *bridge, PixelShader shader, ID3D11ShaderResourceView *from,
             ID3D11RenderTargetView *to, DrawArea area);

// Makes those views that `bindings` names, unless they are there. `format` chooses the plane.
D3D11VkResult dv_views_create(D3D11VkBridge *bridge, ID3D11Texture2D *texture, uint32_t slice,
                              DXGI_FORMAT format, UINT bindings, PlaneViews *views);
void dv_views_destroy(PlaneViews *views);

#endif
