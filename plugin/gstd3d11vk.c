/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "base/gstd3d11vkcompat.h"
#include "base/gstd3d11vkmetas.h"
#ifdef HAVE_LIBPLACEBO
#include "render/gstd3d11vkplapi.h"
#endif

GST_DEBUG_CATEGORY (gst_d3d11vk_debug);

static gboolean
plugin_init (GstPlugin *plugin)
{
  if (!gst_d3d11vk_check_version ())
    return FALSE;
  GST_DEBUG_CATEGORY_INIT (gst_d3d11vk_debug, "d3d11vk", 0, "Direct3D 11 and Vulkan sharing");
  gst_d3d11vk_register_metas ();
#ifdef HAVE_LIBPLACEBO
  if (gst_d3d11vk_pl_load (plugin) && !GST_ELEMENT_REGISTER (d3d11vkplacebo, plugin))
    return FALSE;
#endif

  return GST_ELEMENT_REGISTER (d3d11vkimport, plugin) &&
      GST_ELEMENT_REGISTER (d3d11vkconvert, plugin) &&
      GST_ELEMENT_REGISTER (d3d11vkexport, plugin) && GST_ELEMENT_REGISTER (d3d11vksink, plugin);
}

GST_PLUGIN_DEFINE (GST_VERSION_MAJOR, GST_VERSION_MINOR, d3d11vk,
    "Moves frames between Direct3D 11 and Vulkan with no copy", plugin_init, VERSION, "LGPL",
    PACKAGE, "Unknown package origin")
