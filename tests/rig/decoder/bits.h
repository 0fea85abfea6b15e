// Reading and writing the bit strings of video headers.
#ifndef STANDIN_BITS_H
#define STANDIN_BITS_H

#include "standin.h"

typedef struct Span {
    const uint8_t *bytes;
    size_t size;
} Span;

// Starts as zeroes, and grows. The owner frees `bytes`.
typedef struct Writer {
    uint8_t *bytes;
    size_t capacity;
    size_t position; // in bits
} Writer;

// The low `length` bits of `value`, so a negative one is in two's complement.
void put_bits(Writer *writer, unsigned length, uint32_t value);
// Returns `flag`, on which what follows often depends.
bool put_flag(Writer *writer, bool flag);
// Exp-Golomb codes.
void put_ue(Writer *writer, uint32_t value);
void put_se(Writer *writer, int32_t value);
void put_alignment(Writer *writer);
// At a whole byte only.
void put_bytes(Writer *writer, Span span);
Span written(const Writer *writer);

// Appends `unit` as a NAL unit of Annex B, and empties it.
void put_nal_unit(Writer *stream, Writer *unit);
// The same, after the bits that end a parameter set.
void put_parameter_set(Writer *stream, Writer *unit);
// The reverse: fills `unit` from a slice as DXVA has it, with a start code and perhaps padding.
void unwrap_nal_unit(Writer *unit, Span slice);

// Gives zeroes past the end.
typedef struct Reader {
    Span span;
    size_t position; // in bits
} Reader;

uint32_t get_bits(Reader *reader, unsigned length);
uint32_t get_ue(Reader *reader);
bool is_overrun(const Reader *reader);
// Copies the bits from `start` up to `end`.
void put_range(Writer *writer, Span span, size_t start, size_t end);

// The least n for which 2 to the n is at least `value`.
unsigned ceil_log2(uint32_t value);

#endif
