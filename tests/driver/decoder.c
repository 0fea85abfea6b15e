// The stand-in decoder's limits, errors and checks on references, with plain DXVA calls.
#include "gate.h"
#include "raw.h"

#include <dxva.h>

enum { SIDE = 16, SLICES = 4, NONE = 0xff, RAW_BYTES = SIDE * SIDE * 3 / 2 };

static ID3D11VideoDevice *video;
static ID3D11VideoContext *context;
static ID3D11VideoDecoder *decoder;

// Spelt out, since a test of the driver should not depend on an import library's GUIDs.
static const GUID h264 = {
    0x1b81be68, 0xa0c7, 0x11d3, { 0xb9, 0x84, 0x00, 0xc0, 0x4f, 0x2e, 0x73, 0xc5 }
};

static HRESULT create_decoder(UINT width)
{
    D3D11_VIDEO_DECODER_DESC desc = { h264, width, SIDE, DXGI_FORMAT_NV12 };
    D3D11_VIDEO_DECODER_CONFIG config = { .ConfigBitstreamRaw = 2 };
    return ID3D11VideoDevice_CreateVideoDecoder(video, &desc, &config, &decoder);
}

static void open_decoder(UINT slices)
{
    D3D11_TEXTURE2D_DESC pool = texture_desc(DXGI_FORMAT_NV12, SIDE, SIDE, slices, SHARE_NT);
    pool.BindFlags |= D3D11_BIND_DECODER;
    set_up_with(0, pool);
    ID3D11Device5_QueryInterface(f->d3d.device, &IID_ID3D11VideoDevice, (void **)&video);
    ID3D11DeviceContext4_QueryInterface(f->d3d.context, &IID_ID3D11VideoContext, (void **)&context);
    CHECK_EQUAL(create_decoder(SIDE), S_OK);
}

static void close_decoder(void)
{
    RELEASE(decoder);
    RELEASE(context);
    RELEASE(video);
    tear_down();
}

// A picture of one macroblock.
typedef struct Coded {
    UINT slice;
    DXVA_PicParams_H264 parameters;
    DXVA_Slice_H264_Short place;
    uint8_t bytes[512];
} Coded;

static Coded coded(UINT slice, const uint8_t *bytes, UINT size)
{
    Coded picture = {
        .slice = slice,
        .parameters = { .CurrPic.bPicEntry = (UCHAR)slice,
                        .num_ref_frames = 1,
                        .chroma_format_idc = 1,
                        .frame_mbs_only_flag = 1,
                        .RefPicFlag = 1,
                        .pic_order_cnt_type = 2,
                        .StatusReportFeedbackNumber = 100 + slice },
        .place.SliceBytesInBuffer = size,
    };
    memset(picture.parameters.RefFrameList, NONE, sizeof(picture.parameters.RefFrameList));
    memcpy(picture.bytes, bytes, size);
    return picture;
}

// An IDR picture of raw samples, all of one value.
static Coded key_picture(UINT slice, uint8_t value)
{
    uint8_t bytes[8 + RAW_BYTES + 1] = { 0, 0, 1, 0x65, 0x88, 0x84, 0x86, 0x80 };
    memset(bytes + 8, value, RAW_BYTES);
    bytes[8 + RAW_BYTES] = 0x80;
    Coded picture = coded(slice, bytes, sizeof(bytes));
    picture.parameters.IntraPicFlag = 1;
    return picture;
}

// The P picture after it, which repeats it, and says that it is in slice `reference`.
static Coded repeat(UINT slice, UINT reference)
{
    static const uint8_t bytes[] = { 0, 0, 1, 0x41, 0x9a, 0x22, 0xa0 };
    Coded picture = coded(slice, bytes, sizeof(bytes));
    picture.parameters.frame_num = 1;
    picture.parameters.CurrFieldOrderCnt[0] = picture.parameters.CurrFieldOrderCnt[1] = 2;
    picture.parameters.RefFrameList[0].bPicEntry = (UCHAR)reference;
    picture.parameters.UsedForReferenceFlags = 3;
    return picture;
}

static D3D11_VIDEO_DECODER_BUFFER_DESC fill(D3D11_VIDEO_DECODER_BUFFER_TYPE type, const void *bytes,
                                            UINT size)
{
    UINT room;
    void *buffer;
    CHECK_EQUAL(ID3D11VideoContext_GetDecoderBuffer(context, decoder, type, &room, &buffer), S_OK);
    memcpy(buffer, bytes, size);
    CHECK_EQUAL(ID3D11VideoContext_ReleaseDecoderBuffer(context, decoder, type), S_OK);
    return (D3D11_VIDEO_DECODER_BUFFER_DESC){ .BufferType = type, .DataSize = size };
}

static ID3D11VideoDecoderOutputView *view_of(UINT slice)
{
    ID3D11VideoDecoderOutputView *view;
    D3D11_VIDEO_DECODER_OUTPUT_VIEW_DESC desc = { h264, D3D11_VDOV_DIMENSION_TEXTURE2D,
                                                  .Texture2D.ArraySlice = slice };
    CHECK_EQUAL(ID3D11VideoDevice_CreateVideoDecoderOutputView(video, (ID3D11Resource *)texture,
                                                               &desc, &view),
                S_OK);
    return view;
}

static HRESULT submit(Coded picture)
{
    ID3D11VideoDecoderOutputView *view = view_of(picture.slice);
    CHECK_EQUAL(ID3D11VideoContext_DecoderBeginFrame(context, decoder, view, 0, NULL), S_OK);
    D3D11_VIDEO_DECODER_BUFFER_DESC buffers[] = {
        fill(D3D11_VIDEO_DECODER_BUFFER_PICTURE_PARAMETERS, &picture.parameters,
             sizeof(picture.parameters)),
        fill(D3D11_VIDEO_DECODER_BUFFER_SLICE_CONTROL, &picture.place, sizeof(picture.place)),
        fill(D3D11_VIDEO_DECODER_BUFFER_BITSTREAM, picture.bytes, sizeof(picture.bytes)),
    };
    HRESULT result =
        ID3D11VideoContext_SubmitDecoderBuffers(context, decoder, COUNT_OF(buffers), buffers);
    CHECK_EQUAL(ID3D11VideoContext_DecoderEndFrame(context, decoder), S_OK);
    RELEASE(view);
    return result;
}

// The chip's status for a picture that it accepts: 0 if all is well.
static int decode(Coded picture)
{
    DXVA_Status_VPx status;
    D3D11_VIDEO_DECODER_EXTENSION query = { .Function = 7,
                                            .pPrivateOutputData = &status,
                                            .PrivateOutputDataSize = sizeof(status) };
    CHECK_EQUAL(submit(picture), S_OK);
    CHECK_EQUAL(ID3D11VideoContext_DecoderExtension(context, decoder, &query), S_OK);
    CHECK_EQUAL(status.StatusReportFeedbackNumber, picture.parameters.StatusReportFeedbackNumber);
    return status.bStatus;
}

static bool is_flat(UINT slice, uint8_t value)
{
    Picture wanted = picture_new(DXGI_FORMAT_NV12, SIDE, SIDE, 0);
    memset(wanted.bytes, value, wanted.size);
    return pictures_match(d3d_read(f->d3d, texture, slice), wanted);
}

// The picture must break that rule alone, and come out wrong.
static void check_trips(const char *rule, Coded picture)
{
    driver_expect(rule);
    CHECK(decode(picture) != 0);
    CHECK_EQUAL(driver_expect(NULL), 1);
    CHECK(!is_flat(picture.slice, 77));
}

TEST(a_reference_that_vulkan_only_reads_is_sound)
{
    open_decoder(SLICES);
    CHECK_EQUAL(decode(key_picture(1, 77)), 0);
    bind_like(nv12_info(SIDE, SIDE, SLICES), NT);
    barrier(ACQUIRE, GENERAL, GENERAL, VK_ACCESS_TRANSFER_READ_BIT);
    barrier(RELEASE, GENERAL, GENERAL, 0);
    unbind_image();
    d3d_write(f->d3d, texture, 0, 1);
    CHECK_EQUAL(decode(repeat(2, 1)), 0);
    CHECK(is_flat(1, 77) && is_flat(2, 77));
    close_decoder();
}

TEST(a_reference_must_be_in_the_slice_that_is_named)
{
    open_decoder(SLICES);
    decode(key_picture(1, 77));
    Coded picture = repeat(2, 3);
    check_trips("rig-reference-misplaced", picture);

    decode(key_picture(1, 77));
    check_trips("rig-reference-replaced", repeat(1, 1));

    picture.parameters.CurrPic.bPicEntry = 3;
    driver_expect("rig-decoder-wrong-index");
    CHECK_EQUAL(submit(picture), E_INVALIDARG);
    CHECK_EQUAL(driver_expect(NULL), 1);
    close_decoder();
}

TEST(a_reference_must_not_be_changed_by_d3d11)
{
    open_decoder(SLICES);
    decode(key_picture(1, 77));
    d3d_write(f->d3d, texture, 1, 1);
    check_trips("rig-reference-written", repeat(2, 1));

    decode(key_picture(1, 77));
    ID3D11DeviceContext4_DiscardResource(f->d3d.context, (ID3D11Resource *)texture);
    check_trips("rig-reference-discarded", repeat(2, 1));

    decode(key_picture(1, 77));
    ID3D11VideoDecoderOutputView *view = view_of(1);
    ID3D11DeviceContext4_DiscardView(f->d3d.context, (ID3D11View *)view);
    RELEASE(view);
    check_trips("rig-reference-discarded", repeat(2, 1));
    close_decoder();
}

TEST(a_reference_must_be_the_picture_last_decoded_there)
{
    open_decoder(SLICES);
    decode(key_picture(1, 77));
    ID3D11VideoDecoder *first = decoder;
    CHECK_EQUAL(create_decoder(SIDE), S_OK);
    decode(key_picture(1, 78));
    RELEASE(decoder);
    decoder = first;
    check_trips("rig-reference-written", repeat(2, 1));
    close_decoder();
}

TEST(a_reference_must_not_be_changed_by_vulkan)
{
    open_decoder(SLICES);
    bind_like(nv12_info(SIDE, SIDE, SLICES), NT);
    decode(key_picture(1, 77));
    barrier(ACQUIRE, VK_IMAGE_LAYOUT_UNDEFINED, GENERAL, 0);
    barrier(RELEASE, GENERAL, GENERAL, 0);
    check_trips("rig-reference-discarded", repeat(2, 1));

    decode(key_picture(1, 77));
    barrier(ACQUIRE, GENERAL, GENERAL, 0);
    TRIPS("rig-write-to-decoder-texture",
          barrier(STAY, GENERAL, GENERAL, VK_ACCESS_TRANSFER_WRITE_BIT));
    barrier(RELEASE, GENERAL, GENERAL, 0);
    check_trips("rig-reference-written", repeat(2, 1));
    unbind_image();
    close_decoder();
}

TEST_ON(a_reference_must_outlive_its_use, "single-textures")
{
    open_decoder(1);
    decode(key_picture(0, 77));
    RELEASE(texture);
    texture = decoder_texture_new(f->d3d, DXGI_FORMAT_NV12, SIDE, SIDE, 1);
    // DXVK lets go of a texture once the GPU has.
    CHECK(!is_flat(0, 77));
    Coded picture = repeat(0, 0);
    picture.parameters.CurrPic.bPicEntry = 1;
    check_trips("rig-reference-destroyed", picture);
    close_decoder();
}

TEST(damage_is_a_status_and_a_malformed_call_an_error)
{
    open_decoder(SLICES);
    // As after a seek: the reference was never decoded.
    CHECK(decode(repeat(2, 1)) != 0);

    Coded picture = key_picture(1, 77);
    memset(picture.bytes + 4, 0xff, 4);
    CHECK(decode(picture) != 0);
    picture.place.BSNALunitDataLocation = sizeof(picture.bytes) - 1;
    CHECK_EQUAL(submit(picture), E_INVALIDARG);

    picture = key_picture(1, 77);
    picture.parameters.num_slice_groups_minus1 = 1;
    check_trips("rig-decoder-cannot", picture);

    CHECK_EQUAL(decode(key_picture(1, 77)), 0);
    CHECK(is_flat(1, 77));
    close_decoder();
}

TEST(the_chip_has_limits)
{
    open_decoder(64);
    D3D11_TEXTURE2D_DESC desc;
    ID3D11Texture2D *larger;
    ID3D11Texture2D_GetDesc(texture, &desc);
    desc.ArraySize++;
    CHECK_EQUAL(ID3D11Device5_CreateTexture2D(f->d3d.device, &desc, NULL, &larger), E_INVALIDARG);
    CHECK_EQUAL(create_decoder(4112), E_INVALIDARG);
    close_decoder();
}

// After all that the context has been given.
static bool vulkan_sees(UINT slice, uint8_t value)
{
    D3D11VkFrame frame = nv12_frame(SIDE, SIDE, slice);
    Picture wanted = picture_new(DXGI_FORMAT_NV12, SIDE, SIDE, 0);
    memset(wanted.bytes, value, wanted.size);
    CHECK(d3d_finishes(f->d3d, FINISH_MS));
    barrier(ACQUIRE, GENERAL, GENERAL, 0);
    Picture seen = transfer_end(transfer_begin(f, &frame, NULL, VK_NULL_HANDLE));
    barrier(RELEASE, GENERAL, GENERAL, 0);
    return pictures_match(seen, wanted);
}

static void copy_a_corner(UINT slice)
{
    D3D11_BOX box = { 0, 0, 0, 2, 2, 1 };
    ID3D11Texture2D *corner = texture_new(f->d3d, texture_desc(DXGI_FORMAT_NV12, 2, 2, 1, 0));
    ID3D11DeviceContext4_CopySubresourceRegion(f->d3d.context, (ID3D11Resource *)corner, 0, 0, 0, 0,
                                               (ID3D11Resource *)texture, slice, &box);
    RELEASE(corner);
}

static HRESULT draw_from(UINT slice)
{
    ID3D11ShaderResourceView *view;
    D3D11_SHADER_RESOURCE_VIEW_DESC desc = { DXGI_FORMAT_R8_UNORM,
                                             D3D11_SRV_DIMENSION_TEXTURE2DARRAY,
                                             .Texture2DArray = { 0, 1, slice, 1 } };
    HRESULT result = ID3D11Device5_CreateShaderResourceView(
        f->d3d.device, (ID3D11Resource *)texture, &desc, &view);
    if (FAILED(result))
        return result;
    ID3D11DeviceContext4_PSSetShaderResources(f->d3d.context, 0, 1, &view);
    ID3D11DeviceContext4_Draw(f->d3d.context, 0, 0);
    ID3D11DeviceContext4_ClearState(f->d3d.context);
    RELEASE(view);
    return S_OK;
}

TEST_ON(late_decoding_is_finished_by_a_use_of_the_slice, "amd unordered-views")
{
    open_decoder(SLICES);
    bind_like(nv12_info(SIDE, SIDE, SLICES), NT);
    CHECK_EQUAL(submit(key_picture(1, 77)), S_OK);
    copy_a_corner(0);
    CHECK(!vulkan_sees(1, 77));
    copy_a_corner(1);
    CHECK(vulkan_sees(1, 77));

    CHECK_EQUAL(submit(key_picture(2, 78)), S_OK);
    CHECK_EQUAL(draw_from(2), S_OK);
    CHECK_EQUAL(vulkan_sees(2, 78), !profile_is("unordered-views"));
    CHECK(is_flat(2, 78));
    unbind_image();
    close_decoder();
}

TEST_ON(views_of_a_decoders_array_can_be_refused, "no-decoder-views")
{
    for (UINT slices = 1; slices <= 2; slices++) {
        open_decoder(slices);
        CHECK_EQUAL(draw_from(0), slices == 1 ? S_OK : E_INVALIDARG);
        close_decoder();
    }
}

TEST_ON(each_adapter_has_its_own_decoders, "hybrid")
{
    static const UINT profiles[] = { 5, 6, 0 };
    D3D11_VIDEO_DECODER_DESC desc = { h264, SIDE, SIDE, DXGI_FORMAT_NV12 };
    for (UINT adapter = 0; adapter < COUNT_OF(profiles); adapter++) {
        D3D d3d = d3d_open(adapter);
        D3D11_VIDEO_DECODER_CONFIG config = { 0 };
        ID3D11Device5_QueryInterface(d3d.device, &IID_ID3D11VideoDevice, (void **)&video);
        CHECK_EQUAL(ID3D11VideoDevice_GetVideoDecoderProfileCount(video), profiles[adapter]);
        CHECK_EQUAL(ID3D11VideoDevice_GetVideoDecoderConfig(video, &desc, 0, &config),
                    profiles[adapter] ? S_OK : E_INVALIDARG);
        CHECK_EQUAL(config.ConfigDecoderSpecific >> 14, adapter == 0);
        RELEASE(video);
        d3d_close(d3d);
    }
}
