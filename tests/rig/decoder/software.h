// libavcodec, made to give each picture at once, in the order of decoding.
#ifndef STANDIN_SOFTWARE_H
#define STANDIN_SOFTWARE_H

#include "codec.h"

#include <libavcodec/avcodec.h>

typedef struct Software {
    AVCodecContext *codec;
    AVFrame *current; // what the last packet was decoded into
    // For the codec's own use: the packet that it is writing, one unit of that, and one of DXVA's.
    Writer stream, unit, slice;
} Software;

Software *software_create(enum AVCodecID id);
void software_destroy(void *software);

// Decodes the packet in `stream`, and empties it. A second field goes into the picture of the
// first.
Outcome software_decode(Software *software, bool afresh, bool second_field, Planes *planes);

#endif
