// The adapter that the tests run on, and what its driver lacks.
//
// D3D11VK_TEST_ADAPTER chooses it: a DXGI adapter's number, or `software` for WARP. The default is
// 0.
#ifndef TESTS_MACHINE_H
#define TESTS_MACHINE_H

#include "harness.h"

UINT chosen_adapter(void);
bool is_software(ID3D11Device5 *device);

typedef enum Ability {
    TWO_PLANES, // NV12 and its kin as one Vulkan image
    KMT_HANDLES,
    KEYED_MUTEXES,
} Ability;

// These ask Vulkan, not the library. The stand-in driver's own tests name their profiles instead,
// so there nothing is ever lacking.
bool has(const D3D11VkVulkan *vulkan, Ability ability);
// Whether that route can be asked for by name with that format.
bool has_route(const D3D11VkVulkan *vulkan, D3D11VkRoute route, DXGI_FORMAT format);

#endif
