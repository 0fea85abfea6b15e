/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstd3d11vkformat.h"
#include "gstd3d11vkpools.h"

/* A pool is given flags, so a small texture finds out which ones the driver takes. */
static gboolean
probe_flags (
    GstD3D11Device *device, DXGI_FORMAT format, UINT bind_flags, D3D11_TEXTURE2D_DESC *desc)
{
  ID3D11Texture2D *texture;

  *desc = (D3D11_TEXTURE2D_DESC) {
    .Width = 64,
    .Height = 64,
    .MipLevels = 1,
    .ArraySize = 1,
    .Format = format,
    .SampleDesc = { .Count = 1 },
    .BindFlags = bind_flags,
  };
  if (FAILED (d3d11vk_create_texture (
          gst_d3d11_device_get_device_handle (device), desc, NULL, D3D11VK_SHARE_AUTO, &texture)))
    return FALSE;
  ID3D11Texture2D_GetDesc (texture, desc);
  ID3D11Texture2D_Release (texture);
  return TRUE;
}

GstBufferPool *
gst_d3d11vk_texture_pool_new (GstD3D11Device *device, GstCaps *caps, guint *size)
{
  GstD3D11AllocationParams *params;
  const D3D11VkFormat *format;
  D3D11_TEXTURE2D_DESC desc;
  GstStructure *config;
  GstBufferPool *pool;
  GstVideoInfo info;

  if (!gst_video_info_from_caps (&info, caps) || !(format = gst_d3d11vk_format (&info)) ||
      !(probe_flags (device, format->dxgi, D3D11_BIND_RENDER_TARGET, &desc) ||
          probe_flags (device, format->dxgi, 0, &desc)))
    return NULL;
  params = gst_d3d11_allocation_params_new (
      device, &info, GST_D3D11_ALLOCATION_FLAG_DEFAULT, desc.BindFlags, desc.MiscFlags);
  if (!params)
    return NULL;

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
