/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "device/gstd3d11vkbridge.h"

#include "base/gstd3d11vkcompat.h"
#include "device/gstd3d11vkstore.h"

/* The core can only think that the driver has refused the flags. */
static gchar *
explain (const GstD3D11VkBridge *self, const gchar *message)
{
  const gchar *reason = strstr (message, "the texture is not shareable");

  if (!self || !self->why_unshared || !reason)
    return g_strdup (*message ? message : "Vulkan failed");
  return g_strdup_printf ("%.*s%s", (gint) (reason - message), message, self->why_unshared);
}

GstFlowReturn
gst_d3d11vk_bridge_fail (const GstD3D11VkBridge *self, GstElement *element)
{
  gchar *cause = explain (self, d3d11vk_last_error ());

  GST_ELEMENT_ERROR (element, RESOURCE, FAILED, ("%s", cause), (NULL));
  g_free (cause);
  return GST_FLOW_ERROR;
}

static void
log_message (void *opaque, D3D11VkLogLevel level, const char *message)
{
  static const GstDebugLevel levels[] = { GST_LEVEL_ERROR, GST_LEVEL_WARNING, GST_LEVEL_INFO,
    GST_LEVEL_DEBUG, GST_LEVEL_TRACE };
  GstD3D11VkBridge *self = opaque;
  GstObject *element = g_weak_ref_get (&self->element);

  GST_CAT_LEVEL_LOG (
      GST_CAT_DEFAULT, levels[MIN (level, D3D11VK_LOG_TRACE)], element, "%s", message);
  gst_clear_object (&element);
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
    text = explain (self, entry->message);
    gst_element_message_full (element,
        entry->code == D3D11VK_LOG_WARNING ? GST_MESSAGE_WARNING : GST_MESSAGE_INFO,
        GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_SETTINGS, text,
        entry->code == D3D11VK_LOG_INFO ? g_strdup (text) : NULL, __FILE__, GST_FUNCTION, __LINE__);
    g_error_free (entry);
  }
}

static void
bridge_free (GstMiniObject *object)
{
  GstD3D11VkBridge *self = (GstD3D11VkBridge *) object;

  d3d11vk_bridge_destroy (self->core);
  g_queue_clear_full (&self->messages, (GDestroyNotify) g_error_free);
  g_mutex_clear (&self->lock);
  g_weak_ref_clear (&self->element);
  gst_object_unref (self->queue);
  gst_object_unref (self->d3d11);
  g_free (self);
}

GstD3D11VkBridge *
gst_d3d11vk_bridge_ref (GstD3D11VkBridge *self)
{
  return (GstD3D11VkBridge *) gst_mini_object_ref (&self->parent);
}

void
gst_d3d11vk_bridge_unref (GstD3D11VkBridge *self)
{
  gst_mini_object_unref (&self->parent);
}

GstD3D11VkBridge *
gst_d3d11vk_bridge_new (GstElement *element, GstD3D11Device *d3d11, GstVulkanQueue *queue,
    D3D11VkRoute route, guint spare_frames, uint32_t flags)
{
  GstD3D11VkBridge *self = g_new0 (GstD3D11VkBridge, 1);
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
    .features =
        gst_d3d11vk_device_has_video_usage (device) ? D3D11VK_FEATURE_VIDEO_MAINTENANCE_1 : 0,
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
  if (gst_debug_category_get_threshold (GST_CAT_DEFAULT) >= GST_LEVEL_TRACE)
    params.flags |= D3D11VK_BRIDGE_TRACE;
  gst_mini_object_init (&self->parent, 0, GST_TYPE_MINI_OBJECT, NULL, NULL, bridge_free);
  g_mutex_init (&self->lock);
  g_weak_ref_init (&self->element, element);
  self->d3d11 = gst_object_ref (d3d11);
  self->queue = gst_object_ref (queue);
  if (d3d11vk_bridge_create (&params, &self->core) != D3D11VK_OK)
    g_clear_pointer (&self, gst_d3d11vk_bridge_unref);
  g_ptr_array_unref (extensions);
  return self;
}
