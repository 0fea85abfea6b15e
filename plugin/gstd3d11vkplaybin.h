/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "gstd3d11vk.h"

/* From now on, a playbin whose video sink holds an element of @import_type gives that element's
 * D3D11 device to its decoders. */
void gst_d3d11vk_serve_playbins (GType import_type);
