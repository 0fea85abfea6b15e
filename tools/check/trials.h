// Trying every handle type, way of waiting and route for a format, with new proofs.
#ifndef CHECK_TRIALS_H
#define CHECK_TRIALS_H

#include "subject.h"

void try_format(Subject *subject, const D3D11VkFormat *format, VkExtent2D size);

#endif
