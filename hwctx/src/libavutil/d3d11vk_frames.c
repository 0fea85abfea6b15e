/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Vulkan frames contexts that are derived from D3D11 ones.
 */

#include "d3d11vk_frames.h"
#include "d3d11vk_internal.h"
#include "hwcontext_d3d11vk.h"
#include "hwcontext_internal.h"
#include "mem.h"

/* How many of a decoder's frames may be held before further ones are copied, so that it never
 * runs out. Some spare slices are left for frames on their way here. DXVA indexes 127 textures. */
#define MAX_HELD_SLICES   (FF_D3D11VK_SPARE_SLICES - 2)
#define MAX_HELD_TEXTURES 64

#define ALLOCATION_FLAGS                                                                           \
    (AV_HWFRAME_MAP_READ | AV_HWFRAME_MAP_WRITE | AV_HWFRAME_MAP_OVERWRITE | AV_HWFRAME_MAP_DIRECT)

static FFHWFramesContext *frames_of(const AVBufferRef *ref)
{
    return (FFHWFramesContext *)ref->data;
}

static void mapper_free(void *opaque, uint8_t *data)
{
    FFD3D11VkMapper *mapper = opaque;

    d3d11vk_targets_destroy(mapper->targets);
    d3d11vk_bridge_destroy(mapper->bridge);
    av_buffer_unref(&mapper->vulkan_device);
    av_buffer_unref(&mapper->d3d11_device);
    ff_mutex_destroy(&mapper->lock);
    av_free(data);
}

void ff_d3d11vk_frames_free(FFD3D11VkFrames **frames)
{
    while (*frames) {
        FFD3D11VkFrames *s = *frames;

        *frames = s->next;
        for (int i = 0; i < FF_D3D11VK_MAX_VARIANTS; i++)
            av_buffer_unref(&s->variants[i]);
        av_buffer_unref(&s->mapper_ref);
        av_buffer_unref(&s->pool);
        av_free(s);
    }
}

/* The frame gets no reference to its context, which may own the mapper. */
static D3D11VkResult allocate_target(void *opaque, D3D11VkMapParams *params)
{
    const FFD3D11VkMapper *s = opaque;
    AVFrame *texture         = av_frame_alloc();

    if (!texture || ffhwframesctx(s->pool)->hw_type->frames_get_buffer(s->pool, texture) < 0) {
        av_frame_free(&texture);
        return D3D11VK_ERROR_OUT_OF_MEMORY;
    }
    *params = s->params;
    ff_d3d11vk_set_source(params, texture, texture);
    return D3D11VK_OK;
}

int ff_d3d11vk_take_target(FFD3D11VkMapper *s, D3D11VkMapping **mapping)
{
    ffhwframesctx(s->pool)->vulkan_writer = ((AVVulkanDeviceContext *)s->params.opaque)->act_dev;
    return ff_d3d11vk_error(s->pool,
                            d3d11vk_targets_take(s->targets, !s->stays_unacquired, mapping));
}

static int mapper_init(FFD3D11VkMapper *s, AVHWFramesContext *d3d11, AVBufferRef *vulkan_device)
{
    AVHWDeviceContext *vulkan = (AVHWDeviceContext *)vulkan_device->data;
    int route                 = ff_hwdevice_d3d11vk_options(vulkan)->route;
    /* A pool that the caller has sized, or made, has no textures to spare. */
    const D3D11VkTargetsParams targets = {
        .allocate = allocate_target,
        .opaque   = s,
        .no_look_ahead =
            d3d11->initial_pool_size || d3d11->pool != ffhwframesctx(d3d11)->pool_internal,
    };
    int err;

    s->params.import.route = route ? route : ff_hwdevice_d3d11vk_options(d3d11->device_ctx)->route;
    s->params.wrapper      = &ff_d3d11vk_wrapper;
    s->params.opaque       = vulkan->hwctx;
    s->has_spare_frames    = ffhwframesctx(d3d11)->has_spare_slices || !d3d11->initial_pool_size;
    s->pool                = d3d11;
    s->d3d11_device        = av_buffer_ref(d3d11->device_ref);
    s->vulkan_device       = av_buffer_ref(vulkan_device);
    if (!s->d3d11_device || !s->vulkan_device)
        return AVERROR(ENOMEM);
    err = ff_d3d11vk_bridge_create(d3d11->device_ctx, vulkan, s->params.import.route,
                                   s->has_spare_frames ? MAX_HELD_SLICES : 0, &s->bridge);
    return err < 0
               ? err
               : ff_d3d11vk_error(d3d11, d3d11vk_targets_create(s->bridge, &targets, &s->targets));
}

int ff_d3d11vk_frames_create(FFD3D11VkFrames **frames, AVHWFramesContext *d3d11,
                             AVBufferRef *vulkan_device)
{
    FFD3D11VkMapper *mapper;
    FFD3D11VkFrames *s;
    int err;

    if ((err = ff_d3d11vk_check_format(d3d11->device_ctx, d3d11->sw_format)) < 0)
        return err;
    s      = av_mallocz(sizeof(*s));
    mapper = av_mallocz(sizeof(*mapper));
    if (s && mapper)
        s->mapper_ref = av_buffer_create((uint8_t *)mapper, 0, mapper_free, mapper, 0);
    if (!s || !mapper || !s->mapper_ref) {
        av_free(mapper);
        av_free(s);
        return AVERROR(ENOMEM);
    }

    s->mapper = mapper;
    ff_mutex_init(&mapper->lock, NULL);
    if ((err = mapper_init(mapper, d3d11, vulkan_device)) < 0)
        ff_d3d11vk_frames_free(&s);
    *frames = s;
    return err;
}

D3D11VkAccess ff_d3d11vk_access(int flags)
{
    if (!(flags & AV_HWFRAME_MAP_WRITE))
        return D3D11VK_ACCESS_READ;
    return flags & AV_HWFRAME_MAP_OVERWRITE ? D3D11VK_ACCESS_WRITE : D3D11VK_ACCESS_READ_WRITE;
}

/* The flag only forbids a copy. To name the route would be to consent to a reset of the GPU. */
int ff_d3d11vk_check_direct(void *log_ctx, const D3D11VkPlan *plan, int flags)
{
    if (!(flags & AV_HWFRAME_MAP_DIRECT) || plan->route == D3D11VK_ROUTE_DIRECT)
        return 0;
    av_log(log_ctx, AV_LOG_ERROR,
           "d3d11vk: route=direct: the texture is not usable in Vulkan as it is, for the reason "
           "above, and a direct mapping forbids a copy\n");
    return AVERROR(ENOTSUP);
}

static VkImageUsageFlags required_usage(int flags)
{
    VkImageUsageFlags usage = flags & AV_HWFRAME_MAP_STORAGE ? VK_IMAGE_USAGE_STORAGE_BIT : 0;

    if (flags & AV_HWFRAME_MAP_RENDER)
        return usage | VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT;
    /* Filters write through storage images. */
    return flags & AV_HWFRAME_MAP_WRITE ? VK_IMAGE_USAGE_STORAGE_BIT : usage;
}

/* Chooses the route for pictures of the context's size, and then gives it the size of their
 * images. `unlayered` is the import flag for consumers that address no layer. */
static int prepare(AVHWFramesContext *vulkan, AVHWFramesContext *d3d11, int flags,
                   uint32_t unlayered)
{
    FFD3D11VkFrames **frames = &ffhwframesctx(vulkan)->d3d11vk;
    D3D11VkImportParams *params;
    D3D11_TEXTURE2D_DESC desc;
    int err;

    if ((err = ff_d3d11vk_frames_create(frames, d3d11, vulkan->device_ref)) < 0 ||
        (err = ff_d3d11vk_describe_pool(d3d11, &desc)) < 0)
        return err;
    params = &(*frames)->mapper->params.import;

    if (desc.BindFlags & D3D11_BIND_DECODER) {
        flags &= ~AV_HWFRAME_MAP_WRITE;
        (*frames)->mapper->params.spare_slices =
            desc.ArraySize > 1 ? MAX_HELD_SLICES : MAX_HELD_TEXTURES;
    }
    params->access         = ff_d3d11vk_access(flags);
    params->flags          = flags & AV_HWFRAME_MAP_LAYERED ? 0 : unlayered;
    params->crop           = (D3D11VkRect){ 0, 0, vulkan->width, vulkan->height };
    params->usage          = required_usage(flags);
    params->optional_usage = VK_IMAGE_USAGE_STORAGE_BIT;
    if (params->flags != D3D11VK_IMPORT_ORDINARY) {
        vulkan->width  = (int)desc.Width;
        vulkan->height = (int)desc.Height;
    }
    (*frames)->mapper->stays_unacquired = flags & FF_D3D11VK_MAP_UNACQUIRED;
    /* Textures for writing are imported ahead of their acquire. */
    if (flags & (FF_D3D11VK_MAP_UNACQUIRED | AV_HWFRAME_MAP_WRITE))
        params->flags |= D3D11VK_IMPORT_UNACQUIRED;
    err = ff_d3d11vk_error(
        vulkan, d3d11vk_prepare((*frames)->mapper->bridge, &desc, params, &(*frames)->plan));
    return err < 0 ? err : ff_d3d11vk_check_direct(vulkan, &(*frames)->plan, flags);
}

int ff_d3d11vk_derive_begin(AVHWFramesContext *vulkan, AVHWFramesContext *d3d11, int flags)
{
    AVVulkanFramesContext *hwctx = vulkan->hwctx;
    int err                      = 0;

    /* Whoever forbids a copy, and names no size, takes the padding. */
    if (!ffhwframesctx(vulkan)->d3d11vk)
        err = prepare(vulkan, d3d11, flags,
                      flags & AV_HWFRAME_MAP_DIRECT ? D3D11VK_IMPORT_SINGLE_LAYER
                                                    : D3D11VK_IMPORT_ORDINARY);
    if (err >= 0 && ffhwframesctx(vulkan)->d3d11vk->plan.image_count > 1)
        hwctx->flags |= AV_VK_FRAME_FLAG_DISABLE_MULTIPLANE;
    return err;
}

void ff_d3d11vk_derive_end(AVHWFramesContext *vulkan)
{
    ff_d3d11vk_describe_frames(vulkan, &ffhwframesctx(vulkan)->d3d11vk->plan);
    ((AVVulkanFramesContext *)vulkan->hwctx)->flags |= AV_VK_FRAME_FLAG_MAPPED;
}

/* The two halves of av_hwframe_ctx_create_derived(), which has no place for a size or a plan. */
static AVBufferRef *alloc_derived(AVBufferRef *device, AVBufferRef *source, int width, int height,
                                  int flags)
{
    AVBufferRef *ref = av_hwframe_ctx_alloc(device);
    FFHWFramesContext *ctx;

    if (!ref)
        return NULL;
    ctx                              = frames_of(ref);
    ctx->p.format                    = AV_PIX_FMT_VULKAN;
    ctx->p.sw_format                 = frames_of(source)->p.sw_format;
    ctx->p.width                     = width;
    ctx->p.height                    = height;
    ctx->source_allocation_map_flags = flags & ALLOCATION_FLAGS;
    ctx->source_frames               = av_buffer_ref(source);
    if (!ctx->source_frames)
        av_buffer_unref(&ref);
    return ref;
}

static int init_derived(const AVBufferRef *ref)
{
    FFHWFramesContext *ctx = frames_of(ref);

    return ctx->hw_type->frames_derive_to(&ctx->p, &frames_of(ctx->source_frames)->p,
                                          ctx->source_allocation_map_flags);
}

int av_d3d11vk_derive_frames(AVBufferRef **vulkan_frames, AVBufferRef *vulkan_device,
                             AVBufferRef *d3d11_frames, int width, int height, int flags)
{
    AVBufferRef *ref;
    int err;

    if (!vulkan_frames || !vulkan_device || !d3d11_frames || width <= 0 || height <= 0 ||
        ((const AVHWDeviceContext *)vulkan_device->data)->type != AV_HWDEVICE_TYPE_VULKAN ||
        frames_of(d3d11_frames)->p.format != AV_PIX_FMT_D3D11) {
        av_log(NULL, AV_LOG_ERROR,
               "d3d11vk: a Vulkan device, a D3D11 frames context and a size are required\n");
        return AVERROR(EINVAL);
    }
    ref = alloc_derived(vulkan_device, d3d11_frames, width, height, flags);
    err = ref ? prepare(&frames_of(ref)->p, &frames_of(d3d11_frames)->p, flags,
                        D3D11VK_IMPORT_ORDINARY)
              : AVERROR(ENOMEM);
    if (err < 0 || (err = init_derived(ref)) < 0)
        av_buffer_unref(&ref);
    *vulkan_frames = ref;
    return err;
}

static int describes(const AVBufferRef *ref, const D3D11VkFrame *frame)
{
    return ff_d3d11vk_describes(&frames_of(ref)->p, &frames_of(ref)->d3d11vk->plan, frame);
}

static int make_variant(AVBufferRef **variant, const FFHWFramesContext *ctx,
                        const D3D11VkFrame *frame)
{
    AVBufferRef *ref   = alloc_derived(ctx->p.device_ref, ctx->source_frames, (int)frame->width,
                                       (int)frame->height, ctx->source_allocation_map_flags);
    FFD3D11VkFrames *s = ref ? av_mallocz(sizeof(*s)) : NULL;
    int err            = AVERROR(ENOMEM);

    if (s) {
        frames_of(ref)->d3d11vk = s;
        s->plan                 = frame->plan;
        s->mapper               = ctx->d3d11vk->mapper;
        s->mapper_ref           = av_buffer_ref(ctx->d3d11vk->mapper_ref);
        if (s->mapper_ref)
            err = init_derived(ref);
    }
    if (err >= 0)
        FFSWAP(AVBufferRef *, *variant, ref);
    av_buffer_unref(&ref);
    return err;
}

int ff_d3d11vk_context_for(AVBufferRef **ref, AVBufferRef *vulkan_frames, const D3D11VkFrame *frame)
{
    FFD3D11VkFrames *s = frames_of(vulkan_frames)->d3d11vk;
    int i = 0, err = 0;

    if (describes(vulkan_frames, frame))
        return av_buffer_replace(ref, vulkan_frames);

    ff_mutex_lock(&s->mapper->lock);
    while (i < FF_D3D11VK_MAX_VARIANTS && !(s->variants[i] && describes(s->variants[i], frame)))
        i++;
    if (i == FF_D3D11VK_MAX_VARIANTS) {
        i   = (int)(s->nb_variants++ % FF_D3D11VK_MAX_VARIANTS);
        err = make_variant(&s->variants[i], frames_of(vulkan_frames), frame);
    }
    if (err >= 0)
        err = av_buffer_replace(ref, s->variants[i]);
    ff_mutex_unlock(&s->mapper->lock);
    return err;
}

AVBufferRef *avpriv_d3d11vk_source(const AVBufferRef *vulkan_frames)
{
    return frames_of(vulkan_frames)->d3d11vk ? frames_of(vulkan_frames)->source_frames : NULL;
}

int av_d3d11vk_get_stats(const AVBufferRef *frames, D3D11VkStats *stats)
{
    const FFD3D11VkFrames *s = frames ? frames_of(frames)->d3d11vk : NULL;

    if (!s)
        return AVERROR(EINVAL);
    d3d11vk_bridge_stats(s->mapper->bridge, stats);
    return 0;
}

int av_d3d11vk_status(const AVBufferRef *frames)
{
    FFHWFramesContext *ctx = frames ? frames_of(frames) : NULL;
    VkDevice device        = ctx ? ctx->vulkan_writer : NULL;

    if (ctx && ctx->p.format == AV_PIX_FMT_VULKAN)
        device = ((const AVVulkanDeviceContext *)ctx->p.device_ctx->hwctx)->act_dev;
    return ctx && !device ? 0 : ff_d3d11vk_error(ctx, d3d11vk_status(device));
}
