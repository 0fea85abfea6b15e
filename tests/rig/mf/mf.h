// A hardware encoder for Media Foundation: an asynchronous transform that takes D3D11 textures.
#ifndef STANDIN_MF_H
#define STANDIN_MF_H

#include "encoder/input.h"

#include <mfapi.h>
#include <mferror.h>
#include <mfidl.h>
#include <mftransform.h>

// Wine's functions, which only a program that looks for an encoder has to load.
typedef struct Platform {
    typeof(MFCreateAttributes) *MFCreateAttributes;
    typeof(MFCreateEventQueue) *MFCreateEventQueue;
    typeof(MFCreateMediaType) *MFCreateMediaType;
    typeof(MFCreateMemoryBuffer) *MFCreateMemoryBuffer;
    typeof(MFCreateSample) *MFCreateSample;
    typeof(MFTEnumEx) *MFTEnumEx;
    typeof(MFTRegisterLocal) *MFTRegisterLocal;
} Platform;

extern Platform platform;

// What is registered: one codec on one adapter.
typedef struct Kind {
    IClassFactory factory;
    int adapter;
    const GUID *subtype;
    const Syntax *syntax;
} Kind;

// How many samples it takes before it gives the first back.
enum { HELD_SAMPLES = 4 };

typedef struct Held {
    IMFSample *sample;
    Input input; // with no texture, for a sample in system memory
} Held;

typedef struct Transform {
    IMFTransform transform;
    IMFMediaEventGenerator generator;
    LONG references;
    const Kind *kind;
    IMFAttributes *attributes;
    IMFMediaEventQueue *events;
    CRITICAL_SECTION lock; // for all below
    ID3D11Device *device;
    IMFMediaType *input_type, *output_type;
    Sequence sequence;
    Held held[HELD_SAMPLES]; // the oldest first
    uint32_t held_count, pictures;
    bool needs_input, has_output; // an event has said so, and has not been answered
    bool streaming, draining;
} Transform;

// transform.c
HRESULT transform_create(const Kind *kind, REFIID iid, void **out);

// types.c. The output's type is set first.
HRESULT offer_type(Transform *self, bool input, DWORD index, IMFMediaType **out);
HRESULT set_input_type(Transform *self, IMFMediaType *type, DWORD flags);
HRESULT set_output_type(Transform *self, IMFMediaType *type, DWORD flags);
HRESULT copy_type(IMFMediaType *type, IMFMediaType **out);

// samples.c
HRESULT take_message(Transform *self, MFT_MESSAGE_TYPE message, ULONG_PTR parameter);
HRESULT take_sample(Transform *self, IMFSample *sample);
HRESULT give_sample(Transform *self, IMFSample **out);
void drop_samples(Transform *self);

#define RELEASE(object)                                                                            \
    do {                                                                                           \
        if (object)                                                                                \
            IUnknown_Release((IUnknown *)(object));                                                \
        (object) = NULL;                                                                           \
    } while (0)

#endif
