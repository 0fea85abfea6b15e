// The encoder's view of a texture.
#include "nvenc.h"

static ID3D11DeviceContext *context_of(const Session *session)
{
    ID3D11DeviceContext *context;
    ID3D11Device_GetImmediateContext(session->device, &context);
    ID3D11DeviceContext_Release(context);
    return context;
}

ID3D11Texture2D *snapshot_take(const Session *session, const Resource *resource)
{
    D3D11_TEXTURE2D_DESC desc;
    ID3D11Texture2D *snapshot = NULL;
    ID3D11Texture2D_GetDesc(resource->texture, &desc);
    desc.MipLevels = desc.ArraySize = 1;
    desc.BindFlags = desc.MiscFlags = 0;
    desc.Usage = D3D11_USAGE_STAGING;
    desc.CPUAccessFlags = D3D11_CPU_ACCESS_READ;
    if (FAILED(ID3D11Device_CreateTexture2D(session->device, &desc, NULL, &snapshot)))
        return NULL;
    read_slice_to_encode(context_of(session), (ID3D11Resource *)snapshot,
                         (ID3D11Resource *)resource->texture, resource->slice);
    return snapshot;
}

// To BT.601 in the limited range, which is what FFmpeg says that NVENC makes of RGB.
static void convert_rgb(uint8_t *nv12, const Sequence *size, const D3D11_MAPPED_SUBRESOURCE *rgb,
                        const D3D11_TEXTURE2D_DESC *desc)
{
    size_t red = desc->Format == DXGI_FORMAT_R8G8B8A8_UNORM ? 0 : 2;
    for (size_t y = 0; y < size->height; y += 2) {
        uint8_t *chroma = nv12 + (size->height + y / 2) * size->width;
        for (size_t x = 0; x < size->width; x += 2) {
            double blueness = 0, redness = 0;
            for (size_t i = 0; i < 4; i++) {
                const uint8_t *pixel = (const uint8_t *)rgb->pData +
                                       min(y + i / 2, desc->Height - 1) * rgb->RowPitch +
                                       min(x + i % 2, desc->Width - 1) * 4;
                double luma = 0.299 * pixel[red] + 0.587 * pixel[1] + 0.114 * pixel[2 - red];
                nv12[(y + i / 2) * size->width + x + i % 2] = (uint8_t)(16.5 + luma * 219 / 255);
                blueness += (pixel[2 - red] - luma) / 1.772 / 4;
                redness += (pixel[red] - luma) / 1.402 / 4;
            }
            chroma[x] = (uint8_t)(128.5 + blueness * 224 / 255);
            chroma[x + 1] = (uint8_t)(128.5 + redness * 224 / 255);
        }
    }
}

uint8_t *snapshot_read(const Session *session, ID3D11Texture2D *snapshot)
{
    const Sequence *size = &session->sequence;
    ID3D11DeviceContext *context = context_of(session);
    D3D11_TEXTURE2D_DESC desc;
    D3D11_MAPPED_SUBRESOURCE mapped;
    HRESULT result;
    if (!snapshot)
        return NULL;
    // A wait inside Map would hold the context's lock, which the chip does not need.
    while ((result = ID3D11DeviceContext_Map(context, (ID3D11Resource *)snapshot, 0, D3D11_MAP_READ,
                                             D3D11_MAP_FLAG_DO_NOT_WAIT, &mapped)) ==
           DXGI_ERROR_WAS_STILL_DRAWING) {
        ID3D11DeviceContext_Flush(context);
        Sleep(1);
    }
    uint8_t *nv12 = NULL;
    if (SUCCEEDED(result)) {
        nv12 = allocate(picture_bytes(DXGI_FORMAT_NV12, size->width, size->height));
        ID3D11Texture2D_GetDesc(snapshot, &desc);
        if (desc.Format != DXGI_FORMAT_NV12)
            convert_rgb(nv12, size, &mapped, &desc);
        for (size_t y = 0; desc.Format == DXGI_FORMAT_NV12 && y < (size_t)size->height / 2 * 3;
             y++) {
            size_t row = y < size->height ? y : y - size->height + desc.Height;
            memcpy(nv12 + y * size->width, (char *)mapped.pData + row * mapped.RowPitch,
                   size->width);
        }
        ID3D11DeviceContext_Unmap(context, (ID3D11Resource *)snapshot, 0);
    }
    ID3D11Texture2D_Release(snapshot);
    return nv12;
}
