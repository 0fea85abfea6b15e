/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "gstd3d11vk.h"

/* A new device on the adapter whose decoder textures are shareable, or NULL. */
GstD3D11Device *gst_d3d11vk_forwarding_device_new (gint64 adapter_luid);
