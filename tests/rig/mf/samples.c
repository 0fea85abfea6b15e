// Samples, each of which is the encoder's from ProcessInput until its picture has been fetched.
#include "d3d11/d3d.h"
#include "mf.h"

// Says what the client is to do next. It is never asked for more than one thing.
static HRESULT announce(Transform *self)
{
    MediaEventType type;
    if (!self->streaming || self->needs_input || self->has_output)
        return S_OK;
    if (self->held_count >= (self->draining ? 1 : HELD_SAMPLES)) {
        self->has_output = true;
        type = METransformHaveOutput;
    } else if (self->draining) {
        self->streaming = self->draining = false;
        type = METransformDrainComplete;
    } else {
        self->needs_input = true;
        type = METransformNeedInput;
    }
    return IMFMediaEventQueue_QueueEventParamVar(self->events, type, &GUID_NULL, S_OK, NULL);
}

static HRESULT set_device(Transform *self, IUnknown *unknown)
{
    IMFDXGIDeviceManager *manager = NULL;
    HANDLE handle;
    RELEASE(self->device);
    if (!unknown)
        return S_OK;
    HRESULT result = IUnknown_QueryInterface(unknown, &IID_IMFDXGIDeviceManager, (void **)&manager);
    if (SUCCEEDED(result))
        result = IMFDXGIDeviceManager_OpenDeviceHandle(manager, &handle);
    if (SUCCEEDED(result)) {
        result = IMFDXGIDeviceManager_GetVideoService(manager, handle, &IID_ID3D11Device,
                                                      (void **)&self->device);
        IMFDXGIDeviceManager_CloseDeviceHandle(manager, handle);
    }
    RELEASE(manager);
    if (FAILED(result) || adapter_of(self->device) == self->kind->adapter)
        return result;
    RELEASE(self->device);
    return MF_E_UNSUPPORTED_D3D_TYPE;
}

static void drop(Held *held)
{
    ID3D11Texture2D *texture = held->input.texture;
    input_drop(&held->input);
    RELEASE(texture);
    RELEASE(held->sample);
}

void drop_samples(Transform *self)
{
    while (self->held_count)
        drop(&self->held[--self->held_count]);
    self->streaming = self->draining = self->needs_input = self->has_output = false;
}

HRESULT take_message(Transform *self, MFT_MESSAGE_TYPE message, ULONG_PTR parameter)
{
    switch (message) {
    case MFT_MESSAGE_SET_D3D_MANAGER:
        return set_device(self, (IUnknown *)parameter);
    case MFT_MESSAGE_NOTIFY_START_OF_STREAM:
        if (!self->input_type)
            return MF_E_TRANSFORM_TYPE_NOT_SET;
        self->streaming = true;
        return announce(self);
    case MFT_MESSAGE_COMMAND_DRAIN:
        self->streaming = self->draining = true;
        self->needs_input = false;
        return announce(self);
    case MFT_MESSAGE_COMMAND_FLUSH:
        drop_samples(self);
        return S_OK;
    default:
        return S_OK;
    }
}

static HRESULT begin_texture(const Transform *self, IMFDXGIBuffer *buffer, Input *input)
{
    ID3D11Texture2D *texture;
    D3D11_TEXTURE2D_DESC desc;
    UINT slice = 0;
    HRESULT result = IMFDXGIBuffer_GetResource(buffer, &IID_ID3D11Texture2D, (void **)&texture);
    if (FAILED(result))
        return result;
    IMFDXGIBuffer_GetSubresourceIndex(buffer, &slice);
    ID3D11Texture2D_GetDesc(texture, &desc);
    // A chip might well encode something, and say nothing.
    if (!require(device_of(texture) == self->device, "rig-mf-device",
                 "the texture's device is not that of the transform's manager") ||
        !require(desc.Format == DXGI_FORMAT_NV12 && input_fits(texture, slice, &self->sequence),
                 "rig-mf-texture",
                 "slice %u of a %ux%u texture of format %d is given as %ux%u NV12", slice,
                 desc.Width, desc.Height, desc.Format, self->sequence.width, self->sequence.height))
        result = E_INVALIDARG;
    else if (!input_begin(input, texture, slice))
        result = DXGI_ERROR_DEVICE_REMOVED;
    if (FAILED(result))
        RELEASE(texture);
    return result;
}

HRESULT take_sample(Transform *self, IMFSample *sample)
{
    IMFMediaBuffer *buffer;
    IMFDXGIBuffer *dxgi = NULL;
    Held held = { .sample = sample };
    DWORD length = 0;
    if (!self->needs_input)
        return MF_E_NOTACCEPTING;
    HRESULT result = IMFSample_GetBufferByIndex(sample, 0, &buffer);
    if (FAILED(result))
        return result;
    if (SUCCEEDED(IMFMediaBuffer_QueryInterface(buffer, &IID_IMFDXGIBuffer, (void **)&dxgi)))
        result = begin_texture(self, dxgi, &held.input);
    else if (FAILED(IMFSample_GetTotalLength(sample, &length)) ||
             length < picture_size(&self->sequence))
        result = MF_E_BUFFERTOOSMALL;
    RELEASE(dxgi);
    RELEASE(buffer);
    if (FAILED(result))
        return result;
    IMFSample_AddRef(sample);
    self->held[self->held_count++] = held;
    self->needs_input = false;
    return announce(self);
}

static HRESULT encode(Transform *self, Held *held, Writer *stream)
{
    const Sequence *sequence = &self->sequence;
    ID3D11Texture2D *texture = held->input.texture;
    IMFMediaBuffer *buffer;
    BYTE *picture;
    sequence->syntax->write_headers(stream, sequence);
    if (texture) {
        picture = input_finish(&held->input, sequence);
        RELEASE(texture);
        if (!picture)
            return DXGI_ERROR_DEVICE_REMOVED;
        sequence->syntax->write_picture(stream, sequence, picture, self->pictures++);
        free(picture);
        return S_OK;
    }
    HRESULT result = IMFSample_ConvertToContiguousBuffer(held->sample, &buffer);
    if (FAILED(result))
        return result;
    if (SUCCEEDED(result = IMFMediaBuffer_Lock(buffer, &picture, NULL, NULL))) {
        sequence->syntax->write_picture(stream, sequence, picture, self->pictures++);
        IMFMediaBuffer_Unlock(buffer);
    }
    RELEASE(buffer);
    return result;
}

// With the times of `source`.
static IMFSample *sample_of(Span span, IMFSample *source)
{
    IMFSample *sample;
    IMFMediaBuffer *buffer;
    BYTE *bytes;
    LONGLONG time;
    if (FAILED(platform.MFCreateSample(&sample)) ||
        FAILED(platform.MFCreateMemoryBuffer((DWORD)span.size, &buffer)) ||
        FAILED(IMFMediaBuffer_Lock(buffer, &bytes, NULL, NULL)))
        give_up("there is no memory for a sample");
    memcpy(bytes, span.bytes, span.size);
    IMFMediaBuffer_Unlock(buffer);
    IMFMediaBuffer_SetCurrentLength(buffer, (DWORD)span.size);
    IMFSample_AddBuffer(sample, buffer);
    RELEASE(buffer);
    if (SUCCEEDED(IMFSample_GetSampleTime(source, &time)))
        IMFSample_SetSampleTime(sample, time);
    if (SUCCEEDED(IMFSample_GetSampleDuration(source, &time)))
        IMFSample_SetSampleDuration(sample, time);
    IMFSample_SetUINT32(sample, &MFSampleExtension_CleanPoint, TRUE);
    return sample;
}

HRESULT give_sample(Transform *self, IMFSample **out)
{
    if (!self->has_output)
        return E_UNEXPECTED;
    Held held = self->held[0];
    memmove(self->held, self->held + 1, --self->held_count * sizeof(held));
    self->has_output = false;
    Writer stream = { 0 };
    HRESULT result = encode(self, &held, &stream);
    if (SUCCEEDED(result))
        *out = sample_of(written(&stream), held.sample);
    free(stream.bytes);
    drop(&held);
    announce(self);
    return result;
}
