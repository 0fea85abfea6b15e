/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "memory/gstd3d11vkhandoff.h"

#include "base/gstd3d11vkmetas.h"

#define TAKER "d3d11vk-hand-off-taker"
#define WAY_OUT "d3d11vk-hand-off-way-out"

void
gst_d3d11vk_hand_off_offer (GstPad *sink, GstQuery *query)
{
  gst_d3d11vk_query_add_meta (query, GST_D3D11VK_FRAME_META_API_TYPE, sink);
}

gboolean
gst_d3d11vk_hand_off_accept (GstPad *src, GstQuery *query)
{
  GstPad *taker = gst_d3d11vk_query_meta_object (query, GST_D3D11VK_FRAME_META_API_TYPE);

  g_object_set_data_full (G_OBJECT (src), TAKER, taker, taker ? gst_object_unref : NULL);
  return taker != NULL;
}

void
gst_d3d11vk_hand_off_vouch (GstPad *sink, GstPad *src)
{
  g_object_set_data (G_OBJECT (src), WAY_OUT, src);
  g_object_set_data_full (G_OBJECT (sink), WAY_OUT, gst_object_ref (src), gst_object_unref);
}

/* Any element passes an offer on, so the offer does not say who else is on the way. */
gboolean
gst_d3d11vk_hand_off_is_private (GstPad *src)
{
  const GstPad *taker = g_object_get_data (G_OBJECT (src), TAKER);
  GstPad *pad = taker ? gst_object_ref (src) : NULL;
  gboolean arrived = FALSE;

  while (pad) {
    GstPad *way_out = g_object_get_data (G_OBJECT (pad), WAY_OUT), *next = NULL;

    if (g_atomic_int_get (&pad->num_probes) > (way_out == pad))
      arrived = FALSE;
    else if (pad == taker)
      arrived = TRUE;
    else if (GST_PAD_IS_SRC (pad))
      next = gst_pad_get_peer (pad);
    else if (GST_IS_PROXY_PAD (pad))
      next = (GstPad *) gst_proxy_pad_get_internal (GST_PROXY_PAD (pad));
    else if (way_out)
      next = gst_object_ref (way_out);
    gst_object_unref (pad);
    pad = next;
  }
  return arrived;
}
