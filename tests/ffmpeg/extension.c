// The public calls of a patched FFmpeg.
#include "decoder.h"

#include <libavutil/hwcontext_d3d11va.h>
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

TEST_ON(a_consumer_that_knows_no_layers_gets_an_ordinary_image, "default single-textures")
{
    Decoder decoder = decoder_open();
    AVBufferRef *vulkan = NULL;
    D3D11VkStats stats;
    for (uint32_t i = 0; i < 12; i++) {
        AVFrame *decoded = decoder_next(decoder), *mapped;
        vulkan = vulkan ? vulkan : derive(decoded->hw_frames_ctx, AV_HWFRAME_MAP_READ);
        CHECK(!map(vulkan, decoded, AV_HWFRAME_MAP_READ, &mapped));
        const AVVkFrame *vkf = (AVVkFrame *)mapped->data[0];
        CHECK(vkf->base_layer == 0 && vkf->internal && downloads_as(mapped, i));
        const AVHWFramesContext *images = (AVHWFramesContext *)mapped->hw_frames_ctx->data;
        CHECK(images->width == CLIP_WIDTH && images->height == CLIP_HEIGHT);
        av_frame_free(&mapped);
        av_frame_free(&decoded);
    }
    CHECK(!av_d3d11vk_get_stats(vulkan, &stats) && stats.frames == 12);
    CHECK(!is_rig() || stats.copies == 12);
    av_buffer_unref(&vulkan);
    decoder_close(decoder);
}

static D3D11VkStats stats_of_one_mapping(AVFrame *source, int flags)
{
    AVBufferRef *vulkan = derive(source->hw_frames_ctx, flags);
    AVFrame *mapped;
    D3D11VkStats stats;
    CHECK(!map(vulkan, source, flags, &mapped) && downloads_as(mapped, 0));
    CHECK(!av_d3d11vk_get_stats(vulkan, &stats));
    av_frame_free(&mapped);
    av_buffer_unref(&vulkan);
    return stats;
}

// With libavcodec's own pool, made before there is a Vulkan device.
static Decoder plain_decoder(void)
{
    Decoder decoder = decoder_open();
    decoder.codec->get_format = avcodec_default_get_format;
    return decoder;
}

TEST_ON(a_program_that_takes_padding_needs_no_copy, "default single-textures kmt-only")
{
    Decoder decoder = plain_decoder();
    AVFrame *decoded = decoder_next(decoder);
    int flags = profile_is("single-textures") ? AV_HWFRAME_MAP_DIRECT : AV_HWFRAME_MAP_LAYERED;
    D3D11VkStats stats = stats_of_one_mapping(decoded, AV_HWFRAME_MAP_READ | flags);
    CHECK(!is_rig() || stats.copies == 0);
    av_frame_free(&decoded);
    decoder_close(decoder);
}

TEST(a_program_that_wraps_its_own_device_can_set_the_options)
{
    D3D d3d = d3d_open(0);
    AVBufferRef *device = av_hwdevice_ctx_alloc(AV_HWDEVICE_TYPE_D3D11VA);
    AVD3D11VADeviceContext *hwctx = ((AVHWDeviceContext *)device->data)->hwctx;
    hwctx->device = (ID3D11Device *)d3d.device;
    ID3D11Device_AddRef(hwctx->device);
    AVDictionary *options = NULL;
    CHECK(!av_hwdevice_ctx_init(device) && !av_dict_set(&options, "share", "sideways", 0));
    CHECK_EQUAL(av_d3d11vk_set_options(device, options), AVERROR(EINVAL));
    CHECK(!av_dict_parse_string(&options, "share=none,route=system", "=", ",", 0));
    CHECK(!av_d3d11vk_set_options(device, options));

    Decoder decoder = plain_decoder();
    CHECK(!av_buffer_replace(&decoder.codec->hw_device_ctx, device));
    AVFrame *decoded = decoder_next(decoder);
    D3D11_TEXTURE2D_DESC desc;
    ID3D11Texture2D_GetDesc((ID3D11Texture2D *)decoded->data[0], &desc);
    CHECK(desc.MiscFlags == 0 && desc.BindFlags == D3D11_BIND_DECODER);
    CHECK_EQUAL(stats_of_one_mapping(decoded, AV_HWFRAME_MAP_READ).route, D3D11VK_ROUTE_SYSTEM);

    av_frame_free(&decoded);
    decoder_close(decoder);
    av_dict_free(&options);
    av_buffer_unref(&device);
    d3d_close(d3d);
}

TEST_ON(a_decoders_frame_has_a_handle_unless_none_is_expected, "intel")
{
    for (int expected = 1; expected >= 0; expected--) {
        HANDLE handle;
        av_d3d11vk_expect_handles(expected);
        Decoder decoder = plain_decoder();
        AVFrame *decoded = decoder_next(decoder);
        CHECK_EQUAL(av_d3d11vk_get_handle(decoded, &handle) == 0, expected);
        av_frame_free(&decoded);
        decoder_close(decoder);
    }
}

TEST(a_device_has_one_derived_device_while_that_lives)
{
    AVBufferRef *d3d11, *first, *second, *own;
    AVDictionary *options = NULL;
    CHECK(!av_hwdevice_ctx_create(&d3d11, AV_HWDEVICE_TYPE_D3D11VA, NULL, NULL, 0));
    CHECK(!av_dict_set(&options, "route", "copy", 0));
    for (int round = 0; round < 2; round++) {
        CHECK(!av_hwdevice_ctx_create_derived(&first, AV_HWDEVICE_TYPE_VULKAN, d3d11, 0));
        CHECK(
            !av_hwdevice_ctx_create_derived_opts(&own, AV_HWDEVICE_TYPE_VULKAN, d3d11, options, 0));
        CHECK(!av_hwdevice_ctx_create_derived(&second, AV_HWDEVICE_TYPE_VULKAN, d3d11, 0));
        CHECK(first->data == second->data && own->data != first->data);
        av_buffer_unref(&first);
        av_buffer_unref(&second);
        av_buffer_unref(&own);
        CHECK_EQUAL(av_buffer_get_ref_count(d3d11), 1);
    }
    av_dict_free(&options);
    av_buffer_unref(&d3d11);
}

// A context that is derived from QSV has neither texture nor pool, and lists its textures only if
// their number is fixed.
TEST(frames_from_a_context_with_no_pool_can_be_mapped)
{
    Decoder decoder = plain_decoder();
    AVFrame *decoded = decoder_next(decoder);
    const AVHWFramesContext *real = (AVHWFramesContext *)decoded->hw_frames_ctx->data;
    for (int listed = 0; listed < 2; listed++) {
        AVFrame *frame = av_frame_clone(decoded);
        av_buffer_unref(&frame->hw_frames_ctx);
        frame->hw_frames_ctx = av_hwframe_ctx_alloc(real->device_ref);
        AVHWFramesContext *bare = (AVHWFramesContext *)frame->hw_frames_ctx->data;
        AVD3D11VAFramesContext *hwctx = bare->hwctx;
        bare->format = real->format;
        bare->sw_format = real->sw_format;
        bare->width = real->width;
        bare->height = real->height;
        bare->initial_pool_size = listed;
        hwctx->BindFlags = D3D11_BIND_DECODER;
        hwctx->texture_infos = av_calloc(1, sizeof(*hwctx->texture_infos));
        hwctx->texture_infos->texture = listed ? (ID3D11Texture2D *)decoded->data[0] : NULL;
        D3D11VkStats stats =
            stats_of_one_mapping(frame, AV_HWFRAME_MAP_READ | AV_HWFRAME_MAP_LAYERED);
        CHECK(!is_rig() || stats.copies == 0);
        av_frame_free(&frame);
    }
    av_frame_free(&decoded);
    decoder_close(decoder);
}

TEST(a_slice_that_is_mapped_twice_has_one_state)
{
    const int flags = AV_HWFRAME_MAP_READ | AV_HWFRAME_MAP_LAYERED;
    Decoder decoder = plain_decoder();
    AVFrame *decoded = decoder_next(decoder), *first, *second;
    AVBufferRef *vulkan = derive(decoded->hw_frames_ctx, flags);
    CHECK(!map(vulkan, decoded, flags, &first) && downloads_as(first, 0));
    CHECK(!map(vulkan, decoded, flags, &second));
    CHECK(!is_rig() || first->data[0] == second->data[0]);
    av_frame_free(&first);
    CHECK(downloads_as(second, 0) && !av_d3d11vk_status(vulkan));
    av_frame_free(&second);
    av_frame_free(&decoded);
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

TEST_ON(an_exported_frame_suits_an_encoder_and_opens_by_its_nt_handle, "default intel")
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
    // QSV goes by the context's flags.
    CHECK(((AVD3D11VAFramesContext *)frames->hwctx)->BindFlags & D3D11_BIND_RENDER_TARGET);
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
