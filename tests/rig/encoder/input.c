#include "input.h"

#include "d3d11/d3d.h"
#include "engine.h"

enum { POISON = 0xa5 };

static ID3D11DeviceContext *context_of(ID3D11Texture2D *texture)
{
    ID3D11DeviceContext *context;
    ID3D11Device_GetImmediateContext(device_of(texture), &context);
    ID3D11DeviceContext_Release(context);
    return context;
}

// A copy of the slice as it is after the D3D11 commands given so far, or NULL.
static ID3D11Texture2D *take_snapshot(const Input *input)
{
    D3D11_TEXTURE2D_DESC desc;
    ID3D11Texture2D *snapshot = NULL;
    ID3D11Texture2D_GetDesc(input->texture, &desc);
    desc.MipLevels = desc.ArraySize = 1;
    desc.BindFlags = desc.MiscFlags = 0;
    desc.Usage = D3D11_USAGE_STAGING;
    desc.CPUAccessFlags = D3D11_CPU_ACCESS_READ;
    if (FAILED(ID3D11Device_CreateTexture2D(device_of(input->texture), &desc, NULL, &snapshot)))
        return NULL;
    read_slice_to_encode(context_of(snapshot), (ID3D11Resource *)snapshot,
                         (ID3D11Resource *)input->texture, input->slice);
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

// Waits for a snapshot, and releases it. Returns its top left corner, or NULL.
static uint8_t *read_snapshot(ID3D11Texture2D *snapshot, const Sequence *size)
{
    D3D11_TEXTURE2D_DESC desc;
    D3D11_MAPPED_SUBRESOURCE mapped;
    HRESULT result;
    if (!snapshot)
        return NULL;
    ID3D11DeviceContext *context = context_of(snapshot);
    // A wait inside Map would hold the context's lock, which the chip does not need.
    while ((result = ID3D11DeviceContext_Map(context, (ID3D11Resource *)snapshot, 0, D3D11_MAP_READ,
                                             D3D11_MAP_FLAG_DO_NOT_WAIT, &mapped)) ==
           DXGI_ERROR_WAS_STILL_DRAWING) {
        ID3D11DeviceContext_Flush(context);
        Sleep(1);
    }
    uint8_t *picture = NULL;
    if (SUCCEEDED(result)) {
        picture = allocate(picture_size(size));
        ID3D11Texture2D_GetDesc(snapshot, &desc);
        bool yuv = desc.Format == DXGI_FORMAT_NV12 || desc.Format == DXGI_FORMAT_P010;
        if (!yuv)
            convert_rgb(picture, size, &mapped, &desc);
        for (size_t y = 0; yuv && y < (size_t)size->height / 2 * 3; y++) {
            size_t row = y < size->height ? y : y - size->height + desc.Height;
            memcpy(picture + y * row_size(size), (char *)mapped.pData + row * mapped.RowPitch,
                   row_size(size));
        }
        ID3D11DeviceContext_Unmap(context, (ID3D11Resource *)snapshot, 0);
    }
    ID3D11Texture2D_Release(snapshot);
    return picture;
}

bool input_fits(ID3D11Texture2D *texture, UINT slice, const Sequence *sequence)
{
    D3D11_TEXTURE2D_DESC desc;
    ID3D11Texture2D_GetDesc(texture, &desc);
    // The sequence's size has been rounded up to even.
    return desc.Width + 1 >= sequence->width && desc.Height + 1 >= sequence->height &&
           (desc.Format == DXGI_FORMAT_P010) == (sequence->depth > 8) && slice < desc.ArraySize &&
           desc.MipLevels == 1 && desc.SampleDesc.Count == 1 && desc.Usage == D3D11_USAGE_DEFAULT;
}

bool input_begin(Input *input, ID3D11Texture2D *texture, UINT slice)
{
    *input = (Input){ .texture = texture, .slice = slice };
    input->early = !require(!engine_is_early((ID3D11Resource *)texture, slice), "rig-encoder-early",
                            "an encoder may read slice %u before Vulkan has written it: no work on "
                            "that slice was flushed after the context's Wait",
                            slice);
    input->first = take_snapshot(input);
    return input->first;
}

uint8_t *input_finish(Input *input, const Sequence *sequence)
{
    size_t luma = row_size(sequence) * sequence->height;
    uint8_t *first = read_snapshot(input->first, sequence);
    uint8_t *last = first ? read_snapshot(take_snapshot(input), sequence) : NULL;
    if (last) {
        require(!memcmp(first, last, picture_size(sequence)), "rig-encoder-input-changed",
                "slice %u changed while an encoder had it", input->slice);
        if (input->early)
            memset(first, POISON, picture_size(sequence));
        memcpy(last, first, luma / 2);
        memcpy(last + luma, first + luma, luma / 4);
    }
    free(first);
    *input = (Input){ 0 };
    return last;
}

void input_drop(Input *input)
{
    if (input->first)
        ID3D11Texture2D_Release(input->first);
    *input = (Input){ 0 };
}
