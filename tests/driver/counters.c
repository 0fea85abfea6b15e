// What the stand-in counts, and which threads it lets use a device.
#include "raw.h"

#define ADDS(key, amount, ...)                                                                     \
    do {                                                                                           \
        int64_t before = driver_count(key);                                                        \
        __VA_ARGS__;                                                                               \
        CHECK_EQUAL(driver_count(key) - before, amount);                                           \
    } while (0)

TEST(only_the_programs_own_objects_and_submissions_count)
{
    ID3D11ShaderResourceView *view;
    ID3D11Query *query;
    ID3D11Texture2D *pool;
    set_up(0, SHARE_NT, 0);
    CHECK_EQUAL(driver_count("d3d_objects"), 1);
    CHECK_EQUAL(driver_count("shared_textures"), 1);
    CHECK_EQUAL(driver_count("vulkan_instances"), 1);
    ADDS("d3d_objects", 1,
         ID3D11Device5_CreateShaderResourceView(f->d3d.device, (ID3D11Resource *)texture, NULL,
                                                &view));
    ADDS("d3d_objects", 1,
         ID3D11Device5_CreateQuery(f->d3d.device, &(D3D11_QUERY_DESC){ 0 }, &query));
    ADDS("d3d_objects", 1, CloseHandle(fence_handle_new()));
    ADDS("texture_slices", 3, pool = decoder_texture_new(f->d3d, DXGI_FORMAT_NV12, 16, 16, 3));
    ADDS("submits", 0, free(d3d_read(f->d3d, texture, 0).bytes));
    ADDS("submits", 1, vkQueueSubmit(f->vulkan->queue, 0, NULL, NULL));
    RELEASE(pool);
    RELEASE(query);
    RELEASE(view);
    tear_down();
}

TEST(padding_and_a_decoders_share_flags_are_counted)
{
    static const UINT sizes[][2] = { { 512, 128 }, { 512, 64 }, { 256, 128 } };
    D3D d3d = d3d_open(0);
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        D3D11_TEXTURE2D_DESC desc =
            texture_desc(DXGI_FORMAT_NV12, sizes[i][0], sizes[i][1], 2, i ? SHARE_NT : 0);
        desc.BindFlags = D3D11_BIND_DECODER;
        ADDS("padded_textures", i == 0, texture = texture_new(d3d, desc));
        CHECK_EQUAL(driver_count("shared_decoder_textures"), i);
        RELEASE(texture);
    }
    d3d_close(d3d);
}

static DWORD WINAPI ask_in_a_thread(void *d3d)
{
    return (DWORD)ID3D11Device_GetDeviceRemovedReason((ID3D11Device *)d3d);
}

static void CALLBACK ask(PTP_CALLBACK_INSTANCE instance, void *d3d, PTP_WORK work)
{
    (void)instance;
    (void)work;
    ask_in_a_thread(d3d);
}

static void ask_in_the_pool(void *d3d)
{
    PTP_WORK work = CreateThreadpoolWork(ask, d3d, NULL);
    SubmitThreadpoolWork(work);
    WaitForThreadpoolWorkCallbacks(work, FALSE);
    CloseThreadpoolWork(work);
}

TEST(a_single_threaded_device_stays_on_the_programs_threads)
{
    ID3D11Device *single;
    driver_expect(NULL);
    D3D ordinary = d3d_open(0);
    CHECK(SUCCEEDED(D3D11CreateDevice(NULL, D3D_DRIVER_TYPE_HARDWARE, NULL,
                                      D3D11_CREATE_DEVICE_SINGLETHREADED, NULL, 0,
                                      D3D11_SDK_VERSION, &single, NULL, NULL)));
    HANDLE thread = CreateThread(NULL, 0, ask_in_a_thread, single, 0, NULL);
    WaitForSingleObject(thread, INFINITE);
    CloseHandle(thread);
    ask_in_a_thread(single);
    ask_in_the_pool(ordinary.device);
    TRIPS("rig-single-threaded", ask_in_the_pool(single));
    RELEASE(single);
    d3d_close(ordinary);
}
