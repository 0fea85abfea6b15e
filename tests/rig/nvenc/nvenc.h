// NVENC for D3D11 textures, in its synchronous mode.
#ifndef STANDIN_NVENC_H
#define STANDIN_NVENC_H

#include "d3d11/d3d.h"
#include "encoder/input.h"

#include <ffnvcodec/nvEncodeAPI.h>

enum { MAX_REGISTERED = 64, MAX_OUTPUTS = 256 };

// Its address is the registered handle, and that of `mapped` the mapped one.
typedef struct Resource {
    ID3D11Texture2D *texture; // NULL if this place is free
    UINT slice;
    NV_ENC_BUFFER_FORMAT format;
    bool mapped;
} Resource;

typedef enum OutputState {
    OUTPUT_FREE,
    OUTPUT_IDLE,
    OUTPUT_HELD,  // its picture waits for later ones
    OUTPUT_READY, // to be locked, which is when the picture is encoded
    OUTPUT_DONE,
} OutputState;

// A bitstream buffer.
typedef struct Output {
    OutputState state;
    Resource *input; // until it is done
    Input reading;
    uint32_t number, frame_index;
    uint64_t timestamp, duration;
    bool with_headers;
    Writer stream;
} Output;

typedef struct Session {
    SRWLOCK lock;
    ID3D11Device *device;
    Sequence sequence; // of no size until the encoder is initialised
    bool no_headers, repeats_headers;
    uint32_t group;    // how many pictures it holds before it starts on them
    uint32_t pictures; // ever given
    bool flushed;
    Resource resources[MAX_REGISTERED];
    Output outputs[MAX_OUTPUTS];
} Session;

// The index of a handle that should be the address of `member` in an element of `array`, or -1.
#define INDEX_OF(handle, array, member)                                                            \
    index_of(handle, &(array)[0].member, sizeof((array)[0]), COUNT_OF(array))
int index_of(const void *handle, const void *first, size_t stride, size_t length);

bool has_version(const uint32_t *structure, uint32_t version);
#define CHECK_VERSION(structure, type)                                                             \
    do {                                                                                           \
        if (!has_version((const uint32_t *)(structure), NV_ENC_##type##_VER))                      \
            return NV_ENC_ERR_INVALID_VERSION;                                                     \
    } while (0)

// resources.c
NVENCSTATUS register_resource(Session *session, NV_ENC_REGISTER_RESOURCE *params);
NVENCSTATUS unregister_resource(Session *session, void *handle);
NVENCSTATUS map_resource(Session *session, NV_ENC_MAP_INPUT_RESOURCE *params);
NVENCSTATUS unmap_resource(Session *session, void *handle);
Resource *find_mapped(Session *session, const void *handle);

// pictures.c
NVENCSTATUS create_output(Session *session, NV_ENC_CREATE_BITSTREAM_BUFFER *params);
NVENCSTATUS destroy_output(Session *session, void *handle);
NVENCSTATUS encode_picture(Session *session, NV_ENC_PIC_PARAMS *params);
NVENCSTATUS lock_output(Session *session, NV_ENC_LOCK_BITSTREAM *params);
NVENCSTATUS unlock_output(Session *session, void *handle);
// Forgets the picture that an output has not encoded yet, if any.
void drop_picture(Output *output);

#endif
