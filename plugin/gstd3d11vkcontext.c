/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstd3d11vkcontext.h"

#include "gstd3d11vkgraph.h"
#include "gstd3d11vkstore.h"

#define ASKER_FIELD "d3d11vk-asker"
#define HAD_MAKER_KEY "d3d11vk-had-maker"
#define D3D11_TYPE GST_D3D11_DEVICE_HANDLE_CONTEXT_TYPE

GstD3D11VkAsker
gst_d3d11vk_query_asker (GstQuery *query)
{
  gint asker = GST_D3D11VK_ASKER_UNKNOWN;

  gst_structure_get_int (gst_query_get_structure (query), ASKER_FIELD, &asker);
  return asker;
}

void
gst_d3d11vk_query_set_asker (GstQuery *query, GstD3D11VkAsker asker)
{
  gst_structure_set (gst_query_writable_structure (query), ASKER_FIELD, G_TYPE_INT, asker, NULL);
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

  gst_d3d11vk_query_set_asker (query, asker);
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

static gboolean
was_given (GstElement *element, GstD3D11Device *device)
{
  GstD3D11Device *given = gst_d3d11vk_context_given (element, D3D11_TYPE);
  gboolean same = given == device;

  gst_clear_object (&given);
  return same;
}

static GstD3D11VkWalk
find_stranger (GstElement *element, gpointer device)
{
  return was_given (element, device) ? GST_D3D11VK_WALK_ON : GST_D3D11VK_WALK_FOUND;
}

static GstD3D11VkWalk
find_maker (GstElement *element, gpointer device)
{
  return (gst_d3d11vk_is_decoder (element) || gst_d3d11vk_is_d3d11_user (element)) &&
          GST_STATE (element) >= GST_STATE_READY && was_given (element, device)
      ? GST_D3D11VK_WALK_FOUND
      : GST_D3D11VK_WALK_ON;
}

/* A context does not say who made it. But one that an application sets on a bin reaches all that is
 * in it, while one that an element announces reaches only those that ask or come later. The bin
 * keeps it after its maker has closed. */
static gboolean
is_made_by_an_element (GstElement *bin, GstD3D11Device *device)
{
  if (!gst_d3d11vk_search (bin, find_stranger, device))
    return FALSE;
  if (gst_d3d11vk_search (bin, find_maker, device))
    g_object_set_data (G_OBJECT (device), HAD_MAKER_KEY, device);
  return g_object_get_data (G_OBJECT (device), HAD_MAKER_KEY) != NULL;
}

/* The device of the nearest bin that has one, and the outermost bin that has the same. */
static GstD3D11Device *
device_of_bins (GstElement *element, GstElement **holder)
{
  GstD3D11Device *device = NULL;
  GstObject *bin = gst_object_get_parent (GST_OBJECT (element));

  while (bin) {
    GstObject *parent = gst_object_get_parent (bin);

    if (!device)
      device = gst_d3d11vk_context_given (GST_ELEMENT (bin), D3D11_TYPE);
    if (device && was_given (GST_ELEMENT (bin), device))
      gst_object_replace ((GstObject **) holder, bin);
    gst_object_unref (bin);
    bin = parent;
  }
  return device;
}

GstD3D11Device *
gst_d3d11vk_applications_d3d11 (GstElement *element, gboolean ask)
{
  GstElement *holder = NULL;
  GstD3D11Device *device = device_of_bins (element, &holder);
  gboolean is_elements;

  if (device) {
    is_elements = holder && is_made_by_an_element (holder, device);
  } else {
    device = (ask ? gst_d3d11vk_context_need : gst_d3d11vk_context_given) (element, D3D11_TYPE);
    is_elements = device && gst_d3d11vk_is_forwarder (device);
  }
  if (device && (is_elements || gst_d3d11vk_is_stored_d3d11 (device)))
    gst_clear_object (&device);
  gst_clear_object (&holder);
  return device;
}
