#include "film.h"

#include "text.h"

#include <d3d11vk/libav.h>
#include <libavcodec/avcodec.h>
#include <libavutil/display.h>
#include <libavutil/dovi_meta.h>
#include <libavutil/intreadwrite.h>

// A recording may begin long before its first key frame.
enum { MAX_PACKETS = 1000, SAMPLED_FRAMES = 4 };

bool open_media(const char *path, AVFormatContext **file)
{
    char *url = text_of("file:%s", path);
    int error = avformat_open_input(file, url, NULL, NULL);
    av_free(url);
    if (error >= 0)
        error = avformat_find_stream_info(*file, NULL);
    return error >= 0 || refuse("%s cannot be read: %s", path, av_err2str(error));
}

static AVCodecContext *open_decoder(const AVStream *video, AVBufferRef *device)
{
    enum AVCodecID id = video->codecpar->codec_id;
    const AVCodec *codec = device ? d3d11vk_av_find_decoder(id) : avcodec_find_decoder(id);
    if (!codec)
        return NULL;
    AVCodecContext *decoder = need(avcodec_alloc_context3(codec));
    // As in ffmpeg, so that a crop at the left is exact.
    decoder->flags |= AV_CODEC_FLAG_UNALIGNED;
    decoder->hw_device_ctx = device ? need(av_buffer_ref(device)) : NULL;
    if (avcodec_parameters_to_context(decoder, video->codecpar) < 0 ||
        avcodec_open2(decoder, NULL, NULL) < 0)
        avcodec_free_context(&decoder);
    return decoder;
}

// Packets that do not decode are passed over, as players do.
static bool next_picture(AVFormatContext *file, int stream, AVCodecContext *decoder, AVFrame *frame)
{
    AVPacket *packet = need(av_packet_alloc());
    int result = avcodec_receive_frame(decoder, frame);
    for (int packets = 0; result < 0 && result != AVERROR_EOF && packets < MAX_PACKETS;) {
        bool ended = av_read_frame(file, packet) < 0;
        if (ended || packet->stream_index == stream) {
            avcodec_send_packet(decoder, ended ? NULL : packet);
            result = avcodec_receive_frame(decoder, frame);
            packets++;
        }
        av_packet_unref(packet);
    }
    av_packet_free(&packet);
    return result >= 0;
}

bool film_decodes_on(const Film *film, AVBufferRef *device)
{
    AVFormatContext *file = NULL;
    AVCodecContext *decoder = open_decoder(film->video, device);
    AVFrame *frame = need(av_frame_alloc());
    bool decodes = decoder && avformat_open_input(&file, film->file->url, NULL, NULL) >= 0 &&
                   next_picture(file, film->video->index, decoder, frame) &&
                   frame->format == AV_PIX_FMT_D3D11;
    av_frame_free(&frame);
    avcodec_free_context(&decoder);
    avformat_close_input(&file);
    return decodes;
}

static bool meets_fields(const Film *film, AVCodecContext *decoder)
{
    AVFrame *frame = need(av_frame_alloc());
    bool met = false;
    for (int i = 0; !met && i < SAMPLED_FRAMES; i++) {
        met = next_picture(film->file, film->video->index, decoder, frame) &&
              (frame->flags & AV_FRAME_FLAG_INTERLACED);
    }
    av_frame_free(&frame);
    return met;
}

// A broadcast may have fields only in parts, so its middle is looked at too.
static bool has_fields(const Film *film, AVCodecContext *decoder)
{
    AVFormatContext *file = film->file;
    if ((film->first->flags & AV_FRAME_FLAG_INTERLACED) || meets_fields(film, decoder))
        return true;
    int64_t start = file->start_time == AV_NOPTS_VALUE ? 0 : file->start_time;
    if (file->duration <= 0 || av_seek_frame(file, -1, start + file->duration / 2, 0) < 0)
        return false;
    avcodec_flush_buffers(decoder);
    return meets_fields(film, decoder);
}

static bool read_pictures(Film *film)
{
    const char *codec = avcodec_get_name(film->video->codecpar->codec_id);
    AVCodecContext *decoder = open_decoder(film->video, NULL);
    if (!decoder)
        return refuse("this FFmpeg cannot decode its video, which is %s", codec);
    film->first = need(av_frame_alloc());
    bool decoded = next_picture(film->file, film->video->index, decoder, film->first);
    film->interlaced = decoded && has_fields(film, decoder);
    avcodec_free_context(&decoder);
    return decoded || refuse("no picture comes out of its %s video; it may be damaged", codec);
}

static const uint8_t *stream_data(const Film *film, enum AVPacketSideDataType type, size_t size)
{
    const AVCodecParameters *video = film->video->codecpar;
    const AVPacketSideData *data =
        av_packet_side_data_get(video->coded_side_data, video->nb_coded_side_data, type);
    return data && data->size >= size ? data->data : NULL;
}

static bool find_size(Film *film)
{
    // Top, bottom, left and right.
    const uint8_t *crop = stream_data(film, AV_PKT_DATA_FRAME_CROPPING, 16);
    int64_t width = film->first->width, height = film->first->height;
    if (crop) {
        height -= (int64_t)AV_RL32(crop) + AV_RL32(crop + 4);
        width -= (int64_t)AV_RL32(crop + 8) + AV_RL32(crop + 12);
    }
    if (width < 2 || height < 2)
        return refuse("its picture is smaller than 2x2");
    film->width = (int)width;
    film->height = (int)height;
    film->sar = av_guess_sample_aspect_ratio(film->file, film->video, film->first);
    if (film->sar.num <= 0 || film->sar.den <= 0)
        film->sar = (AVRational){ 1, 1 };
    return true;
}

// A picture's point (x, y) is shown at (ax + cy, bx + dy).
static bool find_turn(Film *film)
{
    static const char *const flips[] = { NULL, "hflip_vulkan", "vflip_vulkan", "flip_vulkan" };
    static const char *const transposes[] = { "transpose_vulkan=cclock_flip",
                                              "transpose_vulkan=clock", "transpose_vulkan=cclock",
                                              "transpose_vulkan=clock_flip" };
    const AVFrameSideData *own = av_frame_get_side_data(film->first, AV_FRAME_DATA_DISPLAYMATRIX);
    const int32_t *matrix =
        (const int32_t *)(own ? own->data : stream_data(film, AV_PKT_DATA_DISPLAYMATRIX, 36));
    double angle = matrix ? av_display_rotation_get(matrix) : NAN;
    if (!matrix || isnan(angle))
        return true;
    if (fabs(remainder(angle, 90)) > 1)
        return refuse("it is to be shown turned by %.0f degrees, which is no right angle", angle);
    int32_t a = matrix[0], b = matrix[1], c = matrix[3], d = matrix[4];
    film->on_its_side = fabs(remainder(angle, 180)) > 1;
    film->turn =
        film->on_its_side ? transposes[(c < 0) + 2 * (b < 0)] : flips[(a < 0) + 2 * (d < 0)];
    return true;
}

// Most kinds of Dolby Vision are laid over an ordinary picture, which is converted without them.
static bool find_colours(Film *film)
{
    enum AVColorTransferCharacteristic curve = film->first->color_trc;
    const AVDOVIDecoderConfigurationRecord *dolby =
        (const void *)stream_data(film, AV_PKT_DATA_DOVI_CONF, 8);
    film->hdr = curve == AVCOL_TRC_SMPTE2084 || curve == AVCOL_TRC_ARIB_STD_B67;
    film->dolby_vision = dolby || av_frame_get_side_data(film->first, AV_FRAME_DATA_DOVI_METADATA);
    if (dolby ? dolby->dv_bl_signal_compatibility_id : !film->dolby_vision || film->hdr)
        return true;
    return refuse("it is Dolby Vision with no ordinary picture beneath, so its colours would come "
                  "out wrong");
}

// The largest that is not a cover; of equals, the first.
static AVStream *find_video(const AVFormatContext *file)
{
    AVStream *best = NULL;
    for (unsigned i = 0; i < file->nb_streams; i++) {
        AVStream *stream = file->streams[i];
        if (stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO &&
            !(stream->disposition & AV_DISPOSITION_ATTACHED_PIC) &&
            (!best || stream->codecpar->height > best->codecpar->height))
            best = stream;
    }
    return best;
}

bool film_open(const char *path, Film *film)
{
    *film = (Film){ 0 };
    if (!open_media(path, &film->file))
        return false;
    film->video = find_video(film->file);
    if (!film->video)
        return refuse("it has no video");
    return read_pictures(film) && find_size(film) && find_turn(film) && find_colours(film);
}

void film_close(Film *film)
{
    av_frame_free(&film->first);
    avformat_close_input(&film->file);
}
