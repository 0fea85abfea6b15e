/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The sink's window: one of its own, or a child that covers the application's.
 *
 * It has a thread that calls nothing of the sink's, and that nobody waits for without a limit.
 * Windows may make that thread wait for the application's, which may be waiting for the sink. */

#pragma once

#include "base/gstd3d11vk.h"

/* The names of the custom events that a window sends, beside those of navigation. */
#define GST_D3D11VK_WINDOW_EXPOSED "exposed"
#define GST_D3D11VK_WINDOW_ALT_ENTER "alt-enter"

typedef struct _GstD3D11VkWindow GstD3D11VkWindow;

typedef struct
{
  SIZE video; /* an own window has this size until the user gives it another */
  gboolean fullscreen;
  GstVideoRectangle rectangle; /* for the picture; the whole window if it is empty */
} GstD3D11VkWishes;

/* Where the user has left an own window. It begins as zeros. */
typedef struct
{
  RECT frame;
  gboolean is_resized;
} GstD3D11VkPlace;

/* @parent may be NULL. The window pushes GstEvents into @events. */
GstD3D11VkWindow *gst_d3d11vk_window_open (
    HWND parent, const GstD3D11VkWishes *wishes, const GstD3D11VkPlace *place, GAsyncQueue *events);
/* An own window writes its @place. */
void gst_d3d11vk_window_close (GstD3D11VkWindow *window, GstD3D11VkPlace *place);

void gst_d3d11vk_window_wish (GstD3D11VkWindow *window, const GstD3D11VkWishes *wishes);

/* Gives the size of the client area, and the part of it that is for the picture. NULL if nothing
 * can be shown now: it is minimised, empty, closed, or still being made. */
HWND gst_d3d11vk_window_measure (GstD3D11VkWindow *window, SIZE *size, GstVideoRectangle *box);

/* Why the window will never show anything again, or NULL. */
const gchar *gst_d3d11vk_window_why_gone (GstD3D11VkWindow *window);
