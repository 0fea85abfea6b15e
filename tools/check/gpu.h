// An adapter, and what the check has found out about it.
#ifndef CHECK_GPU_H
#define CHECK_GPU_H

#include "video/clips.h"

enum { MAX_GPUS = 32 };

// The copies of each picture, over several kinds of video.
typedef struct Copies {
    uint32_t kinds, least, most;
    bool by_cpu; // some go through system memory
} Copies;

// How --try-direct went.
typedef struct Consent {
    uint32_t passed, failed;
    char failure[TEXT_SIZE];  // the first
    char unstored[TEXT_SIZE]; // why programs will not hear of a pass; empty if they will
} Consent;

typedef struct Gpu {
    IDXGIAdapter1 *adapter;
    DXGI_ADAPTER_DESC1 desc;
    unsigned index;
    char name[512], driver[32];
    const char *ignored; // why this is no GPU of its own, or NULL

    bool checked;          // not ignored, and no device was lost before its turn
    bool works;            // some route does
    char error[TEXT_SIZE]; // what does not work, if anything
    char loss[TEXT_SIZE];  // how a device was lost while it was checked, if one was
    D3D11VkRisk risk;
    Copies reading, writing;
    Consent consent;
    Clips clips;
    Video own; // the file of --video
} Gpu;

// Lists every adapter, or only the one that is `wanted`, which is then never ignored. Returns how
// many of `gpus`, which has room for MAX_GPUS, it has filled. The caller releases their adapters.
unsigned list_gpus(IDXGIFactory1 *factory, int wanted, Gpu *gpus);

// Whether a decoder or a route has been seen to spoil pictures.
bool spoils_video(const Gpu *gpu);

#endif
