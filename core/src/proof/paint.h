// Writing a frame with shaders, as filters do. A GPU may lay out or compress what they write
// otherwise than what it copies.
#ifndef D3D11VK_PROOF_PAINT_H
#define D3D11VK_PROOF_PAINT_H

#include "sharing/transfer.h"

typedef struct Painter Painter;

// `writer` is STORAGE or COLOR_ATTACHMENT, and `size` the picture's in bytes.
bool dv_can_paint(const D3D11VkBridge *bridge, size_t size, VkImageUsageFlagBits writer);
// Replaces `*painter`, which may be NULL, by one that writes the buffer's picture to the layer. The
// queue must have finished with the old one. On failure the new one is left for dv_painter_destroy.
D3D11VkResult dv_painter_aim(const Layer *layer, const Buffer *picture, VkImageUsageFlagBits writer,
                             Painter **painter);
// The layer is in GENERAL.
void dv_record_painting(const Painter *painter, VkCommandBuffer commands);
// NULL is ignored.
void dv_painter_destroy(Painter *painter);

#endif
