/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* playbin3 opens its decoder before its video sink is in the pipeline, so no context query or
 * message can pass between them, and the decoder would make a device whose textures cannot be
 * shared. What a sink can see of that moment is the signal that the decoder has been added. */

#include "gstd3d11vkplaybin.h"

#include "gstd3d11vkelement.h"

#define IMPORT_KEY "d3d11vk-import"

static gpointer
ref_element (gpointer element, gpointer unused)
{
  return element ? gst_object_ref (element) : NULL;
}

static gboolean
has_property (gpointer object, const gchar *name, GType type)
{
  const GParamSpec *property = g_object_class_find_property (G_OBJECT_GET_CLASS (object), name);

  return property && property->value_type == type && (property->flags & G_PARAM_READABLE);
}

static gint
compare_type (gconstpointer item, gconstpointer type)
{
  return !G_TYPE_CHECK_INSTANCE_TYPE (g_value_get_object (item), *(const GType *) type);
}

static GstElement *
find_import (GstBin *playbin, GType type)
{
  GstElement *sink = NULL, *import = NULL;
  GValue item = G_VALUE_INIT;
  GstIterator *children;

  g_object_get (playbin, "video-sink", &sink, NULL);
  if (sink && GST_IS_BIN (sink)) {
    children = gst_bin_iterate_recurse (GST_BIN (sink));
    if (gst_iterator_find_custom (children, compare_type, &item, &type)) {
      import = g_value_dup_object (&item);
      g_value_unset (&item);
    }
    gst_iterator_free (children);
  }
  gst_clear_object (&sink);
  return import;
}

/* The sink is looked up when the source is added. Asking for it takes playbin's lock, and a decoder
 * is added under one that playbin takes after its own. */
static gboolean
element_added (GSignalInvocationHint *hint, guint n_values, const GValue *values, gpointer type)
{
  GstBin *bin = g_value_get_object (&values[0]);
  GstElement *element = g_value_get_object (&values[2]), *import;

  if (!GST_IS_PIPELINE (bin) || !has_property (bin, "video-sink", GST_TYPE_ELEMENT))
    return TRUE;
  if (GST_IS_URI_HANDLER (element) && GST_OBJECT_FLAG_IS_SET (element, GST_ELEMENT_FLAG_SOURCE)) {
    import = find_import (bin, *(const GType *) type);
    g_object_set_data_full (G_OBJECT (bin), IMPORT_KEY, import, import ? gst_object_unref : NULL);
  } else if (GST_IS_VIDEO_DECODER (element) &&
      has_property (element, "adapter-luid", G_TYPE_INT64) &&
      (import = g_object_dup_data (G_OBJECT (bin), IMPORT_KEY, ref_element, NULL))) {
    gst_d3d11vk_devices_offer (&GST_D3D11VK_ELEMENT (import)->devices, import, element);
    gst_object_unref (import);
  }
  return TRUE;
}

void
gst_d3d11vk_serve_playbins (GType import_type)
{
  static GType type;

  type = import_type;
  /* The class makes the signal, and is never released. */
  g_type_class_ref (GST_TYPE_BIN);
  g_signal_add_emission_hook (
      g_signal_lookup ("deep-element-added", GST_TYPE_BIN), 0, element_added, &type, NULL);
}
