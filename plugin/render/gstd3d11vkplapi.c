/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "render/gstd3d11vkplapi.h"

GstD3D11VkPlApi gst_d3d11vk_pl;

#ifdef PL_STATIC
gboolean
gst_d3d11vk_pl_load (GstPlugin *plugin)
{
#define TAKE(name) gst_d3d11vk_pl.name = pl_##name;
  GST_D3D11VK_PL_FUNCTIONS (TAKE)
  TAKE (log_create)
#ifdef PL_VULKAN_WRAP_LAYERS
  TAKE (vulkan_wrap_layer)
#endif
  return TRUE;
}
#else
#define LIBRARY "libplacebo-" G_STRINGIFY (PL_API_VER) ".dll"

static gboolean
find (HMODULE library, const gchar *name, gpointer member)
{
  FARPROC function = GetProcAddress (library, name);

  memcpy (member, (gconstpointer) &function, sizeof (function));
  if (!function)
    GST_INFO (LIBRARY " has no %s", name);
  return function != NULL;
}

gboolean
gst_d3d11vk_pl_load (GstPlugin *plugin)
{
  /* Never freed, as the plugin is not. */
  HMODULE library = LoadLibraryA (LIBRARY);

  /* The registry would otherwise remember that the element is there, or is not. */
  gst_plugin_add_dependency_simple (plugin, "PATH", NULL, LIBRARY, GST_PLUGIN_DEPENDENCY_FLAG_NONE);
  if (!library) {
    GST_WARNING ("there is no d3d11vkplacebo, because " LIBRARY " cannot be loaded");
    return FALSE;
  }
#define FIND(name) find (library, G_STRINGIFY (pl_##name), (gpointer) & gst_d3d11vk_pl.name)
#define AND_FIND(name) &&FIND (name)
  FIND (vulkan_wrap_layer);
  return FIND (log_create) GST_D3D11VK_PL_FUNCTIONS (AND_FIND);
}
#endif
