// Importing from bare handles and names.
#include "fixture.h"

#define RGBA DXGI_FORMAT_R8G8B8A8_UNORM

static HANDLE share(ID3D11Texture2D *texture, const wchar_t *name)
{
    D3D11_TEXTURE2D_DESC desc;
    IDXGIResource1 *resource;
    HANDLE handle = NULL;
    ID3D11Texture2D_GetDesc(texture, &desc);
    ID3D11Texture2D_QueryInterface(texture, &IID_IDXGIResource1, (void **)&resource);
    if (desc.MiscFlags & D3D11_RESOURCE_MISC_SHARED_NTHANDLE)
        IDXGIResource1_CreateSharedHandle(resource, NULL, GENERIC_ALL, name, &handle);
    else
        IDXGIResource1_GetSharedHandle(resource, &handle);
    RELEASE(resource);
    CHECK(handle);
    return handle;
}

// A texture of another device, with a finished picture in its last slice.
static ID3D11Texture2D *foreign_texture(D3D d3d, DXGI_FORMAT format, UINT slices, UINT misc)
{
    ID3D11Texture2D *texture = texture_new(d3d, texture_desc(format, 64, 48, slices, misc));
    d3d_write(d3d, texture, slices - 1, 3);
    CHECK(d3d_holds(d3d, texture, slices - 1, 3));
    return texture;
}

static void check_image(Fixture *f, D3D11VkImage *image, uint32_t layer)
{
    D3D11VkFrame frame;
    CHECK_OK(d3d11vk_image_acquire(image, &(D3D11VkAcquireParams){ .layer = layer }, &frame));
    CHECK(vulkan_holds(f, &frame, 3));
    CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
}

TEST_ON(one_d3d11_handle_gives_two_independent_images_and_may_be_closed_at_once, "default nv-only")
{
    Fixture *f = fixture_open();
    for (int kmt = 0; kmt < 2; kmt++) {
        D3D other = d3d_open(0);
        ID3D11Texture2D *texture =
            foreign_texture(other, DXGI_FORMAT_NV12, 3, kmt ? SHARE_KMT : SHARE_NT);
        D3D11VkOpenParams params = { .handle = share(texture, NULL) };
        D3D11VkImage *first, *second;
        params.description.handle_type =
            kmt ? HANDLE_TYPE(D3D11_TEXTURE_KMT) : HANDLE_TYPE(D3D11_TEXTURE);
        CHECK_OK(d3d11vk_image_open(f->bridge, &params, &first));
        CHECK_OK(d3d11vk_image_open(f->bridge, &params, &second));
        CHECK(kmt || CloseHandle(params.handle));
        RELEASE(texture);
        d3d_close(other);

        check_image(f, first, 2);
        d3d11vk_image_close(first);
        check_image(f, second, 2);
        d3d11vk_image_close(second);
    }
    fixture_close(f);
}

TEST(d3d12_resources_and_heaps_are_imported_by_handle_and_by_name)
{
    Fixture *f = fixture_open();
    for (int i = 0; i < 4; i++) {
        bool heap = i % 2, named = i / 2;
        wchar_t wide[] = L"d3d11vk-d3d12-0";
        char name[] = "d3d11vk-d3d12-0";
        name[14] = (char)('0' + i);
        wide[14] = (wchar_t)(L'0' + i);
        ID3D11Texture2D *texture = foreign_texture(f->d3d, RGBA, 1, SHARE_NT);
        HANDLE handle = share(texture, wide);
        D3D11VkOpenParams params = {
            .description = { .handle_type =
                                 heap ? HANDLE_TYPE(D3D12_HEAP) : HANDLE_TYPE(D3D12_RESOURCE),
                             .format = RGBA,
                             .width = 64,
                             .height = 48,
                             .size = driver_relabel(handle, heap) },
            .handle = named ? NULL : handle,
            .name = named ? name : NULL,
        };
        D3D11VkImage *image;
        CHECK_OK(d3d11vk_image_open(f->bridge, &params, &image));
        check_image(f, image, 0);
        d3d11vk_image_close(image);

        params.description.offset = params.description.size;
        CHECK_ERROR(d3d11vk_image_open(f->bridge, &params, &image), INVALID, "offset");
        CloseHandle(handle);
        RELEASE(texture);
    }
    fixture_close(f);
}

TEST(a_foreign_keyed_texture_is_read_and_written_by_name)
{
    Fixture *f = fixture_open_with((D3D11VkBridgeParams){ .timeout_ms = 500 });
    D3D other = d3d_open(0);
    ID3D11Texture2D *texture = texture_new(other, texture_desc(RGBA, 64, 48, 1, SHARE_KEYED));
    HANDLE handle = share(texture, L"d3d11vk-keyed");
    D3D11VkOpenParams params = { .description.handle_type = HANDLE_TYPE(D3D11_TEXTURE),
                                 .name = "d3d11vk-keyed",
                                 .access = D3D11VK_ACCESS_READ_WRITE };
    D3D11VkAcquireParams turn = { .acquire_key = 1, .release_key = 2 };
    IDXGIKeyedMutex *mutex;
    D3D11VkImage *image;
    D3D11VkFrame frame;
    ID3D11Texture2D_QueryInterface(texture, &IID_IDXGIKeyedMutex, (void **)&mutex);
    CHECK_OK(d3d11vk_image_open(f->bridge, &params, &image));

    CHECK_EQUAL(IDXGIKeyedMutex_AcquireSync(mutex, 0, 5000), S_OK);
    d3d_write(other, texture, 0, 1);
    CHECK_ERROR(d3d11vk_image_acquire(image, &turn, &frame), TIMEOUT, "key 1");
    IDXGIKeyedMutex_ReleaseSync(mutex, 1);
    CHECK_OK(d3d11vk_image_acquire(image, &turn, &frame));
    CHECK(vulkan_holds(f, &frame, 1));
    vulkan_write(f, &frame, 2);
    CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
    CHECK_EQUAL(IDXGIKeyedMutex_AcquireSync(mutex, 2, 5000), S_OK);
    CHECK(d3d_holds(other, texture, 0, 2));
    IDXGIKeyedMutex_ReleaseSync(mutex, 0);

    d3d11vk_image_close(image);
    CloseHandle(handle);
    RELEASE(mutex);
    RELEASE(texture);
    d3d_close(other);
    fixture_close(f);
}

#define OPEN(type, ...)                                                                            \
    d3d11vk_image_open(                                                                            \
        f->bridge, &(D3D11VkOpenParams){ .description.handle_type = (type), __VA_ARGS__ }, &image)

// The rig's rules would report any of these that reached the driver.
TEST(bad_handles_and_descriptions_are_refused_before_the_driver_sees_them)
{
    const VkExternalMemoryHandleTypeFlagBits nt = HANDLE_TYPE(D3D11_TEXTURE),
                                             kmt = HANDLE_TYPE(D3D11_TEXTURE_KMT);
    Fixture *f = fixture_open_with((D3D11VkBridgeParams){ .timeout_ms = 500 });
    ID3D11Texture2D *texture = foreign_texture(f->d3d, RGBA, 1, SHARE_NT);
    HANDLE handle = share(texture, NULL), event = CreateEventW(NULL, FALSE, FALSE, NULL);
    D3D11VkExport opaque;
    D3D11VkImage *image;
    D3D11VkPool *pool;
    CHECK_OK(d3d11vk_pool_create(
        f->bridge, &(D3D11VkPoolParams){ HANDLE_TYPE(OPAQUE_WIN32), RGBA, 64, 48 }, &pool));
    CHECK_OK(d3d11vk_pool_describe(pool, 0, &opaque));

    CHECK_ERROR(OPEN(nt, .handle = NULL), INVALID, "null");
    CHECK_ERROR(OPEN(nt, .handle = handle, .name = "n"), INVALID, "not both");
    CHECK_ERROR(OPEN(nt | kmt, .handle = handle), INVALID, "exactly one");
    CHECK_ERROR(OPEN(kmt, .name = "n"), INVALID, "no names");
    CHECK_ERROR(OPEN(nt, .name = "d3d11vk-nothing"), INVALID, "nothing has the name");
    CHECK_ERROR(OPEN(nt, .handle = event), INVALID, "Event");
    CHECK_ERROR(OPEN(HANDLE_TYPE(D3D12_HEAP), .handle = event), INVALID, "Event");
    CHECK_ERROR(OPEN(nt, .handle = handle, .fence_handle = event), INVALID, "Event");
    CHECK_ERROR(OPEN(nt, .handle = opaque.handle), INVALID, "wrong kind");
    CHECK_ERROR(OPEN(kmt, .handle = handle), INVALID, "wrong kind");
    CHECK_ERROR(OPEN(nt, .handle = handle, .description.width = 32), INVALID, "64x48");
    CloseHandle(event);
    CHECK_ERROR(OPEN(nt, .handle = event), INVALID, "closed");

    D3D11VkOpenParams wrong[4];
    const char *causes[] = { "do not fit", "UUIDs differ", "memory type 31", "even size" };
    for (size_t i = 0; i < COUNT_OF(wrong); i++)
        wrong[i] =
            (D3D11VkOpenParams){ .description = opaque.description, .handle = opaque.handle };
    wrong[0].description.height = 4096;
    wrong[1].description.driver_uuid[0] ^= 1;
    wrong[2].description.memory_type = 31;
    wrong[3].description.format = DXGI_FORMAT_NV12;
    wrong[3].description.width = 63;
    for (size_t i = 0; i < COUNT_OF(wrong); i++)
        CHECK_ERROR(d3d11vk_image_open(f->bridge, &wrong[i], &image), INVALID, causes[i]);

    D3D11VkOpenParams right = { .description = opaque.description,
                                .handle = opaque.handle,
                                .fence_handle = opaque.fence_handle };
    D3D11VkFrame frame;
    CHECK_OK(d3d11vk_image_open(f->bridge, &right, &image));
    CHECK_ERROR(d3d11vk_image_acquire(image, &(D3D11VkAcquireParams){ .layer = 1 }, &frame),
                INVALID, "layer 1");
    CHECK_ERROR(d3d11vk_image_acquire(image, &(D3D11VkAcquireParams){ .ready_value = 1 }, &frame),
                TIMEOUT, "may have died");
    d3d11vk_image_close(image);
    d3d11vk_pool_destroy(pool);
    CloseHandle(handle);
    RELEASE(texture);
    fixture_close(f);
}
