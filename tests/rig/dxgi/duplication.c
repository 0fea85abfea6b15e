// Desktop duplication. The desktop is not the X server's: docs/stand-in.md says what it shows.
#include "d3d11/d3d.h"

#include <dxgi1_6.h>
#include <math.h>

enum { DEFAULT_WIDTH = 320, DEFAULT_HEIGHT = 180, SCRGB_WHITE = 80, HDR_DESKTOP_WHITE = 240 };

typedef struct Duplication {
    IDXGIOutputDuplication duplication;
    LONG references;
    ID3D11Texture2D *texture;
    D3D11_TEXTURE2D_DESC desc;
    FILE *pictures; // or NULL
    unsigned shown;
    bool held;
} Duplication;

static DXGI_FORMAT desktop_format(void)
{
    return profile.hdr_desktop ? DXGI_FORMAT_R16G16B16A16_FLOAT : DXGI_FORMAT_B8G8R8A8_UNORM;
}

static size_t bytes_in(const Duplication *self, DXGI_FORMAT format)
{
    return picture_bytes(format, self->desc.Width, self->desc.Height);
}

// A grey ramp that moves.
static void paint(const Duplication *self, void *picture)
{
    for (size_t i = 0; i < (size_t)self->desc.Width * self->desc.Height * 4; i++) {
        uint8_t level = i % 4 == 3 ? 255 : (uint8_t)(i / 4 % self->desc.Width + self->shown);
        if (profile.hdr_desktop)
            ((_Float16 *)picture)[i] = (_Float16)(level / 255.0);
        else
            ((uint8_t *)picture)[i] = level;
    }
}

// In place. All that is brighter than scRGB's 1.0 is lost.
static void clip_to_bgra(const Duplication *self, void *picture)
{
    for (size_t i = 0; i < (size_t)self->desc.Width * self->desc.Height * 4; i += 4) {
        _Float16 rgba[4];
        memcpy(rgba, (_Float16 *)picture + i, sizeof(rgba));
        for (size_t j = 0; j < 4; j++) {
            double light = fmin(fmax((double)rgba[j < 3 ? 2 - j : j], 0), 1);
            double code = light <= 0.0031308 ? 12.92 * light : 1.055 * pow(light, 1 / 2.4) - 0.055;
            ((uint8_t *)picture)[i + j] = (uint8_t)lround(code * 255);
        }
    }
}

static void show(const Duplication *self, const void *picture)
{
    write_unobserved((ID3D11Resource *)self->texture, 0, NULL, picture,
                     (UINT)picture_bytes(self->desc.Format, self->desc.Width, 1));
}

static bool show_next(Duplication *self)
{
    size_t size = bytes_in(self, desktop_format());
    void *picture = allocate(size);
    bool changed = !self->pictures || fread(picture, size, 1, self->pictures) == 1;
    if (!self->pictures)
        paint(self, picture);
    if (changed && self->desc.Format != desktop_format())
        clip_to_bgra(self, picture);
    if (changed)
        show(self, picture);
    free(picture);
    self->shown += changed;
    return changed;
}

static HRESULT WINAPI acquire_frame(Duplication *self, UINT milliseconds,
                                    DXGI_OUTDUPL_FRAME_INFO *info, IDXGIResource **out)
{
    *out = NULL;
    if (d3d_is_lost(self->texture))
        return DXGI_ERROR_ACCESS_LOST;
    if (self->held)
        return DXGI_ERROR_INVALID_CALL;
    if (!show_next(self)) {
        Sleep(milliseconds);
        return DXGI_ERROR_WAIT_TIMEOUT;
    }
    *info = (DXGI_OUTDUPL_FRAME_INFO){ .AccumulatedFrames = 1 };
    QueryPerformanceCounter(&info->LastPresentTime);
    self->held = true;
    return ID3D11Texture2D_QueryInterface(self->texture, &IID_IDXGIResource, (void **)out);
}

// The texture is no longer the program's to read.
static HRESULT WINAPI release_frame(Duplication *self)
{
    if (!self->held)
        return DXGI_ERROR_INVALID_CALL;
    size_t size = bytes_in(self, self->desc.Format);
    void *poison = memset(allocate(size), 0x5a, size);
    show(self, poison);
    free(poison);
    self->held = false;
    return S_OK;
}

static void WINAPI get_desc(Duplication *self, DXGI_OUTDUPL_DESC *desc)
{
    *desc = (DXGI_OUTDUPL_DESC){
        .ModeDesc = { .Width = self->desc.Width,
                      .Height = self->desc.Height,
                      .RefreshRate = { 60, 1 },
                      .Format = self->desc.Format },
        .Rotation = DXGI_MODE_ROTATION_IDENTITY,
    };
}

static ULONG WINAPI add_ref(Duplication *self)
{
    return (ULONG)InterlockedIncrement(&self->references);
}

static ULONG WINAPI release(Duplication *self)
{
    LONG left = InterlockedDecrement(&self->references);
    if (left == 0) {
        if (self->texture)
            ID3D11Texture2D_Release(self->texture);
        if (self->pictures)
            fclose(self->pictures);
        free(self);
    }
    return (ULONG)left;
}

static HRESULT WINAPI query(Duplication *self, REFIID iid, void **out)
{
    bool known = IsEqualIID(iid, &IID_IUnknown) || IsEqualIID(iid, &IID_IDXGIOutputDuplication);
    *out = known ? self : NULL;
    if (known)
        add_ref(self);
    return known ? S_OK : E_NOINTERFACE;
}

static HRESULT WINAPI unsupported(void)
{
    return DXGI_ERROR_UNSUPPORTED;
}

// Those that are unsupported are IDXGIObject's four, and then those for rectangles, the pointer
// and mapping.
static void *const methods[] = {
    (void *)query,         (void *)add_ref,     (void *)release,       (void *)unsupported,
    (void *)unsupported,   (void *)unsupported, (void *)unsupported,   (void *)get_desc,
    (void *)acquire_frame, (void *)unsupported, (void *)unsupported,   (void *)unsupported,
    (void *)unsupported,   (void *)unsupported, (void *)release_frame,
};

_Static_assert(sizeof(methods) == sizeof(IDXGIOutputDuplicationVtbl), "a method is missing");

// Wine does not know how bright SDR windows are.
static LONG WINAPI get_display_info(DISPLAYCONFIG_DEVICE_INFO_HEADER *request)
{
    if (request->type != DISPLAYCONFIG_DEVICE_INFO_GET_SDR_WHITE_LEVEL)
        return DisplayConfigGetDeviceInfo(request);
    if (request->size != sizeof(DISPLAYCONFIG_SDR_WHITE_LEVEL))
        return ERROR_INVALID_PARAMETER;
    ((DISPLAYCONFIG_SDR_WHITE_LEVEL *)request)->SDRWhiteLevel =
        1000 * (profile.hdr_desktop ? HDR_DESKTOP_WHITE : SCRGB_WHITE) / SCRGB_WHITE;
    return ERROR_SUCCESS;
}

static void open_pictures(Duplication *self)
{
    const char *setting = getenv("STANDIN_DESKTOP");
    char *end;
    if (!setting)
        return;
    self->desc.Width = strtoul(setting, &end, 10);
    self->desc.Height = *end == 'x' ? strtoul(end + 1, &end, 10) : 0;
    self->pictures = self->desc.Height && *end == ':' ? fopen(end + 1, "rb") : NULL;
    if (!self->pictures)
        give_up("STANDIN_DESKTOP is not WIDTHxHEIGHT:FILE, with a file that opens");
}

// The program gets the desktop's own format if it lists that, and otherwise BGRA.
static HRESULT duplicate(IUnknown *unknown, UINT format_count, const DXGI_FORMAT *formats,
                         IDXGIOutputDuplication **out)
{
    ID3D11Device *device;
    *out = NULL;
    if (!unknown || FAILED(IUnknown_QueryInterface(unknown, &IID_ID3D11Device, (void **)&device)))
        return E_INVALIDARG;
    ID3D11Device_Release(device);
    // The desktop is on the first adapter, as a laptop's is on its integrated GPU.
    if (adapter_of(device) != 0)
        return DXGI_ERROR_UNSUPPORTED;

    Duplication *self = allocate(sizeof(*self));
    *self = (Duplication){
        .duplication.lpVtbl = (const void *)methods,
        .references = 1,
        .desc = { .Width = DEFAULT_WIDTH,
                  .Height = DEFAULT_HEIGHT,
                  .MipLevels = 1,
                  .ArraySize = 1,
                  .Format = DXGI_FORMAT_B8G8R8A8_UNORM,
                  .SampleDesc.Count = 1 },
    };
    for (UINT i = 0; i < format_count; i++) {
        if (formats[i] == desktop_format())
            self->desc.Format = formats[i];
    }
    open_pictures(self);
    HRESULT result = ID3D11Device_CreateTexture2D(device, &self->desc, NULL, &self->texture);
    if (SUCCEEDED(result))
        *out = &self->duplication;
    else
        release(self);
    return result;
}

static HRESULT WINAPI duplicate_output(IDXGIOutput5 *self, IUnknown *device,
                                       IDXGIOutputDuplication **out)
{
    return duplicate(device, 0, NULL, out);
}

static HRESULT WINAPI duplicate_output1(IDXGIOutput5 *self, IUnknown *device, UINT flags,
                                        UINT format_count, const DXGI_FORMAT *formats,
                                        IDXGIOutputDuplication **out)
{
    redirect_import(module_at(CALLER), "DisplayConfigGetDeviceInfo", (void *)get_display_info);
    return duplicate(device, format_count, formats, out);
}

void install_duplication(IDXGIOutput *base)
{
    static IDXGIOutput5Vtbl dxvk;
    IDXGIOutput5 *output = (IDXGIOutput5 *)base;
    REPLACE(output, DuplicateOutput, duplicate_output, dxvk);
    REPLACE(output, DuplicateOutput1, duplicate_output1, dxvk);
}
