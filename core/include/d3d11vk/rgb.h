// Video as one RGB image: give these as D3D11VkImportParams.rgb.
//
// Direct3D converts the picture in one pass, into a shared texture. That is the same on every GPU,
// and needs neither consent nor d3d11vk-prove.exe. The frame has one image of exactly the crop's
// size, and a `view` of it to sample in VK_IMAGE_LAYOUT_GENERAL. Alpha is 1. The decoder may have
// its slice back as soon as the import returns.
//
// SPDX-License-Identifier: LGPL-2.1-or-later
#ifndef D3D11VK_RGB_H
#define D3D11VK_RGB_H

#include <d3d11vk/common.h>

// Where a chroma sample lies among its four luma samples. The values are FFmpeg's too.
typedef enum D3D11VkChroma {
    D3D11VK_CHROMA_UNKNOWN, // taken to be LEFT
    D3D11VK_CHROMA_LEFT,
    D3D11VK_CHROMA_CENTRE,
    D3D11VK_CHROMA_TOP_LEFT,
    D3D11VK_CHROMA_TOP,
    D3D11VK_CHROMA_BOTTOM_LEFT,
    D3D11VK_CHROMA_BOTTOM,
} D3D11VkChroma;

typedef struct D3D11VkRgbParams {
    // R8G8B8A8_UNORM, which 0 also means; B8G8R8A8_UNORM, R10G10B10A2_UNORM or R16G16B16A16_FLOAT.
    // Each holds signals from 0 to 1, and not linear light.
    DXGI_FORMAT format;
    // If this is set, HDR and wide gamuts are mapped to sRGB, with the tone curve of BT.2390. Any
    // other video, and all video without this, keeps its own primaries and transfer.
    bool sdr;

    // The rest describes the stream.
    bool full_range;
    D3D11VkChroma chroma;
    // The numbers of ITU-T H.273, as streams and FFmpeg have them: 1 is BT.709, 6 is BT.601, 9 is
    // BT.2020, and the transfers 16 and 18 are PQ and HLG. What is 0 or 2 is guessed as players do.
    // A matrix that is not plain YCbCr fails with UNSUPPORTED.
    uint32_t matrix, primaries, transfer;
    // Of PQ video, in cd/m², or 0: its MaxCLL, and its mastering display's peak.
    float content_peak, mastering_peak;

    uint64_t reserved[4];
} D3D11VkRgbParams;

#endif
