// The CRC-32 of a picture's visible samples, the same whichever API has read them, and the same as
// ffmpeg's framehash gives for NV12 or P010.
#ifndef CHECK_VIDEO_CHECKSUM_H
#define CHECK_VIDEO_CHECKSUM_H

#include <d3d11vk/d3d11vk.h>

// The part of a plane that a crop covers, in its texels.
D3D11VkRect plane_area(D3D11VkRect crop, uint32_t plane);

// Each plane's pointer is to the first texel of the picture.
uint32_t checksum_planes(const D3D11VkFormat *format, D3D11VkRect crop,
                         const uint8_t *const planes[D3D11VK_MAX_PLANES],
                         const size_t pitches[D3D11VK_MAX_PLANES]);

// Reads a frame, and waits for that. Its value may not have been reached yet.
VkResult checksum_frame(const D3D11VkVulkan *vulkan, const D3D11VkFrame *frame, uint32_t *checksum);

#endif
