// Known pictures, and D3D11's view of them. Sizes are worked out here, not taken from the product.
#include "fixture.h"

static bool is_planar(DXGI_FORMAT format)
{
    return format == DXGI_FORMAT_NV12 || format == DXGI_FORMAT_P010 || format == DXGI_FORMAT_P016;
}

// Of the first plane. A chroma texel has twice as many.
static size_t texel_bytes(DXGI_FORMAT format)
{
    if (is_planar(format))
        return format == DXGI_FORMAT_NV12 ? 1 : 2;
    return format == DXGI_FORMAT_R16G16B16A16_FLOAT || format == DXGI_FORMAT_R16G16B16A16_UNORM ? 8
                                                                                                : 4;
}

static Picture picture_blank(DXGI_FORMAT format, uint32_t width, uint32_t height)
{
    size_t chroma = is_planar(format) ? (size_t)2 * ((width + 1) / 2) * ((height + 1) / 2) : 0;
    size_t size = ((size_t)width * height + chroma) * texel_bytes(format);
    Picture picture = { format, width, height, size, calloc(1, size) };
    CHECK(picture.bytes);
    return picture;
}

Picture picture_new(DXGI_FORMAT format, uint32_t width, uint32_t height, uint32_t seed)
{
    Picture picture = picture_blank(format, width, height);
    for (size_t i = 0; i < picture.size; i++) {
        uint32_t byte = random_below(&seed, 256);
        if (format == DXGI_FORMAT_P010 && i % 2 == 0)
            byte &= 0xc0;
        // Ordinary numbers, which a shader keeps as they are.
        if (format == DXGI_FORMAT_R16G16B16A16_FLOAT && i % 2 == 1)
            byte = 0x20 | (byte & 0x1f);
        picture.bytes[i] = (uint8_t)byte;
    }
    return picture;
}

Picture picture_crop(Picture whole, D3D11VkRect crop)
{
    Picture part = picture_blank(whole.format, crop.width, crop.height);
    const uint8_t *plane = whole.bytes;
    uint8_t *out = part.bytes;
    for (uint32_t half = 0; half <= is_planar(whole.format); half++) {
        size_t texel = texel_bytes(whole.format) << half,
               pitch = ((whole.width + half) >> half) * texel;
        size_t length = ((crop.width + half) >> half) * texel;
        for (uint32_t y = 0; y < (crop.height + half) >> half; y++, out += length)
            memcpy(out, plane + ((crop.y >> half) + y) * pitch + (crop.x >> half) * texel, length);
        plane += pitch * whole.height;
    }
    free(whole.bytes);
    return part;
}

bool pictures_match(Picture a, Picture b)
{
    bool same = a.size == b.size && !memcmp(a.bytes, b.bytes, a.size);
    free(a.bytes);
    free(b.bytes);
    return same;
}

void d3d_write(D3D d3d, ID3D11Texture2D *texture, UINT slice, uint32_t seed)
{
    D3D11_TEXTURE2D_DESC desc;
    ID3D11Texture2D_GetDesc(texture, &desc);
    Picture picture = picture_new(desc.Format, desc.Width, desc.Height, seed);
    ID3D11DeviceContext4_UpdateSubresource(d3d.context, (ID3D11Resource *)texture,
                                           slice * desc.MipLevels, NULL, picture.bytes,
                                           (UINT)(desc.Width * texel_bytes(desc.Format)), 0);
    free(picture.bytes);
}

Picture d3d_read(D3D d3d, ID3D11Texture2D *texture, UINT slice)
{
    D3D11_TEXTURE2D_DESC desc;
    D3D11_MAPPED_SUBRESOURCE mapped;
    ID3D11Texture2D_GetDesc(texture, &desc);
    UINT subresource = slice * desc.MipLevels;
    desc = texture_desc(desc.Format, desc.Width, desc.Height, 1, 0);
    desc.Usage = D3D11_USAGE_STAGING;
    desc.BindFlags = 0;
    desc.CPUAccessFlags = D3D11_CPU_ACCESS_READ;
    ID3D11Resource *staging = (ID3D11Resource *)texture_new(d3d, desc);
    ID3D11DeviceContext4_CopySubresourceRegion(d3d.context, staging, 0, 0, 0, 0,
                                               (ID3D11Resource *)texture, subresource, NULL);
    CHECK(SUCCEEDED(ID3D11DeviceContext4_Map(d3d.context, staging, 0, D3D11_MAP_READ, 0, &mapped)));

    Picture picture = picture_blank(desc.Format, desc.Width, desc.Height);
    size_t length = desc.Width * texel_bytes(desc.Format);
    for (size_t y = 0; y < picture.size / length; y++)
        memcpy(picture.bytes + y * length, (uint8_t *)mapped.pData + y * mapped.RowPitch, length);
    ID3D11DeviceContext4_Unmap(d3d.context, staging, 0);
    RELEASE(staging);
    return picture;
}

bool d3d_holds(D3D d3d, ID3D11Texture2D *texture, UINT slice, uint32_t seed)
{
    Picture got = d3d_read(d3d, texture, slice);
    return pictures_match(got, picture_new(got.format, got.width, got.height, seed));
}
