// Two APIs that disagree about how flat regions are compressed. Vulkan has a private copy of the
// texture, which is filled as a layer is acquired and written back as it is released.
#include "objects.h"

// What one API stores in a flat block, the other reads with these bits changed.
#define MISREAD UINT32_C(0x40404040)

enum { BLOCK_WORDS = 4 };

static void convert(uint32_t *to, const uint32_t *from, size_t bytes)
{
    for (size_t i = 0; i < bytes / sizeof(*from); i += BLOCK_WORDS) {
        bool flat = !memcmp(from + i, from + i + 1, (BLOCK_WORDS - 1) * sizeof(*from));
        for (size_t j = i; j < i + BLOCK_WORDS; j++)
            to[j] = flat ? from[j] ^ MISREAD : from[j];
    }
}

// lavapipe pads rows to 64 bytes and planes to 4 rows, and keeps all layers of a plane together.
static size_t layer_bytes(const ImageShape *shape, unsigned plane)
{
    size_t row = (size_t)shape->width << (shape->format != VK_FORMAT_G8_B8R8_2PLANE_420_UNORM);
    return (row + 63) / 64 * 64 * ((((size_t)shape->height >> plane) + 3) / 4 * 4);
}

void compression_convert(Conversion conversion)
{
    const Payload *payload = conversion.memory->payload;
    const ImageShape *shape = &payload->header->image;
    if (shape->layers * (layer_bytes(shape, 0) + layer_bytes(shape, 1)) > payload->header->size)
        abort();
    for (unsigned plane = 0; plane < 2; plane++) {
        size_t bytes = layer_bytes(shape, plane);
        size_t offset = layer_bytes(shape, 0) * shape->layers * plane + bytes * conversion.layer;
        uint32_t *d3d = (uint32_t *)((char *)payload->bytes + offset);
        uint32_t *vulkan = (uint32_t *)((char *)conversion.memory->private_copy + offset);
        if (conversion.releases)
            convert(d3d, vulkan, bytes);
        else
            convert(vulkan, d3d, bytes);
    }
}

void compression_note(Replay *replay, Conversion conversion)
{
    const Payload *payload = conversion.memory->payload;
    bool writable =
        !payload->read_only && !(payload->header->texture.BindFlags & D3D11_BIND_DECODER);
    if (conversion.releases && !writable)
        return;
    // A layer that this batch has just released is in the private copy still.
    for (size_t i = 0; i < replay->count && !conversion.releases; i++) {
        if (replay->conversions[i].memory == conversion.memory &&
            replay->conversions[i].layer == conversion.layer)
            return;
    }
    if (replay->count == COUNT_OF(replay->conversions))
        abort();
    replay->conversions[replay->count++] = conversion;
}
