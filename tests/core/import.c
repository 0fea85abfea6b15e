// Importing textures: pixels, the cache, and bad input.
#include "fixture.h"

#define NV12 DXGI_FORMAT_NV12
#define RGBA DXGI_FORMAT_R8G8B8A8_UNORM

TEST_ON(every_slice_of_an_array_arrives_with_one_import,
        "default nt-only kmt-only nv-only no-fence")
{
    Fixture *f = fixture_open();
    ID3D11Texture2D *texture = decoder_texture_new(f->d3d, direct_format(f), 1920, 1088, 6);
    for (uint32_t i = 0; i < 12; i++) {
        D3D11VkImportParams params = { .texture = texture,
                                       .slice = i % 6,
                                       .crop = { .height = 1080 } };
        CHECK_EQUAL(check_import(f, params, i).route, D3D11VK_ROUTE_DIRECT);
    }
    CHECK_EQUAL(stats_of(f).imports, 1);
    CHECK_EQUAL(stats_of(f).frames, 12);
    CHECK_EQUAL(stats_of(f).copies, 0);
    CHECK(strstr(f->log, "route=direct") == f->log && !strstr(f->log + 1, "route="));
    RELEASE(texture);
    fixture_close(f);
}

TEST(any_format_size_padding_crop_slice_and_route_gives_the_same_pixels)
{
    static const uint32_t alignments[] = { 2, 16, 128 };
    Fixture *f = fixture_open_with((D3D11VkBridgeParams){ .flags = D3D11VK_BRIDGE_SKIP_PROOFS });
    for (uint32_t seed = 1; seed <= 200 * soak_factor(10); seed++) {
        uint32_t state = seed * 7919;
        const D3D11VkFormat *format = d3d11vk_format_at(seed % 8);
        uint32_t align = alignments[random_below(&state, 3)], slices = 1 + random_below(&state, 5);
        D3D11VkImportParams params = { .slice = random_below(&state, slices),
                                       .route = 1 + seed / 8 % 5 };
        if (!has_route(f->vulkan, params.route, format->dxgi))
            continue;
        params.crop.width = 16 + random_below(&state, 300);
        params.crop.height = 16 + random_below(&state, 200);
        params.crop.x = 2 * random_below(&state, 9);
        params.crop.y = 2 * random_below(&state, 9);
        uint32_t width = (params.crop.x + params.crop.width + align - 1) / align * align;
        uint32_t height = (params.crop.y + params.crop.height + align - 1) / align * align;
        params.texture = decoder_texture_new(f->d3d, format->dxgi, width, height, slices);
        printf("seed %u\n", seed);
        CHECK_EQUAL(check_import(f, params, seed).route, params.route);
        RELEASE(params.texture);
    }
    fixture_close(f);
}

TEST(the_smallest_and_largest_videos_arrive)
{
    static const VkExtent2D sizes[] = { { 16, 16 }, { 8192, 4320 } };
    Fixture *f = fixture_open();
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        ID3D11Texture2D *texture =
            decoder_texture_new(f->d3d, NV12, sizes[i].width, sizes[i].height, 2);
        check_import(f, (D3D11VkImportParams){ .texture = texture, .slice = 1 }, 5);
        RELEASE(texture);
    }
    fixture_close(f);
}

TEST(a_device_without_timelines_still_has_fences)
{
    Fixture *f = fixture_open_devices(0, 0);
    D3D11VkVulkan plain = *f->vulkan;
    plain.timeline_semaphores = false;
    CHECK_OK(fixture_bridge(f, (D3D11VkBridgeParams){ .vulkan = &plain }));
    ID3D11Texture2D *texture = decoder_texture_new(f->d3d, NV12, 64, 64, 3);
    for (uint32_t i = 0; i < 6; i++)
        CHECK_EQUAL(
            check_import(f, (D3D11VkImportParams){ .texture = texture, .slice = i % 3 }, i).sync,
            D3D11VK_SYNC_FENCE);
    RELEASE(texture);
    fixture_close(f);
}

TEST(a_slice_that_is_output_twice_stays_until_both_are_released)
{
    Fixture *f = fixture_open();
    D3D11VkImportParams params = { .texture = decoder_texture_new(f->d3d, NV12, 64, 64, 3),
                                   .slice = 2 };
    D3D11VkFrame first, second;
    d3d_write(f->d3d, params.texture, 2, 9);
    CHECK_OK(d3d11vk_import(f->bridge, &params, &first));
    CHECK_OK(d3d11vk_import(f->bridge, &params, &second));
    D3D11VkFrame stale = second;
    CHECK_OK(d3d11vk_release(f->bridge, &first, NULL));
    CHECK(vulkan_holds(f, &second, 9));
    CHECK_OK(d3d11vk_release(f->bridge, &second, NULL));
    CHECK_OK(d3d11vk_release(f->bridge, &second, NULL));
    CHECK_ERROR(d3d11vk_release(f->bridge, &stale, NULL), INVALID, "released already");
    RELEASE(params.texture);
    fixture_close(f);
}

TEST(a_consumer_that_cannot_address_a_layer_gets_one_logged_copy)
{
    Fixture *f = fixture_open();
    D3D11VkImportParams params = { .texture = decoder_texture_new(f->d3d, NV12, 64, 64, 3),
                                   .slice = 2,
                                   .flags = D3D11VK_IMPORT_SINGLE_LAYER };
    D3D11VkPlan plan = check_import(f, params, 1);
    CHECK(plan.layer_count == 1 && plan.copies == 1 && strstr(f->log, "cannot address a layer"));
    params.route = D3D11VK_ROUTE_DIRECT;
    CHECK_ERROR(d3d11vk_import(f->bridge, &params, &(D3D11VkFrame){ 0 }), UNSUPPORTED,
                "route=direct");
    RELEASE(params.texture);
    fixture_close(f);
}

TEST(a_detached_frame_keeps_its_picture_when_the_slice_is_reused)
{
    Fixture *f = fixture_open();
    D3D11VkImportParams params = { .texture = decoder_texture_new(f->d3d, NV12, 64, 64, 2),
                                   .slice = 1,
                                   .flags = D3D11VK_IMPORT_DETACHED };
    D3D11VkFrame frame;
    d3d_write(f->d3d, params.texture, 1, 1);
    CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
    d3d_write(f->d3d, params.texture, 1, 2);
    CHECK(d3d_holds(f->d3d, params.texture, 1, 2) && vulkan_holds(f, &frame, 1));
    CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
    RELEASE(params.texture);
    fixture_close(f);
}

TEST(a_frame_outlives_its_kmt_texture_and_trim_then_frees_it)
{
    Fixture *f = fixture_open();
    D3D11VkImportParams params = { .texture = texture_new(
                                       f->d3d, texture_desc(RGBA, 64, 64, 1, SHARE_KMT)) };
    D3D11VkFrame frame;
    int64_t before = driver_count("live_imports");
    d3d_write(f->d3d, params.texture, 0, 4);
    CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
    RELEASE(params.texture);
    d3d11vk_bridge_trim(f->bridge);
    CHECK(vulkan_holds(f, &frame, 4));
    CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
    CHECK_EQUAL(driver_count("live_imports"), before + 1);
    d3d11vk_bridge_trim(f->bridge);
    CHECK_EQUAL(driver_count("live_imports"), before);
    fixture_close(f);
}

TEST(a_texture_whose_handle_was_made_elsewhere_is_imported_with_that_handle)
{
    Fixture *f = fixture_open();
    D3D11VkImportParams params = { .texture = texture_new(
                                       f->d3d, texture_desc(RGBA, 64, 64, 1, SHARE_NT)) };
    IDXGIResource1 *resource;
    ID3D11Texture2D_QueryInterface(params.texture, &IID_IDXGIResource1, (void **)&resource);
    CHECK(SUCCEEDED(IDXGIResource1_CreateSharedHandle(resource, NULL, GENERIC_ALL, NULL,
                                                      &params.shared_handle)));
    CHECK_EQUAL(check_import(f, params, 1).route, D3D11VK_ROUTE_DIRECT);
    CHECK(CloseHandle(params.shared_handle));
    RELEASE(resource);
    RELEASE(params.texture);
    fixture_close(f);
}

TEST(unshared_mipmapped_and_staging_textures_are_copied_with_the_reason)
{
    Fixture *f = fixture_open();
    D3D11_TEXTURE2D_DESC desc = texture_desc(RGBA, 64, 64, 2, 0);
    ID3D11Texture2D *plain = texture_new(f->d3d, desc);
    CHECK_EQUAL(check_import(f, (D3D11VkImportParams){ .texture = plain, .slice = 1 }, 1).route,
                D3D11VK_ROUTE_COPY);
    CHECK(strstr(f->log, "not shareable"));

    desc.MipLevels = 3;
    ID3D11Texture2D *mipmapped = texture_new(f->d3d, desc);
    check_import(f, (D3D11VkImportParams){ .texture = mipmapped, .slice = 1 }, 2);
    CHECK(strstr(f->log, "mipmapped"));

    desc = texture_desc(RGBA, 64, 64, 2, 0);
    desc.Usage = D3D11_USAGE_STAGING;
    desc.BindFlags = 0;
    desc.CPUAccessFlags = D3D11_CPU_ACCESS_READ;
    D3D11VkImportParams params = { .texture = texture_new(f->d3d, desc), .slice = 1 };
    D3D11VkFrame frame;
    ID3D11DeviceContext4_CopyResource(f->d3d.context, (ID3D11Resource *)params.texture,
                                      (ID3D11Resource *)plain);
    CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
    CHECK(vulkan_holds(f, &frame, 1) && strstr(f->log, "staging"));
    CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
    RELEASE(params.texture);
    RELEASE(mipmapped);
    RELEASE(plain);
    fixture_close(f);
}

static D3D11VkResult try_import(const Fixture *f, D3D11VkImportParams params)
{
    D3D11VkFrame frame = { .layer = 1 };
    D3D11VkResult result = d3d11vk_import(f->bridge, &params, &frame);
    CHECK(!frame.layer && !frame.internal);
    return result;
}

#define IMPORT(...) try_import(f, (D3D11VkImportParams){ __VA_ARGS__ })

TEST(bad_imports_are_refused_by_name)
{
    Fixture *f = fixture_open();
    D3D other = d3d_open(0);
    D3D11_TEXTURE2D_DESC multisampled = texture_desc(RGBA, 64, 64, 1, 0);
    multisampled.SampleDesc.Count = 4;
    multisampled.BindFlags = D3D11_BIND_RENDER_TARGET;
    ID3D11Texture2D *textures[] = {
        decoder_texture_new(f->d3d, NV12, 64, 64, 2),
        texture_new(f->d3d, multisampled),
        texture_new(f->d3d, texture_desc(DXGI_FORMAT_R32_FLOAT, 64, 64, 1, 0)),
        decoder_texture_new(other, NV12, 64, 64, 2),
        texture_new(other, texture_desc(NV12, 64, 64, 2, 0)),
    };
    CHECK_ERROR(IMPORT(.slice = 0), INVALID, "required");
    CHECK_ERROR(IMPORT(.texture = textures[0], .slice = 2), INVALID, "slice 2 is out of range");
    CHECK_ERROR(IMPORT(.texture = textures[0], .crop = { 2, 0, 63, 0 }), INVALID, "crop");
    CHECK_ERROR(IMPORT(.texture = textures[0], .crop = { 2, 0, UINT32_MAX, 0 }), INVALID, "crop");
    CHECK_ERROR(IMPORT(.texture = textures[0], .crop = { .y = 64 }), INVALID, "crop");
    CHECK_ERROR(IMPORT(.texture = textures[0], .flags = 1 << 20), INVALID, "unknown");
    if (!is_software(f->d3d.device))
        CHECK_ERROR(IMPORT(.texture = textures[0], .access = D3D11VK_ACCESS_WRITE), INVALID,
                    "read-only");
    CHECK_ERROR(IMPORT(.texture = textures[1]), UNSUPPORTED, "multisampled");
    CHECK_ERROR(IMPORT(.texture = textures[2]), UNSUPPORTED, "DXGI format 41");
    CHECK_ERROR(IMPORT(.texture = textures[3]), INVALID, "another D3D11 device");
    CHECK_ERROR(IMPORT(.texture = textures[4]), INVALID, "another D3D11 device");

    D3D11_TEXTURE2D_DESC huge = texture_desc(RGBA, 16386, 16, 1, SHARE_NT);
    CHECK_ERROR(d3d11vk_prepare(f->bridge, &huge, NULL, &(D3D11VkPlan){ 0 }), INVALID, "16384");
    check_import(f, (D3D11VkImportParams){ .texture = textures[0] }, 1);
    for (size_t i = 0; i < COUNT_OF(textures); i++)
        RELEASE(textures[i]);
    d3d_close(other);
    fixture_close(f);
}

TEST(bad_bridges_are_refused_by_name)
{
    Fixture *f = fixture_open_devices(0, 0);
    D3D11VkVulkan no_queue = *f->vulkan;
    no_queue.queue = NULL;
    CHECK_ERROR(d3d11vk_bridge_create(NULL, &f->bridge), INVALID, "needs a D3D11 device");
    CHECK_ERROR(fixture_bridge(f, (D3D11VkBridgeParams){ .vulkan = &no_queue }), INVALID,
                "VkQueue");
    CHECK_ERROR(fixture_bridge(f, (D3D11VkBridgeParams){ .lock_d3d = free }), INVALID, "together");
    CHECK_ERROR(fixture_bridge(f, (D3D11VkBridgeParams){ .flags = 1 << 20 }), INVALID, "0x100000");
    CHECK_ERROR(fixture_bridge(f, (D3D11VkBridgeParams){ .timeout_ms = INFINITE }), INVALID,
                "bounded");
    SetEnvironmentVariableA("D3D11VK_ROUTE", "fast");
    CHECK_ERROR(fixture_bridge(f, (D3D11VkBridgeParams){ 0 }), INVALID,
                "D3D11VK_ROUTE: there is no route \"fast\"");
    D3D11VkVulkan *vulkan;
    CHECK_ERROR(d3d11vk_vulkan_create(&(D3D11VkVulkanParams){ .luid = { 7, 7 } }, &vulkan),
                UNSUPPORTED, "LUID 7:7");
    fixture_close(f);
}
