#include "sharing/draw.h"

#include "base/system.h"

#include <d3dcompiler.h>

// `corners` and `shape` are the two halves of a DrawArea.
static const char SOURCE[] =
    "Texture2DArray<float4> picture : register(t0);\n"
    "cbuffer Area : register(b0) { uint4 corners; uint4 shape; };\n"
    "float4 corner(uint id : SV_VertexID) : SV_Position {\n"
    "    return float4(id == 1 ? 3.0 : -1.0, id == 2 ? -3.0 : 1.0, 0.0, 1.0);\n"
    "}\n"
    "uint2 place(float4 position) { return uint2(position.xy) - corners.zw; }\n"
    "float4 texel(uint x, uint y) {\n"
    "    return picture.Load(int4(corners.x + x, corners.y + y, 0, 0));\n"
    "}\n"
    "float channel(float4 v, uint i) {\n"
    "    return i == 0 ? v.x : i == 1 ? v.y : i == 2 ? v.z : v.w;\n"
    "}\n"
    "float4 copy(float4 position : SV_Position) : SV_Target {\n"
    "    uint2 at = place(position);\n"
    "    return texel(at.x, at.y);\n"
    "}\n"
    "float plane_byte(uint index, uint y) {\n"
    "    uint value = index >> shape.w, column = value >> shape.z;\n"
    "    float v = channel(texel(column, y), value - (column << shape.z));\n"
    "    uint bits = uint(v * (shape.w ? 65535.0 : 255.0) + 0.5);\n"
    "    return float((bits >> (8 * (index & shape.w))) & 255) / 255.0;\n"
    "}\n"
    "float4 pack(float4 position : SV_Position) : SV_Target {\n"
    "    uint2 at = place(position);\n"
    "    return float4(plane_byte(4 * at.x, at.y), plane_byte(4 * at.x + 1, at.y),\n"
    "                  plane_byte(4 * at.x + 2, at.y), plane_byte(4 * at.x + 3, at.y));\n"
    "}\n"
    "float packed_value(uint value, uint y) {\n"
    "    uint index = value << shape.w;\n"
    "    float4 bytes = floor(texel(index >> 2, y) * 255.0 + 0.5);\n"
    "    float low = channel(bytes, index & 3), high = channel(bytes, (index & 3) + 1);\n"
    "    return shape.w ? (low + 256.0 * high) / 65535.0 : low / 255.0;\n"
    "}\n"
    "float4 unpack(float4 position : SV_Position) : SV_Target {\n"
    "    uint2 at = place(position);\n"
    "    uint first = at.x << shape.z;\n"
    "    return float4(packed_value(first, at.y), packed_value(first + 1, at.y),\n"
    "                  packed_value(first + 2, at.y), packed_value(first + 3, at.y));\n"
    "}\n";

enum { VERTEX_SHADER = PIXEL_SHADER_COUNT };

static const char *const ENTRIES[] = { [SHADER_COPY] = "copy",
                                       [SHADER_PACK] = "pack",
                                       [SHADER_UNPACK] = "unpack",
                                       [VERTEX_SHADER] = "corner" };

// Kept for as long as the process lives.
static ID3DBlob *code[COUNT_OF(ENTRIES)];

static D3D11VkResult compile(size_t index)
{
    pD3DCompile function = (pD3DCompile)dv_system_function(L"d3dcompiler_47.dll", "D3DCompile");
    if (!function)
        return FAIL(UNSUPPORTED, "d3dcompiler_47.dll cannot be loaded");
    return dv_d3d(function(SOURCE, sizeof(SOURCE) - 1, NULL, NULL, NULL, ENTRIES[index],
                           index == VERTEX_SHADER ? "vs_4_0" : "ps_4_0", 0, 0, &code[index], NULL),
                  "D3DCompile");
}

D3D11VkResult dv_draw_compile(void)
{
    static SRWLOCK lock;
    D3D11VkResult result = D3D11VK_OK;
    AcquireSRWLockExclusive(&lock);
    for (size_t i = 0; i < COUNT_OF(code) && result == D3D11VK_OK; i++)
        result = code[i] ? D3D11VK_OK : compile(i);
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
    D3D11_BUFFER_DESC constants = { .ByteWidth = sizeof(DrawArea),
                                    .BindFlags = D3D11_BIND_CONSTANT_BUFFER };
    if (drawing->pixel[shader])
        return D3D11VK_OK;
    TRY(dv_draw_compile());
    if (!drawing->context)
        TRY(QUERY(bridge->context, ID3D11DeviceContext1, &drawing->context));
    if (!drawing->state)
        TRY(create_state(bridge, drawing));
    if (!drawing->constants)
        TRY(D3D(bridge->d3d, CreateBuffer, &constants, NULL, &drawing->constants));
    if (!drawing->vertex) {
        TRY(D3D(bridge->d3d, CreateVertexShader, ID3D10Blob_GetBufferPointer(code[VERTEX_SHADER]),
                ID3D10Blob_GetBufferSize(code[VERTEX_SHADER]), NULL, &drawing->vertex));
    }
    return D3D(bridge->d3d, CreatePixelShader, ID3D10Blob_GetBufferPointer(code[shader]),
               ID3D10Blob_GetBufferSize(code[shader]), NULL, &drawing->pixel[shader]);
}

void dv_draw(D3D11VkBridge *bridge, PixelShader shader, ID3D11ShaderResourceView *from,
             ID3D11RenderTargetView *to, DrawArea area)
{
    const Drawing *drawing = &bridge->shared->drawing;
    ID3D11DeviceContext1 *context = drawing->context;
    ID3DDeviceContextState *hosts = NULL;
    D3D11_VIEWPORT viewport = {
        (float)area.to_x, (float)area.to_y, (float)area.width, (float)area.height, 0, 1
    };
    // An encoder uses the context from its own thread, and knows this lock but not the host's.
    ID3D11Multithread *multithread = NULL;
    if (SUCCEEDED(ID3D11DeviceContext1_QueryInterface(context, &IID_ID3D11Multithread,
                                                      (void **)&multithread)))
        ID3D11Multithread_Enter(multithread);
    ID3D11DeviceContext1_SwapDeviceContextState(context, drawing->state, &hosts);
    ID3D11DeviceContext1_UpdateSubresource(context, (ID3D11Resource *)drawing->constants, 0, NULL,
                                           &area, 0, 0);
    ID3D11DeviceContext1_IASetPrimitiveTopology(context, D3D11_PRIMITIVE_TOPOLOGY_TRIANGLELIST);
    ID3D11DeviceContext1_VSSetShader(context, drawing->vertex, NULL, 0);
    ID3D11DeviceContext1_PSSetShader(context, drawing->pixel[shader], NULL, 0);
    ID3D11DeviceContext1_PSSetConstantBuffers(context, 0, 1, &drawing->constants);
    ID3D11DeviceContext1_PSSetShaderResources(context, 0, 1, &from);
    ID3D11DeviceContext1_OMSetRenderTargets(context, 1, &to, NULL);
    ID3D11DeviceContext1_RSSetViewports(context, 1, &viewport);
    ID3D11DeviceContext1_Draw(context, 3, 0);
    ID3D11DeviceContext1_ClearState(context);
    ID3D11DeviceContext1_SwapDeviceContextState(context, hosts, NULL);
    if (multithread)
        ID3D11Multithread_Leave(multithread);
    RELEASE(multithread);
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
