// What command buffers do to images, noted as they are recorded and checked as they are submitted.
#ifndef STANDIN_VK_COMMANDS_H
#define STANDIN_VK_COMMANDS_H

#include "vk_objects.h"

typedef enum EventKind {
    EVENT_READ,
    EVENT_WRITE,
    EVENT_TRANSITION,
    EVENT_ACQUIRE,
    EVENT_RELEASE,
    EVENT_BIND_SET,
    EVENT_COPIED,
} EventKind;

typedef struct Event {
    EventKind kind;
    const void *object; // an image, or a descriptor set
    uint32_t layer, layers;
    VkImageLayout old_layout, new_layout;
    bool writes;
    uint64_t bytes;
} Event;

void record_event(VkCommandBuffer commands, Event event);

// vk_descriptors.c: calls `visit` for each imported image in a set.
void visit_set(const void *set, void (*visit)(const Event *event, void *user), void *user);

#endif
