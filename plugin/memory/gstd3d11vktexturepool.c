/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "memory/gstd3d11vktexturepool.h"

#include "base/gstd3d11vkformat.h"

/* A pool is given flags, so a small texture finds out which ones the driver takes. */
static gboolean
probe_flags (ID3D11Device *device, D3D11VkShare share, D3D11_TEXTURE2D_DESC *desc)
{
  D3D11_TEXTURE2D_DESC small = *desc;
  ID3D11Texture2D *texture;

  small.Width = small.Height = 64;
  if (FAILED (d3d11vk_create_texture (device, &small, NULL, share, &texture)))
    return FALSE;
  ID3D11Texture2D_GetDesc (texture, &small);
  ID3D11Texture2D_Release (texture);
  desc->BindFlags = small.BindFlags;
  desc->MiscFlags = small.MiscFlags;
  return TRUE;
}

void
gst_d3d11vk_pad_textures (
    GstD3D11AllocationParams *params, const GstVideoInfo *info, const D3D11_TEXTURE2D_DESC *desc)
{
  const GstVideoAlignment padding = { .padding_right = desc->Width - info->width,
    .padding_bottom = desc->Height - info->height };

  gst_d3d11_allocation_params_alignment (params, &padding);
}

GstBufferPool *
gst_d3d11vk_texture_pool_new (
    GstD3D11Device *device, D3D11VkRoute route, gboolean needs_handles, GstCaps *caps, guint *size)
{
  ID3D11Device *handle = gst_d3d11_device_get_device_handle (device);
  GstD3D11AllocationParams *params;
  const D3D11VkFormat *format;
  D3D11_TEXTURE2D_DESC desc;
  GstStructure *config;
  GstBufferPool *pool;
  D3D11VkShare share;
  GstVideoInfo info;

  if (!gst_video_info_from_caps (&info, caps) || !(format = gst_d3d11vk_format (&info)))
    return NULL;
  desc = (D3D11_TEXTURE2D_DESC) { info.width, info.height, 1, 1, format->dxgi, { 1 },
    .BindFlags = D3D11_BIND_RENDER_TARGET };
  share = d3d11vk_fit_texture (handle, route, &desc);
  if (needs_handles && share == D3D11VK_SHARE_NONE)
    share = D3D11VK_SHARE_AUTO;
  if (!probe_flags (handle, share, &desc)) {
    desc.BindFlags = 0;
    if (!probe_flags (handle, share, &desc))
      return NULL;
  }
  params = gst_d3d11_allocation_params_new (
      device, &info, GST_D3D11_ALLOCATION_FLAG_DEFAULT, desc.BindFlags, desc.MiscFlags);
  if (!params)
    return NULL;
  gst_d3d11vk_pad_textures (params, &info, &desc);

  pool = gst_d3d11_buffer_pool_new (device);
  config = gst_buffer_pool_get_config (pool);
  gst_buffer_pool_config_set_params (config, caps, info.size, 0, 0);
  gst_buffer_pool_config_add_option (config, GST_BUFFER_POOL_OPTION_VIDEO_META);
  gst_buffer_pool_config_set_d3d11_allocation_params (config, params);
  gst_d3d11_allocation_params_free (params);
  if (!gst_buffer_pool_set_config (pool, config)) {
    gst_object_unref (pool);
    return NULL;
  }

  /* The pool has worked the size out from the texture's pitch. */
  config = gst_buffer_pool_get_config (pool);
  gst_buffer_pool_config_get_params (config, NULL, size, NULL, NULL);
  gst_structure_free (config);
  return pool;
}
