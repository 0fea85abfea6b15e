/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "base/gstd3d11vk.h"

/* Mends what would crash stock elements on a device that several threads use, as ours are.
 * GStreamer 1.26 has the same mend, and retires this. */
void gst_d3d11vk_make_fences_thread_safe (void);
