/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstd3d11vktargets.h"

#include "gstd3d11vklease.h"

/* One for now, and the rest ahead. */
#define TARGETS 3

struct _GstD3D11VkTargets
{
  GstD3D11VkBridge *bridge;
  GstBufferPool *textures;
  VkImageUsageFlags usage;
  VkFormat view_format;

  GMutex lock;
  GQueue leases;
};

GstD3D11VkTargets *
gst_d3d11vk_targets_new (GstD3D11VkBridge *bridge, GstBufferPool *textures, VkImageUsageFlags usage,
    VkFormat view_format)
{
  GstD3D11VkTargets *self = g_new0 (GstD3D11VkTargets, 1);

  self->bridge = gst_d3d11vk_bridge_ref (bridge);
  self->textures = gst_object_ref (textures);
  self->usage = usage;
  self->view_format = view_format;
  g_mutex_init (&self->lock);
  return self;
}

void
gst_d3d11vk_targets_free (GstD3D11VkTargets *self)
{
  g_queue_clear_full (&self->leases, (GDestroyNotify) gst_mini_object_unref);
  g_mutex_clear (&self->lock);
  gst_object_unref (self->textures);
  gst_d3d11vk_bridge_unref (self->bridge);
  g_free (self);
}

/* Routes that copy have turns of their own. */
static gboolean
wants_more (GstD3D11VkTargets *self)
{
  GstBuffer *last = g_queue_peek_tail (&self->leases);
  const D3D11VkFrame *frame =
      last ? gst_d3d11vk_lease_frame (gst_d3d11vk_buffer_lease (last)) : NULL;

  return !frame ||
      (self->leases.length < TARGETS && !frame->plan.copies &&
          frame->plan.sync == D3D11VK_SYNC_FENCE);
}

/* Gives the cause of a failure, or NULL. */
static const gchar *
prepare (GstD3D11VkTargets *self, gboolean acquired)
{
  while (wants_more (self)) {
    D3D11VkImportParams params = {
      .access = D3D11VK_ACCESS_WRITE, .flags = D3D11VK_IMPORT_UNACQUIRED, .usage = self->usage
    };
    GstBuffer *texture, *images;

    if (gst_buffer_pool_acquire_buffer (self->textures, &texture, NULL) != GST_FLOW_OK)
      return "Direct3D 11 cannot allocate a texture";
    images = gst_d3d11vk_lease_begin (self->bridge, texture, &params, self->view_format);
    gst_buffer_unref (texture);
    if (!images)
      return d3d11vk_last_error ();
    g_queue_push_tail (&self->leases, images);
  }
  for (guint i = 0; acquired && i < MIN (self->leases.length, 2); i++) {
    if (gst_d3d11vk_buffer_acquire (g_queue_peek_nth (&self->leases, i), i > 0) != D3D11VK_OK)
      return d3d11vk_last_error ();
  }
  return NULL;
}

GstBuffer *
gst_d3d11vk_targets_take (GstD3D11VkTargets *self, GstElement *element, gboolean acquired)
{
  const gchar *cause;
  GstBuffer *images;

  g_mutex_lock (&self->lock);
  cause = prepare (self, acquired);
  images = cause ? NULL : g_queue_pop_head (&self->leases);
  g_mutex_unlock (&self->lock);
  if (cause && element)
    GST_ELEMENT_ERROR (element, RESOURCE, FAILED, ("%s", *cause ? cause : "Vulkan failed"), (NULL));
  return images;
}
