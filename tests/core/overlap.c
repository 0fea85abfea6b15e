// Neither API waits for the other while it has work of its own, and no wait holds the host's lock.
#include "gate.h"

#define NV12 DXGI_FORMAT_NV12

static const D3D11VkRoute GPU_ROUTES[] = { D3D11VK_ROUTE_DIRECT, D3D11VK_ROUTE_COPY,
                                           D3D11VK_ROUTE_PLANES, D3D11VK_ROUTE_PACKED };

// Has Vulkan read a new picture once the gate, if any, has opened.
static Transfer *decode_and_read(Fixture *f, D3D11VkImportParams params, uint32_t seed,
                                 VkSemaphore gate, LONG *recycled)
{
    D3D11VkFrame frame;
    d3d_write(f->d3d, params.texture, params.slice, seed);
    CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
    Transfer *reading = transfer_begin(f, &frame, NULL, gate);
    CHECK_OK(d3d11vk_release(
        f->bridge, &frame,
        &(D3D11VkReleaseParams){ .recycle = count_call, .recycle_opaque = recycled }));
    return reading;
}

// Every object is made and every shader compiled, so that nothing but a wait can hold a frame up.
static void warm_up(Fixture *f, D3D11VkImportParams params, uint32_t slices)
{
    for (params.slice = 0; params.slice < slices; params.slice++)
        (params.access ? check_export : check_import)(f, params, params.slice);
    CHECK_OK(d3d11vk_finish(f->bridge));
}

TEST(d3d11_finishes_two_later_frames_while_vulkan_is_held_up)
{
    enum { FRAMES = 6 };
    for (size_t i = 0; i < COUNT_OF(GPU_ROUTES); i++) {
        Fixture *f = fixture_open_with(
            (D3D11VkBridgeParams){ .flags = D3D11VK_BRIDGE_SKIP_PROOFS, .spare_frames = 4 });
        D3D11VkImportParams params = { .texture = decoder_texture_new(f->d3d, direct_format(f), 64,
                                                                      64, FRAMES),
                                       .route = GPU_ROUTES[i] };
        VkSemaphore gate = timeline_new(f);
        Transfer *readings[FRAMES];
        LONG recycled = 0;
        warm_up(f, params, FRAMES);
        for (uint32_t n = 0; n < FRAMES; n++) {
            params.slice = n;
            readings[n] = decode_and_read(f, params, 10 + n, n ? VK_NULL_HANDLE : gate, &recycled);
            CHECK(n != 2 || d3d_finishes(f->d3d, FINISH_MS));
            // A copy has been issued, so the decoder has its frame back.
            CHECK(params.route == D3D11VK_ROUTE_DIRECT || recycled == (LONG)n + 1);
        }
        // It gets only so far ahead, and overwrites nothing that Vulkan has yet to read.
        CHECK(!d3d_finishes(f->d3d, OVERTAKE_MS));
        timeline_signal(f, gate, 1);
        for (uint32_t n = 0; n < FRAMES; n++)
            CHECK(pictures_match(transfer_end(readings[n]),
                                 picture_new(direct_format(f), 64, 64, 10 + n)));
        vkDestroySemaphore(f->vulkan->device, gate, NULL);
        RELEASE(params.texture);
        fixture_close(f);
    }
}

TEST(vulkan_writes_two_later_frames_while_d3d11_is_held_up)
{
    enum { FRAMES = 6 };
    // A format whose draws the rig does not finish on the CPU.
    const DXGI_FORMAT format = DXGI_FORMAT_R16G16B16A16_UNORM;
    for (size_t i = 1; i < COUNT_OF(GPU_ROUTES); i++) {
        Fixture *f = fixture_open_with(UNPROVEN);
        D3D11_TEXTURE2D_DESC desc = texture_desc(format, 64, 64, FRAMES, 0);
        desc.BindFlags |= D3D11_BIND_RENDER_TARGET;
        D3D11VkImportParams params = { .texture = texture_new(f->d3d, desc),
                                       .access = D3D11VK_ACCESS_WRITE,
                                       .route = GPU_ROUTES[i] };
        Transfer *writings[FRAMES];
        warm_up(f, params, FRAMES);
        Gate gate = gate_close(f);
        for (uint32_t n = 0; n < FRAMES; n++) {
            D3D11VkFrame frame;
            params.slice = n;
            CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
            writings[n] = transfer_begin(f, &frame, &(uint32_t){ 10 + n }, VK_NULL_HANDLE);
            CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
            if (n <= 2)
                free(transfer_end(writings[n]).bytes);
        }
        Sleep(OVERTAKE_MS);
        gate_open(gate);
        for (uint32_t n = 0; n < FRAMES; n++) {
            if (n > 2)
                free(transfer_end(writings[n]).bytes);
            CHECK(d3d_holds(f->d3d, params.texture, n, 10 + n));
        }
        gate_free(gate);
        RELEASE(params.texture);
        fixture_close(f);
    }
}

static void pass_frames(const Fixture *f, D3D11VkImportParams params, uint32_t frames)
{
    for (uint32_t i = 0; i < frames; i++) {
        D3D11VkFrame frame;
        params.slice = i % 4;
        CHECK_OK(d3d11vk_import(f->bridge, &params, &frame));
        CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
    }
}

TEST_ON(routes_that_copy_make_no_object_for_a_frame_and_compile_once, "default no-fence")
{
    static const char *const keys[] = { "imports", "vulkan_objects", "d3d_objects" };
    int64_t before[COUNT_OF(keys)], compiles = 0;
    for (int i = 0; i < 8; i++) {
        Fixture *f = fixture_open_with(UNPROVEN);
        // The rig makes textures of its own for a draw into a second plane.
        DXGI_FORMAT format = i % 2 ? DXGI_FORMAT_R16G16B16A16_UNORM : NV12;
        D3D11VkImportParams params = { .texture =
                                           texture_new(f->d3d, texture_desc(format, 32, 32, 4, 0)),
                                       .access = i % 2 ? D3D11VK_ACCESS_WRITE : D3D11VK_ACCESS_READ,
                                       .route = D3D11VK_ROUTE_PACKED - i / 2 };
        pass_frames(f, params, 4);
        // Only the first use of `packed`, and of `planes` each way, has shaders to compile.
        CHECK_EQUAL(driver_count("shader_compiles") > compiles, i == 0 || i == 4 || i == 5);
        compiles = driver_count("shader_compiles");
        for (size_t k = 0; k < COUNT_OF(keys); k++)
            before[k] = driver_count(keys[k]);
        pass_frames(f, params, 40);
        for (size_t k = 0; k < COUNT_OF(keys); k++)
            check_equal(__FILE__, __LINE__, keys[k], driver_count(keys[k]), before[k]);
        CHECK_EQUAL(driver_count("shader_compiles"), compiles);
        RELEASE(params.texture);
        fixture_close(f);
    }
}

typedef struct Errand {
    Fixture *f;
    D3D11VkImportParams params;
    D3D11VkReleaseParams release;
} Errand;

static DWORD WINAPI run_errand(void *opaque)
{
    Errand *errand = opaque;
    D3D11VkFrame frame;
    CHECK_OK(d3d11vk_import(errand->f->bridge, &errand->params, &frame));
    CHECK_OK(d3d11vk_release(errand->f->bridge, &frame, &errand->release));
    CHECK_OK(d3d11vk_finish(errand->f->bridge));
    return 0;
}

// While the errand waits, this thread uses the context and the bridge, both behind the lock.
static HANDLE check_lock_is_free(Errand *errand)
{
    HANDLE thread = CreateThread(NULL, 0, run_errand, errand, 0, NULL);
    CHECK_EQUAL(WaitForSingleObject(thread, 3 * OVERTAKE_MS), WAIT_TIMEOUT);
    ID3D11DeviceContext4_Flush(errand->f->d3d.context);
    stats_of(errand->f);
    CHECK_EQUAL(WaitForSingleObject(thread, 0), WAIT_TIMEOUT);
    return thread;
}

static void join(HANDLE thread)
{
    CHECK_EQUAL(WaitForSingleObject(thread, FINISH_MS), WAIT_OBJECT_0);
    CloseHandle(thread);
}

TEST(no_wait_holds_the_hosts_lock)
{
    Fixture *f = fixture_open_with((D3D11VkBridgeParams){
        .flags = D3D11VK_BRIDGE_SKIP_PROOFS | D3D11VK_BRIDGE_NO_FENCES, .timeout_ms = FINISH_MS });
    ID3D11Texture2D *plain = decoder_texture_new(f->d3d, NV12, 64, 64, 1);
    Errand errand = { f, { .texture = plain }, { .semaphore = timeline_new(f), .value = 1 } };
    HANDLE thread = check_lock_is_free(&errand);
    timeline_signal(f, errand.release.semaphore, 1);
    join(thread);

    Gate gate = gate_close(f);
    thread = check_lock_is_free(&errand);
    gate_open(gate);
    join(thread);
    gate_free(gate);

    IDXGIKeyedMutex *mutex;
    errand.params.texture = texture_new(f->d3d, texture_desc(NV12, 64, 64, 1, SHARE_KEYED));
    errand.params.acquire_key = 1;
    ID3D11Texture2D_QueryInterface(errand.params.texture, &IID_IDXGIKeyedMutex, (void **)&mutex);
    thread = check_lock_is_free(&errand);
    ID3D11Multithread *lock;
    ID3D11DeviceContext4_QueryInterface(f->d3d.context, &IID_ID3D11Multithread, (void **)&lock);
    ID3D11Multithread_Enter(lock);
    CHECK_EQUAL(IDXGIKeyedMutex_AcquireSync(mutex, 0, 5000), S_OK);
    IDXGIKeyedMutex_ReleaseSync(mutex, 1);
    ID3D11Multithread_Leave(lock);
    join(thread);

    vkDestroySemaphore(f->vulkan->device, errand.release.semaphore, NULL);
    RELEASE(lock);
    RELEASE(mutex);
    RELEASE(errand.params.texture);
    RELEASE(plain);
    fixture_close(f);
}

static struct {
    CRITICAL_SECTION section;
    int depth, proofs;
} host;

static void enter(void *opaque)
{
    EnterCriticalSection(opaque);
    host.depth++;
}

static void leave(void *opaque)
{
    host.depth--;
    LeaveCriticalSection(opaque);
}

static void check_unlocked(void *opaque, D3D11VkLogLevel level, const char *message)
{
    (void)opaque;
    if (level == D3D11VK_LOG_DEBUG && strstr(message, "proving")) {
        CHECK_EQUAL(host.depth, 0);
        host.proofs++;
    }
}

TEST(no_proof_holds_the_hosts_lock)
{
    Fixture *f = fixture_open_devices(0, 0);
    D3D11VkBridgeParams params = { .d3d = (ID3D11Device *)f->d3d.device,
                                   .lock_d3d = enter,
                                   .unlock_d3d = leave,
                                   .d3d_opaque = &host.section,
                                   .vulkan = f->vulkan,
                                   .flags = D3D11VK_BRIDGE_FRESH_PROOFS,
                                   .log = check_unlocked };
    D3D11VkPool *pool;
    InitializeCriticalSection(&host.section);
    CHECK_OK(d3d11vk_bridge_create(&params, &f->bridge));
    ID3D11Texture2D *texture = decoder_texture_new(f->d3d, NV12, 64, 64, 2);
    check_import(f, (D3D11VkImportParams){ .texture = texture }, 1);
    CHECK_OK(d3d11vk_pool_create(
        f->bridge,
        &(D3D11VkPoolParams){ .format = DXGI_FORMAT_B8G8R8A8_UNORM, .width = 64, .height = 64 },
        &pool));
    CHECK(host.proofs >= 2);
    d3d11vk_pool_destroy(pool);
    RELEASE(texture);
    fixture_close(f);
}
