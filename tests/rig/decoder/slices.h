// Counts what changes the slices of a decoder's textures, in either API.
#ifndef STANDIN_SLICES_H
#define STANDIN_SLICES_H

#include "standin.h"

// It outlives its texture, and does not keep that alive: the product watches reference counts.
typedef struct TextureRecord TextureRecord;

typedef struct Slice {
    TextureRecord *record;
    UINT layer;
} Slice;

typedef struct SliceChanges {
    LONG writes; // the decoder's own among them
    LONG discards;
    bool destroyed;
} SliceChanges;

// Starts to count for the texture, if nobody has. The caller releases the slice.
Slice slice_open(ID3D11Texture2D *texture, UINT layer);
void slice_release(Slice slice);
SliceChanges slice_changes(Slice slice);

// Replaces the methods that change a texture and that no other part of the driver watches.
void install_slice_watch(ID3D11DeviceContext4 *context);

#endif
