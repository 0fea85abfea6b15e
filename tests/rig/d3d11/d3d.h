// The D3D11 side: DXVK, with some of its methods replaced so that it behaves as Windows does.
#ifndef STANDIN_D3D_H
#define STANDIN_D3D_H

#include "vulkan/objects.h"

// The device of a device, context or resource. An identity only: no reference is kept.
ID3D11Device *device_of(void *object);

typedef struct Birth {
    int adapter;
    LONG epoch;
    DWORD thread;
    bool guilty; // of the reset that ended its epoch
} Birth;

Birth birth_of(ID3D11Device *device);
void set_birth(ID3D11Device *device, Birth birth);

// dxgi/adapters.c: the device's place in `profile.gpus`.
int find_adapter(ID3D11Device *device);
// The same, and quicker, for a device, context or resource.
int adapter_of(void *object);
const Gpu *gpu_of(void *object);

void note_device_flags(UINT flags);
void check_thread(void *object, const char *method, void *return_address);
#define CHECK_THREAD(object, name) check_thread(object, name, CALLER)

// Counts a new object, unless the driver made it for itself. Returns `result`.
HRESULT count_object(HRESULT result, void *return_address);

// Fails the calling method if the product made the call and a fault is due.
#define MAY_FAIL(name)                                                                             \
    do {                                                                                           \
        if (STRIKES(FAULT_CALL, name))                                                             \
            return E_OUTOFMEMORY;                                                                  \
    } while (0)

#define MAY_FAIL_ON(object, name)                                                                  \
    do {                                                                                           \
        CHECK_THREAD(object, name);                                                                \
        MAY_FAIL(name);                                                                            \
    } while (0)

// The payload of a shared texture or fence, or NULL.
Payload *payload_of(void *device_child);

// Gives `payload` to the object, to be closed when the object is destroyed.
void attach_payload(void *device_child, Payload *payload, bool owner);

// The same two, for a payload that is not the object's own.
Payload *payload_under(void *device_child, const GUID *key);
void attach_under(void *device_child, const GUID *key, Payload *payload, bool owner);

// Does what has to come before D3D11's use of a slice. UINT_MAX means all of them.
void settle_slice(ID3D11Resource *resource, UINT slice);
// Writes in the context's order, with no check or count. `box` may be NULL.
void write_unobserved(ID3D11Resource *texture, UINT slice, const D3D11_BOX *box, const void *bytes,
                      UINT pitch);

// decoder/slices.c: keeps a decoded picture back, and writes it.
void decode_late(ID3D11Resource *texture, UINT slice, const void *bytes, UINT pitch);
void finish_decoding(ID3D11Resource *texture, UINT slice);

// overrun.c. `payload` is the texture's, or NULL.
void note_allocation(ID3D11Texture2D *texture, const Payload *payload);
void show_overrun(ID3D11Resource *texture);

// views.c: what the shaders that are about to run can read.
void settle_shader_views(ID3D11DeviceContext4 *context, bool compute);
bool is_render_target(ID3D11DeviceContext4 *context, ID3D11ShaderResourceView *view);
bool can_have_shader_view(ID3D11Resource *resource);

// The bytes of a rectangle of pixels.
uint64_t picture_bytes(DXGI_FORMAT format, uint64_t width, uint64_t height);

// Writes a slice as the decoder's hardware would, which does not count as a copy.
void write_decoded_slice(ID3D11Resource *texture, UINT slice, const void *bytes, UINT pitch);

// Reads a slice as the encoder's hardware would, which does not count as a copy either.
void read_slice_to_encode(ID3D11DeviceContext *context, ID3D11Resource *to, ID3D11Resource *texture,
                          UINT slice);

// Tells the decoder's checks on references. UINT_MAX means any slice.
void note_slice_written(ID3D11Resource *resource, UINT slice);

void install_textures(ID3D11Device5 *device);
void install_fences(ID3D11Device5 *device, ID3D11DeviceContext4 *context);
void install_context(ID3D11DeviceContext4 *context);
void install_decoder(ID3D11VideoDevice *device, ID3D11VideoContext *context);
void install_processor(ID3D11VideoDevice *device, ID3D11VideoContext *context);
void install_duplication(IDXGIOutput *output);
void install_output(IDXGIOutput *output, IDXGIAdapter *adapter, UINT index);
void install_displays(IDXGIFactory2 *factory);
void install_swapchains(IDXGIFactory2 *factory);

// Whether most of the window is on a display that is in HDR mode.
bool is_on_hdr_display(HWND window);
bool is_back_buffer(ID3D11Resource *resource);
void install_faults(ID3D11Device5 *device);

// Whether a reset or a fault has removed this device, or the device of this context or fence.
bool d3d_is_lost(void *object);
// Whether `fault` has struck that device. Other devices go on working.
bool d3d_is_struck(void *object, Fault fault);
void d3d_strike(void *object);
void d3d_reset(void *object, StandinCause cause);

#endif
