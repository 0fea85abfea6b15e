// The decoding chip: from a picture's buffers to the pixels in its slice.
#ifndef STANDIN_CHIP_H
#define STANDIN_CHIP_H

#include "codec.h"

typedef struct Chip Chip;

Chip *chip_create(const Codec *codec);
void chip_destroy(Chip *chip);

// `buffers` has one for each D3D11_VIDEO_DECODER_BUFFER_TYPE. Only malformed buffers are an error.
// A chip works after the call has returned, so damage shows in the picture and in the status.
HRESULT chip_decode(Chip *chip, const Span *buffers, ID3D11Texture2D *texture, UINT layer);

// Fills `out` with the status of the pictures since the last call, the newest first.
void chip_report(Chip *chip, void *out, size_t size);

#endif
