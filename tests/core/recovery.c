// An export pool outlives what its consumers do to it.
#include "consumer.h"
#include "gate.h"

#define SMALL .format = DXGI_FORMAT_R8G8B8A8_UNORM, .width = 64, .height = 48
#define KEYED .keyed_mutex = true, .producer_key = 3, .consumer_key = 4

static Fixture *open_impatient(void)
{
    return fixture_open_with(
        (D3D11VkBridgeParams){ .flags = D3D11VK_BRIDGE_SKIP_PROOFS, .timeout_ms = 2000 });
}

static D3D11VkPool *pool_new(const Fixture *f, D3D11VkPoolParams params)
{
    D3D11VkPool *pool;
    CHECK_OK(d3d11vk_pool_create(f->bridge, &params, &pool));
    return pool;
}

// A consumer that dies does not give the mutex back.
static void consume_keyed(const D3D11VkExport *exported, uint32_t seed, bool dies)
{
    D3D d3d = d3d_open(0);
    IDXGIKeyedMutex *mutex;
    ID3D11Texture2D *texture = open_texture(d3d, exported);
    ID3D11Texture2D_QueryInterface(texture, &IID_IDXGIKeyedMutex, (void **)&mutex);
    CHECK_EQUAL(IDXGIKeyedMutex_AcquireSync(mutex, 4, FINISH_MS), S_OK);
    CHECK(d3d_holds(d3d, texture, 0, seed));
    if (!dies)
        IDXGIKeyedMutex_ReleaseSync(mutex, 3);
    RELEASE(mutex);
    RELEASE(texture);
    d3d_close(d3d);
}

TEST(a_pool_outlives_a_dropped_keyed_frame)
{
    for (int route = D3D11VK_ROUTE_DIRECT; route <= D3D11VK_ROUTE_COPY; route++) {
        Fixture *f = open_impatient();
        if (!has(f->vulkan, KEYED_MUTEXES))
            skip("this Vulkan driver has no keyed mutexes");
        D3D11VkPool *pool =
            pool_new(f, (D3D11VkPoolParams){ SMALL, KEYED, .count = 2, .route = route });
        D3D11VkExport dropped = produce(f, pool, 1), exported;
        for (uint32_t seed = 2; seed < 4; seed++) {
            exported = produce(f, pool, seed);
            CHECK(exported.index != dropped.index);
            consume_keyed(&exported, seed, false);
        }
        CHECK_OK(d3d11vk_pool_return(pool, dropped.index));
        exported = produce(f, pool, 4);
        CHECK_EQUAL(exported.index, dropped.index);
        consume_keyed(&exported, 4, false);
        d3d11vk_pool_destroy(pool);
        fixture_close(f);
    }
}

TEST(a_pool_outlives_a_consumer_that_dies_with_the_mutex)
{
    Fixture *f = open_impatient();
    D3D11VkPool *pool =
        pool_new(f, (D3D11VkPoolParams){ SMALL, KEYED, .count = 1, .name = "d3d11vk-dies" });
    for (uint32_t seed = 0; seed < 3; seed++) {
        D3D11VkExport exported = produce(f, pool, seed);
        CHECK_EQUAL(exported.generation, seed);
        consume_keyed(&exported, seed, true);
    }
    CHECK(strstr(f->log, "has died"));
    d3d11vk_pool_destroy(pool);
    fixture_close(f);
}

TEST(a_pool_outlives_dead_fences)
{
    for (int named = 0; named < 2; named++) {
        Fixture *f = open_impatient();
        D3D other = d3d_open(0);
        D3D11VkPool *pool = pool_new(
            f, (D3D11VkPoolParams){ SMALL, .count = 2, .name = named ? "d3d11vk-fences" : NULL });
        D3D11VkExport frames[] = { produce(f, pool, 1), produce(f, pool, 2) };
        CHECK(d3d_finishes(f->d3d, FINISH_MS));
        ruin_fence(other, frames[0].fence_handle);
        ruin_fence(other, frames[1].fence_handle);
        CHECK_OK(d3d11vk_pool_return(pool, frames[1].index));
        d3d_close(other);

        other = d3d_open(0);
        for (uint32_t seed = 3; seed < 7; seed++) {
            D3D11VkExport exported = produce(f, pool, seed);
            CHECK(exported.generation == 1 &&
                  ID3D11Fence_GetCompletedValue(exported.fence) != UINT64_MAX);
            consume(other, pool, &exported, seed);
        }
        d3d11vk_pool_destroy(pool);
        d3d_close(other);
        fixture_close(f);
    }
}

TEST(a_pool_outlives_a_consumer_that_never_answers)
{
    for (int opaque = 0; opaque < 2; opaque++) {
        Fixture *f = open_impatient();
        D3D11VkPool *pool = pool_new(
            f, (D3D11VkPoolParams){
                   .handle_type = opaque ? HANDLE_TYPE(OPAQUE_WIN32) : 0, SMALL, .count = 1 });
        produce(f, pool, 1);
        CHECK_ERROR(d3d11vk_pool_acquire(pool, &(D3D11VkFrame){ 0 }), TIMEOUT, "may have died");
        CHECK_OK(d3d11vk_pool_return(pool, 0));
        check_opened(f, produce(f, pool, 2), 2);
        d3d11vk_pool_destroy(pool);
        fixture_close(f);
    }
}
