// The helper for players. test_stock_ffmpeg.py builds these again with each unpatched FFmpeg.
#include "decoder.h"

#include <d3d11vk/libav.h>
#include <libavutil/hwcontext_vulkan.h>

TEST_ON(a_player_gets_image_layer_and_crop, "default kmt-only no-array-sharing")
{
    Fixture *f = fixture_open_devices(0, 0);
    Decoder decoder = decoder_open();
    uint32_t count = 0, layers = 0;
    CHECK(!d3d11vk_av_bridge_create(decoder.codec->hw_device_ctx, f->vulkan, &f->bridge));
    for (AVFrame *decoded; (decoded = decoder_next(decoder)) != NULL; av_frame_free(&decoded)) {
        D3D11VkFrame frame;
        CHECK(!d3d11vk_av_import(f->bridge, decoded, &frame));
        CHECK(pictures_match(transfer_end(transfer_begin(f, &frame, NULL, VK_NULL_HANDLE)),
                             clip_picture(count++)));
        layers |= frame.layer;
        CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
    }
    CHECK_EQUAL(count, CLIP_FRAMES);
    if (is_rig()) {
        CHECK_EQUAL(stats_of(f).copies, profile_is("no-array-sharing") ? CLIP_FRAMES : 0);
        CHECK_EQUAL(layers != 0, !profile_is("no-array-sharing"));
    }
    fixture_close(f);
    decoder_close(decoder);
}

TEST_ON(a_player_gets_ordinary_vulkan_frames_that_outlive_the_decoder,
        "default two-adapters planar-garbage amd hybrid first-device-fails")
{
    Decoder decoder = decoder_open();
    AVBufferRef *vulkan = NULL, *frames = NULL;
    AVFrame *mapped[20];
    CHECK(!d3d11vk_av_derive_vulkan(decoder.codec->hw_device_ctx, &vulkan));
    for (size_t i = 0; i < COUNT_OF(mapped); i++) {
        AVFrame *decoded = decoder_next(decoder);
        mapped[i] = av_frame_alloc();
        CHECK(!d3d11vk_av_map(vulkan, &frames, mapped[i], decoded));
        CHECK(mapped[i]->format == AV_PIX_FMT_VULKAN && mapped[i]->pts == decoded->pts);
        av_frame_free(&decoded);
    }
    decoder_close(decoder);
    av_buffer_unref(&frames);
    av_buffer_unref(&vulkan);
    for (uint32_t i = 0; i < COUNT_OF(mapped); i++) {
        CHECK(downloads_as(mapped[i], i));
        av_frame_free(&mapped[i]);
    }
}

TEST(a_mapped_frame_is_whole_and_is_not_exported_to_another_device)
{
    Decoder decoder = decoder_open();
    AVBufferRef *vulkan = NULL, *frames = NULL;
    AVFrame *decoded = decoder_next(decoder), *mapped = av_frame_alloc();
    CHECK(!d3d11vk_av_derive_vulkan(decoder.codec->hw_device_ctx, &vulkan));
    CHECK(!d3d11vk_av_map(vulkan, &frames, mapped, decoded));
    CHECK(((AVVkFrame *)mapped->data[0])->internal != NULL);

    // The rig has no CUDA. FFmpeg looks at the contexts first, and at such a frame's format next.
    decoded->format = AV_PIX_FMT_CUDA;
    CHECK_EQUAL(av_hwframe_transfer_data(decoded, mapped, 0), AVERROR(ENOSYS));
    CHECK(downloads_as(mapped, 0));

    av_frame_free(&mapped);
    av_frame_free(&decoded);
    av_buffer_unref(&frames);
    av_buffer_unref(&vulkan);
    decoder_close(decoder);
}

TEST(the_helper_refuses_what_is_not_d3d11)
{
    AVCodecContext *codec = avcodec_alloc_context3(NULL);
    AVFrame *software = av_frame_alloc();
    AVBufferRef *ref = NULL;
    D3D11VkBridge *bridge;
    D3D11VkFrame frame;
    CHECK_EQUAL(d3d11vk_av_share_pool(codec, 1), AVERROR(EINVAL));
    CHECK_EQUAL(d3d11vk_av_bridge_create(NULL, NULL, &bridge), AVERROR(EINVAL));
    CHECK_EQUAL(d3d11vk_av_import(NULL, software, &frame), AVERROR(EINVAL));
    CHECK_EQUAL(d3d11vk_av_derive_vulkan(NULL, &ref), AVERROR(EINVAL));
    CHECK_EQUAL(d3d11vk_av_map(NULL, &ref, software, software), AVERROR(EINVAL));
    av_frame_free(&software);
    avcodec_free_context(&codec);
}
