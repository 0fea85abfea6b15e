// Frames that Vulkan allocates, for Vulkan, OpenGL and CUDA consumers.
#include "api/pool_frames.h"
#include "sharing/barriers.h"
#include "sharing/fences.h"
#include "sharing/handoff.h"

static const VkExternalSemaphoreHandleTypeFlagBits SEMAPHORE_TYPE =
    VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_WIN32_BIT;

static D3D11VkResult check_support(const D3D11VkPool *pool, const ImageSpec *spec)
{
    const D3D11VkBridge *bridge = pool->bridge;
    if (!bridge->khr_memory && !bridge->nv_memory)
        return FAIL(UNSUPPORTED, "the Vulkan device lacks VK_KHR_external_memory_win32");
    if (pool->name && !bridge->khr_memory)
        return FAIL(UNSUPPORTED, "names need VK_KHR_external_memory_win32");
    if (!bridge->traits.timelines ||
        !dv_semaphore_is_shareable(bridge, SEMAPHORE_TYPE,
                                   VK_EXTERNAL_SEMAPHORE_FEATURE_EXPORTABLE_BIT))
        return FAIL(UNSUPPORTED, "the Vulkan device cannot export a timeline semaphore");
    return dv_image_supported(bridge, spec, VK_EXTERNAL_MEMORY_FEATURE_EXPORTABLE_BIT);
}

static D3D11VkResult export_memory(D3D11VkPool *pool, PoolFrame *frame, const ImageSpec *spec,
                                   const wchar_t *name)
{
    D3D11VkBridge *bridge = pool->bridge;
    const Vk *vk = &bridge->vk;
    const D3D11VkPoolParams *params = &pool->params;
    Image *image = frame->surface->images;
    DWORD access =
        params->access ? params->access : DXGI_SHARED_RESOURCE_READ | DXGI_SHARED_RESOURCE_WRITE;
    VkExportMemoryWin32HandleInfoKHR khr = { STYPE(EXPORT_MEMORY_WIN32_HANDLE_INFO_KHR),
                                             .pAttributes = params->attributes, .dwAccess = access,
                                             .name = name };
    VkExportMemoryWin32HandleInfoNV nv = { STYPE(EXPORT_MEMORY_WIN32_HANDLE_INFO_NV),
                                           .pAttributes = params->attributes, .dwAccess = access };
    // These structures are allowed for the NT type alone.
    bool nt = spec->handle_type == HANDLE_TYPE(OPAQUE_WIN32);
    const void *attributes = bridge->nv_memory ? (const void *)&nv : (const void *)&khr;
    TRY(dv_image_allocate(bridge, spec, nt ? attributes : NULL, image));

    VkMemoryGetWin32HandleInfoKHR get = { STYPE(MEMORY_GET_WIN32_HANDLE_INFO_KHR),
                                          .memory = image->memory,
                                          .handleType = spec->handle_type };
    TRY(bridge->nv_memory
            ? VK(GetMemoryWin32HandleNV, bridge->device, image->memory,
                 nt ? VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_WIN32_BIT_NV
                    : VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_WIN32_KMT_BIT_NV,
                 &frame->exported.handle)
            : VK(GetMemoryWin32HandleKHR, bridge->device, &get, &frame->exported.handle));
    frame->owns_handle = nt;

    D3D11VkDescription *description = &frame->exported.description;
    description->usage = spec->usage;
    description->flags = spec->flags;
    description->queue_families = dv_is_concurrent(spec->queue_families) ? spec->queue_families : 0;
    description->size = image->size;
    description->memory_type = image->memory_type;
    memcpy(description->device_uuid, bridge->id.deviceUUID, VK_UUID_SIZE);
    memcpy(description->driver_uuid, bridge->id.driverUUID, VK_UUID_SIZE);
    return D3D11VK_OK;
}

static D3D11VkResult export_semaphore(D3D11VkPool *pool, PoolFrame *frame, const wchar_t *name)
{
    D3D11VkBridge *bridge = pool->bridge;
    const Vk *vk = &bridge->vk;
    // The consumer signals it, whatever its rights to the pixels.
    VkExportSemaphoreWin32HandleInfoKHR attributes = {
        STYPE(EXPORT_SEMAPHORE_WIN32_HANDLE_INFO_KHR), .pAttributes = pool->params.attributes,
        .dwAccess = GENERIC_ALL, .name = name
    };
    VkExportSemaphoreCreateInfo info = { STYPE(EXPORT_SEMAPHORE_CREATE_INFO), .pNext = &attributes,
                                         .handleTypes = SEMAPHORE_TYPE };
    TRY(dv_create_timeline(bridge, &info, &frame->semaphore));
    VkSemaphoreGetWin32HandleInfoKHR get = { STYPE(SEMAPHORE_GET_WIN32_HANDLE_INFO_KHR),
                                             .semaphore = frame->semaphore,
                                             .handleType = SEMAPHORE_TYPE };
    return VK(GetSemaphoreWin32HandleKHR, bridge->device, &get, &frame->exported.fence_handle);
}

static D3D11VkResult make_image(D3D11VkPool *pool, PoolFrame *frame)
{
    const D3D11VkDescription *description = &pool->description;
    VkExtent2D size = { description->width, description->height };
    VkFormat format = d3d11vk_format(description->format)->vulkan;
    D3D11VkPlan plan = {
        .route = D3D11VK_ROUTE_DIRECT,
        .handle_type = description->handle_type,
        .image_count = 1,
        .formats = { format },
        .layer_count = 1,
        .usage = pool->params.usage | VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT |
                 VK_IMAGE_USAGE_TRANSFER_DST_BIT,
        .flags = dv_image_flags(format),
        .queue_families = pool->bridge->traits.queue_families,
    };
    ImageSpec spec = dv_plan_spec(&plan, size, 0);
    const wchar_t *name;
    Name storage;
    TRY(dv_pool_name(pool, frame, false, &storage, &name));
    TRY(check_support(pool, &spec));
    TRY(dv_surface_create(pool->bridge, &plan, description->format, size, D3D11VK_ACCESS_WRITE,
                          &frame->surface));
    frame->surface->release = dv_layer_give_away;
    return export_memory(pool, frame, &spec, name);
}

static D3D11VkResult furnish(D3D11VkPool *pool, PoolFrame *frame)
{
    const wchar_t *name;
    Name storage;
    if (!frame->surface)
        TRY(make_image(pool, frame));
    TRY(dv_pool_name(pool, frame, true, &storage, &name));
    return export_semaphore(pool, frame, name);
}

static Whereabouts find(D3D11VkPool *pool, PoolFrame *frame)
{
    uint64_t reached = 0;
    if (!frame->exported.fence_handle)
        return FRAME_IS_RUINED;
    pool->bridge->vk.GetSemaphoreCounterValue(pool->bridge->device, frame->semaphore, &reached);
    if (reached == DEAD_FENCE)
        return FRAME_IS_RUINED;
    if (frame->state == POOL_PRESENTED)
        frame->signalled = reached >= frame->exported.done_value;
    return frame->state == POOL_FREE || frame->signalled ? FRAME_IS_BACK : FRAME_IS_AWAY;
}

static D3D11VkResult discard(D3D11VkPool *pool, PoolFrame *frame)
{
    TRY(dv_finish_vulkan(pool->bridge));
    dv_pool_drop_fence(pool, frame);
    return D3D11VK_OK;
}

// A semaphore can set no event.
static bool watch(D3D11VkPool *pool, PoolFrame *frame)
{
    (void)pool;
    (void)frame;
    return false;
}

static D3D11VkResult acquire(D3D11VkPool *pool, PoolFrame *frame, Layer **out)
{
    Layer *layer = *out = frame->surface->layers;
    Point done = { frame->signalled ? frame->semaphore : VK_NULL_HANDLE,
                   frame->exported.done_value };
    layer->done = (Point){ 0 };
    if (layer->ready[0].value)
        return dv_layer_acquire(layer, done, 0, 0);

    // A new image has no owner to take it from.
    TRY(dv_begin_commands(pool->bridge, &frame->first_commands));
    dv_record_discard(layer, frame->first_commands);
    TRY(dv_end_commands(pool->bridge, &frame->first_commands));
    return dv_layer_begin(layer, &(Batch){ .commands = frame->first_commands });
}

static D3D11VkResult present(D3D11VkPool *pool, PoolFrame *frame, D3D11VkFrame *rendered,
                             D3D11VkReleaseParams *params)
{
    frame->layer->done = (Point){ frame->semaphore, frame->exported.ready_value };
    TRY(dv_frame_release(pool->bridge, rendered, params));
    // A consumer that still looks at the old semaphore would not wait.
    return frame->renewed ? dv_finish_vulkan(pool->bridge) : D3D11VK_OK;
}

const PoolBackend dv_opaque_backend = { furnish, find, discard, watch, acquire, present };
