// What programs will do on an adapter, going by the same cached verdicts as they do.
#ifndef CHECK_FORECAST_H
#define CHECK_FORECAST_H

#include "gpu.h"
#include "options.h"

// Counts the copies, those that the GPU's videos have been seen to take included.
void forecast(Subject *subject, const Options *options, Gpu *gpu);

#endif
