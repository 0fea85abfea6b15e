// Export pools, as their consumers see them.
#include "consumer.h"

#include <aclapi.h>
#include <sddl.h>

#define SMALL .format = DXGI_FORMAT_B8G8R8A8_UNORM, .width = 64, .height = 48
#define POOL(...) d3d11vk_pool_create(f->bridge, &(D3D11VkPoolParams){ __VA_ARGS__ }, &pool)

static const D3D11VkBridgeParams IMPATIENT = { .timeout_ms = 1000 };

TEST_ON(another_d3d11_device_sees_every_format_by_nt_and_kmt_handle,
        "default nv-only no-fence kmt-only planar-garbage planar-reset dead-fence")
{
    Fixture *f = fixture_open();
    D3D other = d3d_open(0);
    D3D11VkPool *pool;
    for (uint32_t i = 0; i < 10; i++) {
        CHECK_OK(POOL(.format = d3d11vk_format_at(i % 8)->dxgi, .width = 65, .height = 33,
                      .count = 2, .handle_type = i < 8 ? 0 : HANDLE_TYPE(D3D11_TEXTURE_KMT)));
        for (uint32_t seed = 0; seed < 5; seed++) {
            D3D11VkExport exported = produce(f, pool, seed);
            consume(other, pool, &exported, seed);
        }
        d3d11vk_pool_destroy(pool);
    }
    CHECK(!profile_is("default") || stats_of(f).copies == 0);
    d3d_close(other);
    fixture_close(f);
}

TEST(a_frame_is_reused_only_when_its_consumer_has_finished)
{
    Fixture *f = fixture_open_with(IMPATIENT);
    D3D other = d3d_open(0);
    D3D11VkPool *pool;
    D3D11VkFrame frame;
    CHECK_OK(POOL(SMALL, .count = 2));
    D3D11VkExport first = produce(f, pool, 1), second = produce(f, pool, 2);
    CHECK_ERROR(d3d11vk_pool_acquire(pool, &frame), TIMEOUT, "consumer may have died");
    consume(other, pool, &second, 2);
    CHECK_EQUAL(produce(f, pool, 3).index, second.index);
    CHECK(d3d_holds(f->d3d, first.texture, 0, 1));

    CHECK_OK(d3d11vk_pool_return(pool, first.index));
    CHECK_ERROR(d3d11vk_pool_return(pool, first.index), INVALID, "not with a consumer");
    CHECK_OK(d3d11vk_pool_acquire(pool, &frame));
    CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
    CHECK_ERROR(d3d11vk_pool_present(pool, &frame, NULL, &second), INVALID,
                "acquired from this pool");
    CHECK_EQUAL(produce(f, pool, 4).index, first.index);
    d3d11vk_pool_destroy(pool);
    d3d_close(other);
    fixture_close(f);
}

TEST_ON(keyed_frames_go_round_with_the_chosen_keys, "default nv-only")
{
    Fixture *f = fixture_open_with(IMPATIENT);
    D3D other = d3d_open(0);
    D3D11VkPool *pool;
    CHECK_OK(POOL(SMALL, .count = 1, .keyed_mutex = true, .producer_key = 3, .consumer_key = 4));
    for (uint32_t seed = 0; seed < 3; seed++) {
        D3D11VkExport exported = produce(f, pool, seed);
        ID3D11Texture2D *texture = open_texture(other, &exported);
        IDXGIKeyedMutex *mutex;
        ID3D11Texture2D_QueryInterface(texture, &IID_IDXGIKeyedMutex, (void **)&mutex);
        CHECK_EQUAL(IDXGIKeyedMutex_AcquireSync(mutex, 4, 5000), S_OK);
        CHECK(d3d_holds(other, texture, 0, seed));
        if (seed == 1)
            CHECK_ERROR(d3d11vk_pool_acquire(pool, &(D3D11VkFrame){ 0 }), TIMEOUT, "key 3");
        IDXGIKeyedMutex_ReleaseSync(mutex, 3);
        RELEASE(mutex);
        RELEASE(texture);
    }
    d3d11vk_pool_destroy(pool);
    d3d_close(other);
    fixture_close(f);
}

TEST_ON(another_vulkan_device_sees_opaque_frames_and_d3d11_refuses_them, "default nv-only")
{
    Fixture *f = fixture_open(), *other = fixture_open();
    D3D11VkPool *pool;
    for (uint32_t i = 0; i < 4; i++) {
        D3D11VkExport exported;
        D3D11VkImage *image;
        D3D11VkFrame frame;
        if ((i % 2 && !has(f->vulkan, KMT_HANDLES)) || (i / 2 && !has(f->vulkan, TWO_PLANES)))
            continue;
        CHECK_OK(
            POOL(.format = i / 2 ? DXGI_FORMAT_NV12 : DXGI_FORMAT_R8G8B8A8_UNORM, .width = 64,
                 .height = 48, .count = 1,
                 .handle_type = i % 2 ? HANDLE_TYPE(OPAQUE_WIN32_KMT) : HANDLE_TYPE(OPAQUE_WIN32)));
        CHECK_OK(d3d11vk_pool_describe(pool, 0, &exported));
        CHECK(!exported.texture && (!is_rig() || !open_texture(other->d3d, &exported)));
        D3D11VkOpenParams params = { .description = exported.description,
                                     .handle = exported.handle,
                                     .fence_handle = exported.fence_handle };
        CHECK_OK(d3d11vk_image_open(other->bridge, &params, &image));
        for (uint32_t seed = 0; seed < 4; seed++) {
            exported = produce(f, pool, seed);
            D3D11VkAcquireParams turn = { .ready_value = exported.ready_value,
                                          .done_value = exported.done_value };
            CHECK_OK(d3d11vk_image_acquire(image, &turn, &frame));
            CHECK(vulkan_holds(other, &frame, seed));
            CHECK_OK(d3d11vk_release(other->bridge, &frame, NULL));
        }
        d3d11vk_image_close(image);
        d3d11vk_pool_destroy(pool);
    }
    fixture_close(other);
    fixture_close(f);
}

static const VkExternalMemoryHandleTypeFlagBits NT_TYPES[] = { HANDLE_TYPE(D3D11_TEXTURE),
                                                               HANDLE_TYPE(OPAQUE_WIN32) };

TEST(names_may_be_in_any_script_and_are_never_someone_elses)
{
    Fixture *f = fixture_open();
    D3D11VkPool *pool, *first;
    char long_name[MAX_PATH] = "";
    memset(long_name, 'n', MAX_PATH - 5);
    HANDLE event = CreateEventW(NULL, FALSE, FALSE, L"d3d11vk-event-1");
    for (size_t i = 0; i < COUNT_OF(NT_TYPES); i++) {
        CHECK_OK(POOL(SMALL, .handle_type = NT_TYPES[i], .name = "Local\\кадры-映像-🎞"));
        first = pool;
        CHECK_ERROR(POOL(SMALL, .handle_type = NT_TYPES[i], .name = "кадры-映像-🎞"), NAME_TAKEN,
                    "кадры-映像-🎞-0");
        CHECK_ERROR(POOL(SMALL, .handle_type = NT_TYPES[i], .name = "d3d11vk-event"), NAME_TAKEN,
                    "d3d11vk-event-1");
        CHECK_ERROR(POOL(SMALL, .handle_type = NT_TYPES[i], .name = long_name), INVALID,
                    "too long");
        CHECK_ERROR(POOL(SMALL, .handle_type = NT_TYPES[i], .name = "a\\b"), INVALID, "backslash");
        CHECK_ERROR(POOL(SMALL, .handle_type = NT_TYPES[i], .name = ""), INVALID, "empty");
        CHECK_ERROR(POOL(SMALL, .handle_type = NT_TYPES[i], .name = "\xff\xfe"), INVALID, "UTF-8");

        D3D11VkExport exported = produce(f, first, 7);
        D3D11VkOpenParams params = { .description = exported.description,
                                     .name = "кадры-映像-🎞-0",
                                     .fence_name = "кадры-映像-🎞-0-fence" };
        D3D11VkImage *image;
        D3D11VkFrame frame;
        CHECK_OK(d3d11vk_image_open(f->bridge, &params, &image));
        CHECK_OK(d3d11vk_image_acquire(
            image, &(D3D11VkAcquireParams){ .ready_value = exported.ready_value }, &frame));
        CHECK(vulkan_holds(f, &frame, 7));
        CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
        d3d11vk_image_close(image);
        d3d11vk_pool_destroy(first);
        // D3D11 frees a texture, and so its name, when the GPU has finished with it.
        D3D11VkFencePoint point;
        CHECK_OK(d3d11vk_signal(f->bridge, &point));
        while (point.fence && ID3D11Fence_GetCompletedValue(point.fence) < point.value)
            Sleep(1);
    }
    CloseHandle(event);
    fixture_close(f);
}

static bool is_inherited(HANDLE handle)
{
    DWORD flags;
    CHECK(GetHandleInformation(handle, &flags));
    return flags & HANDLE_FLAG_INHERIT;
}

static unsigned count_access_entries(HANDLE handle)
{
    ACL *list;
    void *descriptor;
    CHECK(!GetSecurityInfo(handle, SE_KERNEL_OBJECT, DACL_SECURITY_INFORMATION, NULL, NULL, &list,
                           NULL, &descriptor));
    unsigned count = list ? list->AceCount : 0;
    LocalFree(descriptor);
    return count;
}

TEST(handles_are_private_by_default_and_follow_the_security_attributes)
{
    Fixture *f = fixture_open();
    SECURITY_ATTRIBUTES attributes = { .nLength = sizeof(attributes), .bInheritHandle = TRUE };
    D3D11VkExport exported;
    D3D11VkPool *pool;
    CHECK(ConvertStringSecurityDescriptorToSecurityDescriptorW(
        L"D:(A;;GA;;;WD)(A;;GA;;;SY)(A;;GA;;;BA)(A;;GR;;;AU)(A;;GR;;;IU)", SDDL_REVISION_1,
        &attributes.lpSecurityDescriptor, NULL));
    for (size_t i = 0; i < 2 * COUNT_OF(NT_TYPES); i++) {
        bool given = i % 2;
        CHECK_OK(POOL(SMALL, .count = 1, .handle_type = NT_TYPES[i / 2],
                      .attributes = given ? &attributes : NULL));
        CHECK_OK(d3d11vk_pool_describe(pool, 0, &exported));
        CHECK(is_inherited(exported.handle) == given &&
              is_inherited(exported.fence_handle) == given);
        CHECK((count_access_entries(exported.handle) == 5) == given);
        d3d11vk_pool_destroy(pool);
    }
    LocalFree(attributes.lpSecurityDescriptor);
    fixture_close(f);
}

TEST(a_read_only_handle_can_be_read_and_not_written)
{
    Fixture *f = fixture_open();
    D3D other = d3d_open(0);
    D3D11VkPool *pool;
    CHECK_OK(POOL(SMALL, .access = DXGI_SHARED_RESOURCE_READ));
    D3D11VkExport exported = produce(f, pool, 1);
    consume(other, pool, &exported, 1);
    ID3D11Texture2D *texture = open_texture(other, &exported);
    driver_expect("rig-write-without-access");
    d3d_write(other, texture, 0, 2);
    CHECK_EQUAL(driver_expect(NULL), 1);
    RELEASE(texture);
    d3d11vk_pool_destroy(pool);
    d3d_close(other);
    fixture_close(f);
}

TEST(bad_pools_are_refused_by_name)
{
    Fixture *f = fixture_open();
    D3D11VkPool *pool;
    CHECK_ERROR(POOL(.format = DXGI_FORMAT_YUY2, .width = 64, .height = 64), UNSUPPORTED,
                "DXGI format");
    CHECK_ERROR(POOL(.format = DXGI_FORMAT_NV12, .width = 0, .height = 64), INVALID, "size");
    CHECK_ERROR(POOL(.format = DXGI_FORMAT_NV12, .width = UINT32_MAX, .height = 64), INVALID,
                "size");
    CHECK_ERROR(POOL(SMALL, .count = 65), INVALID, "at most 64");
    CHECK_ERROR(POOL(SMALL, .handle_type = HANDLE_TYPE(D3D12_HEAP)), INVALID, "handle type");
    CHECK_ERROR(POOL(SMALL, .handle_type = HANDLE_TYPE(OPAQUE_WIN32_KMT), .name = "n"), INVALID,
                "KMT handles have no name");
    CHECK_ERROR(POOL(SMALL, .handle_type = HANDLE_TYPE(OPAQUE_WIN32), .keyed_mutex = true), INVALID,
                "no keyed mutex");
    CHECK_ERROR(POOL(SMALL, .keyed_mutex = true), INVALID, "must differ");
    CHECK_ERROR(POOL(SMALL, .access = DELETE), INVALID, "access rights");
    CHECK(!pool);
    fixture_close(f);
}
