// The formats, and the rules for sizes and crops.
#ifndef D3D11VK_BASE_FORMAT_H
#define D3D11VK_BASE_FORMAT_H

#include "base/error.h"

D3D11VkResult dv_check_shape(DXGI_FORMAT format, uint32_t width, uint32_t height);
D3D11VkResult dv_resolve_crop(D3D11VkRect *crop, uint32_t width, uint32_t height);

static inline uint32_t dv_plane_size(uint32_t size, uint32_t plane)
{
    return (size + plane) >> plane;
}

// The aspect of a plane, where a format's planes are in `image_count` images.
VkImageAspectFlags dv_plane_aspect(const D3D11VkFormat *format, uint32_t image_count,
                                   uint32_t plane);

// Log2 of the number of channels in a texel of a plane.
uint32_t dv_channel_shift(const D3D11VkFormat *format, uint32_t plane);
// Whether each channel has two bytes.
bool dv_is_wide(const D3D11VkFormat *format);

// A picture as bytes: its planes one after the other, with each row padded to whole 32-bit words.
size_t dv_row_bytes(const D3D11VkFormat *format, uint32_t width, uint32_t plane);
uint32_t dv_row_words(const D3D11VkFormat *format, uint32_t width, uint32_t plane);
// A `plane` of `plane_count` gives the size of the whole.
size_t dv_plane_offset(const D3D11VkFormat *format, VkExtent2D size, uint32_t plane);

// A single texture that is not shared.
D3D11_TEXTURE2D_DESC dv_plain_desc(DXGI_FORMAT format, VkExtent2D size, UINT bind_flags);

#endif
