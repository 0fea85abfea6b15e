#include "sharing/draw.h"

#include "base/system.h"

#include <d3dcompiler.h>
#include <shader_text.h>

enum { VERTEX_SHADER = PIXEL_SHADER_COUNT };

static const char *const ENTRIES[] = {
    [SHADER_COPY] = "copy", [SHADER_PACK] = "pack", [SHADER_UNPACK] = "unpack",
    [SHADER_RGB] = "rgb",   [SHADER_SDR] = "sdr",   [VERTEX_SHADER] = "corner",
};

// Kept for as long as the process lives.
static ID3DBlob *code[COUNT_OF(ENTRIES)];

static D3D11VkResult compile(size_t index)
{
    static const D3D_SHADER_MACRO glsl[] = { { "vec3", "float3" }, { "mix", "lerp" }, { NULL } };
    // Together they are longer than a string in C may be.
    char source[sizeof(LIGHT_GLSL) + sizeof(DRAW_HLSL)];
    if (code[index])
        return D3D11VK_OK;
    pD3DCompile function = (pD3DCompile)dv_system_function(L"d3dcompiler_47.dll", "D3DCompile");
    if (!function)
        return FAIL(UNSUPPORTED, "d3dcompiler_47.dll cannot be loaded");
    snprintf(source, sizeof(source), "%s%s", LIGHT_GLSL, DRAW_HLSL);
    return dv_d3d(function(source, strlen(source), NULL, glsl, NULL, ENTRIES[index],
                           index == VERTEX_SHADER ? "vs_4_0" : "ps_4_0", 0, 0, &code[index], NULL),
                  "D3DCompile");
}

D3D11VkResult dv_draw_compile(PixelShader shader)
{
    static SRWLOCK lock;
    AcquireSRWLockExclusive(&lock);
    D3D11VkResult result = compile(VERTEX_SHADER);
    if (result == D3D11VK_OK)
        result = compile(shader);
    ReleaseSRWLockExclusive(&lock);
    return result;
}

static D3D11VkResult create_state(D3D11VkBridge *bridge, Drawing *drawing)
{
    const D3DTraits *traits = &bridge->shared->traits;
    UINT flags = traits->flags & D3D11_CREATE_DEVICE_SINGLETHREADED
                     ? D3D11_1_CREATE_DEVICE_CONTEXT_STATE_SINGLETHREADED
                     : 0;
    ID3D11Device1 *device;
    TRY(QUERY(bridge->d3d, ID3D11Device1, &device));
    D3D11VkResult result = D3D(device, CreateDeviceContextState, flags, &traits->level, 1,
                               D3D11_SDK_VERSION, &IID_ID3D11Device, NULL, &drawing->state);
    RELEASE(device);
    return result;
}

D3D11VkResult dv_draw_prepare(D3D11VkBridge *bridge, PixelShader shader)
{
    Drawing *drawing = &bridge->shared->drawing;
    D3D11_BUFFER_DESC constants = { .ByteWidth = sizeof(DrawConstants),
                                    .BindFlags = D3D11_BIND_CONSTANT_BUFFER };
    if (drawing->pixel[shader])
        return D3D11VK_OK;
    TRY(dv_draw_compile(shader));
    if (!drawing->context)
        TRY(QUERY(bridge->context, ID3D11DeviceContext1, &drawing->context));
    if (!drawing->state)
        TRY(create_state(bridge, drawing));
    if (!drawing->multithread &&
        QUERY(bridge->context, ID3D11Multithread, &drawing->multithread) != D3D11VK_OK)
        drawing->multithread = NULL;
    for (uint32_t i = 0; i < D3D11VK_MAX_PLANES; i++) {
        if (!drawing->buffers[i])
            TRY(D3D(bridge->d3d, CreateBuffer, &constants, NULL, &drawing->buffers[i]));
    }
    if (!drawing->vertex) {
        TRY(D3D(bridge->d3d, CreateVertexShader, ID3D10Blob_GetBufferPointer(code[VERTEX_SHADER]),
                ID3D10Blob_GetBufferSize(code[VERTEX_SHADER]), NULL, &drawing->vertex));
    }
    return D3D(bridge->d3d, CreatePixelShader, ID3D10Blob_GetBufferPointer(code[shader]),
               ID3D10Blob_GetBufferSize(code[shader]), NULL, &drawing->pixel[shader]);
}

static void draw_one(Drawing *drawing, const Draw *draw, uint32_t index)
{
    ID3D11DeviceContext1 *context = drawing->context;
    const DrawConstants *wanted = &draw->constants;
    D3D11_VIEWPORT viewport = {
        (float)wanted->to_x, (float)wanted->to_y, (float)wanted->width, (float)wanted->height, 0, 1
    };
    if (memcmp((const void *)&drawing->constants[index], (const void *)wanted, sizeof(*wanted)) !=
        0) {
        drawing->constants[index] = *wanted;
        ID3D11DeviceContext1_UpdateSubresource(context, (ID3D11Resource *)drawing->buffers[index],
                                               0, NULL, wanted, 0, 0);
    }
    ID3D11DeviceContext1_PSSetConstantBuffers(context, 0, 1, &drawing->buffers[index]);
    ID3D11DeviceContext1_PSSetShaderResources(context, 0, D3D11VK_MAX_PLANES, draw->sources);
    ID3D11DeviceContext1_OMSetRenderTargets(context, 1, &draw->target, NULL);
    ID3D11DeviceContext1_RSSetViewports(context, 1, &viewport);
    ID3D11DeviceContext1_Draw(context, 3, 0);
}

void dv_draw(D3D11VkBridge *bridge, PixelShader shader, const Draw *draws, uint32_t count)
{
    static ID3D11ShaderResourceView *const none[D3D11VK_MAX_PLANES];
    Drawing *drawing = &bridge->shared->drawing;
    ID3D11DeviceContext1 *context = drawing->context;
    ID3DDeviceContextState *hosts = NULL;
    // An encoder uses the context from its own thread, and knows this lock but not the host's.
    if (drawing->multithread)
        ID3D11Multithread_Enter(drawing->multithread);
    ID3D11DeviceContext1_SwapDeviceContextState(context, drawing->state, &hosts);
    if (drawing->bound_pixel != drawing->pixel[shader]) {
        drawing->bound_pixel = drawing->pixel[shader];
        ID3D11DeviceContext1_IASetPrimitiveTopology(context, D3D11_PRIMITIVE_TOPOLOGY_TRIANGLELIST);
        ID3D11DeviceContext1_VSSetShader(context, drawing->vertex, NULL, 0);
        ID3D11DeviceContext1_PSSetShader(context, drawing->bound_pixel, NULL, 0);
    }
    for (uint32_t i = 0; i < count; i++)
        draw_one(drawing, &draws[i], i);
    // Our state would keep the textures alive.
    ID3D11DeviceContext1_PSSetShaderResources(context, 0, D3D11VK_MAX_PLANES, none);
    ID3D11DeviceContext1_OMSetRenderTargets(context, 0, NULL, NULL);
    ID3D11DeviceContext1_SwapDeviceContextState(context, hosts, NULL);
    if (drawing->multithread)
        ID3D11Multithread_Leave(drawing->multithread);
    RELEASE(hosts);
}

D3D11VkResult dv_views_create(D3D11VkBridge *bridge, ID3D11Texture2D *texture, uint32_t slice,
                              DXGI_FORMAT format, UINT bindings, PlaneViews *views)
{
    ID3D11Resource *resource = (ID3D11Resource *)texture;
    D3D11_SHADER_RESOURCE_VIEW_DESC source = {
        .Format = format,
        .ViewDimension = D3D11_SRV_DIMENSION_TEXTURE2DARRAY,
        .Texture2DArray = { .MipLevels = 1, .FirstArraySlice = slice, .ArraySize = 1 },
    };
    D3D11_RENDER_TARGET_VIEW_DESC target = {
        .Format = format,
        .ViewDimension = D3D11_RTV_DIMENSION_TEXTURE2DARRAY,
        .Texture2DArray = { .FirstArraySlice = slice, .ArraySize = 1 },
    };
    if ((bindings & D3D11_BIND_SHADER_RESOURCE) && !views->source)
        TRY(D3D(bridge->d3d, CreateShaderResourceView, resource, &source, &views->source));
    if ((bindings & D3D11_BIND_RENDER_TARGET) && !views->target)
        TRY(D3D(bridge->d3d, CreateRenderTargetView, resource, &target, &views->target));
    return D3D11VK_OK;
}

void dv_views_destroy(PlaneViews *views)
{
    RELEASE(views->source);
    RELEASE(views->target);
    *views = (PlaneViews){ 0 };
}
