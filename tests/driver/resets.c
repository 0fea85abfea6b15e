// Two-plane imports that lose a device, reset the adapter or crash.
#include "raw.h"

static VkResult use_a_planar_import(void)
{
    bind_like(nv12_info(64, 64, 1), NT);
    VkResult result = barrier(ACQUIRE, GENERAL, GENERAL, 0);
    unbind_image();
    return result;
}

static void check_d3d_is_removed(D3D d3d)
{
    D3D11_TEXTURE2D_DESC desc = texture_desc(RGBA, 16, 16, 1, 0);
    ID3D11Texture2D *another;
    ID3D11Query *query;
    CHECK_EQUAL(ID3D11Device5_GetDeviceRemovedReason(d3d.device), DXGI_ERROR_DEVICE_REMOVED);
    CHECK_EQUAL(ID3D11Device5_CreateTexture2D(d3d.device, &desc, NULL, &another),
                DXGI_ERROR_DEVICE_REMOVED);
    CHECK_EQUAL(ID3D11Device5_CreateQuery(d3d.device, &(D3D11_QUERY_DESC){ 0 }, &query),
                DXGI_ERROR_DEVICE_REMOVED);
}

TEST_ON(a_planar_import_resets_the_adapter, "planar-reset planar-video-only")
{
    VkDevice another;
    VkFence never_submitted;
    set_up_nv12(64, 64, 1);
    Fixture *other = fixture_open_devices(0, 0);
    CHECK(!vkCreateFence(device, &(VkFenceCreateInfo){ STYPE(FENCE_CREATE_INFO) }, NULL,
                         &never_submitted));
    CHECK_EQUAL(vkGetFenceStatus(device, never_submitted), VK_NOT_READY);

    CHECK_EQUAL(use_a_planar_import(), VK_ERROR_DEVICE_LOST);
    CHECK_EQUAL(vkGetFenceStatus(device, never_submitted), VK_SUCCESS);
    CHECK_EQUAL(vkQueueSubmit(other->vulkan->queue, 0, NULL, NULL), VK_ERROR_DEVICE_LOST);
    check_d3d_is_removed(f->d3d);
    check_d3d_is_removed(other->d3d);
    CHECK_EQUAL(create_device(NULL, &another), VK_ERROR_DEVICE_LOST);
    CHECK_EQUAL(use_a_planar_import(), VK_ERROR_DEVICE_LOST);
    CHECK_EQUAL(driver_count("gpu_resets"), 1);
    vkDestroyFence(device, never_submitted, NULL);
    fixture_close(other);
    tear_down();
}

TEST_ON(each_device_lost_to_an_import_counts_as_a_reset, "planar-device-lost")
{
    set_up_nv12(64, 64, 1);
    for (int64_t losses = 1; losses <= 2; losses++) {
        use_own_device(&(const char *){ VK_KHR_EXTERNAL_MEMORY_WIN32_EXTENSION_NAME }, 1, NULL);
        CHECK_EQUAL(use_a_planar_import(), VK_ERROR_DEVICE_LOST);
        CHECK_EQUAL(use_a_planar_import(), VK_ERROR_DEVICE_LOST);
        CHECK_EQUAL(driver_count("gpu_resets"), losses);
    }
    CHECK_EQUAL(ID3D11Device5_GetDeviceRemovedReason(f->d3d.device), S_OK);
    tear_down();
}

TEST_ON(reset_and_die, "")
{
    set_up_nv12(64, 64, 1);
    use_a_planar_import();
    TerminateProcess(GetCurrentProcess(), 5);
}

static ID3D11Fence *open_fence(D3D d3d, HANDLE shared)
{
    ID3D11Fence *fence;
    CHECK(SUCCEEDED(
        ID3D11Device5_OpenSharedFence(d3d.device, shared, &IID_ID3D11Fence, (void **)&fence)));
    return fence;
}

TEST_ON(a_childs_reset_ends_its_parents_devices_and_all_their_waits, "planar-reset")
{
    set_up(0, SHARE_NT, 0);
    HANDLE shared = fence_handle_new(), event = CreateEventW(NULL, FALSE, FALSE, NULL);
    ID3D11Fence *fence = open_fence(f->d3d, shared);
    VkSemaphore imported = timeline_new(f), own = timeline_new(f);
    CHECK(!import_fence(imported, FENCE, shared, NULL, 0));
    // None of these waits would ever end.
    submit_points(f->vulkan->queue, imported, 1, NULL, 0);
    submit_points(f->vulkan->queue, own, 1, own, 2);
    ID3D11DeviceContext4_Wait(f->d3d.context, fence, 3);
    ID3D11DeviceContext4_Flush(f->d3d.context);
    ID3D11Fence_SetEventOnCompletion(fence, 4, event);

    CHECK_EQUAL(run_child(L"reset_and_die"), 5);
    CHECK_EQUAL(driver_count("gpu_resets"), 1);
    CHECK_EQUAL(WaitForSingleObject(event, PATIENCE_MS), WAIT_OBJECT_0);
    CHECK(ID3D11Fence_GetCompletedValue(fence) == UINT64_MAX);
    CHECK_EQUAL(vkQueueWaitIdle(f->vulkan->queue), VK_ERROR_DEVICE_LOST);
    check_d3d_is_removed(f->d3d);

    // This process did not cause it, and may start again. The old fence stays dead.
    Fixture *fresh = fixture_open_devices(0, 0);
    ID3D11Fence *reopened = open_fence(fresh->d3d, shared);
    ID3D11Texture2D *working = texture_new(fresh->d3d, texture_desc(RGBA, 16, 16, 1, 0));
    d3d_write(fresh->d3d, working, 0, 1);
    CHECK(d3d_holds(fresh->d3d, working, 0, 1));
    CHECK(!vkQueueSubmit(fresh->vulkan->queue, 0, NULL, NULL));
    CHECK(ID3D11Fence_GetCompletedValue(reopened) == UINT64_MAX);
    RELEASE(working);
    RELEASE(reopened);
    fixture_close(fresh);

    vkDestroySemaphore(device, own, NULL);
    vkDestroySemaphore(device, imported, NULL);
    RELEASE(fence);
    CloseHandle(event);
    CloseHandle(shared);
    tear_down();
}

TEST_ON(use_one_planar_import, "")
{
    set_up_nv12(64, 64, 1);
    CHECK(!use_a_planar_import());
    tear_down();
}

TEST(a_crash_that_a_test_arms_strikes_in_its_child)
{
    driver_fault("crash:1");
    CHECK_EQUAL(run_child(L"use_one_planar_import"), 99);
    driver_fault(NULL);
    CHECK_EQUAL(run_child(L"use_one_planar_import"), 0);
}

// The rest are for test_rig.py.
TEST_ON(start_a_child_that_imports, "")
{
    exit(run_child(L"use_one_planar_import"));
}

TEST_ON(start_children_that_misbehave, "")
{
    run_child(L"reset_and_die");
    run_child(L"reset_and_die");
    run_child(L"break_rules_unexpectedly");
}

TEST_ON(keep_devices_until_told, "")
{
    set_up(0, SHARE_NT, 0);
    CloseHandle(CreateFileW(L"opened", GENERIC_WRITE, 0, NULL, CREATE_ALWAYS, 0, NULL));
    while (GetFileAttributesW(L"told") == INVALID_FILE_ATTRIBUTES)
        Sleep(100);
    CHECK_EQUAL(ID3D11Device5_GetDeviceRemovedReason(f->d3d.device), S_OK);
    CHECK(!vkQueueSubmit(f->vulkan->queue, 0, NULL, NULL));
    tear_down();
}
