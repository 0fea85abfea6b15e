// codecs-ffmpeg FILE OUTPUT HELD SCRIPT...: decodes with D3D11VA and maps to Vulkan with a patched
// FFmpeg. It keeps HELD frames, across seeks and new formats too, and reads each as it lets it go.
#include "script.h"

#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/fifo.h>
#include <libavutil/hwcontext_d3d11vk.h>
#include <libavutil/imgutils.h>

typedef struct Player {
    AVFormatContext *file;
    AVCodecContext *codec;
    AVBufferRef *vulkan, *decoded_frames, *mapped_frames;
    AVFifo *held;
    FILE *output;
} Player;

static void open_decoder(Player *player, const char *path, int held)
{
    MUST(!avformat_open_input(&player->file, path, NULL, NULL));
    const AVCodecParameters *stream = player->file->streams[0]->codecpar;
    // For AV1 the default decoder is dav1d, which has no hardware path.
    AVCodecContext *codec =
        avcodec_alloc_context3(avcodec_find_decoder_by_name(avcodec_get_name(stream->codec_id)));
    MUST(codec && !avcodec_parameters_to_context(codec, stream));
    MUST(!av_hwdevice_ctx_create(&codec->hw_device_ctx, AV_HWDEVICE_TYPE_D3D11VA, NULL, NULL, 0));
    MUST(!av_hwdevice_ctx_create_derived(&player->vulkan, AV_HWDEVICE_TYPE_VULKAN,
                                         codec->hw_device_ctx, 0));
    codec->extra_hw_frames = held;
    MUST(!avcodec_open2(codec, NULL, NULL));
    player->codec = codec;
}

// NULL at the end.
static AVFrame *decode(Player *player)
{
    AVFrame *frame = av_frame_alloc();
    AVPacket *packet = av_packet_alloc();
    int error;
    while ((error = avcodec_receive_frame(player->codec, frame)) == AVERROR(EAGAIN)) {
        MUST(!avcodec_send_packet(player->codec,
                                  av_read_frame(player->file, packet) < 0 ? NULL : packet));
        av_packet_unref(packet);
    }
    av_packet_free(&packet);
    MUST(error ? error == AVERROR_EOF : frame->format == AV_PIX_FMT_D3D11);
    if (error)
        av_frame_free(&frame);
    return frame;
}

static void map_and_hold(Player *player, const AVFrame *decoded)
{
    if (!player->decoded_frames || player->decoded_frames->data != decoded->hw_frames_ctx->data) {
        av_buffer_unref(&player->mapped_frames);
        MUST(!av_buffer_replace(&player->decoded_frames, decoded->hw_frames_ctx));
        MUST(!av_hwframe_ctx_create_derived(&player->mapped_frames, AV_PIX_FMT_VULKAN,
                                            player->vulkan, player->decoded_frames,
                                            AV_HWFRAME_MAP_READ | AV_HWFRAME_MAP_LAYERED));
    }
    AVFrame *mapped = av_frame_alloc();
    mapped->format = AV_PIX_FMT_VULKAN;
    mapped->hw_frames_ctx = av_buffer_ref(player->mapped_frames);
    MUST(!av_hwframe_map(mapped, decoded, AV_HWFRAME_MAP_READ));
    MUST(!av_fifo_write(player->held, (void *)&mapped, 1));
}

static void show_oldest(Player *player)
{
    AVFrame *mapped, *plain = av_frame_alloc();
    MUST(!av_fifo_read(player->held, (void *)&mapped, 1));
    MUST(!av_hwframe_transfer_data(plain, mapped, 0));
    int size = av_image_get_buffer_size(plain->format, plain->width, plain->height, 1);
    uint8_t *bytes = av_malloc((size_t)size);
    av_image_copy_to_buffer(bytes, size, (const uint8_t *const *)plain->data, plain->linesize,
                            plain->format, plain->width, plain->height, 1);
    MUST(fwrite(bytes, (size_t)size, 1, player->output));
    av_free(bytes);
    av_frame_free(&plain);
    av_frame_free(&mapped);
}

static void play(Player *player, Step step)
{
    int64_t start = av_rescale_q(step.first, (AVRational){ 1, PICTURES_PER_SECOND },
                                 player->file->streams[0]->time_base);
    if (step.first >= 0) {
        MUST(av_seek_frame(player->file, 0, start, AVSEEK_FLAG_BACKWARD) >= 0);
        avcodec_flush_buffers(player->codec);
    }
    for (AVFrame *frame; step.count && (frame = decode(player)) != NULL; av_frame_free(&frame)) {
        if (step.first >= 0 && frame->pts < start)
            continue;
        step.count--;
        map_and_hold(player, frame);
        if (!av_fifo_can_write(player->held))
            show_oldest(player);
    }
}

int main(int argc, char **argv)
{
    MUST(argc > 4);
    int held = (int)strtol(argv[3], NULL, 10);
    Player player = { .held = av_fifo_alloc2((size_t)held + 1, sizeof(AVFrame *), 0),
                      .output = fopen(argv[2], "wb") };
    MUST(player.held && player.output);
    open_decoder(&player, argv[1], held);
    for (int i = 4; i < argc; i++)
        play(&player, read_step(argv[i]));

    avcodec_free_context(&player.codec);
    avformat_close_input(&player.file);
    av_buffer_unref(&player.mapped_frames);
    av_buffer_unref(&player.decoded_frames);
    while (av_fifo_can_read(player.held))
        show_oldest(&player);
    av_fifo_freep2(&player.held);
    av_buffer_unref(&player.vulkan);
    return fclose(player.output);
}
