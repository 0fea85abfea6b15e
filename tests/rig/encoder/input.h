// An encoder may read its input at any moment from being given it until it delivers the result.
// These take the top half at the first moment, and the rest at the last.
#ifndef STANDIN_INPUT_H
#define STANDIN_INPUT_H

#include "stream.h"

typedef struct Input {
    ID3D11Texture2D *texture; // the encoder keeps it alive
    UINT slice;
    ID3D11Texture2D *first; // the slice as it was at the first moment
    bool early;
} Input;

// Whether the texture has such a slice, with room for the sequence's pictures at its depth.
bool input_fits(ID3D11Texture2D *texture, UINT slice, const Sequence *sequence);

// These two fail only if the device is lost. The second ends the input, and returns a picture
// for the caller to free.
bool input_begin(Input *input, ID3D11Texture2D *texture, UINT slice);
uint8_t *input_finish(Input *input, const Sequence *sequence);

// Ends it unread, unless it has ended.
void input_drop(Input *input);

#endif
