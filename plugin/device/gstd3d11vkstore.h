/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Makes devices, and hands out the same one for as long as anything holds it. That is how elements
 * come to share a device although they start at the same time, or before they are linked.
 *
 * Each pipeline has its own devices. An element that is in none yet shares with any. All results
 * are references, or NULL. */

#pragma once

#include "base/gstd3d11vk.h"

/* The LUID of a DXGI adapter, or 0. */
gint64 gst_d3d11vk_adapter_luid (guint index);

GstD3D11Device *gst_d3d11vk_store_d3d11 (GstElement *element, gint64 luid);
gboolean gst_d3d11vk_is_stored_d3d11 (GstD3D11Device *device);

/* One for the process: a bin gives its instance to a stock element in place of the one it has. */
GstVulkanInstance *gst_d3d11vk_store_instance (GError **error);
/* An open device that can share with the adapter. With @alone it is a new one. */
GstVulkanDevice *gst_d3d11vk_store_vulkan (
    GstElement *element, GstVulkanInstance *instance, gint64 luid, gboolean alone, GError **error);
/* A graphics queue of any open device. A queue's lock is in its object, so that has to be shared,
 * and not just the VkQueue. */
GstVulkanQueue *gst_d3d11vk_store_queue (GstVulkanDevice *device);

/* The device is lost, and is not handed out again. Takes no lock. */
void gst_d3d11vk_store_retire (gpointer device);
