// The project's colour arithmetic, with light.glsl. The GStreamer plugin compiles both too, so they
// need nothing else of the library. Light is that of a display, in units of SDR white.
#ifndef D3D11VK_COLOUR_ARITHMETIC_H
#define D3D11VK_COLOUR_ARITHMETIC_H

#include <stdbool.h>
#include <stdint.h>

// As in light.glsl.
typedef enum Curve { CURVE_POWER, CURVE_SRGB, CURVE_PQ, CURVE_HLG } Curve;

// Chromaticities: the x and y of white, red, green and blue.
typedef struct Primaries {
    double white[2], corners[3][2];
} Primaries;

// How R', G' and B' are stored.
typedef struct Coding {
    double kr, kb; // both 0 for RGB
    uint32_t depth;
    bool full_range;
} Coding;

// What is stored is a multiple of one over this, when it is sampled.
double dv_colour_levels(Coding coding);
// From sampled values and 1 to R', G' and B'; and the other way.
void dv_colour_decoding(Coding coding, float rows[3][4]);
void dv_colour_encoding(Coding coding, float rows[3][4]);
// From one set's light to the other's. White stays white.
void dv_colour_gamut(const Primaries *from, const Primaries *to, float rows[3][3]);
// The brightest light of a signal. The other two are PQ's metadata, in cd/m², or 0.
float dv_colour_peak(Curve curve, double content_peak, double mastering_peak);

#endif
