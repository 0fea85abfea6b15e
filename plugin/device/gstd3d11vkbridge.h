/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A counted reference to a bridge and its devices, so that buffers can outlive their element. */

#pragma once

#include "base/gstd3d11vk.h"

/* What d3d11vkimport asks upstream to add to its pool, for frames between there and the screen. */
#define GST_D3D11VK_SPARE_FRAMES 6

typedef struct
{
  GstMiniObject parent;

  D3D11VkBridge *core;
  GWeakRef element; /* that its log lines concern */
  GstD3D11Device *d3d11;
  GstVulkanQueue *queue;

  GMutex lock;
  GQueue messages; /* GError, with the log level as its code */
  const gchar *why_unshared; /* of the latest texture, if the driver is not the cause */
} GstD3D11VkBridge;

/* NULL on failure, with the cause in d3d11vk_last_error(). */
GstD3D11VkBridge *gst_d3d11vk_bridge_new (GstElement *element, GstD3D11Device *d3d11,
    GstVulkanQueue *queue, D3D11VkRoute route, guint spare_frames, uint32_t flags);
GstD3D11VkBridge *gst_d3d11vk_bridge_ref (GstD3D11VkBridge *bridge);
void gst_d3d11vk_bridge_unref (GstD3D11VkBridge *bridge);

/* Posts the core's latest failure, and returns GST_FLOW_ERROR. @bridge may be NULL. */
GstFlowReturn gst_d3d11vk_bridge_fail (const GstD3D11VkBridge *bridge, GstElement *element);

/* The core logs with locks held, so its messages wait here to be put on the bus. */
void gst_d3d11vk_bridge_post_messages (GstD3D11VkBridge *bridge, GstElement *element);
