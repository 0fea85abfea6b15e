// H.264. The slices go to the software as they are, behind parameter sets that are written anew.
// The numbers are those of the standard's sections.
#include "software.h"

enum { NAL_SPS = 0x67, NAL_PPS = 0x68, PROFILE_HIGH = 100, LEVEL = 52, SLICE_B = 1 };

static void *create(void)
{
    return software_create(AV_CODEC_ID_H264);
}

static void describe(const void *parameters, Heading *heading)
{
    const DXVA_PicParams_H264 *p = parameters;
    unsigned field = p->CurrPic.AssociatedFlag ? FIELD_BOTTOM : FIELD_TOP;
    *heading = (Heading){
        .index = p->CurrPic.Index7Bits,
        .report = p->StatusReportFeedbackNumber,
        .intra = p->IntraPicFlag,
        .name = { p->field_pic_flag ? field : FIELDS_BOTH,
                  { p->CurrFieldOrderCnt[0], p->CurrFieldOrderCnt[1] } },
    };
    for (unsigned i = 0; i < COUNT_OF(p->RefFrameList); i++) {
        unsigned fields = p->UsedForReferenceFlags >> 2 * i & FIELDS_BOTH;
        if (!fields || (p->NonExistingFrameFlags >> i & 1))
            continue;
        heading->references[heading->reference_count++] = (Reference){
            .index = p->RefFrameList[i].Index7Bits,
            .name = { fields, { p->FieldOrderCntList[i][0], p->FieldOrderCntList[i][1] } },
            .may_be_renamed =
                p->UsedForReferenceFlags >> 2 * i == fields && i == 0 && p->FrameNumList[i] == 0,
        };
    }
}

// 7.3.2.1.1
static void write_sps(Writer *w, const DXVA_PicParams_H264 *p)
{
    put_bits(w, 8, NAL_SPS);
    put_bits(w, 24, PROFILE_HIGH << 16 | LEVEL);
    put_ue(w, 0);
    put_ue(w, p->chroma_format_idc);
    put_ue(w, p->bit_depth_luma_minus8);
    put_ue(w, p->bit_depth_chroma_minus8);
    put_bits(w, 2, 0); // no transform bypass, no scaling matrices
    put_ue(w, p->log2_max_frame_num_minus4);
    put_ue(w, p->pic_order_cnt_type);
    if (p->pic_order_cnt_type == 0) {
        put_ue(w, p->log2_max_pic_order_cnt_lsb_minus4);
    } else if (p->pic_order_cnt_type == 1) {
        // DXVA leaves the offsets out. These make the count rise with the order of decoding.
        put_flag(w, p->delta_pic_order_always_zero_flag);
        put_se(w, 2);
        put_se(w, 1);
        put_ue(w, 1);
        put_se(w, 4);
    }
    put_ue(w, p->num_ref_frames);
    put_flag(w, false); // gaps in frame_num
    put_ue(w, p->wFrameWidthInMbsMinus1);
    put_ue(w, p->wFrameHeightInMbsMinus1 >> !p->frame_mbs_only_flag);
    if (!put_flag(w, p->frame_mbs_only_flag))
        put_flag(w, p->MbaffFrameFlag);
    put_flag(w, p->direct_8x8_inference_flag);
    put_bits(w, 2, 0); // no cropping, no VUI
}

// 7.3.2.1.1.1
static void write_scaling_list(Writer *w, const UCHAR *list, size_t size)
{
    put_flag(w, true);
    for (size_t i = 0; i < size; i++)
        put_se(w, (int8_t)(list[i] - (i ? list[i - 1] : 8)));
}

// 7.3.2.2
static void write_pps(Writer *w, const DXVA_PicParams_H264 *p, const DXVA_Qmatrix_H264 *matrices,
                      uint32_t id)
{
    put_bits(w, 8, NAL_PPS);
    put_ue(w, id);
    put_ue(w, 0);
    put_flag(w, p->entropy_coding_mode_flag);
    put_flag(w, p->pic_order_present_flag);
    put_ue(w, 0); // one slice group
    put_ue(w, p->num_ref_idx_l0_active_minus1);
    put_ue(w, p->num_ref_idx_l1_active_minus1);
    put_flag(w, p->weighted_pred_flag);
    put_bits(w, 2, p->weighted_bipred_idc);
    put_se(w, p->pic_init_qp_minus26);
    put_se(w, p->pic_init_qs_minus26);
    put_se(w, p->chroma_qp_index_offset);
    put_flag(w, p->deblocking_filter_control_present_flag);
    put_flag(w, p->constrained_intra_pred_flag);
    put_flag(w, p->redundant_pic_cnt_present_flag);
    put_flag(w, p->transform_8x8_mode_flag);
    put_flag(w, matrices);
    for (size_t i = 0; matrices && i < 6; i++)
        write_scaling_list(w, matrices->bScalingLists4x4[i], 16);
    for (size_t i = 0; matrices && p->transform_8x8_mode_flag && i < 2; i++)
        write_scaling_list(w, matrices->bScalingLists8x8[i], 64);
    put_se(w, p->second_chroma_qp_index_offset);
}

static Outcome decode(void *state, const Submission *submission, bool afresh, Planes *planes)
{
    Software *software = state;
    const DXVA_PicParams_H264 *p = submission->parameters;
    bool has_pps[256] = { false }, bipredicted = false;
    write_sps(&software->unit, p);
    put_parameter_set(&software->stream, &software->unit);
    for (size_t i = 0; i < submission->piece_count; i++) {
        // 7.3.3
        unwrap_nal_unit(&software->slice, submission->pieces[i]);
        Reader header = { written(&software->slice), 8 };
        get_ue(&header);
        bipredicted |= get_ue(&header) % 5 == SLICE_B;
        uint32_t id = get_ue(&header);
        if (id < COUNT_OF(has_pps) && !has_pps[id]) {
            has_pps[id] = true;
            write_pps(&software->unit, p, submission->matrices, id);
            put_parameter_set(&software->stream, &software->unit);
        }
    }
    if (!require(!p->num_slice_groups_minus1 && !(bipredicted && p->pic_order_cnt_type == 1),
                 "rig-decoder-cannot",
                 "the stand-in does not decode H.264 with slice groups, or "
                 "with B slices and pic_order_cnt_type 1")) {
        software->stream.position = 0;
        return OUTCOME_NOTHING;
    }
    for (size_t i = 0; i < submission->piece_count; i++)
        put_bytes(&software->stream, submission->pieces[i]);
    // A first field replaces the software's picture by itself.
    return software_decode(software, afresh, p->field_pic_flag, planes);
}

const Codec codec_h264 = {
    .max_size = 4096,
    .bitstream_mode = 2, // the short form of the slices' struct
    .parameters_size = sizeof(DXVA_PicParams_H264),
    .matrices_size = sizeof(DXVA_Qmatrix_H264),
    .piece_size = sizeof(DXVA_Slice_H264_Short),
    .create = create,
    .destroy = software_destroy,
    .describe = describe,
    .decode = decode,
};
