#include "subtitles.h"

#include "text.h"

#include <libavcodec/avcodec.h>

SubtitleKind subtitle_kind(const AVStream *stream)
{
    const AVCodecDescriptor *codec = avcodec_descriptor_get(stream->codecpar->codec_id);
    if (!codec || !avcodec_find_decoder(codec->id))
        return NO_SUBTITLES;
    return codec->props & AV_CODEC_PROP_TEXT_SUB     ? TEXT_SUBTITLES
           : codec->props & AV_CODEC_PROP_BITMAP_SUB ? PICTURE_SUBTITLES
                                                     : NO_SUBTITLES;
}

static const AVStream *choose(const AVFormatContext *file, Subtitles *subtitles)
{
    int count = 0;
    subtitles->start = file->start_time == AV_NOPTS_VALUE ? 0 : file->start_time;
    for (unsigned i = 0; i < file->nb_streams; i++) {
        const AVStream *stream = file->streams[i];
        if (stream->codecpar->codec_type != AVMEDIA_TYPE_SUBTITLE || count++ != subtitles->number)
            continue;
        subtitles->kind = subtitle_kind(stream);
        if (subtitles->kind)
            return stream;
        refuse("this FFmpeg cannot draw %s subtitles",
               avcodec_get_name(stream->codecpar->codec_id));
        return NULL;
    }
    refuse("%s has %d subtitle streams, and so no number %d",
           subtitles->file ? subtitles->file : "it", count, subtitles->number);
    return NULL;
}

// The demuxer has turned UTF-16 into UTF-8. Anything else is taken to be this PC's own kind.
static unsigned find_code_page(AVFormatContext *file, const AVStream *stream)
{
    AVPacket *packet = need(av_packet_alloc());
    bool valid = true;
    while (valid && av_read_frame(file, packet) >= 0) {
        valid = packet->stream_index != stream->index || !packet->size ||
                MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, (const char *)packet->data,
                                    packet->size, NULL, 0);
        av_packet_unref(packet);
    }
    av_packet_free(&packet);
    return valid ? 0 : GetACP() == CP_UTF8 ? 1252 : GetACP();
}

bool find_subtitles(const Film *film, const Options *options, Subtitles *subtitles)
{
    *subtitles =
        (Subtitles){ .file = options->subtitle_file, .number = FFMAX(options->subtitle_number, 0) };
    if (options->subtitle_number >= 0)
        return (subtitles->own = choose(film->file, subtitles)) != NULL;
    if (!subtitles->file)
        return true;

    AVFormatContext *file = NULL;
    const AVStream *stream = open_media(subtitles->file, &file) ? choose(file, subtitles) : NULL;
    if (stream && subtitles->kind == TEXT_SUBTITLES &&
        stream->codecpar->codec_id != AV_CODEC_ID_MOV_TEXT)
        subtitles->code_page = find_code_page(file, stream);
    avformat_close_input(&file);
    return stream;
}
