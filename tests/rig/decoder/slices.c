#include "slices.h"

#include "d3d11/d3d.h"

static const GUID record_key = {
    0x5e0b7a41, 0x9c2d, 0x4f63, { 0xb1, 0x08, 0x6d, 0x3a, 0xe4, 0x92, 0x57, 0xcf }
};

typedef struct LatePicture {
    UINT pitch;
    uint8_t bytes[];
} LatePicture;

struct TextureRecord {
    IUnknown attachment; // the texture's private data, which is released with it
    LONG attachments;
    LONG references; // one for all the attachments, and one for each Slice
    const Payload *payload;
    SliceChanges layers[MAX_DECODER_SLICES];
    void *volatile late[MAX_DECODER_SLICES]; // LatePictures
};

static ID3D11DeviceContext4Vtbl dxvk;

static HRESULT WINAPI attachment_query(IUnknown *self, REFIID iid, void **out)
{
    *out = NULL;
    return E_NOINTERFACE;
}

static ULONG WINAPI attachment_add_ref(IUnknown *self)
{
    return (ULONG)InterlockedIncrement(&((TextureRecord *)self)->attachments);
}

static ULONG WINAPI attachment_release(IUnknown *self)
{
    TextureRecord *record = (TextureRecord *)self;
    LONG left = InterlockedDecrement(&record->attachments);
    if (left == 0) {
        for (int i = 0; i < MAX_DECODER_SLICES; i++)
            free(record->late[i]);
        slice_release((Slice){ .record = record });
    }
    return (ULONG)left;
}

// The texture keeps it alive.
static TextureRecord *record_of(void *texture)
{
    TextureRecord *record = NULL;
    UINT size = sizeof(void *);
    ID3D11DeviceChild_GetPrivateData((ID3D11DeviceChild *)texture, &record_key, &size,
                                     (void *)&record);
    if (record)
        attachment_release(&record->attachment);
    return record;
}

Slice slice_open(ID3D11Texture2D *texture, UINT layer)
{
    static const IUnknownVtbl methods = { attachment_query, attachment_add_ref,
                                          attachment_release };
    TextureRecord *record = record_of(texture);
    if (!record) {
        record = allocate(sizeof(*record));
        *record = (TextureRecord){ { &methods }, .references = 1, .payload = payload_of(texture) };
        ID3D11Texture2D_SetPrivateDataInterface(texture, &record_key, &record->attachment);
    }
    InterlockedIncrement(&record->references);
    return (Slice){ record, layer };
}

void slice_release(Slice slice)
{
    if (slice.record && InterlockedDecrement(&slice.record->references) == 0)
        free(slice.record);
}

SliceChanges slice_changes(Slice slice)
{
    const TextureRecord *record = slice.record;
    SliceChanges changes = record->layers[slice.layer];
    changes.destroyed = !record->attachments;
    if (record->payload && !changes.destroyed) {
        changes.writes += record->payload->header->vulkan_writes[slice.layer];
        changes.discards += record->payload->header->vulkan_discards[slice.layer];
    }
    return changes;
}

void decode_late(ID3D11Resource *texture, UINT slice, const void *bytes, UINT pitch)
{
    D3D11_TEXTURE2D_DESC desc;
    ID3D11Texture2D_GetDesc((ID3D11Texture2D *)texture, &desc);
    size_t size = (size_t)pitch * desc.Height * 3 / 2;
    LatePicture *picture = allocate(sizeof(*picture) + size);
    picture->pitch = pitch;
    memcpy(picture->bytes, bytes, size);
    free(InterlockedExchangePointer(&record_of(texture)->late[slice], picture));
}

EXPORT void standin_decode(void *texture, UINT slice, const void *bytes, UINT pitch)
{
    slice_release(slice_open(texture, slice));
    write_decoded_slice(texture, slice, bytes, pitch);
}

void finish_decoding(ID3D11Resource *texture, UINT slice)
{
    TextureRecord *record = record_of(texture);
    for (UINT i = 0; record && i < MAX_DECODER_SLICES; i++) {
        if ((i != slice && slice != UINT_MAX) || !record->late[i])
            continue;
        // Another thread that finds no picture here must find it in the context.
        ID3D11Multithread *lock;
        ID3D11Device_QueryInterface(device_of(texture), &IID_ID3D11Multithread, (void **)&lock);
        ID3D11Multithread_Enter(lock);
        LatePicture *picture = InterlockedExchangePointer(&record->late[i], NULL);
        if (picture)
            write_unobserved(texture, i, NULL, picture->bytes, picture->pitch);
        ID3D11Multithread_Leave(lock);
        ID3D11Multithread_Release(lock);
        free(picture);
    }
}

static void note_change(ID3D11Resource *resource, UINT layer, bool discards)
{
    TextureRecord *record = record_of(resource);
    for (UINT i = 0; record && i < MAX_DECODER_SLICES; i++) {
        if (i == layer || layer == UINT_MAX)
            InterlockedIncrement(discards ? &record->layers[i].discards
                                          : &record->layers[i].writes);
    }
}

void note_slice_written(ID3D11Resource *resource, UINT slice)
{
    note_change(resource, slice, false);
}

// Returns whether DXVK knows the view: a decoder's is ours.
static bool note_view_change(ID3D11View *view, bool discards)
{
    ID3D11Resource *resource;
    ID3D11VideoDecoderOutputView *output = NULL;
    D3D11_VIDEO_DECODER_OUTPUT_VIEW_DESC desc = { .Texture2D.ArraySlice = UINT_MAX };
    if (!view)
        return false;
    if (SUCCEEDED(
            ID3D11View_QueryInterface(view, &IID_ID3D11VideoDecoderOutputView, (void **)&output))) {
        ID3D11VideoDecoderOutputView_GetDesc(output, &desc);
        ID3D11VideoDecoderOutputView_Release(output);
    }
    ID3D11View_GetResource(view, &resource);
    note_change(resource, desc.Texture2D.ArraySlice, discards);
    ID3D11Resource_Release(resource);
    return !output;
}

static void WINAPI discard_resource(ID3D11DeviceContext4 *self, ID3D11Resource *resource)
{
    if (resource)
        note_change(resource, UINT_MAX, true);
    dxvk.DiscardResource(self, resource);
}

static void WINAPI discard_view1(ID3D11DeviceContext4 *self, ID3D11View *view,
                                 const D3D11_RECT *rects, UINT rect_count)
{
    if (note_view_change(view, true))
        dxvk.DiscardView1(self, view, rects, rect_count);
}

static void WINAPI discard_view(ID3D11DeviceContext4 *self, ID3D11View *view)
{
    discard_view1(self, view, NULL, 0);
}

static void WINAPI clear_view(ID3D11DeviceContext4 *self, ID3D11View *view, const FLOAT colour[4],
                              const D3D11_RECT *rects, UINT rect_count)
{
    if (note_view_change(view, false))
        dxvk.ClearView(self, view, colour, rects, rect_count);
}

static void WINAPI clear_target(ID3D11DeviceContext4 *self, ID3D11RenderTargetView *view,
                                const FLOAT colour[4])
{
    if (note_view_change((ID3D11View *)view, false))
        dxvk.ClearRenderTargetView(self, view, colour);
}

void install_slice_watch(ID3D11DeviceContext4 *context)
{
    REPLACE(context, DiscardResource, discard_resource, dxvk);
    REPLACE(context, DiscardView1, discard_view1, dxvk);
    REPLACE(context, DiscardView, discard_view, dxvk);
    REPLACE(context, ClearView, clear_view, dxvk);
    REPLACE(context, ClearRenderTargetView, clear_target, dxvk);
}
