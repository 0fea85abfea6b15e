// Reports on one adapter.
#ifndef CHECK_ADAPTER_H
#define CHECK_ADAPTER_H

#include "options.h"

// Of all the adapters so far.
typedef struct Findings {
    bool some_route, video_right, video_wrong;
} Findings;

void check_adapter(IDXGIAdapter1 *adapter, unsigned index, const Options *options,
                   Findings *findings);

#endif
