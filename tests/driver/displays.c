// The stand-in's displays and swapchains.
#include "fixture.h"

#include <dxgi1_6.h>

#define HDR10 DXGI_COLOR_SPACE_RGB_FULL_G2084_NONE_P2020

static IDXGIFactory2 *factory_new(void)
{
    IDXGIFactory2 *factory;
    CHECK_EQUAL(CreateDXGIFactory1(&IID_IDXGIFactory2, (void **)&factory), S_OK);
    return factory;
}

static DXGI_OUTPUT_DESC1 describe(IDXGIFactory2 *factory, UINT index)
{
    IDXGIAdapter *adapter;
    IDXGIOutput6 *output;
    DXGI_OUTPUT_DESC1 desc;
    CHECK_EQUAL(IDXGIFactory2_EnumAdapters(factory, 0, &adapter), S_OK);
    CHECK_EQUAL(IDXGIAdapter_EnumOutputs(adapter, index, (IDXGIOutput **)&output), S_OK);
    CHECK_EQUAL(IDXGIOutput6_GetDesc1(output, &desc), S_OK);
    RELEASE(output);
    RELEASE(adapter);
    return desc;
}

TEST_ON(a_factory_knows_the_displays_as_they_were, "two-displays")
{
    IDXGIFactory2 *old = factory_new();
    CHECK(describe(old, 0).ColorSpace != HDR10 && describe(old, 1).ColorSpace == HDR10);
    CHECK_EQUAL(describe(old, 0).DesktopCoordinates.right,
                describe(old, 1).DesktopCoordinates.left);
    driver_switch_hdr(0);
    IDXGIFactory2 *fresh = factory_new();
    CHECK(!IDXGIFactory2_IsCurrent(old) && describe(old, 0).ColorSpace != HDR10);
    CHECK(IDXGIFactory2_IsCurrent(fresh) && describe(fresh, 0).ColorSpace == HDR10);
    RELEASE(fresh);
    RELEASE(old);
}

TEST_ON(a_flip_model_swapchain_has_windows_rules, "hdr-desktop")
{
    const DXGI_SWAP_CHAIN_DESC1 desc = {
        8,
        8,
        DXGI_FORMAT_R8G8B8A8_UNORM,
        .SampleDesc = { 1 },
        .BufferCount = 2,
        .BufferUsage = DXGI_USAGE_RENDER_TARGET_OUTPUT,
        .SwapEffect = DXGI_SWAP_EFFECT_FLIP_DISCARD,
    };
    HWND window = CreateWindowA("static", "", WS_POPUP, 0, 0, 8, 8, NULL, NULL, NULL, NULL);
    IDXGIFactory2 *factory = factory_new();
    D3D d3d = d3d_open(0);
    IDXGISwapChain3 *chains[2];
    StandinPresent shown;
    for (int i = 0; i < 2; i++) {
        CHECK_EQUAL(IDXGIFactory2_CreateSwapChainForHwnd(factory, (IUnknown *)d3d.device, window,
                                                         &desc, NULL, NULL,
                                                         (IDXGISwapChain1 **)&chains[i]),
                    i ? E_ACCESSDENIED : S_OK);
    }
    IDXGISwapChain3 *chain = chains[0];
    CHECK(!driver_presented(window, &shown));
    CHECK_EQUAL(IDXGISwapChain3_SetColorSpace1(chain, HDR10), E_INVALIDARG);
    CHECK_EQUAL(IDXGISwapChain3_ResizeBuffers(chain, 0, 8, 8, DXGI_FORMAT_R10G10B10A2_UNORM, 0),
                S_OK);
    CHECK_EQUAL(IDXGISwapChain3_SetColorSpace1(chain, HDR10), S_OK);
    CHECK_EQUAL(IDXGISwapChain3_ResizeBuffers(chain, 0, 8, 8, desc.Format, 0), S_OK);
    driver_expect("rig-swapchain-colours");
    for (int i = 0; i < 2; i++)
        CHECK(SUCCEEDED(IDXGISwapChain3_Present(chain, 0, 0)));
    CHECK_EQUAL(driver_expect(NULL), 2);
    // The second buffer was never written.
    CHECK(driver_presented(window, &shown));
    CHECK_EQUAL(*(uint32_t *)shown.pixels, 0xffff00ff);
    free(shown.pixels);
    RELEASE(chain);
    RELEASE(factory);
    RELEASE(d3d.context);
    RELEASE(d3d.device);
    DestroyWindow(window);
}
