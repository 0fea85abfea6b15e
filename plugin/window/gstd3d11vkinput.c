/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "window/gstd3d11vkinput.h"

#include <windowsx.h>

/* ToUnicode() would otherwise use up a dead key. */
#define KEEP_KEYBOARD_STATE 4

static GstNavigationModifierType
modifiers (void)
{
  static const struct
  {
    gint key;
    GstNavigationModifierType mask;
  } table[] = {
    { VK_SHIFT, GST_NAVIGATION_MODIFIER_SHIFT_MASK },
    { VK_CONTROL, GST_NAVIGATION_MODIFIER_CONTROL_MASK },
    { VK_MENU, GST_NAVIGATION_MODIFIER_MOD1_MASK },
    { VK_LBUTTON, GST_NAVIGATION_MODIFIER_BUTTON1_MASK },
    { VK_MBUTTON, GST_NAVIGATION_MODIFIER_BUTTON2_MASK },
    { VK_RBUTTON, GST_NAVIGATION_MODIFIER_BUTTON3_MASK },
  };
  GstNavigationModifierType held = GST_NAVIGATION_MODIFIER_NONE;

  for (guint i = 0; i < G_N_ELEMENTS (table); i++) {
    if (GetKeyState (table[i].key) < 0)
      held |= table[i].mask;
  }
  return held;
}

/* GetKeyNameText() would give them in the user's language. */
static gchar *
key_name (UINT key, UINT scan_code)
{
  static const gchar *const names[] = { [VK_BACK] = "BackSpace",
    [VK_TAB] = "Tab",
    [VK_RETURN] = "Return",
    [VK_SHIFT] = "Shift_L",
    [VK_CONTROL] = "Control_L",
    [VK_MENU] = "Alt_L",
    [VK_PAUSE] = "Pause",
    [VK_ESCAPE] = "Escape",
    [VK_SPACE] = "space",
    [VK_PRIOR] = "Page_Up",
    [VK_NEXT] = "Page_Down",
    [VK_END] = "End",
    [VK_HOME] = "Home",
    [VK_LEFT] = "Left",
    [VK_UP] = "Up",
    [VK_RIGHT] = "Right",
    [VK_DOWN] = "Down",
    [VK_INSERT] = "Insert",
    [VK_DELETE] = "Delete" };
  BYTE state[256] = { 0 };
  WCHAR text[8];
  gint length;

  if (key < G_N_ELEMENTS (names) && names[key])
    return g_strdup (names[key]);
  if (key >= VK_F1 && key <= VK_F24)
    return g_strdup_printf ("F%u", key - VK_F1 + 1);
  GetKeyboardState (state);
  /* Control alone would make a control character. With Alt it is AltGr. */
  if (GetKeyState (VK_MENU) >= 0)
    state[VK_CONTROL] = 0;
  length = ToUnicode (key, scan_code, state, text, G_N_ELEMENTS (text), KEEP_KEYBOARD_STATE);
  return length > 0 ? g_utf16_to_utf8 (text, length, NULL, NULL, NULL) : NULL;
}

static GstEvent *
key_event (GstEvent *(*make) (const gchar *, GstNavigationModifierType), WPARAM key, LPARAM details)
{
  gchar *name = key_name ((UINT) key, LOBYTE (HIWORD (details)));
  GstEvent *event = name ? make (name, modifiers ()) : NULL;

  g_free (name);
  return event;
}

static gint
button_of (UINT message)
{
  if (message <= WM_LBUTTONUP)
    return 1;
  return message <= WM_RBUTTONUP ? 3 : 2;
}

GstEvent *
gst_d3d11vk_input_event (HWND window, UINT message, WPARAM wparam, LPARAM lparam)
{
  POINT at = { GET_X_LPARAM (lparam), GET_Y_LPARAM (lparam) };
  gdouble notches = GET_WHEEL_DELTA_WPARAM (wparam) / (gdouble) WHEEL_DELTA;

  switch (message) {
    case WM_KEYDOWN:
    case WM_SYSKEYDOWN:
      return key_event (gst_navigation_event_new_key_press, wparam, lparam);
    case WM_KEYUP:
    case WM_SYSKEYUP:
      return key_event (gst_navigation_event_new_key_release, wparam, lparam);
    case WM_MOUSEMOVE:
      return gst_navigation_event_new_mouse_move (at.x, at.y, modifiers ());
    case WM_LBUTTONDOWN:
    case WM_RBUTTONDOWN:
    case WM_MBUTTONDOWN:
      return gst_navigation_event_new_mouse_button_press (
          button_of (message), at.x, at.y, modifiers ());
    case WM_LBUTTONUP:
    case WM_RBUTTONUP:
    case WM_MBUTTONUP:
      return gst_navigation_event_new_mouse_button_release (
          button_of (message), at.x, at.y, modifiers ());
    case WM_MOUSEWHEEL:
      ScreenToClient (window, &at);
      return gst_navigation_event_new_mouse_scroll (at.x, at.y, 0, notches, modifiers ());
    case WM_MOUSEHWHEEL:
      ScreenToClient (window, &at);
      return gst_navigation_event_new_mouse_scroll (at.x, at.y, notches, 0, modifiers ());
    default:
      return NULL;
  }
}
