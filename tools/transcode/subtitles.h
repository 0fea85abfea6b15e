// The subtitles that --subtitles names.
#ifndef TRANSCODE_SUBTITLES_H
#define TRANSCODE_SUBTITLES_H

#include "film.h"
#include "options.h"

typedef enum SubtitleKind { NO_SUBTITLES, TEXT_SUBTITLES, PICTURE_SUBTITLES } SubtitleKind;

typedef struct Subtitles {
    SubtitleKind kind;
    const AVStream *own; // the film's stream, or NULL if they are a file
    const char *file;
    int number;         // among their file's subtitle streams
    int64_t start;      // of their file, in microseconds, which ffmpeg takes off its times
    unsigned code_page; // of a text that is not Unicode, or 0
} Subtitles;

bool find_subtitles(const Film *film, const Options *options, Subtitles *subtitles);

// What this FFmpeg can make of a stream.
SubtitleKind subtitle_kind(const AVStream *stream);

#endif
