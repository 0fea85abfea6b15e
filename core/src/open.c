// Importing from a bare handle or a name.
#include "stream.h"

struct D3D11VkImage {
    Surface *surface;
    VkSemaphore fence;
};

// What a call to d3d11vk_image_open has worked out, and holds until it returns.
typedef struct Opening {
    D3D11VkBridge *bridge;
    const D3D11VkOpenParams *params;
    D3D11VkDescription description;
    Name name, fence_name;
    ID3D11Texture2D *texture; // the memory as D3D11 sees it, for the D3D11 types
    ID3D11Texture2D *like;
} Opening;

static D3D11VkResult check_reference(HANDLE handle, const char *name, bool nt, Name *wide)
{
    if (handle && name)
        return FAIL(INVALID, "give a handle or a name, not both");
    if (!name && !handle)
        return FAIL(INVALID, "the handle is null, and there is no name");
    if (!name)
        return nt ? dv_check_nt_handle(handle) : D3D11VK_OK;
    if (!nt)
        return FAIL(INVALID, "KMT handles have no names");
    TRY(dv_name(name, "", wide));
    return dv_name_exists(wide) ? D3D11VK_OK : FAIL(INVALID, "nothing has the name \"%s\"", name);
}

static D3D11VkResult check_params(Opening *opening)
{
    const D3D11VkOpenParams *params = opening->params;
    uint32_t type = params->description.handle_type;
    if (!(type & (OPAQUE_TYPES | D3D11_TYPES | D3D12_TYPES)) || (type & (type - 1)))
        return FAIL(INVALID, "handle type %#x is not exactly one of the six Win32 types", type);
    if ((unsigned)params->access > D3D11VK_ACCESS_READ_WRITE)
        return FAIL(INVALID, "there is no access %d", (int)params->access);
    TRY(check_reference(params->handle, params->name, !(type & KMT_TYPES), &opening->name));
    if (params->fence_handle || params->fence_name)
        TRY(check_reference(params->fence_handle, params->fence_name, true, &opening->fence_name));
    TRY(dv_check_sharing(opening->bridge));
    if (params->name && !opening->bridge->khr_memory)
        return FAIL(UNSUPPORTED, "names need VK_KHR_external_memory_win32");
    return D3D11VK_OK;
}

// D3D11 reports a wrong handle where Vulkan's behaviour would be undefined, and knows the shape.
static D3D11VkResult open_texture(Opening *opening)
{
    const D3D11VkOpenParams *params = opening->params;
    DWORD access = DXGI_SHARED_RESOURCE_READ | (params->access ? DXGI_SHARED_RESOURCE_WRITE : 0);
    void **out = (void **)&opening->texture;
    ID3D11Device1 *device;
    TRY(QUERY(opening->bridge->d3d, ID3D11Device1, &device));
    HRESULT result;
    if (params->name) {
        result = ID3D11Device1_OpenSharedResourceByName(device, opening->name.text, access,
                                                        &IID_ID3D11Texture2D, out);
    } else if (params->description.handle_type & KMT_TYPES) {
        result =
            ID3D11Device1_OpenSharedResource(device, params->handle, &IID_ID3D11Texture2D, out);
    } else {
        result =
            ID3D11Device1_OpenSharedResource1(device, params->handle, &IID_ID3D11Texture2D, out);
    }
    RELEASE(device);
    if (result == E_INVALIDARG || result == E_NOINTERFACE || result == E_HANDLE) {
        return FAIL(INVALID,
                    "the %s is of the wrong kind: it is not that of a D3D11 texture on "
                    "this adapter, shared as handle=%s",
                    params->name ? "name" : "handle",
                    d3d11vk_handle_name(params->description.handle_type));
    }
    return dv_d3d(result, "opening the shared texture");
}

static D3D11VkResult describe_texture(Opening *opening)
{
    D3D11VkDescription *given = &opening->description;
    D3D11_TEXTURE2D_DESC desc;
    TRY(open_texture(opening));
    ID3D11Texture2D_GetDesc(opening->texture, &desc);
    if ((given->format && given->format != desc.Format) ||
        (given->width && given->width != desc.Width) ||
        (given->height && given->height != desc.Height) ||
        (given->layer_count && given->layer_count != desc.ArraySize)) {
        return FAIL(INVALID,
                    "the description does not fit the texture, which is %ux%u with %u "
                    "layers in DXGI format %d",
                    desc.Width, desc.Height, desc.ArraySize, (int)desc.Format);
    }
    if (desc.MipLevels != 1 || desc.SampleDesc.Count != 1)
        return FAIL(UNSUPPORTED, "the texture is mipmapped or multisampled");
    if ((desc.BindFlags & D3D11_BIND_DECODER) && opening->params->access)
        return FAIL(INVALID, "a decoder's texture is read-only: it holds reference pictures");
    if ((desc.MiscFlags & D3D11_RESOURCE_MISC_SHARED_KEYEDMUTEX) && !opening->bridge->keyed_mutexes)
        return FAIL(UNSUPPORTED, "the texture's keyed mutex needs VK_KHR_win32_keyed_mutex");
    given->format = desc.Format;
    given->width = desc.Width;
    given->height = desc.Height;
    given->layer_count = desc.ArraySize;
    return D3D11VK_OK;
}

static D3D11VkResult check_opaque(const Opening *opening)
{
    const D3D11VkDescription *given = &opening->description;
    const VkPhysicalDeviceIDProperties *id = &opening->bridge->id;
    if (memcmp(given->device_uuid, id->deviceUUID, VK_UUID_SIZE) != 0 ||
        memcmp(given->driver_uuid, id->driverUUID, VK_UUID_SIZE) != 0)
        return FAIL(INVALID,
                    "the UUIDs differ: opaque memory needs the exporter's device and driver");
    if (!given->usage || given->offset)
        return FAIL(INVALID, "opaque memory needs the exporter's usage, and has no offset");
    return D3D11VK_OK;
}

static D3D11VkResult make_plan(Opening *opening, D3D11VkPlan *plan)
{
    D3D11VkDescription *given = &opening->description;
    if (given->handle_type & D3D11_TYPES)
        TRY(describe_texture(opening));
    TRY(dv_check_shape(given->format, given->width, given->height));
    if (given->layer_count > D3D11_REQ_TEXTURE2D_ARRAY_AXIS_DIMENSION)
        return FAIL(INVALID, "an image cannot have %u layers", given->layer_count);
    *plan = (D3D11VkPlan){
        .route = D3D11VK_ROUTE_DIRECT,
        .handle_type = given->handle_type,
        .image_count = 1,
        .formats = { d3d11vk_format(given->format)->vulkan },
        .layer_count = given->layer_count ? given->layer_count : 1,
        .usage = given->usage,
        .flags = given->flags,
    };
    if (given->handle_type & OPAQUE_TYPES)
        return check_opaque(opening);
    if (given->offset && given->handle_type != HANDLE_TYPE(D3D12_HEAP))
        return FAIL(INVALID, "only a D3D12 heap has offsets");
    plan->usage |= VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT |
                   (opening->params->access ? VK_IMAGE_USAGE_TRANSFER_DST_BIT : 0);
    plan->flags = dv_image_flags(plan->formats[0]);
    return D3D11VK_OK;
}

static D3D11VkResult make_source(Opening *opening, Source *source)
{
    const D3D11VkDescription *given = &opening->description;
    *source = (Source){
        .handle = opening->params->handle,
        .name = opening->params->name ? opening->name.text : NULL,
        .like_type = HANDLE_TYPE(D3D11_TEXTURE),
        .size = given->size,
        .offset = given->offset,
        .memory_type = given->memory_type,
    };
    if (!source->name || (given->handle_type & OPAQUE_TYPES))
        return D3D11VK_OK;
    D3D11_TEXTURE2D_DESC desc = { .Width = given->width,
                                  .Height = given->height,
                                  .Format = given->format };
    desc = dv_plain_desc(&desc, D3D11_BIND_SHADER_RESOURCE);
    desc.MiscFlags = dv_share_flags(source->like_type, false);
    TRY(D3D(opening->bridge->d3d, CreateTexture2D, &desc, NULL, &opening->like));
    return dv_texture_any_handle(opening->like, &source->like_handle);
}

static D3D11VkResult import_fence(const Opening *opening, D3D11VkImage *image)
{
    D3D11VkBridge *bridge = opening->bridge;
    const Vk *vk = &bridge->vk;
    const D3D11VkOpenParams *params = opening->params;
    VkImportSemaphoreWin32HandleInfoKHR info = {
        STYPE(IMPORT_SEMAPHORE_WIN32_HANDLE_INFO_KHR),
        .handleType = params->description.handle_type & OPAQUE_TYPES
                          ? VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_WIN32_BIT
                          : VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_D3D12_FENCE_BIT,
        .handle = params->fence_handle,
        .name = params->fence_name ? opening->fence_name.text : NULL,
    };
    if (!bridge->vulkan.timeline_semaphores ||
        !dv_semaphore_is_shareable(bridge, info.handleType,
                                   VK_EXTERNAL_SEMAPHORE_FEATURE_IMPORTABLE_BIT))
        return FAIL(UNSUPPORTED, "the Vulkan device cannot import the fence as a timeline");
    TRY(dv_create_timeline(bridge, NULL, &image->fence));
    info.semaphore = image->fence;
    return VK(ImportSemaphoreWin32HandleKHR, bridge->device, &info);
}

static D3D11VkResult open_image(Opening *opening, D3D11VkImage *image)
{
    D3D11VkBridge *bridge = opening->bridge;
    const D3D11VkDescription *given = &opening->description;
    D3D11VkPlan plan;
    Source source;
    TRY(d3d11vk_bridge_status(bridge));
    TRY(check_params(opening));
    TRY(make_plan(opening, &plan));
    ImageSpec spec = dv_plan_spec(&plan, given->width, given->height, 0);
    spec.exclusive = given->handle_type & OPAQUE_TYPES;
    TRY(dv_image_supported(bridge, &spec, VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT));
    TRY(make_source(opening, &source));

    Surface *surface = image->surface = dv_surface_new(bridge, &plan, given->format, given->width,
                                                       given->height, opening->params->access);
    if (!surface)
        return D3D11VK_ERROR_OUT_OF_MEMORY;
    surface->exclusive |= spec.exclusive;
    if (opening->texture)
        dv_image_hold(surface->images, opening->texture);
    if (opening->params->fence_handle || opening->params->fence_name)
        TRY(import_fence(opening, image));
    surface->foreign = true;
    surface->plan.sync = surface->images[0].mutex ? D3D11VK_SYNC_KEYED
                         : image->fence           ? D3D11VK_SYNC_FENCE
                                                  : D3D11VK_SYNC_CPU;
    return dv_image_import(bridge, &spec, &source, surface->images);
}

static void destroy(D3D11VkBridge *bridge, D3D11VkImage *image)
{
    dv_surface_destroy(image->surface);
    bridge->vk.DestroySemaphore(bridge->device, image->fence, NULL);
    free(image);
}

D3D11VkResult d3d11vk_image_open(D3D11VkBridge *bridge, const D3D11VkOpenParams *params,
                                 D3D11VkImage **out)
{
    if (out)
        *out = NULL;
    if (!bridge || !params || !out)
        return FAIL(INVALID, "a bridge, parameters and a place for the image are required");
    D3D11VkImage *image = calloc(1, sizeof(*image));
    if (!image)
        return FAIL(OUT_OF_MEMORY, "out of memory");

    Opening opening = { .bridge = bridge, .params = params, .description = params->description };
    dv_lock(bridge);
    D3D11VkResult result = open_image(&opening, image);
    if (result == D3D11VK_OK)
        *out = image;
    else
        destroy(bridge, image);
    RELEASE(opening.like);
    RELEASE(opening.texture);
    return dv_leave(bridge, result);
}

void d3d11vk_image_close(D3D11VkImage *image)
{
    if (!image)
        return;
    D3D11VkBridge *bridge = image->surface->bridge;
    dv_lock(bridge);
    if (dv_quiesce(bridge))
        destroy(bridge, image);
    dv_unlock(bridge);
}

// Without the lock, which the producer may need.
static D3D11VkResult await_producer(const D3D11VkImage *image, uint64_t value, bool *waited)
{
    const D3D11VkBridge *bridge = image->surface->bridge;
    VkSemaphoreWaitInfo info = { STYPE(SEMAPHORE_WAIT_INFO), .semaphoreCount = 1,
                                 .pSemaphores = &image->fence, .pValues = &value };
    uint64_t reached = 0;
    const Vk *vk = &bridge->vk;
    TRY(VK(GetSemaphoreCounterValue, bridge->device, image->fence, &reached));
    *waited = reached < value;
    if (*waited) {
        VkResult result = vk->WaitSemaphores(bridge->device, &info,
                                             bridge->params.timeout_ms * UINT64_C(1000000));
        if (result == VK_TIMEOUT) {
            return FAIL(TIMEOUT, "the producer has not signalled %llu in %u ms; it may have died",
                        (unsigned long long)value, bridge->params.timeout_ms);
        }
        TRY(dv_vk(result, "vkWaitSemaphores"));
        TRY(VK(GetSemaphoreCounterValue, bridge->device, image->fence, &reached));
    }
    // Windows gives this value to the fences of a device that has gone.
    return reached == UINT64_MAX ? FAIL(ABANDONED, "the producer's device has gone") : D3D11VK_OK;
}

static D3D11VkResult acquire(D3D11VkImage *image, const D3D11VkAcquireParams *params,
                             D3D11VkRect crop, D3D11VkFrame *frame)
{
    Slot *slot = &image->surface->slots[params->layer];
    TRY(d3d11vk_bridge_status(image->surface->bridge));
    if (slot->holders)
        return FAIL(INVALID, "layer %u has been acquired already", params->layer);
    slot->done = (Point){ params->done_value ? image->fence : VK_NULL_HANDLE, params->done_value };
    Point ready = { params->ready_value ? image->fence : VK_NULL_HANDLE, params->ready_value };
    TRY(dv_slot_acquire(slot, ready, params->acquire_key, params->release_key));
    dv_slot_frame(slot, crop, frame);
    return D3D11VK_OK;
}

D3D11VkResult d3d11vk_image_acquire(D3D11VkImage *image, const D3D11VkAcquireParams *params,
                                    D3D11VkFrame *frame)
{
    static const D3D11VkAcquireParams defaults;
    if (frame)
        *frame = (D3D11VkFrame){ 0 };
    if (!image || !frame)
        return FAIL(INVALID, "an image and a place for the frame are required");
    params = params ? params : &defaults;
    const Surface *surface = image->surface;
    D3D11VkRect crop = params->crop;
    if (params->layer >= surface->plan.layer_count) {
        return FAIL(INVALID, "layer %u is out of range: the image has %u", params->layer,
                    surface->plan.layer_count);
    }
    if ((params->ready_value || params->done_value) && !image->fence)
        return FAIL(INVALID, "fence values are given, but the image was opened with no fence");
    if (params->done_value && params->done_value <= params->ready_value)
        return FAIL(INVALID, "done_value must be above ready_value");
    TRY(dv_resolve_crop(&crop, surface->width, surface->height));

    bool waited = false;
    D3D11VkResult result =
        params->ready_value ? await_producer(image, params->ready_value, &waited) : D3D11VK_OK;
    dv_lock(surface->bridge);
    surface->bridge->stats.waits += waited;
    return dv_leave(surface->bridge,
                    result == D3D11VK_OK ? acquire(image, params, crop, frame) : result);
}
