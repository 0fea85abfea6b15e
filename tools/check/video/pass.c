#include "pass.h"

#include "checksum.h"

#include <d3d11vk/libav.h>
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/avstring.h>
#include <libavutil/hwcontext_d3d11va.h>
#include <libavutil/pixdesc.h>

typedef struct Decode {
    const PassParams *params;
    Pass *pass;
    AVFormatContext *file;
    int stream;
    AVCodecContext *codec;
    D3D11VkBridge *bridge;
} Decode;

// Keeps the first failure, which is the cause of any others. Returns false.
static bool fail(const Decode *decode, const char *what, const char *why)
{
    if (!decode->pass->error[0])
        snprintf(decode->pass->error, sizeof(decode->pass->error), "%s: %s", what, why);
    return false;
}

static bool succeeds(const Decode *decode, const char *what, int error)
{
    return error >= 0 || fail(decode, what, av_err2str(error));
}

static void note_reason(void *opaque, D3D11VkLogLevel level, const char *message)
{
    Pass *pass = opaque;
    if (level != D3D11VK_LOG_DEBUG)
        snprintf(pass->reason, sizeof(pass->reason), "%s", message);
}

// It is asked again, without D3D11, if the driver makes no decoder. Software would prove nothing.
static enum AVPixelFormat choose_format(AVCodecContext *codec, const enum AVPixelFormat *formats)
{
    const Decode *decode = codec->opaque;
    while (*formats != AV_PIX_FMT_NONE && *formats != AV_PIX_FMT_D3D11)
        formats++;
    if (*formats == AV_PIX_FMT_D3D11 &&
        (!decode->params->shared || d3d11vk_av_share_pool(codec, 1) >= 0))
        return AV_PIX_FMT_D3D11;

    char kind[128];
    snprintf(kind, sizeof(kind), "%s, %s, %dx%d", decode->pass->codec,
             av_get_pix_fmt_name(codec->sw_pix_fmt), codec->coded_width, codec->coded_height);
    decode->pass->no_decoder = true;
    fail(decode, "Direct3D has no decoder for this video", kind);
    return AV_PIX_FMT_NONE;
}

// The first video that is not a cover picture.
static bool open_file(Decode *decode)
{
    char *url = av_asprintf("file:%s", decode->params->path);
    int error = url ? avformat_open_input(&decode->file, url, NULL, NULL) : AVERROR(ENOMEM);
    av_free(url);
    if (!succeeds(decode, "the file cannot be read", error))
        return false;
    // Some containers name their streams only as they go. What this cannot find shows below.
    avformat_find_stream_info(decode->file, NULL);
    for (; (unsigned)decode->stream < decode->file->nb_streams; decode->stream++) {
        const AVStream *stream = decode->file->streams[decode->stream];
        if (stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO &&
            !(stream->disposition & AV_DISPOSITION_ATTACHED_PIC))
            return true;
    }
    return fail(decode, "the file cannot be used", "it has no video");
}

static bool open_device(Decode *decode)
{
    const PassParams *params = decode->params;
    AVDictionary *options = NULL;
    char adapter[16];
    snprintf(adapter, sizeof(adapter), "%u", params->adapter);
    // A patched FFmpeg shares by itself. A stock one ignores these.
    av_dict_set(&options, "handles", "0", 0);
    if (!params->shared)
        av_dict_set(&options, "share", "none", 0);
    int error = av_hwdevice_ctx_create(&decode->codec->hw_device_ctx, AV_HWDEVICE_TYPE_D3D11VA,
                                       adapter, options, 0);
    av_dict_free(&options);
    decode->pass->no_decoder = error < 0;
    if (!succeeds(decode, "the adapter has no Direct3D video device", error))
        return false;

    const AVD3D11VADeviceContext *device =
        ((const AVHWDeviceContext *)decode->codec->hw_device_ctx->data)->hwctx;
    D3D11VkBridgeParams bridge = { .d3d = device->device,
                                   .lock_d3d = device->lock,
                                   .unlock_d3d = device->unlock,
                                   .d3d_opaque = device->lock_ctx,
                                   .vulkan = params->vulkan,
                                   .route = params->route,
                                   .log = note_reason,
                                   .log_opaque = decode->pass };
    return !params->vulkan || d3d11vk_bridge_create(&bridge, &decode->bridge) == D3D11VK_OK ||
           fail(decode, "there is no bridge", d3d11vk_last_error());
}

static bool open_decoder(Decode *decode)
{
    const AVCodecParameters *stream = decode->file->streams[decode->stream]->codecpar;
    const AVCodec *decoder = d3d11vk_av_find_decoder(stream->codec_id);
    snprintf(decode->pass->codec, sizeof(decode->pass->codec), "%s",
             avcodec_get_name(stream->codec_id));
    if (!decoder)
        return fail(decode, "this FFmpeg has no Direct3D decoder for the codec",
                    decode->pass->codec);
    decode->codec = avcodec_alloc_context3(decoder);
    if (!succeeds(decode, "the decoder cannot be set up",
                  decode->codec ? avcodec_parameters_to_context(decode->codec, stream)
                                : AVERROR(ENOMEM)))
        return false;
    decode->codec->opaque = decode;
    decode->codec->get_format = choose_format;
    decode->codec->apply_cropping = 0;
    return open_device(decode) && succeeds(decode, "the decoder cannot be opened",
                                           avcodec_open2(decode->codec, NULL, NULL));
}

static bool read_with_d3d(const Decode *decode, const AVFrame *frame, D3D11VkRect crop,
                          uint32_t *checksum)
{
    D3D11_TEXTURE2D_DESC desc;
    ID3D11Texture2D_GetDesc((ID3D11Texture2D *)frame->data[0], &desc);
    const D3D11VkFormat *format = d3d11vk_format(desc.Format);
    if (!format)
        return fail(decode, "the video cannot be shared", "its format is not a supported one");

    AVFrame *plain = av_frame_alloc();
    int error = plain ? av_hwframe_transfer_data(plain, frame, 0) : AVERROR(ENOMEM);
    if (error >= 0) {
        const uint8_t *planes[D3D11VK_MAX_PLANES] = { NULL };
        size_t pitches[D3D11VK_MAX_PLANES] = { 0 };
        for (uint32_t i = 0; i < format->plane_count && i < D3D11VK_MAX_PLANES; i++) {
            D3D11VkRect area = plane_area(crop, i);
            pitches[i] = (size_t)plain->linesize[i];
            planes[i] =
                plain->data[i] + area.y * pitches[i] + (size_t)area.x * format->plane_bytes[i];
        }
        *checksum = checksum_planes(format, crop, planes, pitches);
    }
    av_frame_free(&plain);
    return succeeds(decode, "Direct3D cannot read a picture", error);
}

static bool read_with_vulkan(const Decode *decode, const AVFrame *frame, D3D11VkRect crop,
                             uint32_t *checksum)
{
    D3D11VkFrame imported;
    D3D11VkImportParams params = { .texture = (ID3D11Texture2D *)frame->data[0],
                                   .slice = (uint32_t)(uintptr_t)frame->data[1],
                                   .crop = crop };
    if (d3d11vk_import(decode->bridge, &params, &imported) != D3D11VK_OK)
        return fail(decode, "a picture cannot be imported", d3d11vk_last_error());
    decode->pass->plan = imported.plan;
    VkResult result = checksum_frame(decode->params->vulkan, &imported, checksum);
    if (d3d11vk_release(decode->bridge, &imported, NULL) != D3D11VK_OK)
        return fail(decode, "a picture cannot be released", d3d11vk_last_error());
    char code[32];
    snprintf(code, sizeof(code), "VkResult %d", result);
    return result == VK_SUCCESS || fail(decode, "Vulkan cannot read a picture", code);
}

static bool take_frame(const Decode *decode, const AVFrame *frame)
{
    Pass *pass = decode->pass;
    D3D11VkRect crop = {
        (uint32_t)frame->crop_left,
        (uint32_t)frame->crop_top,
        (uint32_t)((size_t)frame->width - frame->crop_left - frame->crop_right),
        (uint32_t)((size_t)frame->height - frame->crop_top - frame->crop_bottom),
    };
    if (!pass->frames) {
        const char *profile = avcodec_profile_name(decode->codec->codec_id, decode->codec->profile);
        snprintf(pass->profile, sizeof(pass->profile), "%s", profile ? profile : "unknown");
        ID3D11Texture2D_GetDesc((ID3D11Texture2D *)frame->data[0], &pass->pool);
        pass->picture = crop;
        pass->interlaced = frame->flags & AV_FRAME_FLAG_INTERLACED;
    }
    uint32_t *checksum = &pass->checksums[pass->frames];
    bool read = decode->bridge ? read_with_vulkan(decode, frame, crop, checksum)
                               : read_with_d3d(decode, frame, crop, checksum);
    pass->frames += read;
    return read;
}

// A packet that does not decode is passed over, as players do: recordings start anywhere.
static void decode_frames(const Decode *decode, AVPacket *packet, AVFrame *frame)
{
    enum { MAX_PACKETS = 10 * MAX_VIDEO_FRAMES };
    const Pass *pass = decode->pass;
    bool ended = false;
    for (int packets = 0; !ended && !pass->error[0] && pass->frames < MAX_VIDEO_FRAMES;) {
        ended = packets == MAX_PACKETS || av_read_frame(decode->file, packet) < 0;
        if (ended || packet->stream_index == decode->stream) {
            avcodec_send_packet(decode->codec, ended ? NULL : packet);
            packets++;
        }
        av_packet_unref(packet);
        while (pass->frames < MAX_VIDEO_FRAMES &&
               avcodec_receive_frame(decode->codec, frame) == 0 && take_frame(decode, frame))
            av_frame_unref(frame);
    }
    if (!pass->frames)
        fail(decode, "the video cannot be decoded", "no picture came out");
}

static bool has_lost_device(const Decode *decode)
{
    if (!decode->codec || !decode->codec->hw_device_ctx)
        return false;
    const AVD3D11VADeviceContext *device =
        ((const AVHWDeviceContext *)decode->codec->hw_device_ctx->data)->hwctx;
    bool lost = FAILED(ID3D11Device_GetDeviceRemovedReason(device->device)) ||
                (decode->bridge && d3d11vk_finish(decode->bridge) != D3D11VK_OK);
    if (lost)
        fail(decode, "a device was lost", "the GPU was reset, or has stopped answering");
    return lost;
}

__declspec(dllexport) RunPass d3d11vk_video_pass;

void d3d11vk_video_pass(const PassParams *params, Pass *pass)
{
    Decode decode = { .params = params, .pass = pass };
    AVPacket *packet = av_packet_alloc();
    AVFrame *frame = av_frame_alloc();
    av_log_set_level(AV_LOG_FATAL);
    snprintf(pass->ffmpeg, sizeof(pass->ffmpeg), "%s", av_version_info());
    if (succeeds(&decode, "FFmpeg cannot start", packet && frame ? 0 : AVERROR(ENOMEM)) &&
        open_file(&decode) && open_decoder(&decode)) {
        ULONGLONG start = GetTickCount64();
        decode_frames(&decode, packet, frame);
        pass->milliseconds = (uint32_t)(GetTickCount64() - start);
    }
    av_frame_free(&frame);
    av_packet_free(&packet);
    pass->lost = has_lost_device(&decode);
    d3d11vk_bridge_destroy(decode.bridge);
    avcodec_free_context(&decode.codec);
    avformat_close_input(&decode.file);
}
