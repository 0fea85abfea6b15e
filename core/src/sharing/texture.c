#include "sharing/texture.h"

enum {
    SHARED = D3D11_RESOURCE_MISC_SHARED,
    KEYED = D3D11_RESOURCE_MISC_SHARED_KEYEDMUTEX,
    NT = D3D11_RESOURCE_MISC_SHARED_NTHANDLE,
};

// The private data that keeps a texture's NT handle, and closes it when the texture dies.
typedef struct HandleKeeper {
    IUnknown unknown;
    LONG references;
    HANDLE handle;
} HandleKeeper;

static const GUID KEEPER_KEY = {
    0x5b9c6f0e, 0x8d27, 0x4c61, { 0xb1, 0x3a, 0x7e, 0x42, 0xd9, 0x05, 0xac, 0x68 }
};

// The private data that counts the references of all bridges' caches.
static const GUID COUNT_KEY = {
    0x1f0a7c52, 0x63b4, 0x4e9d, { 0x8a, 0x21, 0xc5, 0x3d, 0x70, 0xee, 0x19, 0xb6 }
};

static SRWLOCK keeper_lock, count_lock;

static ULONG WINAPI keeper_add_ref(IUnknown *self)
{
    return (ULONG)InterlockedIncrement(&((HandleKeeper *)self)->references);
}

static ULONG WINAPI keeper_release(IUnknown *self)
{
    HandleKeeper *keeper = (HandleKeeper *)self;
    LONG left = InterlockedDecrement(&keeper->references);
    if (!left) {
        if (keeper->handle)
            CloseHandle(keeper->handle);
        free(keeper);
    }
    return (ULONG)left;
}

static HRESULT WINAPI keeper_query(IUnknown *self, REFIID iid, void **out)
{
    *out = IsEqualIID(iid, &IID_IUnknown) ? self : NULL;
    if (!*out)
        return E_NOINTERFACE;
    keeper_add_ref(self);
    return S_OK;
}

static D3D11VkResult find_keeper(ID3D11Texture2D *texture, HandleKeeper **out)
{
    static const IUnknownVtbl methods = { keeper_query, keeper_add_ref, keeper_release };
    UINT size = sizeof(void *);
    if (SUCCEEDED(ID3D11Texture2D_GetPrivateData(texture, &KEEPER_KEY, &size, (void *)out)) && *out)
        return D3D11VK_OK;

    *out = calloc(1, sizeof(**out));
    if (!*out)
        return NO_MEMORY;
    **out = (HandleKeeper){ { &methods }, 1, NULL };
    // The texture calls into this DLL when it dies, which may be after the host's FreeLibrary.
    HMODULE module;
    GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN,
                       (const wchar_t *)&methods, &module);
    return D3D(texture, SetPrivateDataInterface, &KEEPER_KEY, &(*out)->unknown);
}

D3D11VkResult dv_texture_nt_handle(ID3D11Texture2D *texture, const SECURITY_ATTRIBUTES *attributes,
                                   const wchar_t *name, HANDLE *handle)
{
    HandleKeeper *keeper = NULL;
    IDXGIResource1 *resource = NULL;
    AcquireSRWLockExclusive(&keeper_lock);
    D3D11VkResult result = find_keeper(texture, &keeper);
    if (result == D3D11VK_OK && !keeper->handle)
        result = QUERY(texture, IDXGIResource1, &resource);
    if (resource) {
        result = D3D(resource, CreateSharedHandle, attributes,
                     DXGI_SHARED_RESOURCE_READ | DXGI_SHARED_RESOURCE_WRITE, name, &keeper->handle);
    }
    *handle = result == D3D11VK_OK ? keeper->handle : NULL;
    ReleaseSRWLockExclusive(&keeper_lock);
    RELEASE(resource);
    if (keeper)
        keeper_release(&keeper->unknown);
    return result;
}

VkExternalMemoryHandleTypeFlagBits dv_texture_handle_type(const D3D11_TEXTURE2D_DESC *desc)
{
    if (desc->MiscFlags & NT)
        return HANDLE_TYPE(D3D11_TEXTURE);
    return desc->MiscFlags & (SHARED | KEYED) ? HANDLE_TYPE(D3D11_TEXTURE_KMT) : 0;
}

UINT dv_share_flags(VkExternalMemoryHandleTypeFlagBits type, bool keyed)
{
    return (keyed ? KEYED : SHARED) | (type == HANDLE_TYPE(D3D11_TEXTURE) ? NT : 0);
}

UINT dv_bindings_for(VkImageUsageFlags usage)
{
    return (usage & VK_IMAGE_USAGE_STORAGE_BIT ? D3D11_BIND_UNORDERED_ACCESS : 0) |
           (usage & VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT ? D3D11_BIND_RENDER_TARGET : 0);
}

D3D11VkResult dv_texture_create(ID3D11Device *device, D3D11_TEXTURE2D_DESC desc, UINT wanted,
                                ID3D11Texture2D **texture)
{
    const UINT required = desc.BindFlags;
    HRESULT result;
    wanted &= ~required;
    // Counts down through every subset. A lack of memory says nothing of the flags.
    for (UINT subset = wanted;; subset = (subset - 1) & wanted) {
        desc.BindFlags = required | subset;
        result = ID3D11Device_CreateTexture2D(device, &desc, NULL, texture);
        if (SUCCEEDED(result) || result == E_OUTOFMEMORY || !subset)
            return dv_d3d(result, "CreateTexture2D for a shared texture of that format");
    }
}

D3D11VkResult dv_texture_any_handle(ID3D11Texture2D *texture, HANDLE *handle)
{
    D3D11_TEXTURE2D_DESC desc;
    IDXGIResource *resource;
    ID3D11Texture2D_GetDesc(texture, &desc);
    if (desc.MiscFlags & NT)
        return dv_texture_nt_handle(texture, NULL, NULL, handle);
    TRY(QUERY(texture, IDXGIResource, &resource));
    D3D11VkResult result = D3D(resource, GetSharedHandle, handle);
    RELEASE(resource);
    return result;
}

ULONG dv_texture_references(ID3D11Texture2D *texture)
{
    ID3D11Texture2D_AddRef(texture);
    return ID3D11Texture2D_Release(texture);
}

static LONG cached_references(ID3D11Texture2D *texture)
{
    LONG count = 0;
    UINT size = sizeof(count);
    return SUCCEEDED(ID3D11Texture2D_GetPrivateData(texture, &COUNT_KEY, &size, &count)) ? count
                                                                                         : 0;
}

void dv_texture_count_cached(ID3D11Texture2D *texture, LONG change)
{
    AcquireSRWLockExclusive(&count_lock);
    LONG count = cached_references(texture) + change;
    ID3D11Texture2D_SetPrivateData(texture, &COUNT_KEY, sizeof(count), &count);
    ReleaseSRWLockExclusive(&count_lock);
}

bool dv_texture_is_orphan(ID3D11Texture2D *texture)
{
    AcquireSRWLockExclusive(&count_lock);
    bool orphan = (LONG)dv_texture_references(texture) <= cached_references(texture);
    ReleaseSRWLockExclusive(&count_lock);
    return orphan;
}

static UINT subresource(Place place)
{
    D3D11_TEXTURE2D_DESC desc;
    ID3D11Texture2D_GetDesc(place.texture, &desc);
    return place.slice * desc.MipLevels;
}

void dv_texture_copy(ID3D11DeviceContext *context, Place to, Place from, const VkExtent2D *size)
{
    D3D11_BOX box = { .left = from.x, .top = from.y, .back = 1 };
    if (size) {
        box.right = from.x + size->width;
        box.bottom = from.y + size->height;
    }
    ID3D11DeviceContext_CopySubresourceRegion(
        context, (ID3D11Resource *)to.texture, subresource(to), size ? to.x : 0, size ? to.y : 0, 0,
        (ID3D11Resource *)from.texture, subresource(from), size ? &box : NULL);
}
