/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "stock/gstd3d11vkstock.h"

#include "base/gstd3d11vkgraph.h"
#include "device/gstd3d11vkelement.h"
#include "stock/gstd3d11vkdecoder.h"
#include "stock/gstd3d11vkfences.h"
#include "stock/gstd3d11vkneighbours.h"

#define WATCHED_KEY "d3d11vk-watched"
#define HAS_OURS_KEY "d3d11vk-has-ours"

static GOnce started = G_ONCE_INIT;

static GstD3D11VkWalk
watch (GstElement *element, gpointer unused)
{
  if (g_object_replace_data (G_OBJECT (element), WATCHED_KEY, NULL, element, NULL, NULL)) {
    gst_d3d11vk_decoder_watch (element);
    gst_d3d11vk_neighbour_watch (element);
  }
  return GST_D3D11VK_WALK_ON;
}

/* Each bin above the element emits this, with no lock held. */
static gboolean
element_added (GSignalInvocationHint *hint, guint n_values, const GValue *values, gpointer unused)
{
  GstElement *bin = g_value_get_object (&values[0]), *element = g_value_get_object (&values[2]);

  if (GST_OBJECT_PARENT (bin))
    return TRUE;
  if (GST_IS_D3D11VK_ELEMENT (element)) {
    g_object_set_data (G_OBJECT (bin), HAS_OURS_KEY, bin);
    gst_d3d11vk_search (bin, watch, NULL);
  } else if (g_object_get_data (G_OBJECT (bin), HAS_OURS_KEY)) {
    watch (element, NULL);
  }
  return TRUE;
}

static gpointer
start (gpointer unused)
{
  if (!g_strcmp0 (g_getenv (GST_D3D11VK_STOCK_VARIABLE), "0"))
    return NULL;
  gst_d3d11vk_make_fences_thread_safe ();
  gst_d3d11vk_decoder_hook_pools ();
  /* The class makes the signal, and is never released. */
  g_type_class_ref (GST_TYPE_BIN);
  g_signal_add_emission_hook (
      g_signal_lookup ("deep-element-added", GST_TYPE_BIN), 0, element_added, NULL, NULL);
  return &started;
}

gboolean
gst_d3d11vk_stock_start (void)
{
  return g_once (&started, start, NULL) != NULL;
}
