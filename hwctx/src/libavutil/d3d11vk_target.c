/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The textures that Vulkan writes.
 *
 * Vulkan waits for all that D3D11 was given before an import. A pool hands out the texture that
 * came back last, so each frame would wait for the encoder to finish the one before. A texture is
 * therefore imported as soon as it is back, and written two frames later.
 */

#include <string.h>

#include "d3d11vk_frames.h"
#include "hwcontext_internal.h"

int ff_d3d11vk_release_target(FFD3D11VkMapper *s, FFD3D11VkTarget *target)
{
    D3D11VkResult result = d3d11vk_release(s->bridge, &target->frame, NULL);

    av_frame_free(&target->texture);
    return ff_d3d11vk_error(s->d3d11_device->data, result);
}

static int add_target(FFD3D11VkMapper *s, AVHWFramesContext *pool)
{
    FFD3D11VkTarget *target    = &s->targets[s->nb_targets];
    D3D11VkImportParams params = s->params;
    int err;

    target->texture = av_frame_alloc();
    if (!target->texture)
        return AVERROR(ENOMEM);
    if ((err = ffhwframesctx(pool)->hw_type->frames_get_buffer(pool, target->texture)) >= 0) {
        params.texture = (ID3D11Texture2D *)target->texture->data[0];
        params.slice   = (uint32_t)(uintptr_t)target->texture->data[1];
        params.crop    = ff_d3d11vk_picture(target->texture, 0);
        err            = ff_d3d11vk_error(pool, d3d11vk_import(s->bridge, &params, &target->frame));
    }
    if (err < 0)
        av_frame_free(&target->texture);
    s->nb_targets += err >= 0;
    return err;
}

/* Routes that copy have turns of their own, and a pool that the caller made has none to spare. */
static int wants_more(const FFD3D11VkMapper *s, AVHWFramesContext *pool)
{
    const D3D11VkPlan *plan = &s->targets[0].frame.plan;

    return !s->nb_targets || (s->nb_targets < FF_D3D11VK_TARGETS && !plan->copies &&
                              plan->sync == D3D11VK_SYNC_FENCE && !pool->initial_pool_size &&
                              pool->pool == ffhwframesctx(pool)->pool_internal);
}

int ff_d3d11vk_take_target(FFD3D11VkMapper *s, AVHWFramesContext *pool, FFD3D11VkTarget *target)
{
    D3D11VkResult result = D3D11VK_OK;
    int err;

    while (wants_more(s, pool)) {
        if ((err = add_target(s, pool)) < 0)
            return err;
    }
    if (!s->stays_unacquired) {
        result = d3d11vk_acquire(s->bridge, &s->targets[0].frame);
        if (result == D3D11VK_OK && s->nb_targets > 1)
            result = d3d11vk_acquire_later(s->bridge, &s->targets[1].frame);
    }
    if (result != D3D11VK_OK)
        return ff_d3d11vk_error(pool, result);
    *target = s->targets[0];
    memmove(s->targets, s->targets + 1, --s->nb_targets * sizeof(*target));
    return 0;
}
