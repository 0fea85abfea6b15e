#include "stream.h"

enum { EXTENDED_SAR = 255, MAX_SIDE = 32 };

size_t row_size(const Sequence *sequence)
{
    return (size_t)sequence->width * (sequence->depth > 8 ? 2 : 1);
}

size_t picture_size(const Sequence *sequence)
{
    return row_size(sequence) * sequence->height / 2 * 3;
}

void set_sample_aspect(Sequence *sequence, uint64_t width, uint64_t height)
{
    uint64_t divisor = width;
    for (uint64_t rest = height; rest;) {
        uint64_t next = divisor % rest;
        divisor = rest;
        rest = next;
    }
    bool fits = width && height && max(width, height) / divisor <= UINT16_MAX;
    sequence->sar_width = fits ? (uint32_t)(width / divisor) : 0;
    sequence->sar_height = fits ? (uint32_t)(height / divisor) : 0;
}

uint32_t blocks_in(uint32_t pixels, uint32_t side)
{
    return (pixels + side - 1) / side;
}

void put_crop(Writer *unit, const Sequence *sequence, uint32_t side)
{
    if (put_flag(unit, (sequence->width | sequence->height) % side)) {
        put_ue(unit, 0);
        put_ue(unit, -sequence->width % side / 2);
        put_ue(unit, 0);
        put_ue(unit, -sequence->height % side / 2);
    }
}

void put_vui_start(Writer *unit, const Sequence *sequence)
{
    const Colour *colour = &sequence->colour;
    if (put_flag(unit, sequence->sar_width)) {
        put_bits(unit, 8, EXTENDED_SAR);
        put_bits(unit, 16, sequence->sar_width);
        put_bits(unit, 16, sequence->sar_height);
    }
    put_flag(unit, false); // overscan_info_present_flag
    if (put_flag(unit, colour->signalled)) {
        put_bits(unit, 3, colour->format);
        put_flag(unit, colour->full_range);
        if (put_flag(unit, colour->described)) {
            put_bits(unit, 8, colour->primaries);
            put_bits(unit, 8, colour->transfer);
            put_bits(unit, 8, colour->matrix);
        }
    }
    if (put_flag(unit, colour->sited)) {
        put_ue(unit, colour->top_site);
        put_ue(unit, colour->bottom_site);
    }
}

// Beyond the picture, its edge is repeated. The components are Y, Cb and Cr.
static uint32_t sample_at(const Sequence *sequence, const uint8_t *picture, unsigned component,
                          uint32_t x, uint32_t y)
{
    unsigned shift = component > 0;
    size_t row = min(y, (sequence->height >> shift) - 1) + shift * sequence->height;
    size_t column = (min(x, (sequence->width >> shift) - 1) << shift) + (component == 2);
    size_t at = row * sequence->width + column;
    return sequence->depth > 8 ? ((const uint16_t *)picture)[at] >> (16 - sequence->depth)
                               : picture[at];
}

void put_pcm_block(Writer *unit, const Sequence *sequence, const uint8_t *picture, uint32_t side,
                   uint32_t index)
{
    uint8_t bytes[MAX_SIDE * MAX_SIDE * 3];
    uint32_t columns = blocks_in(sequence->width, side), bits = 0, pending = 0;
    size_t size = 0;
    for (unsigned component = 0; component < 3; component++) {
        uint32_t length = component ? side / 2 : side;
        uint32_t left = index % columns * length, top = index / columns * length;
        for (uint32_t y = top; y < top + length; y++) {
            for (uint32_t x = left; x < left + length; x++) {
                bits = bits << sequence->depth | sample_at(sequence, picture, component, x, y);
                for (pending += sequence->depth; pending >= 8; pending -= 8)
                    bytes[size++] = (uint8_t)(bits >> (pending - 8));
            }
        }
    }
    put_alignment(unit);
    put_bytes(unit, (Span){ bytes, size });
}

void end_unit(Writer *stream, Writer *unit)
{
    put_bits(stream, 8, 0);
    put_parameter_set(stream, unit);
    free(unit->bytes);
}
