// What belongs to a D3D11 device, kept once however many bridges use it.
#ifndef D3D11VK_SHARING_DEVICE_H
#define D3D11VK_SHARING_DEVICE_H

#include "base/adapter.h"

// How many of a fence's values are remembered, for telling a stuck fence from a slow consumer.
enum { FENCE_HISTORY = 256 };

// One bridge's waits on the immediate context, which hold up every bridge's later commands.
typedef struct Waiter {
    struct Waiter *next;
    ID3D11Fence *fence;
    volatile LONG64 awaited;       // the highest value
    uint64_t ticks[FENCE_HISTORY]; // the device's clock at the first wait that needs each value
} Waiter;

enum { SHADER_COUNT = 9 };

// As passes.hlsl has them.
typedef struct DrawConstants {
    uint32_t from_x, from_y, to_x, to_y;
    uint32_t width, height;       // in the target
    uint32_t channel_shift, wide; // of the plane that is packed or unpacked

    float to_rgb[3][4], gamut[3][4];
    float chroma_limits[4]; // the first and the last chroma sample of the picture
    float chroma_site[2];   // in luma samples
    float gamma, peak;
    uint32_t curve, unused[3];
} DrawConstants;

// The objects of shaders.c, which the host's lock guards.
typedef struct Drawing {
    ID3D11DeviceContext1 *context;
    ID3D11Multithread *multithread;
    ID3DDeviceContextState *state; // keeps our passes apart from the host's pipeline state
    ID3D11DeviceChild *shaders[SHADER_COUNT], *bound_pixel;
    // For each plane: what its buffer holds is seldom different from one frame to the next.
    ID3D11Buffer *buffers[D3D11VK_MAX_PLANES];
    DrawConstants constants[D3D11VK_MAX_PLANES];
} Drawing;

typedef struct Loan Loan;

typedef struct Device {
    struct Device *next;
    unsigned users;
    ID3D11Device *d3d;
    D3DTraits traits;
    Drawing drawing;

    SRWLOCK lock; // of the waiters
    Waiter *waiters;
    volatile LONG64 clock; // counts their waits

    SRWLOCK loans_lock;
    Loan *loans;

    SRWLOCK second_lock;
    ID3D11Device *second; // for threads that may not use the host's device or its context
} Device;

D3D11VkResult dv_device_join(ID3D11Device *d3d, Device **device);
// NULL is ignored.
void dv_device_leave(Device *device);

void dv_device_add_waiter(Device *device, Waiter *waiter);
void dv_device_remove_waiter(Device *device, Waiter *waiter);
void dv_device_note_wait(Device *device, Waiter *waiter, uint64_t value);
// Whether a command that was issued when the clock read `tick` is behind unfinished Vulkan work.
bool dv_device_is_held_up(Device *device, uint64_t tick);

// Opens a shared fence on the second device.
D3D11VkResult dv_device_open_fence(Device *device, HANDLE handle, ID3D11Fence **fence);
// Raises a shared fence from the second device, whatever the host's context is waiting for.
// Returns whether the signal has been issued, or is not needed.
bool dv_device_force_fence(Device *device, HANDLE handle, uint64_t value);

#endif
