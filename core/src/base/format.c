#include "base/format.h"

#define YUV(dxgi_name, vulkan_name, bits)                                                          \
    {                                                                                              \
        .name = #dxgi_name,                                                                        \
        .dxgi = DXGI_FORMAT_##dxgi_name,                                                           \
        .vulkan = VK_FORMAT_##vulkan_name,                                                         \
        .plane_count = 2,                                                                          \
        .plane_dxgi = { DXGI_FORMAT_R##bits##_UNORM, DXGI_FORMAT_R##bits##G##bits##_UNORM },       \
        .plane_vulkan = { VK_FORMAT_R##bits##_UNORM, VK_FORMAT_R##bits##G##bits##_UNORM },         \
        .plane_bytes = { (bits) / 8, (bits) / 4 },                                                 \
    }

#define PACKED(short_name, dxgi_name, vulkan_name, bytes)                                          \
    {                                                                                              \
        .name = #short_name,                                                                       \
        .dxgi = DXGI_FORMAT_##dxgi_name,                                                           \
        .vulkan = VK_FORMAT_##vulkan_name,                                                         \
        .plane_count = 1,                                                                          \
        .plane_dxgi = { DXGI_FORMAT_##dxgi_name },                                                 \
        .plane_vulkan = { VK_FORMAT_##vulkan_name },                                               \
        .plane_bytes = { bytes },                                                                  \
    }

static const D3D11VkFormat formats[] = {
    YUV(NV12, G8_B8R8_2PLANE_420_UNORM, 8),
    YUV(P010, G10X6_B10X6R10X6_2PLANE_420_UNORM_3PACK16, 16),
    YUV(P016, G16_B16R16_2PLANE_420_UNORM, 16),
    PACKED(BGRA, B8G8R8A8_UNORM, B8G8R8A8_UNORM, 4),
    PACKED(RGBA, R8G8B8A8_UNORM, R8G8B8A8_UNORM, 4),
    PACKED(RGB10A2, R10G10B10A2_UNORM, A2B10G10R10_UNORM_PACK32, 4),
    PACKED(RGBA16F, R16G16B16A16_FLOAT, R16G16B16A16_SFLOAT, 8),
    PACKED(RGBA16, R16G16B16A16_UNORM, R16G16B16A16_UNORM, 8),
};

const D3D11VkFormat *d3d11vk_format_at(uint32_t index)
{
    return index < COUNT_OF(formats) ? &formats[index] : NULL;
}

const D3D11VkFormat *d3d11vk_format(DXGI_FORMAT format)
{
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        if (formats[i].dxgi == format)
            return &formats[i];
    }
    return NULL;
}

D3D11VkResult dv_check_shape(DXGI_FORMAT dxgi, uint32_t width, uint32_t height)
{
    const D3D11VkFormat *format = d3d11vk_format(dxgi);
    if (!format) {
        return FAIL(UNSUPPORTED,
                    "DXGI format %d is not supported; use NV12, P010, P016, BGRA, RGBA, RGB10A2, "
                    "RGBA16F or RGBA16",
                    (int)dxgi);
    }
    if (!width || !height || width > D3D11VK_MAX_SIZE || height > D3D11VK_MAX_SIZE) {
        return FAIL(INVALID, "the size %ux%u is outside the limits of 1 to %d", width, height,
                    D3D11VK_MAX_SIZE);
    }
    if (format->plane_count > 1 && ((width | height) & 1))
        return FAIL(INVALID, "%s memory has an even size, not %ux%u", format->name, width, height);
    return D3D11VK_OK;
}

D3D11VkResult dv_resolve_crop(D3D11VkRect *crop, uint32_t width, uint32_t height)
{
    if (crop->x >= width || crop->y >= height || crop->width > width - crop->x ||
        crop->height > height - crop->y) {
        return FAIL(INVALID, "the crop %ux%u at %u,%u is outside the %ux%u texture", crop->width,
                    crop->height, crop->x, crop->y, width, height);
    }
    crop->width = crop->width ? crop->width : width - crop->x;
    crop->height = crop->height ? crop->height : height - crop->y;
    return D3D11VK_OK;
}

VkImageAspectFlags dv_plane_aspect(const D3D11VkFormat *format, uint32_t image_count,
                                   uint32_t plane)
{
    if (image_count == format->plane_count)
        return VK_IMAGE_ASPECT_COLOR_BIT;
    return plane ? VK_IMAGE_ASPECT_PLANE_1_BIT : VK_IMAGE_ASPECT_PLANE_0_BIT;
}

uint32_t dv_channel_shift(const D3D11VkFormat *format, uint32_t plane)
{
    return format->plane_count > 1 ? plane : 2;
}

bool dv_is_wide(const D3D11VkFormat *format)
{
    return format->plane_bytes[0] >> dv_channel_shift(format, 0) == 2;
}

size_t dv_row_bytes(const D3D11VkFormat *format, uint32_t width, uint32_t plane)
{
    return (size_t)dv_plane_size(width, plane) * format->plane_bytes[plane];
}

uint32_t dv_row_words(const D3D11VkFormat *format, uint32_t width, uint32_t plane)
{
    return (uint32_t)(dv_row_bytes(format, width, plane) + 3) / 4;
}

size_t dv_plane_offset(const D3D11VkFormat *format, VkExtent2D size, uint32_t plane)
{
    size_t words = 0;
    for (uint32_t i = 0; i < plane; i++)
        words += (size_t)dv_row_words(format, size.width, i) * dv_plane_size(size.height, i);
    return 4 * words;
}

D3D11_TEXTURE2D_DESC dv_plain_desc(DXGI_FORMAT format, VkExtent2D size, UINT bind_flags)
{
    return (D3D11_TEXTURE2D_DESC){
        .Width = size.width,
        .Height = size.height,
        .MipLevels = 1,
        .ArraySize = 1,
        .Format = format,
        .SampleDesc = { .Count = 1 },
        .BindFlags = bind_flags,
    };
}
