/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* libplacebo's functions. Its DLL is looked for at run time, so that the plugin's other elements
 * work where it is missing, and so that a patched and a stock one can be exchanged. */

#pragma once

#include "base/gstd3d11vk.h"

#include <libplacebo/options.h>
#include <libplacebo/renderer.h>
#include <libplacebo/shaders/custom.h>
#include <libplacebo/vulkan.h>

/* clang-format off */
#define GST_D3D11VK_PL_FUNCTIONS(F) \
  F (find_named_fmt) F (frame_set_chroma_location) F (gpu_finish) F (log_destroy) \
  F (mpv_user_shader_destroy) F (mpv_user_shader_parse) \
  F (options_alloc) F (options_free) F (options_load) F (options_reset) \
  F (render_image) F (renderer_create) F (renderer_destroy) F (renderer_flush_cache) \
  F (renderer_get_errors) F (tex_blit) F (tex_destroy) F (tex_recreate) F (tex_upload) \
  F (vulkan_destroy) F (vulkan_hold_ex) F (vulkan_import) F (vulkan_release_ex) \
  F (vulkan_sem_create) F (vulkan_sem_destroy) F (vulkan_wrap)
/* clang-format on */

typedef struct
{
#define GST_D3D11VK_PL_MEMBER(name) __typeof__ (pl_##name) *(name);
  GST_D3D11VK_PL_FUNCTIONS (GST_D3D11VK_PL_MEMBER)
  pl_log (*log_create) (int api_version, const struct pl_log_params *params);
  /* NULL in a stock libplacebo. */
  pl_tex (*vulkan_wrap_layer) (
      pl_gpu gpu, const struct pl_vulkan_wrap_params *params, uint32_t layer, bool padded);
} GstD3D11VkPlApi;

extern GstD3D11VkPlApi gst_d3d11vk_pl;

/* FALSE if there is no libplacebo of the version that the plugin was built for. */
gboolean gst_d3d11vk_pl_load (GstPlugin *plugin);
