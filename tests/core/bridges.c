// Several bridges on one D3D11 device, and the fences that a bridge rests on.
#include "gate.h"
#include "spy.h"

#define NV12 DXGI_FORMAT_NV12
#define RGBA DXGI_FORMAT_R8G8B8A8_UNORM

static D3D11VkBridge *second_bridge(const Fixture *f, D3D11VkBridgeParams params)
{
    D3D11VkBridge *bridge;
    params.d3d = (ID3D11Device *)f->d3d.device;
    params.vulkan = f->vulkan;
    CHECK_OK(d3d11vk_bridge_create(&params, &bridge));
    return bridge;
}

static void pass(D3D11VkBridge *bridge, D3D11VkImportParams params,
                 const D3D11VkReleaseParams *release)
{
    D3D11VkFrame frame;
    CHECK_OK(d3d11vk_import(bridge, &params, &frame));
    CHECK_OK(d3d11vk_release(bridge, &frame, release));
}

TEST(a_texture_that_two_bridges_have_used_is_freed)
{
    Fixture *f = fixture_open_with(UNPROVEN);
    D3D11VkBridge *other = second_bridge(f, UNPROVEN);
    int64_t fences = driver_count("live_imports");
    for (int route = D3D11VK_ROUTE_DIRECT; route <= D3D11VK_ROUTE_PACKED; route++) {
        ID3D11Texture2D *texture = decoder_texture_new(f->d3d, NV12, 64, 64, 4);
        pass(f->bridge, (D3D11VkImportParams){ .texture = texture }, NULL);
        pass(other, (D3D11VkImportParams){ .texture = texture, .route = route }, NULL);
        d3d11vk_bridge_trim(f->bridge);
        CHECK(driver_count("live_imports") > fences);
        RELEASE(texture);
        d3d11vk_bridge_trim(f->bridge);
        d3d11vk_bridge_trim(other);
        CHECK_EQUAL(driver_count("live_imports"), fences);
    }
    d3d11vk_bridge_destroy(other);
    fixture_close(f);
}

TEST(one_bridges_slow_consumer_does_not_end_another)
{
    for (int fences = 0; fences < 2; fences++) {
        D3D11VkBridgeParams params = { .flags = D3D11VK_BRIDGE_SKIP_PROOFS, .timeout_ms = 1000 };
        Fixture *f = fixture_open_with(params);
        params.flags |= fences ? 0 : D3D11VK_BRIDGE_NO_FENCES;
        D3D11VkBridge *other = second_bridge(f, params);
        D3D11VkImportParams slow = { .texture = decoder_texture_new(f->d3d, NV12, 64, 64, 2) };
        D3D11VkImportParams quick = { .texture = texture_new(
                                          f->d3d, texture_desc(RGBA, 64, 64, 1, SHARE_NT)) };
        Delay delay = delay_begin(f, 2500);
        pass(f->bridge, slow, &(D3D11VkReleaseParams){ .semaphore = delay.semaphore, .value = 1 });
        pass(other, quick, NULL);
        delay_end(delay);
        CHECK_OK(d3d11vk_bridge_status(f->bridge));
        CHECK_OK(d3d11vk_finish(other));
        d3d11vk_bridge_destroy(other);
        RELEASE(quick.texture);
        RELEASE(slow.texture);
        fixture_close(f);
    }
}

TEST(a_consumers_lost_device_does_not_turn_our_synchronisation_off)
{
    Fixture *f = fixture_open_with(UNPROVEN);
    D3D consumer = d3d_open(0);
    D3D11VkImportParams params = { .texture = texture_new(
                                       f->d3d, texture_desc(RGBA, 64, 64, 1, SHARE_NT)) };
    D3D11VkFencePoint first, second;
    D3D11VkFrame frame;
    check_import(f, params, 1);
    CHECK_OK(d3d11vk_signal(f->bridge, &first));
    CHECK(d3d_finishes(f->d3d, FINISH_MS));
    ruin_fence(consumer, first.handle);

    Gate gate = gate_close(f);
    d3d_write(f->d3d, params.texture, 0, 2);
    CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
    Transfer *reading = transfer_begin(f, &frame, NULL, VK_NULL_HANDLE);
    CHECK_OK(d3d11vk_signal(f->bridge, &second));
    Sleep(OVERTAKE_MS);
    CHECK(second.fence != first.fence &&
          ID3D11Fence_GetCompletedValue(second.fence) < second.value);
    gate_open(gate);
    CHECK(pictures_match(transfer_end(reading), picture_new(RGBA, 64, 64, 2)));
    CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
    gate_free(gate);
    RELEASE(params.texture);
    d3d_close(consumer);
    fixture_close(f);
}

TEST(a_fence_of_our_own_at_its_last_value_is_a_lost_device)
{
    Fixture *f = fixture_open_devices(0, 0);
    spy_on(f->vulkan);
    CHECK_OK(fixture_bridge(f, UNPROVEN));
    D3D other = d3d_open(0);
    D3D11VkImportParams params = { .texture = texture_new(
                                       f->d3d, texture_desc(RGBA, 64, 64, 1, SHARE_NT)) };
    check_import(f, params, 1);
    CHECK_OK(d3d11vk_finish(f->bridge));
    ruin_fence(other, spy.latest_fence);
    CHECK_ERROR(d3d11vk_import(f->bridge, &params, &(D3D11VkFrame){ 0 }), DEVICE_LOST,
                "last value");
    RELEASE(params.texture);
    d3d_close(other);
    fixture_close(f);
}

// The rig reports any use of such a device from the library's own thread.
TEST(a_single_threaded_device_is_watched_without_being_touched)
{
    if (!is_rig())
        skip("this needs the stand-in driver");
    Fixture *f = fixture_open_devices(0, 0);
    ID3D11Device *device;
    ID3D11DeviceContext *context;
    d3d_close(f->d3d);
    CHECK(SUCCEEDED(D3D11CreateDevice(NULL, D3D_DRIVER_TYPE_HARDWARE, NULL,
                                      D3D11_CREATE_DEVICE_SINGLETHREADED, NULL, 0,
                                      D3D11_SDK_VERSION, &device, NULL, &context)));
    ID3D11Device_QueryInterface(device, &IID_ID3D11Device5, (void **)&f->d3d.device);
    ID3D11DeviceContext_QueryInterface(context, &IID_ID3D11DeviceContext4,
                                       (void **)&f->d3d.context);
    RELEASE(context);
    RELEASE(device);
    CHECK_OK(fixture_bridge(
        f, (D3D11VkBridgeParams){ .flags = D3D11VK_BRIDGE_SKIP_PROOFS, .timeout_ms = 2000 }));

    D3D11VkImportParams params = { .texture = decoder_texture_new(f->d3d, NV12, 64, 64, 2) };
    CHECK_EQUAL(check_import(f, params, 1).sync, D3D11VK_SYNC_FENCE);
    driver_fault("stuck-fence:1");
    pass(f->bridge, params, NULL);
    CHECK_ERROR(d3d11vk_finish(f->bridge), TIMEOUT, "has not signalled its fence");
    RELEASE(params.texture);
    fixture_close(f);
}
