/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The way into this folder, which has all that reaches into other people's elements. Stock elements
 * are noticed as they come to be in one bin with one of ours; other pipelines are left alone. */

#pragma once

#include "base/gstd3d11vk.h"

/* The environment variable that switches this folder off, if it is 0. */
#define GST_D3D11VK_STOCK_VARIABLE "D3D11VK_GST_STOCK"

/* For each of our elements, when it is made. The first call reads the variable and sets the hooks.
 * FALSE if the folder is off. */
gboolean gst_d3d11vk_stock_start (void);
