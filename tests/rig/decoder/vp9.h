// The software that stands in for a VP9 decoding chip. DXVA hands over each frame whole.
#ifndef STANDIN_VP9_H
#define STANDIN_VP9_H

#include "standin.h"

typedef struct Vp9 Vp9;

Vp9 *vp9_create(void);
void vp9_destroy(Vp9 *vp9);

// Decodes one frame, shown or hidden, into an NV12 or P010 picture of the texture's size, with
// garbage in the padding. Returns it, valid until the next call, or NULL for a damaged frame.
const void *vp9_decode(Vp9 *vp9, const void *frame, size_t size,
                       const D3D11_TEXTURE2D_DESC *texture, UINT *pitch);

#endif
