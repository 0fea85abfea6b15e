// Running ffmpeg, and following what it says.
#ifndef TRANSCODE_RUN_H
#define TRANSCODE_RUN_H

#include "command.h"

typedef struct Progress {
    long long frames;
    double seconds, elapsed;   // of the result so far, and of work
    int copies_in, copies_out; // of each frame: on its way into Vulkan, and back
    int errors;                // that ffmpeg has logged and gone on from
    bool lacks_font;           // so subtitles were not drawn
} Progress;

// The ffmpeg beside this program, which has the same libraries, or else the one on the PATH. It is
// plain "ffmpeg" where that means the same. NULL if there is none. The text is static.
const char *find_ffmpeg(void);

// Adds the options by which run_ffmpeg() follows it.
void add_reporting(Command *command);

// Refuses if it cannot be started, or fails. It ends when this program does.
bool run_ffmpeg(const Command *command, void (*show)(const void *opaque, const Progress *progress),
                const void *opaque, Progress *progress);

// From now on Ctrl+C ends only ffmpeg, so that there is time to clear up.
void catch_interrupts(void);
bool was_interrupted(void);

#endif
