// The pictures of a proof, laid out as base/format.h says.
#ifndef D3D11VK_PROOF_PATTERN_H
#define D3D11VK_PROOF_PATTERN_H

#include "base/format.h"

// GPUs compress flat regions and gradients, and store noise as it is. A driver that misreads its
// own compression passes with noise alone.
typedef enum Pattern { PATTERN_NOISE_AND_GRADIENT, PATTERN_FLAT, PATTERN_COUNT } Pattern;

void dv_pattern_fill(uint8_t *bytes, const D3D11VkFormat *format, VkExtent2D size, Pattern pattern,
                     uint32_t seed);
// Ignores the padding of rows.
bool dv_pictures_equal(const uint8_t *a, const uint8_t *b, const D3D11VkFormat *format,
                       VkExtent2D size);

#endif
