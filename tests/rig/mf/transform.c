// The transform as a COM object. It has one stream each way, and both are number 0.
#include "mf.h"

static HRESULT WINAPI query(IMFTransform *object, REFIID iid, void **out)
{
    Transform *self = (Transform *)object;
    if (IsEqualIID(iid, &IID_IUnknown) || IsEqualIID(iid, &IID_IMFTransform))
        *out = &self->transform;
    else
        *out = IsEqualIID(iid, &IID_IMFMediaEventGenerator) ? &self->generator : NULL;
    if (!*out)
        return E_NOINTERFACE;
    InterlockedIncrement(&self->references);
    return S_OK;
}

static ULONG WINAPI add_ref(IMFTransform *object)
{
    return (ULONG)InterlockedIncrement(&((Transform *)object)->references);
}

static ULONG WINAPI release(IMFTransform *object)
{
    Transform *self = (Transform *)object;
    LONG left = InterlockedDecrement(&self->references);
    if (left == 0) {
        drop_samples(self);
        IMFMediaEventQueue_Shutdown(self->events);
        RELEASE(self->events);
        RELEASE(self->attributes);
        RELEASE(self->input_type);
        RELEASE(self->output_type);
        RELEASE(self->device);
        DeleteCriticalSection(&self->lock);
        free(self);
    }
    return (ULONG)left;
}

// The body of a method that makes `call` with `self`, once the client has said that it knows of
// asynchronous transforms.
#define FORWARD(stream, call)                                                                      \
    Transform *self = (Transform *)object;                                                         \
    UINT32 unlocked = FALSE;                                                                       \
    IMFAttributes_GetUINT32(self->attributes, &MF_TRANSFORM_ASYNC_UNLOCK, &unlocked);              \
    if (!unlocked || (stream))                                                                     \
        return unlocked ? MF_E_INVALIDSTREAMNUMBER : MF_E_TRANSFORM_ASYNC_LOCKED;                  \
    EnterCriticalSection(&self->lock);                                                             \
    HRESULT result = call;                                                                         \
    LeaveCriticalSection(&self->lock);                                                             \
    return result

static HRESULT WINAPI get_attributes(IMFTransform *object, IMFAttributes **out)
{
    *out = ((Transform *)object)->attributes;
    IMFAttributes_AddRef(*out);
    return S_OK;
}

static HRESULT WINAPI get_input_info(IMFTransform *object, DWORD id, MFT_INPUT_STREAM_INFO *out)
{
    *out = (MFT_INPUT_STREAM_INFO){ .dwFlags = MFT_INPUT_STREAM_WHOLE_SAMPLES |
                                               MFT_INPUT_STREAM_HOLDS_BUFFERS };
    FORWARD(id, S_OK);
}

static HRESULT WINAPI get_output_info(IMFTransform *object, DWORD id, MFT_OUTPUT_STREAM_INFO *out)
{
    *out = (MFT_OUTPUT_STREAM_INFO){ .dwFlags = MFT_OUTPUT_STREAM_WHOLE_SAMPLES |
                                                MFT_OUTPUT_STREAM_PROVIDES_SAMPLES };
    FORWARD(id, S_OK);
}

static HRESULT WINAPI offer_input(IMFTransform *object, DWORD id, DWORD index, IMFMediaType **out)
{
    FORWARD(id, offer_type(self, true, index, out));
}

static HRESULT WINAPI offer_output(IMFTransform *object, DWORD id, DWORD index, IMFMediaType **out)
{
    FORWARD(id, offer_type(self, false, index, out));
}

static HRESULT WINAPI set_input(IMFTransform *object, DWORD id, IMFMediaType *type, DWORD flags)
{
    FORWARD(id, type ? set_input_type(self, type, flags) : E_NOTIMPL);
}

static HRESULT WINAPI set_output(IMFTransform *object, DWORD id, IMFMediaType *type, DWORD flags)
{
    FORWARD(id, type ? set_output_type(self, type, flags) : E_NOTIMPL);
}

static HRESULT WINAPI get_input(IMFTransform *object, DWORD id, IMFMediaType **out)
{
    FORWARD(id, copy_type(self->input_type, out));
}

static HRESULT WINAPI get_output(IMFTransform *object, DWORD id, IMFMediaType **out)
{
    FORWARD(id, copy_type(self->output_type, out));
}

static HRESULT WINAPI process_message(IMFTransform *object, MFT_MESSAGE_TYPE message,
                                      ULONG_PTR parameter)
{
    FORWARD(0, take_message(self, message, parameter));
}

static HRESULT WINAPI process_input(IMFTransform *object, DWORD id, IMFSample *sample, DWORD flags)
{
    FORWARD(id, take_sample(self, sample));
}

static HRESULT WINAPI process_output(IMFTransform *object, DWORD flags, DWORD total,
                                     MFT_OUTPUT_DATA_BUFFER *outputs, DWORD *status)
{
    if (total != 1 || outputs->pSample)
        return E_INVALIDARG;
    *status = 0;
    FORWARD(outputs->dwStreamID, give_sample(self, &outputs->pSample));
}

static Transform *owner_of(IMFMediaEventGenerator *generator)
{
    return CONTAINING_RECORD(generator, Transform, generator);
}

static HRESULT WINAPI generator_query(IMFMediaEventGenerator *object, REFIID iid, void **out)
{
    return query(&owner_of(object)->transform, iid, out);
}

static ULONG WINAPI generator_add_ref(IMFMediaEventGenerator *object)
{
    return add_ref(&owner_of(object)->transform);
}

static ULONG WINAPI generator_release(IMFMediaEventGenerator *object)
{
    return release(&owner_of(object)->transform);
}

static HRESULT WINAPI get_event(IMFMediaEventGenerator *object, DWORD flags, IMFMediaEvent **out)
{
    return IMFMediaEventQueue_GetEvent(owner_of(object)->events, flags, out);
}

static HRESULT WINAPI begin_get_event(IMFMediaEventGenerator *object, IMFAsyncCallback *callback,
                                      IUnknown *state)
{
    return IMFMediaEventQueue_BeginGetEvent(owner_of(object)->events, callback, state);
}

static HRESULT WINAPI end_get_event(IMFMediaEventGenerator *object, IMFAsyncResult *result,
                                    IMFMediaEvent **out)
{
    return IMFMediaEventQueue_EndGetEvent(owner_of(object)->events, result, out);
}

// On x64 the caller removes the arguments, so this does for any method.
static HRESULT WINAPI unimplemented(void)
{
    return E_NOTIMPL;
}
#define UNIMPLEMENTED ((void *)unimplemented)

static const IMFTransformVtbl transform_methods = {
    .QueryInterface = query,
    .AddRef = add_ref,
    .Release = release,
    .GetStreamLimits = UNIMPLEMENTED,
    .GetStreamCount = UNIMPLEMENTED,
    .GetStreamIDs = UNIMPLEMENTED,
    .GetInputStreamInfo = get_input_info,
    .GetOutputStreamInfo = get_output_info,
    .GetAttributes = get_attributes,
    .GetInputStreamAttributes = UNIMPLEMENTED,
    .GetOutputStreamAttributes = UNIMPLEMENTED,
    .DeleteInputStream = UNIMPLEMENTED,
    .AddInputStreams = UNIMPLEMENTED,
    .GetInputAvailableType = offer_input,
    .GetOutputAvailableType = offer_output,
    .SetInputType = set_input,
    .SetOutputType = set_output,
    .GetInputCurrentType = get_input,
    .GetOutputCurrentType = get_output,
    .GetInputStatus = UNIMPLEMENTED,
    .GetOutputStatus = UNIMPLEMENTED,
    .SetOutputBounds = UNIMPLEMENTED,
    .ProcessEvent = UNIMPLEMENTED,
    .ProcessMessage = process_message,
    .ProcessInput = process_input,
    .ProcessOutput = process_output,
};

static const IMFMediaEventGeneratorVtbl generator_methods = {
    generator_query, generator_add_ref, generator_release, get_event,
    begin_get_event, end_get_event,     UNIMPLEMENTED,
};

HRESULT transform_create(const Kind *kind, REFIID iid, void **out)
{
    Transform *self = allocate(sizeof(*self));
    *self = (Transform){ .transform = { &transform_methods },
                         .generator = { &generator_methods },
                         .references = 1,
                         .kind = kind };
    InitializeCriticalSection(&self->lock);
    if (FAILED(platform.MFCreateAttributes(&self->attributes, 0)) ||
        FAILED(platform.MFCreateEventQueue(&self->events)))
        give_up("there is no memory for a transform");
    IMFAttributes_SetUINT32(self->attributes, &MF_TRANSFORM_ASYNC, TRUE);
    IMFAttributes_SetUINT32(self->attributes, &MF_SA_D3D11_AWARE, TRUE);
    HRESULT result = query(&self->transform, iid, out);
    release(&self->transform);
    return result;
}
