#include "decoder.h"

#include <d3d11vk/libav.h>
#include <libavutil/imgutils.h>

static enum AVPixelFormat get_format(AVCodecContext *codec, const enum AVPixelFormat *formats)
{
    (void)formats;
    return d3d11vk_av_share_pool(codec, 4) < 0 ? AV_PIX_FMT_NONE : AV_PIX_FMT_D3D11;
}

Decoder decoder_open(void)
{
    Decoder decoder = { .codec = avcodec_alloc_context3(avcodec_find_decoder_by_name("vp9")) };
    CHECK(decoder.codec && !avformat_open_input(&decoder.file, clip_path(), NULL, NULL));
    CHECK(!av_hwdevice_ctx_create(&decoder.codec->hw_device_ctx, AV_HWDEVICE_TYPE_D3D11VA, NULL,
                                  NULL, 0));
    decoder.codec->get_format = get_format;
    CHECK(!avcodec_open2(decoder.codec, NULL, NULL));
    return decoder;
}

void decoder_close(Decoder decoder)
{
    avcodec_free_context(&decoder.codec);
    avformat_close_input(&decoder.file);
}

AVFrame *decoder_next(Decoder decoder)
{
    AVFrame *frame = av_frame_alloc();
    AVPacket *packet = av_packet_alloc();
    int error;
    while ((error = avcodec_receive_frame(decoder.codec, frame)) == AVERROR(EAGAIN)) {
        CHECK(!avcodec_send_packet(decoder.codec,
                                   av_read_frame(decoder.file, packet) < 0 ? NULL : packet));
        av_packet_unref(packet);
    }
    av_packet_free(&packet);
    CHECK(!error || error == AVERROR_EOF);
    if (error)
        av_frame_free(&frame);
    return frame;
}

bool downloads_as(const AVFrame *frame, uint32_t index)
{
    Picture got = picture_new(DXGI_FORMAT_NV12, CLIP_WIDTH, CLIP_HEIGHT, 0);
    AVFrame *plain = av_frame_alloc();
    CHECK(!av_hwframe_transfer_data(plain, frame, 0));
    av_image_copy_to_buffer(got.bytes, (int)got.size, (const uint8_t *const *)plain->data,
                            plain->linesize, AV_PIX_FMT_NV12, plain->width, plain->height, 1);
    av_frame_free(&plain);
    return pictures_match(got, clip_picture(index));
}
