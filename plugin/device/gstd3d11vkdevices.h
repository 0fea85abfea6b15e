/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Finding and sharing an element's devices. It takes what it has been given, or what its
 * neighbours have, or what the application has, or else what the store has.
 *
 * The plugin's locks, each of which may be taken while those before it are held:
 *
 *   1. GStreamer's state and stream locks, and libgstd3d11's lock around a search for a device
 *   2. the store's; or that of an input's first memory, and then of an output's
 *   3. a GstD3D11Device's
 *   4. a GstVulkanQueue's
 *   5. an object's or a bridge's; nothing is called under these
 *
 * None from 2 to 5 is held across a query, an event or a message. So a search holds no lock: two
 * threads may search for one element, and the first to finish sets its devices. */

#pragma once

#include "base/gstd3d11vk.h"

typedef enum
{
  GST_D3D11VK_ROLE_VULKAN, /* uses no D3D11 device */
  GST_D3D11VK_ROLE_IMPORT, /* uses that of its buffers, and has one for those who ask */
  GST_D3D11VK_ROLE_EXPORT,
} GstD3D11VkRole;

/* Written with the element's object lock held. What is set stays so until the element is in NULL
 * again, so that the streaming thread may read it with no lock. */
typedef struct
{
  GstD3D11VkRole role;
  gint adapter; /* for a device that has to be made; -1 for the likeliest */

  GstVulkanQueue *queue;
  GstD3D11Device *d3d11;
} GstD3D11VkDevices;

/* Gets the queue, and for an exporter the D3D11 device, or posts an error. */
gboolean gst_d3d11vk_devices_ensure (GstD3D11VkDevices *devices, GstElement *element);
void gst_d3d11vk_devices_clear (GstD3D11VkDevices *devices, GstElement *element);

/* A reference to the D3D11 device, which is found when it is first needed; or NULL. */
GstD3D11Device *gst_d3d11vk_devices_d3d11 (GstD3D11VkDevices *devices, GstElement *element);

/* Answers a query for a device. The element may be a stock one, with a pad named "sink". */
gboolean gst_d3d11vk_devices_query (
    GstD3D11VkDevices *devices, GstElement *element, GstQuery *query);
