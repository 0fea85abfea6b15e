// For runs without the stand-in driver's controls. tests/windows has the tests that use these.
#include "fixture.h"

// For .ci/windows, which has d3d11vk-check look at the same one.
TEST_ON(print_adapter, "")
{
    printf("%u\n", chosen_adapter());
}

// For a Vulkan that imports nothing. Prints why each other route is refused.
TEST_ON(pass_through_system_memory, "")
{
    Fixture *f = fixture_open_with((D3D11VkBridgeParams){ .flags = D3D11VK_BRIDGE_FRESH_PROOFS });
    for (char **name = test_arguments; *name; name++) {
        const D3D11VkFormat *format;
        uint32_t seed = 0;
        do {
            format = d3d11vk_format_at(seed++);
            CHECK(format);
        } while (strcmp(format->name, *name) != 0);
        D3D11VkImportParams params = {
            .texture = texture_new(f->d3d, texture_desc(format->dxgi, 66, 34, 1, 0)),
        };
        CHECK_EQUAL(check_export(f, params, seed).route, D3D11VK_ROUTE_SYSTEM);
        params.crop = (D3D11VkRect){ 2, 4, 61, 27 };
        CHECK_EQUAL(check_import(f, params, seed + 100).route, D3D11VK_ROUTE_SYSTEM);
        for (int route = D3D11VK_ROUTE_DIRECT; route <= D3D11VK_ROUTE_PACKED; route++) {
            if (route == D3D11VK_ROUTE_SYSTEM)
                continue;
            params.route = route;
            CHECK_ERROR(d3d11vk_import(f->bridge, &params, &(D3D11VkFrame){ 0 }), UNSUPPORTED, "");
            printf("%s %s\n", *name, d3d11vk_last_error());
        }
        RELEASE(params.texture);
    }
    fixture_close(f);
}
