// Two small players do what ffmpeg and gst-launch cannot, for test_codecs.py. After their own
// arguments comes a script: each word FIRST+COUNT seeks to a picture and shows that many.
#ifndef TESTS_SCRIPT_H
#define TESTS_SCRIPT_H

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

enum { PICTURES_PER_SECOND = 25 };

#define MUST(condition)                                                                            \
    ((condition)                                                                                   \
         ? (void)0                                                                                 \
         : (fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, __LINE__, #condition), exit(1)))

typedef struct Step {
    long first; // -1 to go on without a seek
    long count;
} Step;

// The word "all" plays the rest.
static inline Step read_step(const char *word)
{
    char *rest;
    long first = strtol(word, &rest, 10);
    return *rest == '+' ? (Step){ first, strtol(rest, NULL, 10) } : (Step){ -1, LONG_MAX };
}

#endif
