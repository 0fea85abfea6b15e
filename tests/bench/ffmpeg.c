// Hand-offs in FFmpeg, with the calls that hwmap makes, or hwdownload and hwupload.
#include "bench.h"

#include <libavutil/hwcontext.h>
#include <libavutil/hwcontext_d3d11va.h>
#include <libavutil/hwcontext_d3d11vk.h>
#include <libavutil/hwcontext_vulkan.h>

typedef struct FFmpeg {
    unsigned flags, next;
    int mode;
    AVBufferRef *d3d11, *vulkan; // frames contexts
    AVFrame *pictures[PICTURES], *plain, *first, *second;
} FFmpeg;

static AVHWFramesContext *frames_of(const AVBufferRef *ref)
{
    return (AVHWFramesContext *)ref->data;
}

static AVBufferRef *make_frames(AVBufferRef *device, enum AVPixelFormat format, const Case *what)
{
    AVBufferRef *ref = av_hwframe_ctx_alloc(device);
    MUST(ref);
    AVHWFramesContext *frames = frames_of(ref);
    frames->format = format;
    frames->sw_format = what->format == DXGI_FORMAT_NV12 ? AV_PIX_FMT_NV12 : AV_PIX_FMT_P010;
    frames->width = (int)width_of(what);
    frames->height = (int)what->height;
    if (format == AV_PIX_FMT_D3D11 && !(what->flags & EXPORTS)) {
        frames->initial_pool_size = PICTURES;
        ((AVD3D11VAFramesContext *)frames->hwctx)->BindFlags = D3D11_BIND_DECODER;
    }
    MUST(!av_hwframe_ctx_init(ref));
    return ref;
}

static void *open_ffmpeg(const Case *what)
{
    AVBufferRef *d3d11, *vulkan;
    FFmpeg *self = calloc(1, sizeof(*self));
    av_log_set_level(AV_LOG_ERROR);
    MUST(self && !av_hwdevice_ctx_create(&d3d11, AV_HWDEVICE_TYPE_D3D11VA, NULL, NULL, 0));
    MUST(!av_hwdevice_ctx_create_derived(&vulkan, AV_HWDEVICE_TYPE_VULKAN, d3d11, 0));
    self->flags = what->flags;
    self->mode = AV_HWFRAME_MAP_LAYERED |
                 (what->flags & EXPORTS ? AV_HWFRAME_MAP_WRITE | AV_HWFRAME_MAP_OVERWRITE
                                        : AV_HWFRAME_MAP_READ);
    self->d3d11 = make_frames(d3d11, AV_PIX_FMT_D3D11, what);
    if (what->flags & STOCK)
        self->vulkan = make_frames(vulkan, AV_PIX_FMT_VULKAN, what);
    else
        MUST(!av_hwframe_ctx_create_derived(&self->vulkan, AV_PIX_FMT_VULKAN, vulkan, self->d3d11,
                                            self->mode));
    av_buffer_unref(&vulkan);
    av_buffer_unref(&d3d11);

    MUST((self->plain = av_frame_alloc()) && (self->first = av_frame_alloc()) &&
         (self->second = av_frame_alloc()));
    for (int i = 0; i < PICTURES && (what->flags & (STOCK | EXPORTS)) != EXPORTS; i++) {
        AVFrame *picture = self->pictures[i] = av_frame_alloc();
        MUST(picture && !av_hwframe_get_buffer(what->flags & EXPORTS ? self->vulkan : self->d3d11,
                                               picture, 0));
        if (!(what->flags & EXPORTS))
            fill_slice((ID3D11Texture2D *)picture->data[0], (UINT)(uintptr_t)picture->data[1]);
    }
    return self;
}

static void map(const FFmpeg *self, AVBufferRef *frames, const AVFrame *source)
{
    self->second->format = frames_of(frames)->format;
    self->second->hw_frames_ctx = av_buffer_ref(frames);
    MUST(!av_hwframe_map(self->second, source, self->mode));
}

static void hand_off(FFmpeg *self)
{
    const AVFrame *picture = self->pictures[self->next++ % PICTURES];
    if (self->flags & STOCK) {
        MUST(!av_hwframe_transfer_data(self->plain, picture, 0));
        MUST(!av_hwframe_get_buffer(self->flags & EXPORTS ? self->d3d11 : self->vulkan,
                                    self->second, 0));
        MUST(!av_hwframe_transfer_data(self->second, self->plain, 0));
    } else if (self->flags & EXPORTS) {
        MUST(!av_hwframe_get_buffer(self->vulkan, self->first, 0));
        map(self, self->d3d11, self->first);
    } else {
        map(self, self->vulkan, picture);
    }
    av_frame_unref(self->first);
    av_frame_unref(self->second);
}

// The queues' locks are deprecated, and still what keeps other threads off them.
#ifdef _MSC_VER
#pragma warning(disable : 4996)
#else
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
#endif

static void drain_vulkan(AVHWDeviceContext *context)
{
    const AVVulkanDeviceContext *device = context->hwctx;
    for (int i = 0; i < device->nb_qf; i++) {
        for (int index = 0; index < device->qf[i].num; index++) {
            VkDeviceQueueInfo2 info = { STYPE(DEVICE_QUEUE_INFO_2),
                                        .queueFamilyIndex = device->qf[i].idx,
                                        .queueIndex = index };
            VkQueue queue;
#if LIBAVUTIL_VERSION_INT >= AV_VERSION_INT(60, 32, 100)
            info.flags = device->queue_flags;
#endif
            vkGetDeviceQueue2(device->act_dev, &info, &queue);
            device->lock_queue(context, info.queueFamilyIndex, index);
            vkQueueWaitIdle(queue);
            device->unlock_queue(context, info.queueFamilyIndex, index);
        }
    }
}

static void run_ffmpeg(void *state, unsigned frames)
{
    FFmpeg *self = state;
    for (unsigned i = 0; i < frames; i++)
        hand_off(self);
    drain_vulkan(frames_of(self->vulkan)->device_ctx);
    drain_d3d(((AVD3D11VADeviceContext *)frames_of(self->d3d11)->device_ctx->hwctx)->device);
}

static void close_ffmpeg(void *state)
{
    FFmpeg *self = state;
    for (int i = 0; i < PICTURES; i++)
        av_frame_free(&self->pictures[i]);
    av_frame_free(&self->plain);
    av_frame_free(&self->first);
    av_frame_free(&self->second);
    av_buffer_unref(&self->vulkan);
    av_buffer_unref(&self->d3d11);
    free(self);
}

const Job ffmpeg_job = { open_ffmpeg, run_ffmpeg, close_ffmpeg };
