// Flip-model swapchains: Windows' rules, HDR10, and a record of what was presented.
#include "d3d11/d3d.h"

#include <dxgi1_6.h>

#define SRGB DXGI_COLOR_SPACE_RGB_FULL_G22_NONE_P709
#define HDR10 DXGI_COLOR_SPACE_RGB_FULL_G2084_NONE_P2020

static const GUID chain_key = {
    0x51b9e6c2, 0x0d47, 0x4f85, { 0xa6, 0x3c, 0x77, 0x12, 0xe9, 0x4b, 0xd0, 0x58 }
};

// The swapchain's private data, so that it ends with it.
typedef struct Chain {
    IUnknown unknown;
    LONG references;
    struct Chain *next;
    HWND window;
    DXGI_COLOR_SPACE_TYPE colour_space;
    DXGI_HDR_METADATA_HDR10 metadata;
    StandinPresent last;
} Chain;

static IDXGIFactory2Vtbl dxvk_factory;
static IDXGISwapChain4Vtbl dxvk;
static SRWLOCK lock;
static Chain *chains;
static volatile bool watched;

static HRESULT WINAPI chain_query(IUnknown *self, REFIID iid, void **out)
{
    *out = NULL;
    return E_NOINTERFACE;
}

static ULONG WINAPI chain_add_ref(IUnknown *self)
{
    return (ULONG)InterlockedIncrement(&((Chain *)self)->references);
}

static ULONG WINAPI chain_release(IUnknown *self)
{
    Chain *chain = (Chain *)self, **link = &chains;
    LONG left = InterlockedDecrement(&chain->references);
    if (left)
        return (ULONG)left;
    AcquireSRWLockExclusive(&lock);
    while (*link != chain)
        link = &(*link)->next;
    *link = chain->next;
    ReleaseSRWLockExclusive(&lock);
    free(chain->last.pixels);
    free(chain);
    return 0;
}

// NULL for a swapchain that is not flip-model.
static Chain *chain_of(IDXGISwapChain4 *swapchain)
{
    Chain *chain = NULL;
    IDXGISwapChain4_GetPrivateData(swapchain, &chain_key, &(UINT){ sizeof(void *) },
                                   (void *)&chain);
    if (chain)
        InterlockedDecrement(&chain->references);
    return chain;
}

static size_t size_of(const StandinPresent *present)
{
    return picture_bytes(present->format, present->width, present->height);
}

EXPORT bool standin_presented(HWND window, StandinPresent *out)
{
    bool found = false;
    watched = true;
    AcquireSRWLockShared(&lock);
    for (const Chain *chain = chains; chain && !found; chain = chain->next) {
        found = chain->last.pixels && (chain->window == window || IsChild(window, chain->window));
        if (found) {
            *out = chain->last;
            out->pixels = memcpy(allocate(size_of(out)), chain->last.pixels, size_of(out));
        }
    }
    ReleaseSRWLockShared(&lock);
    return found;
}

// NULL if the device is lost.
static void *read_back(ID3D11DeviceContext *context, ID3D11Texture2D *buffer)
{
    D3D11_TEXTURE2D_DESC desc;
    D3D11_MAPPED_SUBRESOURCE map;
    ID3D11Resource *staging;
    char *pixels = NULL;
    ID3D11Texture2D_GetDesc(buffer, &desc);
    desc.Usage = D3D11_USAGE_STAGING;
    desc.BindFlags = desc.MiscFlags = 0;
    desc.CPUAccessFlags = D3D11_CPU_ACCESS_READ;
    if (FAILED(ID3D11Device_CreateTexture2D(device_of(buffer), &desc, NULL,
                                            (ID3D11Texture2D **)&staging)))
        return NULL;
    read_slice_to_encode(context, staging, (ID3D11Resource *)buffer, 0);
    if (SUCCEEDED(ID3D11DeviceContext_Map(context, staging, 0, D3D11_MAP_READ, 0, &map))) {
        size_t pitch = picture_bytes(desc.Format, desc.Width, 1);
        pixels = allocate(pitch * desc.Height);
        for (size_t y = 0; y < desc.Height; y++)
            memcpy(pixels + y * pitch, (char *)map.pData + y * map.RowPitch, pitch);
        ID3D11DeviceContext_Unmap(context, staging, 0);
    }
    ID3D11Resource_Release(staging);
    return pixels;
}

static void write_out(const char *path, const StandinPresent *present)
{
    const DXGI_HDR_METADATA_HDR10 *hdr = &present->metadata;
    FILE *file = fopen(path, "ab");
    if (!file)
        give_up("STANDIN_PRESENTS is not a file that can be written");
    fprintf(file, "%u %u %d %d %u %u %u %u %u %zu\n", present->width, present->height,
            present->format, present->colour_space, hdr->RedPrimary[0], hdr->MaxMasteringLuminance,
            hdr->MinMasteringLuminance, hdr->MaxContentLightLevel, hdr->MaxFrameAverageLightLevel,
            size_of(present));
    fwrite(present->pixels, size_of(present), 1, file);
    fclose(file);
}

static void record(Chain *chain, ID3D11DeviceContext *context, ID3D11Texture2D *buffer)
{
    const char *path = getenv("STANDIN_PRESENTS");
    D3D11_TEXTURE2D_DESC desc;
    void *pixels = path || watched ? read_back(context, buffer) : NULL;
    if (!pixels)
        return;
    ID3D11Texture2D_GetDesc(buffer, &desc);
    AcquireSRWLockExclusive(&lock);
    free(chain->last.pixels);
    chain->last = (StandinPresent){ desc.Width,          desc.Height,     desc.Format,
                                    chain->colour_space, chain->metadata, pixels };
    if (path)
        write_out(path, &chain->last);
    ReleaseSRWLockExclusive(&lock);
}

// After a flip, the back buffer is another one.
static void poison(ID3D11DeviceContext *context, ID3D11Texture2D *buffer)
{
    ID3D11RenderTargetView *view;
    if (FAILED(ID3D11Device_CreateRenderTargetView(device_of(buffer), (ID3D11Resource *)buffer,
                                                   NULL, &view)))
        return;
    ID3D11DeviceContext_ClearRenderTargetView(context, view, ((float[]){ 1, 0, 1, 1 }));
    ID3D11RenderTargetView_Release(view);
}

static HRESULT WINAPI present(IDXGISwapChain4 *self, UINT interval, UINT flags)
{
    MAY_FAIL("Present");
    Chain *chain = chain_of(self);
    ID3D11DeviceContext *context;
    ID3D11Texture2D *buffer;
    DXGI_SWAP_CHAIN_DESC1 desc;
    if (!chain || !checks_enabled || flags & DXGI_PRESENT_TEST)
        return dxvk.Present(self, interval, flags);
    IDXGISwapChain4_GetDesc1(self, &desc);
    IDXGISwapChain4_GetBuffer(self, 0, &IID_ID3D11Texture2D, (void **)&buffer);
    ID3D11Device_GetImmediateContext(device_of(buffer), &context);
    require(chain->colour_space != HDR10 || desc.Format == DXGI_FORMAT_R10G10B10A2_UNORM,
            "rig-swapchain-colours", "HDR10 is presented from a buffer of format %d", desc.Format);
    HRESULT result = DXGI_ERROR_DEVICE_REMOVED;
    if (!d3d_is_lost(context)) {
        record(chain, context, buffer);
        result = dxvk.Present(self, interval, flags);
        if (desc.SwapEffect == DXGI_SWAP_EFFECT_FLIP_DISCARD)
            poison(context, buffer);
    }
    ID3D11DeviceContext_Release(context);
    ID3D11Texture2D_Release(buffer);
    return result;
}

static HRESULT WINAPI resize(IDXGISwapChain4 *self, UINT count, UINT width, UINT height,
                             DXGI_FORMAT format, UINT flags)
{
    MAY_FAIL("ResizeBuffers");
    return dxvk.ResizeBuffers(self, count, width, height, format, flags);
}

static bool takes_hdr10(IDXGISwapChain4 *self, const Chain *chain)
{
    DXGI_SWAP_CHAIN_DESC1 desc;
    IDXGISwapChain4_GetDesc1(self, &desc);
    return chain && desc.Format == DXGI_FORMAT_R10G10B10A2_UNORM && !profile.no_hdr10 &&
           is_on_hdr_display(chain->window);
}

static HRESULT WINAPI check_colours(IDXGISwapChain4 *self, DXGI_COLOR_SPACE_TYPE space, UINT *out)
{
    if (space != HDR10)
        return dxvk.CheckColorSpaceSupport(self, space, out);
    *out = takes_hdr10(self, chain_of(self)) ? DXGI_SWAP_CHAIN_COLOR_SPACE_SUPPORT_FLAG_PRESENT : 0;
    return S_OK;
}

// The X screen shows HDR10's values as they are.
static HRESULT WINAPI set_colours(IDXGISwapChain4 *self, DXGI_COLOR_SPACE_TYPE space)
{
    Chain *chain = chain_of(self);
    if (space == HDR10 && !takes_hdr10(self, chain))
        return E_INVALIDARG;
    HRESULT result = dxvk.SetColorSpace1(self, space == HDR10 ? SRGB : space);
    if (SUCCEEDED(result) && chain)
        chain->colour_space = space;
    return result;
}

static HRESULT WINAPI set_metadata(IDXGISwapChain4 *self, DXGI_HDR_METADATA_TYPE type, UINT size,
                                   void *data)
{
    Chain *chain = chain_of(self);
    bool hdr10 = type == DXGI_HDR_METADATA_TYPE_HDR10;
    if (hdr10 && (!data || size != sizeof(chain->metadata)))
        return E_INVALIDARG;
    if (chain)
        chain->metadata = hdr10 ? *(DXGI_HDR_METADATA_HDR10 *)data : (DXGI_HDR_METADATA_HDR10){ 0 };
    return S_OK;
}

static bool has_swapchain(HWND window)
{
    bool found = false;
    AcquireSRWLockShared(&lock);
    for (const Chain *chain = chains; chain; chain = chain->next)
        found |= chain->window == window;
    ReleaseSRWLockShared(&lock);
    return found;
}

static void follow(IDXGISwapChain4 *swapchain, HWND window)
{
    static const IUnknownVtbl methods = { chain_query, chain_add_ref, chain_release };
    Chain *chain = allocate(sizeof(*chain));
    AcquireSRWLockExclusive(&lock);
    *chain = (Chain){ .unknown = { &methods }, .next = chains, .window = window };
    chains = chain;
    ReleaseSRWLockExclusive(&lock);
    IDXGISwapChain4_SetPrivateDataInterface(swapchain, &chain_key, &chain->unknown);
    REPLACE(swapchain, Present, present, dxvk);
    REPLACE(swapchain, ResizeBuffers, resize, dxvk);
    REPLACE(swapchain, CheckColorSpaceSupport, check_colours, dxvk);
    REPLACE(swapchain, SetColorSpace1, set_colours, dxvk);
    REPLACE(swapchain, SetHDRMetaData, set_metadata, dxvk);
}

static HRESULT WINAPI create(IDXGIFactory2 *self, IUnknown *device, HWND window,
                             const DXGI_SWAP_CHAIN_DESC1 *desc,
                             const DXGI_SWAP_CHAIN_FULLSCREEN_DESC *full_screen,
                             IDXGIOutput *output, IDXGISwapChain1 **out)
{
    MAY_FAIL("CreateSwapChainForHwnd");
    bool flips = desc && desc->SwapEffect >= DXGI_SWAP_EFFECT_FLIP_SEQUENTIAL;
    if (flips && (desc->BufferCount < 2 || desc->SampleDesc.Count != 1 || !IsWindow(window)))
        return DXGI_ERROR_INVALID_CALL;
    if (flips && has_swapchain(window))
        return E_ACCESSDENIED;
    HRESULT result =
        dxvk_factory.CreateSwapChainForHwnd(self, device, window, desc, full_screen, output, out);
    if (SUCCEEDED(result) && flips)
        follow((IDXGISwapChain4 *)*out, window);
    return result;
}

void install_swapchains(IDXGIFactory2 *factory)
{
    REPLACE(factory, CreateSwapChainForHwnd, create, dxvk_factory);
}

bool is_back_buffer(ID3D11Resource *resource)
{
    IDXGIResource *dxgi;
    DXGI_USAGE usage = 0;
    if (SUCCEEDED(ID3D11Resource_QueryInterface(resource, &IID_IDXGIResource, (void **)&dxgi))) {
        IDXGIResource_GetUsage(dxgi, &usage);
        IDXGIResource_Release(dxgi);
    }
    return usage & DXGI_USAGE_BACK_BUFFER;
}
