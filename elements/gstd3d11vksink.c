/* SPDX-License-Identifier: LGPL-2.1-or-later */

/**
 * SECTION:element-d3d11vksink
 * @title: d3d11vksink
 *
 * Shows any video through Vulkan. It is a bin of d3d11vkimport, d3d11vkconvert and vulkansink,
 * which also takes frames in system memory. HDR and wide gamuts are converted to sRGB, and overlays
 * are blended.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 playbin3 uri=file:///C:/film.mkv video-sink=d3d11vksink
 * ]|
 */

#include "gstd3d11vkupload.h"
#include "memory/gstd3d11vktransfer.h"
#include "render/gstd3d11vkcolour.h"

G_DECLARE_FINAL_TYPE (GstD3D11VkSink, gst_d3d11vk_sink, GST, D3D11VK_SINK, GstBin)

struct _GstD3D11VkSink
{
  GstBin parent;

  /* The bin has the references. The sink is NULL if the Vulkan plugin is missing. */
  GstElement *import, *sink;
};

static void
gst_d3d11vk_sink_set_window_handle (GstVideoOverlay *overlay, guintptr handle)
{
  GstD3D11VkSink *self = GST_D3D11VK_SINK (overlay);

  if (self->sink)
    gst_video_overlay_set_window_handle (GST_VIDEO_OVERLAY (self->sink), handle);
}

static void
gst_d3d11vk_sink_expose (GstVideoOverlay *overlay)
{
  GstD3D11VkSink *self = GST_D3D11VK_SINK (overlay);

  if (self->sink)
    gst_video_overlay_expose (GST_VIDEO_OVERLAY (self->sink));
}

static void
gst_d3d11vk_sink_overlay_init (GstVideoOverlayInterface *iface)
{
  iface->set_window_handle = gst_d3d11vk_sink_set_window_handle;
  iface->expose = gst_d3d11vk_sink_expose;
}

static void
gst_d3d11vk_sink_send_navigation (GstNavigation *navigation, GstEvent *event)
{
  GstD3D11VkSink *self = GST_D3D11VK_SINK (navigation);

  if (self->sink)
    gst_navigation_send_event_simple (GST_NAVIGATION (self->sink), event);
  else
    gst_event_unref (event);
}

static void
gst_d3d11vk_sink_navigation_init (GstNavigationInterface *iface)
{
  iface->send_event_simple = gst_d3d11vk_sink_send_navigation;
}

/* clang-format off */
G_DEFINE_TYPE_WITH_CODE (GstD3D11VkSink, gst_d3d11vk_sink, GST_TYPE_BIN,
    G_IMPLEMENT_INTERFACE (GST_TYPE_VIDEO_OVERLAY, gst_d3d11vk_sink_overlay_init)
    G_IMPLEMENT_INTERFACE (GST_TYPE_NAVIGATION, gst_d3d11vk_sink_navigation_init))
/* clang-format on */
GST_ELEMENT_REGISTER_DEFINE (
    d3d11vksink, "d3d11vksink", GST_RANK_NONE, gst_d3d11vk_sink_get_type ())

static GstStaticPadTemplate sink_template = GST_STATIC_PAD_TEMPLATE (
    "sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS (GST_D3D11VK_UPLOAD_CAPS));

/* Properties up to this one are the importer's, and the others the inner sink's. */
enum
{
  PROP_ROUTE = 1,
  PROP_ADAPTER,
  PROP_LAST_OF_IMPORT = PROP_ADAPTER,
};

static GObject *
owner_of (GObject *object, guint id)
{
  GstD3D11VkSink *self = GST_D3D11VK_SINK (object);

  return (GObject *) (id <= PROP_LAST_OF_IMPORT ? self->import : self->sink);
}

static void
gst_d3d11vk_sink_set_property (GObject *object, guint id, const GValue *value, GParamSpec *spec)
{
  if (owner_of (object, id))
    g_object_set_property (owner_of (object, id), spec->name, value);
}

static void
gst_d3d11vk_sink_get_property (GObject *object, guint id, GValue *value, GParamSpec *spec)
{
  if (owner_of (object, id))
    g_object_get_property (owner_of (object, id), spec->name, value);
  else
    g_param_value_set_default (spec, value);
}

/* The window is sRGB. Usual SDR video is shown as it is, as other sinks show it. */
static GstPadProbeReturn
choose_colours (GstPad *pad, GstPadProbeInfo *info, gpointer filter)
{
  GstEvent *event = GST_PAD_PROBE_INFO_EVENT (info);
  GstCaps *caps, *wanted;
  GstVideoInfo video;

  if (GST_EVENT_TYPE (event) != GST_EVENT_CAPS)
    return GST_PAD_PROBE_OK;
  gst_event_parse_caps (event, &caps);
  wanted = gst_caps_from_string ("video/x-raw(" GST_CAPS_FEATURE_MEMORY_VULKAN_IMAGE ")");
  if (gst_d3d11vk_input_info (&video, caps) && gst_d3d11vk_is_beyond_srgb (&video.colorimetry))
    gst_caps_set_simple (wanted, "colorimetry", G_TYPE_STRING, GST_VIDEO_COLORIMETRY_SRGB, NULL);
  g_object_get (filter, "caps", &caps, NULL);
  if (!gst_caps_is_equal (caps, wanted))
    g_object_set (filter, "caps", wanted, NULL);
  gst_caps_unref (caps);
  gst_caps_unref (wanted);
  return GST_PAD_PROBE_OK;
}

static GstStateChangeReturn
gst_d3d11vk_sink_change_state (GstElement *element, GstStateChange transition)
{
  if (transition == GST_STATE_CHANGE_NULL_TO_READY && !GST_D3D11VK_SINK (element)->sink) {
    GST_ELEMENT_ERROR (element, CORE, MISSING_PLUGIN,
        ("d3d11vksink needs vulkansink, of GStreamer's Vulkan plugin, which the official installer "
         "lacks; docs/gstreamer.md says how to add it"),
        (NULL));
    return GST_STATE_CHANGE_FAILURE;
  }
  return GST_ELEMENT_CLASS (gst_d3d11vk_sink_parent_class)->change_state (element, transition);
}

/* An override would not do: GObject lists none that is for another class than an ancestor. */
static void
install_copy (GObjectClass *klass, guint id, GParamSpec *spec)
{
  const gchar *name = spec->name, *nick = g_param_spec_get_nick (spec);
  const gchar *blurb = g_param_spec_get_blurb (spec);
  GParamFlags flags = spec->flags & ~(G_PARAM_CONSTRUCT | G_PARAM_EXPLICIT_NOTIFY);
  GParamSpec *copy;

#define COPY_NUMBER(type, CAST) \
  g_param_spec_##type (name, nick, blurb, CAST (spec)->minimum, CAST (spec)->maximum, \
      CAST (spec)->default_value, flags)
  if (G_IS_PARAM_SPEC_INT (spec))
    copy = COPY_NUMBER (int, G_PARAM_SPEC_INT);
  else if (G_IS_PARAM_SPEC_INT64 (spec))
    copy = COPY_NUMBER (int64, G_PARAM_SPEC_INT64);
  else if (G_IS_PARAM_SPEC_UINT64 (spec))
    copy = COPY_NUMBER (uint64, G_PARAM_SPEC_UINT64);
  else if (G_IS_PARAM_SPEC_BOOLEAN (spec))
    copy =
        g_param_spec_boolean (name, nick, blurb, G_PARAM_SPEC_BOOLEAN (spec)->default_value, flags);
  else if (G_IS_PARAM_SPEC_ENUM (spec))
    copy = g_param_spec_enum (
        name, nick, blurb, spec->value_type, G_PARAM_SPEC_ENUM (spec)->default_value, flags);
  else if (G_IS_PARAM_SPEC_BOXED (spec))
    copy = g_param_spec_boxed (name, nick, blurb, spec->value_type, flags);
  else
    return;
  g_object_class_install_property (klass, id, copy);
}

/* Each class is kept for good, since the copies refer to its strings. */
static void
install_properties (GObjectClass *klass)
{
  const GParamFlags flags = G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS;
  GObjectClass *transfer = g_type_class_ref (GST_TYPE_D3D11VK_TRANSFER);
  guint id = PROP_LAST_OF_IMPORT, count;
  GParamSpec **usual =
      g_object_class_list_properties (g_type_class_ref (GST_TYPE_VIDEO_SINK), &count);

  install_copy (klass, PROP_ROUTE, g_object_class_find_property (transfer, "route"));
  install_copy (klass, PROP_ADAPTER, g_object_class_find_property (transfer, "adapter"));
  g_object_class_install_property (klass, ++id,
      g_param_spec_boolean ("force-aspect-ratio", "Force aspect ratio",
          "Keep the picture's shape, with black bars where the window has another", TRUE, flags));
  g_object_class_install_property (klass, ++id,
      gst_param_spec_fraction ("pixel-aspect-ratio", "Pixel aspect ratio",
          "The shape of the screen's pixels (0/1 = square)", 0, 1, G_MAXINT, 1, 0, 1, flags));
  for (guint i = 0; i < count; i++) {
    if (g_type_is_a (usual[i]->owner_type, GST_TYPE_BASE_SINK))
      install_copy (klass, ++id, usual[i]);
  }
  g_free ((gpointer) usual);
}

static void
gst_d3d11vk_sink_class_init (GstD3D11VkSinkClass *klass)
{
  GstElementClass *element_class = GST_ELEMENT_CLASS (klass);
  GObjectClass *object_class = G_OBJECT_CLASS (klass);

  gst_element_class_set_static_metadata (element_class, "Direct3D 11 to Vulkan video sink",
      "Sink/Video", "Shows any video through Vulkan, and a decoder's textures with no copy",
      GST_D3D11VK_AUTHOR);
  gst_element_class_add_static_pad_template (element_class, &sink_template);
  element_class->change_state = gst_d3d11vk_sink_change_state;
  object_class->set_property = gst_d3d11vk_sink_set_property;
  object_class->get_property = gst_d3d11vk_sink_get_property;
  install_properties (object_class);
}

static GstElement *
add (GstD3D11VkSink *self, GstElement *element)
{
  if (element)
    gst_bin_add (GST_BIN (self), element);
  return element;
}

static void
gst_d3d11vk_sink_init (GstD3D11VkSink *self)
{
  GstElement *upload = add (self, g_object_new (gst_d3d11vk_upload_get_type (), NULL));
  GstElement *convert = add (self, gst_element_factory_make ("d3d11vkconvert", NULL));
  GstElement *colours = add (self, gst_element_factory_make ("capsfilter", NULL));
  GstPadTemplate *template = gst_element_get_pad_template (GST_ELEMENT (self), "sink");

  self->import = add (self, gst_element_factory_make ("d3d11vkimport", NULL));
  self->sink = add (self, gst_element_factory_make ("vulkansink", NULL));
  gst_element_add_pad (GST_ELEMENT (self),
      gst_ghost_pad_new_from_template ("sink", GST_BASE_TRANSFORM_SINK_PAD (upload), template));
  if (self->sink) {
    gst_element_link_many (upload, self->import, convert, colours, self->sink, NULL);
    gst_pad_add_probe (GST_BASE_TRANSFORM_SINK_PAD (upload), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM,
        choose_colours, colours, NULL);
  }
}
