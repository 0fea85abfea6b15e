// The D3D11 side: DXVK, with some of its methods replaced so that it behaves as Windows does.
#ifndef STANDIN_D3D_H
#define STANDIN_D3D_H

#include "vk_objects.h"

// Replaces a method of every object of `object`'s class, and keeps DXVK's in `original`.
#define REPLACE(object, method, ours, original)                                                    \
    replace_slot((void *const *)&(object)->lpVtbl->method, (void *)(ours),                         \
                 (void **)&(original).method)
void replace_slot(void *const *slot, void *ours, void **original);

// Fails the calling method if the product made the call and a fault is due.
#define MAY_FAIL(name)                                                                             \
    do {                                                                                           \
        if (STRIKES(FAULT_CALL, name))                                                             \
            return E_OUTOFMEMORY;                                                                  \
    } while (0)

// The payload of a shared texture or fence, or NULL.
Payload *payload_of(void *device_child);

// Gives `payload` to the object, to be closed when the object is destroyed.
void attach_payload(void *device_child, Payload *payload, bool owner);

// The bytes of a rectangle of pixels.
uint64_t picture_bytes(DXGI_FORMAT format, uint64_t width, uint64_t height);

// Writes a slice as the decoder's hardware would, which does not count as a copy.
void write_decoded_slice(ID3D11DeviceContext *context, ID3D11Resource *texture, UINT slice,
                         const void *bytes, UINT pitch);

typedef struct ChromaDraw {
    ID3D11Device *device;
    ID3D11RenderTargetView *view;
    ID3D11Resource *target, *side;
    D3D11_TEXTURE2D_DESC desc;
    DXGI_FORMAT format;
    UINT slice;
} ChromaDraw;

// Around a draw. If the first returns true, the target is a second plane and the second is due.
bool chroma_begin(ID3D11DeviceContext4 *context, ChromaDraw *draw);
void chroma_end(ID3D11DeviceContext4 *context, const ChromaDraw *draw);

void install_textures(ID3D11Device5 *device);
void install_fences(ID3D11Device5 *device, ID3D11DeviceContext4 *context);
void install_context(ID3D11DeviceContext4 *context);
void install_decoder(ID3D11VideoDevice *device, ID3D11VideoContext *context);
void install_faults(ID3D11Device5 *device);

// Whether the d3d-lost fault has removed this device, or the device of this context or fence.
bool d3d_is_lost(void *object);
// Whether `fault` has struck that device. Other devices go on working.
bool d3d_is_struck(void *object, Fault fault);
void d3d_strike(void *object);

#endif
