// The ffmpeg command for a film: its video, and what becomes of every other stream.
#ifndef TRANSCODE_STREAMS_H
#define TRANSCODE_STREAMS_H

#include "command.h"
#include "graph.h"

// Adds all but the program and the output file, and tells the user what is left out.
void add_conversion(Command *command, const Plan *plan, const Options *options);

#endif
