/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* From 1.26 the d3d12 decoders outrank the d3d11 ones, and copy each frame to give it to us.
 * Upstream would retire this by letting them decode into textures that D3D11 can open. */

#pragma once

#include "base/gstd3d11vk.h"

/* Posts a warning, once in the life of @element, if such a decoder feeds its pad @sink. */
void gst_d3d11vk_mention_d3d12 (GstElement *element, GstPad *sink);
