#include "graph.h"

#include "text.h"

#include <libavutil/bprint.h>
#include <libavutil/pixdesc.h>

// No D3D11 texture is larger.
enum { MAX_SIZE = 16384 };

static bool is_wide_gamut(enum AVColorPrimaries primaries)
{
    return primaries == AVCOL_PRI_BT2020 || primaries == AVCOL_PRI_SMPTE431 ||
           primaries == AVCOL_PRI_SMPTE432;
}

// Encoders take even sizes only, so an odd row or column is cut off. Pixels are made square if the
// picture is scaled anyway, or if letters are to be drawn on it.
static bool choose_size(const Film *film, const Options *options, Plan *plan)
{
    int64_t width = film->width & ~1, height = film->height & ~1;
    plan->sar = film->on_its_side ? av_inv_q(film->sar) : film->sar;
    if (film->on_its_side)
        FFSWAP(int64_t, width, height);
    if (options->height || plan->subtitles.kind) {
        int64_t wanted = options->height ? options->height : height;
        width = 2 * FFMAX(av_rescale(width * wanted, plan->sar.num, 2 * height * plan->sar.den), 1);
        height = wanted;
        plan->sar = (AVRational){ 1, 1 };
    }
    plan->target.width = (int)width;
    plan->target.height = (int)height;
    return FFMAX(width, height) <= MAX_SIZE ||
           refuse("at %lldx%lld it is too large for a GPU", (long long)width, (long long)height);
}

static AVRational choose_rate(const Film *film)
{
    AVRational rate = av_guess_frame_rate(film->file, film->video, NULL);
    // The guess for a variable rate may be that of the container's clock.
    if (rate.num <= 0 || av_q2d(rate) > 240)
        rate = film->video->avg_frame_rate;
    if (rate.num <= 0 || rate.den <= 0 || av_q2d(rate) > 240)
        rate = (AVRational){ 30, 1 };
    return av_mul_q(rate, (AVRational){ 1 + film->interlaced, 1 });
}

bool make_plan(const Film *film, const Options *options, Plan *plan)
{
    const char *usual = options->hdr ? "hevc" : "h264";
    *plan = (Plan){
        .film = film,
        .target = { .codec = options->codec ? options->codec : usual,
                    .any_codec = !options->codec && !options->hdr,
                    .deep = options->hdr && film->hdr,
                    .rate = choose_rate(film) },
    };
    plan->maps_colours =
        !plan->target.deep && (film->hdr || is_wide_gamut(film->first->color_primaries));
    if (!find_subtitles(film, options, &plan->subtitles) || !choose_size(film, options, plan))
        return false;
    plan->encoder = choose_encoder(&plan->target);
    plan->decodes_on_gpu = plan->encoder && film_decodes_on(film, plan->encoder->device);
    return plan->encoder;
}

static const char *format_of(const Plan *plan)
{
    return plan->target.deep ? "p010le" : "nv12";
}

// libplacebo goes by way of RGB, which blurs colour a little. A plain copy changes nothing.
static bool needs_rendering(const Plan *plan, int width, int height)
{
    const Film *film = plan->film;
    return plan->maps_colours || film->interlaced || width != film->width ||
           height != film->height || film->first->color_range == AVCOL_RANGE_JPEG ||
           film->first->format != (plan->target.deep ? AV_PIX_FMT_YUV420P10 : AV_PIX_FMT_YUV420P);
}

// A film that names no matrix gets the one that players assume, and keeps it at any new size.
static const char *matrix_of(const Plan *plan)
{
    const AVFrame *first = plan->film->first;
    if (plan->maps_colours || first->colorspace == AVCOL_SPC_RGB ||
        (av_pix_fmt_desc_get(first->format)->flags & AV_PIX_FMT_FLAG_RGB))
        return "bt709";
    if (plan->film->hdr)
        return "bt2020nc";
    if (first->colorspace == AVCOL_SPC_BT470BG || first->colorspace == AVCOL_SPC_SMPTE170M ||
        first->colorspace == AVCOL_SPC_BT709)
        return av_color_space_name(first->colorspace);
    return first->width >= 1280 || first->height > 576 ? "bt709" : "smpte170m";
}

static void write_colours(AVBPrint *graph, const Plan *plan)
{
    av_bprintf(graph, ":format=%s:colorspace=%s:range=tv", format_of(plan), matrix_of(plan));
    if (plan->target.deep)
        av_bprintf(graph, ":tonemapping=clip:peak_detect=0");
    if (plan->film->dolby_vision)
        av_bprintf(graph, ":apply_dolbyvision=0");
}

// The size is always given, so that the encoder's stays the same if the film's changes.
static void write_picture(AVBPrint *graph, const Plan *plan)
{
    const Film *film = plan->film;
    int width = plan->target.width, height = plan->target.height;
    if (film->on_its_side)
        FFSWAP(int, width, height);
    bool renders = needs_rendering(plan, width, height);
    if (film->turn)
        av_bprintf(graph, "sidedata=delete:DISPLAYMATRIX,");
    if (!plan->decodes_on_gpu && !renders)
        av_bprintf(graph, "format=%s,", format_of(plan));
    av_bprintf(graph, "hwmap=derive_device=vulkan:upload=1,%s=w=%d:h=%d",
               renders ? "libplacebo" : "scale_vulkan", width, height);
    if (renders)
        write_colours(graph, plan);
    if ((film->width | film->height) & 1)
        av_bprintf(graph, ":crop_x=0:crop_y=0:crop_w=trunc(iw/2)*2:crop_h=trunc(ih/2)*2");
    if (film->interlaced)
        av_bprintf(graph, ":deinterlace=bwdif:send_fields=1");
    if (plan->maps_colours)
        av_bprintf(graph, ":color_primaries=bt709:color_trc=bt709:tonemapping=bt.2390");
    if (film->turn)
        av_bprintf(graph, ",%s", film->turn);
}

// A filter's option is unescaped twice: by the graph's parser, and then by the filter's.
static void write_url(AVBPrint *graph, const char *url)
{
    for (; *url; url++) {
        int slashes = strchr("\\' \t", *url) ? 3 : strchr(":=", *url) ? 2 : !!strchr("[],;", *url);
        av_bprint_chars(graph, '\\', (unsigned)slashes);
        av_bprint_chars(graph, *url, 1);
    }
}

static void write_text(AVBPrint *graph, const Plan *plan)
{
    const Subtitles *subtitles = &plan->subtitles;
    // The filter reads the film's own clock, which ffmpeg has set back to begin at 0.
    long long shift = subtitles->own ? subtitles->start : 0;
    char *url =
        subtitles->own ? text_of("%s", plan->film->file->url) : text_of("file:%s", subtitles->file);
    if (shift)
        av_bprintf(graph, ",setpts=PTS+round(%lld/1e6/TB)", shift);
    av_bprintf(graph, ",subtitles=alpha=1:si=%d:filename=", subtitles->number);
    write_url(graph, url);
    if (subtitles->code_page)
        av_bprintf(graph, ":charenc=cp%u", subtitles->code_page);
    if (shift)
        av_bprintf(graph, ",setpts=PTS-round(%lld/1e6/TB)", shift);
    av_free(url);
}

// They are drawn on a clear canvas that is made of the film's own frames, shrunk to almost nothing
// for the download. So it has exactly their times, at any rate and for any length.
static void write_subtitles(AVBPrint *graph, const Plan *plan)
{
    const Subtitles *subtitles = &plan->subtitles;
    int width = plan->target.width, height = plan->target.height;
    av_bprintf(graph,
               ",setsar=1,split[film][tick];[tick]scale_vulkan=2:2,hwdownload,format=%s,"
               "sidedata=delete,setparams=color_primaries=bt709:color_trc=bt709:colorspace=bt709,"
               "format=rgba,lutrgb=0:0:0:0,pad=%d:%d:color=black@0,setsar=1",
               format_of(plan), width, height);
    if (subtitles->kind == TEXT_SUBTITLES) {
        write_text(graph, plan);
        // libass has multiplied its colours by their alpha.
        av_bprintf(graph, ",setparams=alpha_mode=premultiplied");
    } else {
        // ffmpeg may send two pictures of one time, and a frame of that time would get the first.
        av_bprintf(graph,
                   "[canvas];[1:s:%d]setpts=PTS-0.001/TB,scale=%d:%d[pictures];"
                   "[canvas][pictures]overlay=format=rgb:eof_action=pass",
                   subtitles->number, width, height);
    }
    av_bprintf(graph, "[words];[film][words]libplacebo=inputs=2");
    write_colours(graph, plan);
}

char *write_graph(const Plan *plan)
{
    AVBPrint graph;
    char *text = NULL;
    av_bprint_init(&graph, 0, AV_BPRINT_SIZE_UNLIMITED);
    av_bprintf(&graph, "[0:%d]", plan->film->video->index);
    write_picture(&graph, plan);
    if (plan->subtitles.kind)
        write_subtitles(&graph, plan);
    if (plan->encoder->takes_textures)
        av_bprintf(&graph, ",hwmap=derive_device=d3d11va:reverse=1");
    else
        av_bprintf(&graph, ",hwdownload,format=%s", format_of(plan));
    av_bprintf(&graph, ",setsar=%d/%d%s[v]", plan->sar.num, plan->sar.den,
               FFMAX(plan->sar.num, plan->sar.den) > 100 ? ":max=65535" : "");
    av_bprint_finalize(&graph, av_bprint_is_complete(&graph) ? &text : NULL);
    return need(text);
}
