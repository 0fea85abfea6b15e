/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "base/gstd3d11vk.h"

/* The navigation event for a window's message, or NULL. It is for the window's own thread. Places
 * are in the client area, and keys and buttons have X11's names and numbers, as players expect. */
GstEvent *gst_d3d11vk_input_event (HWND window, UINT message, WPARAM wparam, LPARAM lparam);
