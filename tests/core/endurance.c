// Long runs, and what a frame costs in the steady state.
#include "fixture.h"

#include <psapi.h>

// Allocators keep some of what is freed.
enum { MEMORY_SLACK = 24 << 20, THREADS = 8, WARMING_BATCHES = 10 };

typedef struct Usage {
    int64_t handles, objects;
    size_t memory;
} Usage;

static Usage usage(const Fixture *f)
{
    PROCESS_MEMORY_COUNTERS counters = { .cb = sizeof(counters) };
    CHECK_OK(d3d11vk_finish(f->bridge));
    GetProcessMemoryInfo(GetCurrentProcess(), &counters, sizeof(counters));
    return (Usage){ driver_count("leaked_handles"), driver_count("live_objects"),
                    counters.WorkingSetSize };
}

static void check_flat(Usage before, Usage after)
{
    CHECK_EQUAL(after.handles, before.handles);
    CHECK_EQUAL(after.objects, before.objects);
    printf("memory: %zu, then %zu\n", before.memory, after.memory);
    CHECK(after.memory < before.memory + MEMORY_SLACK);
}

static void hand_off(const Fixture *f, ID3D11Texture2D *texture, uint32_t frames)
{
    for (uint32_t i = 0; i < frames; i++) {
        D3D11VkFrame frame;
        CHECK_OK(d3d11vk_import(
            f->bridge, &(D3D11VkImportParams){ .texture = texture, .slice = i % 4 }, &frame));
        CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
    }
}

TEST(many_frames_leave_handles_imports_and_memory_flat)
{
    Fixture *f = fixture_open();
    ID3D11Texture2D *texture = decoder_texture_new(f->d3d, DXGI_FORMAT_NV12, 64, 64, 4);
    hand_off(f, texture, 500);
    Usage before = usage(f);
    // Nothing here waits for a picture, so unpaced the drivers' queues would grow.
    for (unsigned i = 0; i < 50 * soak_factor(20); i++) {
        hand_off(f, texture, 100);
        CHECK_OK(d3d11vk_finish(f->bridge));
    }
    check_flat(before, usage(f));
    CHECK_EQUAL(stats_of(f).imports, 1);
    RELEASE(texture);
    fixture_close(f);
}

// Each frame is two draws in D3D11.
TEST(many_frames_on_the_planes_route_leave_memory_flat)
{
    Fixture *f = fixture_open_with((D3D11VkBridgeParams){ .flags = D3D11VK_BRIDGE_SKIP_PROOFS,
                                                          .route = D3D11VK_ROUTE_PLANES });
    ID3D11Texture2D *texture = decoder_texture_new(f->d3d, DXGI_FORMAT_NV12, 16, 16, 4);
    Usage before = { 0 };
    unsigned batches = 25 * soak_factor(40);
    for (unsigned i = 0; i < WARMING_BATCHES + batches; i++) {
        if (i == WARMING_BATCHES)
            before = usage(f);
        hand_off(f, texture, 99);
        check_import(f, (D3D11VkImportParams){ .texture = texture, .slice = 3 }, i);
    }
    check_flat(before, usage(f));
    CHECK_EQUAL(stats_of(f).frames, 100 * (WARMING_BATCHES + batches));
    RELEASE(texture);
    fixture_close(f);
}

// Allocators hand the addresses and handle values of one pool to the next.
TEST(new_pools_never_get_a_stale_import_and_old_ones_are_freed)
{
    Fixture *f = fixture_open();
    Usage before = { 0 };
    for (uint32_t i = 0; i <= 20 + 100 * soak_factor(10); i++) {
        ID3D11Texture2D *texture = decoder_texture_new(f->d3d, DXGI_FORMAT_NV12, 512, 512, 4);
        check_import(f, (D3D11VkImportParams){ .texture = texture, .slice = 3 }, i);
        RELEASE(texture);
        if (i == 20)
            before = usage(f);
    }
    check_flat(before, usage(f));
    fixture_close(f);
}

TEST(streams_of_ever_new_sizes_do_not_pile_up)
{
    Fixture *f = fixture_open_with(
        (D3D11VkBridgeParams){ .flags = D3D11VK_BRIDGE_SKIP_PROOFS, .route = D3D11VK_ROUTE_COPY });
    Usage before = { 0 };
    for (uint32_t i = 0; i <= 120; i++) {
        ID3D11Texture2D *texture = decoder_texture_new(f->d3d, direct_format(f), 16 + 2 * i, 16, 4);
        hand_off(f, texture, 1);
        RELEASE(texture);
        if (i == 60)
            before = usage(f);
    }
    check_flat(before, usage(f));
    fixture_close(f);
}

static DWORD WINAPI stream(void *fixture)
{
    static LONG streams;
    Fixture *f = fixture;
    uint32_t index = (uint32_t)InterlockedIncrement(&streams);
    ID3D11Texture2D *texture =
        decoder_texture_new(f->d3d, direct_format(f), 64, 32 + 16 * (index % 2), 4);
    for (uint32_t i = 0; i < 50 * soak_factor(20); i++)
        check_import(f,
                     (D3D11VkImportParams){ .texture = texture,
                                            .slice = i % 4,
                                            .route = index % 4 ? 0 : D3D11VK_ROUTE_COPY },
                     index << 16 | i);
    RELEASE(texture);
    return 0;
}

TEST(eight_threads_share_one_bridge)
{
    Fixture *f = fixture_open();
    Usage before = { 0 };
    for (int round = 0; round < 2; round++) {
        HANDLE threads[THREADS];
        for (int i = 0; i < THREADS; i++)
            threads[i] = CreateThread(NULL, 0, stream, f, 0, NULL);
        WaitForMultipleObjects(THREADS, threads, TRUE, INFINITE);
        for (int i = 0; i < THREADS; i++)
            CloseHandle(threads[i]);
        d3d11vk_bridge_trim(f->bridge);
        if (round == 0)
            before = usage(f);
    }
    check_flat(before, usage(f));
    CHECK_EQUAL(stats_of(f).frames, 2 * THREADS * 50 * soak_factor(20));
    fixture_close(f);
}

static LONG allocations;

static void *counting_malloc(size_t size)
{
    InterlockedIncrement(&allocations);
    return malloc(size);
}

static void *counting_calloc(size_t count, size_t size)
{
    InterlockedIncrement(&allocations);
    return calloc(count, size);
}

// Points the library's own imports of the allocator at the counters.
static void count_allocations(void)
{
    char *base = (char *)GetModuleHandleW(L"libd3d11vk-0.dll");
    if (!base)
        skip("the library is not a DLL of MinGW's naming");
    const IMAGE_NT_HEADERS *headers = (void *)(base + ((IMAGE_DOS_HEADER *)base)->e_lfanew);
    const IMAGE_IMPORT_DESCRIPTOR *dll =
        (void *)(base + headers->OptionalHeader.DataDirectory[IMAGE_DIRECTORY_ENTRY_IMPORT]
                            .VirtualAddress);
    for (; dll->Name; dll++) {
        const uintptr_t *names = (void *)(base + dll->OriginalFirstThunk);
        for (uintptr_t *slot = (void *)(base + dll->FirstThunk); *names; names++, slot++) {
            const char *name = IMAGE_SNAP_BY_ORDINAL(*names)
                                   ? ""
                                   : (char *)((IMAGE_IMPORT_BY_NAME *)(base + *names))->Name;
            DWORD protection;
            if (strcmp(name, "malloc") != 0 && strcmp(name, "calloc") != 0)
                continue;
            VirtualProtect(slot, sizeof(*slot), PAGE_READWRITE, &protection);
            *slot = name[0] == 'm' ? (uintptr_t)counting_malloc : (uintptr_t)counting_calloc;
        }
    }
}

static void export_frames(D3D11VkPool *pool, uint32_t frames)
{
    for (uint32_t i = 0; i < frames; i++) {
        D3D11VkFrame frame;
        D3D11VkExport exported;
        CHECK_OK(d3d11vk_pool_acquire(pool, &frame));
        CHECK_OK(d3d11vk_pool_present(pool, &frame, NULL, &exported));
        CHECK_OK(d3d11vk_pool_return(pool, exported.index));
    }
}

TEST(the_steady_state_allocates_imports_makes_copies_and_waits_for_nothing)
{
    static const char *const keys[] = { "imports", "vulkan_objects", "host_waits", "copied_bytes" };
    int64_t before[COUNT_OF(keys)];
    D3D11VkPool *pool;
    count_allocations();
    Fixture *f = fixture_open();
    ID3D11Texture2D *texture = decoder_texture_new(f->d3d, DXGI_FORMAT_NV12, 1920, 1088, 4);
    CHECK_OK(d3d11vk_pool_create(
        f->bridge, &(D3D11VkPoolParams){ .format = DXGI_FORMAT_NV12, .width = 64, .height = 64 },
        &pool));
    hand_off(f, texture, 4);
    export_frames(pool, 4);
    CHECK(InterlockedExchange(&allocations, 0) > 0);
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        before[i] = driver_count(keys[i]);

    hand_off(f, texture, 600);
    export_frames(pool, 600);
    CHECK_EQUAL(allocations, 0);
    // An encoder has to see work on each export: 2x2 pixels of NV12.
    before[COUNT_OF(keys) - 1] += INT64_C(600) * 6;
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        check_equal(__FILE__, __LINE__, keys[i], driver_count(keys[i]), before[i]);
    d3d11vk_pool_destroy(pool);
    RELEASE(texture);
    fixture_close(f);
}

TEST(the_direct_route_has_no_pixel_memory_of_its_own)
{
    Fixture *f = fixture_open_with((D3D11VkBridgeParams){ .flags = D3D11VK_BRIDGE_SKIP_PROOFS });
    ID3D11Texture2D *texture = decoder_texture_new(f->d3d, DXGI_FORMAT_NV12, 1920, 1088, 4);
    D3D11VkFrame frame;
    int64_t before = driver_count("allocated_bytes");
    hand_off(f, texture, 20);
    CHECK_EQUAL(driver_count("allocated_bytes"), before);

    CHECK_OK(d3d11vk_import(
        f->bridge, &(D3D11VkImportParams){ .texture = texture, .route = D3D11VK_ROUTE_COPY },
        &frame));
    CHECK(driver_count("allocated_bytes") >= before + 1920 * 1088 * 3 / 2);
    CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
    RELEASE(texture);
    fixture_close(f);
}
