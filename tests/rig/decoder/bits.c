#include "bits.h"

static void reserve(Writer *writer, size_t more)
{
    size_t needed = writer->position / 8 + more + 1;
    if (needed <= writer->capacity)
        return;
    uint8_t *bytes = allocate(2 * needed);
    if (writer->bytes)
        memcpy(bytes, writer->bytes, writer->capacity);
    free(writer->bytes);
    writer->bytes = bytes;
    writer->capacity = 2 * needed;
}

bool put_flag(Writer *writer, bool flag)
{
    reserve(writer, 1);
    uint8_t *byte = &writer->bytes[writer->position / 8];
    unsigned used = writer->position++ % 8;
    *byte = (uint8_t)((used ? *byte : 0) | flag << (7 - used));
    return flag;
}

void put_bits(Writer *writer, unsigned length, uint32_t value)
{
    while (length--)
        put_flag(writer, length < 32 && (value >> length & 1));
}

void put_ue(Writer *writer, uint32_t value)
{
    put_bits(writer, 2 * ceil_log2(value + 2) - 1, value + 1);
}

void put_se(Writer *writer, int32_t value)
{
    put_ue(writer, value > 0 ? 2 * (uint32_t)value - 1 : -2 * (uint32_t)value);
}

void put_alignment(Writer *writer)
{
    put_bits(writer, -writer->position % 8, 0);
}

void put_bytes(Writer *writer, Span span)
{
    reserve(writer, span.size);
    if (span.size)
        memcpy(writer->bytes + writer->position / 8, span.bytes, span.size);
    writer->position += 8 * span.size;
}

Span written(const Writer *writer)
{
    return (Span){ writer->bytes, (writer->position + 7) / 8 };
}

void put_nal_unit(Writer *stream, Writer *unit)
{
    Span span = written(unit);
    put_bits(stream, 24, 1);
    reserve(stream, span.size + span.size / 2);
    uint8_t *to = stream->bytes + stream->position / 8;
    for (size_t i = 0, zeroes = 0; i < span.size; i++) {
        if (zeroes == 2 && span.bytes[i] <= 3) {
            *to++ = 3;
            zeroes = 0;
        }
        *to++ = span.bytes[i];
        zeroes = span.bytes[i] ? 0 : zeroes + 1;
    }
    stream->position = 8 * (size_t)(to - stream->bytes);
    unit->position = 0;
}

void put_parameter_set(Writer *stream, Writer *unit)
{
    put_flag(unit, true);
    put_nal_unit(stream, unit);
}

void unwrap_nal_unit(Writer *unit, Span slice)
{
    size_t start = 0, size = 0;
    while (start < slice.size && !slice.bytes[start])
        start++;
    unit->position = 0;
    reserve(unit, slice.size);
    for (size_t i = start + 1, zeroes = 0; i < slice.size; i++) {
        if (zeroes < 2 || slice.bytes[i] != 3)
            unit->bytes[size++] = slice.bytes[i];
        zeroes = slice.bytes[i] ? 0 : zeroes + 1;
    }
    while (size && !unit->bytes[size - 1])
        size--;
    unit->position = 8 * size;
}

uint32_t get_bits(Reader *reader, unsigned length)
{
    uint32_t value = 0;
    for (; length--; reader->position++) {
        size_t at = reader->position / 8;
        unsigned byte = at < reader->span.size ? reader->span.bytes[at] : 0;
        value = value << 1 | (byte >> (7 - reader->position % 8) & 1);
    }
    return value;
}

uint32_t get_ue(Reader *reader)
{
    unsigned zeroes = 0;
    while (zeroes < 31 && !get_bits(reader, 1))
        zeroes++;
    return (1u << zeroes) - 1 + get_bits(reader, zeroes);
}

bool is_overrun(const Reader *reader)
{
    return reader->position > 8 * reader->span.size;
}

void put_range(Writer *writer, Span span, size_t start, size_t end)
{
    Reader reader = { span, start };
    while (reader.position < end) {
        size_t bytes = (end - reader.position) / 8;
        if (bytes && (reader.position | writer->position) % 8 == 0 && end <= 8 * span.size) {
            put_bytes(writer, (Span){ span.bytes + reader.position / 8, bytes });
            reader.position += 8 * bytes;
        } else {
            put_flag(writer, get_bits(&reader, 1));
        }
    }
}

unsigned ceil_log2(uint32_t value)
{
    unsigned n = 0;
    while (n < 32 && 1u << n < value)
        n++;
    return n;
}
