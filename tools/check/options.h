// The command line.
#ifndef CHECK_OPTIONS_H
#define CHECK_OPTIONS_H

#include <d3d11vk/d3d11vk.h>

typedef struct Options {
    bool json, verbose, forget, help, try_direct;
    int adapter;                 // -1 for all
    const D3D11VkFormat *format; // NULL for all
    VkExtent2D size;
    bool has_size;     // it was given
    const char *video; // UTF-8, or NULL
} Options;

extern const char USAGE[];

// Says what is wrong on standard error, and returns false.
bool read_options(Options *options);

#endif
