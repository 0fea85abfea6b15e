// Device methods that are replaced only so that they can fail.
#include "d3d.h"

static ID3D11Device5Vtbl dxvk;

static const void *volatile struck;

// An identity only: the reference is not kept.
static const void *device_of(void *object)
{
    ID3D11DeviceChild *child;
    ID3D11Device *device = object;
    if (SUCCEEDED(
            IUnknown_QueryInterface((IUnknown *)object, &IID_ID3D11DeviceChild, (void **)&child))) {
        ID3D11DeviceChild_GetDevice(child, &device);
        ID3D11Device_Release(device);
        ID3D11DeviceChild_Release(child);
    }
    return device;
}

void d3d_strike(void *object)
{
    struck = device_of(object);
}

bool d3d_is_struck(void *object, Fault fault)
{
    return fault_has_struck(fault) && device_of(object) == struck;
}

bool d3d_is_lost(void *object)
{
    return d3d_is_struck(object, FAULT_D3D_LOST);
}

static HRESULT WINAPI removed_reason(ID3D11Device5 *self)
{
    return d3d_is_lost(self) ? DXGI_ERROR_DEVICE_REMOVED : dxvk.GetDeviceRemovedReason(self);
}

// Every one of these takes at most five pointer-sized arguments, which Win64 passes alike.
typedef HRESULT(WINAPI *AnyMethod)(void *, void *, void *, void *, void *);

#define FALLIBLE_METHODS(X)                                                                        \
    X(CreateBuffer)                                                                                \
    X(CreateShaderResourceView)                                                                    \
    X(CreateRenderTargetView)                                                                      \
    X(CreateUnorderedAccessView)                                                                   \
    X(CreateVertexShader)                                                                          \
    X(CreatePixelShader)                                                                           \
    X(CreateComputeShader)                                                                         \
    X(CreateQuery)                                                                                 \
    X(CreateDeferredContext)

#define DEFINE(method)                                                                             \
    static HRESULT WINAPI fallible_##method(void *a, void *b, void *c, void *d, void *e)           \
    {                                                                                              \
        MAY_FAIL(#method);                                                                         \
        return ((AnyMethod)(void (*)(void))dxvk.method)(a, b, c, d, e);                            \
    }
FALLIBLE_METHODS(DEFINE)

void install_faults(ID3D11Device5 *device)
{
#define INSTALL(method) REPLACE(device, method, fallible_##method, dxvk);
    FALLIBLE_METHODS(INSTALL)
    REPLACE(device, GetDeviceRemovedReason, removed_reason, dxvk);
}
