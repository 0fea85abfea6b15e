// The command line.
#ifndef TRANSCODE_OPTIONS_H
#define TRANSCODE_OPTIONS_H

#include <stdbool.h>

// The texts last as long as the program.
typedef struct Options {
    const char *output; // or NULL
    const char *codec;  // "h264", "hevc" or "av1"; NULL if none was named
    bool hdr, print, help;
    int height;                // 0 keeps the film's
    int subtitle_number;       // among the film's subtitle streams, or -1
    const char *subtitle_file; // or NULL
    char **inputs, **extras;   // each ends in NULL; the extras are for ffmpeg
    bool overwrite;            // -y is among them
} Options;

extern const char USAGE[];

// Says what is wrong, and returns false.
bool read_options(Options *options);

#endif
