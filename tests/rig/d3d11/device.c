// Device creation, and the means of changing DXVK's objects.
#include <initguid.h>

#include "d3d.h"

DEFINE_GUID(PAYLOAD_KEY, 0x7d1c52a6, 0x31f4, 0x4b0e, 0x9a, 0x55, 0x20, 0x6b, 0xe3, 0x8f, 0x14,
            0xc7);

DEFINE_GUID(BIRTH_KEY, 0x7d1c52a7, 0x31f4, 0x4b0e, 0x9a, 0x55, 0x20, 0x6b, 0xe3, 0x8f, 0x14, 0xc7);

typedef struct Attachment {
    IUnknown unknown;
    LONG references;
    Payload *payload;
    bool owner;
} Attachment;

static SRWLOCK patch_lock;

void replace_slot(void *const *slot, void *ours, void **original)
{
    AcquireSRWLockExclusive(&patch_lock);
    if (!*original) {
        DWORD protection;
        *original = *slot;
        VirtualProtect((void *)slot, sizeof(*slot), PAGE_READWRITE, &protection);
        *(void **)slot = ours;
        VirtualProtect((void *)slot, sizeof(*slot), protection, &protection);
    }
    ReleaseSRWLockExclusive(&patch_lock);
}

void redirect_import(HMODULE module, const char *name, void *ours)
{
    if (!module)
        return;
    char *base = (char *)module;
    const IMAGE_NT_HEADERS *headers = (void *)(base + ((IMAGE_DOS_HEADER *)base)->e_lfanew);
    DWORD table =
        headers->OptionalHeader.DataDirectory[IMAGE_DIRECTORY_ENTRY_IMPORT].VirtualAddress;
    for (const IMAGE_IMPORT_DESCRIPTOR *dll = (void *)(base + table); dll->Name; dll++) {
        const ULONGLONG *names = (void *)(base + dll->OriginalFirstThunk);
        void **slots = (void **)(base + dll->FirstThunk);
        for (size_t i = 0; names[i]; i++) {
            if (slots[i] != ours && !IMAGE_SNAP_BY_ORDINAL(names[i]) &&
                !strcmp((const char *)((IMAGE_IMPORT_BY_NAME *)(base + names[i]))->Name, name))
                replace_slot(&slots[i], ours, &(void *){ NULL });
        }
    }
}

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
    Birth birth = { reset_epoch(), GetCurrentThreadId() };
    ID3D11Device_GetPrivateData(device, &BIRTH_KEY, &(UINT){ sizeof(birth) }, &birth);
    return birth;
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

void attach_payload(void *device_child, Payload *payload, bool owner)
{
    static const IUnknownVtbl methods = { attachment_query, attachment_add_ref,
                                          attachment_release };
    Attachment *attachment = allocate(sizeof(*attachment));
    *attachment = (Attachment){ { &methods }, 1, payload, owner };
    if (owner)
        InterlockedIncrement(&payload->header->owners);
    ID3D11DeviceChild_SetPrivateDataInterface((ID3D11DeviceChild *)device_child, &PAYLOAD_KEY,
                                              &attachment->unknown);
    attachment_release(&attachment->unknown);
}

Payload *payload_of(void *device_child)
{
    Attachment *attachment = NULL;
    UINT size = sizeof(void *);
    ID3D11DeviceChild_GetPrivateData((ID3D11DeviceChild *)device_child, &PAYLOAD_KEY, &size,
                                     (void *)&attachment);
    if (!attachment)
        return NULL;
    // The object's own reference keeps the attachment alive.
    InterlockedDecrement(&attachment->references);
    return attachment->payload;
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
    Birth birth = { reset_epoch(), GetCurrentThreadId() };
    HRESULT result =
        create(adapter, type, software, flags, levels, level_count, sdk, device, level, context);
    if (SUCCEEDED(result) && device) {
        ID3D11Device_SetPrivateData(*device, &BIRTH_KEY, sizeof(birth), &birth);
        note_device_flags(flags);
        install(*device);
    }
    return result;
}
