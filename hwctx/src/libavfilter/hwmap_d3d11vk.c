/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/d3d11vk_internal.h"
#include "libavutil/hwcontext_d3d11vk.h"
#include "libavutil/pixdesc.h"

#include "d3d11vk_graph.h"
#include "filters.h"
#include "hwmap_d3d11vk.h"
#include "video.h"

#define WRITING (AV_HWFRAME_MAP_WRITE | AV_HWFRAME_MAP_OVERWRITE)

static AVHWFramesContext *frames_of(const AVBufferRef *ref)
{
    return (AVHWFramesContext *)ref->data;
}

static enum AVPixelFormat format_of(enum AVHWDeviceType type)
{
    return type == AV_HWDEVICE_TYPE_VULKAN ? AV_PIX_FMT_VULKAN : AV_PIX_FMT_D3D11;
}

static int is_hardware(enum AVPixelFormat format)
{
    return !!(av_pix_fmt_desc_get(format)->flags & AV_PIX_FMT_FLAG_HWACCEL);
}

AVFilterFormats *ff_hwmap_d3d11vk_formats(const char *derive_device, int is_output)
{
    enum AVHWDeviceType type       = ff_d3d11vk_device_type(derive_device);
    const AVPixFmtDescriptor *desc = NULL;
    AVFilterFormats *formats       = NULL;

    if (type == AV_HWDEVICE_TYPE_NONE)
        return ff_all_formats(AVMEDIA_TYPE_VIDEO);
    if (is_output)
        return ff_make_formats_list_singleton(format_of(type));

    /* What a software decoder gives is converted, if need be, to what can be uploaded. */
    while ((desc = av_pix_fmt_desc_next(desc))) {
        enum AVPixelFormat format = av_pix_fmt_desc_get_id(desc);

        if ((is_hardware(format) ||
             (type == AV_HWDEVICE_TYPE_VULKAN && ff_d3d11vk_is_common_format(format))) &&
            ff_add_format(&formats, format) < 0)
            return NULL;
    }
    return formats;
}

/* A Vulkan device that the graph already has on the adapter of a D3D11VA device, or else that
 * device. A filter with two inputs needs both on one. */
static AVBufferRef *find_vulkan_device(const AVFilterContext *hwmap, AVBufferRef *d3d11)
{
    const AVFilterGraph *graph = hwmap->graph;

    if (hwmap->hw_device_ctx && av_d3d11vk_same_adapter(d3d11, hwmap->hw_device_ctx))
        return hwmap->hw_device_ctx;

    for (unsigned i = 0; i < graph->nb_filters; i++) {
        for (unsigned j = 0; j < graph->filters[i]->nb_outputs; j++) {
            const AVBufferRef *frames =
                ff_filter_link(graph->filters[i]->outputs[j])->hw_frames_ctx;

            if (frames && av_d3d11vk_same_adapter(d3d11, frames_of(frames)->device_ref))
                return frames_of(frames)->device_ref;
        }
    }
    return d3d11;
}

static int get_device(AVBufferRef **device, AVFilterContext *hwmap, enum AVHWDeviceType type,
                      int derives)
{
    const AVBufferRef *input = ff_filter_link(hwmap->inputs[0])->hw_frames_ctx;
    AVBufferRef *from        = hwmap->hw_device_ctx;
    int err;

    if (input && (derives || !from || ((const AVHWDeviceContext *)from->data)->type != type)) {
        const AVBufferRef *source = avpriv_d3d11vk_source(input);

        if (type == AV_HWDEVICE_TYPE_VULKAN)
            from = find_vulkan_device(hwmap, frames_of(input)->device_ref);
        else
            from = frames_of(source ? source : input)->device_ref;
    }
    if (!from) {
        av_log(hwmap, AV_LOG_ERROR,
               "d3d11vk: the frames are in system memory, and there is no device to upload them "
               "to; give -hwaccel d3d11va or -init_hw_device\n");
        return AVERROR(EINVAL);
    }
    if ((err = av_hwdevice_ctx_create_derived(device, type, from, 0)) < 0)
        av_log(hwmap, AV_LOG_ERROR, "d3d11vk: no %s device can be derived: %s\n",
               av_hwdevice_get_type_name(type), av_err2str(err));
    return err;
}

static int config_upload(AVFilterContext *hwmap, FFHWMapD3D11Vk *s, AVBufferRef *device, int mode)
{
    const AVFilterLink *inlink = hwmap->inputs[0];
    const char *name           = av_get_pix_fmt_name(inlink->format);
    /* No software decoder gives these, so D3D11VA has decoded them and they were downloaded. */
    int was_downloaded = inlink->format == AV_PIX_FMT_NV12 || inlink->format == AV_PIX_FMT_P010;
    AVHWFramesContext *frames;

    if (s->upload < 0 && was_downloaded) {
        av_log(hwmap, AV_LOG_ERROR,
               "d3d11vk: the frames are %s in system memory, not D3D11 textures; give "
               "-hwaccel_output_format d3d11, or upload=1\n",
               name);
        return AVERROR(EINVAL);
    }
    if (!s->upload || (mode & AV_HWFRAME_MAP_DIRECT)) {
        av_log(hwmap, AV_LOG_ERROR,
               "d3d11vk: the frames are %s in system memory, because D3D11VA does not decode this "
               "stream, and %s forbids uploading them\n",
               name, s->upload ? "mode=direct" : "upload=0");
        return AVERROR(EINVAL);
    }
    av_log(hwmap, AV_LOG_WARNING,
           "d3d11vk: uploading: the frames are %s in system memory, because D3D11VA does not "
           "decode this stream\n",
           name);

    s->frames = av_hwframe_ctx_alloc(device);
    if (!s->frames)
        return AVERROR(ENOMEM);
    frames            = frames_of(s->frames);
    frames->format    = AV_PIX_FMT_VULKAN;
    frames->sw_format = inlink->format;
    frames->width     = inlink->w;
    frames->height    = inlink->h;
    return av_hwframe_ctx_init(s->frames);
}

static int config_import(AVFilterContext *hwmap, FFHWMapD3D11Vk *s, AVBufferRef *device, int mode)
{
    AVFilterLink *inlink = hwmap->inputs[0];
    AVBufferRef *input   = ff_filter_link(inlink)->hw_frames_ctx;
    int flags            = ff_d3d11vk_consumer_flags(hwmap->outputs[0]);

    /* No Vulkan filter works in place, and a decoder still refers to its frames. */
    s->flags = (mode & ~WRITING) | (flags & ~FF_D3D11VK_LEAVES_GRAPH);

    if ((flags & FF_D3D11VK_LEAVES_GRAPH) && !s->layered) {
        s->flags &= ~AV_HWFRAME_MAP_LAYERED;
        /* Whoever forbids a copy takes the padding, unless a filter could not. */
        if ((mode & AV_HWFRAME_MAP_DIRECT) && (flags & AV_HWFRAME_MAP_LAYERED))
            return av_hwframe_ctx_create_derived(&s->frames, AV_PIX_FMT_VULKAN, device, input,
                                                 s->flags);
        /* FFmpeg's own frames have it, and its compute encoders rely on that. */
        s->flags |= AV_HWFRAME_MAP_STORAGE;
    }
    return av_d3d11vk_derive_frames(&s->frames, device, input, inlink->w, inlink->h, s->flags);
}

/* A filter gets its output frames from the context of its link, or of one further on. */
static int replace_contexts(AVFilterLink *link, const AVBufferRef *frames)
{
    int err;

    if (link->format != AV_PIX_FMT_VULKAN)
        return 0;
    err = av_buffer_replace(&ff_filter_link(link)->hw_frames_ctx, frames);
    for (unsigned i = 0; err >= 0 && ff_d3d11vk_relays(link->src) && i < link->src->nb_inputs; i++)
        err = replace_contexts(link->src->inputs[i], frames);
    return err;
}

static int config_export(AVFilterContext *hwmap, FFHWMapD3D11Vk *s, AVBufferRef *device, int mode,
                         int reverse)
{
    AVFilterLink *inlink             = hwmap->inputs[0];
    const AVBufferRef *input         = ff_filter_link(inlink)->hw_frames_ctx;
    const AVHWFramesContext *from    = frames_of(input);
    const AVBufferRef *source        = avpriv_d3d11vk_source(input);
    int pool_size                    = hwmap->extra_hw_frames >= 0 ? 2 + hwmap->extra_hw_frames : 0;
    int writers                      = ff_d3d11vk_producer_flags(hwmap);
    const AVPixFmtDescriptor *pixels = av_pix_fmt_desc_get(from->sw_format);
    AVBufferRef *targets;
    int err;

    s->flags =
        mode | AV_HWFRAME_MAP_CROP | FF_D3D11VK_MAP_COUNTED | (writers ? AV_HWFRAME_MAP_FINAL : 0);
    if (source && frames_of(source)->device_ref->data == device->data && !(reverse && writers))
        return av_buffer_replace(&s->frames, source);

    err = avpriv_d3d11vk_get_pool(&s->frames, device, from->sw_format, inlink->w, inlink->h,
                                  reverse ? pool_size : 0);
    /* D3D11 has no YUV textures of odd size. */
    if (err < 0 || !reverse || !writers || inlink->w % (1 << pixels->log2_chroma_w) ||
        inlink->h % (1 << pixels->log2_chroma_h))
        return err;

    err = av_d3d11vk_derive_frames(&targets, from->device_ref, s->frames, inlink->w, inlink->h,
                                   mode | writers | WRITING);
    if (err >= 0)
        err = replace_contexts(inlink, targets);
    av_buffer_unref(&targets);
    return err;
}

int ff_hwmap_d3d11vk_config(AVFilterContext *hwmap, FFHWMapD3D11Vk *s, const char *derive_device,
                            int mode, int reverse)
{
    AVFilterLink *inlink = hwmap->inputs[0], *outlink = hwmap->outputs[0];
    int has_frames = !!ff_filter_link(inlink)->hw_frames_ctx;
    int to_vulkan  = outlink->format == AV_PIX_FMT_VULKAN;
    int imports    = to_vulkan && has_frames && inlink->format == AV_PIX_FMT_D3D11;
    int uploads    = to_vulkan && !has_frames && !is_hardware(inlink->format);
    int exports =
        has_frames && inlink->format == AV_PIX_FMT_VULKAN && outlink->format == AV_PIX_FMT_D3D11;
    AVBufferRef *device = NULL;
    int err;

    av_buffer_unref(&s->frames);
    if (!(imports || uploads || exports) ||
        (derive_device && ff_d3d11vk_device_type(derive_device) == AV_HWDEVICE_TYPE_NONE))
        return AVERROR(ENOSYS);

    err = get_device(&device, hwmap, to_vulkan ? AV_HWDEVICE_TYPE_VULKAN : AV_HWDEVICE_TYPE_D3D11VA,
                     !!derive_device);
    if (err >= 0 && imports)
        err = config_import(hwmap, s, device, mode);
    else if (err >= 0 && uploads)
        err = config_upload(hwmap, s, device, mode);
    else if (err >= 0)
        err = config_export(hwmap, s, device, mode, reverse);
    av_buffer_unref(&device);
    if (err < 0)
        return err == AVERROR(ENOSYS) ? AVERROR(ENOTSUP) : err;

    outlink->w = inlink->w;
    outlink->h = inlink->h;
    return av_buffer_replace(&ff_filter_link(outlink)->hw_frames_ctx, s->frames);
}

/* Vulkan has no negative strides, which vflip and some decoders give. */
static int transfer(AVFrame *out, const AVFrame *in)
{
    AVFrame *upright;
    int err;

    if (in->linesize[0] > 0)
        return av_hwframe_transfer_data(out, in, 0);
    if (!(upright = av_frame_alloc()))
        return AVERROR(ENOMEM);
    upright->format = in->format;
    upright->width  = in->width;
    upright->height = in->height;
    if ((err = av_frame_get_buffer(upright, 0)) >= 0 && (err = av_frame_copy(upright, in)) >= 0)
        err = av_hwframe_transfer_data(out, upright, 0);
    av_frame_free(&upright);
    return err;
}

static int upload(AVFilterLink *outlink, AVFrame **out, const AVFrame *in)
{
    int err;

    *out = ff_get_video_buffer(outlink, outlink->w, outlink->h);
    if (!*out)
        return AVERROR(ENOMEM);
    (*out)->width  = in->width;
    (*out)->height = in->height;
    err            = transfer(*out, in);
    return err < 0 ? err : av_frame_copy_props(*out, in);
}

static int map(AVFilterContext *hwmap, const FFHWMapD3D11Vk *s, AVFrame **out, const AVFrame *in)
{
    const AVFilterLink *outlink = hwmap->outputs[0];
    int width                   = in->width - (int)(in->crop_left + in->crop_right);
    int height                  = in->height - (int)(in->crop_top + in->crop_bottom);
    int crops                   = s->flags & AV_HWFRAME_MAP_CROP;
    int err;

    if (crops && (in->crop_left || in->crop_top) && (width != outlink->w || height != outlink->h)) {
        av_log(hwmap, AV_LOG_ERROR,
               "d3d11vk: the frame is cropped to %dx%d, but the graph was made for %dx%d; put "
               "crop=%d:%d:0:0 before this filter\n",
               width, height, outlink->w, outlink->h, width, height);
        return AVERROR(EINVAL);
    }

    *out = av_frame_alloc();
    if (!*out || av_buffer_replace(&(*out)->hw_frames_ctx, s->frames) < 0)
        return AVERROR(ENOMEM);
    (*out)->format = outlink->format;
    if ((err = av_hwframe_map(*out, in, s->flags)) < 0)
        return err;

    /* A frame that has come back has the properties that it left with. */
    av_frame_side_data_free(&(*out)->side_data, &(*out)->nb_side_data);
    av_dict_free(&(*out)->metadata);
    err = av_frame_copy_props(*out, in);
    if (crops)
        (*out)->crop_left = (*out)->crop_top = (*out)->crop_right = (*out)->crop_bottom = 0;
    return err;
}

int ff_hwmap_d3d11vk_filter_frame(AVFilterContext *hwmap, FFHWMapD3D11Vk *s, AVFrame *in)
{
    AVFilterLink *outlink = hwmap->outputs[0];
    AVFrame *out          = NULL;
    int err = is_hardware(in->format) ? map(hwmap, s, &out, in) : upload(outlink, &out, in);

    if ((in->flags & AV_FRAME_FLAG_INTERLACED) && outlink->format == AV_PIX_FMT_VULKAN &&
        !s->has_seen_fields) {
        s->has_seen_fields = 1;
        ff_d3d11vk_check_fields(hwmap);
    }
    av_frame_free(&in);
    if (err >= 0)
        return ff_filter_frame(outlink, out);
    av_log(hwmap, AV_LOG_ERROR, "Failed to map frame: %s.\n", av_err2str(err));
    av_frame_free(&out);
    return err;
}
