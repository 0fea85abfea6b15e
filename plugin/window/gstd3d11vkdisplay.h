/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Which display a window is on, and whether that is in HDR mode. */

#pragma once

#include "base/gstd3d11vk.h"

typedef struct
{
  RECT area;
  guint peak; /* in cd/m², or 0 unless it is in HDR mode */
} GstD3D11VkDisplay;

/* Begins as zeros. It is for one thread at a time. */
typedef struct
{
  IDXGIFactory1 *factory;
  GArray *list;
} GstD3D11VkDisplays;

/* The display that has most of the window, or zeros. It is cheap enough for each frame. */
GstD3D11VkDisplay gst_d3d11vk_displays_find (GstD3D11VkDisplays *displays, HWND window);
void gst_d3d11vk_displays_clear (GstD3D11VkDisplays *displays);
