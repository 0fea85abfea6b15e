// What loses a device, resets an adapter or crashes.
#include "gate.h"
#include "raw.h"

static VkResult use_a_planar_import(void)
{
    bind_like(nv12_info(64, 64, 1), NT);
    VkResult result = barrier(ACQUIRE, GENERAL, GENERAL, 0);
    unbind_image();
    return result;
}

static void check_d3d_is_removed(D3D d3d, HRESULT reason)
{
    D3D11_TEXTURE2D_DESC desc = texture_desc(RGBA, 16, 16, 1, 0);
    ID3D11Texture2D *another;
    ID3D11Query *query;
    CHECK_EQUAL(ID3D11Device5_GetDeviceRemovedReason(d3d.device), reason);
    CHECK_EQUAL(ID3D11Device5_CreateTexture2D(d3d.device, &desc, NULL, &another),
                DXGI_ERROR_DEVICE_REMOVED);
    CHECK_EQUAL(ID3D11Device5_CreateQuery(d3d.device, &(D3D11_QUERY_DESC){ 0 }, &query),
                DXGI_ERROR_DEVICE_REMOVED);
}

TEST_ON(a_planar_import_resets_the_adapter, "planar-reset intel")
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
    check_d3d_is_removed(f->d3d, DXGI_ERROR_DEVICE_RESET);
    check_d3d_is_removed(other->d3d, DXGI_ERROR_DEVICE_RESET);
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
    check_d3d_is_removed(f->d3d, DXGI_ERROR_DEVICE_RESET);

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

TEST_ON(a_reset_spares_the_other_adapter, "hybrid")
{
    set_up_nv12(64, 64, 1);
    Fixture *other = fixture_open_devices(1, 1);
    CHECK_EQUAL(use_a_planar_import(), VK_ERROR_DEVICE_LOST);
    check_d3d_is_removed(f->d3d, DXGI_ERROR_DEVICE_RESET);
    CHECK_EQUAL(ID3D11Device5_GetDeviceRemovedReason(other->d3d.device), S_OK);
    CHECK(!vkQueueSubmit(other->vulkan->queue, 0, NULL, NULL));
    fixture_close(fixture_open_devices(1, 1));

    driver_reset(1, STANDIN_FOREIGN_RESET);
    CHECK_EQUAL(vkQueueSubmit(other->vulkan->queue, 0, NULL, NULL), VK_ERROR_DEVICE_LOST);
    fixture_close(other);
    tear_down();
}

TEST(a_device_keeps_the_reason_of_the_reset_that_ended_it)
{
    Fixture *first = fixture_open_devices(0, 0);
    driver_reset(0, STANDIN_FOREIGN_RESET);
    Fixture *second = fixture_open_devices(0, 0);
    CHECK_EQUAL(ID3D11Device5_GetDeviceRemovedReason(second->d3d.device), S_OK);
    driver_reset(0, STANDIN_REMOVAL);
    check_d3d_is_removed(first->d3d, DXGI_ERROR_DEVICE_RESET);
    check_d3d_is_removed(second->d3d, DXGI_ERROR_DEVICE_REMOVED);
    CHECK_EQUAL(vkQueueSubmit(second->vulkan->queue, 0, NULL, NULL), VK_ERROR_DEVICE_LOST);
    CHECK_EQUAL(driver_count("gpu_resets"), 0);
    fixture_close(second);
    fixture_close(first);
}

TEST(a_removed_device_sets_no_event_for_a_flush)
{
    D3D d3d = d3d_open(0);
    HANDLE event = CreateEventW(NULL, FALSE, FALSE, NULL);
    ID3D11DeviceContext4_Flush1(d3d.context, D3D11_CONTEXT_TYPE_ALL, event);
    CHECK_EQUAL(WaitForSingleObject(event, PATIENCE_MS), WAIT_OBJECT_0);
    driver_reset(0, STANDIN_REMOVAL);
    ID3D11DeviceContext4_Flush1(d3d.context, D3D11_CONTEXT_TYPE_ALL, event);
    CHECK_EQUAL(WaitForSingleObject(event, OVERTAKE_MS), WAIT_TIMEOUT);
    CloseHandle(event);
    d3d_close(d3d);
}

TEST(only_a_device_that_hung_is_told_so)
{
    static const struct {
        const char *fault;
        HRESULT own, others;
    } cases[] = {
        { "foreign-reset:1", DXGI_ERROR_DEVICE_RESET, DXGI_ERROR_DEVICE_RESET },
        { "removal:1", DXGI_ERROR_DEVICE_REMOVED, DXGI_ERROR_DEVICE_REMOVED },
        { "d3d-hang:1", DXGI_ERROR_DEVICE_HUNG, DXGI_ERROR_DEVICE_RESET },
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        D3D11VkFrame frame;
        D3D other = d3d_open(0);
        f = fixture_open_with(UNPROVEN);
        texture = texture_new(f->d3d, texture_desc(RGBA, 16, 16, 1, SHARE_NT));
        driver_fault(cases[i].fault);
        if (!d3d11vk_import(f->bridge, &(D3D11VkImportParams){ .texture = texture }, &frame))
            d3d11vk_release(f->bridge, &frame, NULL);
        check_d3d_is_removed(f->d3d, cases[i].own);
        check_d3d_is_removed(other, cases[i].others);
        CHECK_EQUAL(driver_count("gpu_resets"), cases[i].own == DXGI_ERROR_DEVICE_HUNG);
        RELEASE(texture);
        fixture_close(f);
        d3d_close(other);
    }
}

TEST_ON(use_one_import_of_each_kind, "")
{
    set_up(0, SHARE_NT, 0);
    bind_image(NT);
    if (barrier(ACQUIRE, GENERAL, GENERAL, 0))
        TerminateProcess(GetCurrentProcess(), 11);
    set_up_nv12(64, 64, 1);
    TerminateProcess(GetCurrentProcess(), use_a_planar_import() ? 12 : 0);
}

TEST(the_reset_fault_strikes_at_any_import_in_each_process)
{
    driver_fault("reset:1");
    CHECK_EQUAL(run_child(L"use_one_import_of_each_kind"), 11);
    driver_fault("reset:2");
    CHECK_EQUAL(run_child(L"use_one_import_of_each_kind"), 12);
    CHECK_EQUAL(driver_count("gpu_resets"), 2);
}

TEST_ON(a_wait_of_no_length_may_hide_a_loss, "default quiet-polls")
{
    set_up(0, SHARE_NT, 0);
    VkSemaphore semaphore = timeline_new(f);
    driver_reset(0, STANDIN_FOREIGN_RESET);
    CHECK_EQUAL(await_point(semaphore, 1, 0),
                profile_is("quiet-polls") ? VK_TIMEOUT : VK_ERROR_DEVICE_LOST);
    CHECK_EQUAL(await_point(semaphore, 1, 1), VK_ERROR_DEVICE_LOST);
    vkDestroySemaphore(device, semaphore, NULL);
    tear_down();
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
