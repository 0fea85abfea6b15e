// One decode of a file. This part links FFmpeg, and so is a DLL of its own: the rest of
// d3d11vk-check has to start where FFmpeg is missing.
#ifndef CHECK_VIDEO_PASS_H
#define CHECK_VIDEO_PASS_H

#include <d3d11vk/d3d11vk.h>

// Enough for every slice of a pool to be used several times.
enum { MAX_VIDEO_FRAMES = 120 };

typedef struct PassParams {
    const char *path; // in UTF-8
    unsigned adapter;
    bool shared; // the decoder's pool is made as the library makes it, and otherwise plainly
    // Reads the pictures, by `route`. If NULL, Direct3D reads them.
    const D3D11VkVulkan *vulkan;
    D3D11VkRoute route;
} PassParams;

typedef struct Pass {
    char error[512]; // empty if all went well
    bool no_decoder; // the error is that the GPU has none for this video
    bool lost;       // a device was lost, or stopped answering
    char ffmpeg[64], codec[32], profile[64];
    // Of the first picture.
    D3D11VkRect picture;
    D3D11_TEXTURE2D_DESC pool;
    bool interlaced;

    D3D11VkPlan plan;  // of the last picture
    char reason[1024]; // what the library last said of the route
    uint32_t milliseconds;
    uint32_t frames;
    uint32_t checksums[MAX_VIDEO_FRAMES];
} Pass;

// The DLL's one export, d3d11vk_video_pass. `pass` starts as zeroes.
typedef void RunPass(const PassParams *params, Pass *pass);

#endif
