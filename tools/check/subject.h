// The devices of the adapter that is being checked, and asking a bridge of them for a plan.
#ifndef CHECK_SUBJECT_H
#define CHECK_SUBJECT_H

#include <d3d11vk/d3d11vk.h>

enum { TEXT_SIZE = 2048, BRIDGE_KINDS = 8 };

typedef struct Subject {
    IDXGIAdapter1 *adapter;
    ID3D11Device *d3d;
    D3D11VkVulkan *vulkan;
    D3D11VkBridge *bridges[BRIDGE_KINDS]; // by their flags
    char message[TEXT_SIZE];              // the latest log line or error
} Subject;

// Makes the devices, or makes them anew if one has been lost. On failure `message` says why.
bool subject_open(Subject *subject);
void subject_close(Subject *subject);
// Likewise gives NULL on failure.
D3D11VkBridge *subject_bridge(Subject *subject, uint32_t flags);

// A texture's description, with the flags that the library would add and the driver grants.
D3D11_TEXTURE2D_DESC subject_texture(const Subject *subject, const D3D11VkFormat *format,
                                     VkExtent2D size, UINT bind_flags);
// Leaves the route's log line, or the error, in `message`.
bool subject_prepare(Subject *subject, uint32_t flags, const D3D11_TEXTURE2D_DESC *desc,
                     const D3D11VkImportParams *params, D3D11VkPlan *plan);

#endif
