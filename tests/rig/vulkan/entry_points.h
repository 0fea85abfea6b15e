// The table that generate_entry_points.py writes.
#ifndef STANDIN_VK_ENTRY_POINTS_H
#define STANDIN_VK_ENTRY_POINTS_H

#include "objects.h"

typedef struct EntryPoint {
    const char *name;
    PFN_vkVoidFunction for_program; // injects faults and counts objects, then calls hook or Wine
    PFN_vkVoidFunction for_d3d;     // the hook, if DXVK gets it too
} EntryPoint;

// Ends with a NULL name.
extern const EntryPoint entry_points[];

#endif
