#include "streams.h"

#include <libavcodec/avcodec.h>

enum { AAC_KILOBITS_A_CHANNEL = 96 };

// How many streams of each kind the result has so far.
typedef struct Counts {
    int video, sound, subtitles, attachments;
} Counts;

static void add_inputs(Command *command, const Plan *plan)
{
    const Subtitles *subtitles = &plan->subtitles;
    add_words(command, "-init_hw_device d3d11va=gpu:%u", plan->encoder->adapter);
    if (plan->decodes_on_gpu)
        add_words(command, "-hwaccel d3d11va -hwaccel_output_format d3d11");
    // The graph turns the picture, so neither ffmpeg nor a player should.
    if (plan->film->turn)
        add_words(command, "-noautorotate -display_rotation:%d 0", plan->film->video->index);
    add_word(command, "-i");
    add_word(command, "%s", plan->film->file->url);
    if (subtitles->kind != PICTURE_SUBTITLES)
        return;
    // The film's own are read apart from its video, whose packets would set their clock ahead.
    if (subtitles->own) {
        add_words(command, "-isync 0 -i");
        add_word(command, "%s", plan->film->file->url);
    } else {
        add_words(command, "-itsoffset %lldus -i", (long long)subtitles->start);
        add_word(command, "file:%s", subtitles->file);
    }
}

static const char *language_of(const AVStream *stream)
{
    const AVDictionaryEntry *language = av_dict_get(stream->metadata, "language", NULL, 0);
    bool plain = language && strlen(language->value) == 3 &&
                 strspn(language->value, "abcdefghijklmnopqrstuvwxyz") == 3;
    return plain && strcmp(language->value, "und") != 0 ? language->value : NULL;
}

static void add_video(Command *command, const Plan *plan)
{
    const Encoder *encoder = plan->encoder;
    const char *language = language_of(plan->film->video);
    char *graph = write_graph(plan);
    add_word(command, "-filter_complex");
    add_word(command, "%s", graph);
    av_free(graph);
    add_words(command, "-map [v] -c:v:0 %s", encoder->name);
    for (const AVDictionaryEntry *option = NULL;
         (option = av_dict_iterate(encoder->options, option)) != NULL;)
        add_words(command, "-%s:v %s", option->key, option->value);
    // Apple's players take HEVC only under this name.
    if (!strcmp(plan->target.codec, "hevc"))
        add_words(command, "-tag:v:0 hvc1");
    // MPEG-4 counts time in 16 bits.
    add_words(command, "-fps_mode:v:0 passthrough -enc_time_base:v:0 %s",
              strcmp(encoder->name, "mpeg4") ? "filter" : "1/60000");
    if (language)
        add_words(command, "-metadata:s:v:0 language=%s", language);
}

static bool mp4_holds(const AVCodecParameters *sound)
{
    switch (sound->codec_id) {
    case AV_CODEC_ID_AAC:
    case AV_CODEC_ID_AC3:
    case AV_CODEC_ID_ALAC:
    case AV_CODEC_ID_DTS:
    case AV_CODEC_ID_EAC3:
    case AV_CODEC_ID_FLAC:
    case AV_CODEC_ID_MP2:
    case AV_CODEC_ID_OPUS:
        return true;
    case AV_CODEC_ID_MP3:
        return sound->sample_rate >= 16000;
    default:
        return false;
    }
}

// Each returns why the stream is left out, or NULL.
static const char *add_sound(Command *command, const AVStream *stream, Counts *counts)
{
    const AVCodecParameters *sound = stream->codecpar;
    bool copied = mp4_holds(sound);
    if (sound->ch_layout.nb_channels <= 0 || sound->sample_rate <= 0)
        return "it is empty";
    if (!copied && !avcodec_find_decoder(sound->codec_id))
        return "this FFmpeg cannot decode it";
    add_words(command, "-map 0:%d -c:a:%d %s", stream->index, counts->sound,
              copied ? "copy" : "aac");
    if (!copied) {
        // AAC has no more than 6 bits for a sample.
        int kilobits = FFMIN(AAC_KILOBITS_A_CHANNEL, sound->sample_rate / 200 + 1);
        add_words(command, "-b:a:%d %dk", counts->sound, kilobits * sound->ch_layout.nb_channels);
    }
    counts->sound++;
    return NULL;
}

static const char *add_subtitles(Command *command, const AVStream *stream, Counts *counts)
{
    SubtitleKind kind = subtitle_kind(stream);
    if (kind != TEXT_SUBTITLES) {
        return kind ? "an MP4 holds only text; --subtitles can burn it in"
                    : "this FFmpeg cannot decode it";
    }
    add_words(command, "-map 0:%d -c:s:%d mov_text", stream->index, counts->subtitles++);
    return NULL;
}

static const char *add_cover(Command *command, const AVStream *stream, Counts *counts)
{
    const AVCodecParameters *cover = stream->codecpar;
    if (!(stream->disposition & AV_DISPOSITION_ATTACHED_PIC))
        return "only one video is converted";
    if ((cover->codec_id != AV_CODEC_ID_MJPEG && cover->codec_id != AV_CODEC_ID_PNG) ||
        cover->width <= 0)
        return "a cover has to be an undamaged JPEG or PNG";
    add_words(command, "-map 0:%d -c:v:%d copy", stream->index, counts->video++);
    return NULL;
}

static const char *add_stream(Command *command, const Plan *plan, const AVStream *stream,
                              Counts *counts)
{
    const AVCodecParameters *kind = stream->codecpar;
    switch (kind->codec_type) {
    case AVMEDIA_TYPE_VIDEO:
        return stream == plan->film->video ? NULL : add_cover(command, stream, counts);
    case AVMEDIA_TYPE_AUDIO:
        return add_sound(command, stream, counts);
    case AVMEDIA_TYPE_SUBTITLE:
        return stream == plan->subtitles.own ? NULL : add_subtitles(command, stream, counts);
    case AVMEDIA_TYPE_ATTACHMENT:
        counts->attachments++;
        return NULL;
    default:
        // An MP4's chapters are such a stream, and ffmpeg writes them anew.
        return kind->codec_tag == MKTAG('t', 'e', 'x', 't') ? NULL
                                                            : "it is no picture, sound or text";
    }
}

static void tell_left_out(const AVStream *stream, const char *reason)
{
    const char *type = av_get_media_type_string(stream->codecpar->codec_type);
    const char *language = language_of(stream);
    tell("  Left out: stream %d (%s, %s%s%s), since %s", stream->index, type ? type : "data",
         avcodec_get_name(stream->codecpar->codec_id), language ? ", " : "",
         language ? language : "", reason);
}

void add_conversion(Command *command, const Plan *plan, const Options *options)
{
    const AVFormatContext *file = plan->film->file;
    Counts counts = { .video = 1 };
    add_inputs(command, plan);
    add_video(command, plan);
    for (unsigned i = 0; i < file->nb_streams; i++) {
        const char *reason = add_stream(command, plan, file->streams[i], &counts);
        if (reason)
            tell_left_out(file->streams[i], reason);
    }
    if (counts.attachments)
        tell("  Left out: %d attached %s, such as fonts", counts.attachments,
             counts.attachments == 1 ? "file" : "files");
    if (plan->film->dolby_vision)
        tell("  Left out: Dolby Vision; the ordinary picture beneath it is used");
    add_words(command, "-movflags +faststart");
    for (char **extra = options->extras; *extra; extra++)
        add_word(command, "%s", *extra);
}
