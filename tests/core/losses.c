// Programs for test_losses.py and test_verdicts.py, which look at what one leaves for the next.
#include "fixture.h"

static DXGI_FORMAT format_named(const char *name)
{
    const D3D11VkFormat *format;
    for (uint32_t i = 0; (format = d3d11vk_format_at(i)) != NULL; i++) {
        if (!strcmp(format->name, name))
            return format->dxgi;
    }
    fail(__FILE__, __LINE__, "a format's name", name);
}

static ID3D11Texture2D *fitted_texture(const Fixture *f, DXGI_FORMAT format, UINT width)
{
    ID3D11Device *device = (ID3D11Device *)f->d3d.device;
    D3D11_TEXTURE2D_DESC desc = texture_desc(format, width, 64, 1, 0);
    ID3D11Texture2D *texture;
    desc.BindFlags |= D3D11_BIND_RENDER_TARGET;
    D3D11VkShare share = d3d11vk_fit_texture(device, D3D11VK_ROUTE_AUTO, &desc);
    CHECK(SUCCEEDED(d3d11vk_create_texture(device, &desc, NULL, share, &texture)));
    printf("texture=%ux%u shared=%d\n", desc.Width, desc.Height, share != D3D11VK_SHARE_NONE);
    return texture;
}

// Goes on until the device is lost, if it is.
static void play(const Fixture *f, D3D11VkBridge *bridge, ID3D11Texture2D *texture)
{
    D3D11VkResult result = D3D11VK_OK;
    for (int i = 0; i < 8 && result == D3D11VK_OK; i++) {
        D3D11VkFrame frame;
        result = d3d11vk_import(bridge, &(D3D11VkImportParams){ .texture = texture }, &frame);
        if (result == D3D11VK_OK)
            result = d3d11vk_release(bridge, &frame, NULL);
        vkQueueWaitIdle(f->vulkan->queue);
    }
    printf("ended: %s\n", result ? d3d11vk_last_error() : "well");
}

// For each format that is named: new devices, and two bridges that play in turn.
TEST_ON(play_formats, "")
{
    for (char **name = test_arguments; *name; name++) {
        Fixture *f = fixture_open();
        ID3D11Texture2D *texture = fitted_texture(f, format_named(*name), 64);
        D3D11VkBridgeParams params = { .d3d = (ID3D11Device *)f->d3d.device, .vulkan = f->vulkan };
        D3D11VkBridge *other;
        D3D11VkFrame frame;
        CHECK_OK(d3d11vk_bridge_create(&params, &other));
        if (d3d11vk_import(other, &(D3D11VkImportParams){ .texture = texture }, &frame) ==
            D3D11VK_OK)
            d3d11vk_release(other, &frame, NULL);
        play(f, f->bridge, texture);
        d3d11vk_bridge_destroy(other);
        RELEASE(texture);
        fixture_close(f);
    }
}

// For each width, a texture that has been fitted, both ways. Shaders may write it.
TEST_ON(pass_fitted, "")
{
    Fixture *f = fixture_open();
    for (char **width = test_arguments; *width; width++) {
        D3D11VkImportParams params = {
            .texture = fitted_texture(f, DXGI_FORMAT_NV12, strtoul(*width, NULL, 10)),
            .optional_usage = VK_IMAGE_USAGE_STORAGE_BIT | VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT,
        };
        check_import(f, params, 1);
        check_export(f, params, 2);
        RELEASE(params.texture);
    }
    printf("%s", f->log);
    fixture_close(f);
}

static void stay_until_told(void)
{
    CloseHandle(CreateFileA("holding", GENERIC_WRITE, 0, NULL, CREATE_ALWAYS, 0, NULL));
    while (GetFileAttributesA("go") == INVALID_FILE_ATTRIBUTES)
        Sleep(50);
}

// As a backup program or an editor might.
TEST_ON(hold_a_file, "")
{
    HANDLE file = CreateFileA(test_arguments[0], GENERIC_READ, 0, NULL, OPEN_EXISTING, 0, NULL);
    CHECK(file != INVALID_HANDLE_VALUE);
    stay_until_told();
    CloseHandle(file);
}

static void stay_in_proof(void *opaque, D3D11VkLogLevel level, const char *message)
{
    (void)opaque;
    (void)level;
    if (strstr(message, "proving route="))
        stay_until_told();
}

TEST_ON(stall_in_a_proof, "")
{
    Fixture *f = fixture_open_devices(0, 0);
    D3D11_TEXTURE2D_DESC desc = texture_desc(DXGI_FORMAT_NV12, 64, 64, 2, SHARE_NT);
    D3D11VkBridgeParams params = { .d3d = (ID3D11Device *)f->d3d.device,
                                   .vulkan = f->vulkan,
                                   .log = stay_in_proof };
    CHECK_OK(d3d11vk_bridge_create(&params, &f->bridge));
    CHECK_OK(d3d11vk_prepare(f->bridge, &desc, NULL, &(D3D11VkPlan){ 0 }));
    fixture_close(f);
}

TEST_ON(the_proof_writes_as_a_filter_does, "storage-needs-uav")
{
    Fixture *f = fixture_open_with((D3D11VkBridgeParams){ .flags = D3D11VK_BRIDGE_FRESH_PROOFS });
    D3D11_TEXTURE2D_DESC desc = texture_desc(DXGI_FORMAT_R8G8B8A8_UNORM, 64, 64, 1, SHARE_NT);
    D3D11VkImportParams params = { .access = D3D11VK_ACCESS_WRITE,
                                   .optional_usage = VK_IMAGE_USAGE_STORAGE_BIT };
    D3D11VkPlan plan;
    CHECK_OK(d3d11vk_prepare(f->bridge, &desc, &params, &plan));
    CHECK(plan.route == D3D11VK_ROUTE_DIRECT && !(plan.usage & VK_IMAGE_USAGE_STORAGE_BIT));
    desc.BindFlags |= D3D11_BIND_UNORDERED_ACCESS;
    CHECK_OK(d3d11vk_prepare(f->bridge, &desc, &params, &plan));
    CHECK(plan.route == D3D11VK_ROUTE_DIRECT && (plan.usage & VK_IMAGE_USAGE_STORAGE_BIT));
    fixture_close(f);
}

TEST_ON(the_proof_uses_a_stage_again, "stale-imports")
{
    Fixture *f = fixture_open_with((D3D11VkBridgeParams){ .flags = D3D11VK_BRIDGE_FRESH_PROOFS });
    D3D11VkImportParams params = { .texture =
                                       decoder_texture_new(f->d3d, DXGI_FORMAT_NV12, 64, 64, 2) };
    for (uint32_t seed = 0; seed < 8; seed++)
        check_import(f, params, seed);
    RELEASE(params.texture);
    fixture_close(f);
}

TEST_ON(the_proof_sees_damage_to_a_neighbour, "nvidia")
{
    SetEnvironmentVariableA("D3D11VK_VERDICTS", "verdicts");
    SetEnvironmentVariableA("D3D11VK_WORKAROUNDS", "-video-encode-usage");
    Fixture *f = fixture_open();
    D3D11_TEXTURE2D_DESC desc = texture_desc(DXGI_FORMAT_NV12, 1280, 720, 1, SHARE_NT);
    D3D11VkImportParams params = { .access = D3D11VK_ACCESS_WRITE, .route = D3D11VK_ROUTE_DIRECT };
    CHECK_ERROR(d3d11vk_prepare(f->bridge, &desc, &params, &(D3D11VkPlan){ 0 }), UNSUPPORTED,
                "wrote outside the texture");
    CHECK_EQUAL(d3d11vk_risk(f->bridge), D3D11VK_RISK_BANNED);
    CHECK_EQUAL(driver_count("gpu_resets"), 0);
    fixture_close(f);
}

TEST_ON(the_real_driver_is_chosen_over_dozen, "amd")
{
    Fixture *f = fixture_open_with((D3D11VkBridgeParams){ .flags = D3D11VK_BRIDGE_FRESH_PROOFS });
    D3D11VkImportParams params = { .texture =
                                       decoder_texture_new(f->d3d, DXGI_FORMAT_NV12, 64, 64, 2) };
    CHECK_EQUAL(check_import(f, params, 1).route, D3D11VK_ROUTE_DIRECT);
    CHECK_EQUAL(driver_count("dozen_devices"), 0);
    RELEASE(params.texture);
    fixture_close(f);
}
