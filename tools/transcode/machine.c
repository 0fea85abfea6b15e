#include "machine.h"

#include "text.h"

#include <d3d11vk/d3d11vk.h>
#include <libavcodec/avcodec.h>
#include <libavutil/hwcontext_d3d11va.h>
#include <libavutil/imgutils.h>
#include <libavutil/pixdesc.h>

enum { AMD = 0x1002, INTEL = 0x8086, MAX_GPUS = 16 };

typedef struct Kind {
    const char *codec; // if NULL, any: `name` then follows the codec's
    const char *name, *options;
    UINT vendor; // if the encoder does not show by itself whether it is on our GPU
    bool takes_textures, in_software, deep, needs_bit_rate;
} Kind;

// The best first. QSV and AMF have never run with exported textures, so they get frames in memory.
static const Kind KINDS[] = {
    { NULL, "_nvenc", "preset=p5 cq=24", .takes_textures = true, .deep = true },
    { NULL, "_mf", "hw_encoding=1", .takes_textures = true, .needs_bit_rate = true },
    { NULL, "_qsv", "", INTEL, .deep = true, .needs_bit_rate = true },
    { NULL, "_amf", "", AMD, .deep = true, .needs_bit_rate = true },
    { "h264", "libx264", "crf=20", .in_software = true },
    { "hevc", "libx265", "crf=22", .in_software = true, .deep = true },
    { "av1", "libsvtav1", "crf=30", .in_software = true, .deep = true },
    { NULL, "_mf", "", .in_software = true, .needs_bit_rate = true },
    { "mpeg4", "mpeg4", "qmin=2 qmax=3", .in_software = true, .needs_bit_rate = true },
};

typedef struct Gpu {
    unsigned adapter;
    DXGI_ADAPTER_DESC1 desc;
    char *name;
    AVBufferRef *device;
} Gpu;

static Gpu gpus[MAX_GPUS];
static int gpu_count = -1;
static Encoder chosen;
static Target chosen_for;

// A GPU that Remote Desktop lists again has no Vulkan device, and so is left out too.
static bool open_gpu(Gpu *gpu)
{
    char index[16];
    D3D11VkVulkan *vulkan;
    D3D11VkVulkanParams params = { .luid = gpu->desc.AdapterLuid };
    if ((gpu->desc.Flags & DXGI_ADAPTER_FLAG_SOFTWARE) ||
        d3d11vk_vulkan_create(&params, &vulkan) != D3D11VK_OK)
        return false;
    d3d11vk_vulkan_destroy(vulkan);

    AVDictionary *options = NULL;
    snprintf(index, sizeof(index), "%u", gpu->adapter);
    av_dict_set(&options, "share", "none", 0);
    int error = av_hwdevice_ctx_create(&gpu->device, AV_HWDEVICE_TYPE_D3D11VA, index, options, 0);
    av_dict_free(&options);
    gpu->name = error < 0 ? NULL : to_utf8(gpu->desc.Description);
    return error >= 0;
}

// A card of its own is quicker than the processor's GPU, and has more memory.
static int by_power(const void *a, const void *b)
{
    const Gpu *first = a, *second = b;
    int order = FFDIFFSIGN(second->desc.DedicatedVideoMemory, first->desc.DedicatedVideoMemory);
    return order ? order : FFDIFFSIGN(first->adapter, second->adapter);
}

static void list_gpus(void)
{
    IDXGIFactory1 *factory;
    IDXGIAdapter1 *adapter;
    gpu_count = 0;
    if (FAILED(CreateDXGIFactory1(&IID_IDXGIFactory1, (void **)&factory)))
        return;
    for (UINT i = 0; i < MAX_GPUS && SUCCEEDED(IDXGIFactory1_EnumAdapters1(factory, i, &adapter));
         i++) {
        Gpu *gpu = &gpus[gpu_count];
        gpu->adapter = i;
        gpu_count += SUCCEEDED(IDXGIAdapter1_GetDesc1(adapter, &gpu->desc)) && open_gpu(gpu);
        IDXGIAdapter1_Release(adapter);
    }
    IDXGIFactory1_Release(factory);
    qsort(gpus, (size_t)gpu_count, sizeof(*gpus), by_power);
}

static bool make_texture(const Encoder *encoder, AVCodecContext *context, AVFrame *frame)
{
    context->hw_frames_ctx = need(av_hwframe_ctx_alloc(encoder->device));
    AVHWFramesContext *frames = (AVHWFramesContext *)context->hw_frames_ctx->data;
    frames->sw_format = context->pix_fmt;
    frames->format = context->pix_fmt = AV_PIX_FMT_D3D11;
    frames->width = context->width;
    frames->height = context->height;
    ((AVD3D11VAFramesContext *)frames->hwctx)->BindFlags = D3D11_BIND_RENDER_TARGET;
    return av_hwframe_ctx_init(context->hw_frames_ctx) >= 0 &&
           av_hwframe_get_buffer(context->hw_frames_ctx, frame, 0) >= 0;
}

static bool make_picture(const AVCodecContext *context, AVFrame *frame)
{
    frame->format = context->pix_fmt;
    frame->width = context->width;
    frame->height = context->height;
    if (av_frame_get_buffer(frame, 0) < 0)
        return false;
    memset(frame->buf[0]->data, 0, frame->buf[0]->size);
    return true;
}

// Opening is not enough: Media Foundation meets the device only at its first frame.
static bool encodes(const Encoder *encoder, const Target *target)
{
    const AVCodec *codec = avcodec_find_encoder_by_name(encoder->name);
    if (!codec)
        return false;
    AVCodecContext *context = need(avcodec_alloc_context3(codec));
    AVFrame *frame = need(av_frame_alloc());
    AVPacket *packet = need(av_packet_alloc());
    AVDictionary *options = NULL;
    av_dict_copy(&options, encoder->options, 0);
    context->width = target->width;
    context->height = target->height;
    context->framerate = target->rate;
    context->time_base = av_inv_q(target->rate);
    context->pix_fmt = av_get_pix_fmt(encoder->pixels);
    bool works = encoder->takes_textures ? make_texture(encoder, context, frame)
                                         : make_picture(context, frame);
    frame->pts = 0;
    works = works && avcodec_open2(context, codec, &options) >= 0 &&
            avcodec_send_frame(context, frame) >= 0;
    int result = works ? avcodec_receive_packet(context, packet) : AVERROR_EXTERNAL;
    // The rest is drained even so, since an encoder should not be closed with work in hand.
    if (works && avcodec_send_frame(context, NULL) >= 0) {
        while (avcodec_receive_packet(context, packet) >= 0)
            result = 0;
    }
    av_dict_free(&options);
    av_packet_free(&packet);
    avcodec_free_context(&context);
    av_frame_free(&frame);
    return result >= 0;
}

// About 10 Mbit/s for H.264 at 1080p and 30 frames a second, and less for each pixel above that.
static int64_t kilobits_for(const Target *target)
{
    double share = av_q2d(target->rate) * target->width * target->height / (30.0 * 1920 * 1080);
    return FFMAX(llrint((strcmp(target->codec, "h264") ? 7000 : 10000) * pow(share, 0.75)), 200);
}

static bool try_kind(const Kind *kind, const Gpu *gpu, const Target *target)
{
    bool planar = kind->codec;
    av_dict_free(&chosen.options);
    chosen = (Encoder){
        .adapter = gpu->adapter,
        .gpu = gpu->name,
        .device = gpu->device,
        .in_software = kind->in_software,
        .takes_textures = kind->takes_textures,
        .pixels =
            target->deep ? (planar ? "yuv420p10le" : "p010le") : (planar ? "yuv420p" : "nv12"),
    };
    snprintf(chosen.name, sizeof(chosen.name), "%s%s", kind->codec ? "" : target->codec,
             kind->name);
    av_dict_parse_string(&chosen.options, kind->options, "=", " ", 0);
    if (kind->needs_bit_rate) {
        av_dict_set(&chosen.options, "b", text_of("%lldk", (long long)kilobits_for(target)),
                    AV_DICT_DONT_STRDUP_VAL);
    }
    return encodes(&chosen, target);
}

static bool suits(const Kind *kind, const Gpu *gpu, const Target *target)
{
    bool is_codec = !kind->codec || !strcmp(kind->codec, target->codec) ||
                    (target->any_codec && !strcmp(kind->codec, "mpeg4"));
    return is_codec && (kind->deep || !target->deep) && (!kind->in_software || gpu == gpus) &&
           (!kind->vendor || kind->vendor == gpu->desc.VendorId);
}

static bool same_target(const Target *a, const Target *b)
{
    return a->codec == b->codec && a->deep == b->deep && a->width == b->width &&
           a->height == b->height && !av_cmp_q(a->rate, b->rate);
}

const Encoder *choose_encoder(const Target *target)
{
    if (gpu_count < 0)
        list_gpus();
    if (!gpu_count) {
        refuse("no GPU can be used; d3d11vk-check says why");
        return NULL;
    }
    if (same_target(&chosen_for, target))
        return &chosen;
    chosen_for = (Target){ 0 };
    for (const Kind *kind = KINDS; kind < KINDS + ARRAYSIZE(KINDS); kind++) {
        for (const Gpu *gpu = gpus; gpu < gpus + gpu_count; gpu++) {
            if (suits(kind, gpu, target) && try_kind(kind, gpu, target)) {
                chosen_for = *target;
                return &chosen;
            }
        }
    }
    refuse("nothing on this PC encodes %s%s at %dx%d; try another --codec or --height%s",
           target->deep ? "10-bit " : "", target->codec, target->width, target->height,
           target->deep ? ", or leave --hdr out" : "");
    return NULL;
}

void machine_close(void)
{
    av_dict_free(&chosen.options);
    for (int i = 0; i < gpu_count; i++) {
        av_buffer_unref(&gpus[i].device);
        av_free(gpus[i].name);
    }
}
