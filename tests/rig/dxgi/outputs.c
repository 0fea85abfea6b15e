// The displays. Each is DXVK's one output under another description.
#include "d3d11/d3d.h"

#include <dxgi1_6.h>

enum { FIRST_PEAK = 600, SECOND_PEAK = 1400, SDR_PEAK = 270 };

static const GUID state_key = {
    0x8c41d0f7, 0x62ae, 0x4d13, { 0x9b, 0x70, 0x1e, 0xd5, 0x3a, 0xc8, 0x07, 0x64 }
};

// As on Windows, a factory and its outputs describe the displays as they were when it was made.
typedef struct State {
    LONG hdr; // a bit for each display
    UINT index;
} State;

static IDXGIFactory6Vtbl dxvk_factory;
static IDXGIOutput6Vtbl dxvk_output;
static LONG switched;

static LONG hdr_displays(void)
{
    return (profile.hdr_desktop | profile.two_displays << 1) ^ switched;
}

EXPORT void standin_switch_hdr(int display)
{
    InterlockedXor(&switched, 1 << display);
}

static State state_of(void *object)
{
    State state = { hdr_displays(), 0 };
    IDXGIObject_GetPrivateData((IDXGIObject *)object, &state_key, &(UINT){ sizeof(state) }, &state);
    return state;
}

static void set_state(void *object, State state)
{
    IDXGIObject_SetPrivateData((IDXGIObject *)object, &state_key, sizeof(state), &state);
}

static LONG middle(void)
{
    return GetSystemMetrics(SM_CXSCREEN) / 2;
}

bool is_on_hdr_display(HWND window)
{
    RECT area = { 0 };
    GetWindowRect(window, &area);
    return hdr_displays() >> (profile.two_displays && area.left + area.right > 2 * middle()) & 1;
}

static HRESULT WINAPI get_desc1(IDXGIOutput6 *self, DXGI_OUTPUT_DESC1 *desc)
{
    HRESULT result = dxvk_output.GetDesc1(self, desc);
    State state = state_of(self);
    bool hdr = state.hdr >> state.index & 1;
    if (FAILED(result))
        return result;
    if (profile.two_displays)
        *(state.index ? &desc->DesktopCoordinates.left : &desc->DesktopCoordinates.right) =
            middle();
    desc->ColorSpace =
        hdr ? DXGI_COLOR_SPACE_RGB_FULL_G2084_NONE_P2020 : DXGI_COLOR_SPACE_RGB_FULL_G22_NONE_P709;
    desc->BitsPerColor = hdr ? 10 : 8;
    desc->MinLuminance = 0.05f;
    desc->MaxLuminance = (FLOAT)(!hdr ? SDR_PEAK : state.index ? SECOND_PEAK : FIRST_PEAK);
    desc->MaxFullFrameLuminance = SDR_PEAK;
    return result;
}

// The older description is the start of the newer.
static HRESULT WINAPI get_desc(IDXGIOutput6 *self, DXGI_OUTPUT_DESC *out)
{
    DXGI_OUTPUT_DESC1 desc;
    HRESULT result = out ? get_desc1(self, &desc) : DXGI_ERROR_INVALID_CALL;
    if (SUCCEEDED(result))
        memcpy(out, &desc, sizeof(*out));
    return result;
}

void install_output(IDXGIOutput *base, IDXGIAdapter *adapter, UINT index)
{
    IDXGIOutput6 *output = (IDXGIOutput6 *)base;
    IDXGIFactory *factory;
    IDXGIAdapter_GetParent(adapter, &IID_IDXGIFactory, (void **)&factory);
    set_state(output, (State){ state_of(factory).hdr, index });
    IDXGIFactory_Release(factory);
    REPLACE(output, GetDesc1, get_desc1, dxvk_output);
    REPLACE(output, GetDesc, get_desc, dxvk_output);
    install_duplication(base);
}

static BOOL WINAPI is_current(IDXGIFactory6 *self)
{
    return state_of(self).hdr == hdr_displays();
}

void install_displays(IDXGIFactory2 *base)
{
    IDXGIFactory6 *factory = (IDXGIFactory6 *)base;
    set_state(factory, (State){ hdr_displays(), 0 });
    REPLACE(factory, IsCurrent, is_current, dxvk_factory);
}
