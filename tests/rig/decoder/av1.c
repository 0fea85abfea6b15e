// AV1, through dav1d. DXVA says which pictures a frame may refer to, but not which of them it
// replaces. So a frame that finds the software's slots full is decoded twice: at once, for its
// picture, and again when the next frame shows whose place it has taken.
#include "av1_headers.h"

#include <dav1d/dav1d.h>

enum { OBU_SEQUENCE_HEADER = 1, OBU_FRAME = 6, NO_SLOT = -1, MAX_SIZE = 8192, MAX_TILES = 64 };

typedef DXVA_PicParams_AV1 Parameters;

typedef struct Av1 {
    Dav1dContext *dav1d;
    Dav1dPicture picture;
    Writer stream, unit;

    Parameters slots[AV1_SLOTS];
    bool filled[AV1_SLOTS];

    // The last frame, and whether it is still without a slot.
    Parameters last;
    Writer tiles;
    bool waits;
} Av1;

static void *create(void)
{
    Av1 *av1 = allocate(sizeof(*av1));
    Dav1dSettings settings;
    dav1d_default_settings(&settings);
    settings.n_threads = 1;
    settings.max_frame_delay = 1;
    settings.output_invisible_frames = 1;
    if (!getenv("STANDIN_DECODER_LOG"))
        settings.logger.callback = NULL;
    if (dav1d_open(&av1->dav1d, &settings) < 0)
        give_up("cannot open dav1d");
    return av1;
}

static void destroy(void *state)
{
    Av1 *av1 = state;
    dav1d_picture_unref(&av1->picture);
    dav1d_close(&av1->dav1d);
    free(av1->stream.bytes);
    free(av1->unit.bytes);
    free(av1->tiles.bytes);
    free(av1);
}

static void describe(const void *parameters, Heading *heading)
{
    const Parameters *p = parameters;
    *heading = (Heading){
        .index = min(p->CurrPicTextureIndex, NO_INDEX),
        .report = p->StatusReportFeedbackNumber,
        .intra = av1_is_intra(p),
        .by_slot = true,
        .reference_count = AV1_SLOTS,
    };
    for (size_t i = 0; i < AV1_SLOTS; i++)
        heading->references[i].index = min(p->RefFrameMapTextureIndex[i], NO_INDEX);
}

// Appends `unit` as an OBU, and empties it.
static void put_obu(Writer *stream, unsigned type, Writer *unit)
{
    Span span = written(unit);
    put_bits(stream, 8, type << 3 | 2);
    for (size_t left = span.size; left; left >>= 7)
        put_bits(stream, 8, (left & 0x7f) | (left > 0x7f) << 7);
    put_bytes(stream, span);
    unit->position = 0;
}

static void write_tile_group(Writer *w, const Submission *submission)
{
    w->position = 0;
    if (submission->piece_count > 1)
        put_bits(w, 8, 0); // it has all the tiles
    for (size_t i = 0; i < submission->piece_count; i++) {
        uint32_t size = (uint32_t)submission->pieces[i].size - 1;
        if (i + 1 < submission->piece_count)
            put_bytes(w, (Span){ (const uint8_t *)&size, sizeof(size) });
        put_bytes(w, submission->pieces[i]);
    }
}

static int find_slot(const Av1 *av1, unsigned index)
{
    for (int i = 0; i < AV1_SLOTS; i++) {
        if (av1->filled[i] && av1->slots[i].CurrPicTextureIndex == index)
            return i;
    }
    return NO_SLOT;
}

static bool keeps(const Parameters *p, const Parameters *other)
{
    return memchr(p->RefFrameMapTextureIndex, other->CurrPicTextureIndex, AV1_SLOTS);
}

// A slot whose picture the host no longer has among the references of `p`.
static int free_slot(const Av1 *av1, const Parameters *p)
{
    for (int i = 0; i < AV1_SLOTS; i++) {
        if (!av1->filled[i] || !keeps(p, &av1->slots[i]))
            return i;
    }
    return NO_SLOT;
}

static bool run_dav1d(Av1 *av1)
{
    Span span = written(&av1->stream);
    Dav1dData data = { 0 };
    uint8_t *bytes = dav1d_data_create(&data, span.size);
    if (!bytes)
        give_up("no memory for an AV1 picture's data");
    memcpy(bytes, span.bytes, span.size);
    av1->stream.position = 0;
    dav1d_picture_unref(&av1->picture);
    int error = dav1d_send_data(av1->dav1d, &data);
    dav1d_data_unref(&data);
    return dav1d_get_picture(av1->dav1d, &av1->picture) == 0 && !error;
}

// Decodes the last frame, into `slot` if there is one.
static bool decode_last(Av1 *av1, int slot)
{
    const Parameters *p = &av1->last;
    Av1Frame frame = { .parameters = p, .refreshed = slot == NO_SLOT ? 0 : (uint8_t)(1 << slot) };
    for (size_t i = 0; !av1_is_intra(p) && i < AV1_REFERENCES; i++) {
        unsigned named = p->frame_refs[i].Index;
        int found = named < AV1_SLOTS ? find_slot(av1, p->RefFrameMapTextureIndex[named]) : NO_SLOT;
        if (found == NO_SLOT)
            return false;
        frame.slots[i] = (unsigned)found;
        frame.references[i] = &av1->slots[found];
    }
    av1_write_sequence_header(&av1->unit, p);
    put_obu(&av1->stream, OBU_SEQUENCE_HEADER, &av1->unit);
    av1_write_frame_header(&av1->unit, &frame);
    put_bytes(&av1->unit, written(&av1->tiles));
    put_obu(&av1->stream, OBU_FRAME, &av1->unit);

    bool decoded = run_dav1d(av1);
    if (slot != NO_SLOT) {
        av1->slots[slot] = *p;
        av1->filled[slot] = decoded;
    }
    return decoded;
}

// GStreamer's decoders put enable_filter_intra where enable_intra_edge_filter belongs. libaom,
// SVT-AV1 and rav1e all have the edge filter on, and the last two the other tool off.
static void allow_for_gstreamer(Parameters *p)
{
    if (GetModuleHandleW(L"libgstreamer-1.0-0.dll"))
        p->coding.intra_edge_filter = 1;
}

static Outcome decode(void *state, const Submission *submission, bool afresh, Planes *planes)
{
    Av1 *av1 = state;
    const Parameters *p = submission->parameters;
    if (av1->waits && keeps(p, &av1->last))
        decode_last(av1, free_slot(av1, p));
    av1->waits = false;
    int overwritten = find_slot(av1, p->CurrPicTextureIndex);
    if (p->width - 1 >= MAX_SIZE || p->height - 1 >= MAX_SIZE || p->tiles.cols > MAX_TILES ||
        p->tiles.rows > MAX_TILES ||
        submission->piece_count != (size_t)p->tiles.cols * p->tiles.rows)
        return OUTCOME_NOTHING;

    av1->last = *p;
    allow_for_gstreamer(&av1->last);
    write_tile_group(&av1->tiles, submission);
    int slot = overwritten != NO_SLOT ? overwritten : free_slot(av1, p);
    if (!decode_last(av1, slot))
        return OUTCOME_NOTHING;
    av1->waits = slot == NO_SLOT;

    const Dav1dPicture *picture = &av1->picture;
    *planes = (Planes){
        .data = { picture->data[0], picture->data[1], picture->data[2] },
        .pitch = { picture->stride[0], picture->stride[1], picture->stride[1] },
        .width = (UINT)picture->p.w,
        .height = (UINT)picture->p.h,
        .depth = (UINT)picture->p.bpc,
    };
    return OUTCOME_EXACT;
}

const Codec codec_av1 = {
    .max_size = MAX_SIZE,
    .bitstream_mode = 1,
    .parameters_size = sizeof(Parameters),
    .piece_size = sizeof(DXVA_Tile_AV1),
    .create = create,
    .destroy = destroy,
    .describe = describe,
    .decode = decode,
};
