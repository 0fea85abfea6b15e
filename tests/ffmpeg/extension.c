// The public calls of a patched FFmpeg.
#include "decoder.h"

#include <libavutil/hwcontext_d3d11vk.h>
#include <libavutil/hwcontext_vulkan.h>

static AVBufferRef *derive(AVBufferRef *frames, int flags)
{
    AVBufferRef *device, *derived;
    CHECK(!av_hwdevice_ctx_create_derived(&device, AV_HWDEVICE_TYPE_VULKAN,
                                          ((AVHWFramesContext *)frames->data)->device_ref, 0));
    CHECK(!av_hwframe_ctx_create_derived(&derived, AV_PIX_FMT_VULKAN, device, frames, flags));
    av_buffer_unref(&device);
    return derived;
}

static int map(AVBufferRef *frames, const AVFrame *source, int flags, AVFrame **mapped)
{
    *mapped = av_frame_alloc();
    (*mapped)->format = ((AVHWFramesContext *)frames->data)->format;
    (*mapped)->hw_frames_ctx = av_buffer_ref(frames);
    return av_hwframe_map(*mapped, source, flags);
}

TEST_ON(a_consumer_that_knows_no_layers_always_gets_layer_0, "default single-textures")
{
    Decoder decoder = decoder_open();
    AVBufferRef *vulkan = NULL;
    D3D11VkStats stats;
    for (uint32_t i = 0; i < 12; i++) {
        AVFrame *decoded = decoder_next(decoder), *mapped;
        vulkan = vulkan ? vulkan : derive(decoded->hw_frames_ctx, AV_HWFRAME_MAP_READ);
        CHECK(!map(vulkan, decoded, AV_HWFRAME_MAP_READ, &mapped));
        CHECK(((AVVkFrame *)mapped->data[0])->base_layer == 0 && downloads_as(mapped, i));
        av_frame_free(&mapped);
        av_frame_free(&decoded);
    }
    CHECK(!av_d3d11vk_get_stats(vulkan, &stats) && stats.frames == 12);
    CHECK(!is_rig() || stats.copies == (profile_is("default") ? 12 : 0));
    av_buffer_unref(&vulkan);
    decoder_close(decoder);
}

TEST(a_decoders_frame_cannot_be_mapped_for_writing)
{
    Decoder decoder = decoder_open();
    AVFrame *decoded = decoder_next(decoder), *mapped;
    AVBufferRef *vulkan = derive(decoded->hw_frames_ctx, AV_HWFRAME_MAP_READ);
    CHECK_EQUAL(map(vulkan, decoded, AV_HWFRAME_MAP_WRITE, &mapped), AVERROR(EINVAL));
    av_frame_free(&mapped);
    av_frame_free(&decoded);
    av_buffer_unref(&vulkan);
    decoder_close(decoder);
}

TEST(an_exported_frame_suits_an_encoder_and_opens_by_its_nt_handle)
{
    Decoder decoder = decoder_open();
    AVBufferRef *d3d11 = av_hwframe_ctx_alloc(decoder.codec->hw_device_ctx);
    AVHWFramesContext *frames = (AVHWFramesContext *)d3d11->data;
    frames->format = AV_PIX_FMT_D3D11;
    frames->sw_format = AV_PIX_FMT_NV12;
    frames->width = CLIP_WIDTH;
    frames->height = CLIP_HEIGHT;
    CHECK(!av_hwframe_ctx_init(d3d11));
    AVBufferRef *vulkan = derive(d3d11, AV_HWFRAME_MAP_WRITE | AV_HWFRAME_MAP_OVERWRITE);

    AVFrame *decoded = decoder_next(decoder), *plain = av_frame_alloc(),
            *rendered = av_frame_alloc(), *exported;
    CHECK(!av_hwframe_transfer_data(plain, decoded, 0) &&
          !av_hwframe_get_buffer(vulkan, rendered, 0));
    CHECK(!av_hwframe_transfer_data(rendered, plain, 0));
    CHECK(!map(d3d11, rendered, AV_HWFRAME_MAP_READ, &exported) && downloads_as(exported, 0));

    D3D other = d3d_open(0);
    D3D11_TEXTURE2D_DESC desc;
    ID3D11Texture2D *opened;
    HANDLE handle;
    CHECK(!av_d3d11vk_get_handle(exported, &handle));
    CHECK(SUCCEEDED(ID3D11Device5_OpenSharedResource1(other.device, handle, &IID_ID3D11Texture2D,
                                                      (void **)&opened)));
    CHECK(pictures_match(d3d_read(other, opened, 0), clip_picture(0)));
    ID3D11Texture2D_GetDesc(opened, &desc);
    CHECK(desc.Usage == D3D11_USAGE_DEFAULT && (desc.BindFlags & D3D11_BIND_RENDER_TARGET));
    CHECK_EQUAL(av_d3d11vk_get_handle(plain, &handle), AVERROR(EINVAL));

    RELEASE(opened);
    d3d_close(other);
    av_frame_free(&exported);
    av_frame_free(&rendered);
    av_frame_free(&plain);
    av_frame_free(&decoded);
    av_buffer_unref(&vulkan);
    av_buffer_unref(&d3d11);
    decoder_close(decoder);
}
