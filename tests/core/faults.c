// Failing calls, lost devices and stuck fences.
#include "fixture.h"

typedef struct Scene {
    Fixture *f;
    ID3D11Texture2D *texture;
    D3D11VkRoute route;
    VkExternalMemoryHandleTypeFlagBits handle_type;
    unsigned stride; // between the calls that fail, unless this is the long run
} Scene;

#define STEP(call)                                                                                 \
    do {                                                                                           \
        if ((call) != D3D11VK_OK)                                                                  \
            return false;                                                                          \
    } while (0)

// Each of these may end early with an error, but whatever it is given must be right.
static bool read_frames(const Scene *scene)
{
    Fixture *f = scene->f;
    for (uint32_t i = 0; i < 3; i++) {
        D3D11VkImportParams params = { .texture = scene->texture,
                                       .slice = i % 2,
                                       .route = scene->route };
        D3D11VkFrame frame;
        d3d_write(f->d3d, params.texture, params.slice, i);
        STEP(d3d11vk_import(f->bridge, &params, &frame));
        CHECK(vulkan_holds(f, &frame, i));
        STEP(d3d11vk_release(f->bridge, &frame, NULL));
    }
    return true;
}

static bool pass_frames(const Scene *scene, D3D11VkPool *pool, D3D11VkImage **image)
{
    Fixture *f = scene->f;
    D3D11VkExport exported;
    D3D11VkFrame frame;
    STEP(d3d11vk_pool_describe(pool, 0, &exported));
    D3D11VkOpenParams params = { .description = exported.description,
                                 .handle = exported.handle,
                                 .fence_handle = exported.fence_handle };
    STEP(d3d11vk_image_open(f->bridge, &params, image));
    for (uint32_t i = 0; i < 2; i++) {
        STEP(d3d11vk_pool_acquire(pool, &frame));
        vulkan_write(f, &frame, i);
        STEP(d3d11vk_pool_present(pool, &frame, NULL, &exported));
        D3D11VkAcquireParams turn = { .ready_value = exported.ready_value,
                                      .done_value = exported.done_value };
        STEP(d3d11vk_image_acquire(*image, &turn, &frame));
        CHECK(vulkan_holds(f, &frame, i));
        STEP(d3d11vk_release(f->bridge, &frame, NULL));
        if (!exported.fence_handle) {
            STEP(d3d11vk_finish(f->bridge));
            STEP(d3d11vk_pool_return(pool, 0));
        }
    }
    return true;
}

static bool export_frames(const Scene *scene)
{
    D3D11VkPoolParams params = { scene->handle_type,   DXGI_FORMAT_NV12, 32, 32, 1,
                                 .route = scene->route };
    D3D11VkImage *image = NULL;
    D3D11VkPool *pool;
    STEP(d3d11vk_pool_create(scene->f->bridge, &params, &pool));
    bool finished = pass_frames(scene, pool, &image);
    d3d11vk_image_close(image);
    d3d11vk_pool_destroy(pool);
    return finished;
}

// Fails the first call that the product makes, then the second, until there are no more.
static void sweep(bool (*play)(const Scene *), Scene scene, uint32_t flags)
{
    Fixture *f = scene.f = fixture_open_devices(0, 0);
    int64_t objects = driver_count("live_objects");
    const char *struck = "";
    unsigned n = 0;
    while (struck) {
        char fault[32];
        snprintf(fault, sizeof(fault), "call:%u",
                 n += scene.stride && soak_factor(2) == 1 ? scene.stride : 1);
        scene.texture = decoder_texture_new(f->d3d, DXGI_FORMAT_NV12, 32, 32, 2);
        driver_fault(fault);
        bool finished = fixture_bridge(f, (D3D11VkBridgeParams){ .flags = flags }) == D3D11VK_OK &&
                        play(&scene);
        CHECK(finished || strstr(d3d11vk_last_error(), "out of memory") ||
              strstr(d3d11vk_last_error(), "cannot import the fence"));
        d3d11vk_bridge_destroy(f->bridge);
        f->bridge = NULL;
        struck = driver_fault(NULL);
        printf("%s struck %s: %s\n", fault, struck ? struck : "nothing",
               finished ? "finished" : d3d11vk_last_error());
        RELEASE(scene.texture);
        CHECK(struck || finished);
        CHECK_EQUAL(driver_count("live_objects"), objects);
        CHECK_EQUAL(driver_count("live_imports"), 0);
    }
    CHECK(n > 20);
    fixture_close(f);
}

TEST_ON(any_call_may_fail_while_importing, "default no-fence nv-only")
{
    for (int route = D3D11VK_ROUTE_DIRECT; route <= D3D11VK_ROUTE_PACKED; route++)
        sweep(read_frames, (Scene){ .route = route }, D3D11VK_BRIDGE_SKIP_PROOFS);
}

TEST(any_call_may_fail_while_exporting)
{
    for (int route = D3D11VK_ROUTE_DIRECT; route <= D3D11VK_ROUTE_PACKED; route++)
        sweep(export_frames, (Scene){ .route = route }, D3D11VK_BRIDGE_SKIP_PROOFS);
    sweep(export_frames, (Scene){ .handle_type = HANDLE_TYPE(OPAQUE_WIN32) }, 0);
}

TEST(any_call_may_fail_while_proving)
{
    sweep(read_frames, (Scene){ .stride = 4 }, D3D11VK_BRIDGE_FRESH_PROOFS);
}

// That proof is made in a child process, and this one in our own.
TEST(any_call_may_fail_while_proving_a_safe_route)
{
    sweep(read_frames, (Scene){ .route = D3D11VK_ROUTE_PLANES, .stride = 7 },
          D3D11VK_BRIDGE_FRESH_PROOFS);
}

// The time limit here is the product's promise, and so is checked.
static void check_ends(const char *fault, D3D11VkResult expected, const char *cause)
{
    Fixture *f = fixture_open_with(
        (D3D11VkBridgeParams){ .flags = D3D11VK_BRIDGE_SKIP_PROOFS, .timeout_ms = 4000 });
    D3D11VkImportParams params = { .texture =
                                       decoder_texture_new(f->d3d, DXGI_FORMAT_NV12, 32, 32, 2) };
    D3D11VkResult result = D3D11VK_OK;
    D3D11VkFrame frame, held;
    CHECK_OK(d3d11vk_import(f->bridge, &params, &held));
    params.slice = 1;
    driver_fault(fault);
    ULONGLONG start = GetTickCount64();
    for (int i = 0; i < 10 && result == D3D11VK_OK; i++) {
        result = d3d11vk_import(f->bridge, &params, &frame);
        // As a host does, with no time limit of its own.
        vkQueueWaitIdle(f->vulkan->queue);
        if (result == D3D11VK_OK)
            result = d3d11vk_release(f->bridge, &frame, NULL);
    }
    CHECK(GetTickCount64() - start < 5000);
    check_error(__FILE__, __LINE__, result, expected, cause);
    CHECK_EQUAL(d3d11vk_import(f->bridge, &params, &frame), expected);
    CHECK_EQUAL(d3d11vk_release(f->bridge, &held, NULL), expected);
    CHECK(strstr(f->log, cause));
    RELEASE(params.texture);
    fixture_close(f);
}

TEST_ON(a_vulkan_device_lost_in_an_import_is_an_error, "default quiet-polls")
{
    check_ends("vulkan-lost:5", D3D11VK_ERROR_DEVICE_LOST, "Vulkan device was lost");
}

TEST_ON(a_vulkan_device_lost_in_a_release_is_an_error, "default quiet-polls")
{
    check_ends("vulkan-lost:6", D3D11VK_ERROR_DEVICE_LOST, "Vulkan device was lost");
}

TEST(a_lost_d3d11_device_is_an_error)
{
    check_ends("d3d-lost:3", D3D11VK_ERROR_DEVICE_LOST, "D3D11 device was lost");
}

TEST(a_fence_that_never_signals_is_an_error)
{
    check_ends("stuck-fence:3", D3D11VK_ERROR_TIMEOUT, "has not signalled its fence");
}
