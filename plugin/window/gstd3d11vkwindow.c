/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "window/gstd3d11vkwindow.h"

#include "window/gstd3d11vkinput.h"

#define CLASS_NAME L"GstD3D11VkWindow"
#define OWN_STYLE WS_OVERLAPPEDWINDOW

enum
{
  WM_ARRANGE = WM_APP,
  WM_FINISH,
  /* The application's window is polled, since its procedure cannot be safely replaced and put back
   * from another thread. */
  POLL_MS = 30,
  OPEN_LIMIT_MS = 2000,
  WAIT_LIMIT_MS = 250,
};

struct _GstD3D11VkWindow
{
  HWND parent;
  GAsyncQueue *events;

  GMutex lock;
  GCond changed;
  HWND handle;
  const gchar *why_gone;
  gboolean is_unwanted, has_ended;
  GstD3D11VkWishes wishes;
  GstD3D11VkPlace place;

  /* The thread's own. */
  SIZE video, given; /* the size that was last wished for, and the client area that it got */
  RECT in_parent;
  gboolean is_fullscreen;
  WINDOWPLACEMENT before_fullscreen;
};

static void
window_clear (gpointer data)
{
  GstD3D11VkWindow *self = data;

  g_async_queue_unref (self->events);
  g_cond_clear (&self->changed);
  g_mutex_clear (&self->lock);
}

static gboolean
is_same_size (SIZE a, SIZE b)
{
  return a.cx == b.cx && a.cy == b.cy;
}

static SIZE
size_of (RECT rectangle)
{
  return (SIZE) { rectangle.right - rectangle.left, rectangle.bottom - rectangle.top };
}

static SIZE
client_size (HWND handle)
{
  RECT client = { 0 };

  GetClientRect (handle, &client);
  return size_of (client);
}

static MONITORINFO
monitor_of (HWND handle)
{
  MONITORINFO monitor = { sizeof (monitor) };

  GetMonitorInfoW (MonitorFromWindow (handle, MONITOR_DEFAULTTONEAREST), &monitor);
  return monitor;
}

static void
move (HWND handle, LONG x, LONG y, SIZE size)
{
  SetWindowPos (
      handle, NULL, x, y, size.cx, size.cy, SWP_NOZORDER | SWP_NOACTIVATE | SWP_FRAMECHANGED);
}

static gboolean
is_ordinary (const GstD3D11VkWindow *self, HWND handle)
{
  return !self->parent && !self->is_fullscreen && !IsIconic (handle) && !IsZoomed (handle);
}

/* As near to the video's size and the window's place as the display has room for. */
static void
fit_video (GstD3D11VkWindow *self, HWND handle)
{
  RECT work = monitor_of (handle).rcWork, borders = { 0 }, frame = { 0 };
  SIZE size = self->video, room = size_of (work), extra;
  gdouble scale;

  AdjustWindowRect (&borders, OWN_STYLE, FALSE);
  extra = size_of (borders);
  scale = MIN ((gdouble) (room.cx - extra.cx) / size.cx, (gdouble) (room.cy - extra.cy) / size.cy);
  if (scale > 0 && scale < 1)
    size = (SIZE) { (LONG) (size.cx * scale), (LONG) (size.cy * scale) };
  size = (SIZE) { MAX (size.cx, 1) + extra.cx, MAX (size.cy, 1) + extra.cy };
  GetWindowRect (handle, &frame);
  move (handle, MAX (MIN (frame.left, work.right - size.cx), work.left),
      MAX (MIN (frame.top, work.bottom - size.cy), work.top), size);
  self->given = client_size (handle);
}

/* A window with no frame: a flip-model swapchain gains nothing from taking the display over. */
static void
set_fullscreen (GstD3D11VkWindow *self, HWND handle, gboolean fullscreen)
{
  LONG style = GetWindowLongW (handle, GWL_STYLE);
  RECT whole = monitor_of (handle).rcMonitor;

  self->is_fullscreen = fullscreen;
  if (fullscreen) {
    self->before_fullscreen.length = sizeof (WINDOWPLACEMENT);
    GetWindowPlacement (handle, &self->before_fullscreen);
    SetWindowLongW (handle, GWL_STYLE, style & ~OWN_STYLE);
    move (handle, whole.left, whole.top, size_of (whole));
  } else {
    SetWindowLongW (handle, GWL_STYLE, style | OWN_STYLE);
    SetWindowPlacement (handle, &self->before_fullscreen);
    SetWindowPos (
        handle, NULL, 0, 0, 0, 0, SWP_NOMOVE | SWP_NOSIZE | SWP_NOZORDER | SWP_FRAMECHANGED);
  }
}

static void
follow_parent (GstD3D11VkWindow *self, HWND handle, GstVideoRectangle wish)
{
  RECT wanted = { wish.x, wish.y, wish.x + wish.w, wish.y + wish.h };

  if (IsRectEmpty (&wanted))
    GetClientRect (self->parent, &wanted);
  if (!EqualRect (&wanted, &self->in_parent))
    move (handle, wanted.left, wanted.top, size_of (wanted));
  self->in_parent = wanted;
}

static void
arrange (GstD3D11VkWindow *self, HWND handle)
{
  GstD3D11VkWishes wishes;
  GstD3D11VkPlace place;

  g_mutex_lock (&self->lock);
  wishes = self->wishes;
  place = self->place;
  g_mutex_unlock (&self->lock);
  if (self->parent) {
    follow_parent (self, handle, wishes.rectangle);
    return;
  }
  if (self->is_fullscreen && !wishes.fullscreen && !IsIconic (handle))
    set_fullscreen (self, handle, FALSE);
  if (is_ordinary (self, handle)) {
    place.is_resized |= self->video.cx && !is_same_size (client_size (handle), self->given);
    if (!place.is_resized && !is_same_size (self->video, wishes.video)) {
      self->video = wishes.video;
      fit_video (self, handle);
    }
    GetWindowRect (handle, &place.frame);
    g_mutex_lock (&self->lock);
    self->place = place;
    g_mutex_unlock (&self->lock);
  }
  if (!self->is_fullscreen && wishes.fullscreen && !IsIconic (handle))
    set_fullscreen (self, handle, TRUE);
}

static void
report (const GstD3D11VkWindow *self, const gchar *name)
{
  g_async_queue_push (self->events,
      gst_event_new_custom (GST_EVENT_CUSTOM_UPSTREAM, gst_structure_new_empty (name)));
}

static void
note_gone (GstD3D11VkWindow *self, const gchar *why)
{
  g_mutex_lock (&self->lock);
  self->why_gone = why;
  g_mutex_unlock (&self->lock);
}

static LRESULT CALLBACK
handle_message (HWND handle, UINT message, WPARAM wparam, LPARAM lparam)
{
  /* NOLINTNEXTLINE(performance-no-int-to-ptr): Windows keeps it as an integer. */
  GstD3D11VkWindow *self = (GstD3D11VkWindow *) GetWindowLongPtrW (handle, GWLP_USERDATA);
  GstEvent *event;

  if (!self)
    return DefWindowProcW (handle, message, wparam, lparam);
  if (message == WM_SYSKEYDOWN && wparam == VK_RETURN) {
    if (!(HIWORD (lparam) & KF_REPEAT))
      report (self, GST_D3D11VK_WINDOW_ALT_ENTER);
    return 0;
  }
  if ((event = gst_d3d11vk_input_event (handle, message, wparam, lparam)))
    g_async_queue_push (self->events, event);

  switch (message) {
    case WM_TIMER:
    case WM_ARRANGE:
      arrange (self, handle);
      return 0;
    case WM_PAINT:
      report (self, GST_D3D11VK_WINDOW_EXPOSED);
      break;
    case WM_CLOSE:
      /* The swapchain has to go first. */
      ShowWindow (handle, SW_HIDE);
      note_gone (self, "Output window was closed");
      return 0;
    case WM_FINISH:
      DestroyWindow (handle);
      return 0;
    case WM_DESTROY:
      note_gone (self, "Output window was closed");
      PostQuitMessage (0);
      return 0;
    default:
      break;
  }
  return DefWindowProcW (handle, message, wparam, lparam);
}

static HWND
create (const GstD3D11VkWindow *self, RECT frame)
{
  const WNDCLASSW class = { .style = CS_HREDRAW | CS_VREDRAW,
    .lpfnWndProc = handle_message,
    .hInstance = GetModuleHandleW (NULL),
    .hCursor = LoadCursor (NULL, IDC_ARROW),
    .lpszClassName = CLASS_NAME };
  const gchar *name = g_get_application_name ();
  gboolean is_placed = MonitorFromRect (&frame, MONITOR_DEFAULTTONULL) && !IsRectEmpty (&frame);
  gunichar2 *title;
  HWND handle;

  /* This fails from the second time on. */
  RegisterClassW (&class);
  /* A disabled child leaves keys and clicks to its parent. */
  if (self->parent) {
    return CreateWindowExW (WS_EX_NOPARENTNOTIFY, CLASS_NAME, L"",
        WS_CHILD | WS_DISABLED | WS_CLIPSIBLINGS, 0, 0, 0, 0, self->parent, NULL, class.hInstance,
        NULL);
  }
  title = g_utf8_to_utf16 (name ? name : "Video", -1, NULL, NULL, NULL);
  handle = CreateWindowExW (0, CLASS_NAME, title, OWN_STYLE, is_placed ? frame.left : CW_USEDEFAULT,
      is_placed ? frame.top : CW_USEDEFAULT, is_placed ? size_of (frame).cx : CW_USEDEFAULT,
      size_of (frame).cy, NULL, NULL, class.hInstance, NULL);
  g_free (title);
  return handle;
}

static gpointer
run (gpointer data)
{
  GstD3D11VkWindow *self = data;
  HWND handle = create (self, self->place.frame);
  MSG message;

  if (handle) {
    SetWindowLongPtrW (handle, GWLP_USERDATA, (LONG_PTR) self);
    arrange (self, handle);
    SetTimer (handle, 1, POLL_MS, NULL);
    ShowWindow (handle, self->parent ? SW_SHOWNA : SW_SHOW);
    g_mutex_lock (&self->lock);
    self->handle = handle;
    if (self->is_unwanted)
      PostMessageW (handle, WM_FINISH, 0, 0);
    g_cond_broadcast (&self->changed);
    g_mutex_unlock (&self->lock);
    while (GetMessageW (&message, NULL, 0, 0) > 0)
      DispatchMessageW (&message);
  } else {
    note_gone (self,
        self->parent ? "the handle that the application gave is not that of a window"
                     : "Windows cannot make a window; is there a desktop?");
  }
  g_mutex_lock (&self->lock);
  self->handle = NULL;
  self->has_ended = TRUE;
  g_cond_broadcast (&self->changed);
  g_mutex_unlock (&self->lock);
  g_atomic_rc_box_release_full (self, window_clear);
  return NULL;
}

GstD3D11VkWindow *
gst_d3d11vk_window_open (
    HWND parent, const GstD3D11VkWishes *wishes, const GstD3D11VkPlace *place, GAsyncQueue *events)
{
  GstD3D11VkWindow *self = g_atomic_rc_box_new0 (GstD3D11VkWindow);
  gint64 limit = g_get_monotonic_time () + OPEN_LIMIT_MS * G_TIME_SPAN_MILLISECOND;

  self->parent = parent;
  self->events = g_async_queue_ref (events);
  self->wishes = *wishes;
  self->place = *place;
  g_mutex_init (&self->lock);
  g_cond_init (&self->changed);
  g_thread_unref (g_thread_new ("d3d11vk-window", run, g_atomic_rc_box_acquire (self)));
  g_mutex_lock (&self->lock);
  while (
      !self->handle && !self->has_ended && g_cond_wait_until (&self->changed, &self->lock, limit))
    continue;
  g_mutex_unlock (&self->lock);
  return self;
}

void
gst_d3d11vk_window_close (GstD3D11VkWindow *self, GstD3D11VkPlace *place)
{
  gint64 limit = g_get_monotonic_time () + WAIT_LIMIT_MS * G_TIME_SPAN_MILLISECOND;

  g_mutex_lock (&self->lock);
  self->is_unwanted = TRUE;
  if (self->handle)
    PostMessageW (self->handle, WM_FINISH, 0, 0);
  while (!self->has_ended && g_cond_wait_until (&self->changed, &self->lock, limit))
    continue;
  *place = self->place;
  g_mutex_unlock (&self->lock);
  g_atomic_rc_box_release_full (self, window_clear);
}

void
gst_d3d11vk_window_wish (GstD3D11VkWindow *self, const GstD3D11VkWishes *wishes)
{
  HWND handle;

  g_mutex_lock (&self->lock);
  handle = memcmp (&self->wishes, wishes, sizeof (*wishes)) ? self->handle : NULL;
  self->wishes = *wishes;
  g_mutex_unlock (&self->lock);
  /* So that the next frame is rendered for the new size. Failing that, the timer will do it. */
  if (handle)
    SendMessageTimeoutW (handle, WM_ARRANGE, 0, 0, SMTO_BLOCK, WAIT_LIMIT_MS, NULL);
}

HWND
gst_d3d11vk_window_measure (GstD3D11VkWindow *self, SIZE *size, GstVideoRectangle *box)
{
  HWND handle;

  g_mutex_lock (&self->lock);
  handle = self->why_gone ? NULL : self->handle;
  *box = self->wishes.rectangle;
  g_mutex_unlock (&self->lock);
  *size = client_size (handle);
  if (self->parent || box->w <= 0 || box->h <= 0)
    *box = (GstVideoRectangle) { 0, 0, size->cx, size->cy };
  return size->cx > 0 && size->cy > 0 && !IsIconic (GetAncestor (handle, GA_ROOT)) ? handle : NULL;
}

const gchar *
gst_d3d11vk_window_why_gone (GstD3D11VkWindow *self)
{
  const gchar *why;

  g_mutex_lock (&self->lock);
  why = self->why_gone;
  g_mutex_unlock (&self->lock);
  return why;
}
