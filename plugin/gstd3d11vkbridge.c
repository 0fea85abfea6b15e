/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstd3d11vkbridge.h"

#include "gstd3d11vkcompat.h"
#include "gstd3d11vkstore.h"

/* The core can only think that the driver has refused the flags. */
gchar *
gst_d3d11vk_bridge_explain (const GstD3D11VkBridge *self, const gchar *message)
{
  const gchar *reason = strstr (message, "the texture is not shareable");

  if (!self || !self->decoder_came_first || !reason)
    return g_strdup (message);
  return g_strdup_printf ("%.*sthe decoder opened before there was a d3d11vkimport for it; add one "
                          "to the pipeline before the decoder starts",
      (gint) (reason - message), message);
}

static void
log_message (void *opaque, D3D11VkLogLevel level, const char *message)
{
  static const GstDebugLevel levels[] = { GST_LEVEL_ERROR, GST_LEVEL_WARNING, GST_LEVEL_INFO,
    GST_LEVEL_DEBUG };
  GstD3D11VkBridge *self = opaque;

  GST_CAT_LEVEL_LOG (GST_CAT_DEFAULT, levels[level], NULL, "%s", message);
  /* An error reaches the bus as the failure of the element's next call. */
  if (level == D3D11VK_LOG_ERROR)
    gst_d3d11vk_store_retire (self->queue->device);
  if (level != D3D11VK_LOG_WARNING && level != D3D11VK_LOG_INFO)
    return;
  g_mutex_lock (&self->lock);
  g_queue_push_tail (&self->messages, g_error_new_literal (GST_RESOURCE_ERROR, level, message));
  g_mutex_unlock (&self->lock);
}

void
gst_d3d11vk_bridge_post_messages (GstD3D11VkBridge *self, GstElement *element)
{
  for (;;) {
    GError *entry;
    gchar *text;

    g_mutex_lock (&self->lock);
    entry = g_queue_pop_head (&self->messages);
    g_mutex_unlock (&self->lock);
    if (!entry)
      return;
    text = gst_d3d11vk_bridge_explain (self, entry->message);
    gst_element_message_full (element,
        entry->code == D3D11VK_LOG_WARNING ? GST_MESSAGE_WARNING : GST_MESSAGE_INFO,
        GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_SETTINGS, text,
        entry->code == D3D11VK_LOG_INFO ? g_strdup (text) : NULL, __FILE__, GST_FUNCTION, __LINE__);
    g_error_free (entry);
  }
}

static void
bridge_clear (gpointer data)
{
  GstD3D11VkBridge *self = data;

  d3d11vk_bridge_destroy (self->core);
  g_queue_clear_full (&self->messages, (GDestroyNotify) g_error_free);
  g_mutex_clear (&self->lock);
  gst_object_unref (self->queue);
  gst_object_unref (self->d3d11);
}

GstD3D11VkBridge *
gst_d3d11vk_bridge_ref (GstD3D11VkBridge *self)
{
  return g_atomic_rc_box_acquire (self);
}

void
gst_d3d11vk_bridge_unref (GstD3D11VkBridge *self)
{
  g_atomic_rc_box_release_full (self, bridge_clear);
}

GstD3D11VkBridge *
gst_d3d11vk_bridge_new (GstD3D11Device *d3d11, GstVulkanQueue *queue, D3D11VkRoute route,
    guint spare_frames, uint32_t flags)
{
  GstD3D11VkBridge *self = g_atomic_rc_box_new0 (GstD3D11VkBridge);
  GstVulkanDevice *device = queue->device;
  GPtrArray *extensions = g_ptr_array_new ();
  D3D11VkVulkan vulkan = {
    .get_proc_addr = vkGetInstanceProcAddr,
    .instance = device->instance->instance,
    .physical_device = gst_vulkan_device_get_physical_device (device),
    .device = device->device,
    .queue = queue->queue,
    .queue_family = queue->family,
    .lock_queue = (void (*) (void *)) gst_vulkan_queue_submit_lock,
    .unlock_queue = (void (*) (void *)) gst_vulkan_queue_submit_unlock,
    .queue_opaque = queue,
    .timeline_semaphores = gst_d3d11vk_device_has_timelines (device),
  };
  D3D11VkBridgeParams params = {
    .d3d = gst_d3d11_device_get_device_handle (d3d11),
    .lock_d3d = (void (*) (void *)) gst_d3d11_device_lock,
    .unlock_d3d = (void (*) (void *)) gst_d3d11_device_unlock,
    .d3d_opaque = d3d11,
    .vulkan = &vulkan,
    .route = route,
    .flags = flags,
    .spare_frames = spare_frames,
    .log = log_message,
    .log_opaque = self,
  };

  for (const char *const *name = d3d11vk_device_extensions (); *name; name++) {
    if (gst_vulkan_device_is_extension_enabled (device, *name))
      g_ptr_array_add (extensions, (gpointer) *name);
  }
  vulkan.device_extensions = (const char *const *) extensions->pdata;
  vulkan.device_extension_count = extensions->len;
  g_mutex_init (&self->lock);
  self->d3d11 = gst_object_ref (d3d11);
  self->queue = gst_object_ref (queue);
  if (d3d11vk_bridge_create (&params, &self->core) != D3D11VK_OK)
    g_clear_pointer (&self, gst_d3d11vk_bridge_unref);
  g_ptr_array_unref (extensions);
  return self;
}
