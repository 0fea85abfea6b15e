/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "stock/gstd3d11vkd3d12.h"

#include "base/gstd3d11vkgraph.h"
#include "device/gstd3d11vkelement.h"

#define PREFIX "d3d12"
#define MENTIONED_KEY "d3d11vk-mentioned-d3d12"

/* An importer further up has said it already. */
static GstD3D11VkWalk
find_decoder (GstElement *element, gpointer name)
{
  GstElementFactory *factory = element ? gst_element_get_factory (element) : NULL;

  if (element && GST_IS_D3D11VK_ELEMENT (element))
    return GST_D3D11VK_WALK_TURN;
  if (!factory || !g_str_has_prefix (GST_OBJECT_NAME (factory), PREFIX) ||
      !gst_element_factory_list_is_type (factory, GST_ELEMENT_FACTORY_TYPE_DECODER))
    return GST_D3D11VK_WALK_ON;
  *(const gchar **) name = GST_OBJECT_NAME (factory);
  return GST_D3D11VK_WALK_FOUND;
}

void
gst_d3d11vk_mention_d3d12 (GstElement *element, GstPad *sink)
{
  const gchar *name;

  if (!gst_d3d11vk_walk (sink, find_decoder, (gpointer) &name) ||
      !g_object_replace_data (G_OBJECT (element), MENTIONED_KEY, NULL, element, NULL, NULL))
    return;
  GST_ELEMENT_WARNING (element, RESOURCE, SETTINGS,
      ("%s copies each frame; to decode with Direct3D 11 and no copy, set the environment variable "
       "GST_PLUGIN_FEATURE_RANK=d3d11%s:MAX",
          name, name + strlen (PREFIX)),
      (NULL));
}
