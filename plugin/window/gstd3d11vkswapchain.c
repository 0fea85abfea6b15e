/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "window/gstd3d11vkswapchain.h"

#include "base/gstd3d11vkformat.h"

enum
{
  /* One on the display, one that waits for it, and one to write. */
  BUFFER_COUNT = 3,
  /* How many times larger than both the picture and the window a buffer may be. */
  MAX_WASTE = 4,
};

static HRESULT
create (GstD3D11VkSwapchain *self, HWND window, SIZE size, DXGI_FORMAT format)
{
  const DXGI_SWAP_CHAIN_DESC1 desc = { size.cx, size.cy, format, .SampleDesc = { 1 },
    .BufferUsage = DXGI_USAGE_RENDER_TARGET_OUTPUT, .BufferCount = BUFFER_COUNT,
    .Scaling = DXGI_SCALING_STRETCH, .SwapEffect = DXGI_SWAP_EFFECT_FLIP_DISCARD,
    .AlphaMode = DXGI_ALPHA_MODE_IGNORE };
  ID3D11Device *device = gst_d3d11_device_get_device_handle (self->device);
  IDXGIFactory2 *factory;
  HRESULT result =
      IDXGIFactory1_QueryInterface (gst_d3d11_device_get_dxgi_factory_handle (self->device),
          &IID_IDXGIFactory2, (void **) &factory);

  if (FAILED (result))
    return result;
  result = IDXGIFactory2_CreateSwapChainForHwnd (
      factory, (IUnknown *) device, window, &desc, NULL, NULL, &self->dxgi);
  /* DXGI would otherwise answer Alt+Enter itself, on the window's thread. */
  if (SUCCEEDED (result))
    IDXGIFactory2_MakeWindowAssociation (
        factory, window, DXGI_MWA_NO_WINDOW_CHANGES | DXGI_MWA_NO_ALT_ENTER);
  IDXGIFactory2_Release (factory);
  return result;
}

static HRESULT
ensure_buffers (GstD3D11VkSwapchain *self, HWND window, SIZE size, DXGI_FORMAT format)
{
  DXGI_SWAP_CHAIN_DESC1 desc = { 0 };

  if (!self->dxgi)
    return create (self, window, size, format);
  IDXGISwapChain1_GetDesc1 (self->dxgi, &desc);
  if (desc.Width == (UINT) size.cx && desc.Height == (UINT) size.cy && desc.Format == format)
    return S_OK;
  return IDXGISwapChain1_ResizeBuffers (self->dxgi, 0, size.cx, size.cy, format, 0);
}

static DXGI_HDR_METADATA_HDR10
metadata_of (const GstCaps *caps)
{
  DXGI_HDR_METADATA_HDR10 metadata = { 0 };
  GstVideoMasteringDisplayInfo display;
  GstVideoContentLightLevel content;

  if (gst_video_mastering_display_info_from_caps (&display, caps)) {
    const GstVideoMasteringDisplayInfoCoordinates *rgb = display.display_primaries;

    /* DXGI has the peak in whole cd/m², and all else in GStreamer's units. */
    metadata = (DXGI_HDR_METADATA_HDR10) { { rgb[0].x, rgb[0].y }, { rgb[1].x, rgb[1].y },
      { rgb[2].x, rgb[2].y }, { display.white_point.x, display.white_point.y },
      display.max_display_mastering_luminance / 10000, display.min_display_mastering_luminance };
  }
  if (gst_video_content_light_level_from_caps (&content, caps)) {
    metadata.MaxContentLightLevel = content.max_content_light_level;
    metadata.MaxFrameAverageLightLevel = content.max_frame_average_light_level;
  }
  return metadata;
}

/* @hdr_caps are NULL for sRGB. */
static HRESULT
set_colours (GstD3D11VkSwapchain *self, const GstCaps *hdr_caps)
{
  static const DXGI_HDR_METADATA_HDR10 none;
  DXGI_HDR_METADATA_HDR10 metadata = hdr_caps ? metadata_of (hdr_caps) : none;
  DXGI_COLOR_SPACE_TYPE space = hdr_caps ? DXGI_COLOR_SPACE_RGB_FULL_G2084_NONE_P2020
                                         : DXGI_COLOR_SPACE_RGB_FULL_G22_NONE_P709;
  gboolean is_hdr = hdr_caps != NULL;
  IDXGISwapChain4 *dxgi;
  HRESULT result = S_OK;
  UINT support = 0;

  if (is_hdr == self->is_hdr && !memcmp (&metadata, &self->metadata, sizeof (metadata)))
    return S_OK;
  if (FAILED (IDXGISwapChain1_QueryInterface (self->dxgi, &IID_IDXGISwapChain4, (void **) &dxgi)))
    return GST_D3D11VK_HDR_REFUSED;
  if (is_hdr && !self->is_hdr) {
    IDXGISwapChain4_CheckColorSpaceSupport (dxgi, space, &support);
    if (!(support & DXGI_SWAP_CHAIN_COLOR_SPACE_SUPPORT_FLAG_PRESENT) ||
        FAILED (IDXGISwapChain4_SetColorSpace1 (dxgi, space)))
      result = GST_D3D11VK_HDR_REFUSED;
  } else if (!is_hdr) {
    result = IDXGISwapChain4_SetColorSpace1 (dxgi, space);
  }
  if (SUCCEEDED (result)) {
    /* It is a hint, which Windows is free to ignore. */
    if (memcmp (&metadata, &none, sizeof (none)) != 0)
      IDXGISwapChain4_SetHDRMetaData (
          dxgi, DXGI_HDR_METADATA_TYPE_HDR10, sizeof (metadata), &metadata);
    else
      IDXGISwapChain4_SetHDRMetaData (dxgi, DXGI_HDR_METADATA_TYPE_NONE, 0, NULL);
    self->is_hdr = is_hdr;
    self->metadata = metadata;
  }
  IDXGISwapChain4_Release (dxgi);
  return result;
}

static HRESULT
paint_black (GstD3D11VkSwapchain *self, ID3D11Resource *buffer)
{
  static const FLOAT black[4] = { 0, 0, 0, 1 };
  ID3D11RenderTargetView *view;
  HRESULT result = ID3D11Device_CreateRenderTargetView (
      gst_d3d11_device_get_device_handle (self->device), buffer, NULL, &view);

  if (FAILED (result))
    return result;
  ID3D11DeviceContext_ClearRenderTargetView (
      gst_d3d11_device_get_device_context_handle (self->device), view, black);
  ID3D11RenderTargetView_Release (view);
  return S_OK;
}

/* Puts what fits of @memory, which may be NULL, at @area of a buffer of @size. */
static HRESULT
present (GstD3D11VkSwapchain *self, GstMemory *memory, SIZE size, RECT area)
{
  const RECT whole = { 0, 0, size.cx, size.cy };
  ID3D11Resource *buffer;
  GstMapInfo map;
  RECT seen;
  HRESULT result =
      IDXGISwapChain1_GetBuffer (self->dxgi, 0, &IID_ID3D11Resource, (void **) &buffer);

  if (FAILED (result))
    return result;
  if (!IntersectRect (&seen, &area, &whole) || !EqualRect (&seen, &whole))
    result = paint_black (self, buffer);
  if (SUCCEEDED (result) && !IsRectEmpty (&seen)) {
    const D3D11_BOX box = { seen.left - area.left, seen.top - area.top, 0, seen.right - area.left,
      seen.bottom - area.top, 1 };

    if (gst_memory_map (memory, &map, GST_MAP_READ | GST_MAP_D3D11)) {
      ID3D11DeviceContext_CopySubresourceRegion (
          gst_d3d11_device_get_device_context_handle (self->device), buffer, 0, seen.left, seen.top,
          0, (ID3D11Resource *) map.data, 0, &box);
      gst_memory_unmap (memory, &map);
    } else {
      result = E_FAIL;
    }
  }
  ID3D11Resource_Release (buffer);
  /* The pipeline's clock sets the pace. This does not tear, and does not keep the device from the
   * decoder until the display's next refresh. */
  return FAILED (result) ? result : IDXGISwapChain1_Present (self->dxgi, 0, 0);
}

HRESULT
gst_d3d11vk_swapchain_show (
    GstD3D11VkSwapchain *self, HWND window, SIZE size, GstVideoRectangle area, GstSample *picture)
{
  GstMemory *memory = gst_buffer_peek_memory (gst_sample_get_buffer (picture), 0);
  const GstCaps *caps = gst_sample_get_caps (picture);
  DXGI_FORMAT format;
  GstVideoInfo info;
  HRESULT result;
  SIZE buffer;
  POINT at;

  gst_video_info_from_caps (&info, caps);
  format = gst_d3d11vk_format (&info)->dxgi;
  /* The buffer is the window at the picture's scale, which is 1 unless the window has just changed.
   * A picture that suits it too badly is not worth the memory: its successor is on the way. */
  buffer = (SIZE) { MulDiv (size.cx, info.width, area.w), MulDiv (size.cy, info.height, area.h) };
  at = (POINT) { MulDiv (area.x, info.width, area.w), MulDiv (area.y, info.height, area.h) };
  if (MIN (buffer.cx, buffer.cy) < 1 ||
      MAX (buffer.cx, buffer.cy) > D3D11_REQ_TEXTURE2D_U_OR_V_DIMENSION ||
      buffer.cx * buffer.cy / MAX_WASTE >
          MAX ((gint64) size.cx * size.cy, (gint64) info.width * info.height))
    return S_FALSE;

  if (self->device != GST_D3D11_MEMORY_CAST (memory)->device) {
    gst_d3d11vk_swapchain_clear (self);
    self->device = gst_object_ref (GST_D3D11_MEMORY_CAST (memory)->device);
  }
  gst_d3d11_device_lock (self->device);
  result = ensure_buffers (self, window, buffer, format);
  if (SUCCEEDED (result))
    result = set_colours (self, format == DXGI_FORMAT_R10G10B10A2_UNORM ? caps : NULL);
  if (SUCCEEDED (result))
    result = present (
        self, memory, buffer, (RECT) { at.x, at.y, at.x + info.width, at.y + info.height });
  gst_d3d11_device_unlock (self->device);
  return result;
}

void
gst_d3d11vk_swapchain_blank (GstD3D11VkSwapchain *self)
{
  if (!self->dxgi)
    return;
  gst_d3d11_device_lock (self->device);
  present (self, NULL, (SIZE) { 0 }, (RECT) { 0 });
  gst_d3d11_device_unlock (self->device);
}

void
gst_d3d11vk_swapchain_clear (GstD3D11VkSwapchain *self)
{
  if (self->dxgi) {
    gst_d3d11_device_lock (self->device);
    IDXGISwapChain1_Release (self->dxgi);
    /* It lives on until then, and its window can have no other. */
    ID3D11DeviceContext_Flush (gst_d3d11_device_get_device_context_handle (self->device));
    gst_d3d11_device_unlock (self->device);
  }
  gst_clear_object (&self->device);
  *self = (GstD3D11VkSwapchain) { 0 };
}
