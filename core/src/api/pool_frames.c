#include "api/pool_frames.h"

D3D11VkResult dv_pool_name(const D3D11VkPool *pool, const PoolFrame *frame, bool fence,
                           Name *storage, const wchar_t **name)
{
    char suffix[32];
    *name = NULL;
    if (!pool->name)
        return D3D11VK_OK;
    snprintf(suffix, sizeof(suffix), "-%u%s", frame->exported.index, fence ? "-fence" : "");
    TRY(dv_name(pool->name, suffix, storage));
    // Vulkan has no error for a name that is taken, and a driver might open the other's object.
    if (dv_name_exists(storage))
        return FAIL(NAME_TAKEN, "the name \"%s%s\" is taken; choose another", pool->name, suffix);
    *name = storage->text;
    return D3D11VK_OK;
}

void dv_pool_drop_fence(D3D11VkPool *pool, PoolFrame *frame)
{
    if (frame->exported.fence_handle)
        CloseHandle(frame->exported.fence_handle);
    RELEASE(frame->exported.fence);
    pool->bridge->vk.DestroySemaphore(pool->bridge->device, frame->semaphore, NULL);
    frame->exported.fence_handle = NULL;
    frame->exported.fence = NULL;
    frame->semaphore = VK_NULL_HANDLE;
}

void dv_pool_drop_texture(PoolFrame *frame)
{
    if (frame->owns_handle)
        CloseHandle(frame->exported.handle);
    RELEASE(frame->mutex);
    RELEASE(frame->exported.texture);
    frame->owns_handle = false;
    frame->exported.handle = NULL;
    frame->exported.texture = NULL;
    frame->mutex = NULL;
}
