/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Looking at the pipeline around an element. Nothing here sends a query or a message, and no lock
 * is held while a visitor runs. */

#pragma once

#include "base/gstd3d11vk.h"

typedef enum
{
  GST_D3D11VK_WALK_ON,
  GST_D3D11VK_WALK_TURN, /* do not look behind this element */
  GST_D3D11VK_WALK_FOUND,
} GstD3D11VkWalk;

#define gst_d3d11vk_found_if(condition) ((condition) ? GST_D3D11VK_WALK_FOUND : GST_D3D11VK_WALK_ON)

/* @element is NULL for a loose end: a pad with no peer, or an element that may be asked for one. */
typedef GstD3D11VkWalk (*GstD3D11VkVisitor) (GstElement *element, gpointer data);

/* Visits the elements on all branches beyond @pad, through bins, until one is FOUND. Unlike a
 * query it also follows a selector's inactive pads. */
gboolean gst_d3d11vk_walk (GstPad *pad, GstD3D11VkVisitor visit, gpointer data);

/* Visits all that is inside @bin, at any depth, until one is FOUND. An element may be visited
 * twice. FALSE if @bin is no bin. */
gboolean gst_d3d11vk_search (GstElement *bin, GstD3D11VkVisitor visit, gpointer data);

/* The same for the outermost bin around @element. */
gboolean gst_d3d11vk_search_around (GstElement *element, GstD3D11VkVisitor visit, gpointer data);

/* A reference to the outermost bin around @element, or to itself. */
GstElement *gst_d3d11vk_toplevel (GstElement *element);

gboolean gst_d3d11vk_type_starts_with (gpointer object, const gchar *prefix);
gboolean gst_d3d11vk_has_property (gpointer object, const gchar *name, GType type);
