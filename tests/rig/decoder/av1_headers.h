// AV1's headers, written from DXVA's struct.
#ifndef STANDIN_AV1_HEADERS_H
#define STANDIN_AV1_HEADERS_H

#include "codec.h"

enum { AV1_SLOTS = 8, AV1_REFERENCES = 7 };

typedef struct Av1Frame {
    const DXVA_PicParams_AV1 *parameters;
    // For each reference: the software's slot that holds it, and what it was decoded with.
    unsigned slots[AV1_REFERENCES];
    const DXVA_PicParams_AV1 *references[AV1_REFERENCES];
    uint8_t refreshed; // a bit for each slot that is to hold this frame
} Av1Frame;

bool av1_is_intra(const DXVA_PicParams_AV1 *parameters);
void av1_write_sequence_header(Writer *writer, const DXVA_PicParams_AV1 *parameters);
// The frame is marked as hidden, since a key frame that is shown would fill every slot. Each of
// its tiles but the last is to have its size in four bytes.
void av1_write_frame_header(Writer *writer, const Av1Frame *frame);

#endif
