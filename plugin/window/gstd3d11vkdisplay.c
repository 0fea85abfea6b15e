/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "window/gstd3d11vkdisplay.h"

#include <dxgi1_6.h>

/* In cd/m², for a display that gives no likely peak. */
#define USUAL_PEAK 1000

static guint
peak_of (IDXGIOutput *output)
{
  DXGI_OUTPUT_DESC1 desc;
  IDXGIOutput6 *newer;
  HRESULT result;

  if (FAILED (IDXGIOutput_QueryInterface (output, &IID_IDXGIOutput6, (void **) &newer)))
    return 0;
  result = IDXGIOutput6_GetDesc1 (newer, &desc);
  IDXGIOutput6_Release (newer);
  if (FAILED (result) || desc.ColorSpace != DXGI_COLOR_SPACE_RGB_FULL_G2084_NONE_P2020)
    return 0;
  return desc.MaxLuminance >= 100 && desc.MaxLuminance <= 10000 ? (guint) desc.MaxLuminance
                                                                : USUAL_PEAK;
}

static void
add_outputs (GArray *list, IDXGIAdapter *adapter)
{
  IDXGIOutput *output;
  DXGI_OUTPUT_DESC desc;

  for (UINT i = 0; SUCCEEDED (IDXGIAdapter_EnumOutputs (adapter, i, &output)); i++) {
    if (SUCCEEDED (IDXGIOutput_GetDesc (output, &desc)))
      g_array_append_vals (
          list, &(GstD3D11VkDisplay) { desc.DesktopCoordinates, peak_of (output) }, 1);
    IDXGIOutput_Release (output);
  }
}

/* A factory knows the displays as they were when it was made. A laptop's hang on another adapter
 * than the one that renders, so the swapchain's own factory and adapter would not do. */
static void
list_displays (GstD3D11VkDisplays *self)
{
  IDXGIAdapter *adapter;

  gst_d3d11vk_displays_clear (self);
  self->list = g_array_new (FALSE, FALSE, sizeof (GstD3D11VkDisplay));
  if (FAILED (CreateDXGIFactory1 (&IID_IDXGIFactory1, (void **) &self->factory)))
    return;
  for (UINT i = 0; SUCCEEDED (IDXGIFactory1_EnumAdapters (self->factory, i, &adapter)); i++) {
    add_outputs (self->list, adapter);
    IDXGIAdapter_Release (adapter);
  }
}

GstD3D11VkDisplay
gst_d3d11vk_displays_find (GstD3D11VkDisplays *self, HWND window)
{
  GstD3D11VkDisplay found = { 0 };
  RECT area = { 0 }, common;
  gint64 most = 0;

  if (!self->factory || !IDXGIFactory1_IsCurrent (self->factory))
    list_displays (self);
  GetWindowRect (window, &area);
  for (guint i = 0; i < self->list->len; i++) {
    const GstD3D11VkDisplay *display = &g_array_index (self->list, GstD3D11VkDisplay, i);
    gint64 share;

    IntersectRect (&common, &area, &display->area);
    share = (gint64) (common.right - common.left) * (common.bottom - common.top);
    if (share > most) {
      most = share;
      found = *display;
    }
  }
  return found;
}

void
gst_d3d11vk_displays_clear (GstD3D11VkDisplays *self)
{
  if (self->factory)
    IDXGIFactory1_Release (self->factory);
  self->factory = NULL;
  g_clear_pointer (&self->list, g_array_unref);
}
