// Device creation, and what the driver attaches to DXVK's objects.
#include <initguid.h>

#include "d3d.h"

#include <dxgi1_6.h>

DEFINE_GUID(PAYLOAD_KEY, 0x7d1c52a6, 0x31f4, 0x4b0e, 0x9a, 0x55, 0x20, 0x6b, 0xe3, 0x8f, 0x14,
            0xc7);

DEFINE_GUID(BIRTH_KEY, 0x7d1c52a7, 0x31f4, 0x4b0e, 0x9a, 0x55, 0x20, 0x6b, 0xe3, 0x8f, 0x14, 0xc7);

typedef struct Attachment {
    IUnknown unknown;
    LONG references;
    Payload *payload;
    bool owner;
} Attachment;

ID3D11Device *device_of(void *object)
{
    ID3D11DeviceChild *child;
    ID3D11Device *device = object;
    if (SUCCEEDED(
            IUnknown_QueryInterface((IUnknown *)object, &IID_ID3D11DeviceChild, (void **)&child))) {
        ID3D11DeviceChild_GetDevice(child, &device);
        ID3D11Device_Release(device);
        ID3D11DeviceChild_Release(child);
    }
    return device;
}

Birth birth_of(ID3D11Device *device)
{
    Birth birth = { .epoch = reset_epoch(0), .thread = GetCurrentThreadId() };
    ID3D11Device_GetPrivateData(device, &BIRTH_KEY, &(UINT){ sizeof(birth) }, &birth);
    return birth;
}

void set_birth(ID3D11Device *device, Birth birth)
{
    ID3D11Device_SetPrivateData(device, &BIRTH_KEY, sizeof(birth), &birth);
}

int adapter_of(void *object)
{
    return birth_of(device_of(object)).adapter;
}

const Gpu *gpu_of(void *object)
{
    return &profile.gpus[adapter_of(object)];
}

static HRESULT WINAPI attachment_query(IUnknown *self, REFIID iid, void **out)
{
    *out = NULL;
    return E_NOINTERFACE;
}

static ULONG WINAPI attachment_add_ref(IUnknown *self)
{
    return (ULONG)InterlockedIncrement(&((Attachment *)self)->references);
}

static ULONG WINAPI attachment_release(IUnknown *self)
{
    Attachment *attachment = (Attachment *)self;
    LONG left = InterlockedDecrement(&attachment->references);
    if (left == 0) {
        if (attachment->owner)
            payload_disown(attachment->payload);
        payload_close(attachment->payload);
        free(attachment);
    }
    return (ULONG)left;
}

void attach_under(void *device_child, const GUID *key, Payload *payload, bool owner)
{
    static const IUnknownVtbl methods = { attachment_query, attachment_add_ref,
                                          attachment_release };
    Attachment *attachment = allocate(sizeof(*attachment));
    *attachment = (Attachment){ { &methods }, 1, payload, owner };
    if (owner)
        InterlockedIncrement(&payload->header->owners);
    ID3D11DeviceChild_SetPrivateDataInterface((ID3D11DeviceChild *)device_child, key,
                                              &attachment->unknown);
    attachment_release(&attachment->unknown);
}

Payload *payload_under(void *device_child, const GUID *key)
{
    Attachment *attachment = NULL;
    UINT size = sizeof(void *);
    ID3D11DeviceChild_GetPrivateData((ID3D11DeviceChild *)device_child, key, &size,
                                     (void *)&attachment);
    if (!attachment)
        return NULL;
    // The object's own reference keeps the attachment alive.
    InterlockedDecrement(&attachment->references);
    return attachment->payload;
}

void attach_payload(void *device_child, Payload *payload, bool owner)
{
    attach_under(device_child, &PAYLOAD_KEY, payload, owner);
}

Payload *payload_of(void *device_child)
{
    return payload_under(device_child, &PAYLOAD_KEY);
}

static void install(ID3D11Device *base)
{
    ID3D11Device5 *device;
    ID3D11DeviceContext *immediate;
    ID3D11DeviceContext4 *context;
    ID3D11VideoDevice *video_device;
    ID3D11VideoContext *video_context;
    ID3D11Device_GetImmediateContext(base, &immediate);
    ID3D11Device_QueryInterface(base, &IID_ID3D11Device5, (void **)&device);
    ID3D11Device_QueryInterface(base, &IID_ID3D11VideoDevice, (void **)&video_device);
    ID3D11DeviceContext_QueryInterface(immediate, &IID_ID3D11DeviceContext4, (void **)&context);
    ID3D11DeviceContext_QueryInterface(immediate, &IID_ID3D11VideoContext, (void **)&video_context);

    install_textures(device);
    install_fences(device, context);
    install_context(context);
    install_decoder(video_device, video_context);
    install_processor(video_device, video_context);
    install_faults(device);

    ID3D11VideoContext_Release(video_context);
    ID3D11VideoDevice_Release(video_device);
    ID3D11DeviceContext4_Release(context);
    ID3D11DeviceContext_Release(immediate);
    ID3D11Device5_Release(device);
}

EXPORT HRESULT WINAPI standin_create_device(IDXGIAdapter *adapter, D3D_DRIVER_TYPE type,
                                            HMODULE software, UINT flags,
                                            const D3D_FEATURE_LEVEL *levels, UINT level_count,
                                            UINT sdk, ID3D11Device **device,
                                            D3D_FEATURE_LEVEL *level, ID3D11DeviceContext **context)
{
    MAY_FAIL("D3D11CreateDevice");
    PFN_D3D11_CREATE_DEVICE create = (PFN_D3D11_CREATE_DEVICE)(void (*)(void))GetProcAddress(
        LoadLibraryW(L"d3d11_dxvk.dll"), "D3D11CreateDevice");
    if (!create)
        return E_FAIL;
    LONG epochs[MAX_ADAPTERS];
    for (int i = 0; i < MAX_ADAPTERS; i++)
        epochs[i] = reset_epoch(i);
    HRESULT result =
        create(adapter, type, software, flags, levels, level_count, sdk, device, level, context);
    if (SUCCEEDED(result) && device) {
        int index = find_adapter(*device);
        set_birth(*device, (Birth){ index, epochs[index], GetCurrentThreadId(), false });
        note_device_flags(flags);
        install(*device);
    }
    return result;
}
