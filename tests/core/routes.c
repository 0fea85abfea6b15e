// Choosing and proving routes, and remembering the verdicts.
#include "fixture.h"

#define NV12 DXGI_FORMAT_NV12

static const struct {
    const char *profile;
    const char *import, *reason;
    D3D11VkRoute export;
} expectations[] = {
    { "kmt-only", "route=direct handle=kmt sync=fence copies=0", "", D3D11VK_ROUTE_DIRECT },
    { "no-fence", "route=direct handle=nt sync=cpu copies=0", "external_semaphore",
      D3D11VK_ROUTE_DIRECT },
    { "no-array-sharing", "route=copy handle=nt sync=fence copies=1", "not shareable",
      D3D11VK_ROUTE_DIRECT },
    { "zero-type-bits", "route=system handle=none sync=cpu copies=2", "no memory type",
      D3D11VK_ROUTE_SYSTEM },
    { "planar-garbage", "route=planes handle=nt sync=fence copies=1", "wrong pixels",
      D3D11VK_ROUTE_PLANES },
    { "planar-device-lost", "route=planes handle=nt sync=fence copies=1", "was lost",
      D3D11VK_ROUTE_PLANES },
    { "no-sharing", "route=system handle=none sync=cpu copies=2", "external_memory",
      D3D11VK_ROUTE_SYSTEM },
    { "planar-reset", "route=planes handle=nt sync=fence copies=1", "d3d11vk-check --try-direct",
      D3D11VK_ROUTE_PLANES },
    { "planar-video-only", "route=planes handle=nt sync=fence copies=1",
      "d3d11vk-check --try-direct", D3D11VK_ROUTE_PLANES },
    { "planar-compressed", "route=planes handle=nt sync=fence copies=1", "wrong pixels",
      D3D11VK_ROUTE_PLANES },
    { "dead-fence", "route=direct handle=nt sync=cpu copies=0", "did not reach",
      D3D11VK_ROUTE_DIRECT },
    { "rgba-only", "route=packed handle=nt sync=fence copies=2", "not shareable",
      D3D11VK_ROUTE_PACKED },
    { NULL, "route=direct handle=nt sync=fence copies=0", "", D3D11VK_ROUTE_DIRECT },
};

TEST_ON(auto_takes_the_best_route_that_works,
        "default single-textures nt-only kmt-only nv-only no-fence no-array-sharing no-storage "
        "zero-type-bits planar-garbage planar-device-lost two-adapters no-sharing planar-reset "
        "planar-video-only planar-compressed dead-fence small-arrays rgba-only queue-families")
{
    size_t i = 0;
    while (expectations[i].profile && !profile_is(expectations[i].profile))
        i++;
    Fixture *f = fixture_open_with((D3D11VkBridgeParams){ .flags = D3D11VK_BRIDGE_FRESH_PROOFS });
    ID3D11Texture2D *pool = decoder_texture_new(f->d3d, NV12, 320, 240, 4), *target;
    D3D11_TEXTURE2D_DESC desc = texture_desc(NV12, 320, 240, 1, 0);
    CHECK(SUCCEEDED(d3d11vk_create_texture((ID3D11Device *)f->d3d.device, &desc, NULL,
                                           D3D11VK_SHARE_AUTO, &target)));
    D3D11VkRoute export = D3D11VK_ROUTE_AUTO;
    for (uint32_t n = 0; n < 4; n++) {
        check_import(f, (D3D11VkImportParams){ .texture = pool, .slice = n }, n);
        export = check_export(f, (D3D11VkImportParams){ .texture = target }, n).route;
    }
    printf("%s", f->log);
    // On a real driver any route will do, so long as the pixels are right.
    if (is_rig()) {
        CHECK(strstr(f->log, expectations[i].import) == f->log &&
              strstr(f->log, expectations[i].reason));
        CHECK_EQUAL(export, expectations[i].export);
    }
    RELEASE(target);
    RELEASE(pool);
    fixture_close(f);
}

TEST_ON(every_route_writes_every_format, "default no-fence")
{
    Fixture *f = fixture_open_with((D3D11VkBridgeParams){ .flags = D3D11VK_BRIDGE_SKIP_PROOFS });
    for (uint32_t i = 0; i < 8 * 5; i++) {
        D3D11_TEXTURE2D_DESC desc =
            texture_desc(d3d11vk_format_at(i % 8)->dxgi, 66, 34, 2, SHARE_NT);
        if (!has_route(f->vulkan, 1 + i / 8, desc.Format))
            continue;
        desc.BindFlags |= i % 3 ? D3D11_BIND_RENDER_TARGET : 0;
        D3D11VkImportParams params = { .texture = texture_new(f->d3d, desc),
                                       .slice = 1,
                                       .route = 1 + i / 8 };
        d3d_write(f->d3d, params.texture, 0, 99);
        CHECK_EQUAL(check_export(f, params, i).route, params.route);
        CHECK(d3d_holds(f->d3d, params.texture, 0, 99));
        RELEASE(params.texture);
    }
    fixture_close(f);
}

TEST_ON(copies_use_a_keyed_mutex_where_there_is_no_fence, "no-fence")
{
    Fixture *f = fixture_open();
    ID3D11Texture2D *texture = decoder_texture_new(f->d3d, NV12, 64, 64, 2);
    for (uint32_t i = 0; i < 6; i++) {
        D3D11VkImportParams params = { .texture = texture,
                                       .slice = 1,
                                       .route = D3D11VK_ROUTE_COPY + i % 2 };
        CHECK_EQUAL(check_import(f, params, i).sync, D3D11VK_SYNC_KEYED);
    }
    RELEASE(texture);
    fixture_close(f);
}

TEST_ON(without_its_proof_a_bad_driver_would_show_garbage, "planar-garbage")
{
    Fixture *f = fixture_open_with((D3D11VkBridgeParams){ .flags = D3D11VK_BRIDGE_SKIP_PROOFS });
    D3D11VkImportParams params = { .texture = decoder_texture_new(f->d3d, NV12, 64, 64, 2),
                                   .route = D3D11VK_ROUTE_DIRECT };
    D3D11VkFrame frame;
    d3d_write(f->d3d, params.texture, 0, 1);
    CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
    CHECK(!vulkan_holds(f, &frame, 1));
    CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));

    CHECK_OK(fixture_bridge(f, (D3D11VkBridgeParams){ 0 }));
    CHECK_ERROR(d3d11vk_import(f->bridge, &params, &frame), UNSUPPORTED, "wrong pixels");
    RELEASE(params.texture);
    fixture_close(f);
}

TEST_ON(usage_that_the_driver_lacks_is_dropped_if_optional_and_copied_for_if_not, "no-storage")
{
    Fixture *f = fixture_open();
    ID3D11Texture2D *texture = decoder_texture_new(f->d3d, NV12, 64, 64, 2);
    D3D11VkPlan plan = check_import(
        f,
        (D3D11VkImportParams){ .texture = texture, .optional_usage = VK_IMAGE_USAGE_STORAGE_BIT },
        1);
    CHECK(plan.copies == 0 && !(plan.usage & VK_IMAGE_USAGE_STORAGE_BIT));
    plan = check_import(
        f, (D3D11VkImportParams){ .texture = texture, .usage = VK_IMAGE_USAGE_STORAGE_BIT }, 2);
    CHECK(plan.copies == 1 && (plan.usage & VK_IMAGE_USAGE_STORAGE_BIT) &&
          strstr(f->log, "storage"));
    RELEASE(texture);
    fixture_close(f);
}

TEST_ON(another_adapter_is_reached_through_system_memory, "two-adapters")
{
    Fixture *f = fixture_open_devices(0, 1);
    CHECK_OK(fixture_bridge(f, (D3D11VkBridgeParams){ 0 }));
    D3D11VkImportParams params = { .texture = decoder_texture_new(f->d3d, NV12, 64, 64, 2),
                                   .slice = 1 };
    CHECK_EQUAL(check_import(f, params, 1).route, D3D11VK_ROUTE_SYSTEM);
    params.route = D3D11VK_ROUTE_DIRECT;
    CHECK_ERROR(d3d11vk_import(f->bridge, &params, &(D3D11VkFrame){ 0 }), UNSUPPORTED,
                "create the Vulkan device on adapter 0");
    RELEASE(params.texture);
    fixture_close(f);
}

TEST(the_environment_names_the_route_unless_the_program_does)
{
    SetEnvironmentVariableA("D3D11VK_ROUTE", "planes");
    Fixture *f = fixture_open();
    D3D11VkImportParams params = { .texture =
                                       decoder_texture_new(f->d3d, direct_format(f), 64, 64, 2) };
    CHECK_EQUAL(check_import(f, params, 1).route, D3D11VK_ROUTE_PLANES);
    params.route = D3D11VK_ROUTE_COPY;
    CHECK_EQUAL(check_import(f, params, 2).route, D3D11VK_ROUTE_COPY);
    RELEASE(params.texture);
    fixture_close(f);
}

TEST(workarounds_can_be_switched_on)
{
    SetEnvironmentVariableA("D3D11VK_WORKAROUNDS",
                            "+touch-decoded,+plain-fence-query,-no-shared-arrays");
    Fixture *f = fixture_open();
    D3D11VkImportParams params = { .texture = decoder_texture_new(f->d3d, NV12, 64, 64, 2),
                                   .slice = 1 };
    D3D11VkFrame frame;
    CHECK_EQUAL(check_import(f, params, 1).sync, D3D11VK_SYNC_FENCE);
    int64_t before = driver_count("copied_bytes");
    CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
    CHECK_EQUAL(driver_count("copied_bytes") - before, 2 * 2 * 3 / 2);
    CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
    RELEASE(params.texture);

    SetEnvironmentVariableA("D3D11VK_WORKAROUNDS", "+no-shared-arrays");
    params.texture = decoder_texture_new(f->d3d, NV12, 64, 64, 2);
    CHECK_EQUAL(check_import(f, params, 2).route, D3D11VK_ROUTE_COPY);
    RELEASE(params.texture);
    fixture_close(f);
}

TEST(settings_are_taken_in_any_case_and_with_stray_spaces)
{
    SetEnvironmentVariableA("D3D11VK_ROUTE", " Packed ");
    SetEnvironmentVariableA("D3D11VK_TIMEOUT", "30000 ");
    SetEnvironmentVariableA("D3D11VK_WORKAROUNDS",
                            "-Touch-Decoded , + NO-SHARED-ARRAYS,touch-decode ");
    Fixture *f = fixture_open();
    D3D11_TEXTURE2D_DESC desc;
    D3D11VkImportParams params = { .texture = decoder_texture_new(f->d3d, NV12, 64, 64, 2) };
    ID3D11Texture2D_GetDesc(params.texture, &desc);
    CHECK_EQUAL(desc.MiscFlags, 0);
    CHECK_EQUAL(check_import(f, params, 1).route, D3D11VK_ROUTE_PACKED);
    CHECK(strstr(f->log, "there is no workaround \"touch-decode\""));
    RELEASE(params.texture);
    fixture_close(f);
}

// For test_verdicts.py, which looks at what this leaves in the cache and at the devices it makes.
TEST_ON(import_one_frame, "")
{
    Fixture *f = fixture_open();
    UINT width = test_arguments[0] ? strtoul(test_arguments[0], NULL, 10) : 64;
    ID3D11Texture2D *texture = decoder_texture_new(f->d3d, NV12, width, 64, 4);
    check_import(f, (D3D11VkImportParams){ .texture = texture, .slice = 3 }, 1);
    printf("%s", f->log);
    RELEASE(texture);
    fixture_close(f);
}

TEST_ON(open_devices, "")
{
    fixture_close(fixture_open_devices(0, 0));
}
