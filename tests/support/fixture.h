// The devices of a test, and known pictures moved with plain D3D11 and plain Vulkan calls.
#ifndef TESTS_FIXTURE_H
#define TESTS_FIXTURE_H

#include "machine.h"

#include <vulkan/vulkan_win32.h>

enum {
    SHARE_NT = D3D11_RESOURCE_MISC_SHARED | D3D11_RESOURCE_MISC_SHARED_NTHANDLE,
    SHARE_KMT = D3D11_RESOURCE_MISC_SHARED,
    SHARE_KEYED = D3D11_RESOURCE_MISC_SHARED_KEYEDMUTEX | D3D11_RESOURCE_MISC_SHARED_NTHANDLE,
};

typedef struct D3D {
    ID3D11Device5 *device;
    ID3D11DeviceContext4 *context;
} D3D;

typedef struct Fixture {
    D3D d3d;
    D3D11VkVulkan *vulkan;
    D3D11VkBridge *bridge;
    SRWLOCK queue_lock;
    bool takes_hand_off; // transfers go through d3d11vk_submit
    char log[8192];
} Fixture;

// fixture.c
// Adapters are counted from the chosen one.
D3D d3d_open(UINT adapter);
D3D d3d_open_at(UINT adapter, const D3D_FEATURE_LEVEL *level);
void d3d_close(D3D d3d);
Fixture *fixture_open(void);
Fixture *fixture_open_with(D3D11VkBridgeParams params);
// Devices only. `fixture_bridge` fills in the devices and the log, and replaces the bridge.
Fixture *fixture_open_devices(UINT d3d_adapter, UINT vulkan_adapter);
D3D11VkResult fixture_bridge(Fixture *fixture, D3D11VkBridgeParams params);
void fixture_close(Fixture *fixture);
D3D11VkStats stats_of(const Fixture *fixture);

// For a test of the direct route that any format would serve: NV12 where that can take it.
DXGI_FORMAT direct_format(const Fixture *fixture);
D3D11_TEXTURE2D_DESC texture_desc(DXGI_FORMAT format, UINT width, UINT height, UINT slices,
                                  UINT misc);
ID3D11Texture2D *texture_new(D3D d3d, D3D11_TEXTURE2D_DESC desc);
// As a decoder's pool is made: shared if the driver allows.
ID3D11Texture2D *decoder_texture_new(D3D d3d, DXGI_FORMAT format, UINT width, UINT height,
                                     UINT slices);

// pictures.c. A picture is noise that depends on its seed, with its planes one after the other.
typedef struct Picture {
    DXGI_FORMAT format;
    uint32_t width, height;
    size_t size;
    uint8_t *bytes;
} Picture;

Picture picture_new(DXGI_FORMAT format, uint32_t width, uint32_t height, uint32_t seed);
// The part of a picture that a crop covers. Frees `whole`.
Picture picture_crop(Picture whole, D3D11VkRect crop);
// Frees both.
bool pictures_match(Picture a, Picture b);

void d3d_write(D3D d3d, ID3D11Texture2D *texture, UINT slice, uint32_t seed);
Picture d3d_read(D3D d3d, ID3D11Texture2D *texture, UINT slice);
bool d3d_holds(D3D d3d, ID3D11Texture2D *texture, UINT slice, uint32_t seed);

// transfers.c. A transfer is submitted when it begins, and waited for when it ends.
typedef struct Transfer Transfer;

// Reads the frame's crop, or writes `seed`'s picture over the whole image. A `gate` is a timeline
// that must reach 1 first.
Transfer *transfer_begin(Fixture *fixture, const D3D11VkFrame *frame, const uint32_t *seed,
                         VkSemaphore gate);
Picture transfer_end(Transfer *transfer);

void vulkan_write(Fixture *fixture, const D3D11VkFrame *frame, uint32_t seed);
bool vulkan_holds(Fixture *fixture, const D3D11VkFrame *frame, uint32_t seed);
VkSemaphore timeline_new(const Fixture *fixture);
void timeline_signal(const Fixture *fixture, VkSemaphore semaphore, uint64_t value);

// Writes a slice, imports it, and checks what Vulkan sees. Returns the frame's plan.
D3D11VkPlan check_import(Fixture *fixture, D3D11VkImportParams params, uint32_t seed);
// The other way.
D3D11VkPlan check_export(Fixture *fixture, D3D11VkImportParams params, uint32_t seed);

#endif
