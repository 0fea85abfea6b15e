#include "colour.h"

#include <libavutil/csp.h>
#include <libavutil/hwcontext.h>
#include <libavutil/pixdesc.h>

static bool describe_matrix(const AVFrame *frame, float to_rgb[3][4])
{
    // Players agree on this guess for a stream that does not say.
    bool is_hd = frame->width >= 1280 || frame->height > 576;
    enum AVColorSpace space = frame->colorspace;
    if (space == AVCOL_SPC_UNSPECIFIED || space == AVCOL_SPC_RESERVED)
        space = is_hd ? AVCOL_SPC_BT709 : AVCOL_SPC_SMPTE170M;
    const AVLumaCoefficients *luma = av_csp_luma_coeffs_from_avcsp(space);
    if (!luma || space == AVCOL_SPC_RGB || space == AVCOL_SPC_YCGCO || space == AVCOL_SPC_BT2020_CL)
        return false;

    // Deeper samples are in the high bits of a word, which is sampled as a whole.
    const AVHWFramesContext *frames = (AVHWFramesContext *)frame->hw_frames_ctx->data;
    int depth = av_pix_fmt_desc_get(frames->sw_format)->comp[0].depth;
    double step = depth == 8 ? 1 / 255.0 : 256 / 65535.0; // of one 8-bit code
    double whole = (256 - 256.0 / (1 << depth)) * step;
    bool is_full = frame->color_range == AVCOL_RANGE_JPEG;
    double black = is_full ? 0 : 16 * step;
    double y = 1 / (is_full ? whole : 219 * step), c = 2 / (is_full ? whole : 224 * step);

    double kr = av_q2d(luma->cr), kg = av_q2d(luma->cg), kb = av_q2d(luma->cb);
    double cb[] = { 0, -kb * (1 - kb) / kg, 1 - kb }, cr[] = { 1 - kr, -kr * (1 - kr) / kg, 0 };
    for (int i = 0; i < 3; i++) {
        to_rgb[i][0] = (float)y;
        to_rgb[i][1] = (float)(c * cb[i]);
        to_rgb[i][2] = (float)(c * cr[i]);
        to_rgb[i][3] = (float)(-y * black - c * (cb[i] + cr[i]) * 128 * step);
    }
    return true;
}

// How much of primary `index` is in a colour, on a scale that is the same for every colour.
static double share(const AVPrimaryCoefficients *primaries, int index, AVCIExy colour)
{
    const AVCIExy corners[] = { primaries->r, primaries->g, primaries->b };
    AVCIExy a = corners[(index + 1) % 3], b = corners[(index + 2) % 3];
    double x = av_q2d(colour.x), y = av_q2d(colour.y);
    return (av_q2d(a.x) - x) * (av_q2d(b.y) - y) - (av_q2d(b.x) - x) * (av_q2d(a.y) - y);
}

// Each row is scaled so that white stays white.
static void describe_gamut(const AVFrame *frame, float to_bt709[3][4])
{
    const AVColorPrimariesDesc *to = av_csp_primaries_desc_from_id(AVCOL_PRI_BT709);
    const AVColorPrimariesDesc *from = av_csp_primaries_desc_from_id(frame->color_primaries);
    if (!from)
        from = to;
    const AVCIExy corners[] = { from->prim.r, from->prim.g, from->prim.b };
    for (int row = 0; row < 3; row++) {
        for (int i = 0; i < 3; i++) {
            double in_white = share(&from->prim, i, from->wp) / share(&from->prim, i, corners[i]);
            to_bt709[row][i] = (float)(in_white * share(&to->prim, row, corners[i]) /
                                       share(&to->prim, row, from->wp));
        }
    }
}

bool colour_of(const AVFrame *frame, Colour *colour)
{
    // In 256ths of a pixel from the first luma sample, so the middle of a chroma texel is at 128.
    int x = 0, y = 128;
    av_chroma_location_enum_to_pos(&x, &y, frame->chroma_location);
    *colour = (Colour){
        .chroma_shift = { (float)(128 - x) / 512, (float)(128 - y) / 512 },
        .transfer = frame->color_trc == AVCOL_TRC_SMPTE2084      ? TRANSFER_PQ
                    : frame->color_trc == AVCOL_TRC_ARIB_STD_B67 ? TRANSFER_HLG
                                                                 : TRANSFER_SDR,
    };
    describe_gamut(frame, colour->to_bt709);
    return describe_matrix(frame, colour->to_rgb);
}
