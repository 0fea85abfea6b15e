/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Context queries and messages about devices. Call none of this with a lock held. */

#pragma once

#include "base/gstd3d11vk.h"

/* What a context query says of itself, in a field that other elements ignore. */
typedef enum
{
  GST_D3D11VK_ASKER_UNKNOWN,
  GST_D3D11VK_ASKER_OURS,
  GST_D3D11VK_ASKER_PEEKING, /* ours, for a device that exists: none is made for it */
} GstD3D11VkAsker;

GstD3D11VkAsker gst_d3d11vk_query_asker (GstQuery *query);

gboolean gst_d3d11vk_query_wants_d3d11 (GstQuery *query);
/* An instance, a device or a queue. */
gboolean gst_d3d11vk_query_wants_vulkan (GstQuery *query);

/* Each gives a reference to the object of that context type, or NULL. */

/* What the element has been given. */
gpointer gst_d3d11vk_context_given (GstElement *element, const gchar *type);
/* The same, once its bins and the application have been asked. */
gpointer gst_d3d11vk_context_need (GstElement *element, const gchar *type);
/* Sends a query with gst_pad_query() or gst_pad_peer_query(). */
gpointer gst_d3d11vk_context_ask (
    gboolean (*send) (GstPad *, GstQuery *), GstPad *pad, const gchar *type, GstD3D11VkAsker asker);

/* Tells the element's bins and the application. Takes @context. */
void gst_d3d11vk_context_announce (GstElement *element, GstContext *context);
