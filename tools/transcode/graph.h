// What is done to a film's pictures, and the filter graph that does it.
#ifndef TRANSCODE_GRAPH_H
#define TRANSCODE_GRAPH_H

#include "machine.h"
#include "subtitles.h"

typedef struct Plan {
    const Film *film;
    Subtitles subtitles;
    Target target;
    AVRational sar; // of the result
    bool maps_colours;
    const Encoder *encoder;
    bool decodes_on_gpu;
} Plan;

// Refuses what cannot be done.
bool make_plan(const Film *film, const Options *options, Plan *plan);

// For -filter_complex, with the output [v]. Picture subtitles are input 1. The caller
// frees it with av_free().
char *write_graph(const Plan *plan);

#endif
