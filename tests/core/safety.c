// Bad drivers: every way in obeys the verdicts, and a stream stays on the GPU if anything lets it.
// test_safety.py has what takes several processes.
#include "consumer.h"
#include "gate.h"
#include "spy.h"

#define NV12 DXGI_FORMAT_NV12
#define RGBA DXGI_FORMAT_R8G8B8A8_UNORM

// In the test's own folder, so that what it finds is its own.
static void use_empty_cache(void)
{
    if (!is_rig())
        skip("an empty cache would lift a real driver's ban");
    SetEnvironmentVariableA("D3D11VK_VERDICTS", "verdicts");
    CHECK_OK(d3d11vk_forget_verdicts());
}

// What a producer that knows nothing of us would share.
static D3D11VkExport foreign_frame(D3D d3d, uint32_t seed)
{
    D3D11VkExport made = { .description.handle_type = HANDLE_TYPE(D3D11_TEXTURE),
                           .texture = texture_new(d3d, texture_desc(NV12, 64, 64, 1, SHARE_NT)),
                           .ready_value = 1,
                           .done_value = 2 };
    CHECK_OK(d3d11vk_texture_handle(made.texture, &made.handle));
    CHECK(SUCCEEDED(ID3D11Device5_CreateFence(d3d.device, 0, D3D11_FENCE_FLAG_SHARED,
                                              &IID_ID3D11Fence, (void **)&made.fence)));
    CHECK(SUCCEEDED(
        ID3D11Fence_CreateSharedHandle(made.fence, NULL, GENERIC_ALL, NULL, &made.fence_handle)));
    d3d_write(d3d, made.texture, 0, seed);
    ID3D11DeviceContext4_Signal(d3d.context, made.fence, made.ready_value);
    ID3D11DeviceContext4_Flush(d3d.context);
    return made;
}

TEST_ON(
    an_opened_image_obeys_the_verdicts,
    "planar-garbage planar-device-lost planar-reset planar-compressed dead-fence zero-type-bits")
{
    use_empty_cache();
    Fixture *f = fixture_open();
    D3D other = d3d_open(0);
    D3D11VkExport frame = foreign_frame(other, 5);
    D3D11VkRoute route = check_opened(f, frame, 5).route;
    CHECK_EQUAL(route, profile_is("dead-fence")       ? D3D11VK_ROUTE_DIRECT
                       : profile_is("zero-type-bits") ? D3D11VK_ROUTE_SYSTEM
                                                      : D3D11VK_ROUTE_PLANES);
    for (int i = 0;
         i < FINISH_MS / 10 && ID3D11Fence_GetCompletedValue(frame.fence) < frame.done_value; i++)
        Sleep(10);
    CHECK_EQUAL(ID3D11Fence_GetCompletedValue(frame.fence), frame.done_value);
    CHECK_EQUAL(driver_count("gpu_resets"), profile_is("planar-device-lost"));
    CloseHandle(frame.fence_handle);
    RELEASE(frame.fence);
    RELEASE(frame.texture);
    d3d_close(other);
    fixture_close(f);
}

TEST_ON(two_plane_d3d12_memory_is_refused_without_consent, "planar-reset")
{
    Fixture *f = fixture_open();
    ID3D11Texture2D *texture = texture_new(f->d3d, texture_desc(NV12, 64, 64, 1, SHARE_NT));
    D3D11VkOpenParams params = { .description = { HANDLE_TYPE(D3D12_RESOURCE), NV12, 64, 64 } };
    D3D11VkImage *image;
    CHECK_OK(d3d11vk_texture_handle(texture, &params.handle));
    driver_relabel(params.handle, false);
    CHECK_ERROR(d3d11vk_image_open(f->bridge, &params, &image), UNSUPPORTED, "--try-direct");
    RELEASE(texture);
    fixture_close(f);
}

TEST_ON(skipping_proofs_is_no_consent, "planar-reset")
{
    Fixture *f = fixture_open_with(UNPROVEN);
    D3D11VkImportParams params = { .texture = decoder_texture_new(f->d3d, NV12, 64, 64, 2) };
    CHECK_EQUAL(check_import(f, params, 1).route, D3D11VK_ROUTE_PLANES);
    CHECK_EQUAL(d3d11vk_risk(f->bridge), D3D11VK_RISK_NEEDS_CONSENT);
    CHECK_EQUAL(driver_count("gpu_resets"), 0);
    RELEASE(params.texture);
    fixture_close(f);
}

static void note_failure(void *failed, const char *subject, const char *state, const char *reason)
{
    printf("%s: %s %s\n", subject, state, reason);
    *(bool *)failed |= strcmp(state, "passed") != 0 || strstr(subject, "route=system");
}

TEST(a_driver_that_makes_no_more_devices_keeps_its_routes_and_its_good_name)
{
    use_empty_cache();
    Fixture *f = fixture_open_devices(0, 0);
    spy_on(f->vulkan);
    spy.no_more_devices = true;
    CHECK_OK(fixture_bridge(f, (D3D11VkBridgeParams){ 0 }));
    D3D11VkImportParams params = { .texture = decoder_texture_new(f->d3d, NV12, 64, 64, 2) };
    for (params.route = D3D11VK_ROUTE_PLANES; params.route <= D3D11VK_ROUTE_PACKED; params.route++)
        check_import(f, params, params.route);
    bool failed = false;
    CHECK_OK(d3d11vk_list_verdicts(f->bridge, note_failure, &failed));
    CHECK(!failed);
    RELEASE(params.texture);
    fixture_close(f);
}

TEST_ON(the_proof_reaches_a_high_layer, "small-arrays")
{
    Fixture *f = fixture_open();
    D3D11_TEXTURE2D_DESC desc = texture_desc(NV12, 64, 64, 8, SHARE_NT);
    D3D11VkPlan plan;
    CHECK_OK(d3d11vk_prepare(f->bridge, &desc, NULL, &plan));
    CHECK_EQUAL(plan.route, D3D11VK_ROUTE_DIRECT);
    desc.ArraySize = 20;
    CHECK_OK(d3d11vk_prepare(f->bridge, &desc, NULL, &plan));
    CHECK_EQUAL(plan.route, D3D11VK_ROUTE_PLANES);
    fixture_close(f);
}

TEST(a_pool_past_the_drivers_largest_resource_is_copied)
{
    Fixture *f = fixture_open_with(UNPROVEN);
    D3D11_TEXTURE2D_DESC desc = texture_desc(DXGI_FORMAT_P010, 8192, 4352, 46, SHARE_NT);
    D3D11VkPlan plan;
    CHECK_OK(d3d11vk_prepare(f->bridge, &desc, NULL, &plan));
    CHECK(!is_rig() || (plan.route == D3D11VK_ROUTE_COPY && strstr(f->log, "bytes")));
    fixture_close(f);
}

TEST(a_stream_steps_down_when_a_real_import_fails)
{
    Fixture *f = fixture_open();
    D3D11VkImportParams first = { .texture =
                                      decoder_texture_new(f->d3d, direct_format(f), 64, 64, 2) };
    D3D11VkImportParams second = { .texture =
                                       decoder_texture_new(f->d3d, direct_format(f), 64, 64, 2) };
    D3D11VkFrame held;
    d3d_write(f->d3d, first.texture, 0, 1);
    CHECK_OK(d3d11vk_import(f->bridge, &first, &held));
    CHECK_EQUAL(held.plan.route, D3D11VK_ROUTE_DIRECT);

    driver_fault("import:1");
    for (uint32_t seed = 2; seed < 5; seed++)
        CHECK_EQUAL(check_import(f, second, seed).route, D3D11VK_ROUTE_PLANES);
    CHECK(strstr(f->log, "not direct: vkAllocateMemory") && vulkan_holds(f, &held, 1));
    CHECK_OK(d3d11vk_release(f->bridge, &held, NULL));
    second.route = D3D11VK_ROUTE_DIRECT;
    CHECK(d3d11vk_import(f->bridge, &second, &held) != D3D11VK_OK);
    RELEASE(second.texture);
    RELEASE(first.texture);
    fixture_close(f);
}

TEST(a_pool_steps_down_when_a_real_import_fails)
{
    Fixture *f = fixture_open();
    D3D other = d3d_open(0);
    D3D11VkPool *pool;
    CHECK_OK(d3d11vk_pool_create(
        f->bridge, &(D3D11VkPoolParams){ .format = NV12, .width = 64, .height = 64 }, &pool));
    driver_fault("import:2");
    for (uint32_t seed = 0; seed < 6; seed++) {
        D3D11VkExport exported = produce(f, pool, seed);
        consume(other, pool, &exported, seed);
    }
    CHECK_EQUAL(stats_of(f).route, D3D11VK_ROUTE_PLANES);
    d3d11vk_pool_destroy(pool);
    d3d_close(other);
    fixture_close(f);
}

TEST(a_texture_whose_handle_cannot_be_had_is_copied)
{
    Fixture *f = fixture_open();
    D3D11VkImportParams params = { .texture = texture_new(
                                       f->d3d, texture_desc(RGBA, 64, 64, 1, SHARE_NT)) };
    IDXGIResource1 *resource;
    HANDLE handle;
    ID3D11Texture2D_QueryInterface(params.texture, &IID_IDXGIResource1, (void **)&resource);
    CHECK(SUCCEEDED(IDXGIResource1_CreateSharedHandle(resource, NULL, GENERIC_ALL, NULL, &handle)));
    driver_expect("rig-second-shared-handle");
    CHECK_EQUAL(check_import(f, params, 1).route, D3D11VK_ROUTE_COPY);
    CHECK(strstr(f->log, "pass it as shared_handle"));
    CloseHandle(handle);
    RELEASE(resource);
    RELEASE(params.texture);
    fixture_close(f);
}

TEST_ON(every_format_stays_on_the_gpu_where_only_rgb_is_shared, "rgba-only")
{
    Fixture *f = fixture_open();
    for (uint32_t i = 0; i < 8; i++) {
        D3D11_TEXTURE2D_DESC desc = texture_desc(d3d11vk_format_at(i)->dxgi, 70, 34, 2, 0);
        D3D11VkImportParams params = { .texture = texture_new(f->d3d, desc), .slice = 1 };
        CHECK(check_import(f, params, i).route != D3D11VK_ROUTE_SYSTEM);
        CHECK(check_export(f, params, 10 + i).route != D3D11VK_ROUTE_SYSTEM);
        RELEASE(params.texture);
    }
    fixture_close(f);
}

TEST(share_flags_that_disturb_the_decoder_are_dropped_until_that_is_forgotten)
{
    use_empty_cache();
    D3D d3d = d3d_open(0);
    CHECK_OK(d3d11vk_drop_share_flags((ID3D11Device *)d3d.device));
    for (int forgotten = 0; forgotten < 2; forgotten++) {
        D3D11_TEXTURE2D_DESC desc;
        ID3D11Texture2D *texture = decoder_texture_new(d3d, NV12, 64, 64, 2);
        ID3D11Texture2D_GetDesc(texture, &desc);
        CHECK(!desc.MiscFlags == !forgotten);
        RELEASE(texture);
        CHECK_OK(d3d11vk_forget_verdicts());
    }
    d3d_close(d3d);
}

// For test_safety.py: several shapes, both ways. The arguments are their widths.
TEST_ON(pass_shapes, "")
{
    Fixture *f = fixture_open();
    for (char **width = test_arguments; *width; width++) {
        DXGI_FORMAT format = (width - test_arguments) % 2 ? DXGI_FORMAT_P010 : NV12;
        D3D11_TEXTURE2D_DESC desc =
            texture_desc(format, strtoul(*width, NULL, 10), 64, 2, SHARE_NT);
        desc.BindFlags |= D3D11_BIND_RENDER_TARGET;
        D3D11VkImportParams params = { .texture = texture_new(f->d3d, desc), .slice = 1 };
        check_import(f, params, 1);
        check_export(f, params, 2);
        RELEASE(params.texture);
    }
    printf("%s", f->log);
    fixture_close(f);
}

// Likewise: a program that is killed once its child has begun a proof.
static DWORD WINAPI prove_slowly(void *fixture)
{
    D3D11_TEXTURE2D_DESC desc = texture_desc(NV12, 4096, 2304, 2, SHARE_NT);
    d3d11vk_prepare(((Fixture *)fixture)->bridge, &desc, NULL, &(D3D11VkPlan){ 0 });
    return 0;
}

static void note_unfinished(void *begun, const char *subject, const char *state, const char *reason)
{
    (void)subject;
    (void)reason;
    *(bool *)begun |= !strcmp(state, "unfinished");
}

TEST_ON(die_during_a_proof, "")
{
    Fixture *f = fixture_open();
    HANDLE thread = CreateThread(NULL, 0, prove_slowly, f, 0, NULL);
    for (bool begun = false; !begun;) {
        CHECK_EQUAL(WaitForSingleObject(thread, 5), WAIT_TIMEOUT);
        CHECK_OK(d3d11vk_list_verdicts(f->bridge, note_unfinished, &begun));
    }
    TerminateProcess(GetCurrentProcess(), 9);
}
