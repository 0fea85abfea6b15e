// Render targets that are imported ahead of their turn.
#include "api/mapping.h"

// One for now, and the rest ahead.
enum { MAX_TARGETS = 3 };

struct D3D11VkTargets {
    D3D11VkBridge *bridge;
    D3D11VkTargetsParams params;
    SRWLOCK lock;
    D3D11VkMapping *queue[MAX_TARGETS];
    uint32_t count;
};

D3D11VkResult d3d11vk_targets_create(D3D11VkBridge *bridge, const D3D11VkTargetsParams *params,
                                     D3D11VkTargets **out)
{
    if (out)
        *out = NULL;
    if (!bridge || !params || !params->allocate || !out)
        return FAIL(INVALID,
                    "a bridge, an allocate callback and a place for the queue are required");
    *out = malloc(sizeof(**out));
    if (!*out)
        return NO_MEMORY;
    **out = (D3D11VkTargets){ .bridge = bridge, .params = *params };
    return D3D11VK_OK;
}

void d3d11vk_targets_destroy(D3D11VkTargets *targets)
{
    while (targets && targets->count)
        d3d11vk_unmap(targets->queue[--targets->count]);
    free(targets);
}

// The routes that copy have staging images that take turns, and without fences the CPU waits.
static bool wants_more(const D3D11VkTargets *targets)
{
    if (!targets->count)
        return true;
    const D3D11VkPlan *plan = &targets->queue[targets->count - 1]->frame.plan;
    return targets->count < MAX_TARGETS && !targets->params.no_look_ahead && !plan->copies &&
           plan->sync == D3D11VK_SYNC_FENCE;
}

static D3D11VkResult add(D3D11VkTargets *targets)
{
    D3D11VkMapParams params = { .import.access = D3D11VK_ACCESS_WRITE };
    dv_set_error("Direct3D 11 cannot allocate a texture for Vulkan to write");
    TRY(targets->params.allocate(targets->params.opaque, &params));
    params.import.flags |= D3D11VK_IMPORT_UNACQUIRED;
    TRY(dv_map(targets->bridge, &params, &targets->queue[targets->count]));
    targets->count++;
    return D3D11VK_OK;
}

static D3D11VkResult take(D3D11VkTargets *targets, bool acquired, D3D11VkMapping **out)
{
    D3D11VkMapping **queue = targets->queue;
    while (wants_more(targets))
        TRY(add(targets));
    if (acquired)
        TRY(d3d11vk_acquire(targets->bridge, &queue[0]->frame));
    if (acquired && targets->count > 1)
        TRY(d3d11vk_acquire_later(targets->bridge, &queue[1]->frame));
    D3D11VkMapping *first = queue[0];
    targets->count--;
    for (uint32_t i = 0; i < targets->count; i++)
        queue[i] = queue[i + 1];
    TRY(dv_wrap(first));
    *out = first;
    return D3D11VK_OK;
}

D3D11VkResult d3d11vk_targets_take(D3D11VkTargets *targets, bool acquired, D3D11VkMapping **mapping)
{
    if (mapping)
        *mapping = NULL;
    if (!targets || !mapping)
        return FAIL(INVALID, "a queue of targets and a place for the mapping are required");
    AcquireSRWLockExclusive(&targets->lock);
    D3D11VkResult result = take(targets, acquired, mapping);
    ReleaseSRWLockExclusive(&targets->lock);
    return result;
}
