/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "device/gstd3d11vkcontext.h"

#define ASKER_FIELD "d3d11vk-asker"
#define D3D11_TYPE GST_D3D11_DEVICE_HANDLE_CONTEXT_TYPE

GstD3D11VkAsker
gst_d3d11vk_query_asker (GstQuery *query)
{
  gint asker = GST_D3D11VK_ASKER_UNKNOWN;

  gst_structure_get_int (gst_query_get_structure (query), ASKER_FIELD, &asker);
  return asker;
}

static gboolean
wants_one_of (GstQuery *query, const gchar *const *types)
{
  const gchar *type;

  return GST_QUERY_TYPE (query) == GST_QUERY_CONTEXT &&
      gst_query_parse_context_type (query, &type) && g_strv_contains (types, type);
}

gboolean
gst_d3d11vk_query_wants_d3d11 (GstQuery *query)
{
  static const gchar *const types[] = { D3D11_TYPE, NULL };

  return wants_one_of (query, types);
}

gboolean
gst_d3d11vk_query_wants_vulkan (GstQuery *query)
{
  static const gchar *const types[] = { GST_VULKAN_INSTANCE_CONTEXT_TYPE_STR,
    GST_VULKAN_DEVICE_CONTEXT_TYPE_STR, GST_VULKAN_QUEUE_CONTEXT_TYPE_STR, NULL };

  return wants_one_of (query, types);
}

/* The Vulkan contexts name their field after their type. */
static gpointer
object_in (const GstContext *context)
{
  const gchar *type = gst_context_get_context_type (context);
  const GValue *value = gst_structure_get_value (
      gst_context_get_structure (context), g_str_equal (type, D3D11_TYPE) ? "device" : type);

  return value && G_VALUE_HOLDS_OBJECT (value) ? g_value_dup_object (value) : NULL;
}

gpointer
gst_d3d11vk_context_given (GstElement *element, const gchar *type)
{
  GstContext *context = gst_element_get_context (element, type);
  gpointer object;

  if (!context)
    return NULL;
  object = object_in (context);
  gst_context_unref (context);
  return object;
}

gpointer
gst_d3d11vk_context_need (GstElement *element, const gchar *type)
{
  gst_element_post_message (element, gst_message_new_need_context (GST_OBJECT (element), type));
  return gst_d3d11vk_context_given (element, type);
}

gpointer
gst_d3d11vk_context_ask (
    gboolean (*send) (GstPad *, GstQuery *), GstPad *pad, const gchar *type, GstD3D11VkAsker asker)
{
  GstQuery *query = gst_query_new_context (type);
  GstContext *context = NULL;
  gpointer object;

  gst_structure_set (gst_query_writable_structure (query), ASKER_FIELD, G_TYPE_INT, asker, NULL);
  if (send (pad, query))
    gst_query_parse_context (query, &context);
  object = context ? object_in (context) : NULL;
  gst_query_unref (query);
  return object;
}

void
gst_d3d11vk_context_announce (GstElement *element, GstContext *context)
{
  gst_element_set_context (element, context);
  gst_element_post_message (element, gst_message_new_have_context (GST_OBJECT (element), context));
}
