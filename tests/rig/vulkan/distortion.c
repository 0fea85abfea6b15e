// Two APIs that disagree about a texture's bytes. Vulkan has a private copy of it, which is filled
// as a layer is acquired and written back as it is released.
#include "commands.h"

// What one API stores, the other may read with these bits changed.
#define MISREAD UINT32_C(0x40404040)

enum { BLOCK_WORDS = 4 };

static bool is_misread(Conversion conversion, unsigned plane, const uint32_t *to,
                       const uint32_t *from)
{
    switch (conversion.memory->distortion) {
    case DISTORTION_FLAT_BLOCKS:
        return !memcmp(from, from + 1, (BLOCK_WORDS - 1) * sizeof(*from));
    case DISTORTION_CHROMA:
        return plane == 1;
    case DISTORTION_STORAGE:
        // A storage image may only have been read.
        return conversion.stored && memcmp(to, from, BLOCK_WORDS * sizeof(*from)) != 0;
    default:
        return false;
    }
}

// lavapipe pads rows to 64 bytes and planes to 4 rows, and keeps all layers of a plane together.
static size_t layer_bytes(const ImageShape *shape, unsigned plane)
{
    if (plane && !format_is_planar(shape->format))
        return 0;
    size_t row = (size_t)shape->width * texel_size(shape->format, VK_IMAGE_ASPECT_PLANE_0_BIT);
    return (row + 63) / 64 * 64 * ((((size_t)shape->height >> plane) + 3) / 4 * 4);
}

void distortion_convert(Conversion conversion)
{
    const Payload *payload = conversion.memory->payload;
    const ImageShape *shape = &payload->header->image;
    if (shape->layers * (layer_bytes(shape, 0) + layer_bytes(shape, 1)) > payload->header->size)
        give_up("lavapipe does not lay images out as this driver expects");
    for (unsigned plane = 0; plane < 2; plane++) {
        size_t bytes = layer_bytes(shape, plane);
        size_t offset = layer_bytes(shape, 0) * shape->layers * plane + bytes * conversion.layer;
        uint32_t *d3d = (uint32_t *)((char *)payload->bytes + offset);
        uint32_t *vulkan = (uint32_t *)((char *)conversion.memory->private_copy + offset);
        uint32_t *to = conversion.releases ? d3d : vulkan;
        const uint32_t *from = conversion.releases ? vulkan : d3d;
        for (size_t i = 0; i < bytes / sizeof(*from); i += BLOCK_WORDS) {
            uint32_t change = is_misread(conversion, plane, to + i, from + i) ? MISREAD : 0;
            for (size_t j = i; j < i + BLOCK_WORDS; j++)
                to[j] = from[j] ^ change;
        }
    }
}

Distortion distortion_of(const Device *device, const Image *image, const PayloadHeader *header)
{
    bool planar = format_is_planar(header->image.format);
    if (planar && profile.planar_garbage)
        return DISTORTION_GARBAGE;
    if (planar && profile.planar_compressed)
        return DISTORTION_FLAT_BLOCKS;
    if (planar && device->gpu->video_layout && !(image && video_layout_fits(&image->shape)))
        return DISTORTION_CHROMA;
    if (profile.storage_needs_uav && image && (image->shape.usage & VK_IMAGE_USAGE_STORAGE_BIT) &&
        !(header->texture.BindFlags & D3D11_BIND_UNORDERED_ACCESS))
        return DISTORTION_STORAGE;
    return profile.stale_imports ? DISTORTION_STALE : DISTORTION_NONE;
}

static void add_conversion(Replay *replay, Conversion conversion)
{
    // A layer that this batch has just released is in the private copy still.
    for (size_t i = 0; i < replay->count && !conversion.releases; i++) {
        if (replay->conversions[i].memory == conversion.memory &&
            replay->conversions[i].layer == conversion.layer)
            return;
    }
    if (replay->count == COUNT_OF(replay->conversions))
        give_up("a batch hands over more than %zu layers", COUNT_OF(replay->conversions));
    replay->conversions[replay->count++] = conversion;
}

void distortion_note(Replay *replay, Memory *memory, Layer *layer, uint32_t index,
                     const Event *event)
{
    const Payload *payload = memory->payload;
    bool writable =
        !payload->read_only && !(payload->header->texture.BindFlags & D3D11_BIND_DECODER);
    bool releases = event->kind == EVENT_RELEASE;
    if (memory->distortion == DISTORTION_NONE || memory->distortion == DISTORTION_GARBAGE)
        return;
    if (memory->distortion == DISTORTION_CHROMA && writable && (event->writes || event->storage))
        payload->header->overrun = true;
    layer->stored |= event->storage;

    bool stale = memory->distortion == DISTORTION_STALE && layer->was_released;
    if (!stale && (event->kind == EVENT_ACQUIRE || (releases && writable)))
        add_conversion(replay, (Conversion){ memory, index, releases, releases && layer->stored });
    if (releases) {
        layer->was_released = true;
        layer->stored = false;
    }
}
