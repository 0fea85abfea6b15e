// The numbers are those of the sections of the AV1 specification. What a stream may inherit from an
// earlier frame is spelt out in every header, since DXVA gives the values in force.
#include "av1_headers.h"

enum {
    FRAME_KEY,
    FRAME_INTER,
    FRAME_INTRA_ONLY,
    NO_PRIMARY = 7,
    UNSCALED = 8,
    SWITCHABLE_FILTER = 4,
    TX_MODE_SELECT = 2,
    NO_MATRIX = 0xff,
    MAX_TILES = 64,
    MAX_TILE_WIDTH = 4096,
    MAX_TILE_AREA = 4096 * 2304,
    MOTION_PRECISION = 16,
};

enum { MOTION_IDENTITY, MOTION_TRANSLATION, MOTION_ROTATION, MOTION_AFFINE };

typedef DXVA_PicParams_AV1 Parameters;

bool av1_is_intra(const Parameters *p)
{
    return p->format.frame_type == FRAME_KEY || p->format.frame_type == FRAME_INTRA_ONLY;
}

static bool is_scaled(const Parameters *p)
{
    return p->superres_denom > UNSCALED;
}

// 5.5. A tool that each frame can turn off is always on here.
void av1_write_sequence_header(Writer *w, const Parameters *p)
{
    put_bits(w, 24, 0);      // the main profile, with no timing and one operating point
    put_bits(w, 6, 31 << 1); // of any level
    put_bits(w, 8, 0xff);    // sizes have 16 bits
    put_bits(w, 16, p->max_width - 1);
    put_bits(w, 16, p->max_height - 1);
    put_flag(w, false); // frame IDs
    put_flag(w, p->coding.use_128x128_superblock);
    put_flag(w, p->coding.filter_intra);
    put_flag(w, p->coding.intra_edge_filter);
    put_flag(w, p->coding.interintra_compound);
    put_flag(w, p->coding.masked_compound);
    put_flag(w, true); // warped motion
    put_flag(w, p->coding.dual_filter);
    if (put_flag(w, p->order_hint_bits)) {
        put_flag(w, p->coding.jnt_comp);
        put_flag(w, true); // motion vectors of references
    }
    put_bits(w, 2, 3); // screen content tools, whole-pixel motion
    if (p->order_hint_bits)
        put_bits(w, 3, p->order_hint_bits - 1u);
    put_flag(w, true); // super-resolution
    put_flag(w, p->coding.cdef);
    put_flag(w, p->coding.restoration);
    put_flag(w, p->bitdepth > 8);
    put_flag(w, p->format.mono_chrome);
    put_bits(w, 2, 0); // no colour description, studio range
    if (!p->format.mono_chrome)
        put_bits(w, 3, 1); // no chroma position, U and V quantised apart
    put_flag(w, true);     // film grain
    put_flag(w, true);     // the end
    put_alignment(w);
}

// 4.10.7: one of `range` values.
static void put_uniform(Writer *w, uint32_t range, uint32_t value)
{
    unsigned length = ceil_log2(range + 1);
    uint32_t short_codes = (uint32_t)(1ull << length) - range;
    if (value < short_codes)
        put_bits(w, length - 1, value);
    else
        put_bits(w, length, value + short_codes);
}

// The tiles along one direction, in superblocks.
typedef struct Axis {
    uint32_t length, count;
    const USHORT *sizes;
} Axis;

static unsigned tile_log2(uint32_t size, uint32_t target)
{
    return ceil_log2((target + size - 1) / size);
}

static unsigned most_halvings(Axis axis)
{
    return ceil_log2(min(axis.length, MAX_TILES));
}

// How often the axis is halved if its tiles are spaced uniformly, or else -1.
static int halvings(Axis axis, int least)
{
    for (int n = max(least, 0); n <= max(least, (int)most_halvings(axis)); n++) {
        uint32_t size = (axis.length + (1u << n) - 1) >> n;
        bool fits = axis.count == (axis.length + size - 1) / size;
        for (uint32_t i = 0; fits && i + 1 < axis.count; i++)
            fits = axis.sizes[i] == size;
        if (fits)
            return n;
    }
    return -1;
}

static void write_halvings(Writer *w, Axis axis, int least, int wanted)
{
    for (int n = max(least, 0); n < (int)most_halvings(axis); n++) {
        if (!put_flag(w, n < wanted))
            return;
    }
}

// Returns the largest.
static uint32_t write_tile_sizes(Writer *w, Axis axis, uint32_t limit)
{
    uint32_t largest = 1;
    for (uint32_t i = 0, start = 0; i < axis.count && start < axis.length; i++) {
        put_uniform(w, min(axis.length - start, limit), axis.sizes[i] - 1u);
        start += axis.sizes[i];
        largest = max(largest, axis.sizes[i]);
    }
    return largest;
}

// 5.9.15
static void write_tiles(Writer *w, const Parameters *p)
{
    uint32_t block = p->coding.use_128x128_superblock ? 128 : 64;
    uint32_t scale = max(p->superres_denom, UNSCALED);
    uint32_t width = (p->width * UNSCALED + scale / 2) / scale;
    Axis across = { (width + block - 1) / block, p->tiles.cols, p->tiles.widths };
    Axis down = { (p->height + block - 1) / block, p->tiles.rows, p->tiles.heights };
    uint32_t area = across.length * down.length;
    int least_across = (int)tile_log2(MAX_TILE_WIDTH / block, across.length);
    int least = max(least_across, (int)tile_log2(MAX_TILE_AREA / block / block, area));
    int columns = halvings(across, least_across);
    int rows = columns < 0 ? -1 : halvings(down, least - columns);
    if (put_flag(w, rows >= 0)) {
        write_halvings(w, across, least_across, columns);
        write_halvings(w, down, least - columns, rows);
    } else {
        uint32_t widest = write_tile_sizes(w, across, MAX_TILE_WIDTH / block);
        write_tile_sizes(w, down, max((least ? area >> (least + 1) : area) / widest, 1));
        columns = (int)ceil_log2(across.count);
        rows = (int)ceil_log2(down.count);
    }
    if (columns + rows) {
        put_bits(w, (unsigned)(columns + rows), p->tiles.context_update_id);
        put_bits(w, 2, 3); // sizes have four bytes
    }
}

static void put_delta(Writer *w, int delta)
{
    put_flag(w, true);
    put_bits(w, 7, (uint32_t)delta);
}

// 5.9.12
static void write_quantisation(Writer *w, const Parameters *p)
{
    put_bits(w, 8, p->quantization.base_qindex);
    put_delta(w, p->quantization.y_dc_delta_q);
    if (!p->format.mono_chrome) {
        put_flag(w, true); // V has deltas of its own
        put_delta(w, p->quantization.u_dc_delta_q);
        put_delta(w, p->quantization.u_ac_delta_q);
        put_delta(w, p->quantization.v_dc_delta_q);
        put_delta(w, p->quantization.v_ac_delta_q);
    }
    if (put_flag(w, p->quantization.qm_y != NO_MATRIX)) {
        put_bits(w, 4, p->quantization.qm_y);
        put_bits(w, 4, p->quantization.qm_u);
        put_bits(w, 4, p->quantization.qm_v);
    }
}

// 5.9.14
static void write_segmentation(Writer *w, const Parameters *p, bool inherits)
{
    static const unsigned lengths[8] = { 9, 7, 7, 7, 7, 3, 0, 0 };
    if (!put_flag(w, p->segmentation.enabled))
        return;
    if (inherits) {
        if (put_flag(w, p->segmentation.update_map))
            put_flag(w, p->segmentation.temporal_update);
        put_flag(w, true); // the features follow
    }
    for (size_t segment = 0; segment < 8; segment++) {
        for (size_t i = 0; i < COUNT_OF(lengths); i++) {
            if (put_flag(w, p->segmentation.feature_mask[segment].mask >> i & 1))
                put_bits(w, lengths[i], (uint32_t)p->segmentation.feature_data[segment][i]);
        }
    }
}

// 5.9.17 and 5.9.18
static void write_block_deltas(Writer *w, const Parameters *p)
{
    if (!p->quantization.base_qindex || !put_flag(w, p->quantization.delta_q_present))
        return;
    put_bits(w, 2, p->quantization.delta_q_res);
    if (!p->coding.intrabc && put_flag(w, p->loop_filter.delta_lf_present)) {
        put_bits(w, 2, p->loop_filter.delta_lf_res);
        put_flag(w, p->loop_filter.delta_lf_multi);
    }
}

static bool is_lossless(const Parameters *p)
{
    for (size_t i = 0; i < 8; i++) {
        bool altered = p->segmentation.enabled && p->segmentation.feature_mask[i].alt_q;
        if (p->quantization.base_qindex + (altered ? p->segmentation.feature_data[i][0] : 0) > 0)
            return false;
    }
    return !(p->quantization.y_dc_delta_q | p->quantization.u_dc_delta_q |
             p->quantization.u_ac_delta_q | p->quantization.v_dc_delta_q |
             p->quantization.v_ac_delta_q);
}

// 5.9.11
static void write_loop_filter(Writer *w, const Parameters *p)
{
    const UCHAR *levels = p->loop_filter.filter_level;
    put_bits(w, 6, levels[0]);
    put_bits(w, 6, levels[1]);
    if (!p->format.mono_chrome && (levels[0] || levels[1])) {
        put_bits(w, 6, p->loop_filter.filter_level_u);
        put_bits(w, 6, p->loop_filter.filter_level_v);
    }
    put_bits(w, 3, p->loop_filter.sharpness_level);
    if (!put_flag(w, p->loop_filter.mode_ref_delta_enabled))
        return;
    put_flag(w, true); // the deltas follow
    for (size_t i = 0; i < COUNT_OF(p->loop_filter.ref_deltas); i++)
        put_delta(w, p->loop_filter.ref_deltas[i]);
    for (size_t i = 0; i < COUNT_OF(p->loop_filter.mode_deltas); i++)
        put_delta(w, p->loop_filter.mode_deltas[i]);
}

// 5.9.19
static void write_cdef(Writer *w, const Parameters *p)
{
    put_bits(w, 2, p->cdef.damping);
    put_bits(w, 2, p->cdef.bits);
    for (int i = 0; i < 1 << p->cdef.bits; i++) {
        put_bits(w, 4, p->cdef.y_strengths[i].primary);
        put_bits(w, 2, p->cdef.y_strengths[i].secondary);
        if (!p->format.mono_chrome) {
            put_bits(w, 4, p->cdef.uv_strengths[i].primary);
            put_bits(w, 2, p->cdef.uv_strengths[i].secondary);
        }
    }
}

// 5.9.20
static void write_restoration(Writer *w, const Parameters *p)
{
    static const unsigned codes[4] = { 0, 2, 3, 1 };
    const UCHAR *types = p->loop_filter.frame_restoration_type;
    const USHORT *sizes = p->loop_filter.log2_restoration_unit_size;
    bool in_chroma = !p->format.mono_chrome && (types[1] || types[2]);
    for (size_t i = 0; i < (p->format.mono_chrome ? 1 : 3); i++)
        put_bits(w, 2, codes[types[i] % COUNT_OF(codes)]);
    if (!types[0] && !in_chroma)
        return;
    if (p->coding.use_128x128_superblock || put_flag(w, sizes[0] > 6))
        put_flag(w, sizes[0] > 7);
    if (in_chroma)
        put_flag(w, sizes[1] < sizes[0]);
}

// 5.9.22: skip mode needs a reference before the frame, and another after it or further before.
static bool allows_skip_mode(const Av1Frame *frame)
{
    const Parameters *p = frame->parameters;
    if (!p->coding.reference_mode || !p->order_hint_bits)
        return false;
    int half = 1 << (p->order_hint_bits - 1) % 8, earlier = 0;
    bool another = false;
    for (size_t i = 0; i < AV1_REFERENCES; i++) {
        int difference = frame->references[i]->order_hint - p->order_hint;
        int distance = (difference & (half - 1)) - (difference & half);
        another |= distance > 0 || (distance < 0 && earlier && distance != earlier);
        earlier = distance < 0 ? distance : earlier;
    }
    return earlier && another;
}

static uint32_t recentre(int32_t centre, int32_t value)
{
    if (value > 2 * centre)
        return (uint32_t)value;
    return (uint32_t)(value >= centre ? 2 * (value - centre) : 2 * (centre - value) - 1);
}

// 5.9.26 to 5.9.28: a value from -limit to limit, in few bits if it is near `expected`.
static void put_subexponential(Writer *w, int32_t limit, int32_t expected, int32_t value)
{
    uint32_t range = 2 * (uint32_t)limit + 1;
    uint32_t code = expected <= 0 ? recentre(limit + expected, limit + value)
                                  : recentre(limit - expected, limit - value);
    for (uint32_t i = 0, passed = 0;; i++) {
        unsigned length = i ? i + 2 : 3;
        if (range <= passed + (3u << length)) {
            put_uniform(w, range - passed, code - passed);
            return;
        }
        if (!put_flag(w, code >= passed + (1u << length))) {
            put_bits(w, length, code - passed);
            return;
        }
        passed += 1u << length;
    }
}

// One entry of a model's matrix, less that of the identity.
static int32_t motion_entry(const DXVA_PicEntry_AV1 *model, unsigned i)
{
    if (!model || model->wmtype == MOTION_IDENTITY ||
        (model->wmtype == MOTION_TRANSLATION && i > 1))
        return 0;
    if (model->wmtype == MOTION_ROTATION && i == 4)
        return -model->wmmat[3];
    if (model->wmtype == MOTION_ROTATION && i == 5)
        i = 2;
    return model->wmmat[i] - (i % 3 == 2 ? 1 << MOTION_PRECISION : 0);
}

// 5.9.24 and 5.9.25
static void write_global_motion(Writer *w, const DXVA_PicEntry_AV1 *model,
                                const DXVA_PicEntry_AV1 *previous, bool precise)
{
    static const unsigned order[] = { 2, 3, 4, 5, 0, 1 };
    unsigned type = model->wmtype;
    if (!put_flag(w, type != MOTION_IDENTITY))
        return;
    if (!put_flag(w, type == MOTION_ROTATION))
        put_flag(w, type == MOTION_TRANSLATION);
    for (size_t n = 0; n < COUNT_OF(order); n++) {
        unsigned i = order[n];
        if (i >= 2 * type)
            continue;
        bool coarse = type == MOTION_TRANSLATION;
        int shift = MOTION_PRECISION - (i > 1 ? 15 : coarse ? 2 + precise : 6);
        put_subexponential(w, 1 << (coarse ? 8 + precise : 12), motion_entry(previous, i) >> shift,
                           motion_entry(model, i) >> shift);
    }
}

static void write_grain_points(Writer *w, const UCHAR (*points)[2], unsigned size, unsigned limit)
{
    put_bits(w, 4, size);
    for (unsigned i = 0; i < min(size, limit); i++)
        put_bits(w, 16, (uint32_t)points[i][0] << 8 | points[i][1]);
}

static void put_octets(Writer *w, const UCHAR *octets, size_t size)
{
    put_range(w, (Span){ octets, size }, 0, 8 * size);
}

// 5.9.30
static void write_film_grain(Writer *w, const Parameters *p)
{
    const __typeof__(p->film_grain) *g = &p->film_grain;
    if (!put_flag(w, g->apply_grain))
        return;
    put_bits(w, 16, g->grain_seed);
    if (!av1_is_intra(p))
        put_flag(w, true); // the rest follows
    write_grain_points(w, g->scaling_points_y, g->num_y_points, 14);
    bool from_luma = !p->format.mono_chrome && put_flag(w, g->chroma_scaling_from_luma);
    bool own_points = !p->format.mono_chrome && !from_luma && g->num_y_points;
    bool blue = own_points && g->num_cb_points, red = own_points && g->num_cr_points;
    if (own_points) {
        write_grain_points(w, g->scaling_points_cb, g->num_cb_points, 10);
        write_grain_points(w, g->scaling_points_cr, g->num_cr_points, 10);
    }
    put_bits(w, 2, g->scaling_shift_minus8);
    put_bits(w, 2, g->ar_coeff_lag);
    size_t taps = (size_t)2 * g->ar_coeff_lag * (g->ar_coeff_lag + 1u);
    size_t chroma_taps = taps + (g->num_y_points > 0);
    put_octets(w, g->ar_coeffs_y, g->num_y_points ? taps : 0);
    put_octets(w, g->ar_coeffs_cb, from_luma || blue ? chroma_taps : 0);
    put_octets(w, g->ar_coeffs_cr, from_luma || red ? chroma_taps : 0);
    put_bits(w, 2, g->ar_coeff_shift_minus6);
    put_bits(w, 2, g->grain_scale_shift);
    if (blue) {
        put_bits(w, 16, (uint32_t)g->cb_mult << 8 | g->cb_luma_mult);
        put_bits(w, 9, (uint32_t)g->cb_offset);
    }
    if (red) {
        put_bits(w, 16, (uint32_t)g->cr_mult << 8 | g->cr_luma_mult);
        put_bits(w, 9, (uint32_t)g->cr_offset);
    }
    put_flag(w, g->overlap_flag);
    put_flag(w, g->clip_to_restricted_range);
}

// 5.9.5, 5.9.8 and 5.9.6
static void write_size(Writer *w, const Parameters *p)
{
    put_bits(w, 16, p->width - 1);
    put_bits(w, 16, p->height - 1);
    if (put_flag(w, is_scaled(p)))
        put_bits(w, 3, p->superres_denom - UNSCALED - 1u);
    put_flag(w, false); // a size for rendering
}

static void write_prediction(Writer *w, const Av1Frame *frame, bool whole_pixels)
{
    const Parameters *p = frame->parameters;
    if (p->order_hint_bits)
        put_flag(w, false); // short signalling
    for (size_t i = 0; i < AV1_REFERENCES; i++)
        put_bits(w, 3, frame->slots[i]);
    put_bits(w, AV1_REFERENCES, 0); // the size is not that of a reference
    write_size(w, p);
    if (!whole_pixels)
        put_flag(w, p->coding.high_precision_mv);
    if (!put_flag(w, p->interp_filter == SWITCHABLE_FILTER))
        put_bits(w, 2, p->interp_filter);
    put_flag(w, p->coding.switchable_motion_mode);
    if (p->order_hint_bits)
        put_flag(w, p->coding.use_ref_frame_mvs);
}

// 5.9.2. Error resilience, and with it a switch frame, only forces values that are given anyway.
void av1_write_frame_header(Writer *w, const Av1Frame *frame)
{
    const Parameters *p = frame->parameters;
    bool intra = av1_is_intra(p), lossless = is_lossless(p);
    const Parameters *primary = intra || p->primary_ref_frame >= NO_PRIMARY
                                    ? NULL
                                    : frame->references[p->primary_ref_frame];

    put_flag(w, false); // not an existing frame
    put_bits(w, 2, intra ? p->format.frame_type : FRAME_INTER);
    put_bits(w, 3, 2); // hidden, showable, not error resilient
    put_flag(w, p->coding.disable_cdf_update);
    bool whole_pixels =
        put_flag(w, p->coding.screen_content_tools) && put_flag(w, p->coding.integer_mv);
    put_flag(w, true); // the size follows
    put_bits(w, p->order_hint_bits, p->order_hint);
    if (!intra)
        put_bits(w, 3, p->primary_ref_frame);
    put_bits(w, AV1_SLOTS, frame->refreshed);
    if (intra) {
        write_size(w, p);
        if (p->coding.screen_content_tools && !is_scaled(p))
            put_flag(w, p->coding.intrabc);
    } else {
        write_prediction(w, frame, whole_pixels);
    }
    if (!p->coding.disable_cdf_update)
        put_flag(w, p->coding.disable_frame_end_update_cdf);
    write_tiles(w, p);
    write_quantisation(w, p);
    write_segmentation(w, p, primary);
    write_block_deltas(w, p);
    if (!p->coding.intrabc) {
        if (!lossless)
            write_loop_filter(w, p);
        if (!lossless && p->coding.cdef)
            write_cdef(w, p);
        if ((!lossless || is_scaled(p)) && p->coding.restoration)
            write_restoration(w, p);
    }
    if (!lossless)
        put_flag(w, p->coding.tx_mode == TX_MODE_SELECT);
    if (!intra) {
        put_flag(w, p->coding.reference_mode);
        if (allows_skip_mode(frame))
            put_flag(w, p->coding.skip_mode);
        put_flag(w, p->coding.warped_motion);
    }
    put_flag(w, p->coding.reduced_tx_set);
    for (size_t i = 0; !intra && i < AV1_REFERENCES; i++) {
        write_global_motion(w, &p->frame_refs[i],
                            primary && !av1_is_intra(primary) ? &primary->frame_refs[i] : NULL,
                            p->coding.high_precision_mv);
    }
    write_film_grain(w, p);
    put_alignment(w);
}
