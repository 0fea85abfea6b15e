/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A flip-model swapchain. Pictures are copied into it as they are, so it needs no shader. */

#pragma once

#include "base/gstd3d11vk.h"

#include <dxgi1_5.h>

/* Begins as zeros. It is for one window, and for one thread at a time. */
typedef struct
{
  GstD3D11Device *device;
  IDXGISwapChain1 *dxgi;
  gboolean is_hdr;
  DXGI_HDR_METADATA_HDR10 metadata;
} GstD3D11VkSwapchain;

/* Windows does not take HDR10 for this window now. */
#define GST_D3D11VK_HDR_REFUSED DXGI_ERROR_UNSUPPORTED

/* Shows @picture in @area of a window whose client area is @size, with black around it. The picture
 * is a texture in RGBA, which is shown as sRGB, or in RGB10A2_LE, which is shown as HDR10. If it
 * has another size than @area, Windows stretches it. */
HRESULT gst_d3d11vk_swapchain_show (GstD3D11VkSwapchain *swapchain, HWND window, SIZE size,
    GstVideoRectangle area, GstSample *picture);
/* Shows black, if anything has been shown. */
void gst_d3d11vk_swapchain_blank (GstD3D11VkSwapchain *swapchain);
void gst_d3d11vk_swapchain_clear (GstD3D11VkSwapchain *swapchain);
