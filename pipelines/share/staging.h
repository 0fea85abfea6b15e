// A picture's worth of memory that the CPU can reach, and a command buffer for copying it.
#ifndef SHARE_STAGING_H
#define SHARE_STAGING_H

#include "protocol.h"

typedef struct Staging {
    VkDevice device;
    VkCommandPool pool;
    VkCommandBuffer commands;
    VkBuffer buffer;
    VkDeviceMemory memory;
    uint32_t *pixels;
} Staging;

extern const VkBufferImageCopy WHOLE_PICTURE;

Staging staging_create(VkPhysicalDevice physical, VkDevice device, uint32_t queue_family);
void staging_begin(const Staging *staging);
void staging_destroy(const Staging *staging);

#endif
