// Released frames that are kept from their producer until Vulkan has finished with them. Making
// D3D11 wait at the release would be as safe, but would stop the decoder behind Vulkan's work.
#include "bridge.h"

static Parked *parked_at(Parking *parking, uint32_t position)
{
    return &parking->frames[(parking->first + position) % COUNT_OF(parking->frames)];
}

bool dv_can_park(const D3D11VkBridge *bridge)
{
    return bridge->held < bridge->params.spare_frames &&
           bridge->parking.count < COUNT_OF(bridge->parking.frames);
}

void dv_park(D3D11VkBridge *bridge, Parked frame)
{
    Parking *parking = &bridge->parking;
    AcquireSRWLockExclusive(&parking->lock);
    *parked_at(parking, parking->count) = frame;
    parking->count++;
    ReleaseSRWLockExclusive(&parking->lock);
}

void dv_limit_parking(D3D11VkBridge *bridge, uint32_t frames)
{
    Parking *parking = &bridge->parking;
    uint32_t room = frames > bridge->held ? frames - bridge->held : 0;
    AcquireSRWLockExclusive(&parking->lock);
    uint64_t value =
        parking->count > room ? parked_at(parking, parking->count - room - 1)->value : 0;
    ReleaseSRWLockExclusive(&parking->lock);
    // A failure has ended the bridge, which frees them all.
    if (value > (uint64_t)bridge->awaited &&
        value > ID3D11Fence_GetCompletedValue(bridge->to_d3d.d3d))
        dv_d3d_await(bridge, value);
}

static bool is_due(const D3D11VkBridge *bridge, const Parked *frame)
{
    return frame->value <= (uint64_t)bridge->awaited || bridge->status != D3D11VK_OK ||
           frame->value <= ID3D11Fence_GetCompletedValue(bridge->to_d3d.d3d);
}

void dv_unpark(D3D11VkBridge *bridge)
{
    Parking *parking = &bridge->parking;
    while (parking->count) {
        Parked frame = { 0 };
        AcquireSRWLockExclusive(&parking->lock);
        if (parking->count && is_due(bridge, parked_at(parking, 0))) {
            frame = *parked_at(parking, 0);
            parking->first++;
            parking->count--;
        }
        ReleaseSRWLockExclusive(&parking->lock);
        if (!frame.recycle)
            return;
        frame.recycle(frame.opaque);
    }
}
