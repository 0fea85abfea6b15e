// The findings in plain words, with the verdict first.
#ifndef CHECK_SUMMARY_H
#define CHECK_SUMMARY_H

#include "gpu.h"
#include "options.h"

// A line for each paragraph, in a static buffer.
char *summarise(const Gpu *gpus, unsigned count, const Options *options);

// Prints that, folded to fit a console.
void print_summary(const char *summary);

#endif
