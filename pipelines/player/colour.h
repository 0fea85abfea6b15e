// Turns a frame's colour description into the numbers that picture.comp needs.
#ifndef PLAYER_COLOUR_H
#define PLAYER_COLOUR_H

#include <stdbool.h>
#include <stdint.h>

struct AVFrame;

enum { TRANSFER_SDR, TRANSFER_PQ, TRANSFER_HLG };

// Laid out as the shader's push constants are.
typedef struct Colour {
    float to_rgb[3][4];    // from Y, Cb and Cr as sampled, and 1
    float to_bt709[3][4];  // from linear RGB; the last column is unused
    float chroma_shift[2]; // in chroma texels
    uint32_t transfer;
} Colour;

// For a hardware frame. False if its matrix is not a plain YCbCr one.
bool colour_of(const struct AVFrame *frame, Colour *colour);

#endif
