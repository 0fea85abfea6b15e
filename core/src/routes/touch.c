#include "routes/touch.h"

#include "base/format.h"

static bool decodes_late(const Stream *stream)
{
    return (stream->bridge->workarounds & WORKAROUND_TOUCH_DECODED) &&
           (stream->request.desc.BindFlags & D3D11_BIND_DECODER);
}

// One chroma sample.
static VkExtent2D corner_of(const Stream *stream)
{
    return (VkExtent2D){ stream->format->plane_count, stream->format->plane_count };
}

D3D11VkResult dv_touch_prepare(Stream *stream)
{
    bool written_by_vulkan = dv_writes(&stream->request) && !stream->plan.copies;
    if (stream->corner || !(decodes_late(stream) || written_by_vulkan))
        return D3D11VK_OK;
    D3D11_TEXTURE2D_DESC desc = dv_plain_desc(stream->format->dxgi, corner_of(stream), 0);
    return D3D(stream->bridge->d3d, CreateTexture2D, &desc, NULL, &stream->corner);
}

static void touch(Stream *stream, Place place)
{
    VkExtent2D corner = corner_of(stream);
    dv_texture_copy(stream->bridge->context, (Place){ stream->corner },
                    (Place){ place.texture, place.slice }, &corner);
}

void dv_touch_decoded(Stream *stream, Place place)
{
    if (decodes_late(stream))
        touch(stream, place);
}

// NVENC promises to wait for work that has been submitted on its input, and a fence's wait is not
// on any texture.
void dv_touch_written(Stream *stream, Place place)
{
    touch(stream, place);
    ID3D11DeviceContext_Flush(stream->bridge->context);
}
