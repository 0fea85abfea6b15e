// The devices of the adapter that is being checked, and asking a bridge of them for a plan.
#ifndef CHECK_SUBJECT_H
#define CHECK_SUBJECT_H

#include <d3d11vk/d3d11vk.h>

enum { TEXT_SIZE = 2048, BRIDGE_KINDS = 8 };

#define AFTER_LOSS "a device has been lost, so nothing more is tried"

typedef struct Subject {
    unsigned index; // of the adapter
    ID3D11Device *d3d;
    D3D11VkVulkan *vulkan;
    D3D11VkBridge *bridges[BRIDGE_KINDS]; // by their flags
    char message[TEXT_SIZE];              // the latest log line or error
    char loss[TEXT_SIZE];                 // how a device was lost; empty if none was
} Subject;

// Makes the devices and the bridge with no flags. On failure `message` says why.
bool subject_open(Subject *subject, IDXGIAdapter1 *adapter);
void subject_close(Subject *subject);
// Whether any device of this process or its children has been lost, or has stopped answering.
bool subject_is_lost(Subject *subject);

// A texture's description, padded as programs pad it for that route, and with the flags that the
// library would add and the driver grants.
D3D11_TEXTURE2D_DESC subject_texture(const Subject *subject, const D3D11VkFormat *format,
                                     VkExtent2D size, UINT bind_flags, D3D11VkRoute route);
// Leaves the route's log line, or the error, in `message`.
bool subject_prepare(Subject *subject, uint32_t flags, const D3D11_TEXTURE2D_DESC *desc,
                     const D3D11VkImportParams *params, D3D11VkPlan *plan);

#endif
