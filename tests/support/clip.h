// The VP9 clip that the build makes beside the test programs, and its pictures as libvpx decodes
// them. Each function skips the test if the build found no ffmpeg to make it with.
#ifndef TESTS_CLIP_H
#define TESTS_CLIP_H

#include "fixture.h"

enum { CLIP_WIDTH = 360, CLIP_HEIGHT = 200, CLIP_FRAMES = 50, CLIP_RATE = 25 };

// With forward slashes, which a launch line does not take for escapes.
const char *clip_path(void);
Picture clip_picture(uint32_t index);

#endif
