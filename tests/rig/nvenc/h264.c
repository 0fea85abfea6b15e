// The syntax is that of ITU-T H.264, clause 7.3 and annex E, whose names the comments give.
#include "h264.h"

enum {
    MACROBLOCK = 16,
    NAL_IDR = 5,
    NAL_SPS = 7,
    NAL_PPS = 8,
    PROFILE_HIGH = 100,
    LEVEL = 62,
    EXTENDED_SAR = 255,
    SLICE_I = 7,
    I_PCM = 25,
};

static void append(Stream *stream, uint8_t byte)
{
    if (stream->size == stream->capacity) {
        stream->capacity = 2 * stream->capacity + 256;
        uint8_t *bytes = realloc(stream->bytes, stream->capacity);
        if (!bytes)
            abort();
        stream->bytes = bytes;
    }
    stream->bytes[stream->size++] = byte;
}

// Nothing inside a NAL unit may look like a start code.
static void put_byte(Stream *stream, uint8_t byte)
{
    if (stream->zeros == 2 && byte <= 3) {
        append(stream, 3);
        stream->zeros = 0;
    }
    append(stream, byte);
    stream->zeros = byte ? 0 : stream->zeros + 1;
}

static void put(Stream *stream, unsigned bits, uint32_t value)
{
    while (bits--) {
        stream->partial = stream->partial << 1 | (value >> bits & 1);
        if (++stream->partial_bits == 8) {
            put_byte(stream, (uint8_t)stream->partial);
            stream->partial = stream->partial_bits = 0;
        }
    }
}

static bool put_flag(Stream *stream, bool flag)
{
    put(stream, 1, flag);
    return flag;
}

// A signed 0 is written alike.
static void put_golomb(Stream *stream, uint32_t value)
{
    unsigned zeros = 31 - (unsigned)__builtin_clz(value + 1);
    put(stream, zeros, 0);
    put(stream, zeros + 1, value + 1);
}

static void align(Stream *stream)
{
    put(stream, (8 - stream->partial_bits) % 8, 0);
}

static void begin_unit(Stream *stream, unsigned type)
{
    for (int i = 0; i < 4; i++)
        append(stream, i == 3);
    stream->zeros = 0;
    put(stream, 3, 3); // forbidden_zero_bit, nal_ref_idc
    put(stream, 5, type);
}

static void end_unit(Stream *stream)
{
    put_flag(stream, true);
    align(stream);
}

static uint32_t macroblocks(uint32_t pixels)
{
    return (pixels + MACROBLOCK - 1) / MACROBLOCK;
}

static void write_vui(Stream *stream, const Sequence *sequence)
{
    const NV_ENC_CONFIG_H264_VUI_PARAMETERS *vui = &sequence->vui;
    if (put_flag(stream, sequence->sar_width)) {
        put(stream, 8, EXTENDED_SAR);
        put(stream, 16, sequence->sar_width);
        put(stream, 16, sequence->sar_height);
    }
    put_flag(stream, false); // overscan_info_present_flag
    if (put_flag(stream, vui->videoSignalTypePresentFlag)) {
        put(stream, 3, vui->videoFormat);
        put_flag(stream, vui->videoFullRangeFlag);
        if (put_flag(stream, vui->colourDescriptionPresentFlag)) {
            put(stream, 8, vui->colourPrimaries);
            put(stream, 8, vui->transferCharacteristics);
            put(stream, 8, vui->colourMatrix);
        }
    }
    if (put_flag(stream, vui->chromaSampleLocationFlag)) {
        put_golomb(stream, vui->chromaSampleLocationTop);
        put_golomb(stream, vui->chromaSampleLocationBot);
    }
    if (put_flag(stream, sequence->rate_numerator && sequence->rate_denominator)) {
        put(stream, 32, sequence->rate_denominator);
        put(stream, 32, 2 * sequence->rate_numerator);
        put_flag(stream, false); // fixed_frame_rate_flag
    }
    put(stream, 4, 0); // no HRD of either kind, picture structure or bitstream restriction
}

static void write_sps(Stream *stream, const Sequence *sequence)
{
    uint32_t columns = macroblocks(sequence->width), rows = macroblocks(sequence->height);
    begin_unit(stream, NAL_SPS);
    put(stream, 8, PROFILE_HIGH);
    put(stream, 8, 0); // constraint flags
    put(stream, 8, LEVEL);
    put_golomb(stream, 0);   // seq_parameter_set_id
    put_golomb(stream, 1);   // chroma_format_idc
    put_golomb(stream, 0);   // bit_depth_luma_minus8
    put_golomb(stream, 0);   // bit_depth_chroma_minus8
    put(stream, 2, 0);       // no transform bypass or scaling matrix
    put_golomb(stream, 0);   // log2_max_frame_num_minus4
    put_golomb(stream, 2);   // pic_order_cnt_type
    put_golomb(stream, 1);   // max_num_ref_frames
    put_flag(stream, false); // gaps_in_frame_num_value_allowed_flag
    put_golomb(stream, columns - 1);
    put_golomb(stream, rows - 1);
    put(stream, 2, 3); // frame_mbs_only_flag, direct_8x8_inference_flag
    if (put_flag(stream, (sequence->width | sequence->height) % MACROBLOCK)) {
        put_golomb(stream, 0);
        put_golomb(stream, (columns * MACROBLOCK - sequence->width) / 2);
        put_golomb(stream, 0);
        put_golomb(stream, (rows * MACROBLOCK - sequence->height) / 2);
    }
    put_flag(stream, true); // vui_parameters_present_flag
    write_vui(stream, sequence);
    end_unit(stream);
}

void h264_write_headers(Stream *stream, const Sequence *sequence)
{
    write_sps(stream, sequence);
    begin_unit(stream, NAL_PPS);
    put_golomb(stream, 0); // pic_parameter_set_id
    put_golomb(stream, 0); // seq_parameter_set_id
    put(stream, 2, 0);     // CAVLC, and no order for a bottom field
    for (int i = 0; i < 3; i++)
        put_golomb(stream, 0); // one slice group, and one reference in each list
    put(stream, 3, 0);         // no weighted prediction
    for (int i = 0; i < 3; i++)
        put_golomb(stream, 0); // the default quantisers
    put_flag(stream, true);    // deblocking_filter_control_present_flag
    put(stream, 2, 0);         // no constrained intra prediction or redundant pictures
    end_unit(stream);
}

// Beyond the picture, its edge is repeated.
static void write_block(Stream *stream, const Sequence *sequence, const uint8_t *plane,
                        unsigned shift, uint32_t column, uint32_t row)
{
    uint32_t side = MACROBLOCK >> shift;
    for (uint32_t y = row * side; y < (row + 1) * side; y++) {
        const uint8_t *line =
            plane + (size_t)min(y, (sequence->height >> shift) - 1) * sequence->width;
        for (uint32_t x = column * side; x < (column + 1) * side; x++)
            put_byte(stream, line[min(x, (sequence->width >> shift) - 1) << shift]);
    }
}

void h264_write_picture(Stream *stream, const Sequence *sequence, const uint8_t *nv12,
                        uint32_t number)
{
    const uint8_t *chroma = nv12 + (size_t)sequence->width * sequence->height;
    begin_unit(stream, NAL_IDR);
    put_golomb(stream, 0); // first_mb_in_slice
    put_golomb(stream, SLICE_I);
    put_golomb(stream, 0);          // pic_parameter_set_id
    put(stream, 4, 0);              // frame_num
    put_golomb(stream, number % 2); // idr_pic_id
    put(stream, 2, 0);              // dec_ref_pic_marking
    put_golomb(stream, 0);          // slice_qp_delta
    put_golomb(stream, 1);          // disable_deblocking_filter_idc
    for (uint32_t row = 0; row < macroblocks(sequence->height); row++) {
        for (uint32_t column = 0; column < macroblocks(sequence->width); column++) {
            put_golomb(stream, I_PCM);
            align(stream);
            write_block(stream, sequence, nv12, 0, column, row);
            write_block(stream, sequence, chroma, 1, column, row);
            write_block(stream, sequence, chroma + 1, 1, column, row);
        }
    }
    end_unit(stream);
}
