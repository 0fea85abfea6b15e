// Opening and configuring an encoder, and the table of functions.
#include "nvenc.h"

// As NVIDIA's default preset does, it keeps three pictures back for each that follows.
enum { CODEC_COUNT = 2, MAX_B_FRAMES = 4, DEFAULT_GROUP = 4, DEFAULT_GOP = 250 };

int index_of(const void *handle, const void *first, size_t stride, size_t length)
{
    uintptr_t offset = (uintptr_t)handle - (uintptr_t)first;
    return offset % stride == 0 && offset / stride < length ? (int)(offset / stride) : -1;
}

bool has_version(const uint32_t *structure, uint32_t version)
{
    return require(structure && *structure == version, "rig-nvenc-version",
                   "a structure is missing, or its version is not %#x", version);
}

// NULL for a codec that the chip lacks.
static const Syntax *syntax_of(GUID codec)
{
    if (IsEqualGUID(&codec, &NV_ENC_CODEC_HEVC_GUID))
        return &hevc_syntax;
    return IsEqualGUID(&codec, &NV_ENC_CODEC_H264_GUID) ? &h264_syntax : NULL;
}

static NVENCSTATUS NVENCAPI open_session(NV_ENC_OPEN_ENCODE_SESSION_EX_PARAMS *params, void **out)
{
    ID3D11Device *device;
    CHECK_VERSION(params, OPEN_ENCODE_SESSION_EX_PARAMS);
    if (params->deviceType != NV_ENC_DEVICE_TYPE_DIRECTX || !params->device ||
        FAILED(IUnknown_QueryInterface((IUnknown *)params->device, &IID_ID3D11Device,
                                       (void **)&device)))
        return NV_ENC_ERR_UNSUPPORTED_DEVICE;
    if (profile.gpus[adapter_of(device)].encoder != ENCODER_NVENC) {
        ID3D11Device_Release(device);
        return NV_ENC_ERR_NO_ENCODE_DEVICE;
    }
    Session *session = *out = allocate(sizeof(*session));
    session->device = device;
    return NV_ENC_SUCCESS;
}

static NVENCSTATUS NVENCAPI close_session(void *encoder)
{
    Session *session = encoder;
    for (size_t i = 0; i < MAX_OUTPUTS; i++)
        drop_picture(&session->outputs[i]);
    for (size_t i = 0; i < MAX_REGISTERED; i++) {
        if (!require(!session->resources[i].texture, "rig-nvenc-still-registered",
                     "the encoder is destroyed with a resource registered"))
            ID3D11Texture2D_Release(session->resources[i].texture);
    }
    ID3D11Device_Release(session->device);
    free(session);
    return NV_ENC_SUCCESS;
}

static NVENCSTATUS count_codecs(Session *session, uint32_t *total)
{
    *total = CODEC_COUNT;
    return NV_ENC_SUCCESS;
}

static NVENCSTATUS NVENCAPI list_codecs(void *encoder, GUID *codecs, uint32_t room, uint32_t *total)
{
    const GUID all[CODEC_COUNT] = { NV_ENC_CODEC_H264_GUID, NV_ENC_CODEC_HEVC_GUID };
    *total = min(room, CODEC_COUNT);
    memcpy(codecs, all, *total * sizeof(*all));
    return NV_ENC_SUCCESS;
}

static int capability(const Syntax *syntax, NV_ENC_CAPS which)
{
    switch (which) {
    case NV_ENC_CAPS_WIDTH_MAX:
    case NV_ENC_CAPS_HEIGHT_MAX:
        return syntax == &hevc_syntax ? 8192 : 4096;
    case NV_ENC_CAPS_SUPPORT_10BIT_ENCODE:
        return syntax == &hevc_syntax;
    case NV_ENC_CAPS_NUM_MAX_BFRAMES:
        return MAX_B_FRAMES;
    case NV_ENC_CAPS_SUPPORT_LOSSLESS_ENCODE:
    case NV_ENC_CAPS_SUPPORT_LOOKAHEAD:
    case NV_ENC_CAPS_SUPPORT_TEMPORAL_AQ:
    case NV_ENC_CAPS_SUPPORT_CABAC:
    case NV_ENC_CAPS_SUPPORT_MULTIPLE_REF_FRAMES:
        return 1;
    default:
        return 0;
    }
}

static NVENCSTATUS NVENCAPI get_capability(void *encoder, GUID codec, NV_ENC_CAPS_PARAM *params,
                                           int *value)
{
    CHECK_VERSION(params, CAPS_PARAM);
    *value = capability(syntax_of(codec), params->capsToQuery);
    return syntax_of(codec) ? NV_ENC_SUCCESS : NV_ENC_ERR_UNSUPPORTED_PARAM;
}

static NVENCSTATUS NVENCAPI get_preset(void *encoder, GUID codec, GUID preset,
                                       NV_ENC_TUNING_INFO tuning, NV_ENC_PRESET_CONFIG *out)
{
    CHECK_VERSION(out, PRESET_CONFIG);
    bool prompt =
        tuning == NV_ENC_TUNING_INFO_LOW_LATENCY || tuning == NV_ENC_TUNING_INFO_ULTRA_LOW_LATENCY;
    out->presetCfg = (NV_ENC_CONFIG){ .version = NV_ENC_CONFIG_VER,
                                      .gopLength = DEFAULT_GOP,
                                      .frameIntervalP = prompt ? 1 : DEFAULT_GROUP };
    return syntax_of(codec) ? NV_ENC_SUCCESS : NV_ENC_ERR_UNSUPPORTED_PARAM;
}

static Colour colour_of(const NV_ENC_CONFIG_H264_VUI_PARAMETERS *vui)
{
    return (Colour){ .signalled = vui->videoSignalTypePresentFlag,
                     .described = vui->colourDescriptionPresentFlag,
                     .format = (uint8_t)vui->videoFormat,
                     .full_range = vui->videoFullRangeFlag,
                     .primaries = (uint8_t)vui->colourPrimaries,
                     .transfer = (uint8_t)vui->transferCharacteristics,
                     .matrix = (uint8_t)vui->colourMatrix,
                     .sited = vui->chromaSampleLocationFlag,
                     .top_site = vui->chromaSampleLocationTop,
                     .bottom_site = vui->chromaSampleLocationBot };
}

static bool configure(Session *session, const Syntax *syntax, const NV_ENC_CONFIG *config)
{
    const NV_ENC_CONFIG_H264 *h264 = &config->encodeCodecConfig.h264Config;
    const NV_ENC_CONFIG_HEVC *hevc = &config->encodeCodecConfig.hevcConfig;
    bool is_hevc = syntax == &hevc_syntax;
    uint32_t depth = is_hevc ? 8 + hevc->pixelBitDepthMinus8 : 8;
    if ((is_hevc ? hevc->chromaFormatIDC : h264->chromaFormatIDC) > 1 ||
        (depth != 8 && depth != 10) ||
        (session->sequence.width && depth != session->sequence.depth))
        return false;
    session->sequence.syntax = syntax;
    session->sequence.depth = depth;
    session->sequence.colour =
        colour_of(is_hevc ? &hevc->hevcVUIParameters : &h264->h264VUIParameters);
    session->no_headers = is_hevc ? hevc->disableSPSPPS : h264->disableSPSPPS;
    session->repeats_headers = is_hevc ? hevc->repeatSPSPPS : h264->repeatSPSPPS;
    session->group = (uint32_t)config->frameIntervalP +
                     (config->rcParams.enableLookahead ? config->rcParams.lookaheadDepth : 0);
    return true;
}

static NVENCSTATUS initialise(Session *session, NV_ENC_INITIALIZE_PARAMS *params)
{
    static const NV_ENC_CONFIG defaults = { .frameIntervalP = DEFAULT_GROUP };
    CHECK_VERSION(params, INITIALIZE_PARAMS);
    Sequence *sequence = &session->sequence;
    const Syntax *syntax = syntax_of(params->encodeGUID);
    uint32_t width = params->encodeWidth, height = params->encodeHeight;
    if (!width || !height ||
        max(width, height) > (uint32_t)capability(syntax, NV_ENC_CAPS_WIDTH_MAX))
        return NV_ENC_ERR_INVALID_PARAM;
    // Given no configuration, an encoder that has one keeps it.
    const NV_ENC_CONFIG *config =
        params->encodeConfig || sequence->width ? params->encodeConfig : &defaults;
    if (!syntax || params->enableEncodeAsync || (config && !configure(session, syntax, config)))
        return NV_ENC_ERR_UNSUPPORTED_PARAM;

    sequence->width = width + width % 2;
    sequence->height = height + height % 2;
    sequence->rate_numerator = params->frameRateNum;
    sequence->rate_denominator = params->frameRateDen;
    set_sample_aspect(sequence, (uint64_t)params->darWidth * height,
                      (uint64_t)params->darHeight * width);
    return NV_ENC_SUCCESS;
}

// The pictures that it holds have the old size.
static NVENCSTATUS reconfigure(Session *session, NV_ENC_RECONFIGURE_PARAMS *params)
{
    CHECK_VERSION(params, RECONFIGURE_PARAMS);
    NV_ENC_INITIALIZE_PARAMS *anew = &params->reInitEncodeParams;
    if ((anew->encodeWidth + 1) / 2 != session->sequence.width / 2 ||
        (anew->encodeHeight + 1) / 2 != session->sequence.height / 2 ||
        syntax_of(anew->encodeGUID) != session->sequence.syntax)
        return NV_ENC_ERR_UNSUPPORTED_PARAM;
    return initialise(session, anew);
}

static NVENCSTATUS get_headers(Session *session, NV_ENC_SEQUENCE_PARAM_PAYLOAD *params)
{
    CHECK_VERSION(params, SEQUENCE_PARAM_PAYLOAD);
    if (!session->sequence.width)
        return NV_ENC_ERR_ENCODER_NOT_INITIALIZED;
    Writer stream = { 0 };
    session->sequence.syntax->write_headers(&stream, &session->sequence);
    size_t size = written(&stream).size;
    bool fits = size <= params->inBufferSize;
    if (fits)
        memcpy(params->spsppsBuffer, stream.bytes, size);
    *params->outSPSPPSPayloadSize = (uint32_t)size;
    free(stream.bytes);
    return fits ? NV_ENC_SUCCESS : NV_ENC_ERR_NOT_ENOUGH_BUFFER;
}

// Those that take a session and one thing more, with that thing's type.
#define SESSION_FUNCTIONS(X)                                                                       \
    X(nvEncGetEncodeGUIDCount, count_codecs, uint32_t)                                             \
    X(nvEncInitializeEncoder, initialise, NV_ENC_INITIALIZE_PARAMS)                                \
    X(nvEncReconfigureEncoder, reconfigure, NV_ENC_RECONFIGURE_PARAMS)                             \
    X(nvEncGetSequenceParams, get_headers, NV_ENC_SEQUENCE_PARAM_PAYLOAD)                          \
    X(nvEncRegisterResource, register_resource, NV_ENC_REGISTER_RESOURCE)                          \
    X(nvEncUnregisterResource, unregister_resource, void)                                          \
    X(nvEncMapInputResource, map_resource, NV_ENC_MAP_INPUT_RESOURCE)                              \
    X(nvEncUnmapInputResource, unmap_resource, void)                                               \
    X(nvEncCreateBitstreamBuffer, create_output, NV_ENC_CREATE_BITSTREAM_BUFFER)                   \
    X(nvEncDestroyBitstreamBuffer, destroy_output, void)                                           \
    X(nvEncEncodePicture, encode_picture, NV_ENC_PIC_PARAMS)                                       \
    X(nvEncLockBitstream, lock_output, NV_ENC_LOCK_BITSTREAM)                                      \
    X(nvEncUnlockBitstream, unlock_output, void)

#define DEFINE(member, function, type)                                                             \
    static NVENCSTATUS NVENCAPI locked_##function(void *encoder, typeof(type) *argument)           \
    {                                                                                              \
        Session *session = encoder;                                                                \
        AcquireSRWLockExclusive(&session->lock);                                                   \
        NVENCSTATUS status = function(session, argument);                                          \
        ReleaseSRWLockExclusive(&session->lock);                                                   \
        return status;                                                                             \
    }
SESSION_FUNCTIONS(DEFINE)

static NVENCSTATUS NVENCAPI unimplemented(void)
{
    return NV_ENC_ERR_UNIMPLEMENTED;
}

static const char *NVENCAPI describe_error(void *encoder)
{
    return "the stand-in encodes D3D11 textures to H.264 and HEVC, and nothing else";
}

EXPORT NVENCSTATUS NVENCAPI standin_nvenc_functions(NV_ENCODE_API_FUNCTION_LIST *list)
{
    if (!has_version((const uint32_t *)list, NV_ENCODE_API_FUNCTION_LIST_VER))
        return NV_ENC_ERR_INVALID_VERSION;
    for (void **slot = (void **)&list->nvEncOpenEncodeSession; slot < list->reserved2; slot++)
        *slot = (void *)unimplemented;
#define FILL(member, function, type) list->member = locked_##function;
    SESSION_FUNCTIONS(FILL)
    list->nvEncOpenEncodeSessionEx = open_session;
    list->nvEncDestroyEncoder = close_session;
    list->nvEncGetEncodeGUIDs = list_codecs;
    list->nvEncGetEncodeCaps = get_capability;
    list->nvEncGetEncodePresetConfigEx = get_preset;
    list->nvEncGetLastErrorString = describe_error;
    return NV_ENC_SUCCESS;
}

EXPORT NVENCSTATUS NVENCAPI standin_nvenc_version(uint32_t *version)
{
    *version = NVENCAPI_MAJOR_VERSION << 4 | NVENCAPI_MINOR_VERSION;
    return NV_ENC_SUCCESS;
}
