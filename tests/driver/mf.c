// The stand-in's Media Foundation encoder through its API, and the engine that all encoders share.
#include "gate.h"
#include "raw.h"

#include <mfapi.h>
#include <mferror.h>
#include <mfidl.h>
#include <mftransform.h>

enum { WIDTH = 70, HEIGHT = 36, PADDED = 128, HELD = 4 };

#define NV12 DXGI_FORMAT_NV12
#define OK(call) CHECK_EQUAL(call, S_OK)
#define PAIR(high, low) ((UINT64)(high) << 32 | (low))

static IMFTransform *encoder;
static IMFMediaEventGenerator *events;

static UINT32 find_encoders(void)
{
    MFT_REGISTER_TYPE_INFO h264 = { MFMediaType_Video, MFVideoFormat_H264 };
    IMFActivate **found;
    UINT32 total;
    driver_expect(NULL);
    OK(MFStartup(MF_VERSION, MFSTARTUP_FULL));
    OK(MFTEnumEx(MFT_CATEGORY_VIDEO_ENCODER, MFT_ENUM_FLAG_HARDWARE, NULL, &h264, &found, &total));
    if (total)
        OK(IMFActivate_ActivateObject(found[0], &IID_IMFTransform, (void **)&encoder));
    for (UINT32 i = 0; i < total; i++)
        RELEASE(found[i]);
    CoTaskMemFree((void *)found);
    return total;
}

static HRESULT give_device(D3D d3d)
{
    IMFDXGIDeviceManager *manager;
    UINT token;
    OK(MFCreateDXGIDeviceManager(&token, &manager));
    OK(IMFDXGIDeviceManager_ResetDevice(manager, (IUnknown *)d3d.device, token));
    HRESULT result =
        IMFTransform_ProcessMessage(encoder, MFT_MESSAGE_SET_D3D_MANAGER, (ULONG_PTR)manager);
    RELEASE(manager);
    return result;
}

static void open_encoder(D3D d3d)
{
    IMFAttributes *attributes;
    IMFMediaType *type;
    CHECK_EQUAL(find_encoders(), 1);
    CHECK_EQUAL(give_device(d3d), MF_E_TRANSFORM_ASYNC_LOCKED);
    OK(IMFTransform_GetAttributes(encoder, &attributes));
    OK(IMFAttributes_SetUINT32(attributes, &MF_TRANSFORM_ASYNC_UNLOCK, TRUE));
    RELEASE(attributes);
    OK(IMFTransform_QueryInterface(encoder, &IID_IMFMediaEventGenerator, (void **)&events));
    OK(give_device(d3d));

    OK(IMFTransform_GetOutputAvailableType(encoder, 0, 0, &type));
    IMFMediaType_SetUINT64(type, &MF_MT_FRAME_SIZE, PAIR(WIDTH, HEIGHT));
    IMFMediaType_SetUINT64(type, &MF_MT_FRAME_RATE, PAIR(25, 1));
    IMFMediaType_SetUINT64(type, &MF_MT_PIXEL_ASPECT_RATIO, PAIR(2, 1));
    IMFMediaType_SetUINT32(type, &MF_MT_VIDEO_PRIMARIES, MFVideoPrimaries_BT2020);
    IMFMediaType_SetUINT32(type, &MF_MT_TRANSFER_FUNCTION, MFVideoTransFunc_2084);
    IMFMediaType_SetUINT32(type, &MF_MT_YUV_MATRIX, MFVideoTransferMatrix_BT2020_10);
    OK(IMFTransform_SetOutputType(encoder, 0, type, 0));
    IMFMediaType_SetGUID(type, &MF_MT_SUBTYPE, &MFVideoFormat_NV12);
    OK(IMFTransform_SetInputType(encoder, 0, type, 0));
    RELEASE(type);
    OK(IMFTransform_ProcessMessage(encoder, MFT_MESSAGE_NOTIFY_START_OF_STREAM, 0));
}

static void close_encoder(void)
{
    RELEASE(events);
    RELEASE(encoder);
    OK(MFShutdown());
}

static void expect_event(MediaEventType wanted)
{
    IMFMediaEvent *event;
    MediaEventType type;
    OK(IMFMediaEventGenerator_GetEvent(events, MF_EVENT_FLAG_NO_WAIT, &event));
    OK(IMFMediaEvent_GetType(event, &type));
    CHECK_EQUAL(type, wanted);
    RELEASE(event);
}

static HRESULT give(ID3D11Texture2D *pool, UINT slice)
{
    IMFMediaBuffer *buffer;
    IMFSample *sample;
    OK(MFCreateDXGISurfaceBuffer(&IID_ID3D11Texture2D, (IUnknown *)pool, slice, FALSE, &buffer));
    OK(MFCreateSample(&sample));
    OK(IMFSample_AddBuffer(sample, buffer));
    HRESULT result = IMFTransform_ProcessInput(encoder, 0, sample, 0);
    RELEASE(sample);
    RELEASE(buffer);
    return result;
}

static void fetch(FILE *file)
{
    MFT_OUTPUT_DATA_BUFFER output = { 0 };
    IMFMediaBuffer *buffer;
    BYTE *bytes;
    DWORD size;
    expect_event(METransformHaveOutput);
    OK(IMFTransform_ProcessOutput(encoder, 0, 1, &output, &(DWORD){ 0 }));
    OK(IMFSample_ConvertToContiguousBuffer(output.pSample, &buffer));
    OK(IMFMediaBuffer_Lock(buffer, &bytes, NULL, &size));
    CHECK(fwrite(bytes, size, 1, file));
    RELEASE(buffer);
    RELEASE(output.pSample);
}

TEST_ON(mf_has_no_encoder_where_no_adapter_has_one, "nvidia")
{
    CHECK_EQUAL(find_encoders(), 0);
}

TEST_ON(mf_takes_only_textures_that_fit_its_device_and_type, "hybrid")
{
    D3D own = d3d_open(0), twin = d3d_open(0), other = d3d_open(1);
    open_encoder(own);
    ID3D11Texture2D *unfit[] = { texture_new(own, texture_desc(DXGI_FORMAT_B8G8R8A8_UNORM, WIDTH,
                                                               HEIGHT, 1, 0)),
                                 texture_new(own, texture_desc(NV12, WIDTH, HEIGHT - 2, 1, 0)) };
    for (size_t i = 0; i < COUNT_OF(unfit); i++) {
        TRIPS("rig-mf-texture", CHECK(FAILED(give(unfit[i], 0))));
        RELEASE(unfit[i]);
    }
    texture = texture_new(twin, texture_desc(NV12, WIDTH, HEIGHT, 1, 0));
    TRIPS("rig-mf-device", CHECK(FAILED(give(texture, 0))));
    CHECK_EQUAL(give_device(other), MF_E_UNSUPPORTED_D3D_TYPE);
    close_encoder();
    RELEASE(texture);
    d3d_close(other);
    d3d_close(twin);
    d3d_close(own);
}

// For test_encoders.py: encodes the corners of padded slices, of which the second is overwritten
// too early. Writes what was meant to given.nv12, and the stream to out.h264.
TEST_ON(mf_reuse_a_texture_early, "")
{
    FILE *given = fopen("given.nv12", "wb"), *stream = fopen("out.h264", "wb");
    CHECK(given && stream);
    D3D d3d = d3d_open(0);
    open_encoder(d3d);
    texture = texture_new(d3d, texture_desc(NV12, PADDED, PADDED, HELD, 0));
    for (UINT i = 0; i < HELD; i++) {
        Picture picture = picture_crop(picture_new(NV12, PADDED, PADDED, i),
                                       (D3D11VkRect){ .width = WIDTH, .height = HEIGHT });
        CHECK(fwrite(picture.bytes, picture.size, 1, given));
        free(picture.bytes);
        d3d_write(d3d, texture, i, i);
        expect_event(METransformNeedInput);
        OK(give(texture, i));
    }
    CHECK_EQUAL(give(texture, 0), MF_E_NOTACCEPTING);
    d3d_write(d3d, texture, 1, HELD);
    OK(IMFTransform_ProcessMessage(encoder, MFT_MESSAGE_COMMAND_DRAIN, 0));
    fetch(stream);
    TRIPS("rig-encoder-input-changed", fetch(stream));
    fetch(stream);
    fetch(stream);
    expect_event(METransformDrainComplete);
    CHECK(!fclose(given) && !fclose(stream));
    close_encoder();
    RELEASE(texture);
    d3d_close(d3d);
}

// Each letter is a step: Vulkan Acquires to write and Releases; the context Waits, Touches the
// encoder's slice, touches the Other, and Flushes.
static void take_steps(const char *steps, ID3D11Fence *fence, ID3D11Texture2D *scratch)
{
    const D3D11_BOX corner = { 0, 0, 0, 2, 2, 1 };
    ID3D11DeviceContext4 *context = f->d3d.context;
    for (; *steps; steps++) {
        if (*steps == 'A')
            OK(barrier(ACQUIRE, GENERAL, GENERAL, VK_ACCESS_TRANSFER_WRITE_BIT));
        else if (*steps == 'R')
            OK(barrier(RELEASE, GENERAL, GENERAL, 0));
        else if (*steps == 'W')
            OK(ID3D11DeviceContext4_Wait(context, fence, 1));
        else if (*steps == 'F')
            ID3D11DeviceContext4_Flush(context);
        else
            ID3D11DeviceContext4_CopySubresourceRegion(context, (ID3D11Resource *)scratch, 0, 0, 0,
                                                       0, (ID3D11Resource *)texture, *steps == 'T',
                                                       &corner);
    }
}

TEST_ON(an_encoder_waits_only_for_work_on_its_input, "amd")
{
    static const struct {
        const char *steps;
        int early;
    } cases[] = { { "ARWTF", 0 }, { "ARWTFWF", 0 },   { "AR", 0 },
                  { "ARWF", 1 },  { "ARWOF", 1 },     { "ARTWF", 1 },
                  { "ARWFT", 1 }, { "ARWTFARWF", 1 }, { "AWTF", 1 } };
    ID3D11Fence *fence;
    set_up_nv12(PADDED, PADDED, 2);
    bind_like(nv12_info(PADDED, PADDED, 2), NT);
    open_encoder(f->d3d);
    ID3D11Texture2D *scratch = texture_new(f->d3d, texture_desc(NV12, 2, 2, 1, 0));
    OK(ID3D11Device5_CreateFence(f->d3d.device, 1, 0, &IID_ID3D11Fence, (void **)&fence));
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        take_steps(cases[i].steps, fence, scratch);
        driver_expect("rig-encoder-early");
        OK(give(texture, 1));
        check_equal(__FILE__, __LINE__, cases[i].steps, driver_expect(NULL), cases[i].early);
        OK(IMFTransform_ProcessMessage(encoder, MFT_MESSAGE_COMMAND_FLUSH, 0));
        OK(IMFTransform_ProcessMessage(encoder, MFT_MESSAGE_NOTIFY_START_OF_STREAM, 0));
    }
    take_steps("R", fence, scratch);
    close_encoder();
    CHECK(d3d_finishes(f->d3d, FINISH_MS));
    RELEASE(fence);
    RELEASE(scratch);
    unbind_image();
    tear_down();
}
