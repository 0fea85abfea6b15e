// Lossless streams: every picture is an IDR picture of PCM blocks, in Annex B's format.
#ifndef STANDIN_STREAM_H
#define STANDIN_STREAM_H

#include "decoder/bits.h"

// In the code points of ITU-T H.273.
typedef struct Colour {
    bool signalled, described; // the first covers format and range, the second the next three
    uint8_t format;
    bool full_range;
    uint8_t primaries, transfer, matrix;
    bool sited;
    uint32_t top_site, bottom_site;
} Colour;

typedef struct Sequence {
    const struct Syntax *syntax;
    uint32_t width, height; // even
    uint32_t depth;         // 8, or 10 in HEVC
    uint32_t sar_width, sar_height;
    uint32_t rate_numerator, rate_denominator;
    Colour colour;
} Sequence;

typedef struct Syntax {
    void (*write_headers)(Writer *stream, const Sequence *sequence);
    // `picture` is NV12 or P010 with no padding. Pictures in a row need different numbers.
    void (*write_picture)(Writer *stream, const Sequence *sequence, const uint8_t *picture,
                          uint32_t number);
} Syntax;

extern const Syntax h264_syntax, hevc_syntax;

// Of a row of either plane, and of a picture.
size_t row_size(const Sequence *sequence);
size_t picture_size(const Sequence *sequence);

// A ratio that a stream cannot hold is left unsaid.
void set_sample_aspect(Sequence *sequence, uint64_t width, uint64_t height);

// The rest is what the two codecs write alike.

uint32_t blocks_in(uint32_t pixels, uint32_t side);
// The flag and the offsets that crop whole blocks to the picture.
void put_crop(Writer *unit, const Sequence *sequence, uint32_t side);
// The VUI up to the chroma sites.
void put_vui_start(Writer *unit, const Sequence *sequence);
// Aligns, and writes the samples of the block that is `index` in raster order.
void put_pcm_block(Writer *unit, const Sequence *sequence, const uint8_t *picture, uint32_t side,
                   uint32_t index);
// Ends a unit with its stop bit, and appends it with a start code of four bytes.
void end_unit(Writer *stream, Writer *unit);

#endif
