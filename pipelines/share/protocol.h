// What the producer writes to the consumer's standard input: one Greeting, then a Notice a frame.
// The consumer takes only struct definitions from d3d11vk, and does not link it.
#ifndef SHARE_PROTOCOL_H
#define SHARE_PROTOCOL_H

#include <d3d11vk/open.h>
#include <stdio.h>
#include <stdlib.h>

#define STYPE(name) .sType = VK_STRUCTURE_TYPE_##name

enum { WIDTH = 320, HEIGHT = 180, POOL_SIZE = 3, NAME_SIZE = 64, TIMEOUT_MS = 4000 };

// D3D11 cannot open a fence by name, so frames that it opens by name have a keyed mutex.
enum { PRODUCER_KEY, CONSUMER_KEY };

// Handles that are valid in the consumer, or else names.
typedef struct Shared {
    HANDLE memory, fence;
    wchar_t memory_name[NAME_SIZE], fence_name[NAME_SIZE];
} Shared;

typedef struct Greeting {
    LUID adapter;
    D3D11VkDescription description;
    Shared frames[POOL_SIZE];
    uint32_t frame_count;
} Greeting;

typedef struct Notice {
    uint32_t index;
    uint64_t ready_value, done_value;
} Notice;

static inline uint32_t pixel_at(uint32_t frame, uint32_t offset)
{
    return (offset + 1) * 2654435761U + frame;
}

static inline void must(bool succeeded, const char *what)
{
    if (succeeded)
        return;
    fprintf(stderr, "error: cannot %s\n", what);
    fflush(stderr);
    // Not exit(), which would leave drivers to wait for work that a dead peer holds up.
    TerminateProcess(GetCurrentProcess(), EXIT_FAILURE);
    abort();
}

#endif
