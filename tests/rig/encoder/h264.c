// The syntax is that of ITU-T H.264, clause 7.3 and annex E, whose names the comments give.
#include "stream.h"

enum {
    MACROBLOCK = 16,
    NAL_IDR = 5,
    NAL_SPS = 7,
    NAL_PPS = 8,
    PROFILE_HIGH = 100,
    LEVEL = 62,
    SLICE_I = 7,
    I_PCM = 25,
};

static Writer begin_unit(unsigned type)
{
    Writer unit = { 0 };
    put_bits(&unit, 3, 3); // forbidden_zero_bit, nal_ref_idc
    put_bits(&unit, 5, type);
    return unit;
}

static void write_sps(Writer *stream, const Sequence *sequence)
{
    Writer unit = begin_unit(NAL_SPS);
    put_bits(&unit, 8, PROFILE_HIGH);
    put_bits(&unit, 8, 0); // constraint flags
    put_bits(&unit, 8, LEVEL);
    put_ue(&unit, 0);       // seq_parameter_set_id
    put_ue(&unit, 1);       // chroma_format_idc
    put_ue(&unit, 0);       // bit_depth_luma_minus8
    put_ue(&unit, 0);       // bit_depth_chroma_minus8
    put_bits(&unit, 2, 0);  // no transform bypass or scaling matrix
    put_ue(&unit, 0);       // log2_max_frame_num_minus4
    put_ue(&unit, 2);       // pic_order_cnt_type
    put_ue(&unit, 1);       // max_num_ref_frames
    put_flag(&unit, false); // gaps_in_frame_num_value_allowed_flag
    put_ue(&unit, blocks_in(sequence->width, MACROBLOCK) - 1);
    put_ue(&unit, blocks_in(sequence->height, MACROBLOCK) - 1);
    put_bits(&unit, 2, 3); // frame_mbs_only_flag, direct_8x8_inference_flag
    put_crop(&unit, sequence, MACROBLOCK);
    put_flag(&unit, true); // vui_parameters_present_flag
    put_vui_start(&unit, sequence);
    if (put_flag(&unit, sequence->rate_numerator && sequence->rate_denominator)) {
        put_bits(&unit, 32, sequence->rate_denominator);
        put_bits(&unit, 32, 2 * sequence->rate_numerator);
        put_flag(&unit, false); // fixed_frame_rate_flag
    }
    put_bits(&unit, 4, 0); // no HRD of either kind, picture structure or bitstream restriction
    end_unit(stream, &unit);
}

static void write_headers(Writer *stream, const Sequence *sequence)
{
    write_sps(stream, sequence);
    Writer unit = begin_unit(NAL_PPS);
    put_ue(&unit, 0);      // pic_parameter_set_id
    put_ue(&unit, 0);      // seq_parameter_set_id
    put_bits(&unit, 2, 0); // CAVLC, and no order for a bottom field
    for (int i = 0; i < 3; i++)
        put_ue(&unit, 0);  // one slice group, and one reference in each list
    put_bits(&unit, 3, 0); // no weighted prediction
    for (int i = 0; i < 3; i++)
        put_se(&unit, 0);  // the default quantisers
    put_flag(&unit, true); // deblocking_filter_control_present_flag
    put_bits(&unit, 2, 0); // no constrained intra prediction or redundant pictures
    end_unit(stream, &unit);
}

static void write_picture(Writer *stream, const Sequence *sequence, const uint8_t *picture,
                          uint32_t number)
{
    uint32_t total =
        blocks_in(sequence->width, MACROBLOCK) * blocks_in(sequence->height, MACROBLOCK);
    Writer unit = begin_unit(NAL_IDR);
    put_ue(&unit, 0); // first_mb_in_slice
    put_ue(&unit, SLICE_I);
    put_ue(&unit, 0);          // pic_parameter_set_id
    put_bits(&unit, 4, 0);     // frame_num
    put_ue(&unit, number % 2); // idr_pic_id
    put_bits(&unit, 2, 0);     // dec_ref_pic_marking
    put_se(&unit, 0);          // slice_qp_delta
    put_ue(&unit, 1);          // disable_deblocking_filter_idc
    for (uint32_t i = 0; i < total; i++) {
        put_ue(&unit, I_PCM);
        put_pcm_block(&unit, sequence, picture, MACROBLOCK, i);
    }
    end_unit(stream, &unit);
}

const Syntax h264_syntax = { write_headers, write_picture };
