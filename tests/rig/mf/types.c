// Media types, and what the stream says because of them.
#include "mf.h"

enum { MAX_SIZE = 4096, UNSPECIFIED_FORMAT = 5, UNSPECIFIED = 2 };

typedef struct Pair {
    uint32_t high, low;
} Pair;

// Zeroes if the type lacks it.
static Pair get_pair(IMFMediaType *type, const GUID *key)
{
    UINT64 both = 0;
    IMFMediaType_GetUINT64(type, key, &both);
    return (Pair){ (uint32_t)(both >> 32), (uint32_t)both };
}

static bool is_video(IMFMediaType *type, const GUID *wanted)
{
    GUID major, subtype;
    return SUCCEEDED(IMFMediaType_GetGUID(type, &MF_MT_MAJOR_TYPE, &major)) &&
           SUCCEEDED(IMFMediaType_GetGUID(type, &MF_MT_SUBTYPE, &subtype)) &&
           IsEqualGUID(&major, &MFMediaType_Video) && IsEqualGUID(&subtype, wanted);
}

static uint8_t code_point(IMFMediaType *type, const GUID *key, const uint8_t *table, size_t length)
{
    UINT32 value = 0;
    IMFMediaType_GetUINT32(type, key, &value);
    return value < length && table[value] ? table[value] : UNSPECIFIED;
}

static Colour colour_of(IMFMediaType *type)
{
    static const uint8_t primaries[] = { [MFVideoPrimaries_BT709] = 1,
                                         [MFVideoPrimaries_BT470_2_SysBG] = 5,
                                         [MFVideoPrimaries_SMPTE170M] = 6,
                                         [MFVideoPrimaries_BT2020] = 9 };
    static const uint8_t transfers[] = { [MFVideoTransFunc_709] = 1,
                                         [MFVideoTransFunc_sRGB] = 13,
                                         [MFVideoTransFunc_2084] = 16,
                                         [MFVideoTransFunc_HLG] = 18 };
    static const uint8_t matrices[] = { [MFVideoTransferMatrix_BT709] = 1,
                                        [MFVideoTransferMatrix_BT601] = 6,
                                        [MFVideoTransferMatrix_BT2020_10] = 9 };
    UINT32 range = MFNominalRange_Unknown;
    IMFMediaType_GetUINT32(type, &MF_MT_VIDEO_NOMINAL_RANGE, &range);
    Colour colour = {
        .format = UNSPECIFIED_FORMAT,
        .full_range = range == MFNominalRange_0_255,
        .primaries = code_point(type, &MF_MT_VIDEO_PRIMARIES, primaries, sizeof(primaries)),
        .transfer = code_point(type, &MF_MT_TRANSFER_FUNCTION, transfers, sizeof(transfers)),
        .matrix = code_point(type, &MF_MT_YUV_MATRIX, matrices, sizeof(matrices)),
    };
    colour.described = colour.primaries != UNSPECIFIED || colour.transfer != UNSPECIFIED ||
                       colour.matrix != UNSPECIFIED;
    colour.signalled = colour.described || range != MFNominalRange_Unknown;
    return colour;
}

HRESULT copy_type(IMFMediaType *type, IMFMediaType **out)
{
    HRESULT result = type ? platform.MFCreateMediaType(out) : MF_E_TRANSFORM_TYPE_NOT_SET;
    return FAILED(result) ? result : IMFMediaType_CopyAllItems(type, (IMFAttributes *)*out);
}

HRESULT offer_type(Transform *self, bool input, DWORD index, IMFMediaType **out)
{
    if (input && !self->output_type)
        return MF_E_TRANSFORM_TYPE_NOT_SET;
    HRESULT result = index ? MF_E_NO_MORE_TYPES : platform.MFCreateMediaType(out);
    if (FAILED(result))
        return result;
    IMFMediaType_SetGUID(*out, &MF_MT_MAJOR_TYPE, &MFMediaType_Video);
    return IMFMediaType_SetGUID(*out, &MF_MT_SUBTYPE,
                                input ? &MFVideoFormat_NV12 : self->kind->subtype);
}

HRESULT set_input_type(Transform *self, IMFMediaType *type, DWORD flags)
{
    if (!self->output_type)
        return MF_E_TRANSFORM_TYPE_NOT_SET;
    Pair size = get_pair(type, &MF_MT_FRAME_SIZE);
    if (!is_video(type, &MFVideoFormat_NV12) || size.high != self->sequence.width ||
        size.low != self->sequence.height)
        return MF_E_INVALIDMEDIATYPE;
    if (flags & MFT_SET_TYPE_TEST_ONLY)
        return S_OK;
    RELEASE(self->input_type);
    return copy_type(type, &self->input_type);
}

HRESULT set_output_type(Transform *self, IMFMediaType *type, DWORD flags)
{
    Pair size = get_pair(type, &MF_MT_FRAME_SIZE), rate = get_pair(type, &MF_MT_FRAME_RATE);
    Pair aspect = get_pair(type, &MF_MT_PIXEL_ASPECT_RATIO);
    if (!is_video(type, self->kind->subtype) || !size.high || !size.low || !rate.high ||
        !rate.low || (size.high | size.low) % 2 || max(size.high, size.low) > MAX_SIZE)
        return MF_E_INVALIDMEDIATYPE;
    if (flags & MFT_SET_TYPE_TEST_ONLY)
        return S_OK;
    if (self->held_count)
        return MF_E_TRANSFORM_CANNOT_CHANGE_MEDIATYPE_WHILE_PROCESSING;
    if (size.high != self->sequence.width || size.low != self->sequence.height)
        RELEASE(self->input_type);
    RELEASE(self->output_type);
    HRESULT result = copy_type(type, &self->output_type);
    if (FAILED(result))
        return result;

    self->sequence = (Sequence){ .syntax = self->kind->syntax,
                                 .width = size.high,
                                 .height = size.low,
                                 .depth = 8,
                                 .rate_numerator = rate.high,
                                 .rate_denominator = rate.low,
                                 .colour = colour_of(type) };
    set_sample_aspect(&self->sequence, aspect.high, aspect.low);
    Writer headers = { 0 };
    self->sequence.syntax->write_headers(&headers, &self->sequence);
    result = IMFMediaType_SetBlob(self->output_type, &MF_MT_MPEG_SEQUENCE_HEADER, headers.bytes,
                                  (UINT32)written(&headers).size);
    free(headers.bytes);
    return result;
}
