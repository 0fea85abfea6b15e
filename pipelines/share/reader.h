// One API's way of opening the producer's frames and reading them.
#ifndef SHARE_READER_H
#define SHARE_READER_H

#include "protocol.h"

typedef struct Reader {
    void (*open)(const Greeting *greeting);
    // Waits for the frame, copies it out, and gives it back.
    void (*read)(const Notice *notice, uint32_t *pixels);
    void (*close)(void);
} Reader;

extern const Reader d3d11_reader, vulkan_reader;

#endif
