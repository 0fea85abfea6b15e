// A Vulkan image that is larger than its texture writes into the next allocation, which here is
// the next texture that the program makes. The damage is done when D3D11 next uses that.
#include "d3d.h"

static const GUID neighbour_key = {
    0x7d1c52a8, 0x31f4, 0x4b0e, { 0x9a, 0x55, 0x20, 0x6b, 0xe3, 0x8f, 0x14, 0xc7 }
};

enum { DAMAGED_ROWS = 2, MAX_PIXEL_BYTES = 16 };

// The payload of the last texture, if that was shared and had two planes.
static LONG last_ids[MAX_ADAPTERS];

void note_allocation(ID3D11Texture2D *texture, const Payload *payload)
{
    D3D11_TEXTURE2D_DESC desc;
    ID3D11Texture2D_GetDesc(texture, &desc);
    int adapter = adapter_of(texture);
    if (!profile.gpus[adapter].video_layout || desc.Usage != D3D11_USAGE_DEFAULT ||
        desc.SampleDesc.Count != 1 || (desc.BindFlags & D3D11_BIND_DEPTH_STENCIL))
        return;
    bool planar = payload && format_is_planar(payload->header->image.format);
    LONG before = InterlockedExchange(&last_ids[adapter], planar ? (LONG)payload->header->id : 0);
    Payload *neighbour = before ? payload_open_id((uint32_t)before) : NULL;
    if (neighbour)
        attach_under(texture, &neighbour_key, neighbour, false);
}

void show_overrun(ID3D11Resource *texture)
{
    const Payload *neighbour = payload_under(texture, &neighbour_key);
    if (!neighbour || !InterlockedExchange(&neighbour->header->overrun, 0))
        return;
    D3D11_TEXTURE2D_DESC desc;
    ID3D11Texture2D_GetDesc((ID3D11Texture2D *)texture, &desc);
    D3D11_BOX box = { .right = desc.Width, .bottom = min(desc.Height, DAMAGED_ROWS), .back = 1 };
    UINT pitch = desc.Width * MAX_PIXEL_BYTES;
    size_t size = (size_t)pitch * DAMAGED_ROWS * 2;
    void *bytes = memset(allocate(size), 0x5a, size);
    write_unobserved(texture, 0, &box, bytes, pitch);
    free(bytes);
}
