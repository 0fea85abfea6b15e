// Moving pictures through system memory, laid out as base/format.h says.
#ifndef D3D11VK_SHARING_TRANSFER_H
#define D3D11VK_SHARING_TRANSFER_H

#include "sharing/surface.h"

// Host-visible memory.
typedef struct Buffer {
    VkBuffer buffer;
    VkDeviceMemory memory;
    uint8_t *bytes;
} Buffer;

// On failure the buffer is left for dv_buffer_destroy.
D3D11VkResult dv_buffer_create(D3D11VkBridge *bridge, size_t size, Buffer *buffer);
void dv_buffer_destroy(D3D11VkBridge *bridge, Buffer *buffer);
// Records a copy between a buffer and a layer that is in GENERAL.
void dv_record_transfer(const Layer *layer, const Buffer *buffer, bool upload,
                        VkCommandBuffer commands);

// A texture that the CPU can map, with the format and size of `like`.
D3D11VkResult dv_staging_create(D3D11VkBridge *bridge, const D3D11_TEXTURE2D_DESC *like,
                                ID3D11Texture2D **staging);
// WAITs for D3D11, and moves an area of such a texture to or from `bytes`.
D3D11VkResult dv_staging_transfer(D3D11VkBridge *bridge, ID3D11Texture2D *staging, D3D11VkRect area,
                                  uint8_t *bytes, bool upload);

#endif
