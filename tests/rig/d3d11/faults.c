// Removed devices, and the methods that are replaced only so that they can fail and be counted.
#include "d3d.h"

#include <d3dcompiler.h>

static ID3D11Device5Vtbl dxvk;

static const void *volatile struck;

void d3d_strike(void *object)
{
    struck = device_of(object);
}

bool d3d_is_struck(void *object, Fault fault)
{
    return fault_has_struck(fault) && device_of(object) == struck;
}

void d3d_reset(void *object, StandinCause cause)
{
    Birth birth = birth_of(device_of(object));
    birth.guilty = cause == STANDIN_OWN_RESET;
    set_birth(device_of(object), birth);
    reset_adapter(birth.adapter, birth.epoch, cause);
}

// A hang on a Vulkan queue is not the doing of any D3D11 device, even in the same process.
static HRESULT loss_of(void *object)
{
    if (d3d_is_struck(object, FAULT_D3D_LOST))
        return DXGI_ERROR_DEVICE_REMOVED;
    if (!reset_has_happened())
        return S_OK;
    Birth birth = birth_of(device_of(object));
    if (birth.epoch == reset_epoch(birth.adapter))
        return S_OK;
    if (reset_was_removal(birth.adapter, birth.epoch))
        return DXGI_ERROR_DEVICE_REMOVED;
    return birth.guilty ? DXGI_ERROR_DEVICE_HUNG : DXGI_ERROR_DEVICE_RESET;
}

bool d3d_is_lost(void *object)
{
    return FAILED(loss_of(object));
}

static HRESULT WINAPI removed_reason(ID3D11Device5 *self)
{
    CHECK_THREAD(self, "GetDeviceRemovedReason");
    HRESULT loss = loss_of(self);
    return FAILED(loss) ? loss : dxvk.GetDeviceRemovedReason(self);
}

HRESULT count_object(HRESULT result, void *return_address)
{
    count(COUNTER_D3D_OBJECTS, result == S_OK && !is_driver(return_address));
    return result;
}

// Every one of these takes at most six pointer-sized arguments, which Win64 passes alike.
typedef HRESULT(WINAPI *AnyMethod)(void *, void *, void *, void *, void *, void *);

// With the argument that receives the object.
#define CREATING_METHODS(X)                                                                        \
    X(CreateBuffer, d)                                                                             \
    X(CreateTexture1D, d)                                                                          \
    X(CreateTexture3D, d)                                                                          \
    X(CreateShaderResourceView, d)                                                                 \
    X(CreateShaderResourceView1, d)                                                                \
    X(CreateRenderTargetView, d)                                                                   \
    X(CreateRenderTargetView1, d)                                                                  \
    X(CreateUnorderedAccessView, d)                                                                \
    X(CreateUnorderedAccessView1, d)                                                               \
    X(CreateInputLayout, f)                                                                        \
    X(CreateVertexShader, e)                                                                       \
    X(CreatePixelShader, e)                                                                        \
    X(CreateComputeShader, e)                                                                      \
    X(CreateBlendState, c)                                                                         \
    X(CreateDepthStencilState, c)                                                                  \
    X(CreateRasterizerState, c)                                                                    \
    X(CreateSamplerState, c)                                                                       \
    X(CreateQuery, c)                                                                              \
    X(CreateDeferredContext, c)

static HRESULT refusal_of(const char *method, void *device, void *first, void *return_address)
{
    if (d3d_is_lost(device) && !is_driver(return_address))
        return DXGI_ERROR_DEVICE_REMOVED;
    return strstr(method, "ShaderResourceView") && !can_have_shader_view(first) ? E_INVALIDARG
                                                                                : S_OK;
}

#define DEFINE(method, out)                                                                        \
    static HRESULT WINAPI checked_##method(void *a, void *b, void *c, void *d, void *e, void *f)   \
    {                                                                                              \
        MAY_FAIL_ON(a, #method);                                                                   \
        HRESULT refusal = refusal_of(#method, a, b, CALLER);                                       \
        if (FAILED(refusal)) {                                                                     \
            if (out)                                                                               \
                *(void **)(out) = NULL;                                                            \
            return refusal;                                                                        \
        }                                                                                          \
        return count_object(((AnyMethod)(void (*)(void))dxvk.method)(a, b, c, d, e, f), CALLER);   \
    }
CREATING_METHODS(DEFINE)

static pD3DCompile compile;

static HRESULT WINAPI counted_compile(const void *source, SIZE_T size, const char *name,
                                      const D3D_SHADER_MACRO *defines, ID3DInclude *include,
                                      const char *entry, const char *target, UINT flags,
                                      UINT effect_flags, ID3DBlob **code, ID3DBlob **errors)
{
    count(COUNTER_SHADER_COMPILES, 1);
    return compile(source, size, name, defines, include, entry, target, flags, effect_flags, code,
                   errors);
}

// The library finds the compiler when it first needs it.
static FARPROC WINAPI get_proc_address(HMODULE module, const char *name)
{
    FARPROC found = GetProcAddress(module, name);
    if (!found || IS_INTRESOURCE(name) || strcmp(name, "D3DCompile") != 0)
        return found;
    compile = (pD3DCompile)(void (*)(void))found;
    return (FARPROC)(void (*)(void))counted_compile;
}

void install_faults(ID3D11Device5 *device)
{
#define INSTALL(method, out) REPLACE(device, method, checked_##method, dxvk);
    CREATING_METHODS(INSTALL)
    REPLACE(device, GetDeviceRemovedReason, removed_reason, dxvk);
    redirect_import(GetModuleHandleW(L"libd3d11vk-0.dll"), "GetProcAddress",
                    (void *)get_proc_address);
}
