// Queues that are late, and signals that overtake them.
#include "gate.h"
#include "raw.h"

enum { LATE_MS = 1500 };

static void signal_from(D3D d3d, HANDLE shared, UINT64 value)
{
    ID3D11Fence *fence = open_fence(d3d, shared);
    ID3D11DeviceContext4_Signal(d3d.context, fence, value);
    RELEASE(fence);
}

TEST(a_late_queue_loses_nothing)
{
    static const char *const faults[] = { "late-fence:1:1500", "late-submit:1:1500" };
    f = fixture_open_with(UNPROVEN);
    texture = texture_new(f->d3d, texture_desc(RGBA, 16, 16, 1, SHARE_NT));
    check_import(f, (D3D11VkImportParams){ .texture = texture }, 0);
    for (uint32_t i = 0; i < COUNT_OF(faults); i++) {
        ULONGLONG start = GetTickCount64();
        driver_fault(faults[i]);
        check_import(f, (D3D11VkImportParams){ .texture = texture }, 2 * i + 1);
        check_import(f, (D3D11VkImportParams){ .texture = texture }, 2 * i + 2);
        // The tick count is coarse.
        CHECK(GetTickCount64() - start >= LATE_MS - 50);
        CHECK(driver_fault(NULL));
    }
    RELEASE(texture);
    fixture_close(f);
}

TEST(a_value_is_signalled_once)
{
    set_up(0, SHARE_NT, 0);
    HANDLE shared = fence_handle_new();
    VkSemaphore semaphore = timeline_new(f);
    CHECK(!import_fence(semaphore, FENCE, shared, NULL, 0));
    signal_from(f->d3d, shared, 1);
    CHECK(!await_point(semaphore, 1, PATIENCE_MS));
    TRIPS("rig-signalled-twice", timeline_signal(f, semaphore, 1));
    timeline_signal(f, semaphore, 2);
    vkDestroySemaphore(device, semaphore, NULL);
    CloseHandle(shared);
    tear_down();
}

// For test_rig.py, since the validation layer objects too.
TEST_ON(overtake_a_live_queue, "")
{
    set_up(0, SHARE_NT, 0);
    HANDLE shared = fence_handle_new();
    VkSemaphore semaphore = timeline_new(f), gate = timeline_new(f);
    CHECK(!import_fence(semaphore, FENCE, shared, NULL, 0));
    submit_points(f->vulkan->queue, gate, 1, semaphore, 2);
    signal_from(f->d3d, shared, 1);
    CHECK(!await_point(semaphore, 1, PATIENCE_MS));
    CHECK_EQUAL(driver_count("violations"), 0);
    signal_from(f->d3d, shared, 2);
    CHECK(!await_point(semaphore, 2, PATIENCE_MS));
    signal_from(f->d3d, shared, 2);
    CHECK(d3d_finishes(f->d3d, FINISH_MS));
    TerminateProcess(GetCurrentProcess(), 0);
}
