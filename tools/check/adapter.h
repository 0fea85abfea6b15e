// Reports on one adapter.
#ifndef CHECK_ADAPTER_H
#define CHECK_ADAPTER_H

#include <d3d11vk/d3d11vk.h>

typedef struct Options {
    bool json, forget, help;
    int adapter;                 // -1 for all
    const D3D11VkFormat *format; // NULL for all
    uint32_t width, height;
} Options;

// Returns whether any route works.
bool check_adapter(IDXGIAdapter1 *adapter, unsigned index, const Options *options);

#endif
