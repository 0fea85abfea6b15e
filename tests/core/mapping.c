// Frames that are held many times and used many times, and the producer's spare slices.
#include "gate.h"

#define NV12 DXGI_FORMAT_NV12

enum { SIDE = 64, SLICES = 8, SPARE = 3 };

static volatile LONG wraps, unwraps;

static D3D11VkResult wrap(D3D11VkMapping *mapping, void *opaque)
{
    CHECK(!*(LONG *)mapping->data);
    *(LONG *)mapping->data = 1;
    InterlockedIncrement(&wraps);
    return opaque ? *(const D3D11VkResult *)opaque : D3D11VK_OK;
}

static D3D11VkResult unwrap(D3D11VkMapping *mapping, D3D11VkReleaseParams *params)
{
    (void)params;
    CHECK_EQUAL(*(LONG *)mapping->data, 1);
    SwitchToThread();
    InterlockedIncrement(&unwraps);
    return D3D11VK_OK;
}

static const D3D11VkWrapper WRAPPER = { sizeof(LONG), wrap, unwrap };

static D3D11VkMapping *map(D3D11VkBridge *bridge, D3D11VkMapParams params, LONG *recycled)
{
    D3D11VkMapping *mapping;
    params.source = recycled;
    params.recycle = count_call;
    CHECK_OK(d3d11vk_map(bridge, &params, &mapping));
    return mapping;
}

static D3D11VkBridge *second_bridge(const Fixture *f, uint32_t spare_frames)
{
    D3D11VkBridge *bridge;
    CHECK_OK(d3d11vk_bridge_create(&(D3D11VkBridgeParams){ .d3d = (ID3D11Device *)f->d3d.device,
                                                           .vulkan = f->vulkan,
                                                           .flags = D3D11VK_BRIDGE_SKIP_PROOFS,
                                                           .spare_frames = spare_frames },
                                   &bridge));
    return bridge;
}

TEST(a_slice_that_arrives_twice_is_one_mapping)
{
    Fixture *f = fixture_open_with(UNPROVEN);
    D3D11VkMapParams params = { { decoder_texture_new(f->d3d, direct_format(f), SIDE, SIDE, 2), 1 },
                                .wrapper = &WRAPPER };
    LONG first = 0, second = 0;
    d3d_write(f->d3d, params.import.texture, 1, 7);
    D3D11VkMapping *mapping = map(f->bridge, params, &first);
    CHECK(map(f->bridge, params, &second) == mapping && mapping->source == &first);
    CHECK(wraps == 1 && !first && second == 1);
    D3D11VkFrame copy = mapping->frame;
    CHECK_ERROR(d3d11vk_release(f->bridge, &copy, NULL), INVALID, "d3d11vk_unmap");
    CHECK_OK(d3d11vk_unmap(d3d11vk_mapping_ref(mapping)));
    CHECK_OK(d3d11vk_unmap(mapping));
    CHECK(!unwraps && !first && vulkan_holds(f, &mapping->frame, 7));
    CHECK_OK(d3d11vk_unmap(mapping));
    CHECK(unwraps == 1 && first == 1);

    params.import.route = D3D11VK_ROUTE_PLANES;
    mapping = map(f->bridge, params, &first);
    CHECK(first == 2 && !mapping->source && vulkan_holds(f, &mapping->frame, 7));
    CHECK_OK(d3d11vk_unmap(mapping));
    CHECK_EQUAL(first, 2);
    RELEASE(params.import.texture);
    fixture_close(f);
}

TEST(a_mapping_that_fails_gives_its_source_back)
{
    Fixture *f = fixture_open_with(UNPROVEN);
    D3D11VkResult refusal = D3D11VK_ERROR_DRIVER;
    LONG recycled = 0;
    D3D11VkMapping *mapping;
    D3D11VkMapParams params = { { decoder_texture_new(f->d3d, NV12, SIDE, SIDE, 2), 2 },
                                &recycled,
                                count_call,
                                .wrapper = &WRAPPER,
                                .opaque = &refusal };
    CHECK_ERROR(d3d11vk_map(NULL, &params, &mapping), INVALID, "required");
    CHECK_ERROR(d3d11vk_map(f->bridge, &params, NULL), INVALID, "required");
    CHECK_ERROR(d3d11vk_map(f->bridge, &params, &mapping), INVALID, "out of range");
    params.import.slice = 0;
    CHECK_ERROR(d3d11vk_map(f->bridge, &params, &mapping), DRIVER, "wrapped");
    CHECK(!mapping && recycled == 4 && wraps == 1 && unwraps == 1);
    params.opaque = NULL;
    mapping = map(f->bridge, params, &recycled);
    CHECK_ERROR(d3d11vk_hand_back(mapping, NULL), INVALID, "for reading");
    CHECK_OK(d3d11vk_unmap(mapping));
    RELEASE(params.import.texture);
    fixture_close(f);
}

typedef struct Crowd {
    Fixture *f;
    D3D11VkMapParams params;
    LONG recycled;
} Crowd;

enum { THREADS = 3, ROUNDS = 40 };

static DWORD WINAPI use_in_every_way(void *opaque)
{
    Crowd *crowd = opaque;
    uint32_t state = GetCurrentThreadId();
    for (int i = 0; i < ROUNDS; i++) {
        D3D11VkMapping *mapping = map(crowd->f->bridge, crowd->params, &crowd->recycled);
        CHECK(wraps - unwraps == 1);
        if (!random_below(&state, 4))
            CHECK_OK(d3d11vk_acquire(mapping->bridge, &mapping->frame));
        if (random_below(&state, 2))
            CHECK(vulkan_holds(crowd->f, &mapping->frame, 5));
        CHECK_OK(d3d11vk_unmap(mapping));
        Sleep(random_below(&state, 3));
    }
    return 0;
}

TEST(threads_map_use_acquire_and_unmap_one_slice_at_once)
{
    Crowd crowd = { fixture_open_with(UNPROVEN), .params.wrapper = &WRAPPER };
    HANDLE threads[THREADS];
    crowd.f->takes_hand_off = true;
    crowd.params.import =
        (D3D11VkImportParams){ decoder_texture_new(crowd.f->d3d, direct_format(crowd.f), SIDE, SIDE,
                                                   2),
                               .flags = D3D11VK_IMPORT_UNACQUIRED };
    d3d_write(crowd.f->d3d, crowd.params.import.texture, 0, 5);
    for (int i = 0; i < THREADS; i++)
        threads[i] = CreateThread(NULL, 0, use_in_every_way, &crowd, 0, NULL);
    WaitForMultipleObjects(THREADS, threads, TRUE, INFINITE);
    for (int i = 0; i < THREADS; i++)
        CloseHandle(threads[i]);
    CHECK(wraps == unwraps && crowd.recycled == THREADS * ROUNDS);
    RELEASE(crowd.params.import.texture);
    fixture_close(crowd.f);
}

TEST_ON(a_frame_that_is_handed_back_can_still_be_read, "default no-fence")
{
    Fixture *f = fixture_open_with(UNPROVEN);
    D3D11_TEXTURE2D_DESC desc = texture_desc(direct_format(f), SIDE, SIDE, 1, SHARE_NT);
    desc.BindFlags |= D3D11_BIND_RENDER_TARGET;
    ID3D11Texture2D *texture = texture_new(f->d3d, desc), *other = texture_new(f->d3d, desc);
    for (uint32_t n = 0; n < 2 * D3D11VK_ROUTE_PACKED; n++) {
        f->takes_hand_off = n % 2;
        D3D11VkImportParams import = { texture, .access = D3D11VK_ACCESS_WRITE,
                                       .flags = n % 2 ? D3D11VK_IMPORT_UNACQUIRED : 0,
                                       .route = D3D11VK_ROUTE_DIRECT + n / 2 };
        LONG recycled = 0;
        D3D11VkMapping *mapping = map(f->bridge, (D3D11VkMapParams){ import }, &recycled);
        vulkan_write(f, &mapping->frame, n);
        CHECK_OK(d3d11vk_hand_back(mapping, NULL));
        CHECK_OK(d3d11vk_hand_back(mapping, NULL));
        CHECK(d3d_holds(f->d3d, texture, 0, n));

        // Every staging image that is free has its turn.
        import.texture = other;
        for (uint32_t i = 0; i < 4; i++)
            check_export(f, import, 100 + i);
        if (!f->takes_hand_off)
            CHECK_OK(d3d11vk_acquire(f->bridge, &mapping->frame));
        CHECK(vulkan_holds(f, &mapping->frame, n) && !recycled);
        CHECK_OK(d3d11vk_hand_back(mapping, NULL));
        CHECK_OK(d3d11vk_finish(f->bridge));
        CHECK_OK(d3d11vk_unmap(mapping));
        CHECK(recycled == 1 && d3d_holds(f->d3d, texture, 0, n));
    }
    RELEASE(other);
    RELEASE(texture);
    fixture_close(f);
}

TEST(all_bridges_share_the_spare_slices_of_a_pool)
{
    Fixture *f = fixture_open_with(UNPROVEN);
    D3D11VkBridge *bridges[] = { f->bridge, second_bridge(f, 0) };
    for (int separate = 0; separate < 2; separate++) {
        D3D11VkMapParams params[SLICES];
        D3D11VkMapping *mappings[SLICES];
        LONG recycled = 0;
        for (uint32_t i = 0; i < SLICES; i++) {
            params[i] = (D3D11VkMapParams){ { .slice = separate ? 0 : i },
                                            .pool = separate ? params : NULL,
                                            .spare_slices = SPARE };
            params[i].import.texture = i && !separate
                                           ? params[0].import.texture
                                           : decoder_texture_new(f->d3d, direct_format(f), SIDE,
                                                                 SIDE, separate ? 1 : SLICES);
            d3d_write(f->d3d, params[i].import.texture, params[i].import.slice, i);
        }
        for (uint32_t i = 0; i < SLICES; i++) {
            mappings[i] = map(bridges[i % 2], params[i], &recycled);
            CHECK_EQUAL(mappings[i]->frame.plan.copies, i >= SPARE);
        }
        CHECK_EQUAL(recycled, SLICES - SPARE);

        // A slice that is out already costs the pool nothing more, and one that is back makes room.
        D3D11VkMapping *again = map(bridges[1], params[0], &recycled);
        CHECK(!again->frame.plan.copies);
        CHECK_OK(d3d11vk_unmap(again));
        CHECK_OK(d3d11vk_unmap(mappings[0]));
        mappings[0] = map(bridges[1], params[SPARE], &recycled);
        CHECK(!mappings[0]->frame.plan.copies);
        for (uint32_t i = 0; i < SLICES; i++) {
            CHECK(vulkan_holds(f, &mappings[i]->frame, i ? i : SPARE));
            CHECK_OK(d3d11vk_unmap(mappings[i]));
        }
        for (uint32_t i = 0; i < (separate ? SLICES : 1); i++)
            RELEASE(params[i].import.texture);
    }
    d3d11vk_bridge_destroy(bridges[1]);
    fixture_close(f);
}

TEST(slices_that_one_bridge_keeps_back_make_room_for_another)
{
    Fixture *f = fixture_open_with(
        (D3D11VkBridgeParams){ .flags = D3D11VK_BRIDGE_SKIP_PROOFS, .spare_frames = SPARE });
    D3D11VkBridge *other = second_bridge(f, SPARE);
    D3D11VkMapParams params = {
        { decoder_texture_new(f->d3d, direct_format(f), SIDE, SIDE, SLICES) }, .spare_slices = SPARE
    };
    VkSemaphore gate = timeline_new(f);
    Transfer *readings[SPARE];
    D3D11VkMapping *held[SPARE];
    LONG recycled[2 * SPARE] = { 0 };
    for (uint32_t i = 0; i < SPARE; i++) {
        params.import.slice = i;
        d3d_write(f->d3d, params.import.texture, i, i);
        D3D11VkMapping *mapping = map(f->bridge, params, &recycled[i]);
        readings[i] = transfer_begin(f, &mapping->frame, NULL, gate);
        CHECK_OK(d3d11vk_unmap(mapping));
    }
    for (uint32_t i = 0; i < SPARE; i++) {
        CHECK(!recycled[i]);
        params.import.slice = SPARE + i;
        held[i] = map(other, params, &recycled[SPARE + i]);
        CHECK(!held[i]->frame.plan.copies && recycled[i] == 1);
        d3d_write(f->d3d, params.import.texture, i, 100);
    }
    CHECK(!d3d_finishes(f->d3d, OVERTAKE_MS));
    timeline_signal(f, gate, 1);
    for (uint32_t i = 0; i < SPARE; i++) {
        CHECK(pictures_match(transfer_end(readings[i]),
                             picture_new(direct_format(f), SIDE, SIDE, i)));
        CHECK_OK(d3d11vk_unmap(held[i]));
    }
    d3d11vk_bridge_destroy(other);
    CHECK_OK(d3d11vk_finish(f->bridge));
    vkDestroySemaphore(f->vulkan->device, gate, NULL);
    RELEASE(params.import.texture);
    fixture_close(f);
    for (uint32_t i = 0; i < 2 * SPARE; i++)
        CHECK_EQUAL(recycled[i], 1);
}

typedef struct Shelf {
    ID3D11Texture2D *textures[SLICES];
    D3D11VkRoute route;
    LONG given, recycled;
} Shelf;

static D3D11VkResult allocate(void *opaque, D3D11VkMapParams *params)
{
    Shelf *shelf = opaque;
    if (shelf->given == SLICES)
        return D3D11VK_ERROR_OUT_OF_MEMORY;
    params->import.texture = shelf->textures[shelf->given++];
    params->import.route = shelf->route;
    params->source = &shelf->recycled;
    params->recycle = count_call;
    params->wrapper = &WRAPPER;
    return D3D11VK_OK;
}

TEST(targets_are_imported_ahead_only_where_that_helps)
{
    Fixture *f = fixture_open_with(UNPROVEN);
    Shelf shelf = { 0 };
    for (int i = 0; i < SLICES; i++)
        shelf.textures[i] =
            texture_new(f->d3d, texture_desc(direct_format(f), SIDE, SIDE, 1, SHARE_NT));
    for (int kind = 0; kind < 4; kind++) {
        const LONG ahead = kind < 2 ? 2 : 0;
        D3D11VkTargets *targets;
        D3D11VkMapping *mapping;
        f->takes_hand_off = kind == 1;
        shelf.route = kind == 2 ? D3D11VK_ROUTE_PLANES : D3D11VK_ROUTE_AUTO;
        shelf.given = shelf.recycled = wraps = unwraps = 0;
        CHECK_OK(d3d11vk_targets_create(
            f->bridge, &(D3D11VkTargetsParams){ allocate, &shelf, kind == 3 }, &targets));
        for (LONG n = 0; n < SLICES - ahead; n++) {
            CHECK_OK(d3d11vk_targets_take(targets, !f->takes_hand_off, &mapping));
            CHECK(shelf.given == n + 1 + ahead && wraps == n + 1);
            vulkan_write(f, &mapping->frame, 10 * kind + n);
            CHECK_OK(d3d11vk_unmap(mapping));
            CHECK(d3d_holds(f->d3d, shelf.textures[n], 0, 10 * kind + n));
        }
        CHECK_ERROR(d3d11vk_targets_take(targets, true, &mapping), OUT_OF_MEMORY, "allocate");
        d3d11vk_targets_destroy(targets);
        CHECK(shelf.recycled == SLICES && unwraps == SLICES - ahead);
    }
    for (int i = 0; i < SLICES; i++)
        RELEASE(shelf.textures[i]);
    fixture_close(f);
}

static void unmap_when_done(void *mapping)
{
    CHECK_OK(d3d11vk_unmap(mapping));
}

TEST_ON(done_is_called_only_when_the_queue_has_finished, "default no-fence")
{
    for (int timed = 0; timed < 2; timed++) {
        Fixture *f = fixture_open_with((D3D11VkBridgeParams){
            .flags = D3D11VK_BRIDGE_SKIP_PROOFS | (timed ? 0 : D3D11VK_BRIDGE_NO_TIMED_SUBMITS) });
        D3D11VkMapParams params = { { decoder_texture_new(f->d3d, direct_format(f), SIDE, SIDE,
                                                          2) } };
        VkSemaphore gate = timeline_new(f);
        LONG recycled = 0, done = 0;
        D3D11VkMapping *mapping = map(f->bridge, params, &recycled);
        Transfer *reading = transfer_begin(f, &mapping->frame, NULL, gate);
        CHECK_OK(d3d11vk_when_done(f->bridge, unmap_when_done, mapping));
        CHECK_OK(d3d11vk_when_done(f->bridge, count_call, &done));
        Sleep(OVERTAKE_MS);
        CHECK_OK(d3d11vk_when_done(f->bridge, count_call, &done));
        CHECK(!recycled && !done);
        timeline_signal(f, gate, 1);
        free(transfer_end(reading).bytes);
        for (int waited = 0; timed && done < 2 && waited < FINISH_MS; waited += 5)
            Sleep(5);
        CHECK_EQUAL(done, timed ? 2 : 0);
        CHECK_OK(d3d11vk_when_done(f->bridge, count_call, &done));
        CHECK_OK(d3d11vk_finish(f->bridge));
        CHECK(recycled == 1 && done == 3);
        CHECK_OK(d3d11vk_when_done(f->bridge, unmap_when_done, map(f->bridge, params, &recycled)));
        vkDestroySemaphore(f->vulkan->device, gate, NULL);
        RELEASE(params.import.texture);
        fixture_close(f);
        CHECK_EQUAL(recycled, 2);
    }
}
