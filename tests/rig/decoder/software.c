#include "software.h"

// A picture may be output late or never, so it is caught where it is allocated. Substitutes for
// missing references are allocated too: before it in H.264, and after it in HEVC.
static int catch_picture(AVCodecContext *codec, AVFrame *frame, int flags)
{
    AVFrame *current = ((Software *)codec->opaque)->current;
    int error = avcodec_default_get_buffer2(codec, frame, flags);
    if (error || (codec->codec_id == AV_CODEC_ID_HEVC && current->buf[0]))
        return error;
    av_frame_unref(current);
    return av_frame_ref(current, frame);
}

Software *software_create(enum AVCodecID id)
{
    Software *software = allocate(sizeof(*software));
    av_log_set_level(getenv("STANDIN_DECODER_LOG") ? AV_LOG_VERBOSE : AV_LOG_QUIET);
    software->current = av_frame_alloc();
    software->codec = avcodec_alloc_context3(avcodec_find_decoder(id));
    if (!software->current || !software->codec)
        give_up("no memory for a software decoder");
    software->codec->opaque = software;
    software->codec->get_buffer2 = catch_picture;
    software->codec->flags |= AV_CODEC_FLAG_OUTPUT_CORRUPT;
    software->codec->flags2 |= AV_CODEC_FLAG2_SHOW_ALL;
    if (avcodec_open2(software->codec, NULL, NULL) < 0)
        give_up("cannot open a software decoder");
    return software;
}

void software_destroy(void *state)
{
    Software *software = state;
    avcodec_free_context(&software->codec);
    av_frame_free(&software->current);
    free(software->stream.bytes);
    free(software->unit.bytes);
    free(software->slice.bytes);
    free(software);
}

static bool run_packet(AVCodecContext *codec, Span span)
{
    AVPacket *packet = av_packet_alloc();
    AVFrame *shown = av_frame_alloc();
    if (!packet || !shown || av_new_packet(packet, (int)span.size) < 0)
        give_up("no memory for a packet");
    memcpy(packet->data, span.bytes, span.size);
    bool sound = avcodec_send_packet(codec, packet) == 0;
    while (avcodec_receive_frame(codec, shown) == 0)
        av_frame_unref(shown);
    av_frame_free(&shown);
    av_packet_free(&packet);
    return sound;
}

Outcome software_decode(Software *software, bool afresh, bool second_field, Planes *planes)
{
    const AVFrame *frame = software->current;
    if (afresh)
        avcodec_flush_buffers(software->codec);
    if (!second_field)
        av_frame_unref(software->current);
    // An empty packet would mean the end of the stream.
    bool sound =
        software->stream.position && run_packet(software->codec, written(&software->stream));
    software->stream.position = 0;

    bool deep = frame->format == AV_PIX_FMT_YUV420P10;
    if (!deep && frame->format != AV_PIX_FMT_YUV420P)
        return OUTCOME_NOTHING;
    *planes = (Planes){
        .data = { frame->data[0], frame->data[1], frame->data[2] },
        .pitch = { frame->linesize[0], frame->linesize[1], frame->linesize[2] },
        .width = (UINT)frame->width,
        .height = (UINT)frame->height,
        .depth = deep ? 10 : 8,
    };
    return sound ? OUTCOME_EXACT : OUTCOME_CONCEALED;
}
