/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "device/gstd3d11vkdevices.h"

#include "device/gstd3d11vkcontext.h"
#include "base/gstd3d11vkgraph.h"
#include "device/gstd3d11vkstore.h"

#define D3D11_TYPE GST_D3D11_DEVICE_HANDLE_CONTEXT_TYPE

static gpointer
read_field (GstElement *element, gpointer field)
{
  gpointer object;

  GST_OBJECT_LOCK (element);
  if ((object = *(gpointer *) field))
    gst_object_ref (object);
  GST_OBJECT_UNLOCK (element);
  return object;
}

/* Takes @object, and gives a reference to what the field has afterwards. */
static gpointer
settle_field (GstElement *element, gpointer field, gpointer object)
{
  GST_OBJECT_LOCK (element);
  if (!*(gpointer *) field)
    *(gpointer *) field = g_steal_pointer (&object);
  GST_OBJECT_UNLOCK (element);
  gst_clear_object (&object);
  return read_field (element, field);
}

/* Only upstream may make a device for the query, so that two searches never wait for each other. */
static gpointer
find_context (GstElement *element, const gchar *type, GstD3D11VkAsker upstream)
{
  GstPad *sink = gst_element_get_static_pad (element, "sink");
  gpointer object = gst_d3d11vk_context_given (element, type);

  if (!object)
    object = gst_d3d11vk_context_ask (gst_pad_query, sink, type, GST_D3D11VK_ASKER_PEEKING);
  if (!object)
    object = gst_d3d11vk_context_ask (gst_pad_peer_query, sink, type, upstream);
  gst_object_unref (sink);
  return object ? object : gst_d3d11vk_context_need (element, type);
}

static gboolean
walk (GstElement *element, const gchar *pad_name, GstD3D11VkVisitor visit, gpointer data)
{
  GstPad *pad = gst_element_get_static_pad (element, pad_name);
  gboolean found = pad && gst_d3d11vk_walk (pad, visit, data);

  gst_clear_object (&pad);
  return found;
}

/* A decoder is tied to one adapter, and says which before it has a device. */
static GstD3D11VkWalk
read_luid (GstElement *element, gpointer luid)
{
  if (element && gst_d3d11vk_has_property (element, "adapter-luid", G_TYPE_INT64))
    g_object_get (element, "adapter-luid", luid, NULL);
  return gst_d3d11vk_found_if (*(gint64 *) luid);
}

/* Takes the device, which may be NULL. */
static gint64
luid_of_d3d11 (GstD3D11Device *device)
{
  gint64 luid = 0;

  if (device)
    g_object_get (device, "adapter-luid", &luid, NULL);
  gst_clear_object (&device);
  return luid;
}

/* Takes the queue, which may be NULL. */
static gint64
luid_of_vulkan (GstVulkanQueue *queue)
{
  LUID luid = { 0 };

  if (queue) {
    d3d11vk_vulkan_luid (vkGetInstanceProcAddr, queue->device->instance->instance,
        gst_vulkan_device_get_physical_device (queue->device), &luid);
  }
  gst_clear_object (&queue);
  return gst_d3d11_luid_to_int64 (&luid);
}

/* 0 if the property names an adapter that is not there. */
static gint64
choose_luid (GstD3D11VkDevices *self, GstElement *element)
{
  gint64 luid;

  if (self->adapter >= 0)
    return gst_d3d11vk_adapter_luid (self->adapter);
  if ((luid = luid_of_vulkan (read_field (element, &self->queue))) ||
      walk (element, "sink", read_luid, &luid) ||
      (luid = luid_of_d3d11 (read_field (element, &self->d3d11))) ||
      (luid = luid_of_d3d11 (gst_d3d11vk_context_need (element, D3D11_TYPE))))
    return luid;
  gst_d3d11vk_search_around (element, read_luid, &luid);
  return luid ? luid : gst_d3d11vk_adapter_luid (0);
}

/* Takes the device, and gives it back if the element may use it. */
static GstD3D11Device *
if_suitable (GstD3D11VkDevices *self, GstElement *element, GstD3D11Device *device)
{
  if (device && (self->adapter >= 0 || gst_d3d11vk_is_stored_d3d11 (device)) &&
      luid_of_d3d11 (gst_object_ref (device)) != choose_luid (self, element))
    gst_clear_object (&device);
  return device;
}

static GstD3D11Device *
find_d3d11 (GstD3D11VkDevices *self, GstElement *element)
{
  GstD3D11Device *device = gst_d3d11vk_context_given (element, D3D11_TYPE);

  if (!device && self->role == GST_D3D11VK_ROLE_EXPORT) {
    device = gst_d3d11vk_context_ask (gst_pad_peer_query, GST_BASE_TRANSFORM_SRC_PAD (element),
        D3D11_TYPE, GST_D3D11VK_ASKER_PEEKING);
  }
  return if_suitable (
      self, element, device ? device : gst_d3d11vk_context_need (element, D3D11_TYPE));
}

GstD3D11Device *
gst_d3d11vk_devices_d3d11 (GstD3D11VkDevices *self, GstElement *element)
{
  GstD3D11Device *device = read_field (element, &self->d3d11);
  gint64 luid;

  if (device)
    return device;
  device = find_d3d11 (self, element);
  if (!device && (luid = choose_luid (self, element)) &&
      (device = gst_d3d11vk_store_d3d11 (element, luid)))
    gst_d3d11vk_context_announce (element, gst_d3d11_context_new (device));
  return settle_field (element, &self->d3d11, device);
}

static GstD3D11VkWalk
find_own_window (GstElement *element, gpointer unused)
{
  if (element && g_str_equal (G_OBJECT_TYPE_NAME (element), "GstVulkanSink"))
    return GST_D3D11VK_WALK_FOUND;
  return element && element->numsinkpads == 1 && gst_element_get_pad_template (element, "sink")
      ? GST_D3D11VK_WALK_ON
      : GST_D3D11VK_WALK_TURN;
}

static GstVulkanDevice *
make_vulkan (GstD3D11VkDevices *self, GstElement *element, GError **error)
{
  GstVulkanInstance *instance =
      find_context (element, GST_VULKAN_INSTANCE_CONTEXT_TYPE_STR, GST_D3D11VK_ASKER_PEEKING);
  /* vulkansink presents without its queue's lock, so a branch that nothing else can join keeps its
   * queue to itself. */
  gboolean alone =
      self->role == GST_D3D11VK_ROLE_IMPORT && walk (element, "src", find_own_window, NULL);
  GstVulkanDevice *device;

  if (!instance) {
    GstContext *context;

    if (!(instance = gst_d3d11vk_store_instance (error)))
      return NULL;
    context = gst_context_new (GST_VULKAN_INSTANCE_CONTEXT_TYPE_STR, TRUE);
    gst_context_set_vulkan_instance (context, instance);
    gst_d3d11vk_context_announce (element, context);
  }
  device = gst_d3d11vk_store_vulkan (element, instance, choose_luid (self, element), alone, error);
  gst_object_unref (instance);
  return device;
}

static GstVulkanQueue *
find_queue (GstD3D11VkDevices *self, GstElement *element, GError **error)
{
  GstVulkanQueue *queue = read_field (element, &self->queue);
  GstVulkanDevice *device;

  if (queue)
    return queue;
  device = find_context (element, GST_VULKAN_DEVICE_CONTEXT_TYPE_STR, GST_D3D11VK_ASKER_OURS);
  if (!device)
    device = make_vulkan (self, element, error);
  if (device && gst_vulkan_device_open (device, error)) {
    queue = find_context (element, GST_VULKAN_QUEUE_CONTEXT_TYPE_STR, GST_D3D11VK_ASKER_PEEKING);
    if (queue && queue->device != device)
      gst_clear_object (&queue);
    if (!queue && !(queue = gst_d3d11vk_store_queue (device))) {
      g_set_error (error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NOT_FOUND,
          "the Vulkan device has no graphics queue");
    }
  }
  gst_clear_object (&device);
  return settle_field (element, &self->queue, queue);
}

/* An exporter's Vulkan device follows the D3D11 device that it is given, and otherwise leads. */
static GstVulkanQueue *
find_all (GstD3D11VkDevices *self, GstElement *element, GError **error)
{
  gboolean exports = self->role == GST_D3D11VK_ROLE_EXPORT;
  GstD3D11Device *d3d11 = NULL;
  GstVulkanQueue *queue = NULL;

  if (exports)
    d3d11 = settle_field (element, &self->d3d11, find_d3d11 (self, element));
  if (self->adapter < 0 || gst_d3d11vk_adapter_luid (self->adapter)) {
    if (!(queue = find_queue (self, element, error)) || !exports || d3d11 ||
        (d3d11 = gst_d3d11vk_devices_d3d11 (self, element))) {
      gst_clear_object (&d3d11);
      return queue;
    }
  }
  g_set_error (error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NOT_FOUND,
      "no Direct3D 11 device can be made on adapter %d", MAX (self->adapter, 0));
  gst_clear_object (&queue);
  return NULL;
}

gboolean
gst_d3d11vk_devices_ensure (GstD3D11VkDevices *self, GstElement *element)
{
  GError *error = NULL;
  GstVulkanQueue *queue = find_all (self, element, &error);

  if (queue) {
    gst_object_unref (queue);
  } else {
    GST_ELEMENT_ERROR (element, RESOURCE, NOT_FOUND,
        ("%s", error ? error->message : "there is no usable Vulkan device"), (NULL));
  }
  g_clear_error (&error);
  return queue != NULL;
}

void
gst_d3d11vk_devices_clear (GstD3D11VkDevices *self, GstElement *element)
{
  GstD3D11VkDevices old;

  GST_OBJECT_LOCK (element);
  old = *self;
  *self = (GstD3D11VkDevices) { .role = old.role, .adapter = old.adapter };
  GST_OBJECT_UNLOCK (element);
  gst_clear_object (&old.queue);
  gst_clear_object (&old.d3d11);
}

static gboolean
answer_d3d11 (GstD3D11VkDevices *self, GstElement *element, GstQuery *query)
{
  GstD3D11Device *device = gst_d3d11vk_query_asker (query) == GST_D3D11VK_ASKER_PEEKING
      ? read_field (element, &self->d3d11)
      : gst_d3d11vk_devices_d3d11 (self, element);
  gboolean answered = gst_d3d11_handle_context_query (element, query, device);

  gst_clear_object (&device);
  return answered;
}

/* A sink asks before this element has left NULL. Unanswered, it would make a device that cannot
 * share, and that cannot be mended. */
static gboolean
answer_vulkan (GstD3D11VkDevices *self, GstElement *element, GstQuery *query)
{
  GstVulkanQueue *queue = read_field (element, &self->queue);
  GError *error = NULL;
  gboolean answered;

  /* A failure is reported when the element starts. */
  if (!queue && gst_d3d11vk_query_asker (query) != GST_D3D11VK_ASKER_PEEKING)
    queue = find_all (self, element, &error);
  g_clear_error (&error);
  if (!queue)
    return FALSE;
  answered = gst_vulkan_handle_context_query (
                 element, query, NULL, queue->device->instance, queue->device) ||
      gst_vulkan_queue_handle_context_query (element, query, queue);
  gst_object_unref (queue);
  return answered;
}

gboolean
gst_d3d11vk_devices_query (GstD3D11VkDevices *self, GstElement *element, GstQuery *query)
{
  if (gst_d3d11vk_query_wants_d3d11 (query))
    return self->role != GST_D3D11VK_ROLE_VULKAN && answer_d3d11 (self, element, query);
  return gst_d3d11vk_query_wants_vulkan (query) && answer_vulkan (self, element, query);
}
