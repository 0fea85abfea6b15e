// d3d11vk-check --video: the user's own file, through the real decoder and the chosen route.
#ifndef CHECK_VIDEO_H
#define CHECK_VIDEO_H

#include <d3d11vk/d3d11vk.h>

typedef enum VideoFinding {
    VIDEO_UNTRIED, // FFmpeg is missing, or the file cannot be decoded on this adapter at all
    VIDEO_RIGHT,
    VIDEO_WRONG,
} VideoFinding;

// Reports under the key "video", and adds a closing line. The devices are on DXGI's `adapter`, and
// `path` is in UTF-8.
VideoFinding check_video(unsigned adapter, ID3D11Device *d3d, const D3D11VkVulkan *vulkan,
                         const char *path);

#endif
