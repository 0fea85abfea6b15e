// Checks one adapter.
#ifndef CHECK_ADAPTER_H
#define CHECK_ADAPTER_H

#include "gpu.h"
#include "options.h"

// Reports on it and fills in its findings. Once a device has been lost, on any adapter, it is only
// named: several resets in a row stop Windows.
void check_adapter(Gpu *gpu, const Options *options, bool after_loss);

#endif
