/* SPDX-License-Identifier: LGPL-2.1-or-later */

/**
 * SECTION:element-d3d11vksink
 * @title: d3d11vksink
 *
 * Renders any video with Vulkan, at the size and in the colours of its window, and shows it through
 * a DXGI swapchain. HDR is shown as HDR10 on a display that is in HDR mode, and is otherwise
 * tone-mapped. Overlays are blended. With d3d11vkplacebo it also rotates and deinterlaces.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 playbin3 uri=file:///C:/film.mkv video-sink=d3d11vksink
 * ]|
 */

#include "base/gstd3d11vkgraph.h"
#include "device/gstd3d11vkstore.h"
#include "gstd3d11vkchain.h"
#include "gstd3d11vkupload.h"
#include "memory/gstd3d11vktransfer.h"
#include "stock/gstd3d11vkdecoder.h"

/* A window has to keep its size for this long before a picture is rendered again for it. */
#define SETTLING_TIME (150 * G_TIME_SPAN_MILLISECOND)
/* A stream that plays and has shown nothing for this long has ended, or is a slide show. */
#define STANDSTILL G_TIME_SPAN_SECOND
/* One on the screen, one that waits for its time, and one that a deinterlacer looks ahead to. */
#define MAX_FRAMES 3

G_DECLARE_FINAL_TYPE (GstD3D11VkSink, gst_d3d11vk_sink, GST, D3D11VK_SINK, GstBin)

/* A frame as it came in. */
typedef struct
{
  GstSample *sample;
  GstVideoOrientationMethod tag;
  GstD3D11VkTarget target; /* that it was rendered for */
  GstSample *snapshot; /* once it has been asked for */
} Frame;

struct _GstD3D11VkSink
{
  GstBin parent;

  GstD3D11VkChain chain;
  GstD3D11VkPresent *present;

  /* The streaming thread's. */
  GstCaps *caps;
  GstSegment segment;
  GstVideoOrientationMethod tag;
  GstD3D11VkTarget target;

  GstVideoOrientationMethod rotate_method; /* atomic */

  /* Under @lock. */
  GMutex lock;
  Frame frames[MAX_FRAMES]; /* the oldest first */
  guint n_frames;
  gint64 shown_at; /* when the first of them was, or 0 */
  GstD3D11VkTarget drawn; /* what the picture in the window is for */

  /* The redrawing thread's. */
  GstD3D11VkTarget wanted;
  gint64 wanted_since;
};

#define INNER_OVERLAY(overlay) GST_VIDEO_OVERLAY (GST_D3D11VK_SINK (overlay)->present)

static void
gst_d3d11vk_sink_set_window_handle (GstVideoOverlay *overlay, guintptr handle)
{
  gst_video_overlay_set_window_handle (INNER_OVERLAY (overlay), handle);
}

static void
gst_d3d11vk_sink_set_render_rectangle (GstVideoOverlay *overlay, gint x, gint y, gint w, gint h)
{
  gst_video_overlay_set_render_rectangle (INNER_OVERLAY (overlay), x, y, w, h);
}

static void
gst_d3d11vk_sink_handle_events (GstVideoOverlay *overlay, gboolean handles)
{
  gst_video_overlay_handle_events (INNER_OVERLAY (overlay), handles);
}

static void
gst_d3d11vk_sink_expose (GstVideoOverlay *overlay)
{
  gst_video_overlay_expose (INNER_OVERLAY (overlay));
}

static void
gst_d3d11vk_sink_overlay_init (GstVideoOverlayInterface *iface)
{
  iface->set_window_handle = gst_d3d11vk_sink_set_window_handle;
  iface->set_render_rectangle = gst_d3d11vk_sink_set_render_rectangle;
  iface->handle_events = gst_d3d11vk_sink_handle_events;
  iface->expose = gst_d3d11vk_sink_expose;
}

static void
gst_d3d11vk_sink_send_navigation (GstNavigation *navigation, GstEvent *event)
{
  gst_navigation_send_event_simple (GST_NAVIGATION (GST_D3D11VK_SINK (navigation)->present), event);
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

/* Those that follow are the inner sink's. */
enum
{
  PROP_ROUTE = 1,
  PROP_ADAPTER,
  PROP_ROTATE_METHOD,
};

/* Gives the way that a frame is to be turned, and its shape after that. */
static GstVideoOrientationMethod
turn (GstD3D11VkSink *self, GstCaps *caps, GstVideoOrientationMethod tag, GstVideoInfo *video)
{
  GstVideoOrientationMethod direction = g_atomic_int_get (&self->rotate_method);
  GstVideoInfo in;

  if (direction == GST_VIDEO_ORIENTATION_AUTO)
    direction = tag;
  if (direction == GST_VIDEO_ORIENTATION_CUSTOM || !self->chain.has_placebo)
    direction = GST_VIDEO_ORIENTATION_IDENTITY;
  gst_video_info_from_caps (&in, caps);
  *video = in;
  if (direction == GST_VIDEO_ORIENTATION_90R || direction == GST_VIDEO_ORIENTATION_90L ||
      direction == GST_VIDEO_ORIENTATION_UL_LR || direction == GST_VIDEO_ORIENTATION_UR_LL) {
    video->width = in.height;
    video->height = in.width;
    video->par_n = in.par_d;
    video->par_d = in.par_n;
  }
  return direction;
}

/* Called with the lock. */
static void
forget_frames (GstD3D11VkSink *self, guint first, guint count)
{
  for (guint i = first; i < first + count; i++) {
    gst_sample_unref (self->frames[i].sample);
    g_clear_pointer (&self->frames[i].snapshot, gst_sample_unref);
  }
  self->n_frames -= count;
  memmove (self->frames + first, self->frames + first + count,
      (self->n_frames - first) * sizeof (Frame));
  if (first == 0 && count)
    self->shown_at = 0;
}

/* Keeps the one that is on the screen, if @keeps_shown. */
static void
forget_all_frames (GstD3D11VkSink *self, gboolean keeps_shown)
{
  guint first;

  g_mutex_lock (&self->lock);
  first = keeps_shown && self->shown_at;
  forget_frames (self, first, self->n_frames - first);
  g_mutex_unlock (&self->lock);
}

static void
keep_frame (GstD3D11VkSink *self, GstBuffer *buffer)
{
  if (!gst_base_sink_is_last_sample_enabled (GST_BASE_SINK (self->present))) {
    forget_all_frames (self, FALSE);
    return;
  }
  g_mutex_lock (&self->lock);
  if (self->n_frames == MAX_FRAMES)
    forget_frames (self, self->shown_at != 0, 1);
  self->frames[self->n_frames++] =
      (Frame) { gst_sample_new (buffer, self->caps, &self->segment, NULL), self->tag,
        self->target };
  g_mutex_unlock (&self->lock);
}

/* The picture is of the frame that is nearest before it in time, or else of the newest. */
static void
note_shown (GstElement *owner, GstBuffer *picture)
{
  GstD3D11VkSink *self = GST_D3D11VK_SINK (owner);
  GstClockTime nearest = GST_CLOCK_TIME_NONE, time = GST_BUFFER_PTS (picture);
  guint index;

  g_mutex_lock (&self->lock);
  index = self->n_frames - 1;
  for (guint i = 0; i < self->n_frames && GST_CLOCK_TIME_IS_VALID (time); i++) {
    GstClockTime start = GST_BUFFER_PTS (gst_sample_get_buffer (self->frames[i].sample));

    if (start <= time && time - start <= nearest) {
      nearest = time - start;
      index = i;
    }
  }
  if (self->n_frames) {
    forget_frames (self, 0, index);
    self->shown_at = g_get_monotonic_time ();
    self->drawn = self->frames[0].target;
  }
  g_mutex_unlock (&self->lock);
}

/* The frame on the screen, with references to its samples; or zeros. */
static Frame
ref_shown (GstD3D11VkSink *self, gboolean or_first)
{
  Frame frame = { 0 };

  g_mutex_lock (&self->lock);
  if (self->shown_at || (or_first && self->n_frames)) {
    frame = self->frames[0];
    gst_sample_ref (frame.sample);
    if (frame.snapshot)
      gst_sample_ref (frame.snapshot);
  }
  g_mutex_unlock (&self->lock);
  return frame;
}

static void
unref_frame (Frame *frame)
{
  g_clear_pointer (&frame->sample, gst_sample_unref);
  g_clear_pointer (&frame->snapshot, gst_sample_unref);
}

/* When the window has changed and no new frame is coming. */
static GstSample *
redraw (GstElement *owner)
{
  GstD3D11VkSink *self = GST_D3D11VK_SINK (owner);
  gint64 now = g_get_monotonic_time ();
  Frame frame = ref_shown (self, FALSE);
  GstSample *picture = NULL;
  GstD3D11VkTarget target;
  GstVideoInfo video;
  gboolean is_due;

  if (!frame.sample)
    return NULL;
  target.direction = turn (self, gst_sample_get_caps (frame.sample), frame.tag, &video);
  is_due = gst_d3d11vk_present_view (self->present, &video, &target.view);
  if (memcmp (&target, &self->wanted, sizeof (target)) != 0) {
    self->wanted = target;
    self->wanted_since = now;
  }

  g_mutex_lock (&self->lock);
  is_due = is_due && self->shown_at && self->frames[0].sample == frame.sample &&
      memcmp (&target, &self->drawn, sizeof (target)) != 0 &&
      now - self->wanted_since >= SETTLING_TIME &&
      now - self->shown_at >= (GST_STATE (self) == GST_STATE_PLAYING ? STANDSTILL : SETTLING_TIME);
  if (is_due)
    self->drawn = target;
  g_mutex_unlock (&self->lock);
  if (is_due)
    picture = gst_d3d11vk_chain_render_still (&self->chain, frame.sample, &target);
  unref_frame (&frame);
  return picture;
}

/* Takes @picture, and gives it in system memory with the times of @frame; or NULL. */
static GstSample *
download (GstSample *picture, GstSample *frame)
{
  GstCaps *caps = gst_caps_copy (gst_sample_get_caps (picture));
  GstSample *result = NULL;
  GstVideoFrame from, to;
  GstVideoInfo info;
  GstBuffer *buffer;

  gst_caps_set_features_simple (caps, NULL);
  gst_video_info_from_caps (&info, caps);
  buffer = gst_buffer_new_allocate (NULL, info.size, NULL);
  gst_buffer_copy_into (buffer, gst_sample_get_buffer (frame), GST_BUFFER_COPY_TIMESTAMPS, 0, -1);
  if (gst_video_frame_map (&from, &info, gst_sample_get_buffer (picture), GST_MAP_READ)) {
    gst_video_frame_map (&to, &info, buffer, GST_MAP_WRITE);
    gst_video_frame_copy (&to, &from);
    gst_video_frame_unmap (&to);
    gst_video_frame_unmap (&from);
    result = gst_sample_new (buffer, caps, gst_sample_get_segment (frame), NULL);
  }
  gst_buffer_unref (buffer);
  gst_caps_unref (caps);
  gst_sample_unref (picture);
  return result;
}

/* The window's picture would depend on the window's size and display. */
static GstSample *
take_snapshot (GstElement *owner)
{
  GstD3D11VkSink *self = GST_D3D11VK_SINK (owner);
  Frame frame = ref_shown (self, TRUE);
  GstSample *snapshot = g_steal_pointer (&frame.snapshot);
  GstD3D11VkTarget target;
  GstVideoInfo video;

  if (frame.sample && !snapshot) {
    target.direction = turn (self, gst_sample_get_caps (frame.sample), frame.tag, &video);
    target.view = (GstD3D11VkView) { video.width, video.height };
    snapshot = gst_d3d11vk_chain_render_still (&self->chain, frame.sample, &target);
    if (snapshot)
      snapshot = download (snapshot, frame.sample);
    g_mutex_lock (&self->lock);
    if (snapshot && self->n_frames && self->frames[0].sample == frame.sample &&
        !self->frames[0].snapshot)
      self->frames[0].snapshot = gst_sample_ref (snapshot);
    g_mutex_unlock (&self->lock);
  }
  unref_frame (&frame);
  return snapshot;
}

/* The window waits for a frame, since the orientation tag comes after the caps. */
static void
aim (GstD3D11VkSink *self, gboolean has_frame)
{
  GstD3D11VkView view;
  GstVideoInfo video;

  self->target.direction = turn (self, self->caps, self->tag, &video);
  if (has_frame)
    gst_d3d11vk_present_expect (self->present, &video);
  /* A minimised window keeps its view, to come back to. */
  if (gst_d3d11vk_present_view (self->present, &video, &view) || !has_frame)
    self->target.view = view;
  gst_d3d11vk_chain_aim (&self->chain, self->caps, &self->target);
}

static void
note_event (GstD3D11VkSink *self, GstEvent *event)
{
  GstVideoInfo video;
  GstTagList *tags;
  GstCaps *caps;

  switch (GST_EVENT_TYPE (event)) {
    case GST_EVENT_STREAM_START:
      self->tag = GST_VIDEO_ORIENTATION_IDENTITY;
      break;
    case GST_EVENT_CAPS:
      gst_event_parse_caps (event, &caps);
      gst_caps_replace (&self->caps,
          gst_video_info_from_caps (&video, caps) && video.width && video.height ? caps : NULL);
      if (self->caps)
        aim (self, FALSE);
      break;
    case GST_EVENT_SEGMENT:
      gst_event_copy_segment (event, &self->segment);
      break;
    case GST_EVENT_TAG:
      gst_event_parse_tag (event, &tags);
      gst_video_orientation_from_tag (tags, &self->tag);
      break;
    default:
      break;
  }
}

static GstPadProbeReturn
note_data (GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
  GstD3D11VkSink *self = data;

  if (GST_IS_EVENT (info->data)) {
    note_event (self, info->data);
  } else if (GST_IS_QUERY (info->data)) {
    /* Upstream wants its buffers back. */
    if (GST_QUERY_TYPE (info->data) == GST_QUERY_DRAIN)
      forget_all_frames (self, FALSE);
  } else if (self->caps) {
    aim (self, TRUE);
    keep_frame (self, info->data);
  }
  return GST_PAD_PROBE_OK;
}

/* playbin starts its sink outside the pipeline, and gives the decoder the device that the sink has
 * announced. That decoder can make its textures before there is an importer for it to find. */
static void
expect_decoder (GstD3D11VkSink *self)
{
  GstElement *top = gst_d3d11vk_toplevel (GST_ELEMENT (self));
  GstD3D11Device *device = GST_D3D11VK_ELEMENT (self->chain.export)->devices.d3d11;

  if (!GST_IS_PIPELINE (top) && device && gst_d3d11vk_is_stored_d3d11 (device))
    gst_d3d11vk_decoder_lend_device (device, GST_D3D11VK_TRANSFER (self->chain.import)->route);
  gst_object_unref (top);
}

static GstStateChangeReturn
gst_d3d11vk_sink_change_state (GstElement *element, GstStateChange transition)
{
  GstD3D11VkSink *self = GST_D3D11VK_SINK (element);
  GstStateChangeReturn result =
      GST_ELEMENT_CLASS (gst_d3d11vk_sink_parent_class)->change_state (element, transition);

  if (transition == GST_STATE_CHANGE_NULL_TO_READY && result != GST_STATE_CHANGE_FAILURE)
    expect_decoder (self);
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY ||
      transition == GST_STATE_CHANGE_READY_TO_NULL) {
    forget_all_frames (self, FALSE);
    gst_clear_caps (&self->caps);
  }
  return result;
}

static void
gst_d3d11vk_sink_set_property (GObject *object, guint id, const GValue *value, GParamSpec *spec)
{
  GstD3D11VkSink *self = GST_D3D11VK_SINK (object);

  if (id == PROP_ADAPTER)
    g_object_set_property (G_OBJECT (self->chain.export), spec->name, value);
  if (id <= PROP_ADAPTER) {
    g_object_set_property (G_OBJECT (self->chain.import), spec->name, value);
  } else if (id == PROP_ROTATE_METHOD) {
    g_atomic_int_set (&self->rotate_method, g_value_get_enum (value));
    g_mutex_lock (&self->lock);
    g_clear_pointer (&self->frames[0].snapshot, gst_sample_unref);
    g_mutex_unlock (&self->lock);
  } else {
    g_object_set_property (G_OBJECT (self->present), spec->name, value);
  }
}

static void
gst_d3d11vk_sink_get_property (GObject *object, guint id, GValue *value, GParamSpec *spec)
{
  GstD3D11VkSink *self = GST_D3D11VK_SINK (object);

  if (id <= PROP_ADAPTER)
    g_object_get_property (G_OBJECT (self->chain.import), spec->name, value);
  else if (id == PROP_ROTATE_METHOD)
    g_value_set_enum (value, g_atomic_int_get (&self->rotate_method));
  else
    g_object_get_property (G_OBJECT (self->present), spec->name, value);
}

static void
gst_d3d11vk_sink_finalize (GObject *object)
{
  g_mutex_clear (&GST_D3D11VK_SINK (object)->lock);
  G_OBJECT_CLASS (gst_d3d11vk_sink_parent_class)->finalize (object);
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
  else if (GST_IS_PARAM_SPEC_FRACTION (spec))
    copy = gst_param_spec_fraction (name, nick, blurb, 0, 1, G_MAXINT, 1, 0, 1, flags);
  else
    return;
  g_object_class_install_property (klass, id, copy);
}

/* Each class is kept for good, since the copies refer to its strings. */
static void
install_properties (GObjectClass *klass)
{
  GObjectClass *transfer = g_type_class_ref (GST_TYPE_D3D11VK_TRANSFER);
  guint id = PROP_ROTATE_METHOD, count;
  GParamSpec **inner =
      g_object_class_list_properties (g_type_class_ref (gst_d3d11vk_present_get_type ()), &count);

  install_copy (klass, PROP_ROUTE, g_object_class_find_property (transfer, "route"));
  install_copy (klass, PROP_ADAPTER, g_object_class_find_property (transfer, "adapter"));
  g_object_class_install_property (klass, PROP_ROTATE_METHOD,
      g_param_spec_enum ("rotate-method", "Rotate method",
          "How the picture is turned or flipped, which needs d3d11vkplacebo",
          GST_TYPE_VIDEO_ORIENTATION_METHOD, GST_VIDEO_ORIENTATION_AUTO,
          G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS));
  for (guint i = 0; i < count; i++) {
    if (g_type_is_a (inner[i]->owner_type, GST_TYPE_BASE_SINK))
      install_copy (klass, ++id, inner[i]);
  }
  g_free ((gpointer) inner);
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
  object_class->finalize = gst_d3d11vk_sink_finalize;
  install_properties (object_class);
}

static void
gst_d3d11vk_sink_init (GstD3D11VkSink *self)
{
  static const GstD3D11VkPresentCallbacks callbacks = { note_shown, redraw, take_snapshot };
  GstPadTemplate *template = gst_element_get_pad_template (GST_ELEMENT (self), "sink");
  GstPad *entry;

  g_mutex_init (&self->lock);
  gst_segment_init (&self->segment, GST_FORMAT_TIME);
  self->rotate_method = GST_VIDEO_ORIENTATION_AUTO;
  self->present = gst_d3d11vk_present_new (GST_ELEMENT (self), &callbacks);
  gst_d3d11vk_chain_init (&self->chain, GST_BIN (self), GST_ELEMENT (self->present));
  entry = GST_BASE_TRANSFORM_SINK_PAD (self->chain.upload);
  gst_element_add_pad (
      GST_ELEMENT (self), gst_ghost_pad_new_from_template ("sink", entry, template));
  gst_pad_add_probe (entry,
      GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM |
          GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM | GST_PAD_PROBE_TYPE_PUSH,
      note_data, self, NULL);
}
