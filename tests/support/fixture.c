#include "fixture.h"

D3D d3d_open_at(UINT index, const D3D_FEATURE_LEVEL *level)
{
    IDXGIFactory1 *factory;
    IDXGIAdapter *adapter;
    ID3D11Device *device;
    ID3D11DeviceContext *context;
    ID3D11Multithread *multithread;
    D3D d3d;
    CHECK(SUCCEEDED(CreateDXGIFactory1(&IID_IDXGIFactory1, (void **)&factory)));
    if (FAILED(IDXGIFactory1_EnumAdapters(factory, chosen_adapter() + index, &adapter)))
        skip("this machine has too few adapters");
    CHECK(SUCCEEDED(D3D11CreateDevice(adapter, D3D_DRIVER_TYPE_UNKNOWN, NULL, 0, level, !!level,
                                      D3D11_SDK_VERSION, &device, NULL, &context)));
    CHECK(SUCCEEDED(ID3D11Device_QueryInterface(device, &IID_ID3D11Device5, (void **)&d3d.device)));
    CHECK(SUCCEEDED(ID3D11DeviceContext_QueryInterface(context, &IID_ID3D11DeviceContext4,
                                                       (void **)&d3d.context)));
    CHECK(SUCCEEDED(ID3D11DeviceContext_QueryInterface(context, &IID_ID3D11Multithread,
                                                       (void **)&multithread)));
    ID3D11Multithread_SetMultithreadProtected(multithread, TRUE);
    RELEASE(multithread);
    RELEASE(context);
    RELEASE(device);
    RELEASE(adapter);
    RELEASE(factory);
    return d3d;
}

D3D d3d_open(UINT index)
{
    return d3d_open_at(index, NULL);
}

void d3d_close(D3D d3d)
{
    RELEASE(d3d.context);
    RELEASE(d3d.device);
}

static void lock_queue(void *lock)
{
    AcquireSRWLockExclusive(lock);
}

static void unlock_queue(void *lock)
{
    ReleaseSRWLockExclusive(lock);
}

static void keep_message(void *opaque, D3D11VkLogLevel level, const char *message)
{
    Fixture *fixture = opaque;
    size_t used = strlen(fixture->log);
    if (level != D3D11VK_LOG_DEBUG)
        snprintf(fixture->log + used, sizeof(fixture->log) - used, "%s\n", message);
}

Fixture *fixture_open_devices(UINT d3d_adapter, UINT vulkan_adapter)
{
    Fixture *fixture = calloc(1, sizeof(*fixture));
    D3D11VkVulkanParams params = { 0 };
    CHECK(fixture);
    fixture->d3d = d3d_open(d3d_adapter);
    D3D twin = vulkan_adapter == d3d_adapter ? fixture->d3d : d3d_open(vulkan_adapter);
    CHECK_OK(d3d11vk_d3d_luid((ID3D11Device *)twin.device, &params.luid));
    if (vulkan_adapter != d3d_adapter)
        d3d_close(twin);
    CHECK_OK(d3d11vk_vulkan_create(&params, &fixture->vulkan));
    fixture->vulkan->lock_queue = lock_queue;
    fixture->vulkan->unlock_queue = unlock_queue;
    fixture->vulkan->queue_opaque = &fixture->queue_lock;
    return fixture;
}

// Tests name routes and skip proofs, which on a real GPU could reset it again and again.
static void skip_if_harmful(const Fixture *fixture)
{
    static bool safe;
    D3D11VkBridgeParams params = { .d3d = (ID3D11Device *)fixture->d3d.device,
                                   .vulkan = fixture->vulkan };
    D3D11_TEXTURE2D_DESC desc = texture_desc(DXGI_FORMAT_NV12, 64, 64, 1, 0);
    D3D11VkBridge *bridge;
    D3D11VkPlan plan;
    if (safe || is_rig() || is_software(fixture->d3d.device))
        return;
    CHECK_OK(d3d11vk_bridge_create(&params, &bridge));
    safe = d3d11vk_prepare(bridge, &desc, NULL, &plan) == D3D11VK_OK && plan.image_count == 1;
    d3d11vk_bridge_destroy(bridge);
    if (!safe)
        skip("two-plane imports are not known to work on this GPU; see d3d11vk-check");
}

D3D11VkResult fixture_bridge(Fixture *fixture, D3D11VkBridgeParams params)
{
    // A test of proofs goes only where `auto` would.
    if (!(params.flags & D3D11VK_BRIDGE_FRESH_PROOFS))
        skip_if_harmful(fixture);
    d3d11vk_bridge_destroy(fixture->bridge);
    fixture->log[0] = 0;
    params.d3d = (ID3D11Device *)fixture->d3d.device;
    params.vulkan = params.vulkan ? params.vulkan : fixture->vulkan;
    params.log = keep_message;
    params.log_opaque = fixture;
    return d3d11vk_bridge_create(&params, &fixture->bridge);
}

Fixture *fixture_open_with(D3D11VkBridgeParams params)
{
    Fixture *fixture = fixture_open_devices(0, 0);
    CHECK_OK(fixture_bridge(fixture, params));
    return fixture;
}

Fixture *fixture_open(void)
{
    return fixture_open_with((D3D11VkBridgeParams){ 0 });
}

void fixture_close(Fixture *fixture)
{
    d3d11vk_bridge_destroy(fixture->bridge);
    d3d11vk_vulkan_destroy(fixture->vulkan);
    d3d_close(fixture->d3d);
    free(fixture);
}

D3D11VkStats stats_of(const Fixture *fixture)
{
    D3D11VkStats stats;
    d3d11vk_bridge_stats(fixture->bridge, &stats);
    return stats;
}

DXGI_FORMAT direct_format(const Fixture *fixture)
{
    return has(fixture->vulkan, TWO_PLANES) ? DXGI_FORMAT_NV12 : DXGI_FORMAT_R8G8B8A8_UNORM;
}

D3D11_TEXTURE2D_DESC texture_desc(DXGI_FORMAT format, UINT width, UINT height, UINT slices,
                                  UINT misc)
{
    return (D3D11_TEXTURE2D_DESC){
        .Width = width,
        .Height = height,
        .MipLevels = 1,
        .ArraySize = slices,
        .Format = format,
        .SampleDesc = { .Count = 1 },
        .BindFlags = D3D11_BIND_SHADER_RESOURCE,
        .MiscFlags = misc,
    };
}

ID3D11Texture2D *texture_new(D3D d3d, D3D11_TEXTURE2D_DESC desc)
{
    ID3D11Texture2D *texture;
    CHECK(SUCCEEDED(ID3D11Device5_CreateTexture2D(d3d.device, &desc, NULL, &texture)));
    return texture;
}

ID3D11Texture2D *decoder_texture_new(D3D d3d, DXGI_FORMAT format, UINT width, UINT height,
                                     UINT slices)
{
    ID3D11Texture2D *texture;
    D3D11_TEXTURE2D_DESC desc = texture_desc(format, width, height, slices, 0);
    // WARP has no decoder.
    if (!is_software(d3d.device))
        desc.BindFlags = d3d11vk_format(format)->plane_count > 1 ? D3D11_BIND_DECODER : 0;
    CHECK(SUCCEEDED(d3d11vk_create_texture((ID3D11Device *)d3d.device, &desc, NULL,
                                           D3D11VK_SHARE_AUTO, &texture)));
    return texture;
}
