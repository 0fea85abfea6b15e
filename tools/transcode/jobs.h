// Which films there are, and where each one's result goes.
#ifndef TRANSCODE_JOBS_H
#define TRANSCODE_JOBS_H

#include "options.h"

#include <stdint.h>

typedef struct Job {
    char *input, *output;
    uint64_t bytes;
    const char *problem; // why it cannot be done, or NULL
} Job;

typedef struct Jobs {
    Job *all;
    int count;
    int passed_over; // files in folders whose names are not those of films
    bool names_file; // -o is a file, and not a folder
} Jobs;

// Refuses a wrong -o.
bool list_jobs(const Options *options, Jobs *jobs);
void free_jobs(Jobs *jobs);

// All before the name, with backslashes, which cmd.exe needs. The caller frees it with av_free().
char *folder_of(const char *file);
// Makes the folders that lead to a file.
void make_folders(const char *file);

#endif
