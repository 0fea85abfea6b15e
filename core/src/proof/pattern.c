#include "proof/pattern.h"

// Clears the bits that a format does not promise to keep.
static uint8_t make_valid(DXGI_FORMAT format, size_t index, uint32_t byte)
{
    if (format == DXGI_FORMAT_P010 && index % 2 == 0)
        byte &= 0xc0;
    if (format == DXGI_FORMAT_R16G16B16A16_FLOAT && index % 2 == 1)
        byte = (byte & 0x3b) | 0x08; // ordinary numbers
    return (uint8_t)byte;
}

void dv_pattern_fill(uint8_t *bytes, const D3D11VkFormat *format, VkExtent2D size, Pattern pattern,
                     uint32_t seed)
{
    uint32_t noise = seed;
    for (uint32_t plane = 0; plane < format->plane_count; plane++) {
        size_t pitch = (size_t)4 * dv_row_words(format, size.width, plane);
        uint32_t rows = dv_plane_size(size.height, plane), texel = format->plane_bytes[plane];
        for (uint32_t y = 0; y < rows; y++, bytes += pitch) {
            bool lower = y >= (rows + 1) / 2;
            for (uint32_t i = 0; i < pitch; i++) {
                // Each channel has a level of its own, which is neither black nor white.
                uint32_t byte = 32 + (seed + 53 * (plane + 2 * (i & (texel - 1)))) % 96;
                if (pattern == PATTERN_FLAT)
                    byte += lower ? 64 : 0;
                else if (lower)
                    byte += (i / 8 + y) / 4;
                else
                    byte = (noise = noise * 1664525 + 1013904223) >> 24;
                bytes[i] = make_valid(format->dxgi, i, byte);
            }
        }
    }
}

bool dv_pictures_equal(const uint8_t *a, const uint8_t *b, const D3D11VkFormat *format,
                       VkExtent2D size)
{
    size_t offset = 0;
    for (uint32_t plane = 0; plane < format->plane_count; plane++) {
        for (uint32_t y = 0; y < dv_plane_size(size.height, plane); y++) {
            if (memcmp(a + offset, b + offset, dv_row_bytes(format, size.width, plane)) != 0)
                return false;
            offset += (size_t)4 * dv_row_words(format, size.width, plane);
        }
    }
    return true;
}
