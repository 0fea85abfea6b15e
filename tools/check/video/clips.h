// The test clips, one for each codec, which the build puts in a folder beside the program.
#ifndef CHECK_VIDEO_CLIPS_H
#define CHECK_VIDEO_CLIPS_H

#include "video.h"

enum { CLIP_COUNT = 5 };

// The videos of clips that nobody asked for are left as zeroes.
typedef struct Clips {
    Video videos[CLIP_COUNT];
} Clips;

// The codec, as people know it.
const char *clip_name(int index);

// Reports under "codecs" on those that decode to `format`, or on all if that is NULL.
void check_clips(Subject *subject, const D3D11VkFormat *format, Clips *clips);

// Whether clips of that format were tried, and the GPU has a decoder for none.
bool lacks_decoder(const Clips *clips, DXGI_FORMAT format);

#endif
