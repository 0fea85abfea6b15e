// Ordinary images: one layer, exactly the picture, and no padding.
#include "gate.h"

#define NV12 DXGI_FORMAT_NV12

static D3D11VkFrame import_ordinary(const Fixture *f, D3D11VkImportParams params)
{
    D3D11VkFrame frame;
    params.flags = D3D11VK_IMPORT_ORDINARY;
    CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
    CHECK(frame.plan.layer_count == 1 && frame.layer == 0 && !frame.crop.x && !frame.crop.y);
    CHECK(frame.width == params.crop.width && frame.crop.width == frame.width);
    CHECK(frame.height == params.crop.height && frame.crop.height == frame.height);
    return frame;
}

TEST(an_ordinary_image_is_exactly_the_crop_in_any_format_by_any_route)
{
    static const D3D11VkRoute routes[] = { D3D11VK_ROUTE_AUTO, D3D11VK_ROUTE_PLANES,
                                           D3D11VK_ROUTE_PACKED, D3D11VK_ROUTE_SYSTEM };
    Fixture *f = fixture_open_with(UNPROVEN);
    for (uint32_t seed = 1; seed <= 64 * soak_factor(10); seed++) {
        uint32_t state = seed * 7919;
        DXGI_FORMAT format = d3d11vk_format_at(seed % 8)->dxgi;
        D3D11_TEXTURE2D_DESC desc = texture_desc(format, 96, 80, 3, SHARE_NT);
        desc.BindFlags |= D3D11_BIND_RENDER_TARGET;
        D3D11VkImportParams params = { .texture = texture_new(f->d3d, desc),
                                       .slice = random_below(&state, 3),
                                       .route = routes[seed / 8 % 4] };
        params.crop.x = 2 * random_below(&state, 8);
        params.crop.y = 2 * random_below(&state, 8);
        params.crop.width = 1 + random_below(&state, 80);
        params.crop.height = 1 + random_below(&state, 64);
        printf("seed %u\n", seed);

        d3d_write(f->d3d, params.texture, params.slice, seed);
        D3D11VkFrame frame = import_ordinary(f, params);
        CHECK(params.route || frame.plan.copies == 1);
        CHECK(pictures_match(transfer_end(transfer_begin(f, &frame, NULL, VK_NULL_HANDLE)),
                             picture_crop(picture_new(format, 96, 80, seed), params.crop)));
        CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));

        params.access = D3D11VK_ACCESS_WRITE;
        frame = import_ordinary(f, params);
        vulkan_write(f, &frame, seed + 1);
        CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
        CHECK(pictures_match(
            picture_crop(d3d_read(f->d3d, params.texture, params.slice), params.crop),
            picture_new(format, params.crop.width, params.crop.height, seed + 1)));
        RELEASE(params.texture);
    }
    fixture_close(f);
}

TEST(writing_an_ordinary_image_leaves_what_lies_around_it)
{
    const D3D11VkRect beside = { 0, 40, 64, 24 };
    Fixture *f = fixture_open_with(UNPROVEN);
    for (int route = D3D11VK_ROUTE_COPY; route <= D3D11VK_ROUTE_PACKED; route++) {
        // It cannot be rendered to, so the routes that draw go by way of one that can.
        D3D11VkImportParams params = {
            .texture =
                texture_new(f->d3d, texture_desc(DXGI_FORMAT_R16G16B16A16_UNORM, 64, 64, 1, 0)),
            .crop = { 8, 8, 32, 32 },
            .access = D3D11VK_ACCESS_WRITE,
            .route = route,
        };
        d3d_write(f->d3d, params.texture, 0, 1);
        D3D11VkFrame frame = import_ordinary(f, params);
        vulkan_write(f, &frame, 2);
        CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
        Picture got = d3d_read(f->d3d, params.texture, 0);
        CHECK(pictures_match(picture_crop(picture_new(got.format, 64, 64, 1), beside),
                             picture_crop(got, beside)));
        CHECK(pictures_match(picture_crop(d3d_read(f->d3d, params.texture, 0), params.crop),
                             picture_new(got.format, 32, 32, 2)));
        RELEASE(params.texture);
    }
    fixture_close(f);
}

TEST(an_ordinary_image_costs_a_copy_only_if_the_texture_is_not_one)
{
    Fixture *f = fixture_open();
    D3D11VkImportParams params = { .texture =
                                       decoder_texture_new(f->d3d, direct_format(f), 64, 64, 1),
                                   .flags = D3D11VK_IMPORT_ORDINARY };
    CHECK_EQUAL(check_import(f, params, 1).copies, 0);

    params.crop = (D3D11VkRect){ 0, 0, 64, 60 };
    int64_t before = 0;
    for (int warm = 0; warm < 2; warm++) {
        before = driver_count("copied_bytes");
        D3D11VkFrame frame = import_ordinary(f, params);
        CHECK(frame.plan.route == D3D11VK_ROUTE_COPY && strstr(f->log, "padding"));
        CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
    }
    CHECK_EQUAL(driver_count("copied_bytes") - before, 64 * 60 * 3 / 2);

    D3D11_TEXTURE2D_DESC desc;
    D3D11VkPlan plan;
    ID3D11Texture2D_GetDesc(params.texture, &desc);
    params.crop.height = 59;
    CHECK_OK(d3d11vk_prepare(f->bridge, &desc, &params, &plan));
    CHECK(plan.image_count == 2 && plan.copies == 1);
    params.route = D3D11VK_ROUTE_DIRECT;
    CHECK_ERROR(d3d11vk_prepare(f->bridge, &desc, &params, &plan), UNSUPPORTED, "padding");
    RELEASE(params.texture);
    fixture_close(f);
}
