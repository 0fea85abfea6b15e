// The adapters that Windows lists beside the GPUs. Each is DXVK's first under another description.
#include "d3d11/d3d.h"

#include <dxgi1_6.h>

static const GUID disguise_key = {
    0x2f6e81d4, 0x5b07, 0x4a9c, { 0x83, 0x1d, 0xc2, 0x70, 0x4e, 0xb9, 0x65, 0x0a }
};

typedef enum Disguise { DISGUISE_NONE, DISGUISE_BASIC_RENDER, DISGUISE_TWIN } Disguise;

static IDXGIFactory6Vtbl dxvk_factory;
static IDXGIAdapter4Vtbl dxvk_adapter;

static Disguise disguise_of(IDXGIAdapter4 *adapter)
{
    Disguise disguise = DISGUISE_NONE;
    IDXGIAdapter4_GetPrivateData(adapter, &disguise_key, &(UINT){ sizeof(disguise) }, &disguise);
    return disguise;
}

static HRESULT WINAPI get_desc3(IDXGIAdapter4 *self, DXGI_ADAPTER_DESC3 *desc)
{
    HRESULT result = dxvk_adapter.GetDesc3(self, desc);
    if (FAILED(result))
        return result;
    if (disguise_of(self) == DISGUISE_TWIN)
        desc->AdapterLuid.HighPart = 1;
    if (disguise_of(self) == DISGUISE_BASIC_RENDER) {
        const Gpu *basic = &profile.gpus[profile.gpu_count];
        swprintf(desc->Description, COUNT_OF(desc->Description), L"%s", basic->name);
        desc->VendorId = basic->vendor;
        desc->DeviceId = basic->device;
        desc->DedicatedVideoMemory = 0;
        desc->AdapterLuid = adapter_luid(profile.gpu_count);
        desc->Flags = DXGI_ADAPTER_FLAG3_SOFTWARE;
    }
    return result;
}

// Each older description is the start of the newest.
static HRESULT describe(IDXGIAdapter4 *self, void *out, size_t size)
{
    DXGI_ADAPTER_DESC3 desc;
    HRESULT result = out ? get_desc3(self, &desc) : E_INVALIDARG;
    if (SUCCEEDED(result))
        memcpy(out, &desc, size);
    return result;
}

static HRESULT WINAPI get_desc(IDXGIAdapter4 *self, DXGI_ADAPTER_DESC *desc)
{
    return describe(self, desc, sizeof(*desc));
}

static HRESULT WINAPI get_desc1(IDXGIAdapter4 *self, DXGI_ADAPTER_DESC1 *desc)
{
    return describe(self, desc, sizeof(*desc));
}

static HRESULT WINAPI get_desc2(IDXGIAdapter4 *self, DXGI_ADAPTER_DESC2 *desc)
{
    return describe(self, desc, sizeof(*desc));
}

static HRESULT WINAPI enum_outputs(IDXGIAdapter4 *self, UINT index, IDXGIOutput **out)
{
    bool none = disguise_of(self) == DISGUISE_BASIC_RENDER || index > profile.two_displays;
    HRESULT result = dxvk_adapter.EnumOutputs(self, none ? UINT_MAX : 0, out);
    if (SUCCEEDED(result))
        install_output(*out, (IDXGIAdapter *)self, index);
    return result;
}

static HRESULT WINAPI enum_adapters(IDXGIFactory6 *self, UINT index, IDXGIAdapter1 **out)
{
    Disguise disguise = DISGUISE_NONE;
    if (profile.listed_twice && index-- == 0)
        disguise = DISGUISE_TWIN;
    if (profile.basic_render && index == (UINT)profile.gpu_count)
        disguise = DISGUISE_BASIC_RENDER;
    HRESULT result = dxvk_factory.EnumAdapters1(self, disguise ? 0 : index, out);
    if (SUCCEEDED(result)) {
        IDXGIAdapter4 *adapter = (IDXGIAdapter4 *)*out;
        IDXGIAdapter4_SetPrivateData(adapter, &disguise_key, sizeof(disguise), &disguise);
        REPLACE(adapter, GetDesc3, get_desc3, dxvk_adapter);
        REPLACE(adapter, GetDesc2, get_desc2, dxvk_adapter);
        REPLACE(adapter, GetDesc1, get_desc1, dxvk_adapter);
        REPLACE(adapter, GetDesc, get_desc, dxvk_adapter);
        REPLACE(adapter, EnumOutputs, enum_outputs, dxvk_adapter);
    }
    return result;
}

static HRESULT WINAPI enum_by_preference(IDXGIFactory6 *self, UINT index,
                                         DXGI_GPU_PREFERENCE preference, REFIID iid, void **out)
{
    IDXGIAdapter1 *adapter;
    bool swapped = preference == DXGI_GPU_PREFERENCE_HIGH_PERFORMANCE && profile.two_adapters &&
                   profile.gpus[0].integrated;
    *out = NULL;
    HRESULT result = enum_adapters(self, swapped && index < 2 ? 1 - index : index, &adapter);
    if (FAILED(result))
        return result;
    result = IDXGIAdapter1_QueryInterface(adapter, iid, out);
    IDXGIAdapter1_Release(adapter);
    return result;
}

static HRESULT WINAPI enum_by_luid(IDXGIFactory6 *self, LUID luid, REFIID iid, void **out)
{
    IDXGIAdapter1 *adapter;
    *out = NULL;
    for (UINT i = 0; SUCCEEDED(enum_adapters(self, i, &adapter)); i++) {
        DXGI_ADAPTER_DESC desc;
        IDXGIAdapter1_GetDesc(adapter, &desc);
        IDXGIAdapter1_Release(adapter);
        if (!memcmp(&desc.AdapterLuid, &luid, sizeof(luid)))
            return enum_by_preference(self, i, DXGI_GPU_PREFERENCE_UNSPECIFIED, iid, out);
    }
    return DXGI_ERROR_NOT_FOUND;
}

static HRESULT WINAPI enum_warp(IDXGIFactory6 *self, REFIID iid, void **out)
{
    UINT index = profile.basic_render ? (UINT)profile.gpu_count + profile.listed_twice : 0;
    return enum_by_preference(self, index, DXGI_GPU_PREFERENCE_UNSPECIFIED, iid, out);
}

EXPORT HRESULT WINAPI standin_create_factory(REFIID iid, void **out)
{
    HRESULT(WINAPI * create)(REFIID, void **) = (HRESULT(WINAPI *)(REFIID, void **))(
        void (*)(void))GetProcAddress(LoadLibraryW(L"dxgi_dxvk.dll"), "CreateDXGIFactory1");
    HRESULT result = create ? create(iid, out) : E_FAIL;
    IDXGIFactory6 *factory;
    if (FAILED(result) ||
        FAILED(IUnknown_QueryInterface((IUnknown *)*out, &IID_IDXGIFactory6, (void **)&factory)))
        return result;
    REPLACE(factory, EnumAdapters, enum_adapters, dxvk_factory);
    REPLACE(factory, EnumAdapterByLuid, enum_by_luid, dxvk_factory);
    REPLACE(factory, EnumAdapters1, enum_adapters, dxvk_factory);
    REPLACE(factory, EnumAdapterByGpuPreference, enum_by_preference, dxvk_factory);
    REPLACE(factory, EnumWarpAdapter, enum_warp, dxvk_factory);
    install_displays((IDXGIFactory2 *)factory);
    install_swapchains((IDXGIFactory2 *)factory);
    IDXGIFactory6_Release(factory);
    return result;
}

EXPORT HRESULT WINAPI standin_create_factory2(UINT flags, REFIID iid, void **out)
{
    return standin_create_factory(iid, out);
}

int find_adapter(ID3D11Device *device)
{
    IDXGIDevice *dxgi;
    IDXGIAdapter *adapter;
    DXGI_ADAPTER_DESC desc;
    ID3D11Device_QueryInterface(device, &IID_IDXGIDevice, (void **)&dxgi);
    IDXGIDevice_GetAdapter(dxgi, &adapter);
    IDXGIAdapter_GetDesc(adapter, &desc);
    IDXGIAdapter_Release(adapter);
    IDXGIDevice_Release(dxgi);
    int index = profile.gpu_count;
    while (index && adapter_luid(index).LowPart != desc.AdapterLuid.LowPart)
        index--;
    return index;
}
