// Standing between the library and Vulkan, through the host's vkGetInstanceProcAddr.
#ifndef TESTS_SPY_H
#define TESTS_SPY_H

#include "fixture.h"

typedef struct Spy {
    bool no_more_devices; // vkCreateDevice fails, as it may after a loss
    HANDLE latest_fence;  // that the library has imported
} Spy;

extern Spy spy;

void spy_on(D3D11VkVulkan *vulkan);

#endif
