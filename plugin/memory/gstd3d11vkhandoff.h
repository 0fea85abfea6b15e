/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* An element that takes a frame's hand-off into its own submission offers that in the allocation
 * query. Its producer may then leave frames unacquired, but only those that nobody else can see. */

#pragma once

#include "base/gstd3d11vk.h"

/* For propose_allocation: announces the frame meta, and makes the offer for that sink pad. */
void gst_d3d11vk_hand_off_offer (GstPad *sink, GstQuery *query);
/* Notes on a source pad the offer in an answered query. FALSE if there is none. */
gboolean gst_d3d11vk_hand_off_accept (GstPad *src, GstQuery *query);

/* Whether a buffer that is pushed now would reach the pad of that offer unseen. */
gboolean gst_d3d11vk_hand_off_is_private (GstPad *src);

/* Vouches for the element between these pads: it shows buffers to nobody, and has one probe on @src
 * that acquires those for which the rest of the way is not private. */
void gst_d3d11vk_hand_off_vouch (GstPad *sink, GstPad *src);
