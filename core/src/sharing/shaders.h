// What D3D11's shader passes need: the shaders, their constants, and views.
#ifndef D3D11VK_SHARING_SHADERS_H
#define D3D11VK_SHARING_SHADERS_H

#include "sharing/bridge.h"

typedef enum Shader {
    // For dv_draw.
    SHADER_COPY,   // texel for texel
    SHADER_PACK,   // a plane's bytes into RGBA8 texels
    SHADER_UNPACK, // and back
    SHADER_RGB,    // two planes to R'G'B'
    SHADER_SDR,    // and on to sRGB
    SHADER_CORNER, // the vertex shader of those
    // For dv_dispatch.
    SHADER_STORE_PLANES,
    SHADER_STORE_RGB,
    SHADER_STORE_SDR,
} Shader;

// The views of one plane of one slice. Any may be NULL.
typedef struct PlaneViews {
    ID3D11ShaderResourceView *source;
    ID3D11RenderTargetView *target;
    ID3D11UnorderedAccessView *storage;
} PlaneViews;

// Compiles a shader, once in a process. It needs no lock.
D3D11VkResult dv_shader_compile(Shader shader);
// Makes what a pass needs, once for each device.
D3D11VkResult dv_shader_prepare(D3D11VkBridge *bridge, Shader shader);

// Around each pass. An encoder uses the context from its own thread, and knows this lock but not
// the host's.
void dv_pass_begin(Drawing *drawing);
void dv_pass_end(Drawing *drawing);
// The buffer of a plane, holding these constants.
ID3D11Buffer *dv_pass_constants(Drawing *drawing, uint32_t plane, const DrawConstants *wanted);

// Makes those views that `bindings` names, unless they are there. `format` chooses the plane.
D3D11VkResult dv_views_create(D3D11VkBridge *bridge, ID3D11Texture2D *texture, uint32_t slice,
                              DXGI_FORMAT format, UINT bindings, PlaneViews *views);
void dv_views_destroy(PlaneViews *views);

#endif
