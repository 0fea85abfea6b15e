/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Probes on the stock elements around ours. Each says what would retire it. */

#pragma once

#include "base/gstd3d11vk.h"

/* Once for each element in a pipeline that has one of ours. */
void gst_d3d11vk_neighbour_watch (GstElement *element);

/* Whether only our elements look at the pixels that leave a source pad. Upstream would retire this
 * by passing allocation metas through videocrop and a selector's inactive pad. */
gboolean gst_d3d11vk_neighbours_are_ours (GstPad *src);
