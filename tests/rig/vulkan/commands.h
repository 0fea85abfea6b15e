// What command buffers do to images, noted as they are recorded and checked as they are submitted.
#ifndef STANDIN_VK_COMMANDS_H
#define STANDIN_VK_COMMANDS_H

#include "objects.h"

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
    uint32_t from_family, to_family;
    bool writes;
    bool storage; // a shader may read or write it
    uint64_t bytes;
} Event;

#define FOR_EACH_LAYER(index, image, event)                                                        \
    for (uint32_t index = (event)->layer;                                                          \
         (index) < (image)->shape.layers && (index) - (event)->layer < (event)->layers; (index)++)

void record_event(VkCommandBuffer commands, Event event);

// descriptors.c: calls `visit` for each image in a set that is followed.
void visit_set(const void *set, void (*visit)(const Event *event, void *user), void *user);

// families.c: returns false if the batch cannot run on this family.
bool check_family(Image *image, const Event *event, uint32_t family);

// distortion.c: notes what `event` means for one layer of an import.
void distortion_note(Replay *replay, Memory *memory, Layer *layer, uint32_t index,
                     const Event *event);

#endif
