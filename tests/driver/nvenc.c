// The stand-in's NVENC, through its API.
#include "raw.h"

#include <ffnvcodec/nvEncodeAPI.h>

enum { WIDTH = 70, HEIGHT = 36, SLICES = 65, GROUP = 4 };

typedef NVENCSTATUS(NVENCAPI *CreateInstance)(NV_ENCODE_API_FUNCTION_LIST *functions);

static NV_ENCODE_API_FUNCTION_LIST api = { .version = NV_ENCODE_API_FUNCTION_LIST_VER };
static void *encoder;
static D3D d3d;

static void open_encoder(void)
{
    driver_expect(NULL);
    d3d = d3d_open(0);
    texture = texture_new(d3d, texture_desc(DXGI_FORMAT_NV12, WIDTH, HEIGHT, SLICES, 0));
    CreateInstance create_instance = (CreateInstance)(void (*)(void))GetProcAddress(
        LoadLibraryW(L"nvEncodeAPI64.dll"), "NvEncodeAPICreateInstance");
    CHECK(create_instance && !create_instance(&api));
    NV_ENC_OPEN_ENCODE_SESSION_EX_PARAMS session = {
        .version = NV_ENC_OPEN_ENCODE_SESSION_EX_PARAMS_VER,
        .deviceType = NV_ENC_DEVICE_TYPE_DIRECTX,
        .device = d3d.device,
        .apiVersion = NVENCAPI_VERSION,
    };
    NV_ENC_INITIALIZE_PARAMS params = { .version = NV_ENC_INITIALIZE_PARAMS_VER,
                                        .encodeGUID = NV_ENC_CODEC_H264_GUID,
                                        .encodeWidth = WIDTH,
                                        .encodeHeight = HEIGHT };
    CHECK(!api.nvEncOpenEncodeSessionEx(&session, &encoder));
    CHECK(!api.nvEncInitializeEncoder(encoder, &params));
}

static void close_encoder(void)
{
    api.nvEncDestroyEncoder(encoder);
    RELEASE(texture);
    d3d_close(d3d);
}

static NV_ENC_REGISTER_RESOURCE slice_of(ID3D11Texture2D *pool, UINT slice)
{
    return (NV_ENC_REGISTER_RESOURCE){ .version = NV_ENC_REGISTER_RESOURCE_VER,
                                       .resourceType = NV_ENC_INPUT_RESOURCE_TYPE_DIRECTX,
                                       .width = WIDTH,
                                       .height = HEIGHT,
                                       .subResourceIndex = slice,
                                       .resourceToRegister = pool,
                                       .bufferFormat = NV_ENC_BUFFER_FORMAT_NV12 };
}

// These three return NULL if they fail.
static void *enrol(NV_ENC_REGISTER_RESOURCE params)
{
    return api.nvEncRegisterResource(encoder, &params) ? NULL : params.registeredResource;
}

static void *map(void *registered)
{
    NV_ENC_MAP_INPUT_RESOURCE params = { .version = NV_ENC_MAP_INPUT_RESOURCE_VER,
                                         .registeredResource = registered };
    return api.nvEncMapInputResource(encoder, &params) ? NULL : params.mappedResource;
}

static void *output_new(void)
{
    NV_ENC_CREATE_BITSTREAM_BUFFER params = { .version = NV_ENC_CREATE_BITSTREAM_BUFFER_VER };
    return api.nvEncCreateBitstreamBuffer(encoder, &params) ? NULL : params.bitstreamBuffer;
}

// With neither buffer, this flushes.
static NVENCSTATUS encode(void *input, void *output)
{
    NV_ENC_PIC_PARAMS params = { .version = NV_ENC_PIC_PARAMS_VER,
                                 .encodePicFlags = input || output ? 0 : NV_ENC_PIC_FLAG_EOS,
                                 .inputBuffer = input,
                                 .outputBitstream = output };
    return api.nvEncEncodePicture(encoder, &params);
}

static NVENCSTATUS fetch(void *output, FILE *file)
{
    NV_ENC_LOCK_BITSTREAM params = { .version = NV_ENC_LOCK_BITSTREAM_VER,
                                     .outputBitstream = output };
    NVENCSTATUS status = api.nvEncLockBitstream(encoder, &params);
    if (status != NV_ENC_SUCCESS)
        return status;
    CHECK(!file || fwrite(params.bitstreamBufferPtr, params.bitstreamSizeInBytes, 1, file));
    return api.nvEncUnlockBitstream(encoder, output);
}

TEST(nvenc_registration_rules)
{
    open_encoder();
    D3D other = d3d_open(0);
    ID3D11Texture2D *foreign =
        texture_new(other, texture_desc(DXGI_FORMAT_NV12, WIDTH, HEIGHT, 1, 0));
    NV_ENC_REGISTER_RESOURCE wrong[] = { slice_of(texture, SLICES), slice_of(texture, 0),
                                         slice_of(texture, 0), slice_of(texture, 0),
                                         slice_of(NULL, 0) };
    wrong[1].bufferFormat = NV_ENC_BUFFER_FORMAT_ARGB;
    wrong[2].width = WIDTH + 2;
    wrong[3].height = HEIGHT - 2;
    for (size_t i = 0; i < COUNT_OF(wrong); i++)
        TRIPS("rig-nvenc-texture", CHECK(!enrol(wrong[i])));
    TRIPS("rig-nvenc-device", CHECK(!enrol(slice_of(foreign, 0))));
    TRIPS("rig-nvenc-version", CHECK(!enrol((NV_ENC_REGISTER_RESOURCE){ 0 })));

    void *last = NULL;
    for (UINT slice = 0; slice < SLICES - 1; slice++)
        CHECK(last = enrol(slice_of(texture, slice)));
    TRIPS("rig-nvenc-too-many", CHECK(!enrol(slice_of(texture, SLICES - 1))));
    CHECK(!api.nvEncUnregisterResource(encoder, last));
    TRIPS("rig-nvenc-not-registered", CHECK(!map(last)));
    CHECK(enrol(slice_of(texture, SLICES - 1)));
    RELEASE(foreign);
    d3d_close(other);
    TRIPS("rig-nvenc-still-registered", close_encoder());
}

TEST(nvenc_mapping_rules)
{
    open_encoder();
    ID3D11Texture2D *brief = texture_new(d3d, texture_desc(DXGI_FORMAT_NV12, WIDTH, HEIGHT, 1, 0));
    void *registered = enrol(slice_of(brief, 0)), *mapped = map(registered);
    void *first = output_new(), *second = output_new();
    TRIPS("rig-nvenc-still-mapped", CHECK(!map(registered)));
    TRIPS("rig-nvenc-still-mapped", CHECK(api.nvEncUnregisterResource(encoder, registered)));
    TRIPS("rig-nvenc-not-mapped", CHECK_EQUAL(encode(registered, first), NV_ENC_ERR_INVALID_PARAM));
    TRIPS("rig-nvenc-bitstream", CHECK_EQUAL(encode(mapped, mapped), NV_ENC_ERR_INVALID_PARAM));

    CHECK_EQUAL(encode(mapped, first), NV_ENC_ERR_NEED_MORE_INPUT);
    TRIPS("rig-nvenc-bitstream", CHECK_EQUAL(encode(mapped, first), NV_ENC_ERR_INVALID_PARAM));
    TRIPS("rig-nvenc-in-use", CHECK(api.nvEncUnmapInputResource(encoder, mapped)));
    TRIPS("rig-nvenc-order", CHECK(fetch(first, NULL)));
    CHECK_EQUAL(encode(mapped, second), NV_ENC_ERR_NEED_MORE_INPUT);
    CHECK(!encode(NULL, NULL));
    TRIPS("rig-nvenc-order", CHECK(fetch(second, NULL)));
    CHECK(!fetch(first, NULL) && !fetch(second, NULL));

    RELEASE(brief);
    TRIPS("rig-nvenc-in-use", api.nvEncUnmapInputResource(encoder, mapped));
    CHECK(!api.nvEncUnregisterResource(encoder, registered));
    close_encoder();
}

// For test_encoders.py: encodes a group of pictures, of which the second is overwritten too early.
// Writes what was meant to given.nv12, and the stream to out.h264.
TEST_ON(nvenc_reuse_a_texture_early, "")
{
    void *registered[GROUP], *mapped[GROUP], *outputs[GROUP];
    FILE *given = fopen("given.nv12", "wb"), *stream = fopen("out.h264", "wb");
    CHECK(given && stream);
    open_encoder();
    for (UINT i = 0; i < GROUP; i++) {
        Picture picture = picture_new(DXGI_FORMAT_NV12, WIDTH, HEIGHT, i);
        CHECK(fwrite(picture.bytes, picture.size, 1, given));
        free(picture.bytes);
        d3d_write(d3d, texture, i, i);
        mapped[i] = map(registered[i] = enrol(slice_of(texture, i)));
        CHECK_EQUAL(encode(mapped[i], outputs[i] = output_new()),
                    i + 1 < GROUP ? NV_ENC_ERR_NEED_MORE_INPUT : NV_ENC_SUCCESS);
    }
    d3d_write(d3d, texture, 1, GROUP);
    for (UINT i = 0; i < GROUP; i++) {
        if (i == 1)
            TRIPS("rig-encoder-input-changed", CHECK(!fetch(outputs[i], stream)));
        else
            CHECK(!fetch(outputs[i], stream));
        CHECK(!api.nvEncUnmapInputResource(encoder, mapped[i]));
        CHECK(!api.nvEncUnregisterResource(encoder, registered[i]));
    }
    CHECK(!fclose(given) && !fclose(stream));
    close_encoder();
}
