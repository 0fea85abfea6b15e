// The command buffers that pass a layer to Vulkan and back. Each is recorded once.
#ifndef D3D11VK_SHARING_BARRIERS_H
#define D3D11VK_SHARING_BARRIERS_H

#include "sharing/surface.h"

// Records the acquire and the usual release, while a failure costs nothing.
D3D11VkResult dv_barriers_record(Layer *layer);
// The commands that release the layer from those layouts, of which 0 means GENERAL.
D3D11VkResult dv_barriers_release(Layer *layer, const VkImageLayout *layouts,
                                  VkCommandBuffer *commands);
// Lets the batch that acquires `layer` take in the release of `released` from GENERAL, if it can.
void dv_barriers_join(Layer *released, Layer *layer, Batch *batch);
// Puts the layer's images in GENERAL, whatever they held.
void dv_record_discard(const Layer *layer, VkCommandBuffer commands);

#endif
