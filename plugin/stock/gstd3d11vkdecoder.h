/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Stock decoders never make shareable textures, and nothing configures that. So while one that may
 * feed an importer sets its pools up, the stock pool pads and shares what it makes.
 *
 * Nor is a decoder that waits for a free slice woken by a change of state, or always by a flush.
 * If an application held every slice, it would wait for ever.
 *
 * Upstream would retire this by taking its pool's flags and padding from the allocation query, and
 * by flushing that pool with its pads. */

#pragma once

#include "base/gstd3d11vk.h"

/* Once, before the rest. */
void gst_d3d11vk_decoder_hook_pools (void);

/* Once for each element beside ours. Does nothing unless it is a stock d3d11 or d3d12 decoder. */
void gst_d3d11vk_decoder_watch (GstElement *element);

/* For an importer's device, which an application may give to a decoder in another pipeline. */
void gst_d3d11vk_decoder_lend_device (GstD3D11Device *device, D3D11VkRoute route);

/* Wakes the decoders upstream of a pad, for good. */
void gst_d3d11vk_decoder_stop_waiting (GstPad *sink);

/* Whether this is a decoder's texture that was made with no thought of an importer. */
gboolean gst_d3d11vk_decoder_was_missed (GstD3D11Memory *memory);
