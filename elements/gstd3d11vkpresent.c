/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstd3d11vkpresent.h"

#include "base/gstd3d11vkformat.h"
#include "window/gstd3d11vkdisplay.h"
#include "window/gstd3d11vkswapchain.h"
#include "window/gstd3d11vkwindow.h"

/* Nothing tells a window that its display has changed, or that a parent has moved it. */
#define POLL_INTERVAL (50 * G_TIME_SPAN_MILLISECOND)
#define MAX_SIDE D3D11_REQ_TEXTURE2D_U_OR_V_DIMENSION

typedef struct
{
  HWND parent;
  GstD3D11VkWishes wishes;
  gboolean keeps_shape, reports_input;
  gint par_n, par_d;
} Settings;

/* Where a picture is in the window. */
typedef struct
{
  SIZE window;
  GstVideoRectangle area;
} Layout;

struct _GstD3D11VkPresent
{
  GstVideoSink parent;

  GstElement *owner;
  const GstD3D11VkPresentCallbacks *callbacks;
  GAsyncQueue *events; /* for the watcher, which sees to all that happens between frames */
  GThread *watcher;
  gint is_stopping;
  GstCaps *caps; /* the streaming thread's */

  /* Under the object's lock, so that the application's thread never waits for the window's. */
  Settings settings;
  GstVideoRectangle shown_at;
  SIZE stream_size; /* which a picture that is redrawn need not have */

  /* Taken before the device's lock. No event or message is sent under it. */
  GMutex lock;
  GstD3D11VkWindow *window;
  HWND window_parent;
  GstD3D11VkPlace place;
  GstD3D11VkDisplays displays;
  GstD3D11VkDisplay refuses_hdr;
  GstD3D11VkSwapchain swapchain;
  GstSample *picture;
  guint serial; /* of the picture */
  Layout layout;
  gboolean has_failed;
};

enum
{
  PROP_FORCE_ASPECT_RATIO = 1,
  PROP_PIXEL_ASPECT_RATIO,
  PROP_FULLSCREEN,
  PROP_LAST_SAMPLE,
};

static Settings
read_settings (GstD3D11VkPresent *self)
{
  Settings settings;

  GST_OBJECT_LOCK (self);
  settings = self->settings;
  GST_OBJECT_UNLOCK (self);
  return settings;
}

static void
gst_d3d11vk_present_expose (GstVideoOverlay *overlay)
{
  g_async_queue_push (GST_D3D11VK_PRESENT (overlay)->events,
      gst_event_new_custom (
          GST_EVENT_CUSTOM_UPSTREAM, gst_structure_new_empty (GST_D3D11VK_WINDOW_EXPOSED)));
}

static void
gst_d3d11vk_present_set_window_handle (GstVideoOverlay *overlay, guintptr handle)
{
  GST_OBJECT_LOCK (overlay);
  /* NOLINTNEXTLINE(performance-no-int-to-ptr): the interface has it as an integer. */
  GST_D3D11VK_PRESENT (overlay)->settings.parent = (HWND) handle;
  GST_OBJECT_UNLOCK (overlay);
}

static void
gst_d3d11vk_present_set_render_rectangle (GstVideoOverlay *overlay, gint x, gint y, gint w, gint h)
{
  GST_OBJECT_LOCK (overlay);
  GST_D3D11VK_PRESENT (overlay)->settings.wishes.rectangle =
      (GstVideoRectangle) { CLAMP (x, -MAX_SIDE, MAX_SIDE), CLAMP (y, -MAX_SIDE, MAX_SIDE),
        MIN (w, MAX_SIDE), MIN (h, MAX_SIDE) };
  GST_OBJECT_UNLOCK (overlay);
}

static void
gst_d3d11vk_present_handle_events (GstVideoOverlay *overlay, gboolean handles)
{
  GST_OBJECT_LOCK (overlay);
  GST_D3D11VK_PRESENT (overlay)->settings.reports_input = handles;
  GST_OBJECT_UNLOCK (overlay);
}

static void
gst_d3d11vk_present_overlay_init (GstVideoOverlayInterface *iface)
{
  iface->set_window_handle = gst_d3d11vk_present_set_window_handle;
  iface->set_render_rectangle = gst_d3d11vk_present_set_render_rectangle;
  iface->handle_events = gst_d3d11vk_present_handle_events;
  iface->expose = gst_d3d11vk_present_expose;
}

/* From the window to the rendered picture. The renderer takes it on to the video. */
static void
gst_d3d11vk_present_send_navigation (GstNavigation *navigation, GstEvent *event)
{
  GstD3D11VkPresent *self = GST_D3D11VK_PRESENT (navigation);
  GstVideoRectangle at;
  gdouble x, y;
  SIZE size;

  GST_OBJECT_LOCK (self);
  at = self->shown_at;
  size = self->stream_size;
  GST_OBJECT_UNLOCK (self);
  if (at.w && gst_navigation_event_get_coordinates (event, &x, &y)) {
    event = gst_event_make_writable (event);
    gst_navigation_event_set_coordinates (event, CLAMP ((x - at.x) / at.w, 0, 1) * size.cx,
        CLAMP ((y - at.y) / at.h, 0, 1) * size.cy);
  }
  if (!gst_pad_push_event (GST_BASE_SINK_PAD (self), gst_event_ref (event)))
    gst_element_post_message (
        self->owner, gst_navigation_message_new_event (GST_OBJECT (self->owner), event));
  gst_event_unref (event);
}

static void
gst_d3d11vk_present_navigation_init (GstNavigationInterface *iface)
{
  iface->send_event_simple = gst_d3d11vk_present_send_navigation;
}

/* clang-format off */
G_DEFINE_TYPE_WITH_CODE (GstD3D11VkPresent, gst_d3d11vk_present, GST_TYPE_VIDEO_SINK,
    G_IMPLEMENT_INTERFACE (GST_TYPE_VIDEO_OVERLAY, gst_d3d11vk_present_overlay_init)
    G_IMPLEMENT_INTERFACE (GST_TYPE_NAVIGATION, gst_d3d11vk_present_navigation_init))
/* clang-format on */

static GstStaticPadTemplate sink_template =
    GST_STATIC_PAD_TEMPLATE ("sink", GST_PAD_SINK, GST_PAD_ALWAYS,
        GST_STATIC_CAPS (
            GST_D3D11VK_STRUCTURE (GST_CAPS_FEATURE_MEMORY_D3D11_MEMORY, "{ RGBA, RGB10A2_LE }")));

/* Width over height, in the screen's pixels. */
static gdouble
shape_of (const GstVideoInfo *video, const Settings *settings)
{
  return (gdouble) video->width * video->par_n / video->par_d / video->height /
      (settings->par_n ? (gdouble) settings->par_n / settings->par_d : 1);
}

static gint
to_side (gdouble length)
{
  /* The bias keeps a half from going either way with the rounding of the shape. */
  return (gint) CLAMP (length + 0.501, 1, MAX_SIDE);
}

static SIZE
natural_size (const GstVideoInfo *video, const Settings *settings)
{
  return (SIZE) { to_side (video->height * shape_of (video, settings)), video->height };
}

/* NULL if nothing can be shown now. */
static HWND
lay_out (GstD3D11VkPresent *self, const GstVideoInfo *video, Layout *layout)
{
  Settings settings = read_settings (self);
  gdouble shape = shape_of (video, &settings);
  GstVideoRectangle box;
  HWND handle =
      self->window ? gst_d3d11vk_window_measure (self->window, &layout->window, &box) : NULL;
  gint width, height;

  if (!handle)
    return NULL;
  width = settings.keeps_shape ? MIN (to_side (box.h * shape), box.w) : box.w;
  height = settings.keeps_shape ? MIN (to_side (box.w / shape), box.h) : box.h;
  layout->area = (GstVideoRectangle) { box.x + (box.w - width) / 2, box.y + (box.h - height) / 2,
    width, height };
  return handle;
}

static void
close_window (GstD3D11VkPresent *self)
{
  gst_d3d11vk_swapchain_clear (&self->swapchain);
  self->layout = (Layout) { 0 };
  if (self->window)
    gst_d3d11vk_window_close (g_steal_pointer (&self->window), &self->place);
}

static void
follow_settings (GstD3D11VkPresent *self)
{
  Settings settings = read_settings (self);

  if (self->window && self->window_parent == settings.parent) {
    gst_d3d11vk_window_wish (self->window, &settings.wishes);
    return;
  }
  close_window (self);
  self->window_parent = settings.parent;
  self->window =
      gst_d3d11vk_window_open (settings.parent, &settings.wishes, &self->place, self->events);
}

void
gst_d3d11vk_present_expect (GstD3D11VkPresent *self, const GstVideoInfo *video)
{
  gboolean has_window;

  g_mutex_lock (&self->lock);
  has_window = self->window != NULL;
  g_mutex_unlock (&self->lock);
  if (!has_window && !read_settings (self).parent)
    gst_video_overlay_prepare_window_handle (GST_VIDEO_OVERLAY (self->owner));

  GST_OBJECT_LOCK (self);
  self->settings.wishes.video = natural_size (video, &self->settings);
  GST_OBJECT_UNLOCK (self);
  g_mutex_lock (&self->lock);
  follow_settings (self);
  g_mutex_unlock (&self->lock);
}

gboolean
gst_d3d11vk_present_view (GstD3D11VkPresent *self, const GstVideoInfo *video, GstD3D11VkView *view)
{
  Settings settings = read_settings (self);
  SIZE size = natural_size (video, &settings);
  GstD3D11VkDisplay display = { 0 };
  Layout layout;
  HWND handle;

  g_mutex_lock (&self->lock);
  if ((handle = lay_out (self, video, &layout))) {
    size = (SIZE) { to_side (layout.area.w), to_side (layout.area.h) };
    display = gst_d3d11vk_displays_find (&self->displays, handle);
    if (memcmp (&display, &self->refuses_hdr, sizeof (display)) != 0)
      self->refuses_hdr = (GstD3D11VkDisplay) { 0 };
    else
      display.peak = 0;
  }
  g_mutex_unlock (&self->lock);
  *view = (GstD3D11VkView) { size.cx, size.cy, display.peak };
  return handle != NULL;
}

/* Shows the picture, if @is_due or if its place has changed. */
static HRESULT
paint (GstD3D11VkPresent *self, gboolean is_due)
{
  GstVideoInfo info;
  HRESULT result;
  Layout layout;
  HWND handle;

  gst_video_info_from_caps (&info, gst_sample_get_caps (self->picture));
  if (!(handle = lay_out (self, &info, &layout))) {
    self->layout = (Layout) { 0 };
    return S_FALSE;
  }
  if (!is_due && !memcmp (&layout, &self->layout, sizeof (layout)))
    return S_FALSE;
  self->layout = layout;
  result = gst_d3d11vk_swapchain_show (
      &self->swapchain, handle, layout.window, layout.area, self->picture);
  /* The view changes with this, and the picture is rendered again. */
  if (result == GST_D3D11VK_HDR_REFUSED && GST_VIDEO_INFO_COMP_DEPTH (&info, 0) > 8) {
    GST_INFO_OBJECT (self, "Windows refuses HDR10 for this window");
    self->refuses_hdr = gst_d3d11vk_displays_find (&self->displays, handle);
    return S_FALSE;
  }

  GST_OBJECT_LOCK (self);
  self->shown_at = layout.area;
  if (self->window_parent && self->settings.wishes.rectangle.w > 0) {
    self->shown_at.x += self->settings.wishes.rectangle.x;
    self->shown_at.y += self->settings.wishes.rectangle.y;
  }
  GST_OBJECT_UNLOCK (self);
  return result;
}

/* Called with the lock, which it releases. FALSE from the first failure on, which it posts. */
static gboolean
update_and_unlock (GstD3D11VkPresent *self, gboolean is_due)
{
  gboolean had_failed = self->has_failed;
  const gchar *why_gone = NULL;
  HRESULT result = S_OK;

  if (self->window && self->picture && !had_failed) {
    follow_settings (self);
    result = paint (self, is_due);
    why_gone = gst_d3d11vk_window_why_gone (self->window);
    self->has_failed = why_gone || FAILED (result);
  }
  g_mutex_unlock (&self->lock);

  if (why_gone) {
    GST_ELEMENT_ERROR (self, RESOURCE, NOT_FOUND, ("%s", why_gone), (NULL));
  } else if (FAILED (result)) {
    gboolean is_lost = result == DXGI_ERROR_DEVICE_REMOVED || result == DXGI_ERROR_DEVICE_RESET;

    GST_ELEMENT_ERROR (self, RESOURCE, FAILED,
        ("the picture cannot be shown: %s (0x%08lx)",
            is_lost ? "the Direct3D 11 device was lost" : "the swapchain failed", result),
        (NULL));
  }
  return !had_failed && !why_gone && SUCCEEDED (result);
}

/* Takes @picture, which may be NULL. */
static void
set_picture (GstD3D11VkPresent *self, GstSample *picture)
{
  g_clear_pointer (&self->picture, gst_sample_unref);
  self->picture = picture;
  self->serial++;
}

static GstFlowReturn
gst_d3d11vk_present_show_frame (GstVideoSink *sink, GstBuffer *buffer)
{
  GstD3D11VkPresent *self = GST_D3D11VK_PRESENT (sink);

  self->callbacks->showing (self->owner, buffer);
  g_mutex_lock (&self->lock);
  set_picture (self, gst_sample_new (buffer, self->caps, NULL, NULL));
  return update_and_unlock (self, TRUE) ? GST_FLOW_OK : GST_FLOW_ERROR;
}

static gboolean
gst_d3d11vk_present_set_info (GstVideoSink *sink, GstCaps *caps, const GstVideoInfo *info)
{
  GstD3D11VkPresent *self = GST_D3D11VK_PRESENT (sink);

  gst_caps_replace (&self->caps, caps);
  GST_OBJECT_LOCK (self);
  self->stream_size = (SIZE) { info->width, info->height };
  GST_OBJECT_UNLOCK (self);
  return TRUE;
}

/* Takes @event, and says whether it asks for the picture again. */
static gboolean
handle_event (GstD3D11VkPresent *self, GstEvent *event)
{
  gboolean is_exposed = gst_event_has_name (event, GST_D3D11VK_WINDOW_EXPOSED);
  Settings settings = read_settings (self);

  if (settings.reports_input && GST_EVENT_TYPE (event) == GST_EVENT_NAVIGATION)
    gst_navigation_send_event_simple (GST_NAVIGATION (self), gst_event_ref (event));
  if (settings.reports_input && gst_event_has_name (event, GST_D3D11VK_WINDOW_ALT_ENTER))
    g_object_set (self->owner, "fullscreen", !settings.wishes.fullscreen, NULL);
  gst_event_unref (event);
  return is_exposed;
}

static gpointer
watch (gpointer data)
{
  GstD3D11VkPresent *self = data;

  while (!g_atomic_int_get (&self->is_stopping)) {
    gboolean is_due = FALSE;
    GstSample *redrawn;
    guint serial;

    for (GstEvent *event = g_async_queue_timeout_pop (self->events, POLL_INTERVAL); event;
        event = g_async_queue_try_pop (self->events))
      is_due |= handle_event (self, event);
    g_mutex_lock (&self->lock);
    serial = self->serial;
    if (is_due && !self->picture)
      gst_d3d11vk_swapchain_blank (&self->swapchain);
    /* With no stream to fail, the next one gets a new window. */
    if (self->window && GST_STATE_TARGET (self) <= GST_STATE_READY &&
        gst_d3d11vk_window_why_gone (self->window))
      close_window (self);
    if (!update_and_unlock (self, is_due) || !(redrawn = self->callbacks->redraw (self->owner)))
      continue;

    g_mutex_lock (&self->lock);
    if ((is_due = serial == self->serial))
      set_picture (self, gst_sample_ref (redrawn));
    update_and_unlock (self, is_due);
    gst_sample_unref (redrawn);
  }
  return NULL;
}

static gboolean
gst_d3d11vk_present_start (GstBaseSink *sink)
{
  GstD3D11VkPresent *self = GST_D3D11VK_PRESENT (sink);

  self->is_stopping = FALSE;
  self->watcher = g_thread_new ("d3d11vk-watcher", watch, self);
  return TRUE;
}

static gboolean
gst_d3d11vk_present_stop (GstBaseSink *sink)
{
  GstD3D11VkPresent *self = GST_D3D11VK_PRESENT (sink);

  g_atomic_int_set (&self->is_stopping, TRUE);
  gst_video_overlay_expose (GST_VIDEO_OVERLAY (self));
  g_clear_pointer (&self->watcher, g_thread_join);
  g_mutex_lock (&self->lock);
  close_window (self);
  gst_d3d11vk_displays_clear (&self->displays);
  g_mutex_unlock (&self->lock);
  for (GstEvent *event; (event = g_async_queue_try_pop (self->events));)
    gst_event_unref (event);
  return TRUE;
}

static void
end_stream (GstD3D11VkPresent *self)
{
  g_mutex_lock (&self->lock);
  set_picture (self, NULL);
  if (self->has_failed)
    close_window (self);
  self->has_failed = FALSE;
  gst_d3d11vk_swapchain_blank (&self->swapchain);
  g_mutex_unlock (&self->lock);
}

/* A sink whose first frame has failed never reaches PAUSED, and so never leaves it. */
static GstStateChangeReturn
gst_d3d11vk_present_change_state (GstElement *element, GstStateChange transition)
{
  GstStateChangeReturn result;

  if (transition == GST_STATE_CHANGE_READY_TO_PAUSED)
    end_stream (GST_D3D11VK_PRESENT (element));
  result = GST_ELEMENT_CLASS (gst_d3d11vk_present_parent_class)->change_state (element, transition);
  if (GST_STATE_TRANSITION_NEXT (transition) <= GST_STATE_READY)
    end_stream (GST_D3D11VK_PRESENT (element));
  return result;
}

static void
gst_d3d11vk_present_set_property (GObject *object, guint id, const GValue *value, GParamSpec *spec)
{
  Settings *settings = &GST_D3D11VK_PRESENT (object)->settings;

  GST_OBJECT_LOCK (object);
  if (id == PROP_FORCE_ASPECT_RATIO) {
    settings->keeps_shape = g_value_get_boolean (value);
  } else if (id == PROP_FULLSCREEN) {
    settings->wishes.fullscreen = g_value_get_boolean (value);
  } else {
    settings->par_n = gst_value_get_fraction_numerator (value);
    settings->par_d = gst_value_get_fraction_denominator (value);
  }
  GST_OBJECT_UNLOCK (object);
}

static void
gst_d3d11vk_present_get_property (GObject *object, guint id, GValue *value, GParamSpec *spec)
{
  GstD3D11VkPresent *self = GST_D3D11VK_PRESENT (object);
  Settings settings = read_settings (self);

  if (id == PROP_LAST_SAMPLE)
    g_value_take_boxed (value, self->callbacks->snapshot (self->owner));
  else if (id == PROP_FORCE_ASPECT_RATIO)
    g_value_set_boolean (value, settings.keeps_shape);
  else if (id == PROP_FULLSCREEN)
    g_value_set_boolean (value, settings.wishes.fullscreen);
  else
    gst_value_set_fraction (value, settings.par_n, settings.par_d);
}

static void
gst_d3d11vk_present_finalize (GObject *object)
{
  GstD3D11VkPresent *self = GST_D3D11VK_PRESENT (object);

  gst_clear_caps (&self->caps);
  g_async_queue_unref (self->events);
  g_mutex_clear (&self->lock);
  G_OBJECT_CLASS (gst_d3d11vk_present_parent_class)->finalize (object);
}

static void
gst_d3d11vk_present_class_init (GstD3D11VkPresentClass *klass)
{
  const GParamFlags flags = G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS;
  GstElementClass *element_class = GST_ELEMENT_CLASS (klass);
  GObjectClass *object_class = G_OBJECT_CLASS (klass);

  gst_element_class_set_static_metadata (element_class, "Window of d3d11vksink", "Sink/Video",
      "Shows textures through a flip-model swapchain", GST_D3D11VK_AUTHOR);
  gst_element_class_add_static_pad_template (element_class, &sink_template);
  object_class->set_property = gst_d3d11vk_present_set_property;
  object_class->get_property = gst_d3d11vk_present_get_property;
  object_class->finalize = gst_d3d11vk_present_finalize;
  element_class->change_state = gst_d3d11vk_present_change_state;
  GST_BASE_SINK_CLASS (klass)->start = gst_d3d11vk_present_start;
  GST_BASE_SINK_CLASS (klass)->stop = gst_d3d11vk_present_stop;
  GST_VIDEO_SINK_CLASS (klass)->set_info = gst_d3d11vk_present_set_info;
  GST_VIDEO_SINK_CLASS (klass)->show_frame = gst_d3d11vk_present_show_frame;

  g_object_class_override_property (object_class, PROP_LAST_SAMPLE, "last-sample");
  g_object_class_install_property (object_class, PROP_FORCE_ASPECT_RATIO,
      g_param_spec_boolean ("force-aspect-ratio", "Force aspect ratio",
          "Keep the picture's shape, with black bars where the window has another", TRUE, flags));
  g_object_class_install_property (object_class, PROP_PIXEL_ASPECT_RATIO,
      gst_param_spec_fraction ("pixel-aspect-ratio", "Pixel aspect ratio",
          "The shape of the screen's pixels (0/1 = square)", 0, 1, G_MAXINT, 1, 0, 1, flags));
  g_object_class_install_property (object_class, PROP_FULLSCREEN,
      g_param_spec_boolean ("fullscreen", "Full screen",
          "Let the sink's own window fill its display; Alt+Enter toggles this", FALSE, flags));
}

static void
gst_d3d11vk_present_init (GstD3D11VkPresent *self)
{
  self->settings = (Settings) { .keeps_shape = TRUE, .reports_input = TRUE, .par_d = 1 };
  self->events = g_async_queue_new_full ((GDestroyNotify) gst_mini_object_unref);
  g_mutex_init (&self->lock);
}

GstD3D11VkPresent *
gst_d3d11vk_present_new (GstElement *owner, const GstD3D11VkPresentCallbacks *callbacks)
{
  GstD3D11VkPresent *self = g_object_new (gst_d3d11vk_present_get_type (), NULL);

  self->owner = owner;
  self->callbacks = callbacks;
  return self;
}
