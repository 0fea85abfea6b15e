// Ordering between the two APIs. A gate holds one side's work back, so that a missing wait shows
// as wrong pixels every time. test_guards.py takes each wait out, and expects these to fail.
#include "gate.h"

TEST(vulkan_does_not_read_before_d3d11_has_written)
{
    Fixture *f = fixture_open_with(UNPROVEN);
    D3D11VkImportParams params = { .texture =
                                       decoder_texture_new(f->d3d, DXGI_FORMAT_NV12, 64, 64, 2),
                                   .slice = 1 };
    D3D11VkFrame frame;
    d3d_write(f->d3d, params.texture, 1, 1);
    CHECK(d3d_holds(f->d3d, params.texture, 1, 1));

    Gate gate = gate_close(f);
    d3d_write(f->d3d, params.texture, 1, 2);
    CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
    Transfer *reading = transfer_begin(f, &frame, NULL, VK_NULL_HANDLE);
    Sleep(OVERTAKE_MS);
    gate_open(gate);
    CHECK(pictures_match(transfer_end(reading), picture_new(DXGI_FORMAT_NV12, 64, 64, 2)));

    CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
    CHECK_EQUAL(stats_of(f).waits, 0);
    gate_free(gate);
    RELEASE(params.texture);
    fixture_close(f);
}

static void check_not_reused(D3D11VkRoute route)
{
    Fixture *f = fixture_open_with(UNPROVEN);
    D3D11VkImportParams params = { .texture =
                                       decoder_texture_new(f->d3d, direct_format(f), 64, 64, 2),
                                   .slice = 1,
                                   .route = route };
    VkSemaphore gate = timeline_new(f);
    D3D11VkFrame frame;
    d3d_write(f->d3d, params.texture, 1, 1);
    CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
    Transfer *reading = transfer_begin(f, &frame, NULL, gate);
    CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));

    d3d_write(f->d3d, params.texture, 1, 2);
    CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
    Sleep(OVERTAKE_MS);
    timeline_signal(f, gate, 1);
    CHECK(pictures_match(transfer_end(reading), picture_new(direct_format(f), 64, 64, 1)));
    CHECK(vulkan_holds(f, &frame, 2));

    CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
    vkDestroySemaphore(f->vulkan->device, gate, NULL);
    RELEASE(params.texture);
    fixture_close(f);
}

TEST(slice_is_not_reused_while_vulkan_reads_it)
{
    check_not_reused(D3D11VK_ROUTE_DIRECT);
}

TEST(a_copy_is_not_reused_while_vulkan_reads_it)
{
    check_not_reused(D3D11VK_ROUTE_COPY);
}

static void pass_slice(const Fixture *f, ID3D11Texture2D *texture, uint32_t slice, LONG *recycled)
{
    D3D11VkFrame frame;
    CHECK_OK(d3d11vk_import(f->bridge, &(D3D11VkImportParams){ .texture = texture, .slice = slice },
                            &frame));
    CHECK_OK(d3d11vk_release(
        f->bridge, &frame,
        &(D3D11VkReleaseParams){ .recycle = count_call, .recycle_opaque = recycled }));
}

TEST(a_recycled_slice_is_safe_to_reuse)
{
    Fixture *f = fixture_open_with(
        (D3D11VkBridgeParams){ .flags = D3D11VK_BRIDGE_SKIP_PROOFS, .spare_frames = 2 });
    ID3D11Texture2D *texture = decoder_texture_new(f->d3d, direct_format(f), 64, 64, 3);
    VkSemaphore gate = timeline_new(f);
    LONG recycled[3] = { 0 };
    D3D11VkFrame frame;
    for (uint32_t slice = 0; slice < 3; slice++)
        pass_slice(f, texture, slice, &recycled[slice]);
    d3d11vk_bridge_trim(f->bridge);
    memset(recycled, 0, sizeof(recycled));
    d3d_write(f->d3d, texture, 0, 1);
    CHECK_OK(d3d11vk_import(f->bridge, &(D3D11VkImportParams){ .texture = texture }, &frame));
    Transfer *reading = transfer_begin(f, &frame, NULL, gate);
    CHECK_OK(d3d11vk_release(
        f->bridge, &frame,
        &(D3D11VkReleaseParams){ .recycle = count_call, .recycle_opaque = recycled }));

    // D3D11 goes on while Vulkan is held up.
    d3d_write(f->d3d, texture, 1, 2);
    CHECK(d3d_holds(f->d3d, texture, 1, 2));
    pass_slice(f, texture, 1, &recycled[1]);
    CHECK(!recycled[0] && !recycled[1]);

    // A third is more than the producer can spare, so the first goes back, behind a wait.
    pass_slice(f, texture, 2, &recycled[2]);
    CHECK(recycled[0] == 1 && !recycled[1]);
    d3d_write(f->d3d, texture, 0, 3);
    ID3D11DeviceContext4_Flush(f->d3d.context);
    Sleep(OVERTAKE_MS);
    timeline_signal(f, gate, 1);
    CHECK(pictures_match(transfer_end(reading), picture_new(direct_format(f), 64, 64, 1)));

    // The rest come back with no further call.
    for (int i = 0; i < 1000 && !InterlockedOr(&recycled[2], 0); i++)
        Sleep(10);
    CHECK(recycled[1] == 1 && recycled[2] == 1);
    vkDestroySemaphore(f->vulkan->device, gate, NULL);
    RELEASE(texture);
    fixture_close(f);
}

TEST_ON(every_frame_is_recycled_exactly_once, "default no-fence no-array-sharing")
{
    Fixture *f = fixture_open_with((D3D11VkBridgeParams){ .spare_frames = 4 });
    ID3D11Texture2D *texture = decoder_texture_new(f->d3d, DXGI_FORMAT_NV12, 64, 64, 3);
    LONG recycled = 0;
    for (LONG i = 0; i < 100; i++) {
        pass_slice(f, texture, i % 3, &recycled);
        // One may be on its way in the bridge's own thread.
        CHECK(recycled >= i - 4);
    }
    CHECK_ERROR(d3d11vk_release(
                    f->bridge, NULL,
                    &(D3D11VkReleaseParams){ .recycle = count_call, .recycle_opaque = &recycled }),
                INVALID, "required");
    RELEASE(texture);
    fixture_close(f);
    CHECK_EQUAL(recycled, 101);
}

TEST(d3d11_waits_for_the_semaphore_that_a_release_names)
{
    Fixture *f = fixture_open_with(UNPROVEN);
    D3D11VkImportParams params = { .texture =
                                       decoder_texture_new(f->d3d, direct_format(f), 64, 64, 1) };
    D3D11VkReleaseParams other_queue = { .semaphore = timeline_new(f), .value = 1 };
    D3D11VkFencePoint after;
    D3D11VkFrame frame;
    CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
    CHECK_OK(d3d11vk_release(f->bridge, &frame, &other_queue));
    CHECK_OK(d3d11vk_signal(f->bridge, &after));
    Sleep(OVERTAKE_MS);
    CHECK(ID3D11Fence_GetCompletedValue(after.fence) < after.value);
    timeline_signal(f, other_queue.semaphore, 1);
    free(d3d_read(f->d3d, params.texture, 0).bytes);
    CHECK_EQUAL(ID3D11Fence_GetCompletedValue(after.fence), after.value);

    CHECK_OK(d3d11vk_finish(f->bridge));
    vkDestroySemaphore(f->vulkan->device, other_queue.semaphore, NULL);
    RELEASE(params.texture);
    fixture_close(f);
}

TEST(slow_vulkan_work_is_not_taken_for_a_stuck_fence)
{
    Fixture *f = fixture_open_with(
        (D3D11VkBridgeParams){ .flags = D3D11VK_BRIDGE_SKIP_PROOFS, .timeout_ms = 500 });
    D3D11VkImportParams params = { .texture =
                                       decoder_texture_new(f->d3d, DXGI_FORMAT_NV12, 64, 64, 2) };
    D3D11VkReleaseParams slow = { .semaphore = timeline_new(f), .value = 1 };
    D3D11VkFrame frame;
    CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
    CHECK_OK(d3d11vk_release(f->bridge, &frame, &slow));
    CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
    Sleep(1500);
    timeline_signal(f, slow.semaphore, 1);
    CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
    CHECK_OK(d3d11vk_finish(f->bridge));
    vkDestroySemaphore(f->vulkan->device, slow.semaphore, NULL);
    RELEASE(params.texture);
    fixture_close(f);
}

static IDXGIKeyedMutex *mutex_of(ID3D11Texture2D *texture)
{
    IDXGIKeyedMutex *mutex;
    CHECK(
        SUCCEEDED(ID3D11Texture2D_QueryInterface(texture, &IID_IDXGIKeyedMutex, (void **)&mutex)));
    return mutex;
}

TEST(keyed_textures_pass_both_ways_with_chosen_keys_on_every_route)
{
    Fixture *f = fixture_open();
    ID3D11Texture2D *texture =
        texture_new(f->d3d, texture_desc(DXGI_FORMAT_NV12, 64, 48, 1, SHARE_KEYED));
    IDXGIKeyedMutex *mutex = mutex_of(texture);
    D3D11VkFrame frame;
    for (uint32_t route = D3D11VK_ROUTE_DIRECT; route <= D3D11VK_ROUTE_PACKED; route++) {
        D3D11VkImportParams params = { .texture = texture,
                                       .route = route,
                                       .acquire_key = 5,
                                       .release_key = 6,
                                       .access = D3D11VK_ACCESS_READ_WRITE };
        if (!has_route(f->vulkan, route, DXGI_FORMAT_NV12))
            continue;
        CHECK_EQUAL(IDXGIKeyedMutex_AcquireSync(mutex, 0, 5000), S_OK);
        d3d_write(f->d3d, texture, 0, route);
        IDXGIKeyedMutex_ReleaseSync(mutex, 5);

        CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
        CHECK(route != D3D11VK_ROUTE_DIRECT || frame.plan.sync == D3D11VK_SYNC_KEYED);
        CHECK(vulkan_holds(f, &frame, route));
        vulkan_write(f, &frame, route + 10);
        CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));

        CHECK_EQUAL(IDXGIKeyedMutex_AcquireSync(mutex, 6, 5000), S_OK);
        CHECK(d3d_holds(f->d3d, texture, 0, route + 10));
        IDXGIKeyedMutex_ReleaseSync(mutex, 0);
    }
    RELEASE(mutex);
    RELEASE(texture);
    fixture_close(f);
}

TEST(a_mutex_that_times_out_or_is_abandoned_is_an_error)
{
    Fixture *f = fixture_open_with(
        (D3D11VkBridgeParams){ .flags = D3D11VK_BRIDGE_SKIP_PROOFS, .timeout_ms = 500 });
    D3D11VkImportParams params = { .texture =
                                       texture_new(f->d3d, texture_desc(DXGI_FORMAT_R8G8B8A8_UNORM,
                                                                        64, 48, 1, SHARE_KEYED)),
                                   .acquire_key = 7 };
    D3D11VkFrame frame;
    CHECK_ERROR(d3d11vk_import(f->bridge, &params, &frame), TIMEOUT, "key 7");
    params.acquire_key = 0;
    CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
    CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));

    D3D other = d3d_open(0);
    ID3D11Texture2D *opened;
    HANDLE handle;
    CHECK_OK(d3d11vk_texture_handle(params.texture, &handle));
    CHECK(SUCCEEDED(ID3D11Device5_OpenSharedResource1(other.device, handle, &IID_ID3D11Texture2D,
                                                      (void **)&opened)));
    IDXGIKeyedMutex *mutex = mutex_of(opened);
    CHECK_EQUAL(IDXGIKeyedMutex_AcquireSync(mutex, 0, 5000), S_OK);
    RELEASE(mutex);
    RELEASE(opened);
    d3d_close(other);
    CHECK_ERROR(d3d11vk_import(f->bridge, &params, &frame), ABANDONED, "abandoned");
    RELEASE(params.texture);
    fixture_close(f);
}
