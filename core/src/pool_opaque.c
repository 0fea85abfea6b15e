// Frames that Vulkan allocates, for Vulkan, OpenGL and CUDA consumers.
#include "pool.h"

static const VkExternalSemaphoreHandleTypeFlagBits SEMAPHORE_TYPE =
    VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_WIN32_BIT;

static D3D11VkResult check_support(const D3D11VkPool *pool, const ImageSpec *spec, FrameNames names)
{
    const D3D11VkBridge *bridge = pool->bridge;
    if (!bridge->khr_memory && !bridge->nv_memory)
        return FAIL(UNSUPPORTED, "the Vulkan device lacks VK_KHR_external_memory_win32");
    if (names.memory && !bridge->khr_memory)
        return FAIL(UNSUPPORTED, "names need VK_KHR_external_memory_win32");
    if (!bridge->vulkan.timeline_semaphores ||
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

static D3D11VkResult create(D3D11VkPool *pool, PoolFrame *frame, FrameNames names)
{
    const D3D11VkDescription *description = &pool->description;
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
    };
    ImageSpec spec = dv_plan_spec(&plan, description->width, description->height, 0);
    // An importer repeats the image, and has queue families of its own.
    spec.exclusive = true;
    TRY(check_support(pool, &spec, names));
    frame->surface = dv_surface_new(pool->bridge, &plan, description->format, description->width,
                                    description->height, D3D11VK_ACCESS_WRITE);
    if (!frame->surface)
        return D3D11VK_ERROR_OUT_OF_MEMORY;
    frame->surface->foreign = frame->surface->exclusive = true;
    TRY(export_memory(pool, frame, &spec, names.memory));
    return export_semaphore(pool, frame, names.fence);
}

static bool is_done(D3D11VkPool *pool, PoolFrame *frame)
{
    uint64_t value = 0;
    pool->bridge->vk.GetSemaphoreCounterValue(pool->bridge->device, frame->semaphore, &value);
    frame->signalled = value >= frame->exported.done_value;
    return frame->signalled;
}

static D3D11VkResult acquire(D3D11VkPool *pool, PoolFrame *frame, D3D11VkFrame *out)
{
    Slot *slot = frame->surface->slots;
    slot->done = (Point){ 0 };
    if (slot->ready[0].value) {
        Point done = { frame->signalled ? frame->semaphore : VK_NULL_HANDLE,
                       frame->exported.done_value };
        TRY(dv_slot_acquire(slot, done, 0, 0));
    } else {
        // A new image has no owner to take it from.
        TRY(dv_record_transfer(slot, NULL, true, true, &frame->first_commands));
        TRY(dv_slot_begin(slot, &(Batch){ .commands = frame->first_commands }));
    }
    dv_slot_frame(slot, (D3D11VkRect){ 0 }, out);
    (void)pool;
    return D3D11VK_OK;
}

static D3D11VkResult present(D3D11VkPool *pool, PoolFrame *frame, D3D11VkFrame *rendered,
                             const D3D11VkReleaseParams *params)
{
    frame->slot->done = (Point){ frame->semaphore, frame->exported.ready_value };
    return dv_frame_release(pool->bridge, rendered, params);
}

// A semaphore can set no event, so the pool looks often.
const PoolBackend dv_opaque_backend = { create, is_done, NULL, acquire, present, 1 };
