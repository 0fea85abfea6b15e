/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The base of d3d11vkimport and d3d11vkexport: the bridge, and the properties about it. */

#pragma once

#include "device/gstd3d11vkbridge.h"
#include "device/gstd3d11vkelement.h"

#define GST_TYPE_D3D11VK_TRANSFER (gst_d3d11vk_transfer_get_type ())
#define GST_IS_D3D11VK_TRANSFER(object) \
  G_TYPE_CHECK_INSTANCE_TYPE ((object), GST_TYPE_D3D11VK_TRANSFER)
#define GST_D3D11VK_TRANSFER(object) ((GstD3D11VkTransfer *) (object))

typedef struct
{
  GstD3D11VkElement parent;

  /* Written with the object lock held. */
  D3D11VkRoute route;
  GstD3D11VkBridge *bridge;
  D3D11VkStats earlier; /* of bridges that have gone */
  gboolean copying; /* in Vulkan, on top of whatever the route does */

  guint spare_frames; /* that upstream has been asked to do without */
  gboolean has_vulkan_sink; /* the pipeline had one when it was last searched */
  gint is_relinked; /* since then; atomic */
} GstD3D11VkTransfer;

typedef GstD3D11VkElementClass GstD3D11VkTransferClass;

GType gst_d3d11vk_transfer_get_type (void);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (GstD3D11VkTransfer, gst_object_unref)

/* For propose_allocation: announces the metas that both transfers take. */
void gst_d3d11vk_transfer_propose_metas (GstQuery *decide_query, GstQuery *query);

/* The element's bridge for a D3D11 device, or NULL with an error posted. */
GstD3D11VkBridge *gst_d3d11vk_transfer_bridge (GstD3D11VkTransfer *self, GstD3D11Device *d3d11);

/* Posts the core's latest failure, and returns GST_FLOW_ERROR. */
GstFlowReturn gst_d3d11vk_transfer_fail (GstD3D11VkTransfer *self);
/* From any thread: FALSE, with an error posted, if the bridge has ended. */
gboolean gst_d3d11vk_transfer_check (GstD3D11VkTransfer *self);

/* Copies the picture of one buffer of images into another. @reason, which says what would avoid
 * the copy, is posted once for each stream; with route=direct it is an error. */
GstFlowReturn gst_d3d11vk_transfer_copy (
    GstD3D11VkTransfer *self, GstBuffer *from, GstBuffer *to, const gchar *reason);
