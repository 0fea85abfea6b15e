/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Finding, making and sharing an element's devices through the usual context queries. */

#pragma once

#include "gstd3d11vk.h"

typedef struct
{
  gboolean wants_d3d11;
  gint adapter; /* for a device that has to be made; -1 for the likeliest */

  GstD3D11Device *d3d11;
  GstVulkanInstance *instance;
  GstVulkanDevice *device;
  GstVulkanQueue *queue;

  gboolean searching;
  gint64 decoder_luid; /* of a decoder that is not linked yet, or 0 */
} GstD3D11VkDevices;

/* Gets all that is missing, or posts an error. */
gboolean gst_d3d11vk_devices_ensure (GstD3D11VkDevices *devices, GstElement *element);
/* Gives the D3D11 device to a decoder that cannot ask for it. */
void gst_d3d11vk_devices_offer (
    GstD3D11VkDevices *devices, GstElement *element, GstElement *decoder);
void gst_d3d11vk_devices_clear (GstD3D11VkDevices *devices);

void gst_d3d11vk_devices_set_context (
    GstD3D11VkDevices *devices, GstElement *element, GstContext *context);
gboolean gst_d3d11vk_devices_query (
    GstD3D11VkDevices *devices, GstElement *element, GstQuery *query);
