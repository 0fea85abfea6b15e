#include "sharing/shaders.h"

#include "base/system.h"

#include <d3dcompiler.h>
#include <shader_text.h>

static const char *const ENTRIES[] = {
    [SHADER_COPY] = "copy",
    [SHADER_PACK] = "pack",
    [SHADER_UNPACK] = "unpack",
    [SHADER_RGB] = "rgb",
    [SHADER_SDR] = "sdr",
    [SHADER_CORNER] = "corner",
    [SHADER_STORE_PLANES] = "store_planes",
    [SHADER_STORE_RGB] = "store_rgb",
    [SHADER_STORE_SDR] = "store_sdr",
};

_Static_assert(COUNT_OF(ENTRIES) == SHADER_COUNT, "a device keeps each shader");

// Kept for as long as the process lives.
static ID3DBlob *code[SHADER_COUNT];

static D3D11VkResult compile(Shader shader)
{
    bool computes = shader > SHADER_CORNER;
    const D3D_SHADER_MACRO macros[] = {
        { "vec3", "float3" }, { "mix", "lerp" }, { "COMPUTES", computes ? "1" : "0" }, { NULL }
    };
    const char *profile = computes ? "cs_5_0" : shader == SHADER_CORNER ? "vs_4_0" : "ps_4_0";
    // Together they are longer than a string in C may be.
    char source[sizeof(LIGHT_GLSL) + sizeof(PASSES_HLSL) + sizeof(RGB_HLSL)];
    pD3DCompile function = (pD3DCompile)dv_system_function(L"d3dcompiler_47.dll", "D3DCompile");
    if (!function)
        return FAIL(UNSUPPORTED, "d3dcompiler_47.dll cannot be loaded");
    snprintf(source, sizeof(source), "%s%s%s", LIGHT_GLSL, PASSES_HLSL, RGB_HLSL);
    return dv_d3d(function(source, strlen(source), NULL, macros, NULL, ENTRIES[shader], profile, 0,
                           0, &code[shader], NULL),
                  "D3DCompile");
}

D3D11VkResult dv_shader_compile(Shader shader)
{
    static SRWLOCK lock;
    AcquireSRWLockExclusive(&lock);
    D3D11VkResult result = code[shader] ? D3D11VK_OK : compile(shader);
    if (result == D3D11VK_OK && shader < SHADER_CORNER && !code[SHADER_CORNER])
        result = compile(SHADER_CORNER);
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

static D3D11VkResult create_shader(D3D11VkBridge *bridge, Shader shader)
{
    void *out = (void *)&bridge->shared->drawing.shaders[shader];
    const void *bytes = ID3D10Blob_GetBufferPointer(code[shader]);
    SIZE_T size = ID3D10Blob_GetBufferSize(code[shader]);
    if (shader == SHADER_CORNER)
        return D3D(bridge->d3d, CreateVertexShader, bytes, size, NULL, out);
    return shader < SHADER_CORNER ? D3D(bridge->d3d, CreatePixelShader, bytes, size, NULL, out)
                                  : D3D(bridge->d3d, CreateComputeShader, bytes, size, NULL, out);
}

D3D11VkResult dv_shader_prepare(D3D11VkBridge *bridge, Shader shader)
{
    Drawing *drawing = &bridge->shared->drawing;
    D3D11_BUFFER_DESC constants = { .ByteWidth = sizeof(DrawConstants),
                                    .BindFlags = D3D11_BIND_CONSTANT_BUFFER };
    if (drawing->shaders[shader])
        return D3D11VK_OK;
    TRY(dv_shader_compile(shader));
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
    if (shader < SHADER_CORNER && !drawing->shaders[SHADER_CORNER])
        TRY(create_shader(bridge, SHADER_CORNER));
    return create_shader(bridge, shader);
}

void dv_pass_begin(Drawing *drawing)
{
    if (drawing->multithread)
        ID3D11Multithread_Enter(drawing->multithread);
}

void dv_pass_end(Drawing *drawing)
{
    if (drawing->multithread)
        ID3D11Multithread_Leave(drawing->multithread);
}

ID3D11Buffer *dv_pass_constants(Drawing *drawing, uint32_t plane, const DrawConstants *wanted)
{
    DrawConstants *held = &drawing->constants[plane];
    if (memcmp((const void *)held, (const void *)wanted, sizeof(*held)) != 0) {
        *held = *wanted;
        ID3D11DeviceContext1_UpdateSubresource(
            drawing->context, (ID3D11Resource *)drawing->buffers[plane], 0, NULL, wanted, 0, 0);
    }
    return drawing->buffers[plane];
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
    if ((bindings & D3D11_BIND_UNORDERED_ACCESS) && !views->storage)
        TRY(D3D(bridge->d3d, CreateUnorderedAccessView, resource, NULL, &views->storage));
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
    RELEASE(views->storage);
    *views = (PlaneViews){ 0 };
}
