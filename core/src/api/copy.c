// The calls of copy.h.
#include "sharing/copy.h"
#include "api/call.h"
#include "base/format.h"
#include "sharing/completions.h"
#include "sharing/fences.h"
#include "sharing/queue.h"

D3D11VkPicture d3d11vk_frame_picture(const D3D11VkFrame *frame)
{
    D3D11VkPicture picture = { 0 };
    if (!frame)
        return picture;
    for (uint32_t i = 0; i < frame->plan.image_count; i++) {
        picture.images[i] = frame->images[i];
        picture.layouts[i] = VK_IMAGE_LAYOUT_GENERAL;
    }
    picture.layer = frame->layer;
    picture.x = frame->crop.x;
    picture.y = frame->crop.y;
    return picture;
}

D3D11VkResult d3d11vk_copy(D3D11VkBridge *bridge, DXGI_FORMAT dxgi, uint32_t width, uint32_t height,
                           const D3D11VkPicture *from, const D3D11VkPicture *to)
{
    const D3D11VkFormat *format = d3d11vk_format(dxgi);
    if (!bridge || !from || !to || !from->images[0] || !to->images[0] || !width || !height)
        return FAIL(INVALID, "a bridge, a size and two pictures with images are required");
    if (!format)
        return dv_check_shape(dxgi, width, height);
    if (format->plane_count == 1 && (from->images[1] || to->images[1]))
        return FAIL(INVALID, "a picture has more images than %s has planes", format->name);
    dv_lock(bridge);
    return dv_leave(bridge, dv_copy(bridge, format, (VkExtent2D){ width, height }, from, to));
}

D3D11VkResult d3d11vk_when_done(D3D11VkBridge *bridge, void (*done)(void *opaque), void *opaque)
{
    if (!bridge || !done)
        return FAIL(INVALID, "a bridge and a callback are required");
    return dv_when_done(bridge, done, opaque);
}

static D3D11VkResult finish(D3D11VkBridge *bridge)
{
    TRY(dv_finish_vulkan(bridge));
    TRY(dv_status(bridge));
    return dv_check_devices(bridge);
}

D3D11VkResult d3d11vk_finish(D3D11VkBridge *bridge)
{
    if (!bridge)
        return FAIL(INVALID, "the bridge is NULL");
    dv_lock(bridge);
    D3D11VkResult result = dv_leave(bridge, finish(bridge));
    Message message;
    dv_save_error(&message);
    dv_complete(bridge, true);
    dv_set_error("%s", message.text);
    return result;
}
