// Frames for Direct3D consumers. Direct3D cannot open what Vulkan allocates, so D3D11 allocates
// and Vulkan imports for writing.
#include "pool.h"

static D3D11VkImportParams import_params(const D3D11VkPool *pool, const PoolFrame *frame)
{
    return (D3D11VkImportParams){
        .texture = frame->exported.texture,
        .access = D3D11VK_ACCESS_WRITE,
        .route = pool->params.route,
        .usage = pool->params.usage,
        .acquire_key = frame->key,
        .release_key = frame->key,
    };
}

// The texture's own handle must allow Vulkan to write, so one with fewer rights is a duplicate.
static D3D11VkResult make_handle(const D3D11VkPool *pool, PoolFrame *frame, const wchar_t *name)
{
    const D3D11VkPoolParams *params = &pool->params;
    D3D11VkExport *exported = &frame->exported;
    if (params->handle_type & KMT_TYPES)
        return dv_texture_any_handle(exported->texture, &exported->handle);

    HANDLE own;
    SECURITY_ATTRIBUTES attributes = { .nLength = sizeof(attributes) };
    BOOL inherit = params->attributes && params->attributes->bInheritHandle;
    if (params->attributes)
        attributes.lpSecurityDescriptor = params->attributes->lpSecurityDescriptor;
    TRY(dv_texture_nt_handle(exported->texture, params->attributes ? &attributes : NULL, name,
                             &own));
    bool same = !params->access ||
                (params->access & (DXGI_SHARED_RESOURCE_WRITE | GENERIC_WRITE | GENERIC_ALL));
    if (!DuplicateHandle(GetCurrentProcess(), own, GetCurrentProcess(), &exported->handle,
                         params->access, inherit, same ? DUPLICATE_SAME_ACCESS : 0))
        return FAIL(DRIVER, "DuplicateHandle failed (error %lu)", GetLastError());
    frame->owns_handle = true;
    return D3D11VK_OK;
}

static D3D11VkResult create(D3D11VkPool *pool, PoolFrame *frame, FrameNames names)
{
    D3D11VkBridge *bridge = pool->bridge;
    const D3D11VkPoolParams *params = &pool->params;
    D3D11VkExport *exported = &frame->exported;
    D3D11_TEXTURE2D_DESC desc = { .Width = pool->description.width,
                                  .Height = pool->description.height,
                                  .Format = params->format };
    desc = dv_plain_desc(&desc, params->bind_flags | D3D11_BIND_SHADER_RESOURCE);
    desc.MiscFlags = dv_share_flags(params->handle_type, params->keyed_mutex);
    // Encoders and the planes route want a render target, which not every format can be.
    desc.BindFlags |= D3D11_BIND_RENDER_TARGET;
    if (FAILED(ID3D11Device_CreateTexture2D(bridge->d3d, &desc, NULL, &exported->texture))) {
        desc.BindFlags = params->bind_flags | D3D11_BIND_SHADER_RESOURCE;
        TRY(D3D(bridge->d3d, CreateTexture2D, &desc, NULL, &exported->texture));
    }
    TRY(make_handle(pool, frame, names.memory));
    if (bridge->fences && !params->keyed_mutex) {
        TRY(dv_create_d3d_fence(bridge, params->attributes, names.fence, &exported->fence,
                                &exported->fence_handle));
    }

    Request request;
    Stream *stream;
    D3D11VkImportParams import = import_params(pool, frame);
    ID3D11Texture2D_GetDesc(exported->texture, &desc);
    TRY(dv_make_request(bridge, &desc, &import, &request));
    return dv_stream_get(bridge, &request, &stream);
}

static bool is_done(D3D11VkPool *pool, PoolFrame *frame)
{
    ID3D11Fence *fence = frame->exported.fence;
    // Taking the mutex is the wait.
    if (!fence)
        return pool->params.keyed_mutex;
    frame->signalled = ID3D11Fence_GetCompletedValue(fence) >= frame->exported.done_value;
    return frame->signalled;
}

static void watch(D3D11VkPool *pool, PoolFrame *frame)
{
    if (frame->exported.fence && !frame->watched) {
        frame->watched = SUCCEEDED(ID3D11Fence_SetEventOnCompletion(
            frame->exported.fence, frame->exported.done_value, pool->event));
    }
}

static D3D11VkResult acquire(D3D11VkPool *pool, PoolFrame *frame, D3D11VkFrame *out)
{
    D3D11VkImportParams params = import_params(pool, frame);
    // Windows gives this value to the fences of a device that has gone.
    if (frame->exported.fence &&
        ID3D11Fence_GetCompletedValue(frame->exported.fence) == UINT64_MAX) {
        TRY(dv_check_d3d(pool->bridge));
        return FAIL(ABANDONED, "the consumer's device has gone");
    }
    bool known = frame->signalled || frame->returned.semaphore;
    TRY(dv_import(pool->bridge, &params, known ? &frame->returned : NULL, out));
    frame->returned = (Point){ 0 };
    return D3D11VK_OK;
}

static D3D11VkResult present(D3D11VkPool *pool, PoolFrame *frame, D3D11VkFrame *rendered,
                             const D3D11VkReleaseParams *params)
{
    D3D11VkBridge *bridge = pool->bridge;
    if (pool->params.keyed_mutex) {
        dv_set_release_key(frame->slot, pool->params.consumer_key);
        frame->key = pool->params.producer_key;
        return dv_frame_release(bridge, rendered, params);
    }
    TRY(dv_frame_release(bridge, rendered, params));
    if (!frame->exported.fence)
        return dv_finish_d3d(bridge);
    TRY(D3D(bridge->context4, Signal, frame->exported.fence, frame->exported.ready_value));
    ID3D11DeviceContext_Flush(bridge->context);
    return dv_check_d3d(bridge);
}

const PoolBackend dv_d3d_backend = { create, is_done, watch, acquire, present, 100 };
