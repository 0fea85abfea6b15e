/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

// D3D11VA decoding for the Vulkan renderer, by way of d3d11vk.

#include <d3d11vk/placebo.h>
#include <libavutil/frame.h>
#include <libplacebo/renderer.h>

#include "video/fmt-conversion.h"
#include "video/out/gpu/hwdec.h"
#include "video/out/placebo/ra_pl.h"
#include "video/out/vulkan/context.h"

// Surfaces that the GPU may go on reading after they are unmapped. Without
// them, the decoder would have to wait for each frame's rendering.
#define SPARE_FRAMES 2

struct priv_owner {
    struct mp_hwdec_ctx hwctx;
    struct mp_log *log;
    D3D11VkPlacebo *helper;
};

struct priv {
    struct pl_frame frame;
    struct ra_tex tex[D3D11VK_MAX_PLANES];
    // If `frame` is a copy, it is kept for redraws, and this is what it shows.
    // The reference keeps the decoder from giving the slice another picture.
    struct mp_image *copied;
};

static const int subfmts[] = {IMGFMT_NV12, IMGFMT_P010, 0};

static bool check_format(struct mp_log *log, int imgfmt)
{
    for (int n = 0; subfmts[n]; n++) {
        if (subfmts[n] == imgfmt)
            return true;
    }
    mp_warn(log, "Surface format %s is not supported.\n", mp_imgfmt_to_name(imgfmt));
    return false;
}

static void log_message(void *log, D3D11VkLogLevel level, const char *message)
{
    static const int levels[] = {
        [D3D11VK_LOG_ERROR] = MSGL_ERR,   [D3D11VK_LOG_WARNING] = MSGL_WARN,
        [D3D11VK_LOG_INFO] = MSGL_INFO,   [D3D11VK_LOG_DEBUG] = MSGL_DEBUG,
        [D3D11VK_LOG_TRACE] = MSGL_TRACE,
    };
    mp_msg(log, levels[level], "%s\n", message);
}

static int prepare_frames(struct mp_hwdec_ctx *hwctx, AVBufferRef *frames, int w, int h)
{
    struct priv_owner *o = (struct priv_owner *)hwctx;
    AVHWFramesContext *fctx = (void *)frames->data;

    if (!check_format(o->log, pixfmt2imgfmt(fctx->sw_format)) ||
        d3d11vk_av_share_frames(frames) < 0)
        return -1;
    return d3d11vk_pl_prepare(o->helper, frames, w, h);
}

static int init(struct ra_hwdec *hw)
{
    struct priv_owner *o = hw->priv;
    struct mpvk_ctx *vk = ra_vk_ctx_get(hw->ra_ctx);
    if (!vk)
        return -1;

    D3D11VkPlaceboParams params = {
        .vulkan = vk->vulkan,
        .instance = vk->vkinst,
        .spare_frames = SPARE_FRAMES,
        .log = log_message,
        .log_opaque = hw->log,
        .flags = mp_msg_test(hw->log, MSGL_TRACE) ? D3D11VK_BRIDGE_TRACE : 0,
    };
    if (d3d11vk_pl_create(&params, &o->helper) < 0) {
        MP_MSG(hw, hw->probing ? MSGL_V : MSGL_ERR,
               "Failed to create a D3D11 device on the renderer's adapter.\n");
        return -1;
    }

    o->log = hw->log;
    o->hwctx = (struct mp_hwdec_ctx){
        .driver_name = hw->driver->name,
        .av_device_ref = d3d11vk_pl_device(o->helper),
        .supported_formats = subfmts,
        .hw_imgfmt = IMGFMT_D3D11,
        .extra_frames = SPARE_FRAMES,
        .prepare_frames = prepare_frames,
    };
    hwdec_devices_add(hw->devs, &o->hwctx);
    return 0;
}

static void uninit(struct ra_hwdec *hw)
{
    struct priv_owner *o = hw->priv;

    hwdec_devices_remove(hw->devs, &o->hwctx);
    d3d11vk_pl_destroy(o->helper);
}

static int mapper_init(struct ra_hwdec_mapper *mapper)
{
    mapper->dst_params = mapper->src_params;
    mapper->dst_params.imgfmt = mapper->src_params.hw_subfmt;
    mapper->dst_params.hw_subfmt = 0;

    return check_format(mapper->log, mapper->dst_params.imgfmt) ? 0 : -1;
}

static void drop_frame(struct ra_hwdec_mapper *mapper)
{
    struct priv_owner *o = mapper->owner->priv;
    struct priv *p = mapper->priv;

    d3d11vk_pl_unmap(o->helper, &p->frame);
    mp_image_unrefp(&p->copied);
}

static void mapper_uninit(struct ra_hwdec_mapper *mapper)
{
    struct priv_owner *o = mapper->owner->priv;

    drop_frame(mapper);
    // Let go of the pools of decoders that are gone.
    d3d11vk_bridge_trim(d3d11vk_pl_bridge(o->helper));
}

static bool map_frame(struct ra_hwdec_mapper *mapper)
{
    struct priv_owner *o = mapper->owner->priv;
    struct priv *p = mapper->priv;

    if (p->copied && p->copied->planes[0] == mapper->src->planes[0] &&
        p->copied->planes[1] == mapper->src->planes[1])
        return true;
    drop_frame(mapper);

    AVFrame *src = mp_image_to_av_frame(mapper->src);
    bool ok = src && d3d11vk_pl_map(o->helper, &p->frame, src) >= 0;
    av_frame_free(&src);

    D3D11VkStats stats;
    d3d11vk_bridge_stats(d3d11vk_pl_bridge(o->helper), &stats);
    if (ok && stats.route != D3D11VK_ROUTE_DIRECT)
        p->copied = mp_image_new_ref(mapper->src);
    return ok;
}

static int mapper_map(struct ra_hwdec_mapper *mapper)
{
    struct priv_owner *o = mapper->owner->priv;
    struct priv *p = mapper->priv;

    bool ok = map_frame(mapper);
    for (int n = 0; ok && n < p->frame.num_planes; n++) {
        ok = mppl_wrap_tex(mapper->ra, p->frame.planes[n].texture, &p->tex[n]);
        mapper->tex[n] = &p->tex[n];
    }
    if (!ok)
        atomic_store(&o->hwctx.failed, true);
    return ok ? 0 : -1;
}

static void mapper_unmap(struct ra_hwdec_mapper *mapper)
{
    struct priv *p = mapper->priv;

    for (int n = 0; n < p->frame.num_planes; n++)
        mapper->tex[n] = NULL;
    if (!p->copied)
        drop_frame(mapper);
}

const struct ra_hwdec_driver ra_hwdec_d3d11vk = {
    .name = "d3d11vk",
    .priv_size = sizeof(struct priv_owner),
    .imgfmts = {IMGFMT_D3D11, 0},
    .device_type = AV_HWDEVICE_TYPE_D3D11VA,
    .init = init,
    .uninit = uninit,
    .mapper =
        &(const struct ra_hwdec_mapper_driver){
            .priv_size = sizeof(struct priv),
            .init = mapper_init,
            .uninit = mapper_uninit,
            .map = mapper_map,
            .unmap = mapper_unmap,
        },
};
