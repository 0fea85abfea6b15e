// ID3D11VideoDecoder and its views, so that the stock decoders run unchanged.
#include "chip.h"
#include "d3d11/d3d.h"

// MinGW's libraries lack this one.
static const GUID av1_profile_0 = {
    0xb8be4ccb, 0xcf53, 0x46ba, { 0x8d, 0x59, 0xd6, 0xb8, 0xa6, 0xda, 0x5d, 0x2a }
};

enum {
    BUFFER_TYPES = D3D11_VIDEO_DECODER_BUFFER_FILM_GRAIN + 1,
    BITSTREAM_SIZE = 32 << 20,
    OTHER_BUFFER_SIZE = 64 << 10,
    PREFERS_SINGLE_TEXTURES = 1 << 14, // in ConfigDecoderSpecific
    REPORT_STATUS = 7,                 // a function of DecoderExtension
};

static const struct {
    const GUID *guid;
    DXGI_FORMAT format;
    const Codec *codec;
} decoder_profiles[] = {
    { &D3D11_DECODER_PROFILE_H264_VLD_NOFGT, DXGI_FORMAT_NV12, &codec_h264 },
    { &D3D11_DECODER_PROFILE_HEVC_VLD_MAIN, DXGI_FORMAT_NV12, &codec_hevc },
    { &D3D11_DECODER_PROFILE_HEVC_VLD_MAIN10, DXGI_FORMAT_P010, &codec_hevc },
    { &D3D11_DECODER_PROFILE_VP9_VLD_PROFILE0, DXGI_FORMAT_NV12, &codec_vp9 },
    { &D3D11_DECODER_PROFILE_VP9_VLD_10BIT_PROFILE2, DXGI_FORMAT_P010, &codec_vp9 },
    { &av1_profile_0, DXGI_FORMAT_NV12, &codec_av1 },
    // AV1 comes last. This row repeats a profile, and so is not listed.
    { &av1_profile_0, DXGI_FORMAT_P010, &codec_av1 },
};

enum { AV1_ROWS = 2 };

// A decoder or an output view: both are ID3D11DeviceChild objects with two more methods.
typedef struct Child {
    const void *methods;
    LONG references;
    const IID *iid;
    ID3D11Device *device;

    ID3D11Texture2D *texture;
    D3D11_VIDEO_DECODER_OUTPUT_VIEW_DESC view;

    Chip *chip;
    D3D11_VIDEO_DECODER_DESC desc;
    D3D11_VIDEO_DECODER_CONFIG config;
    void *buffers[BUFFER_TYPES];
    const struct Child *target; // between DecoderBeginFrame and DecoderEndFrame
} Child;

static ULONG WINAPI child_add_ref(Child *self)
{
    return (ULONG)InterlockedIncrement(&self->references);
}

static ULONG WINAPI child_release(Child *self)
{
    LONG left = InterlockedDecrement(&self->references);
    if (left == 0) {
        if (self->texture)
            ID3D11Texture2D_Release(self->texture);
        ID3D11Device_Release(self->device);
        chip_destroy(self->chip);
        for (int i = 0; i < BUFFER_TYPES; i++)
            free(self->buffers[i]);
        free(self);
    }
    return (ULONG)left;
}

static HRESULT WINAPI child_query(Child *self, REFIID iid, void **out)
{
    bool known = IsEqualIID(iid, &IID_IUnknown) || IsEqualIID(iid, &IID_ID3D11DeviceChild) ||
                 IsEqualIID(iid, self->iid);
    *out = known ? self : NULL;
    if (known)
        child_add_ref(self);
    return known ? S_OK : E_NOINTERFACE;
}

static void WINAPI child_get_device(Child *self, ID3D11Device **out)
{
    *out = self->device;
    ID3D11Device_AddRef(self->device);
}

static HRESULT WINAPI not_implemented(void)
{
    return E_NOTIMPL;
}

static void WINAPI view_get_resource(Child *self, ID3D11Resource **out)
{
    ID3D11Texture2D_QueryInterface(self->texture, &IID_ID3D11Resource, (void **)out);
}

static void WINAPI view_get_desc(Child *self, D3D11_VIDEO_DECODER_OUTPUT_VIEW_DESC *out)
{
    *out = self->view;
}

static HRESULT WINAPI decoder_get_parameters(Child *self, D3D11_VIDEO_DECODER_DESC *desc,
                                             D3D11_VIDEO_DECODER_CONFIG *config)
{
    *desc = self->desc;
    *config = self->config;
    return S_OK;
}

// The three that are not implemented are the private data methods.
#define CHILD_METHODS                                                                              \
    (void *)child_query, (void *)child_add_ref, (void *)child_release, (void *)child_get_device,   \
        (void *)not_implemented, (void *)not_implemented, (void *)not_implemented

static void *const view_methods[] = { CHILD_METHODS, (void *)view_get_resource,
                                      (void *)view_get_desc };
static void *const decoder_methods[] = { CHILD_METHODS, (void *)decoder_get_parameters,
                                         (void *)not_implemented };

static Child *create_child(ID3D11VideoDevice *device, void *const *methods, const IID *iid)
{
    Child *child = allocate(sizeof(*child));
    *child = (Child){ .methods = (const void *)methods, .references = 1, .iid = iid };
    ID3D11VideoDevice_QueryInterface(device, &IID_ID3D11Device, (void **)&child->device);
    return child;
}

static const Gpu *gpu_behind(ID3D11VideoDevice *video)
{
    ID3D11Device *device;
    ID3D11VideoDevice_QueryInterface(video, &IID_ID3D11Device, (void **)&device);
    ID3D11Device_Release(device);
    return gpu_of(device);
}

static UINT rows_of(ID3D11VideoDevice *device)
{
    const Gpu *gpu = gpu_behind(device);
    return gpu->no_decoder ? 0 : COUNT_OF(decoder_profiles) - (gpu->no_av1 ? AV1_ROWS : 0);
}

static const Codec *find_codec(ID3D11VideoDevice *device, const GUID *guid, DXGI_FORMAT format)
{
    for (UINT i = 0; i < rows_of(device); i++) {
        if (IsEqualGUID(guid, decoder_profiles[i].guid) && format == decoder_profiles[i].format)
            return decoder_profiles[i].codec;
    }
    return NULL;
}

static const Codec *codec_for(ID3D11VideoDevice *device, const D3D11_VIDEO_DECODER_DESC *desc)
{
    const Codec *codec = find_codec(device, &desc->Guid, desc->OutputFormat);
    return codec && max(desc->SampleWidth, desc->SampleHeight) <= codec->max_size ? codec : NULL;
}

static UINT WINAPI get_profile_count(ID3D11VideoDevice *self)
{
    return min(rows_of(self), COUNT_OF(decoder_profiles) - 1);
}

static HRESULT WINAPI get_profile(ID3D11VideoDevice *self, UINT index, GUID *out)
{
    if (index >= get_profile_count(self))
        return E_INVALIDARG;
    *out = *decoder_profiles[index].guid;
    return S_OK;
}

static HRESULT WINAPI check_format(ID3D11VideoDevice *self, const GUID *guid, DXGI_FORMAT format,
                                   BOOL *out)
{
    *out = find_codec(self, guid, format) != NULL;
    return S_OK;
}

static HRESULT WINAPI get_config_count(ID3D11VideoDevice *self,
                                       const D3D11_VIDEO_DECODER_DESC *desc, UINT *out)
{
    *out = codec_for(self, desc) != NULL;
    return *out ? S_OK : E_INVALIDARG;
}

static HRESULT WINAPI get_config(ID3D11VideoDevice *self, const D3D11_VIDEO_DECODER_DESC *desc,
                                 UINT index, D3D11_VIDEO_DECODER_CONFIG *out)
{
    const Codec *codec = codec_for(self, desc);
    if (index || !codec)
        return E_INVALIDARG;
    *out = (D3D11_VIDEO_DECODER_CONFIG){
        .ConfigBitstreamRaw = codec->bitstream_mode,
        .ConfigDecoderSpecific = gpu_behind(self)->single_textures ? PREFERS_SINGLE_TEXTURES : 0,
    };
    return S_OK;
}

static HRESULT WINAPI create_decoder(ID3D11VideoDevice *self, const D3D11_VIDEO_DECODER_DESC *desc,
                                     const D3D11_VIDEO_DECODER_CONFIG *config, Child **out)
{
    const Codec *codec = codec_for(self, desc);
    if (!codec || config->ConfigBitstreamRaw != codec->bitstream_mode)
        return E_INVALIDARG;
    Child *decoder = create_child(self, decoder_methods, &IID_ID3D11VideoDecoder);
    decoder->desc = *desc;
    decoder->config = *config;
    decoder->chip = chip_create(codec);
    *out = decoder;
    return S_OK;
}

static HRESULT WINAPI create_view(ID3D11VideoDevice *self, ID3D11Resource *resource,
                                  const D3D11_VIDEO_DECODER_OUTPUT_VIEW_DESC *desc, Child **out)
{
    D3D11_TEXTURE2D_DESC texture;
    ID3D11Texture2D_GetDesc((ID3D11Texture2D *)resource, &texture);
    if (!(texture.BindFlags & D3D11_BIND_DECODER) ||
        desc->Texture2D.ArraySlice >= texture.ArraySize ||
        !find_codec(self, &desc->DecodeProfile, texture.Format))
        return E_INVALIDARG;
    Child *view = create_child(self, view_methods, &IID_ID3D11VideoDecoderOutputView);
    ID3D11Resource_QueryInterface(resource, &IID_ID3D11Texture2D, (void **)&view->texture);
    view->view = *desc;
    *out = view;
    return S_OK;
}

static UINT buffer_size(D3D11_VIDEO_DECODER_BUFFER_TYPE type)
{
    return type == D3D11_VIDEO_DECODER_BUFFER_BITSTREAM ? BITSTREAM_SIZE : OTHER_BUFFER_SIZE;
}

static HRESULT WINAPI get_buffer(ID3D11VideoContext *self, Child *decoder,
                                 D3D11_VIDEO_DECODER_BUFFER_TYPE type, UINT *size, void **out)
{
    if ((unsigned)type >= BUFFER_TYPES)
        return E_INVALIDARG;
    *size = buffer_size(type);
    if (!decoder->buffers[type])
        decoder->buffers[type] = allocate(*size);
    *out = decoder->buffers[type];
    return S_OK;
}

static HRESULT WINAPI release_buffer(ID3D11VideoContext *self, Child *decoder,
                                     D3D11_VIDEO_DECODER_BUFFER_TYPE type)
{
    return (unsigned)type < BUFFER_TYPES && decoder->buffers[type] ? S_OK : E_INVALIDARG;
}

static HRESULT WINAPI begin_frame(ID3D11VideoContext *self, Child *decoder, const Child *view,
                                  UINT key_size, const void *key)
{
    if (d3d_is_lost(self))
        return DXGI_ERROR_DEVICE_REMOVED;
    D3D11_TEXTURE2D_DESC texture;
    ID3D11Texture2D_GetDesc(view->texture, &texture);
    if (!require(gpu_of(decoder->device)->single_textures || texture.ArraySize > 1,
                 "rig-decoder-needs-array", "this decoder did not announce single textures"))
        return E_INVALIDARG;
    if (texture.Format != decoder->desc.OutputFormat)
        return E_INVALIDARG;
    decoder->target = view;
    return S_OK;
}

static HRESULT WINAPI end_frame(ID3D11VideoContext *self, Child *decoder)
{
    decoder->target = NULL;
    return S_OK;
}

static HRESULT WINAPI submit_buffers(ID3D11VideoContext *self, Child *decoder, UINT buffer_count,
                                     const D3D11_VIDEO_DECODER_BUFFER_DESC *buffers)
{
    Span spans[BUFFER_TYPES] = { 0 };
    if (d3d_is_lost(self))
        return DXGI_ERROR_DEVICE_REMOVED;
    for (const D3D11_VIDEO_DECODER_BUFFER_DESC *b = buffers; b < buffers + buffer_count; b++) {
        if ((unsigned)b->BufferType >= BUFFER_TYPES || !decoder->buffers[b->BufferType] ||
            (uint64_t)b->DataOffset + b->DataSize > buffer_size(b->BufferType))
            return E_INVALIDARG;
        spans[b->BufferType] =
            (Span){ (uint8_t *)decoder->buffers[b->BufferType] + b->DataOffset, b->DataSize };
    }
    const Child *view = decoder->target;
    if (!view)
        return E_INVALIDARG;
    return chip_decode(decoder->chip, spans, view->texture, view->view.Texture2D.ArraySlice);
}

static HRESULT WINAPI extension(ID3D11VideoContext *self, Child *decoder,
                                const D3D11_VIDEO_DECODER_EXTENSION *call)
{
    if (call->Function != REPORT_STATUS || !call->pPrivateOutputData)
        return E_INVALIDARG;
    chip_report(decoder->chip, call->pPrivateOutputData, call->PrivateOutputDataSize);
    return S_OK;
}

void install_decoder(ID3D11VideoDevice *device, ID3D11VideoContext *context)
{
    static ID3D11VideoDeviceVtbl dxvk_device;
    static ID3D11VideoContextVtbl dxvk_context;
    REPLACE(device, GetVideoDecoderProfileCount, get_profile_count, dxvk_device);
    REPLACE(device, GetVideoDecoderProfile, get_profile, dxvk_device);
    REPLACE(device, CheckVideoDecoderFormat, check_format, dxvk_device);
    REPLACE(device, GetVideoDecoderConfigCount, get_config_count, dxvk_device);
    REPLACE(device, GetVideoDecoderConfig, get_config, dxvk_device);
    REPLACE(device, CreateVideoDecoder, create_decoder, dxvk_device);
    REPLACE(device, CreateVideoDecoderOutputView, create_view, dxvk_device);
    REPLACE(context, GetDecoderBuffer, get_buffer, dxvk_context);
    REPLACE(context, ReleaseDecoderBuffer, release_buffer, dxvk_context);
    REPLACE(context, DecoderBeginFrame, begin_frame, dxvk_context);
    REPLACE(context, SubmitDecoderBuffers, submit_buffers, dxvk_context);
    REPLACE(context, DecoderEndFrame, end_frame, dxvk_context);
    REPLACE(context, DecoderExtension, extension, dxvk_context);

    ID3D11DeviceContext4 *whole;
    ID3D11VideoContext_QueryInterface(context, &IID_ID3D11DeviceContext4, (void **)&whole);
    install_slice_watch(whole);
    ID3D11DeviceContext4_Release(whole);
}
