// Decoders and encoders run on engines of their own, and drivers lay a texture out by its flags.
#include "consumer.h"

#define NV12 DXGI_FORMAT_NV12

enum { SIDE = 64, SLICES = 3 };

// Returns the plan of the last of a few frames.
static D3D11VkPlan check_decoded(Fixture *f, D3D11VkRoute route)
{
    D3D11VkImportParams params = { decoder_texture_new(f->d3d, NV12, SIDE, SIDE, SLICES),
                                   .route = route };
    D3D11VkPlan plan;
    for (uint32_t seed = 0; seed < 2 * SLICES; seed++) {
        Picture picture = picture_new(NV12, SIDE, SIDE, seed);
        D3D11VkFrame frame;
        params.slice = seed % SLICES;
        driver_decode(params.texture, params.slice, picture.bytes, SIDE);
        free(picture.bytes);
        CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
        plan = frame.plan;
        CHECK(vulkan_holds(f, &frame, seed));
        CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
    }
    RELEASE(params.texture);
    return plan;
}

static Fixture *open_unproven(void)
{
    return fixture_open_with((D3D11VkBridgeParams){ .flags = D3D11VK_BRIDGE_SKIP_PROOFS });
}

TEST_ON(no_route_reads_a_slice_that_is_still_being_decoded, "amd+unordered-views")
{
    Fixture *f = open_unproven();
    for (int route = D3D11VK_ROUTE_DIRECT; route <= D3D11VK_ROUTE_PACKED; route++)
        check_decoded(f, route);
    CHECK_EQUAL(check_decoded(f, D3D11VK_ROUTE_PLANES).copies, 1);
    fixture_close(f);
}

TEST_ON(a_slice_is_copied_first_where_it_has_no_views, "no-decoder-views unordered-views")
{
    if (profile_is("unordered-views"))
        SetEnvironmentVariableA("D3D11VK_WORKAROUNDS", "-touch-decoded,+no-decoder-views");
    Fixture *f = open_unproven();
    CHECK_EQUAL(check_decoded(f, D3D11VK_ROUTE_PLANES).copies, 2);
    CHECK_EQUAL(check_decoded(f, D3D11VK_ROUTE_PACKED).copies, 3);
    CHECK(strstr(f->log, "copies=2") && strstr(f->log, "copies=3"));
    fixture_close(f);
}

TEST_ON(an_encoder_never_reads_an_export_early, "default no-fence")
{
    Fixture *f = open_unproven();
    D3D11VkImportParams params = { texture_new(f->d3d, texture_desc(direct_format(f), SIDE, SIDE, 2,
                                                                    SHARE_NT)),
                                   1, .access = D3D11VK_ACCESS_WRITE };
    for (uint32_t n = 0; n < 2 * D3D11VK_ROUTE_PACKED; n++) {
        D3D11VkFrame frame;
        params.route = D3D11VK_ROUTE_DIRECT + n / 2;
        f->takes_hand_off = n % 2;
        params.flags = f->takes_hand_off ? D3D11VK_IMPORT_UNACQUIRED : 0;
        CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
        Transfer *writing = transfer_begin(f, &frame, &n, VK_NULL_HANDLE);
        CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
        CHECK(!driver_encodes_early(params.texture, params.slice));
        free(transfer_end(writing).bytes);
        CHECK(d3d_holds(f->d3d, params.texture, params.slice, n));

        D3D11VkPool *pool;
        D3D11VkPoolParams wanted = {
            .format = direct_format(f), .width = SIDE, .height = SIDE, .route = params.route
        };
        CHECK_OK(d3d11vk_pool_create(f->bridge, &wanted, &pool));
        D3D11VkExport exported = produce(f, pool, n);
        CHECK(!driver_encodes_early(exported.texture, 0));
        CHECK(d3d_holds(f->d3d, exported.texture, 0, n));
        d3d11vk_pool_destroy(pool);
    }
    RELEASE(params.texture);
    fixture_close(f);
}

TEST_ON(an_export_pool_is_padded_only_after_consent, "nvidia")
{
    SetEnvironmentVariableA("D3D11VK_VERDICTS", "verdicts");
    Fixture *f = fixture_open();
    D3D other = d3d_open(0);
    for (int consents = 0; consents < 2; consents++) {
        D3D11VkPoolParams params = { .format = NV12, .width = 321, .height = 180, .count = 2 };
        D3D11VkPool *pool;
        D3D11VkExport exported;
        D3D11VkFrame frame;
        params.route = consents ? D3D11VK_ROUTE_DIRECT : D3D11VK_ROUTE_AUTO;
        CHECK_OK(d3d11vk_pool_create(f->bridge, &params, &pool));
        CHECK_OK(d3d11vk_pool_acquire(pool, &frame));
        CHECK(frame.crop.width == 321 && frame.crop.height == 180);
        CHECK_EQUAL(frame.plan.copies, !consents);
        vulkan_write(f, &frame, 3);
        CHECK_OK(d3d11vk_pool_present(pool, &frame, NULL, &exported));
        CHECK(exported.picture_width == 321 && exported.picture_height == 180);
        CHECK_EQUAL(exported.description.width, consents ? 512 : 322);
        CHECK_EQUAL(exported.description.height, consents ? 256 : 180);
        consume(other, pool, &exported, 3);
        d3d11vk_pool_destroy(pool);
    }
    d3d_close(other);
    fixture_close(f);
}

// Each route is proven with a shader that writes a storage image.
TEST_ON(our_textures_have_the_bind_flags_of_what_vulkan_does, "storage-needs-uav")
{
    static const D3D11VkRoute routes[] = { D3D11VK_ROUTE_DIRECT, D3D11VK_ROUTE_COPY,
                                           D3D11VK_ROUTE_PLANES };
    Fixture *f = fixture_open_with((D3D11VkBridgeParams){ .flags = D3D11VK_BRIDGE_FRESH_PROOFS });
    for (size_t i = 0; i < COUNT_OF(routes); i++) {
        D3D11VkPoolParams params = { .format = i == 2 ? NV12 : DXGI_FORMAT_R8G8B8A8_UNORM,
                                     .width = SIDE,
                                     .height = SIDE,
                                     .usage = VK_IMAGE_USAGE_STORAGE_BIT,
                                     .route = routes[i] };
        D3D11VkPool *pool;
        CHECK_OK(d3d11vk_pool_create(f->bridge, &params, &pool));
        CHECK(d3d_holds(f->d3d, produce(f, pool, 4).texture, 0, 4));
        d3d11vk_pool_destroy(pool);
    }
    fixture_close(f);
}
