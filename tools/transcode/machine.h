// Choosing the GPU, and an encoder that really works there.
#ifndef TRANSCODE_MACHINE_H
#define TRANSCODE_MACHINE_H

#include <libavutil/buffer.h>
#include <libavutil/dict.h>
#include <libavutil/rational.h>
#include <stdbool.h>

// What is to be encoded.
typedef struct Target {
    const char *codec;
    bool any_codec; // another will do, if there is no encoder for it
    bool deep;      // 10 bits
    int width, height;
    AVRational rate;
} Target;

typedef struct Encoder {
    unsigned adapter;
    const char *gpu;     // its name
    AVBufferRef *device; // D3D11VA's, on that adapter
    char name[32];
    AVDictionary *options;
    bool in_software, takes_textures;
    const char *pixels; // the format that it takes, if not textures
} Encoder;

// Refuses if there is none. The result is valid until the next call.
const Encoder *choose_encoder(const Target *target);
void machine_close(void);

#endif
