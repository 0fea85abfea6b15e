// Taking the frames of an opened image from their producer, and giving them back.
#include "api/call.h"
#include "api/opened.h"
#include "base/format.h"
#include "choosing/losses.h"
#include "sharing/fences.h"
#include "sharing/handoff.h"

static D3D11VkResult read_fence(const D3D11VkImage *image, uint64_t *reached)
{
    const Vk *vk = &image->bridge->vk;
    if (image->semaphore)
        return VK(GetSemaphoreCounterValue, image->bridge->device, image->semaphore, reached);
    *reached = ID3D11Fence_GetCompletedValue(image->fence);
    return D3D11VK_OK;
}

static D3D11VkResult wait_for_fence(const D3D11VkImage *image, uint64_t value)
{
    D3D11VkBridge *bridge = image->bridge;
    uint32_t limit = bridge->params.timeout_ms;
    bridge->stats.waits++;
    if (image->semaphore) {
        dv_unlock(bridge);
        D3D11VkResult result = dv_wait_timeline(bridge, (Point){ image->semaphore, value }, limit);
        dv_lock(bridge);
        return result;
    }
    return dv_wait_d3d_fence(bridge, image->fence, value, limit) ? D3D11VK_OK
                                                                 : D3D11VK_ERROR_TIMEOUT;
}

static D3D11VkResult await_producer(const D3D11VkImage *image, uint64_t value)
{
    uint64_t reached = 0;
    TRY(read_fence(image, &reached));
    if (reached < value) {
        D3D11VkResult result = wait_for_fence(image, value);
        if (result == D3D11VK_ERROR_TIMEOUT) {
            return FAIL(TIMEOUT, "the producer has not signalled %llu in %u ms; it may have died",
                        (unsigned long long)value, image->bridge->params.timeout_ms);
        }
        TRY(result);
        TRY(read_fence(image, &reached));
    }
    return reached == DEAD_FENCE ? FAIL(ABANDONED, "the producer's device has gone") : D3D11VK_OK;
}

// Where the last to touch the memory is not the API that follows the fence, or there is none.
static D3D11VkResult tell_producer(const D3D11VkImage *image, uint64_t value)
{
    D3D11VkBridge *bridge = image->bridge;
    Batch batch = { .signals = { { image->semaphore, value } } };
    if (image->surface && !(image->fence && value))
        return D3D11VK_OK;
    if (image->surface)
        TRY(dv_finish_vulkan(bridge));
    if (!value)
        return dv_finish_d3d(bridge);
    if (image->fence)
        return dv_d3d_signal(bridge, image->fence, value);
    TRY(dv_after_d3d(bridge, &batch.waits[0]));
    return dv_submit(bridge, &batch);
}

static D3D11VkResult end_turn(void *opaque, D3D11VkResult result)
{
    Turn *turn = opaque;
    turn->held = false;
    TRY(result);
    return tell_producer(turn->image, turn->done_value);
}

static D3D11VkResult take_layer(D3D11VkImage *image, const D3D11VkAcquireParams *params,
                                Layer **out)
{
    if (params->ready_value)
        TRY(await_producer(image, params->ready_value));
    if (!image->surface) {
        Import import = { .place = { image->texture, params->layer },
                          .acquire_key = params->acquire_key,
                          .release_key = params->release_key };
        return dv_import(image->bridge, &image->request, &import, out);
    }
    Layer *layer = *out = &image->surface->layers[params->layer];
    if (image->surface->format->plane_count > 1 &&
        !(image->surface->plan.handle_type & OPAQUE_TYPES))
        dv_note_two_planes(image->bridge);
    Point ready = { params->ready_value ? image->semaphore : VK_NULL_HANDLE, params->ready_value };
    layer->done =
        (Point){ params->done_value ? image->semaphore : VK_NULL_HANDLE, params->done_value };
    return dv_layer_acquire(layer, ready, params->acquire_key, params->release_key);
}

static D3D11VkResult acquire(D3D11VkImage *image, const D3D11VkAcquireParams *params,
                             D3D11VkRect crop, D3D11VkFrame *frame)
{
    Turn *turn = &image->turns[params->layer];
    Layer *layer;
    TRY(dv_status(image->bridge));
    if (turn->held)
        return FAIL(INVALID, "layer %u has been acquired already", params->layer);
    *turn = (Turn){ image, true, params->done_value };
    D3D11VkResult result = take_layer(image, params, &layer);
    turn->held = result == D3D11VK_OK;
    TRY(result);
    layer->sequel = (Sequel){ end_turn, turn };
    dv_layer_frame(layer, crop, frame);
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
    D3D11VkRect crop = params->crop;
    if (params->layer >= image->layer_count) {
        return FAIL(INVALID, "layer %u is out of range: the image has %u", params->layer,
                    image->layer_count);
    }
    if ((params->ready_value || params->done_value) && !image->semaphore && !image->fence)
        return FAIL(INVALID, "fence values are given, but the image was opened with no fence");
    if (params->done_value && params->done_value <= params->ready_value)
        return FAIL(INVALID, "done_value must be above ready_value");
    TRY(dv_resolve_crop(&crop, image->size.width, image->size.height));
    dv_lock(image->bridge);
    return dv_leave(image->bridge, acquire(image, params, crop, frame));
}
