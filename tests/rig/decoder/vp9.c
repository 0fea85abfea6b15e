#include "vp9.h"

#include <libavcodec/avcodec.h>

struct Vp9 {
    AVCodecContext *codec;
    AVFrame *latest; // the picture that the last frame was decoded into
    uint8_t *picture;
    size_t picture_size;
};

// A hidden frame is never output, yet its slice may be shown later.
static int remember_picture(AVCodecContext *codec, AVFrame *frame, int flags)
{
    Vp9 *vp9 = codec->opaque;
    int error = avcodec_default_get_buffer2(codec, frame, flags);
    av_frame_unref(vp9->latest);
    return error ? error : av_frame_ref(vp9->latest, frame);
}

Vp9 *vp9_create(void)
{
    Vp9 *vp9 = allocate(sizeof(*vp9));
    av_log_set_level(AV_LOG_QUIET);
    vp9->latest = av_frame_alloc();
    vp9->codec = avcodec_alloc_context3(avcodec_find_decoder(AV_CODEC_ID_VP9));
    if (!vp9->latest || !vp9->codec)
        abort();
    vp9->codec->opaque = vp9;
    vp9->codec->get_buffer2 = remember_picture;
    if (avcodec_open2(vp9->codec, NULL, NULL) < 0)
        abort();
    return vp9;
}

void vp9_destroy(Vp9 *vp9)
{
    if (!vp9)
        return;
    avcodec_free_context(&vp9->codec);
    av_frame_free(&vp9->latest);
    free(vp9->picture);
    free(vp9);
}

static void copy_row(uint8_t *to, const uint8_t *from, size_t samples, size_t step, bool deep)
{
    if (deep) {
        for (size_t x = 0; x < samples; x++)
            ((uint16_t *)to)[x * step] = (uint16_t)(((const uint16_t *)from)[x] << 6);
    } else if (step == 1) {
        memcpy(to, from, samples);
    } else {
        for (size_t x = 0; x < samples; x++)
            to[2 * x] = from[x];
    }
}

static void pack(uint8_t *to, size_t pitch, size_t rows, const AVFrame *frame, bool deep)
{
    size_t width = (size_t)frame->width;
    for (ptrdiff_t y = 0; y < frame->height; y++)
        copy_row(to + (size_t)y * pitch, frame->data[0] + y * frame->linesize[0], width, 1, deep);
    for (ptrdiff_t y = 0; y < (frame->height + 1) / 2; y++) {
        uint8_t *row = to + (rows + (size_t)y) * pitch;
        copy_row(row, frame->data[1] + y * frame->linesize[1], (width + 1) / 2, 2, deep);
        copy_row(row + 1 + deep, frame->data[2] + y * frame->linesize[2], (width + 1) / 2, 2, deep);
    }
}

static bool decode(Vp9 *vp9, const void *frame, size_t size)
{
    AVPacket *packet = av_packet_alloc();
    AVFrame *shown = av_frame_alloc();
    if (!packet || !shown || av_new_packet(packet, (int)size) < 0)
        abort();
    memcpy(packet->data, frame, size);
    av_frame_unref(vp9->latest);
    bool ok = avcodec_send_packet(vp9->codec, packet) == 0;
    while (avcodec_receive_frame(vp9->codec, shown) == 0)
        av_frame_unref(shown);
    av_frame_free(&shown);
    av_packet_free(&packet);
    return ok && vp9->latest->buf[0];
}

const void *vp9_decode(Vp9 *vp9, const void *frame, size_t size,
                       const D3D11_TEXTURE2D_DESC *texture, UINT *pitch)
{
    bool deep = texture->Format == DXGI_FORMAT_P010;
    const AVFrame *latest = vp9->latest;
    if (!decode(vp9, frame, size) ||
        latest->format != (deep ? AV_PIX_FMT_YUV420P10 : AV_PIX_FMT_YUV420P) ||
        (UINT)latest->width > texture->Width || (UINT)latest->height > texture->Height)
        return NULL;

    *pitch = texture->Width << deep;
    size_t needed = (size_t)*pitch * texture->Height * 3 / 2;
    if (vp9->picture_size != needed) {
        free(vp9->picture);
        vp9->picture = allocate(needed);
        vp9->picture_size = needed;
        for (size_t i = 0; i < needed; i++)
            vp9->picture[i] = (uint8_t)((uint32_t)i * 2654435761u >> 24);
    }
    pack(vp9->picture, *pitch, texture->Height, latest, deep);
    return vp9->picture;
}
