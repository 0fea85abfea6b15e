// HEVC. A slice may pick its references from sets in the SPS, which DXVA leaves out. So beside the
// parameter sets, that part of each slice's header is written anew, from the picture's own lists.
// The numbers are those of the standard's sections.
#include "software.h"

enum {
    NAL_RADL = 6,
    NAL_RASL = 8,
    NAL_FIRST_IRAP = 16,
    NAL_IDR_WITH_LEADING = 19,
    NAL_IDR = 20,
    NAL_VPS = 32,
    NAL_SPS,
    NAL_PPS,
    PROFILE_MAIN_10 = 2,
    LEVEL = 186,
    LIST_SIZE = 15,
    SET_SIZE = 8,
    MAX_PPS_ID = 63,
};

typedef DXVA_PicParams_HEVC Parameters;

static void *create(void)
{
    return software_create(AV_CODEC_ID_HEVC);
}

static void describe(const void *parameters, Heading *heading)
{
    const Parameters *p = parameters;
    *heading = (Heading){
        .index = p->CurrPic.Index7Bits,
        .report = p->StatusReportFeedbackNumber,
        .intra = p->IrapPicFlag,
        .name = { FIELD_TOP, { p->CurrPicOrderCntVal } },
        .reference_count = LIST_SIZE,
    };
    for (size_t i = 0; i < LIST_SIZE; i++) {
        heading->references[i] = (Reference){
            .index = p->RefPicList[i].Index7Bits,
            .name = { FIELD_TOP, { p->PicOrderCntValList[i] } },
        };
    }
}

static unsigned lsb_bits(const Parameters *p)
{
    return p->log2_max_pic_order_cnt_lsb_minus4 + 4;
}

static uint32_t in_pixels(const Parameters *p, uint32_t blocks)
{
    return blocks << (p->log2_min_luma_coding_block_size_minus3 % 4 + 3);
}

static void write_unit_header(Writer *w, unsigned type)
{
    put_bits(w, 16, type << 9 | 1);
}

// 7.3.3
static void write_profile(Writer *w)
{
    put_bits(w, 8, PROFILE_MAIN_10);
    put_bits(w, 32, 0x80000000u >> PROFILE_MAIN_10);
    put_bits(w, 48, 0);
    put_bits(w, 8, LEVEL);
}

// The largest buffer, and no reordering: the host does that.
static void write_buffering(Writer *w)
{
    put_flag(w, true);
    put_ue(w, LIST_SIZE);
    put_ue(w, 0);
    put_ue(w, 0);
}

// 7.3.2.1
static void write_vps(Writer *w)
{
    write_unit_header(w, NAL_VPS);
    put_bits(w, 32, 0x0c01ffff); // one layer, of one sub-layer
    write_profile(w);
    write_buffering(w);
    put_bits(w, 6, 0);
    put_ue(w, 0);
    put_bits(w, 2, 0); // no timing, no extension
}

// 7.3.2.2
static void write_sps(Writer *w, const Parameters *p)
{
    write_unit_header(w, NAL_SPS);
    put_bits(w, 8, 1); // of VPS 0, with one sub-layer
    write_profile(w);
    put_ue(w, 0);
    put_ue(w, p->chroma_format_idc);
    put_ue(w, in_pixels(p, p->PicWidthInMinCbsY));
    put_ue(w, in_pixels(p, p->PicHeightInMinCbsY));
    put_flag(w, false); // cropping
    put_ue(w, p->bit_depth_luma_minus8);
    put_ue(w, p->bit_depth_chroma_minus8);
    put_ue(w, p->log2_max_pic_order_cnt_lsb_minus4);
    write_buffering(w);
    put_ue(w, p->log2_min_luma_coding_block_size_minus3);
    put_ue(w, p->log2_diff_max_min_luma_coding_block_size);
    put_ue(w, p->log2_min_transform_block_size_minus2);
    put_ue(w, p->log2_diff_max_min_transform_block_size);
    put_ue(w, p->max_transform_hierarchy_depth_inter);
    put_ue(w, p->max_transform_hierarchy_depth_intra);
    if (put_flag(w, p->scaling_list_enabled_flag))
        put_flag(w, false); // the lists are in the PPS
    put_flag(w, p->amp_enabled_flag);
    put_flag(w, p->sample_adaptive_offset_enabled_flag);
    if (put_flag(w, p->pcm_enabled_flag)) {
        put_bits(w, 4, p->pcm_sample_bit_depth_luma_minus1);
        put_bits(w, 4, p->pcm_sample_bit_depth_chroma_minus1);
        put_ue(w, p->log2_min_pcm_luma_coding_block_size_minus3);
        put_ue(w, p->log2_diff_max_min_pcm_luma_coding_block_size);
        put_flag(w, p->pcm_loop_filter_disabled_flag);
    }
    put_ue(w, 0); // short-term sets
    if (put_flag(w, p->long_term_ref_pics_present_flag))
        put_ue(w, 0);
    put_flag(w, p->sps_temporal_mvp_enabled_flag);
    put_flag(w, p->strong_intra_smoothing_enabled_flag);
    put_bits(w, 2, 0); // no VUI, no extension
}

// 7.3.4
static void write_scaling_list(Writer *w, const UCHAR *list, size_t size, const UCHAR *dc)
{
    int first = dc ? *dc : 8;
    put_flag(w, true);
    if (dc)
        put_se(w, first - 8);
    for (size_t i = 0; i < size; i++)
        put_se(w, (int8_t)(list[i] - (i ? list[i - 1] : first)));
}

static void write_scaling_lists(Writer *w, const DXVA_Qmatrix_HEVC *m)
{
    for (size_t i = 0; i < 6; i++)
        write_scaling_list(w, m->ucScalingLists0[i], 16, NULL);
    for (size_t i = 0; i < 6; i++)
        write_scaling_list(w, m->ucScalingLists1[i], 64, NULL);
    for (size_t i = 0; i < 6; i++)
        write_scaling_list(w, m->ucScalingLists2[i], 64, &m->ucScalingListDCCoefSizeID2[i]);
    for (size_t i = 0; i < 2; i++)
        write_scaling_list(w, m->ucScalingLists3[i], 64, &m->ucScalingListDCCoefSizeID3[i]);
}

static void write_tiles(Writer *w, const Parameters *p)
{
    put_ue(w, p->num_tile_columns_minus1);
    put_ue(w, p->num_tile_rows_minus1);
    if (!put_flag(w, p->uniform_spacing_flag)) {
        for (size_t i = 0; i < min(p->num_tile_columns_minus1, COUNT_OF(p->column_width_minus1));
             i++)
            put_ue(w, p->column_width_minus1[i]);
        for (size_t i = 0; i < min(p->num_tile_rows_minus1, COUNT_OF(p->row_height_minus1)); i++)
            put_ue(w, p->row_height_minus1[i]);
    }
    put_flag(w, p->loop_filter_across_tiles_enabled_flag);
}

// 7.3.2.3
static void write_pps(Writer *w, const Submission *submission, uint32_t id, unsigned extra_bits)
{
    const Parameters *p = submission->parameters;
    write_unit_header(w, NAL_PPS);
    put_ue(w, id);
    put_ue(w, 0);
    put_flag(w, p->dependent_slice_segments_enabled_flag);
    put_flag(w, p->output_flag_present_flag);
    put_bits(w, 3, extra_bits);
    put_flag(w, p->sign_data_hiding_enabled_flag);
    put_flag(w, p->cabac_init_present_flag);
    put_ue(w, p->num_ref_idx_l0_default_active_minus1);
    put_ue(w, p->num_ref_idx_l1_default_active_minus1);
    put_se(w, p->init_qp_minus26);
    put_flag(w, p->constrained_intra_pred_flag);
    put_flag(w, p->transform_skip_enabled_flag);
    if (put_flag(w, p->cu_qp_delta_enabled_flag))
        put_ue(w, p->diff_cu_qp_delta_depth);
    put_se(w, p->pps_cb_qp_offset);
    put_se(w, p->pps_cr_qp_offset);
    put_flag(w, p->pps_slice_chroma_qp_offsets_present_flag);
    put_flag(w, p->weighted_pred_flag);
    put_flag(w, p->weighted_bipred_flag);
    put_flag(w, p->transquant_bypass_enabled_flag);
    put_flag(w, p->tiles_enabled_flag);
    put_flag(w, p->entropy_coding_sync_enabled_flag);
    if (p->tiles_enabled_flag)
        write_tiles(w, p);
    put_flag(w, p->pps_loop_filter_across_slices_enabled_flag);
    put_flag(w, true); // deblocking control
    put_flag(w, p->deblocking_filter_override_enabled_flag);
    if (!put_flag(w, p->pps_deblocking_filter_disabled_flag)) {
        put_se(w, p->pps_beta_offset_div2);
        put_se(w, p->pps_tc_offset_div2);
    }
    if (put_flag(w, p->scaling_list_enabled_flag && submission->matrices))
        write_scaling_lists(w, submission->matrices);
    put_flag(w, p->lists_modification_present_flag);
    put_ue(w, p->log2_parallel_merge_level_minus2);
    put_flag(w, p->slice_segment_header_extension_present_flag);
    put_flag(w, false); // extension
}

static bool is_listed(const Parameters *p, size_t i, bool long_term)
{
    return i < LIST_SIZE && p->RefPicList[i].Index7Bits != NO_INDEX &&
           p->RefPicList[i].AssociatedFlag == long_term;
}

// The short-term references on one side of the picture, the nearest first. Returns how many.
static size_t sort_side(const Parameters *p, int side, uint8_t *order, uint32_t *distances)
{
    size_t size = 0;
    for (int i = 0; i < LIST_SIZE; i++) {
        int64_t distance = side * ((int64_t)p->PicOrderCntValList[i] - p->CurrPicOrderCntVal);
        if (!is_listed(p, i, false) || distance <= 0)
            continue;
        size_t at = size++;
        for (; at && distances[at - 1] > distance; at--) {
            order[at] = order[at - 1];
            distances[at] = distances[at - 1];
        }
        order[at] = (uint8_t)i;
        distances[at] = (uint32_t)distance;
    }
    return size;
}

// 7.3.7
static void write_short_term(Writer *w, const Parameters *p)
{
    const UCHAR *used[2] = { p->RefPicSetStCurrBefore, p->RefPicSetStCurrAfter };
    uint8_t order[2][LIST_SIZE];
    uint32_t distances[2][LIST_SIZE];
    size_t sizes[2];
    put_flag(w, false); // not a set of the SPS
    for (int side = 0; side < 2; side++) {
        sizes[side] = sort_side(p, 2 * side - 1, order[side], distances[side]);
        put_ue(w, (uint32_t)sizes[side]);
    }
    for (int side = 0; side < 2; side++) {
        for (size_t i = 0; i < sizes[side]; i++) {
            put_ue(w, distances[side][i] - (i ? distances[side][i - 1] : 0) - 1);
            put_flag(w, memchr(used[side], order[side][i], SET_SIZE));
        }
    }
}

// 7.3.6.1
static void write_long_term(Writer *w, const Parameters *p)
{
    uint8_t order[SET_SIZE + LIST_SIZE];
    size_t size = 0;
    for (size_t i = 0; i < SET_SIZE; i++) {
        if (is_listed(p, p->RefPicSetLtCurr[i], true))
            order[size++] = p->RefPicSetLtCurr[i];
    }
    size_t used = size;
    for (int i = 0; i < LIST_SIZE; i++) {
        if (is_listed(p, i, true) && !memchr(p->RefPicSetLtCurr, i, SET_SIZE))
            order[size++] = (uint8_t)i;
    }
    put_ue(w, (uint32_t)size);
    int cycles_so_far = 0;
    for (size_t i = 0; i < size; i++) {
        int count = p->PicOrderCntValList[order[i]];
        int cycles = (p->CurrPicOrderCntVal >> lsb_bits(p)) - (count >> lsb_bits(p));
        put_bits(w, lsb_bits(p), (uint32_t)count);
        put_flag(w, i < used);
        // The cycles can only rise, so a stream that has them otherwise did not need them either.
        if (put_flag(w, cycles >= cycles_so_far)) {
            put_ue(w, (uint32_t)(cycles - cycles_so_far));
            cycles_so_far = cycles;
        }
    }
}

static void skip_references(Reader *r, const Parameters *p)
{
    bool from_sps = get_bits(r, 1);
    r->position +=
        from_sps ? ceil_log2(p->num_short_term_ref_pic_sets) : p->wNumBitsForShortTermRPSInSlice;
    if (!p->long_term_ref_pics_present_flag)
        return;
    uint64_t of_sps = p->num_long_term_ref_pics_sps ? get_ue(r) : 0, all = of_sps + get_ue(r);
    for (uint64_t i = 0; i < all && !is_overrun(r); i++) {
        r->position += i < of_sps ? ceil_log2(p->num_long_term_ref_pics_sps) : lsb_bits(p) + 1;
        if (get_bits(r, 1))
            get_ue(r);
    }
}

// Where the parts of a slice's header start, in bits. One that it lacks is empty.
typedef struct Layout {
    unsigned type;
    uint32_t pps;
    size_t extra_bits, slice_type, references, rest;
} Layout;

// 7.3.6.1
static bool read_layout(Span slice, const Parameters *p, Layout *layout)
{
    Reader r = { slice, 1 };
    layout->type = get_bits(&r, 6);
    r.position = 16;
    bool first = get_bits(&r, 1), dependent = false;
    r.position += layout->type >= NAL_FIRST_IRAP;
    layout->pps = get_ue(&r);
    if (!first) {
        uint32_t size = in_pixels(p, 1u << p->log2_diff_max_min_luma_coding_block_size % 4);
        uint32_t columns = (in_pixels(p, p->PicWidthInMinCbsY) + size - 1) / size;
        uint32_t rows = (in_pixels(p, p->PicHeightInMinCbsY) + size - 1) / size;
        dependent = p->dependent_slice_segments_enabled_flag && get_bits(&r, 1);
        r.position += ceil_log2(columns * rows);
    }
    layout->extra_bits = r.position;
    r.position += dependent ? 0 : p->num_extra_slice_header_bits;
    layout->slice_type = r.position;
    bool refers = !dependent && layout->type != NAL_IDR && layout->type != NAL_IDR_WITH_LEADING;
    if (!dependent) {
        get_ue(&r);
        r.position += p->output_flag_present_flag + (refers ? lsb_bits(p) : 0);
    }
    layout->references = r.position;
    if (refers)
        skip_references(&r, p);
    layout->rest = r.position;
    return !is_overrun(&r) && layout->pps <= MAX_PPS_ID;
}

static void write_slice(Writer *w, Span slice, const Layout *layout, const Writer *references,
                        unsigned extra_bits)
{
    // The host has left out the leading pictures that cannot be decoded.
    bool skippable = (layout->type & ~1u) == NAL_RASL;
    put_bits(w, 7, skippable ? layout->type - NAL_RASL + NAL_RADL : layout->type);
    put_range(w, slice, 7, layout->extra_bits);
    if (layout->references > layout->extra_bits)
        put_bits(w, extra_bits, 0);
    put_range(w, slice, layout->slice_type, layout->references);
    if (layout->rest > layout->references)
        put_range(w, written(references), 0, references->position);
    put_range(w, slice, layout->rest, 8 * slice.size);
}

static Outcome decode(void *state, const Submission *submission, bool afresh, Planes *planes)
{
    Software *software = state;
    const Parameters *p = submission->parameters;
    Writer *stream = &software->stream, *unit = &software->unit, references = { 0 };
    write_vps(unit);
    put_parameter_set(stream, unit);
    write_sps(unit, p);
    put_parameter_set(stream, unit);
    write_short_term(&references, p);
    if (p->long_term_ref_pics_present_flag)
        write_long_term(&references, p);

    bool has_pps = false;
    unsigned extra_bits = p->num_extra_slice_header_bits;
    for (size_t i = 0; i < submission->piece_count; i++) {
        Layout layout;
        unwrap_nal_unit(&software->slice, submission->pieces[i]);
        if (!read_layout(written(&software->slice), p, &layout))
            continue;
        if (!has_pps) {
            // The header's spare bits make up the difference in length, so that all that follows
            // stays at its place within a byte, and need not be understood.
            if (layout.rest > layout.references)
                extra_bits =
                    (extra_bits + layout.rest - layout.references - references.position) % 8;
            write_pps(unit, submission, layout.pps, extra_bits);
            put_parameter_set(stream, unit);
            has_pps = true;
        }
        write_slice(unit, written(&software->slice), &layout, &references, extra_bits);
        put_nal_unit(stream, unit);
    }
    free(references.bytes);
    return software_decode(software, afresh, false, planes);
}

const Codec codec_hevc = {
    .max_size = 8192,
    .bitstream_mode = 1,
    .parameters_size = sizeof(Parameters),
    .matrices_size = sizeof(DXVA_Qmatrix_HEVC),
    .piece_size = sizeof(DXVA_Slice_HEVC_Short),
    .create = create,
    .destroy = software_destroy,
    .describe = describe,
    .decode = decode,
};
