// What the decoder object asks of a codec. DXVA hands over the headers of a picture as a struct,
// and only its slices or tiles as bytes. Each codec writes the headers anew from that struct and
// gives the whole to a software decoder, so a wrong parameter gives a wrong picture, as on a chip.
#ifndef STANDIN_CODEC_H
#define STANDIN_CODEC_H

#include "bits.h"
#include "references.h"

#include <dxva.h>

// The buffers of one picture.
typedef struct Submission {
    const void *parameters;
    const void *matrices; // or NULL
    const Span *pieces;   // its slices or tiles, of which there is at least one
    size_t piece_count;
} Submission;

// Y, U and V of a 4:2:0 picture. U and V are NULL if it is grey.
typedef struct Planes {
    const uint8_t *data[3];
    ptrdiff_t pitch[3];
    UINT width, height, depth;
} Planes;

typedef enum Outcome {
    OUTCOME_EXACT,
    OUTCOME_CONCEALED, // there is a picture, though the data is damaged
    OUTCOME_NOTHING,
} Outcome;

typedef struct Codec {
    UINT max_size;
    UINT bitstream_mode; // ConfigBitstreamRaw
    // The sizes of DXVA's structs. One for a piece starts with its offset and its size.
    size_t parameters_size, matrices_size, piece_size;

    void *(*create)(void);
    void (*destroy)(void *state);
    void (*describe)(const void *parameters, Heading *heading);
    // `afresh` says that no earlier picture is needed any more. The planes are valid until the
    // next call.
    Outcome (*decode)(void *state, const Submission *submission, bool afresh, Planes *planes);
} Codec;

extern const Codec codec_h264, codec_hevc, codec_vp9, codec_av1;

#endif
