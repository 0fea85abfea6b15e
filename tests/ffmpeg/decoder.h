// Decodes the clip with D3D11VA, as a player does.
#ifndef TESTS_DECODER_H
#define TESTS_DECODER_H

#include "clip.h"

#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>

typedef struct Decoder {
    AVFormatContext *file;
    AVCodecContext *codec;
} Decoder;

Decoder decoder_open(void);
void decoder_close(Decoder decoder);
// The next frame, or NULL at the end.
AVFrame *decoder_next(Decoder decoder);
// Whether a hardware frame, downloaded by FFmpeg, is picture `index` of the clip.
bool downloads_as(const AVFrame *frame, uint32_t index);

#endif
