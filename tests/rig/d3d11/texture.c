// Shared textures, by Windows' rules: creating, naming, opening, and their keyed mutexes.
#include "d3d.h"

enum {
    SHARED = D3D11_RESOURCE_MISC_SHARED,
    KEYED = D3D11_RESOURCE_MISC_SHARED_KEYEDMUTEX,
    NT = D3D11_RESOURCE_MISC_SHARED_NTHANDLE,
};

static ID3D11Device5Vtbl dxvk_device;
static IDXGIResource1Vtbl dxvk_resource;
static IDXGIKeyedMutexVtbl dxvk_mutex;

static Payload *payload_behind(void *dxgi_object)
{
    ID3D11Resource *resource;
    IUnknown_QueryInterface((IUnknown *)dxgi_object, &IID_ID3D11Resource, (void **)&resource);
    Payload *payload = payload_of(resource);
    ID3D11Resource_Release(resource);
    return payload;
}

static HRESULT WINAPI get_shared_handle(IDXGIResource1 *self, HANDLE *out)
{
    MAY_FAIL_ON(self, "GetSharedHandle");
    const Payload *payload = payload_behind(self);
    *out = payload && payload->header->kmt ? payload_kmt_handle(payload) : NULL;
    return payload && payload->header->nt ? E_INVALIDARG : S_OK;
}

static HRESULT WINAPI create_shared_handle(IDXGIResource1 *self,
                                           const SECURITY_ATTRIBUTES *attributes, DWORD access,
                                           const wchar_t *name, HANDLE *out)
{
    MAY_FAIL_ON(self, "CreateSharedHandle");
    Payload *payload = payload_behind(self);
    *out = NULL;
    if (!payload || !payload->header->nt)
        return E_INVALIDARG;
    if (!require(!payload->header->nt_handles_made, "rig-second-shared-handle",
                 "CreateSharedHandle succeeds once for each texture"))
        return DXGI_ERROR_INVALID_CALL;
    return payload_make_handle(payload, attributes, access, name, out);
}

static HRESULT WINAPI acquire_sync(IDXGIKeyedMutex *self, UINT64 key, DWORD milliseconds)
{
    MAY_FAIL_ON(self, "AcquireSync");
    Payload *payload = payload_behind(self);
    // DXVK takes the mutex itself while it makes the texture, before there is a payload.
    if (!payload)
        return S_OK;
    if (d3d_is_lost(self))
        return DXGI_ERROR_DEVICE_REMOVED;
    return keyed_mutex_is_held(payload) ? DXGI_ERROR_INVALID_CALL
                                        : keyed_mutex_acquire(payload, key, milliseconds);
}

// Windows releases the mutex when the GPU gets there. Here the CPU waits for that.
static void finish_gpu_work(IDXGIKeyedMutex *mutex)
{
    ID3D11Device *device;
    ID3D11DeviceContext *context;
    ID3D11Query *query;
    IDXGIKeyedMutex_GetDevice(mutex, &IID_ID3D11Device, (void **)&device);
    ID3D11Device_GetImmediateContext(device, &context);
    ID3D11Device_CreateQuery(device, &(D3D11_QUERY_DESC){ .Query = D3D11_QUERY_EVENT }, &query);
    ID3D11DeviceContext_End(context, (ID3D11Asynchronous *)query);
    ID3D11DeviceContext_Flush(context);
    while (ID3D11DeviceContext_GetData(context, (ID3D11Asynchronous *)query, NULL, 0, 0) == S_FALSE)
        SwitchToThread();
    ID3D11Query_Release(query);
    ID3D11DeviceContext_Release(context);
    ID3D11Device_Release(device);
}

static HRESULT WINAPI release_sync(IDXGIKeyedMutex *self, UINT64 key)
{
    CHECK_THREAD(self, "ReleaseSync");
    Payload *payload = payload_behind(self);
    if (!payload)
        return S_OK;
    ID3D11Resource *resource;
    IDXGIKeyedMutex_QueryInterface(self, &IID_ID3D11Resource, (void **)&resource);
    settle_slice(resource, UINT_MAX);
    ID3D11Resource_Release(resource);
    finish_gpu_work(self);
    return keyed_mutex_release(payload, key);
}

static void adopt_texture(IUnknown *texture, Payload *payload)
{
    ID3D11Resource *resource;
    IDXGIResource1 *dxgi;
    IDXGIKeyedMutex *mutex;
    IUnknown_QueryInterface(texture, &IID_ID3D11Resource, (void **)&resource);
    attach_payload(resource, payload, true);
    ID3D11Resource_Release(resource);

    IUnknown_QueryInterface(texture, &IID_IDXGIResource1, (void **)&dxgi);
    REPLACE(dxgi, GetSharedHandle, get_shared_handle, dxvk_resource);
    REPLACE(dxgi, CreateSharedHandle, create_shared_handle, dxvk_resource);
    IDXGIResource1_Release(dxgi);
    if (SUCCEEDED(IUnknown_QueryInterface(texture, &IID_IDXGIKeyedMutex, (void **)&mutex))) {
        REPLACE(mutex, AcquireSync, acquire_sync, dxvk_mutex);
        REPLACE(mutex, ReleaseSync, release_sync, dxvk_mutex);
        IDXGIKeyedMutex_Release(mutex);
    }
}

// The formats that can be shared without extended resource sharing.
static bool is_baseline(DXGI_FORMAT format)
{
    return format == DXGI_FORMAT_R8G8B8A8_UNORM || format == DXGI_FORMAT_R8G8B8A8_UNORM_SRGB ||
           format == DXGI_FORMAT_B8G8R8A8_UNORM || format == DXGI_FORMAT_B8G8R8A8_UNORM_SRGB ||
           format == DXGI_FORMAT_B8G8R8X8_UNORM || format == DXGI_FORMAT_B8G8R8X8_UNORM_SRGB ||
           format == DXGI_FORMAT_R10G10B10A2_UNORM || format == DXGI_FORMAT_R16G16B16A16_FLOAT;
}

static bool can_be_shared(const D3D11_TEXTURE2D_DESC1 *desc)
{
    if (profile.rgba_only && (!is_baseline(desc->Format) || desc->ArraySize != 1 ||
                              desc->MipLevels != 1 || (desc->BindFlags & D3D11_BIND_DECODER)))
        return false;
    if (profile.no_storage && (desc->BindFlags & D3D11_BIND_UNORDERED_ACCESS))
        return false;
    bool one_way = !(desc->MiscFlags & SHARED) != !(desc->MiscFlags & KEYED);
    return one_way && desc->Usage == D3D11_USAGE_DEFAULT && !desc->CPUAccessFlags &&
           desc->SampleDesc.Count == 1 && !(desc->BindFlags & D3D11_BIND_DEPTH_STENCIL) &&
           !(desc->MiscFlags & D3D11_RESOURCE_MISC_TEXTURECUBE) && !profile.no_sharing &&
           !(profile.no_array_sharing && desc->ArraySize > 1);
}

static void count_texture(const D3D11_TEXTURE2D_DESC1 *desc, bool planar, bool shared)
{
    bool decodes = desc->BindFlags & D3D11_BIND_DECODER;
    count(COUNTER_SHARED_TEXTURES, shared);
    count(COUNTER_SHARED_DECODER_TEXTURES, shared && decodes);
    count(COUNTER_TEXTURE_SLICES, decodes ? desc->ArraySize : 0);
    count(COUNTER_PADDED_TEXTURES,
          planar && desc->Width % VIDEO_WIDTH_STEP == 0 && desc->Height % VIDEO_HEIGHT_STEP == 0);
}

static HRESULT create_texture(ID3D11Device5 *self, const D3D11_TEXTURE2D_DESC1 *desc,
                              const D3D11_SUBRESOURCE_DATA *data, ID3D11Texture2D1 **out)
{
    bool planar = picture_bytes(desc->Format, 2, 2) % 6 == 0;
    bool shared = desc->MiscFlags & (SHARED | KEYED | NT);
    if (out)
        *out = NULL;
    if (d3d_is_lost(self))
        return DXGI_ERROR_DEVICE_REMOVED;
    if ((planar && ((desc->Width | desc->Height) & 1)) || (shared && !can_be_shared(desc)))
        return E_INVALIDARG;
    if ((desc->BindFlags & D3D11_BIND_DECODER) &&
        (desc->ArraySize > MAX_DECODER_SLICES ||
         profile.gpus[find_adapter((ID3D11Device *)self)].no_decoder))
        return E_INVALIDARG;

    if (shared && profile.no_win32_memory)
        RaiseException(EXCEPTION_ACCESS_VIOLATION, EXCEPTION_NONCONTINUABLE, 0, NULL);

    creation = (Creation){ .texture = desc };
    HRESULT result = dxvk_device.CreateTexture2D1(self, desc, data, out);
    if (result == S_OK && out) {
        count_texture(desc, planar, shared);
        note_allocation((ID3D11Texture2D *)*out, creation.made);
    }
    if (creation.made && result == S_OK && out)
        adopt_texture((IUnknown *)*out, creation.made);
    else
        payload_close(creation.made);
    creation = (Creation){ 0 };
    return result;
}

static HRESULT WINAPI create_texture_2d1(ID3D11Device5 *self, const D3D11_TEXTURE2D_DESC1 *desc,
                                         const D3D11_SUBRESOURCE_DATA *data, ID3D11Texture2D1 **out)
{
    MAY_FAIL_ON(self, "CreateTexture2D1");
    return desc ? count_object(create_texture(self, desc, data, out), CALLER) : E_INVALIDARG;
}

static HRESULT WINAPI create_texture_2d(ID3D11Device5 *self, const D3D11_TEXTURE2D_DESC *desc,
                                        const D3D11_SUBRESOURCE_DATA *data, ID3D11Texture2D **out)
{
    MAY_FAIL_ON(self, "CreateTexture2D");
    if (!desc)
        return E_INVALIDARG;
    D3D11_TEXTURE2D_DESC1 full = { .TextureLayout = D3D11_TEXTURE_LAYOUT_UNDEFINED };
    memcpy(&full, desc, sizeof(*desc));
    return count_object(create_texture(self, &full, data, (ID3D11Texture2D1 **)out), CALLER);
}

static HRESULT open_payload(ID3D11Device5 *self, Payload *payload, REFIID iid, void **out)
{
    bool lost = d3d_is_lost(self);
    HRESULT result = lost ? DXGI_ERROR_DEVICE_REMOVED : E_INVALIDARG;
    *out = NULL;
    if (!lost && payload && payload->header->kind == PAYLOAD_D3D11_TEXTURE) {
        creation = (Creation){ .existing = payload };
        result = dxvk_device.OpenSharedResource1(self, payload->section, iid, out);
        creation = (Creation){ 0 };
    }
    count(COUNTER_D3D_OBJECTS, *out != NULL);
    if (*out)
        adopt_texture(*out, payload);
    else
        payload_close(payload);
    return SUCCEEDED(result) && !*out ? E_NOINTERFACE : result;
}

static HRESULT WINAPI open_kmt(ID3D11Device5 *self, HANDLE handle, REFIID iid, void **out)
{
    MAY_FAIL_ON(self, "OpenSharedResource");
    return open_payload(self, payload_open_kmt(handle), iid, out);
}

static HRESULT WINAPI open_nt(ID3D11Device5 *self, HANDLE handle, REFIID iid, void **out)
{
    MAY_FAIL_ON(self, "OpenSharedResource1");
    return open_payload(self, payload_open_nt(handle), iid, out);
}

static HRESULT WINAPI open_name(ID3D11Device5 *self, const wchar_t *name, DWORD access, REFIID iid,
                                void **out)
{
    MAY_FAIL_ON(self, "OpenSharedResourceByName");
    Payload *payload = name ? payload_open_name(name) : NULL;
    if (payload)
        payload->read_only = access == DXGI_SHARED_RESOURCE_READ;
    return open_payload(self, payload, iid, out);
}

// DXVK asks a Wine device for the description of a texture that it opens, in the layout of
// D3D11_TEXTURE2D_DESC1. It makes no other use of this function.
static BOOL WINAPI describe_to_dxvk(HANDLE device, DWORD code, void *in, DWORD in_size, void *out,
                                    DWORD out_size, DWORD *written, OVERLAPPED *overlapped)
{
    if (!creation.existing || out_size != sizeof(D3D11_TEXTURE2D_DESC1))
        return FALSE;
    memcpy(out, &creation.existing->header->texture, out_size);
    *written = out_size;
    return TRUE;
}

static HRESULT WINAPI check_feature(ID3D11Device5 *self, D3D11_FEATURE feature, void *data,
                                    UINT size)
{
    CHECK_THREAD(self, "CheckFeatureSupport");
    HRESULT result = dxvk_device.CheckFeatureSupport(self, feature, data, size);
    if (FAILED(result) || !(profile.rgba_only || profile.no_sharing))
        return result;
    if (feature == D3D11_FEATURE_D3D11_OPTIONS)
        ((D3D11_FEATURE_DATA_D3D11_OPTIONS *)data)->ExtendedResourceSharing = FALSE;
    // Each of these has one member: the extended sharing of NV12, and the tier.
    if (feature == D3D11_FEATURE_D3D11_OPTIONS4 || feature == D3D11_FEATURE_D3D11_OPTIONS5)
        memset(data, 0, size);
    D3D11_FEATURE_DATA_FORMAT_SUPPORT2 *format = data;
    if (feature == D3D11_FEATURE_FORMAT_SUPPORT2 &&
        (profile.no_sharing || !is_baseline(format->InFormat)))
        format->OutFormatSupport2 &= ~(UINT)D3D11_FORMAT_SUPPORT2_SHAREABLE;
    return result;
}

void install_textures(ID3D11Device5 *device)
{
    redirect_import(GetModuleHandleW(L"d3d11_dxvk.dll"), "DeviceIoControl",
                    (void *)describe_to_dxvk);
    REPLACE(device, CheckFeatureSupport, check_feature, dxvk_device);
    REPLACE(device, CreateTexture2D1, create_texture_2d1, dxvk_device);
    REPLACE(device, CreateTexture2D, create_texture_2d, dxvk_device);
    REPLACE(device, OpenSharedResource1, open_nt, dxvk_device);
    REPLACE(device, OpenSharedResource, open_kmt, dxvk_device);
    REPLACE(device, OpenSharedResourceByName, open_name, dxvk_device);
}
