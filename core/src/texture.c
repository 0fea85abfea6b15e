// Shareable textures and their handles.
#include "vulkan.h"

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

static SRWLOCK keeper_lock, choice_lock;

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
        return FAIL(OUT_OF_MEMORY, "out of memory");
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

D3D11VkResult d3d11vk_texture_handle(ID3D11Texture2D *texture, HANDLE *handle)
{
    D3D11_TEXTURE2D_DESC desc;
    if (!texture || !handle)
        return FAIL(INVALID, "a texture and a place for its handle are required");
    *handle = NULL;
    ID3D11Texture2D_GetDesc(texture, &desc);
    if (!(desc.MiscFlags & NT))
        return FAIL(UNSUPPORTED,
                    "the texture was made without D3D11_RESOURCE_MISC_SHARED_NTHANDLE");
    return dv_texture_nt_handle(texture, NULL, NULL, handle);
}

static bool imports(const Vk *vk, VkPhysicalDevice physical,
                    VkExternalMemoryHandleTypeFlagBits type)
{
    VkPhysicalDeviceExternalImageFormatInfo external = {
        STYPE(PHYSICAL_DEVICE_EXTERNAL_IMAGE_FORMAT_INFO), .handleType = type
    };
    VkPhysicalDeviceImageFormatInfo2 info = {
        STYPE(PHYSICAL_DEVICE_IMAGE_FORMAT_INFO_2), .pNext = &external,
        .format = VK_FORMAT_R8G8B8A8_UNORM,         .type = VK_IMAGE_TYPE_2D,
        .usage = VK_IMAGE_USAGE_SAMPLED_BIT,
    };
    VkExternalImageFormatProperties answer = { STYPE(EXTERNAL_IMAGE_FORMAT_PROPERTIES) };
    VkImageFormatProperties2 properties = { STYPE(IMAGE_FORMAT_PROPERTIES_2), .pNext = &answer };
    return vk->GetPhysicalDeviceImageFormatProperties2(physical, &info, &properties) ==
               VK_SUCCESS &&
           (answer.externalMemoryProperties.externalMemoryFeatures &
            VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT);
}

// A decoder's pool is made before anyone has a Vulkan device, so this asks an instance of its own.
static D3D11VkShare ask_vulkan(LUID luid)
{
    D3D11VkVulkan *vulkan;
    Vk vk;
    if (dv_vulkan_without_device(luid, &vulkan) != D3D11VK_OK)
        return D3D11VK_SHARE_NT;
    bool only_kmt = dv_load_instance(&vk, vulkan->get_proc_addr, vulkan->instance) == D3D11VK_OK &&
                    !imports(&vk, vulkan->physical_device, HANDLE_TYPE(D3D11_TEXTURE)) &&
                    imports(&vk, vulkan->physical_device, HANDLE_TYPE(D3D11_TEXTURE_KMT));
    d3d11vk_vulkan_destroy(vulkan);
    return only_kmt ? D3D11VK_SHARE_KMT : D3D11VK_SHARE_NT;
}

static D3D11VkShare choose_share(ID3D11Device *device, const D3D11_TEXTURE2D_DESC *desc)
{
    static struct {
        LUID luid;
        D3D11VkShare share;
    } known[8];

    DXGI_ADAPTER_DESC adapter;
    if (dv_adapter_of(device, NULL, &adapter) != D3D11VK_OK ||
        (desc->ArraySize > 1 && (dv_workarounds(&adapter) & WORKAROUND_NO_SHARED_ARRAYS)))
        return D3D11VK_SHARE_NONE;

    AcquireSRWLockExclusive(&choice_lock);
    size_t i = 0;
    while (i + 1 < COUNT_OF(known) && known[i].share &&
           !dv_same_luid(known[i].luid, adapter.AdapterLuid))
        i++;
    if (!known[i].share || !dv_same_luid(known[i].luid, adapter.AdapterLuid)) {
        known[i].luid = adapter.AdapterLuid;
        known[i].share = ask_vulkan(adapter.AdapterLuid);
    }
    D3D11VkShare share = known[i].share;
    ReleaseSRWLockExclusive(&choice_lock);
    return share;
}

HRESULT d3d11vk_create_texture(ID3D11Device *device, const D3D11_TEXTURE2D_DESC *desc,
                               const D3D11_SUBRESOURCE_DATA *data, D3D11VkShare share,
                               ID3D11Texture2D **texture)
{
    if (!device || !desc || (unsigned)share > D3D11VK_SHARE_NONE)
        return E_INVALIDARG;
    if (desc->Usage != D3D11_USAGE_DEFAULT || !d3d11vk_format(desc->Format))
        return ID3D11Device_CreateTexture2D(device, desc, data, texture);
    if (dv_texture_handle_type(desc))
        share = D3D11VK_SHARE_NONE;
    else if (share == D3D11VK_SHARE_AUTO)
        share = choose_share(device, desc);

    UINT flags = share == D3D11VK_SHARE_NT ? SHARED | NT : share == D3D11VK_SHARE_KMT ? SHARED : 0;
    HRESULT result = E_FAIL;
    // Sharing matters more than the binding, so that is given up first.
    for (int attempt = flags ? 0 : 2; attempt < 4 && FAILED(result); attempt++) {
        D3D11_TEXTURE2D_DESC tried = *desc;
        tried.MiscFlags |= attempt & 2 ? 0 : flags;
        tried.BindFlags |= attempt & 1 ? 0 : D3D11_BIND_SHADER_RESOURCE;
        result = ID3D11Device_CreateTexture2D(device, &tried, data, texture);
    }
    return result;
}
