// The planes route's shader pass, which copies texels between a planar texture and one texture
// for each plane.
#include "stream.h"

#include <d3dcompiler.h>

static const char SOURCE[] =
    "Texture2DArray<float4> picture : register(t0);\n"
    "float4 corner(uint id : SV_VertexID) : SV_Position {\n"
    "    return float4(id == 1 ? 3.0 : -1.0, id == 2 ? -3.0 : 1.0, 0.0, 1.0);\n"
    "}\n"
    "float4 texel(float4 position : SV_Position) : SV_Target {\n"
    "    return picture.Load(int4(position.xy, 0, 0));\n"
    "}\n";

struct Shaders {
    ID3D11DeviceContext1 *context;
    ID3DDeviceContextState *state; // keeps the pass apart from the host's pipeline state
    ID3D11VertexShader *vertex;
    ID3D11PixelShader *pixel;
};

typedef struct Slice {
    ID3D11Texture2D *texture;
    uint32_t index;
} Slice;

void dv_shaders_destroy(D3D11VkBridge *bridge)
{
    Shaders *shaders = bridge->shaders;
    if (!shaders)
        return;
    RELEASE(shaders->pixel);
    RELEASE(shaders->vertex);
    RELEASE(shaders->state);
    RELEASE(shaders->context);
    free(shaders);
    bridge->shaders = NULL;
}

static D3D11VkResult compile(const char *entry, const char *target, ID3DBlob **code)
{
    pD3DCompile function = (pD3DCompile)dv_system_function(L"d3dcompiler_47.dll", "D3DCompile");
    if (!function)
        return FAIL(UNSUPPORTED, "d3dcompiler_47.dll cannot be loaded");
    return dv_d3d(
        function(SOURCE, sizeof(SOURCE) - 1, NULL, NULL, NULL, entry, target, 0, 0, code, NULL),
        "D3DCompile");
}

static D3D11VkResult create_state(D3D11VkBridge *bridge, Shaders *shaders)
{
    ID3D11Device1 *device;
    D3D_FEATURE_LEVEL level = ID3D11Device_GetFeatureLevel(bridge->d3d);
    UINT flags = ID3D11Device_GetCreationFlags(bridge->d3d) & D3D11_CREATE_DEVICE_SINGLETHREADED
                     ? D3D11_1_CREATE_DEVICE_CONTEXT_STATE_SINGLETHREADED
                     : 0;
    TRY(QUERY(bridge->context, ID3D11DeviceContext1, &shaders->context));
    TRY(QUERY(bridge->d3d, ID3D11Device1, &device));
    D3D11VkResult result = D3D(device, CreateDeviceContextState, flags, &level, 1,
                               D3D11_SDK_VERSION, &IID_ID3D11Device, NULL, &shaders->state);
    RELEASE(device);
    return result;
}

static D3D11VkResult create_shaders(D3D11VkBridge *bridge)
{
    ID3DBlob *vertex = NULL, *pixel = NULL;
    Shaders *shaders = bridge->shaders = calloc(1, sizeof(*shaders));
    D3D11VkResult result =
        shaders ? create_state(bridge, shaders) : FAIL(OUT_OF_MEMORY, "out of memory");
    if (result == D3D11VK_OK)
        result = compile("corner", "vs_4_0", &vertex);
    if (result == D3D11VK_OK)
        result = compile("texel", "ps_4_0", &pixel);
    if (result == D3D11VK_OK) {
        result = D3D(bridge->d3d, CreateVertexShader, ID3D10Blob_GetBufferPointer(vertex),
                     ID3D10Blob_GetBufferSize(vertex), NULL, &shaders->vertex);
    }
    if (result == D3D11VK_OK) {
        result = D3D(bridge->d3d, CreatePixelShader, ID3D10Blob_GetBufferPointer(pixel),
                     ID3D10Blob_GetBufferSize(pixel), NULL, &shaders->pixel);
    }
    RELEASE(vertex);
    RELEASE(pixel);
    if (result != D3D11VK_OK)
        dv_shaders_destroy(bridge);
    return result;
}

static void draw(const Shaders *shaders, ID3D11ShaderResourceView *from, ID3D11RenderTargetView *to,
                 uint32_t width, uint32_t height)
{
    ID3D11DeviceContext1 *context = shaders->context;
    ID3DDeviceContextState *hosts = NULL;
    D3D11_VIEWPORT viewport = { .Width = (float)width, .Height = (float)height, .MaxDepth = 1 };
    ID3D11DeviceContext1_SwapDeviceContextState(context, shaders->state, &hosts);
    ID3D11DeviceContext1_IASetPrimitiveTopology(context, D3D11_PRIMITIVE_TOPOLOGY_TRIANGLELIST);
    ID3D11DeviceContext1_VSSetShader(context, shaders->vertex, NULL, 0);
    ID3D11DeviceContext1_PSSetShader(context, shaders->pixel, NULL, 0);
    ID3D11DeviceContext1_PSSetShaderResources(context, 0, 1, &from);
    ID3D11DeviceContext1_OMSetRenderTargets(context, 1, &to, NULL);
    ID3D11DeviceContext1_RSSetViewports(context, 1, &viewport);
    ID3D11DeviceContext1_Draw(context, 3, 0);
    ID3D11DeviceContext1_ClearState(context);
    ID3D11DeviceContext1_SwapDeviceContextState(context, hosts, NULL);
    RELEASE(hosts);
}

// A view's format chooses the plane. Views are not kept, as they would keep the texture.
static D3D11VkResult copy_plane(Stream *stream, uint32_t plane, Slice from, Slice to)
{
    D3D11VkBridge *bridge = stream->bridge;
    ID3D11ShaderResourceView *source = NULL;
    ID3D11RenderTargetView *target = NULL;
    D3D11_SHADER_RESOURCE_VIEW_DESC source_desc = {
        .Format = stream->format->plane_dxgi[plane],
        .ViewDimension = D3D11_SRV_DIMENSION_TEXTURE2DARRAY,
        .Texture2DArray = { .MipLevels = 1, .FirstArraySlice = from.index, .ArraySize = 1 },
    };
    D3D11_RENDER_TARGET_VIEW_DESC target_desc = {
        .Format = source_desc.Format,
        .ViewDimension = D3D11_RTV_DIMENSION_TEXTURE2DARRAY,
        .Texture2DArray = { .FirstArraySlice = to.index, .ArraySize = 1 },
    };
    if (!bridge->shaders)
        TRY(create_shaders(bridge));
    TRY(D3D(bridge->d3d, CreateShaderResourceView, (ID3D11Resource *)from.texture, &source_desc,
            &source));
    D3D11VkResult result = D3D(bridge->d3d, CreateRenderTargetView, (ID3D11Resource *)to.texture,
                               &target_desc, &target);
    if (result == D3D11VK_OK) {
        draw(bridge->shaders, source, target, dv_plane_size(stream->request.desc.Width, plane),
             dv_plane_size(stream->request.desc.Height, plane));
    }
    RELEASE(target);
    RELEASE(source);
    return result;
}

// Puts the stream's scratch texture in the place of a slice that lacks a binding.
static D3D11VkResult make_bindable(Stream *stream, UINT binding, Slice *slice)
{
    UINT writable = stream->request.access == D3D11VK_ACCESS_READ ? 0 : D3D11_BIND_RENDER_TARGET;
    D3D11_TEXTURE2D_DESC desc =
        dv_plain_desc(&stream->request.desc, D3D11_BIND_SHADER_RESOURCE | writable);
    if (stream->request.desc.BindFlags & binding)
        return D3D11VK_OK;
    if (!stream->scratch)
        TRY(D3D(stream->bridge->d3d, CreateTexture2D, &desc, NULL, &stream->scratch));
    *slice = (Slice){ stream->scratch, 0 };
    return D3D11VK_OK;
}

D3D11VkResult dv_split_planes(Stream *stream, ID3D11Texture2D *from, uint32_t slice, Image *planes)
{
    Slice whole = { from, slice };
    TRY(make_bindable(stream, D3D11_BIND_SHADER_RESOURCE, &whole));
    if (whole.texture != from)
        dv_copy_slice(stream->bridge, whole.texture, 0, from, slice);
    for (uint32_t i = 0; i < stream->format->plane_count; i++)
        TRY(copy_plane(stream, i, whole, (Slice){ planes[i].texture, 0 }));
    return D3D11VK_OK;
}

D3D11VkResult dv_join_planes(Stream *stream, Image *planes, ID3D11Texture2D *to, uint32_t slice)
{
    Slice whole = { to, slice };
    TRY(make_bindable(stream, D3D11_BIND_RENDER_TARGET, &whole));
    for (uint32_t i = 0; i < stream->format->plane_count; i++)
        TRY(copy_plane(stream, i, (Slice){ planes[i].texture, 0 }, whole));
    if (whole.texture != to)
        dv_copy_slice(stream->bridge, to, slice, whole.texture, 0);
    return D3D11VK_OK;
}
