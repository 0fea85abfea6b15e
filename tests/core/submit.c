// How many submissions a hand-off adds, and that those which are saved weaken nothing.
#include "gate.h"

#define NV12 DXGI_FORMAT_NV12

enum { SLICES = 8, FRAMES = 48, SPARE = 4 };

static const D3D11VkRoute FENCED_ROUTES[] = { D3D11VK_ROUTE_DIRECT, D3D11VK_ROUTE_COPY,
                                              D3D11VK_ROUTE_PLANES };

static Fixture *open_sparing(uint32_t flags)
{
    return fixture_open_with((D3D11VkBridgeParams){ .flags = D3D11VK_BRIDGE_SKIP_PROOFS | flags,
                                                    .spare_frames = SPARE });
}

static void release_recycling(const Fixture *f, D3D11VkFrame *frame, LONG *recycled)
{
    CHECK_OK(d3d11vk_release(f->bridge, frame,
                             &(D3D11VkReleaseParams){ frame->semaphore, frame->value,
                                                      .recycle = count_call,
                                                      .recycle_opaque = recycled }));
}

static void pass_frame(const Fixture *f, D3D11VkImportParams params, uint32_t n, LONG *recycled)
{
    D3D11VkFrame frame;
    params.slice = n % SLICES;
    CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
    release_recycling(f, &frame, recycled);
}

static bool comes_to(const volatile LONG *counter, LONG value)
{
    for (int waited = 0; *counter != value && waited < FINISH_MS; waited += 5)
        Sleep(5);
    return *counter == value;
}

TEST(a_release_rides_with_the_next_acquire)
{
    for (size_t i = 0; i < COUNT_OF(FENCED_ROUTES); i++) {
        Fixture *f = open_sparing(0);
        D3D11VkImportParams params = {
            decoder_texture_new(f->d3d, direct_format(f), 64, 64, SLICES), .route = FENCED_ROUTES[i]
        };
        LONG recycled = 0;
        int single = 0;
        pass_frame(f, params, 0, &recycled);
        for (uint32_t n = 1; n <= FRAMES; n++) {
            int64_t before = driver_count("submits");
            pass_frame(f, params, n, &recycled);
            single += driver_count("submits") - before == 1;
        }
        // On a busy machine the timer may take a few.
        CHECK(single >= FRAMES * 3 / 4);
        RELEASE(params.texture);
        fixture_close(f);
        CHECK_EQUAL(recycled, FRAMES + 1);
    }
}

// The rig follows each layer's ownership, whichever barrier call transfers it.
TEST(slices_in_any_order_are_all_released_and_acquired)
{
    Fixture *f = open_sparing(0);
    D3D11VkImportParams params = { decoder_texture_new(f->d3d, NV12, 64, 64, 2 * SLICES) };
    LONG recycled = 0;
    uint32_t state = 1;
    for (uint32_t i = 0; i < 2 * SLICES; i++)
        d3d_write(f->d3d, params.texture, i, i);
    for (uint32_t n = 0; n < 10 * FRAMES; n++) {
        D3D11VkFrame frame;
        params.slice = random_below(&state, 2 * SLICES);
        CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
        CHECK(n % SLICES || vulkan_holds(f, &frame, params.slice));
        release_recycling(f, &frame, &recycled);
    }
    d3d11vk_bridge_trim(f->bridge);
    for (uint32_t i = 0; i < 2 * SLICES; i++)
        CHECK(d3d_holds(f->d3d, params.texture, i, i));
    RELEASE(params.texture);
    fixture_close(f);
}

TEST(the_last_frame_comes_back_with_no_further_call)
{
    Fixture *f = open_sparing(0);
    D3D11VkImportParams params = { decoder_texture_new(f->d3d, NV12, 64, 64, SLICES) };
    LONG recycled = 0;
    for (uint32_t n = 0; n < 3; n++) {
        pass_frame(f, params, n, &recycled);
        CHECK(comes_to(&recycled, (LONG)n + 1));
        d3d_write(f->d3d, params.texture, n, n);
        CHECK(d3d_holds(f->d3d, params.texture, n, n));
    }
    RELEASE(params.texture);
    fixture_close(f);
}

TEST(a_queue_with_no_lock_is_used_only_within_calls)
{
    for (int has_lock = 0; has_lock < 2; has_lock++) {
        Fixture *f = fixture_open_devices(0, 0);
        LONG recycled = 0;
        if (!has_lock)
            f->vulkan->lock_queue = f->vulkan->unlock_queue = NULL;
        CHECK_OK(fixture_bridge(
            f, (D3D11VkBridgeParams){ .flags = has_lock ? D3D11VK_BRIDGE_NO_TIMED_SUBMITS : 0,
                                      .spare_frames = SPARE }));
        D3D11VkImportParams params = { decoder_texture_new(f->d3d, NV12, 64, 64, SLICES) };
        pass_frame(f, params, 0, &recycled);
        int64_t before = driver_count("submits");
        CHECK(comes_to(&recycled, 1));
        CHECK_EQUAL(driver_count("submits"), before);
        RELEASE(params.texture);
        fixture_close(f);
    }
}

TEST(a_consumers_own_semaphore_may_be_destroyed_once_the_queue_is_idle)
{
    for (size_t i = 0; i < COUNT_OF(FENCED_ROUTES); i++) {
        Fixture *f = open_sparing(0);
        D3D11VkImportParams params = { decoder_texture_new(f->d3d, direct_format(f), 64, 64, 1),
                                       .route = FENCED_ROUTES[i] };
        LONG recycled = 0;
        D3D11VkReleaseParams after = { timeline_new(f), 1, .recycle = count_call,
                                       .recycle_opaque = &recycled };
        D3D11VkFrame frame;
        timeline_signal(f, after.semaphore, 1);
        CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
        int64_t before = driver_count("submits");
        CHECK_OK(d3d11vk_release(f->bridge, &frame, &after));
        CHECK_EQUAL(driver_count("submits"), before + 1);
        CHECK(!vkQueueWaitIdle(f->vulkan->queue));
        vkDestroySemaphore(f->vulkan->device, after.semaphore, NULL);
        check_import(f, params, 1);
        RELEASE(params.texture);
        fixture_close(f);
    }
}

TEST(a_pools_acquire_rides_with_the_release_before_it)
{
    Fixture *f = open_sparing(0);
    D3D11VkPool *pool;
    CHECK_OK(d3d11vk_pool_create(
        f->bridge, &(D3D11VkPoolParams){ .format = NV12, .width = 64, .height = 64 }, &pool));
    for (uint32_t n = 0; n < FRAMES; n++) {
        int64_t before = driver_count("submits");
        D3D11VkExport exported;
        D3D11VkFrame frame;
        CHECK_OK(d3d11vk_pool_acquire(pool, &frame));
        vulkan_write(f, &frame, n);
        CHECK_OK(d3d11vk_pool_present(pool, &frame, NULL, &exported));
        CHECK(!n || driver_count("submits") - before == 2); // one of them is the test's
        CHECK(d3d_holds(f->d3d, exported.texture, 0, n));
        CHECK_OK(d3d11vk_pool_return(pool, exported.index));
    }
    CHECK_EQUAL(stats_of(f).frames, FRAMES);
    d3d11vk_pool_destroy(pool);
    fixture_close(f);
}

TEST_ON(a_consumer_that_takes_the_hand_off_is_exact_on_every_route, "default no-fence")
{
    Fixture *f = open_sparing(0);
    ID3D11Texture2D *texture = texture_new(f->d3d, texture_desc(NV12, 64, 64, 2, SHARE_NT));
    f->takes_hand_off = true;
    for (int route = D3D11VK_ROUTE_DIRECT; route <= D3D11VK_ROUTE_PACKED; route++) {
        D3D11VkImportParams params = { texture, 1, .flags = D3D11VK_IMPORT_UNACQUIRED,
                                       .route = route };
        for (uint32_t n = 0; n < 5; n++) {
            int64_t before = driver_count("submits");
            bool fenced = check_import(f, params, n).sync == D3D11VK_SYNC_FENCE;
            check_export(f, params, 10 + n);
            CHECK(!n || !fenced || route > D3D11VK_ROUTE_PLANES ||
                  driver_count("submits") - before == 2);
        }
    }
    RELEASE(texture);
    fixture_close(f);
}

TEST(a_consumer_that_takes_the_hand_off_waits_for_d3d11_and_holds_it_up)
{
    Fixture *f = open_sparing(0);
    D3D11VkImportParams params = { decoder_texture_new(f->d3d, direct_format(f), 64, 64, 1),
                                   .flags = D3D11VK_IMPORT_UNACQUIRED };
    VkSemaphore held = timeline_new(f);
    D3D11VkFrame frame;
    f->takes_hand_off = true;
    check_import(f, params, 1);

    Gate gate = gate_close(f);
    d3d_write(f->d3d, params.texture, 0, 2);
    CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
    Transfer *first = transfer_begin(f, &frame, NULL, VK_NULL_HANDLE);
    Transfer *second = transfer_begin(f, &frame, NULL, held);
    CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
    Sleep(OVERTAKE_MS);
    gate_open(gate);
    CHECK(pictures_match(transfer_end(first), picture_new(direct_format(f), 64, 64, 2)));

    d3d_write(f->d3d, params.texture, 0, 3);
    CHECK(!d3d_finishes(f->d3d, OVERTAKE_MS));
    timeline_signal(f, held, 1);
    CHECK(pictures_match(transfer_end(second), picture_new(direct_format(f), 64, 64, 2)));
    CHECK(d3d_holds(f->d3d, params.texture, 0, 3));
    vkDestroySemaphore(f->vulkan->device, held, NULL);
    gate_free(gate);
    RELEASE(params.texture);
    fixture_close(f);
}

TEST(an_unacquired_frame_can_be_acquired_at_any_time_or_never_used)
{
    Fixture *f = open_sparing(0);
    D3D11VkImportParams params = { decoder_texture_new(f->d3d, NV12, 64, 64, 1),
                                   .flags = D3D11VK_IMPORT_UNACQUIRED };
    for (uint32_t way = 0; way < 8; way++) {
        D3D11VkFrame frame;
        d3d_write(f->d3d, params.texture, 0, way);
        CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
        f->takes_hand_off = true;
        CHECK(!(way & 1) || vulkan_holds(f, &frame, way));
        if (way & 2)
            CHECK_OK(d3d11vk_acquire_later(f->bridge, &frame));
        if (way & 4) {
            CHECK_OK(d3d11vk_acquire(f->bridge, &frame));
            CHECK(vulkan_holds(f, &frame, way));
            f->takes_hand_off = false;
            CHECK(vulkan_holds(f, &frame, way));
        }
        CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
        CHECK(d3d_holds(f->d3d, params.texture, 0, way));
    }
    RELEASE(params.texture);
    fixture_close(f);
}

// Shows that the rig would notice a consumer that leaves the additions out.
TEST_ON(using_an_unacquired_frame_as_an_ordinary_one_breaks_a_rule, "default")
{
    Fixture *f = open_sparing(0);
    D3D11VkImportParams params = { decoder_texture_new(f->d3d, NV12, 64, 64, 1),
                                   .flags = D3D11VK_IMPORT_UNACQUIRED };
    D3D11VkFrame frame;
    f->takes_hand_off = true;
    check_import(f, params, 1);
    f->takes_hand_off = false;
    CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
    driver_expect("rig-use-without-acquire");
    free(transfer_end(transfer_begin(f, &frame, NULL, VK_NULL_HANDLE)).bytes);
    CHECK(driver_expect(NULL) > 0);
    CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
    RELEASE(params.texture);
    fixture_close(f);
}

static VkResult refuse(void *result, const D3D11VkAdditions *added)
{
    CHECK_EQUAL(added->command_count, 1);
    return *(const VkResult *)result;
}

TEST(a_submission_that_is_wrong_or_fails_leaves_the_frame_usable)
{
    Fixture *f = open_sparing(0), *other = open_sparing(0);
    D3D11VkImportParams params = { decoder_texture_new(f->d3d, NV12, 64, 64, 1),
                                   .flags = D3D11VK_IMPORT_UNACQUIRED };
    VkResult result = VK_ERROR_OUT_OF_DEVICE_MEMORY;
    VkQueue queue = f->vulkan->queue;
    D3D11VkFrame frame;
    D3D11VkUse twice[] = { { f->bridge, &frame }, { f->bridge, &frame } };
    d3d_write(f->d3d, params.texture, 0, 1);
    CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
    CHECK_ERROR(d3d11vk_submit(queue, twice, 2, refuse, &result), OUT_OF_MEMORY, "vkQueueSubmit");
    CHECK_ERROR(d3d11vk_submit(queue, twice, 1, NULL, NULL), INVALID, "callback");
    CHECK_ERROR(d3d11vk_submit(queue, twice, D3D11VK_MAX_USES + 1, refuse, &result), INVALID,
                "at most");
    CHECK_ERROR(d3d11vk_submit(queue, &(D3D11VkUse){ other->bridge, &frame }, 1, refuse, &result),
                INVALID, "another bridge");
    f->takes_hand_off = true;
    CHECK(vulkan_holds(f, &frame, 1));
    CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
    CHECK_ERROR(d3d11vk_submit(queue, twice, 1, refuse, &result), INVALID, "released already");
    CHECK_ERROR(d3d11vk_acquire(f->bridge, &frame), INVALID, "released already");
    CHECK(d3d_holds(f->d3d, params.texture, 0, 1));
    RELEASE(params.texture);
    fixture_close(other);
    fixture_close(f);
}
