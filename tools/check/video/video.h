// A file, through the real decoder and the route that programs would take.
#ifndef CHECK_VIDEO_H
#define CHECK_VIDEO_H

#include "../subject.h"
#include "pass.h"

typedef enum VideoFinding {
    VIDEO_UNTRIED, // such as when FFmpeg is missing, or the file cannot be read
    VIDEO_NO_DECODER,
    VIDEO_RIGHT,
    VIDEO_WRONG,
} VideoFinding;

typedef struct Video {
    VideoFinding finding;
    char summary[TEXT_SIZE]; // in whole sentences; empty if nobody asked
    D3D11VkPlan plan;        // if it is right
    bool dropped_flags;      // it is right only because decoders now get no share flags
    D3D11VkRoute remedy;     // if it is wrong: a route by which it is right, or AUTO
} Video;

// NULL, or what is missing, as the rest of a sentence: "needs FFmpeg's libraries, and ...".
const char *load_ffmpeg(void);

// Reports under `key`. `path` is in UTF-8. `right` has the checksums that the pictures should have;
// if it is NULL, they are those of a decode with no sharing.
void check_video(Subject *subject, const char *key, const char *path, const Pass *right,
                 Video *video);

#endif
