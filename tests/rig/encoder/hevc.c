// The syntax is that of ITU-T H.265, clause 7.3 and annex E, whose names the comments give. Each
// coding tree block is one coding unit, and cannot be split.
#include "stream.h"

enum {
    LOG2_BLOCK = 5,
    BLOCK = 1 << LOG2_BLOCK,
    NAL_IDR = 20,
    NAL_VPS = 32,
    NAL_SPS = 33,
    NAL_PPS = 34,
    PROFILE_MAIN = 1,
    PROFILE_MAIN_10 = 2,
    LEVEL = 186,
    SLICE_I = 2,
    FULL_RANGE = 510, // of the arithmetic decoder, as it starts
};

static Writer begin_unit(unsigned type)
{
    Writer unit = { 0 };
    put_bits(&unit, 7, type);
    put_bits(&unit, 9, 1); // nuh_layer_id, nuh_temporal_id_plus1
    return unit;
}

static void put_profile(Writer *unit, const Sequence *sequence)
{
    unsigned idc = sequence->depth > 8 ? PROFILE_MAIN_10 : PROFILE_MAIN;
    put_bits(unit, 8, idc); // after the profile space and the tier
    put_bits(unit, 32, 0x80000000 >> idc | 0x80000000 >> PROFILE_MAIN_10);
    put_bits(unit, 4, 9); // progressive, and only frames
    put_bits(unit, 44, 0);
    put_bits(unit, 8, LEVEL);
}

static void put_buffering(Writer *unit)
{
    put_flag(unit, true); // sub_layer_ordering_info_present_flag
    for (int i = 0; i < 3; i++)
        put_ue(unit, 0); // one picture, no reordering and no limit to the latency
}

static void write_vps(Writer *stream, const Sequence *sequence)
{
    Writer unit = begin_unit(NAL_VPS);
    put_bits(&unit, 6, 3);  // the id, and a base layer that is internal and available
    put_bits(&unit, 10, 1); // one layer, one sub-layer, vps_temporal_id_nesting_flag
    put_bits(&unit, 16, 0xffff);
    put_profile(&unit, sequence);
    put_buffering(&unit);
    put_bits(&unit, 6, 0); // vps_max_layer_id
    put_ue(&unit, 0);      // vps_num_layer_sets_minus1
    put_bits(&unit, 2, 0); // no timing or extension
    end_unit(stream, &unit);
}

static void put_vui(Writer *unit, const Sequence *sequence)
{
    put_vui_start(unit, sequence);
    put_bits(unit, 4, 0); // no neutral chroma, fields, information on them, or display window
    if (put_flag(unit, sequence->rate_numerator && sequence->rate_denominator)) {
        put_bits(unit, 32, sequence->rate_denominator);
        put_bits(unit, 32, sequence->rate_numerator);
        put_bits(unit, 2, 0); // no time from the picture order count, and no HRD
    }
    put_flag(unit, false); // bitstream_restriction_flag
}

static void write_sps(Writer *stream, const Sequence *sequence)
{
    Writer unit = begin_unit(NAL_SPS);
    put_bits(&unit, 8, 1); // the VPS, one sub-layer, sps_temporal_id_nesting_flag
    put_profile(&unit, sequence);
    put_ue(&unit, 0); // sps_seq_parameter_set_id
    put_ue(&unit, 1); // chroma_format_idc
    put_ue(&unit, blocks_in(sequence->width, BLOCK) * BLOCK);
    put_ue(&unit, blocks_in(sequence->height, BLOCK) * BLOCK);
    put_crop(&unit, sequence, BLOCK);
    put_ue(&unit, sequence->depth - 8);
    put_ue(&unit, sequence->depth - 8);
    put_ue(&unit, 0); // log2_max_pic_order_cnt_lsb_minus4
    put_buffering(&unit);
    put_ue(&unit, LOG2_BLOCK - 3); // the least coding block,
    put_ue(&unit, 0);              // which is the greatest too
    put_ue(&unit, 0);              // the least transform block
    put_ue(&unit, LOG2_BLOCK - 2); // and the greatest
    put_ue(&unit, 0);              // max_transform_hierarchy_depth_inter
    put_ue(&unit, 0);              // max_transform_hierarchy_depth_intra
    put_bits(&unit, 3, 0);         // no scaling lists, asymmetric partitions or SAO
    put_flag(&unit, true);         // pcm_enabled_flag
    put_bits(&unit, 4, sequence->depth - 1);
    put_bits(&unit, 4, sequence->depth - 1);
    put_ue(&unit, LOG2_BLOCK - 3); // the least PCM block,
    put_ue(&unit, 0);              // which is the greatest too
    put_flag(&unit, true);         // pcm_loop_filter_disabled_flag
    put_ue(&unit, 0);              // num_short_term_ref_pic_sets
    put_bits(&unit, 3, 0);         // no long-term pictures, temporal vectors or strong smoothing
    put_flag(&unit, true);         // vui_parameters_present_flag
    put_vui(&unit, sequence);
    put_flag(&unit, false); // sps_extension_present_flag
    end_unit(stream, &unit);
}

static void write_headers(Writer *stream, const Sequence *sequence)
{
    write_vps(stream, sequence);
    write_sps(stream, sequence);
    Writer unit = begin_unit(NAL_PPS);
    put_ue(&unit, 0);       // pps_pic_parameter_set_id
    put_ue(&unit, 0);       // pps_seq_parameter_set_id
    put_bits(&unit, 7, 0);  // dependent_slice_segments_enabled_flag to cabac_init_present_flag
    put_ue(&unit, 0);       // one reference in the first list,
    put_ue(&unit, 0);       // and in the second
    put_se(&unit, 0);       // init_qp_minus26
    put_bits(&unit, 3, 0);  // constrained_intra_pred_flag to cu_qp_delta_enabled_flag
    put_se(&unit, 0);       // pps_cb_qp_offset
    put_se(&unit, 0);       // pps_cr_qp_offset
    put_bits(&unit, 10, 0); // from the slices' chroma offsets to lists_modification_present_flag
    put_ue(&unit, 0);       // log2_parallel_merge_level_minus2
    put_bits(&unit, 2, 0);  // no extension of either kind
    end_unit(stream, &unit);
}

// The arithmetic decoder starts anew after each block's samples, and reads nine bits. Before the
// next samples it meets only end_of_slice_segment_flag, as 0; part_mode, as the more probable
// symbol; and pcm_flag, as 1. None of them renormalises, so the nine bits are the odd number among
// the top two of the range that is left.
static uint32_t code_of_block(uint32_t index)
{
    // rangeTabLps for a range over 447. At a QP of 26 part_mode's context starts in state 0.
    static const uint8_t less_probable[] = {
        240, 227, 216, 205, 195, 185, 175, 166, 158, 150, 142, 135, 128, 122, 116, 110,
        104, 99,  94,  89,  85,  80,  76,  72,  69,  65,  62,  59,  56,  53,  50,  48,
        45,  43,  41,  39,  37,  35,  33,  31,  30,  28,  27,  25,  24,  23,  22,  21,
        20,  19,  18,  17,  16,  15,  14,  14,  13,  12,  12,  11,  11,  10,  9,
    };
    uint32_t range = FULL_RANGE - (index ? 2 : 0);
    return (range - less_probable[min(index, COUNT_OF(less_probable) - 1)] - 2) | 1;
}

static void write_picture(Writer *stream, const Sequence *sequence, const uint8_t *picture,
                          uint32_t number)
{
    uint32_t total = blocks_in(sequence->width, BLOCK) * blocks_in(sequence->height, BLOCK);
    Writer unit = begin_unit(NAL_IDR);
    put_bits(&unit, 2, 2); // first_slice_segment_in_pic_flag, no_output_of_prior_pics_flag
    put_ue(&unit, 0);      // slice_pic_parameter_set_id
    put_ue(&unit, SLICE_I);
    put_se(&unit, 0);      // slice_qp_delta
    put_flag(&unit, true); // alignment_bit_equal_to_one
    put_alignment(&unit);
    for (uint32_t i = 0; i < total; i++) {
        put_bits(&unit, 9, code_of_block(i));
        put_pcm_block(&unit, sequence, picture, BLOCK, i);
    }
    // end_of_slice_segment_flag, as 1. The ninth bit is the stop bit.
    put_bits(&unit, 8, (FULL_RANGE - 2) >> 1);
    end_unit(stream, &unit);
}

const Syntax hevc_syntax = { write_headers, write_picture };
