// Frames for Direct3D consumers. Direct3D cannot open what Vulkan allocates, so D3D11 allocates
// and Vulkan imports for writing.
#include "api/call.h"
#include "api/pool_frames.h"
#include "base/format.h"
#include "choosing/share.h"
#include "routes/stream.h"
#include "sharing/fences.h"
#include "sharing/handoff.h"
#include "sharing/mutex.h"

static D3D11VkResult make_request(const D3D11VkPool *pool, const PoolFrame *frame, Request *request)
{
    D3D11VkImportParams params = { .access = D3D11VK_ACCESS_WRITE,
                                   .flags = D3D11VK_IMPORT_UNACQUIRED,
                                   .route = pool->params.route,
                                   .usage = pool->params.usage };
    D3D11_TEXTURE2D_DESC desc;
    ID3D11Texture2D_GetDesc(frame->exported.texture, &desc);
    return dv_make_request(pool->bridge, &desc, &params, request);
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

static D3D11_TEXTURE2D_DESC describe(const D3D11VkPool *pool)
{
    VkExtent2D size = { pool->description.width, pool->description.height };
    return dv_plain_desc(pool->params.format, size,
                         pool->params.bind_flags | D3D11_BIND_SHADER_RESOURCE);
}

static void fit(D3D11VkPool *pool)
{
    const D3D11VkBridge *bridge = pool->bridge;
    D3D11_TEXTURE2D_DESC desc = describe(pool);
    dv_fit_texture(bridge->d3d, pool->params.route ? pool->params.route : bridge->params.route,
                   &desc);
    pool->description.width = desc.Width;
    pool->description.height = desc.Height;
}

static D3D11VkResult make_texture(D3D11VkPool *pool, PoolFrame *frame)
{
    D3D11VkBridge *bridge = pool->bridge;
    const D3D11VkPoolParams *params = &pool->params;
    D3D11VkExport *exported = &frame->exported;
    const wchar_t *name;
    Name storage;
    TRY(dv_pool_name(pool, frame, false, &storage, &name));
    D3D11_TEXTURE2D_DESC desc = describe(pool);
    desc.MiscFlags = dv_share_flags(params->handle_type, params->keyed_mutex);
    // Encoders and the planes route want a render target, which not every format can be.
    TRY(dv_texture_create(bridge->d3d, desc,
                          D3D11_BIND_RENDER_TARGET | dv_bindings_for(params->usage),
                          &exported->texture));
    frame->mutex = dv_mutex_of(exported->texture);
    frame->key = 0;
    frame->key_is_known = true;
    D3D11VkResult result = make_handle(pool, frame, name);
    if (result != D3D11VK_OK)
        dv_pool_drop_texture(frame);
    return result;
}

static bool has_fences(const D3D11VkPool *pool)
{
    return pool->bridge->fences && !pool->params.keyed_mutex;
}

static D3D11VkResult furnish(D3D11VkPool *pool, PoolFrame *frame)
{
    D3D11VkExport *exported = &frame->exported;
    const wchar_t *name;
    Name storage;
    Request request;
    if (!exported->texture)
        TRY(make_texture(pool, frame));
    if (has_fences(pool) && !exported->fence) {
        TRY(dv_pool_name(pool, frame, true, &storage, &name));
        TRY(dv_create_d3d_fence(pool->bridge, pool->params.attributes, name, &exported->fence,
                                &exported->fence_handle));
    }
    TRY(make_request(pool, frame, &request));
    return dv_prepare(pool->bridge, &request, NULL);
}

// A frame that has been returned may have either key: its consumer may never have taken it.
static Whereabouts find_keyed(const D3D11VkPool *pool, PoolFrame *frame)
{
    const D3D11VkPoolParams *params = &pool->params;
    if (frame->key_is_known)
        return FRAME_IS_BACK;
    D3D11VkResult result = dv_try_mutex(frame->mutex, params->producer_key);
    if (result == D3D11VK_ERROR_TIMEOUT && frame->state == POOL_FREE)
        result = dv_try_mutex(frame->mutex, params->consumer_key);
    if (result == D3D11VK_OK)
        result = dv_release_mutex(pool->bridge, frame->mutex, params->producer_key, result);
    frame->key = params->producer_key;
    frame->key_is_known = result == D3D11VK_OK;
    return result == D3D11VK_OK                ? FRAME_IS_BACK
           : result == D3D11VK_ERROR_ABANDONED ? FRAME_IS_RUINED
                                               : FRAME_IS_AWAY;
}

static Whereabouts find(D3D11VkPool *pool, PoolFrame *frame)
{
    ID3D11Fence *fence = frame->exported.fence;
    if (!frame->exported.texture || (has_fences(pool) && !fence))
        return FRAME_IS_RUINED;
    if (pool->params.keyed_mutex)
        return find_keyed(pool, frame);
    uint64_t reached = fence ? ID3D11Fence_GetCompletedValue(fence) : 0;
    if (reached == DEAD_FENCE)
        return FRAME_IS_RUINED;
    if (frame->state == POOL_PRESENTED)
        frame->signalled = fence && reached >= frame->exported.done_value;
    return frame->state == POOL_FREE || frame->signalled ? FRAME_IS_BACK : FRAME_IS_AWAY;
}

static D3D11VkResult discard(D3D11VkPool *pool, PoolFrame *frame)
{
    dv_pool_drop_fence(pool, frame);
    if (pool->params.keyed_mutex) {
        dv_pool_drop_texture(frame);
        dv_streams_sweep(pool->bridge, false);
    }
    // A name is free again only when D3D11 has finished with its object.
    return pool->name ? dv_finish_d3d(pool->bridge) : D3D11VK_OK;
}

static bool watch(D3D11VkPool *pool, PoolFrame *frame)
{
    if (frame->exported.fence && !frame->watched) {
        frame->watched = SUCCEEDED(ID3D11Fence_SetEventOnCompletion(
            frame->exported.fence, frame->exported.done_value, pool->event));
    }
    return !frame->mutex;
}

static D3D11VkResult acquire(D3D11VkPool *pool, PoolFrame *frame, Layer **layer)
{
    Point returned = frame->returned;
    Import import = { .place = { frame->exported.texture },
                      .acquire_key = frame->key,
                      .release_key = frame->key,
                      .idle = frame->signalled || returned.semaphore ? &returned : NULL };
    Request request;
    frame->returned = (Point){ 0 };
    TRY(make_request(pool, frame, &request));
    return dv_import(pool->bridge, &request, &import, layer);
}

static D3D11VkResult present(D3D11VkPool *pool, PoolFrame *frame, D3D11VkFrame *rendered,
                             D3D11VkReleaseParams *params)
{
    D3D11VkBridge *bridge = pool->bridge;
    if (frame->mutex) {
        frame->layer->surface->release_key = pool->params.consumer_key;
        frame->key_is_known = false;
        return dv_frame_release(bridge, rendered, params);
    }
    TRY(dv_frame_release(bridge, rendered, params));
    if (frame->exported.fence)
        TRY(dv_d3d_signal(bridge, frame->exported.fence, frame->exported.ready_value));
    // A consumer that still looks at the old fence would not wait.
    return !frame->exported.fence || frame->renewed ? dv_finish_d3d(bridge) : D3D11VK_OK;
}

const PoolBackend dv_d3d_backend = { furnish, find, discard, watch, acquire, present, fit };
