#include "routes/rgb.h"

#include "colour/arithmetic.h"
#include "routes/views.h"

// The numbers of ITU-T H.273.
enum { BT709 = 1, UNSPECIFIED = 2, BT601 = 6, BT2020 = 9, SRGB = 13, PQ = 16, HLG = 18 };

// Kr and Kb.
static const double MATRICES[][2] = {
    [BT709] = { 0.2126, 0.0722 }, [4] = { 0.30, 0.11 },   [5] = { 0.299, 0.114 },
    [BT601] = { 0.299, 0.114 },   [7] = { 0.212, 0.087 }, [BT2020] = { 0.2627, 0.0593 },
};

// Those that are wider than sRGB's, and then sRGB's own.
static const Primaries PRIMARIES[] = {
    [8] = { { 0.310, 0.316 }, { { 0.681, 0.319 }, { 0.243, 0.692 }, { 0.145, 0.049 } } },
    [BT2020] = { { 0.3127, 0.3290 }, { { 0.708, 0.292 }, { 0.170, 0.797 }, { 0.131, 0.046 } } },
    [10] = { { 1 / 3.0, 1 / 3.0 }, { { 1, 0 }, { 0, 1 }, { 0, 0 } } },
    [11] = { { 0.314, 0.351 }, { { 0.680, 0.320 }, { 0.265, 0.690 }, { 0.150, 0.060 } } },
    [12] = { { 0.3127, 0.3290 }, { { 0.680, 0.320 }, { 0.265, 0.690 }, { 0.150, 0.060 } } },
    [BT709] = { { 0.3127, 0.3290 }, { { 0.640, 0.330 }, { 0.300, 0.600 }, { 0.150, 0.060 } } },
};

// The curves of BT.601, BT.709, BT.2020 and SMPTE 240M are cameras'. BT.1886 displays them.
static const float GAMMAS[] = {
    2.4f,        2.4f,        2.4f,       [4] = 2.2f,  [5] = 2.8f,  [6] = 2.4f, [7] = 2.4f, [8] = 1,
    [11] = 2.4f, [12] = 2.4f, [SRGB] = 1, [14] = 2.4f, [15] = 2.4f, [PQ] = 1,   [HLG] = 1,
};

// In luma samples from the first of the four.
static const float SITES[][2] = {
    [D3D11VK_CHROMA_UNKNOWN] = { 0, 0.5f },   [D3D11VK_CHROMA_LEFT] = { 0, 0.5f },
    [D3D11VK_CHROMA_CENTRE] = { 0.5f, 0.5f }, [D3D11VK_CHROMA_TOP_LEFT] = { 0, 0 },
    [D3D11VK_CHROMA_TOP] = { 0.5f, 0 },       [D3D11VK_CHROMA_BOTTOM_LEFT] = { 0, 1 },
    [D3D11VK_CHROMA_BOTTOM] = { 0.5f, 1 },
};

D3D11VkResult dv_rgb_format(const D3D11VkRgbParams *params, const D3D11_TEXTURE2D_DESC *desc,
                            DXGI_FORMAT *format)
{
    *format = params->format ? params->format : DXGI_FORMAT_R8G8B8A8_UNORM;
    const D3D11VkFormat *known = d3d11vk_format(*format);
    // Not every driver shares the last.
    if (!known || known->plane_count > 1 || *format == DXGI_FORMAT_R16G16B16A16_UNORM) {
        return FAIL(INVALID, "DXGI format %d is not 8-bit, 10-bit or half-float RGB", (int)*format);
    }
    if (d3d11vk_format(desc->Format)->plane_count == 1)
        return FAIL(INVALID, "the texture is RGB already; import it with D3D11VK_IMPORT_ORDINARY");
    return D3D11VK_OK;
}

static bool is_unknown(uint32_t number)
{
    return !number || number == UNSPECIFIED;
}

static D3D11VkResult add_sdr(const D3D11VkRgbParams *params, Conversion *conversion)
{
    uint32_t transfer = params->transfer, primaries = params->primaries;
    Curve curve = transfer == PQ     ? CURVE_PQ
                  : transfer == HLG  ? CURVE_HLG
                  : transfer == SRGB ? CURVE_SRGB
                                     : CURVE_POWER;
    // Only HDR10 has that metadata, and some containers name no more than the matrix.
    if (is_unknown(transfer) && params->matrix == BT2020 &&
        (params->content_peak > 0 || params->mastering_peak > 0))
        curve = CURVE_PQ;
    if (is_unknown(primaries) && (curve >= CURVE_PQ || params->matrix == BT2020))
        primaries = BT2020;
    if (primaries >= COUNT_OF(PRIMARIES) || PRIMARIES[primaries].white[0] <= 0)
        primaries = BT709;
    if (curve < CURVE_PQ && primaries == BT709)
        return D3D11VK_OK;
    if (transfer >= COUNT_OF(GAMMAS) || GAMMAS[transfer] <= 0)
        return FAIL(UNSUPPORTED, "transfer %u of H.273 cannot be converted to SDR", transfer);

    DrawConstants *constants = &conversion->constants;
    float gamut[3][3];
    dv_colour_gamut(&PRIMARIES[primaries], &PRIMARIES[BT709], gamut);
    for (int i = 0; i < 3; i++)
        memcpy(constants->gamut[i], gamut[i], sizeof(gamut[i]));
    constants->curve = curve;
    constants->gamma = GAMMAS[transfer];
    constants->peak = dv_colour_peak(curve, params->content_peak, params->mastering_peak);
    conversion->shader = SHADER_SDR;
    return D3D11VK_OK;
}

D3D11VkResult dv_rgb_conversion(const D3D11VkRgbParams *params, DXGI_FORMAT source,
                                D3D11VkRect crop, Conversion *conversion)
{
    uint32_t matrix = params->matrix;
    if (is_unknown(matrix)) {
        matrix = params->primaries == BT2020               ? BT2020
                 : crop.width >= 1280 || crop.height > 576 ? BT709
                                                           : BT601;
    }
    if (matrix >= COUNT_OF(MATRICES) || MATRICES[matrix][0] <= 0)
        return FAIL(UNSUPPORTED, "matrix %u of H.273 is not plain YCbCr", matrix);
    if ((unsigned)params->chroma >= COUNT_OF(SITES))
        return FAIL(INVALID, "there is no chroma position %d", (int)params->chroma);

    uint32_t depth = source == DXGI_FORMAT_NV12 ? 8 : source == DXGI_FORMAT_P010 ? 10 : 16;
    uint32_t limits[] = { crop.x / 2, crop.y / 2, (crop.x + crop.width - 1) / 2,
                          (crop.y + crop.height - 1) / 2 };
    DrawConstants *constants = &conversion->constants;
    *conversion = (Conversion){
        SHADER_RGB,
        { .from_x = crop.x, .from_y = crop.y, .width = crop.width, .height = crop.height }
    };
    for (int i = 0; i < 4; i++)
        constants->chroma_limits[i] = (float)limits[i];
    memcpy(constants->chroma_site, SITES[params->chroma], sizeof(constants->chroma_site));
    dv_colour_decoding(
        (Coding){ MATRICES[matrix][0], MATRICES[matrix][1], depth, params->full_range },
        constants->to_rgb);
    return params->sdr ? add_sdr(params, conversion) : D3D11VK_OK;
}

void dv_rgb_draw(const Stage *stage, Place place, ID3D11RenderTargetView *target)
{
    const PlaneViews *slice = dv_views_begin(stage->stream, place, false);
    Draw draw = { { slice[0].source, slice[1].source }, target, stage->conversion->constants };
    dv_draw(stage->stream->bridge, stage->conversion->shader, &draw, 1);
}
