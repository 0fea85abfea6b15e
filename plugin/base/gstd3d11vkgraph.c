/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "base/gstd3d11vkgraph.h"

/* Links may form a circle. */
enum
{
  MAX_HOPS = 96
};

typedef struct
{
  GstD3D11VkVisitor visit;
  gpointer data;
  guint hops;
} Walker;

static gboolean
takes_requests (GstElement *element, GstPadDirection direction)
{
  for (const GList *each = gst_element_get_pad_template_list (element); each; each = each->next) {
    if (GST_PAD_TEMPLATE_PRESENCE (each->data) == GST_PAD_REQUEST &&
        GST_PAD_TEMPLATE_DIRECTION (each->data) == direction)
      return TRUE;
  }
  return FALSE;
}

static gboolean
visit_loose_end (const Walker *walker)
{
  return walker->visit (NULL, walker->data) == GST_D3D11VK_WALK_FOUND;
}

/* NOLINTBEGIN(misc-no-recursion): the pipeline is a tree from here, and MAX_HOPS bounds it. */
static gboolean walk_from (GstPad *pad, Walker walker);

static gboolean
walk_through (GstElement *element, GstPadDirection direction, Walker walker)
{
  GstD3D11VkWalk verdict = walker.visit (element, walker.data);
  gboolean found = FALSE;
  GList *pads;

  if (verdict != GST_D3D11VK_WALK_ON)
    return verdict == GST_D3D11VK_WALK_FOUND;
  GST_OBJECT_LOCK (element);
  pads = g_list_copy (direction == GST_PAD_SRC ? element->srcpads : element->sinkpads);
  for (GList *each = pads; each; each = each->next)
    gst_object_ref (each->data);
  GST_OBJECT_UNLOCK (element);
  for (GList *each = pads; each && !found; each = each->next)
    found = walk_from (each->data, walker);
  g_list_free_full (pads, gst_object_unref);
  return found || (takes_requests (element, direction) && visit_loose_end (&walker));
}

static gboolean
walk_from (GstPad *pad, Walker walker)
{
  GstPad *peer = gst_pad_get_peer (pad);
  gboolean found = FALSE;
  gpointer next;

  if (!peer)
    return visit_loose_end (&walker);
  next = GST_IS_PROXY_PAD (peer) ? (gpointer) gst_proxy_pad_get_internal (GST_PROXY_PAD (peer))
                                 : (gpointer) gst_pad_get_parent_element (peer);
  if (next && ++walker.hops < MAX_HOPS) {
    found = GST_IS_PAD (next) ? walk_from (next, walker)
                              : walk_through (next, GST_PAD_DIRECTION (pad), walker);
  }
  gst_clear_object (&next);
  gst_object_unref (peer);
  return found;
}
/* NOLINTEND(misc-no-recursion) */

gboolean
gst_d3d11vk_walk (GstPad *pad, GstD3D11VkVisitor visit, gpointer data)
{
  return walk_from (pad, (Walker) { visit, data, 0 });
}

static gint
compare_item (gconstpointer item, gconstpointer data)
{
  const Walker *walker = data;

  return walker->visit (g_value_get_object (item), walker->data) != GST_D3D11VK_WALK_FOUND;
}

gboolean
gst_d3d11vk_search (GstElement *bin, GstD3D11VkVisitor visit, gpointer data)
{
  Walker walker = { visit, data, 0 };
  GValue item = G_VALUE_INIT;
  GstIterator *children;
  gboolean found;

  if (!GST_IS_BIN (bin))
    return FALSE;
  children = gst_bin_iterate_recurse (GST_BIN (bin));
  found = gst_iterator_find_custom (children, compare_item, &item, &walker);
  if (found)
    g_value_unset (&item);
  gst_iterator_free (children);
  return found;
}

GstElement *
gst_d3d11vk_toplevel (GstElement *element)
{
  GstObject *top = gst_object_ref (element), *parent;

  while ((parent = gst_object_get_parent (top))) {
    gst_object_unref (top);
    top = parent;
  }
  return GST_ELEMENT (top);
}

gboolean
gst_d3d11vk_search_around (GstElement *element, GstD3D11VkVisitor visit, gpointer data)
{
  GstElement *top = gst_d3d11vk_toplevel (element);
  gboolean found = gst_d3d11vk_search (top, visit, data);

  gst_object_unref (top);
  return found;
}

gboolean
gst_d3d11vk_type_starts_with (gpointer object, const gchar *prefix)
{
  return g_str_has_prefix (G_OBJECT_TYPE_NAME (object), prefix);
}

gboolean
gst_d3d11vk_has_property (gpointer object, const gchar *name, GType type)
{
  const GParamSpec *property = g_object_class_find_property (G_OBJECT_GET_CLASS (object), name);

  return property && property->value_type == type && (property->flags & G_PARAM_READABLE);
}
