/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A counted reference to a bridge and its devices, so that buffers can outlive their element. */

#pragma once

#include "gstd3d11vk.h"

/* What d3d11vkimport asks upstream to add to its pool, for frames between there and the screen. */
#define GST_D3D11VK_SPARE_FRAMES 6

typedef struct
{
  D3D11VkBridge *core;
  GstD3D11Device *d3d11;
  GstVulkanQueue *queue;

  GMutex lock;
  GQueue messages; /* GError, with the log level as its code */
  GList *leases;
  gboolean decoder_came_first; /* and so its device makes no shareable textures */
} GstD3D11VkBridge;

/* NULL on failure, with the cause in d3d11vk_last_error(). */
GstD3D11VkBridge *gst_d3d11vk_bridge_new (GstD3D11Device *d3d11, GstVulkanQueue *queue,
    D3D11VkRoute route, guint spare_frames, uint32_t flags);
GstD3D11VkBridge *gst_d3d11vk_bridge_ref (GstD3D11VkBridge *bridge);
void gst_d3d11vk_bridge_unref (GstD3D11VkBridge *bridge);

/* What to say for a message of the core, to be freed. */
gchar *gst_d3d11vk_bridge_explain (const GstD3D11VkBridge *bridge, const gchar *message);

/* The core logs with locks held, so its messages wait here to be put on the bus. */
void gst_d3d11vk_bridge_post_messages (GstD3D11VkBridge *bridge, GstElement *element);
