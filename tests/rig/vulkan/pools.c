// Descriptor pools. lavapipe's never fill up, and DXVK reuses its sets only after a present or when
// a pool is full. So a program that never presents would lose a set for each draw.
#include "objects.h"

enum { D3D_POOL_SETS = 64 };

typedef struct Pool {
    Object object;
    uint32_t sets;
} Pool;

bool pool_has_room(VkDevice device, const VkDescriptorSetAllocateInfo *info)
{
    if (!((const Device *)object_find(OBJECT_DEVICE, device))->d3d)
        return true;
    Pool *pool = object_find(OBJECT_POOL, info->descriptorPool);
    if (!pool)
        pool = object_add(OBJECT_POOL, info->descriptorPool, sizeof(*pool));
    pool->sets += info->descriptorSetCount;
    return pool->sets <= D3D_POOL_SETS;
}

static void forget_sets(VkDescriptorPool pool)
{
    object_remove_children(pool);
    object_remove(OBJECT_POOL, pool);
}

FOR_D3D VkResult hook_vkResetDescriptorPool(VkDevice device, VkDescriptorPool pool,
                                            VkDescriptorPoolResetFlags flags)
{
    forget_sets(pool);
    return vkResetDescriptorPool(device, pool, flags);
}

FOR_D3D void hook_vkDestroyDescriptorPool(VkDevice device, VkDescriptorPool pool,
                                          const VkAllocationCallbacks *allocator)
{
    forget_sets(pool);
    vkDestroyDescriptorPool(device, pool, allocator);
}
