// Lossless H.264: every picture is an IDR picture of I_PCM macroblocks.
#ifndef STANDIN_H264_H
#define STANDIN_H264_H

#include "standin.h"

#include <ffnvcodec/nvEncodeAPI.h>

typedef struct Sequence {
    uint32_t width, height; // even
    uint32_t sar_width, sar_height;
    uint32_t rate_numerator, rate_denominator;
    NV_ENC_CONFIG_H264_VUI_PARAMETERS vui;
} Sequence;

// An Annex B byte stream. Its owner frees `bytes`.
typedef struct Stream {
    uint8_t *bytes;
    size_t size, capacity;
    unsigned partial, partial_bits, zeros;
} Stream;

void h264_write_headers(Stream *stream, const Sequence *sequence);
// `nv12` has no padding. Pictures that follow each other need different numbers.
void h264_write_picture(Stream *stream, const Sequence *sequence, const uint8_t *nv12,
                        uint32_t number);

#endif
