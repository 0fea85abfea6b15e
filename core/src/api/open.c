// Importing from a bare handle or a name.
#include "api/call.h"
#include "api/opened.h"
#include "base/format.h"
#include "base/name.h"
#include "choosing/ladder.h"
#include "routes/stream.h"
#include "sharing/fences.h"
#include "sharing/handoff.h"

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
    if (given->queue_families &&
        !(given->queue_families >> opening->bridge->traits.queue_family & 1)) {
        return FAIL(UNSUPPORTED, "the exporter made the image for other queue families than %u",
                    opening->bridge->traits.queue_family);
    }
    return D3D11VK_OK;
}

// The image has to repeat the exporter's, sharing mode included.
static void adopt_families(const Opening *opening, D3D11VkPlan *plan)
{
    const VulkanTraits *traits = &opening->bridge->traits;
    uint64_t exporters = opening->description.queue_families;
    plan->queue_families = exporters ? exporters : UINT64_C(1) << traits->queue_family;
    if (traits->queue_families & ~plan->queue_families) {
        dv_log(opening->bridge, D3D11VK_LOG_WARNING,
               "the exporter of this opaque memory did not list all of our queue families; use its "
               "frames on family %u",
               traits->queue_family);
    }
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
        .queue_families = opening->bridge->traits.queue_families,
    };
    if (given->handle_type & OPAQUE_TYPES) {
        adopt_families(opening, plan);
        return check_opaque(opening);
    }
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
    D3D11_TEXTURE2D_DESC desc = dv_plain_desc(
        given->format, (VkExtent2D){ given->width, given->height }, D3D11_BIND_SHADER_RESOURCE);
    desc.MiscFlags = dv_share_flags(source->like_type, false);
    TRY(D3D(opening->bridge->d3d, CreateTexture2D, &desc, NULL, &opening->like));
    return dv_texture_any_handle(opening->like, &source->like_handle);
}

static D3D11VkResult open_d3d_fence(const Opening *opening, D3D11VkImage *image)
{
    ID3D11Device5 *device;
    TRY(QUERY(opening->bridge->d3d, ID3D11Device5, &device));
    D3D11VkResult result = D3D(device, OpenSharedFence, opening->params->fence_handle,
                               &IID_ID3D11Fence, (void **)&image->fence);
    RELEASE(device);
    return result;
}

static D3D11VkResult open_fence(const Opening *opening, D3D11VkImage *image)
{
    D3D11VkBridge *bridge = opening->bridge;
    const Vk *vk = &bridge->vk;
    const D3D11VkOpenParams *params = opening->params;
    bool opaque = params->description.handle_type & OPAQUE_TYPES;
    VkImportSemaphoreWin32HandleInfoKHR info = {
        STYPE(IMPORT_SEMAPHORE_WIN32_HANDLE_INFO_KHR),
        .handleType = opaque ? VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_WIN32_BIT
                             : VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_D3D12_FENCE_BIT,
        .handle = params->fence_handle,
        .name = params->fence_name ? opening->fence_name.text : NULL,
    };
    if (!bridge->traits.timelines || (!opaque && bridge->fences_are_dead) ||
        !dv_semaphore_is_shareable(bridge, info.handleType,
                                   VK_EXTERNAL_SEMAPHORE_FEATURE_IMPORTABLE_BIT)) {
        if (!opaque && params->fence_handle && bridge->context4)
            return open_d3d_fence(opening, image);
        return FAIL(UNSUPPORTED, "the Vulkan device cannot import the fence as a timeline");
    }
    TRY(dv_create_timeline(bridge, NULL, &image->semaphore));
    info.semaphore = image->semaphore;
    return VK(ImportSemaphoreWin32HandleKHR, bridge->device, &info);
}

static D3D11VkResult import_memory(Opening *opening, const D3D11VkPlan *plan, D3D11VkImage *image)
{
    D3D11VkBridge *bridge = opening->bridge;
    ImageSpec spec = dv_plan_spec(plan, image->size, 0);
    Surface *surface;
    Source source;
    TRY(dv_image_supported(bridge, &spec, VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT));
    TRY(make_source(opening, &source));
    TRY(dv_surface_create(bridge, plan, opening->description.format, image->size,
                          opening->params->access, &surface));
    surface->release = dv_layer_give_away;
    if (opening->texture)
        dv_image_hold(surface->images, opening->texture);
    surface->plan.sync = surface->images[0].mutex ? D3D11VK_SYNC_KEYED
                         : image->semaphore       ? D3D11VK_SYNC_FENCE
                                                  : D3D11VK_SYNC_CPU;
    D3D11VkResult result = dv_image_import(bridge, &spec, &source, surface->images);
    if (result == D3D11VK_OK)
        image->surface = surface;
    else
        dv_surface_destroy(surface);
    return result;
}

// The verdicts about a D3D11 texture of that shape stand for D3D12 memory too.
static D3D11VkResult make_request(const Opening *opening, D3D11VkImage *image)
{
    const D3D11VkDescription *given = &opening->description;
    D3D11VkImportParams wanted = { .access = opening->params->access, .usage = given->usage };
    D3D11_TEXTURE2D_DESC desc =
        dv_plain_desc(given->format, image->size, D3D11_BIND_SHADER_RESOURCE);
    desc.ArraySize = image->layer_count;
    desc.MiscFlags = dv_share_flags(HANDLE_TYPE(D3D11_TEXTURE), false);
    if (opening->texture)
        ID3D11Texture2D_GetDesc(opening->texture, &desc);
    TRY(dv_make_request(opening->bridge, &desc, &wanted, &image->request));
    image->request.route = opening->texture ? D3D11VK_ROUTE_AUTO : D3D11VK_ROUTE_DIRECT;
    return D3D11VK_OK;
}

static D3D11VkResult import_if_allowed(Opening *opening, D3D11VkPlan *plan, D3D11VkImage *image)
{
    Stream *stream;
    TRY(make_request(opening, image));
    TRY(dv_stream_for(opening->bridge, &image->request, &stream));
    plan->flags = stream->plan.flags;
    D3D11VkResult result = stream->plan.copies ? D3D11VK_OK : import_memory(opening, plan, image);
    if (result != D3D11VK_OK && opening->texture)
        result = dv_step_down(&stream, result);
    stream->users--;
    return result;
}

static D3D11VkResult open_image(Opening *opening, D3D11VkImage *image)
{
    const D3D11VkDescription *given = &opening->description;
    D3D11VkPlan plan;
    TRY(dv_status(opening->bridge));
    TRY(check_params(opening));
    TRY(make_plan(opening, &plan));
    image->size = (VkExtent2D){ given->width, given->height };
    image->layer_count = plan.layer_count;
    image->turns = calloc(plan.layer_count, sizeof(Turn));
    if (!image->turns)
        return NO_MEMORY;
    if (opening->params->fence_handle || opening->params->fence_name)
        TRY(open_fence(opening, image));
    bool two_planes = d3d11vk_format(given->format)->plane_count > 1;
    if (opening->texture || (two_planes && (given->handle_type & D3D12_TYPES)))
        return import_if_allowed(opening, &plan, image);
    return import_memory(opening, &plan, image);
}

static void destroy(D3D11VkImage *image)
{
    D3D11VkBridge *bridge = image->bridge;
    dv_surface_destroy(image->surface);
    bridge->vk.DestroySemaphore(bridge->device, image->semaphore, NULL);
    RELEASE(image->fence);
    RELEASE(image->texture);
    free(image->turns);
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
        return NO_MEMORY;

    Opening opening = { .bridge = bridge, .params = params, .description = params->description };
    image->bridge = bridge;
    dv_lock(bridge);
    D3D11VkResult result = open_image(&opening, image);
    image->texture = opening.texture;
    if (result == D3D11VK_OK)
        *out = image;
    else
        destroy(image);
    RELEASE(opening.like);
    return dv_leave(bridge, result);
}

void d3d11vk_image_close(D3D11VkImage *image)
{
    if (!image)
        return;
    D3D11VkBridge *bridge = image->bridge;
    dv_lock(bridge);
    if (dv_quiesce(bridge))
        destroy(image);
    // A stream may have kept the texture, and with it the producer's memory and name.
    dv_streams_sweep(bridge, false);
    dv_unlock(bridge);
}
