// The kinds of texture that playing and converting video need.
#ifndef CHECK_USES_H
#define CHECK_USES_H

#include "options.h"
#include "subject.h"

typedef struct Use {
    const char *name;
    DXGI_FORMAT format;
    uint32_t alignment; // what the picture's size is rounded up to
    bool writing;
} Use;

enum { USE_COUNT = 5 };

// Reading comes before writing, and the rounder size, which is the more promising, first.
extern const Use USES[USE_COUNT];

bool use_is_wanted(const Use *use, const Options *options);

// Chooses and proves a route for a video of this size, as a program would that names `route`.
bool use_prepare(const Use *use, Subject *subject, VkExtent2D size, D3D11VkRoute route,
                 D3D11VkPlan *plan);

#endif
