// Renders a decoder's frames with libplacebo, and the same pictures uploaded from a raw file, and
// expects equal results. Usage: render WAY CLIP RAW_FILE LOOK...
// WAY is `avframes`, for d3d11vk_av_map, or `placebo`, for d3d11vk_pl_map.
#include <d3d11vk/placebo.h>
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/hwcontext_vulkan.h>
#include <libplacebo/options.h>
#include <libplacebo/shaders/custom.h>
#include <libplacebo/utils/libav.h>
#include <stdio.h>

#define MUST(condition) ((condition) ? (void)0 : fail(#condition))

enum { SCALE = 2, MAX_FRAMES = 8, SPARE_FRAMES = 2 };

// It hands its sampler to a function, which no padded texture can stand in for.
static const char OPAQUE_HOOK[] =
    "//!HOOK LUMA\n//!BIND HOOKED\n"
    "vec4 tap(sampler2D s) { return texture(s, HOOKED_pos + HOOKED_pt); }\n"
    "vec4 hook() { return HOOKED_mul * tap(HOOKED_raw); }\n";
static const char GATHERING_HOOK[] =
    "//!HOOK LUMA\n//!BIND HOOKED\n"
    "vec4 hook() { return vec4(dot(HOOKED_gather(HOOKED_pos + 1.5 * HOOKED_pt, 0),\n"
    "                              vec4(0.1, 0.2, 0.3, 0.4))); }\n";

static pl_log logger;
static pl_vulkan vulkan;
static D3D11VkPlacebo *helper;
static AVBufferRef *vulkan_device, *vulkan_frames;

static _Noreturn void fail(const char *what)
{
    fprintf(stderr, "failed: %s\n", what);
    exit(EXIT_FAILURE);
}

static enum AVPixelFormat get_format(AVCodecContext *decoder, const enum AVPixelFormat *formats)
{
    (void)formats;
    MUST(!d3d11vk_av_share_pool(decoder, MAX_FRAMES + SPARE_FRAMES));
    return AV_PIX_FMT_D3D11;
}

static AVBufferRef *open_ffmpegs_vulkan(void)
{
    AVBufferRef *d3d11 = NULL;
    MUST(!av_hwdevice_ctx_create(&d3d11, AV_HWDEVICE_TYPE_D3D11VA, NULL, NULL, 0));
    MUST(!d3d11vk_av_derive_vulkan(d3d11, &vulkan_device));
    const AVVulkanDeviceContext *device = ((AVHWDeviceContext *)vulkan_device->data)->hwctx;
    struct pl_vulkan_import_params params = {
        .instance = device->inst,
        .get_proc_addr = device->get_proc_addr,
        .phys_device = device->phys_dev,
        .device = device->act_dev,
        .extensions = device->enabled_dev_extensions,
        .num_extensions = device->nb_enabled_dev_extensions,
        .features = &device->device_features,
        .queue_graphics = { device->qf[0].idx, 1 },
        .max_api_version = VK_API_VERSION_1_3,
    };
    MUST(vulkan = pl_vulkan_import(logger, &params));
    return d3d11;
}

static AVBufferRef *open_placebos_vulkan(void)
{
    MUST(vulkan = pl_vulkan_create(logger, pl_vulkan_params(.allow_software = true)));
    D3D11VkPlaceboParams params = { .vulkan = vulkan, .spare_frames = SPARE_FRAMES };
    MUST(!d3d11vk_pl_create(&params, &helper));

    AVFrame *software = av_frame_alloc();
    D3D11VkPlacebo *none;
    struct pl_frame frame, foreign = { .user_data = &frame };
    int level = av_log_get_level();
    av_log_set_level(AV_LOG_QUIET);
    MUST(d3d11vk_pl_create(NULL, &none) == AVERROR(EINVAL) && !none);
    MUST(d3d11vk_pl_map(helper, &frame, software) == AVERROR(EINVAL));
    MUST(!d3d11vk_pl_unmap(helper, &frame));
    MUST(d3d11vk_pl_unmap(helper, &foreign) == AVERROR(EINVAL));
    av_log_set_level(level);
    av_frame_free(&software);
    return av_buffer_ref(d3d11vk_pl_device(helper));
}

static void map(struct pl_frame *frame, const AVFrame *decoded)
{
    if (helper) {
        // A second mapping of a slice must leave the first in order.
        struct pl_frame again;
        D3D11VkStats stats;
        MUST(!d3d11vk_pl_map(helper, frame, decoded));
        d3d11vk_bridge_stats(d3d11vk_pl_bridge(helper), &stats);
        if (stats.route == D3D11VK_ROUTE_DIRECT)
            MUST(!d3d11vk_pl_map(helper, &again, decoded) && !d3d11vk_pl_unmap(helper, &again));
        return;
    }
    AVFrame *mapped = av_frame_alloc();
    MUST(!d3d11vk_av_map(vulkan_device, &vulkan_frames, mapped, decoded));
    MUST(pl_map_avframe_ex(vulkan->gpu, frame, pl_avframe_params(.frame = mapped)));
    av_frame_free(&mapped);
}

static void upload(struct pl_frame *frame, pl_tex planes[4], const AVFrame *like, FILE *raw)
{
    AVFrame *plain = av_frame_alloc();
    plain->format = ((AVHWFramesContext *)like->hw_frames_ctx->data)->sw_format;
    plain->width = like->width;
    plain->height = like->height;
    MUST(!av_frame_get_buffer(plain, 0) && !av_frame_copy_props(plain, like));
    for (int plane = 0; plane < 2; plane++) {
        size_t bytes = av_image_get_linesize(plain->format, plain->width, plane);
        for (ptrdiff_t y = 0; y < AV_CEIL_RSHIFT(plain->height, plane); y++)
            MUST(fread(plain->data[plane] + y * plain->linesize[plane], bytes, 1, raw));
    }
    MUST(pl_map_avframe_ex(vulkan->gpu, frame, pl_avframe_params(.frame = plain, .tex = planes)));
    av_frame_free(&plain);
}

// Each has a renderer of its own, so that both count the same frames for their noise.
static uint16_t *render(const struct pl_frame *image, const char *look, size_t *size)
{
    pl_gpu gpu = vulkan->gpu;
    pl_options options = pl_options_alloc(logger);
    const char *code = !strcmp(look, "opaque-hook")      ? OPAQUE_HOOK
                       : !strcmp(look, "gathering-hook") ? GATHERING_HOOK
                                                         : NULL;
    const struct pl_hook *hook = code ? pl_mpv_user_shader_parse(gpu, code, strlen(code)) : NULL;
    MUST(code ? hook != NULL : pl_options_load(options, look));
    options->params.hooks = &hook;
    options->params.num_hooks = hook != NULL;

    pl_tex canvas = pl_tex_create(gpu, pl_tex_params(.w = (int)image->crop.x1 * SCALE,
                                                     .h = (int)image->crop.y1 * SCALE,
                                                     .format = pl_find_named_fmt(gpu, "rgba16"),
                                                     .renderable = true, .host_readable = true));
    MUST(canvas);
    struct pl_frame source = *image, target = {
        .num_planes = 1,
        .planes = { { .texture = canvas, .components = 3, .component_mapping = { 0, 1, 2 } } },
        .repr = pl_color_repr_rgb,
        .color = image->color,
    };
    if (options->params.deinterlace_params)
        source.field = source.first_field = PL_FIELD_TOP;
    pl_renderer renderer = pl_renderer_create(logger, gpu);
    MUST(pl_render_image(renderer, &source, &target, &options->params));
    MUST(!pl_renderer_get_errors(renderer).errors);

    *size = (size_t)canvas->params.w * canvas->params.h * 4;
    uint16_t *pixels = calloc(*size, sizeof(*pixels));
    MUST(pl_tex_download(gpu, pl_tex_transfer_params(.tex = canvas, .ptr = pixels)));
    pl_renderer_destroy(&renderer);
    pl_tex_destroy(gpu, &canvas);
    pl_mpv_user_shader_destroy(&hook);
    pl_options_free(&options);
    return pixels;
}

static void compare(const struct pl_frame *got, const struct pl_frame *wanted, const char *look)
{
    size_t size;
    uint16_t *a = render(got, look, &size), *b = render(wanted, look, &size);
    int worst = 0, varies = 0;
    for (size_t i = 0; i < size; i++) {
        worst = FFMAX(worst, abs(a[i] - b[i]));
        varies |= b[i] != b[i % 4];
    }
    MUST(varies);
    printf("%s: difference=%d\n", look, worst);
    free(a);
    free(b);
}

int main(int count, char **words)
{
    MUST(count > 4);
    logger =
        pl_log_create(PL_API_VER, pl_log_params(.log_cb = pl_log_simple, .log_level = PL_LOG_WARN));
    AVFormatContext *file = NULL;
    AVCodecContext *decoder = avcodec_alloc_context3(avcodec_find_decoder_by_name("vp9"));
    FILE *raw = fopen(words[3], "rb");
    MUST(raw && !avformat_open_input(&file, words[2], NULL, NULL));
    decoder->hw_device_ctx =
        strcmp(words[1], "placebo") ? open_ffmpegs_vulkan() : open_placebos_vulkan();
    decoder->get_format = get_format;
    MUST(!avcodec_open2(decoder, NULL, NULL));
    pl_cache shaders = pl_cache_create(NULL);
    pl_gpu_set_cache(vulkan->gpu, shaders);

    // All are held at once, so that each has a layer of its own, and outlive the decoder.
    struct pl_frame got[MAX_FRAMES], wanted[MAX_FRAMES];
    pl_tex planes[MAX_FRAMES][4] = { 0 };
    AVPacket *packet = av_packet_alloc();
    AVFrame *decoded = av_frame_alloc();
    int frames = 0;
    for (; frames < MAX_FRAMES && av_read_frame(file, packet) >= 0; frames++) {
        MUST(!avcodec_send_packet(decoder, packet) && !avcodec_receive_frame(decoder, decoded));
        map(&got[frames], decoded);
        upload(&wanted[frames], planes[frames], decoded, raw);
        av_packet_unref(packet);
    }
    av_frame_free(&decoded);
    av_packet_free(&packet);
    avcodec_free_context(&decoder);

    // The looks take turns on the frames.
    for (int i = 0; i < FFMAX(frames, count - 4); i++)
        compare(&got[i % frames], &wanted[i % frames], words[4 + i % (count - 4)]);

    for (int i = 0; i < frames; i++) {
        if (helper)
            MUST(!d3d11vk_pl_unmap(helper, &got[i]));
        else
            pl_unmap_avframe(vulkan->gpu, &got[i]);
        pl_unmap_avframe(vulkan->gpu, &wanted[i]);
        for (int plane = 0; plane < 4; plane++)
            pl_tex_destroy(vulkan->gpu, &planes[i][plane]);
    }
    d3d11vk_pl_destroy(helper);
    pl_vulkan_destroy(&vulkan);
    av_buffer_unref(&vulkan_frames);
    av_buffer_unref(&vulkan_device);
    pl_cache_destroy(&shaders);
    avformat_close_input(&file);
    fclose(raw);
    pl_log_destroy(&logger);
    return EXIT_SUCCESS;
}
