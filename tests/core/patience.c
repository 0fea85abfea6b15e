// A slow GPU is not a dead one, and a wait that is given up is an error that a reader can see.
#include "gate.h"

#define NV12 DXGI_FORMAT_NV12

enum { SIDE = 64, SHORT_MS = 200 };

static Fixture *open_with(uint32_t flags, uint32_t timeout_ms)
{
    return fixture_open_with((D3D11VkBridgeParams){ .flags = D3D11VK_BRIDGE_SKIP_PROOFS | flags,
                                                    .timeout_ms = timeout_ms });
}

typedef struct Stall {
    Gate gate;
    DWORD milliseconds;
    HANDLE thread;
} Stall;

static DWORD WINAPI end_stall(void *opaque)
{
    const Stall *stall = opaque;
    Sleep(stall->milliseconds);
    gate_open(stall->gate);
    return 0;
}

static void stall_begin(Stall *stall, const Fixture *f, DWORD milliseconds)
{
    *stall = (Stall){ gate_close(f), milliseconds };
    stall->thread = CreateThread(NULL, 0, end_stall, stall, 0, NULL);
}

static void stall_end(Stall *stall)
{
    WaitForSingleObject(stall->thread, INFINITE);
    CloseHandle(stall->thread);
    gate_free(stall->gate);
}

static void check_stall(uint32_t flags, D3D11VkRoute route)
{
    SetEnvironmentVariableA("D3D11VK_TIMEOUT", NULL);
    Fixture *f = open_with(flags, 0);
    D3D11VkImportParams params = { decoder_texture_new(f->d3d, direct_format(f), SIDE, SIDE, 2),
                                   .route = route };
    Stall stall;
    check_import(f, params, 1);
    stall_begin(&stall, f, 6000);
    check_import(f, params, 2);
    check_import(f, params, 3);
    CHECK_OK(d3d11vk_finish(f->bridge));
    CHECK_OK(d3d11vk_status(NULL));
    stall_end(&stall);
    RELEASE(params.texture);
    fixture_close(f);
}

TEST(a_stall_of_six_seconds_costs_no_picture)
{
    check_stall(0, D3D11VK_ROUTE_DIRECT);
}

TEST(a_stall_of_six_seconds_costs_no_picture_without_fences)
{
    check_stall(D3D11VK_BRIDGE_NO_FENCES, D3D11VK_ROUTE_DIRECT);
    check_stall(D3D11VK_BRIDGE_NO_FENCES, D3D11VK_ROUTE_PLANES);
}

TEST(a_late_signal_is_never_overtaken)
{
    Fixture *f = open_with(0, SHORT_MS), *bystander = open_with(0, 0);
    D3D11VkImportParams params = { decoder_texture_new(f->d3d, NV12, SIDE, SIDE, 2) };
    D3D11VkFrame frame;
    Stall stall;
    stall_begin(&stall, f, 10 * SHORT_MS);
    d3d_write(f->d3d, params.texture, 0, 2);
    CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
    CHECK(vulkan_holds(f, &frame, 2));

    CHECK_ERROR(d3d11vk_bridge_status(f->bridge), TIMEOUT, "has not signalled");
    CHECK_ERROR(d3d11vk_status(f->vulkan->device), TIMEOUT, "has not signalled");
    CHECK_OK(d3d11vk_status(bystander->vulkan->device));
    CHECK_EQUAL(d3d11vk_release(f->bridge, &frame, NULL), D3D11VK_ERROR_TIMEOUT);
    stall_end(&stall);
    RELEASE(params.texture);
    fixture_close(f);
    fixture_close(bystander);
    CHECK_ERROR(d3d11vk_status(NULL), TIMEOUT, "has not signalled");
}

TEST(slow_vulkan_work_is_never_overtaken)
{
    enum { BRIEF_MS = 30 };
    Fixture *f = open_with(0, BRIEF_MS);
    D3D11VkImportParams params = { decoder_texture_new(f->d3d, direct_format(f), SIDE, SIDE, 2) };
    VkSemaphore gate = timeline_new(f);
    D3D11VkFrame frame;
    d3d_write(f->d3d, params.texture, 0, 1);
    CHECK(d3d_finishes(f->d3d, FINISH_MS));
    CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
    Transfer *reading = transfer_begin(f, &frame, NULL, gate);
    d3d11vk_release(f->bridge, &frame, NULL);
    d3d_write(f->d3d, params.texture, 0, 2);
    CHECK(!d3d_finishes(f->d3d, 70 * BRIEF_MS));
    CHECK_ERROR(d3d11vk_bridge_status(f->bridge), TIMEOUT, "has not");
    timeline_signal(f, gate, 1);
    CHECK(pictures_match(transfer_end(reading), picture_new(direct_format(f), SIDE, SIDE, 1)));
    vkDestroySemaphore(f->vulkan->device, gate, NULL);
    RELEASE(params.texture);
    fixture_close(f);
}

TEST(a_reader_learns_of_a_signal_that_was_lost)
{
    Fixture *f = open_with(0, SHORT_MS);
    D3D11VkImportParams params = { decoder_texture_new(f->d3d, NV12, SIDE, SIDE, 2) };
    D3D11VkFrame frame;
    driver_fault("stuck-fence:1");
    CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
    free(transfer_end(transfer_begin(f, &frame, NULL, VK_NULL_HANDLE)).bytes);
    CHECK_ERROR(d3d11vk_status(f->vulkan->device), TIMEOUT, "has not signalled");
    d3d11vk_release(f->bridge, &frame, NULL);
    RELEASE(params.texture);
    fixture_close(f);
}

// Sooner than the watchdog would say so.
TEST(a_reader_learns_of_a_loss_at_once)
{
    Fixture *f = open_with(0, 0);
    CHECK_OK(d3d11vk_status(f->vulkan->device));
    driver_reset(0, STANDIN_FOREIGN_RESET);
    CHECK_ERROR(d3d11vk_status(f->vulkan->device), DEVICE_LOST, "was lost");
    fixture_close(f);
}

// The host goes on to wait for its own queue, with no limit.
TEST(a_queue_that_never_moves_again_hangs_nothing_at_exit)
{
    if (soak_factor(2) == 1)
        skip("it stands still for a minute, so it runs with --soak");
    Fixture *f = open_with(0, SHORT_MS);
    D3D11VkImportParams params = { decoder_texture_new(f->d3d, NV12, SIDE, SIDE, 2) };
    D3D11VkFrame frame;
    gate_close(f);
    driver_expect("rig-signaller-alive");
    CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
    d3d11vk_release(f->bridge, &frame, NULL);
    d3d11vk_bridge_destroy(f->bridge);
    CHECK_EQUAL(vkQueueWaitIdle(f->vulkan->queue), VK_SUCCESS);
    CHECK_ERROR(d3d11vk_status(NULL), TIMEOUT, "has not signalled");
    // D3D11 itself would wait for its queue.
    TerminateProcess(GetCurrentProcess(), 0);
}

TEST(each_wait_and_signal_is_traced_on_request)
{
    static const char *const lines[] = {
        "D3D11 signals fence to-vulkan",  "Vulkan waits for fence to-vulkan",
        "Vulkan signals timeline",        "Vulkan signals fence to-d3d11",
        "D3D11 waits for fence to-d3d11", "the CPU waits for VkFence",
    };
    for (int traces = 0; traces < 2; traces++) {
        Fixture *f = open_with(traces ? D3D11VK_BRIDGE_TRACE : 0, 0);
        D3D11VkImportParams params = { decoder_texture_new(f->d3d, direct_format(f), SIDE, SIDE,
                                                           2) };
        check_import(f, params, 1);
        f->log[0] = 0;
        check_import(f, params, 2);
        CHECK_OK(d3d11vk_finish(f->bridge));
        CHECK(traces || !f->log[0]);
        for (size_t i = 0; traces && i < COUNT_OF(lines); i++) {
            const char *line = strstr(f->log, lines[i]);
            CHECK(line && !strncmp(strstr(line, " at "), i < 5 ? " at 2\n" : " at 1\n", 6));
        }
        RELEASE(params.texture);
        fixture_close(f);
    }
}
