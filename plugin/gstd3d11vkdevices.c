/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstd3d11vkdevices.h"

#include "gstd3d11vkforwarder.h"

enum
{
  MAX_HOPS_UPSTREAM = 32
};

/* One for all elements, since a search passes through its neighbours. */
static GRecMutex search_lock;

static gint64
luid_to_int64 (LUID luid)
{
  return gst_d3d11_luid_to_int64 (&luid);
}

/* Asks the neighbours, and then the application. Answers arrive through set_context. */
static void
ask_for (GstElement *element, const gchar *type, gpointer const *wanted)
{
  GstPad *pads[] = { GST_BASE_TRANSFORM_SRC_PAD (element), GST_BASE_TRANSFORM_SINK_PAD (element) };

  for (guint i = 0; i < G_N_ELEMENTS (pads) && !*wanted; i++) {
    GstQuery *query = gst_query_new_context (type);
    GstContext *context = NULL;

    if (gst_pad_peer_query (pads[i], query))
      gst_query_parse_context (query, &context);
    if (context)
      GST_ELEMENT_GET_CLASS (element)->set_context (element, context);
    gst_query_unref (query);
  }
  if (!*wanted)
    gst_element_post_message (element, gst_message_new_need_context (GST_OBJECT (element), type));
}

static void
announce (GstElement *element, GstContext *context)
{
  gst_element_set_context (element, context);
  gst_element_post_message (element, gst_message_new_have_context (GST_OBJECT (element), context));
}

/* The next pad against the flow, through links, ghost pads and elements. Takes @pad. */
static GstPad *
step_upstream (GstPad *pad)
{
  GValue item = G_VALUE_INIT;
  GstPad *next = NULL;
  GstIterator *links;

  if (GST_PAD_IS_SINK (pad)) {
    next = gst_pad_get_peer (pad);
  } else if ((links = gst_pad_iterate_internal_links (pad))) {
    if (gst_iterator_next (links, &item) == GST_ITERATOR_OK) {
      next = g_value_dup_object (&item);
      g_value_unset (&item);
    }
    gst_iterator_free (links);
  }
  gst_object_unref (pad);
  return next;
}

/* A decoder is tied to one adapter, and says which before it has a device. */
static gint64
upstream_luid (GstElement *element)
{
  GstPad *pad = gst_object_ref (GST_BASE_TRANSFORM_SINK_PAD (element));
  gint64 luid = 0;

  for (guint hops = 0; !luid && hops < MAX_HOPS_UPSTREAM && (pad = step_upstream (pad)); hops++) {
    GstElement *parent = gst_pad_get_parent_element (pad);
    GParamSpec *property =
        parent ? g_object_class_find_property (G_OBJECT_GET_CLASS (parent), "adapter-luid") : NULL;

    if (property && property->value_type == G_TYPE_INT64)
      g_object_get (parent, "adapter-luid", &luid, NULL);
    gst_clear_object (&parent);
  }
  gst_clear_object (&pad);
  return luid;
}

static gint64
indexed_luid (guint index)
{
  DXGI_ADAPTER_DESC1 desc = { 0 };
  IDXGIFactory1 *factory;
  IDXGIAdapter1 *adapter;

  if (FAILED (CreateDXGIFactory1 (&IID_IDXGIFactory1, (void **) &factory)))
    return 0;
  if (SUCCEEDED (IDXGIFactory1_EnumAdapters1 (factory, index, &adapter))) {
    IDXGIAdapter1_GetDesc1 (adapter, &desc);
    IDXGIAdapter1_Release (adapter);
  }
  IDXGIFactory1_Release (factory);
  return luid_to_int64 (desc.AdapterLuid);
}

static gint64
choose_luid (const GstD3D11VkDevices *self, GstElement *element)
{
  gint64 luid = 0;
  LUID vulkan;

  if (self->d3d11)
    g_object_get (self->d3d11, "adapter-luid", &luid, NULL);
  else if (self->adapter >= 0)
    return indexed_luid (self->adapter);
  else
    luid = self->decoder_luid ? self->decoder_luid : upstream_luid (element);

  if (!luid && self->device &&
      d3d11vk_vulkan_luid (vkGetInstanceProcAddr, self->device->instance->instance,
          gst_vulkan_device_get_physical_device (self->device), &vulkan) == D3D11VK_OK)
    luid = luid_to_int64 (vulkan);
  return luid ? luid : indexed_luid (0);
}

static gboolean
make_d3d11 (GstD3D11VkDevices *self, GstElement *element, GError **error)
{
  gint64 luid = choose_luid (self, element);

  self->d3d11 = luid ? gst_d3d11vk_forwarding_device_new (luid) : NULL;
  if (!self->d3d11) {
    g_set_error (error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NOT_FOUND,
        "no Direct3D 11 device can be made on adapter %d", MAX (self->adapter, 0));
    return FALSE;
  }
  /* For decoders that are plugged later, which ask their bin before they are linked. */
  announce (element, gst_d3d11_context_new (self->d3d11));
  return TRUE;
}

static gboolean
make_instance (GstD3D11VkDevices *self, GstElement *element, GError **error)
{
  GstContext *context;

  self->instance = gst_vulkan_instance_new ();
  if (gst_vulkan_instance_fill_info (self->instance, error)) {
    for (const char *const *name = d3d11vk_instance_extensions (); *name; name++)
      gst_vulkan_instance_enable_extension (self->instance, *name);
  }
  if (*error || !gst_vulkan_instance_open (self->instance, error)) {
    gst_clear_object (&self->instance);
    return FALSE;
  }
  context = gst_context_new (GST_VULKAN_INSTANCE_CONTEXT_TYPE_STR, TRUE);
  gst_context_set_vulkan_instance (context, self->instance);
  announce (element, context);
  return TRUE;
}

static gboolean
make_device (GstD3D11VkDevices *self, GstElement *element, GError **error)
{
  ULARGE_INTEGER bits = { .QuadPart = choose_luid (self, element) };
  LUID luid = { bits.LowPart, (LONG) bits.HighPart };
  gboolean has_nv_base = gst_vulkan_instance_is_extension_enabled (
      self->instance, VK_NV_EXTERNAL_MEMORY_CAPABILITIES_EXTENSION_NAME);
  uint32_t index;

  if (!gst_vulkan_instance_open (self->instance, error))
    return FALSE;
  /* With no twin the first device is used, and the route's message says why frames are copied. */
  if (d3d11vk_find_physical_device (
          vkGetInstanceProcAddr, self->instance->instance, luid, NULL, &index) != D3D11VK_OK)
    GST_WARNING_OBJECT (element, "%s", d3d11vk_last_error ());

  self->device = gst_vulkan_device_new_with_index (self->instance, index);
  for (const char *const *name = d3d11vk_device_extensions (); *name; name++) {
    if (has_nv_base || !g_str_has_prefix (*name, "VK_NV_"))
      gst_vulkan_device_enable_extension (self->device, *name);
  }
  if (!gst_vulkan_device_open (self->device, error))
    gst_clear_object (&self->device);
  return self->device != NULL;
}

static gboolean
take_graphics_queue (GstVulkanDevice *device, GstVulkanQueue *queue, gpointer data)
{
  GstD3D11VkDevices *self = data;

  if (device->physical_device->queue_family_props[queue->family].queueFlags & VK_QUEUE_GRAPHICS_BIT)
    self->queue = gst_object_ref (queue);
  return !self->queue;
}

static gboolean
search (GstD3D11VkDevices *self, GstElement *element, GError **error)
{
  if (self->wants_d3d11)
    ask_for (element, GST_D3D11_DEVICE_HANDLE_CONTEXT_TYPE, (gpointer *) &self->d3d11);
  ask_for (element, GST_VULKAN_DEVICE_CONTEXT_TYPE_STR, (gpointer *) &self->device);
  if (self->wants_d3d11 && !self->d3d11 && !make_d3d11 (self, element, error))
    return FALSE;

  if (!self->device) {
    ask_for (element, GST_VULKAN_INSTANCE_CONTEXT_TYPE_STR, (gpointer *) &self->instance);
    if ((!self->instance && !make_instance (self, element, error)) ||
        !make_device (self, element, error))
      return FALSE;
  }
  if (!gst_vulkan_device_open (self->device, error))
    return FALSE;
  gst_object_replace ((GstObject **) &self->instance, GST_OBJECT (self->device->instance));

  /* A queue's lock is in its object, so that has to be shared, and not just the VkQueue. */
  ask_for (element, GST_VULKAN_QUEUE_CONTEXT_TYPE_STR, (gpointer *) &self->queue);
  if (self->queue && self->queue->device != self->device)
    gst_clear_object (&self->queue);
  if (!self->queue)
    gst_vulkan_device_foreach_queue (self->device, take_graphics_queue, self);
  if (!self->queue) {
    g_set_error (error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NOT_FOUND,
        "the Vulkan device has no graphics queue");
  }
  return self->queue != NULL;
}

gboolean
gst_d3d11vk_devices_ensure (GstD3D11VkDevices *self, GstElement *element)
{
  GError *error = NULL;
  gboolean found;

  g_rec_mutex_lock (&search_lock);
  self->searching = TRUE;
  found = search (self, element, &error);
  self->searching = FALSE;
  g_rec_mutex_unlock (&search_lock);

  if (!found) {
    GST_ELEMENT_ERROR (element, RESOURCE, NOT_FOUND,
        ("%s", error ? error->message : "there is no usable Vulkan device"), (NULL));
  }
  g_clear_error (&error);
  return found;
}

void
gst_d3d11vk_devices_offer (GstD3D11VkDevices *self, GstElement *element, GstElement *decoder)
{
  GstContext *context = NULL;

  g_rec_mutex_lock (&search_lock);
  g_object_get (decoder, "adapter-luid", &self->decoder_luid, NULL);
  if (gst_d3d11vk_devices_ensure (self, element))
    context = gst_d3d11_context_new (self->d3d11);
  self->decoder_luid = 0;
  g_rec_mutex_unlock (&search_lock);
  if (context) {
    gst_element_set_context (decoder, context);
    gst_context_unref (context);
  }
}

void
gst_d3d11vk_devices_clear (GstD3D11VkDevices *self)
{
  g_rec_mutex_lock (&search_lock);
  gst_clear_object (&self->queue);
  gst_clear_object (&self->device);
  gst_clear_object (&self->instance);
  gst_clear_object (&self->d3d11);
  g_rec_mutex_unlock (&search_lock);
}

/* What an element has, it keeps. */
void
gst_d3d11vk_devices_set_context (GstD3D11VkDevices *self, GstElement *element, GstContext *context)
{
  g_rec_mutex_lock (&search_lock);
  if (self->wants_d3d11)
    gst_d3d11_handle_set_context (element, context, self->adapter, &self->d3d11);
  if (!self->instance &&
      gst_context_has_context_type (context, GST_VULKAN_INSTANCE_CONTEXT_TYPE_STR))
    gst_context_get_vulkan_instance (context, &self->instance);
  if (!self->device && gst_context_has_context_type (context, GST_VULKAN_DEVICE_CONTEXT_TYPE_STR))
    gst_context_get_vulkan_device (context, &self->device);
  if (!self->queue && gst_context_has_context_type (context, GST_VULKAN_QUEUE_CONTEXT_TYPE_STR))
    gst_context_get_vulkan_queue (context, &self->queue);
  g_rec_mutex_unlock (&search_lock);
}

static gboolean
is_about_devices (GstQuery *query)
{
  static const gchar *const types[] = { GST_D3D11_DEVICE_HANDLE_CONTEXT_TYPE,
    GST_VULKAN_INSTANCE_CONTEXT_TYPE_STR, GST_VULKAN_DEVICE_CONTEXT_TYPE_STR,
    GST_VULKAN_QUEUE_CONTEXT_TYPE_STR, NULL };
  const gchar *type;

  return gst_query_parse_context_type (query, &type) && g_strv_contains (types, type);
}

gboolean
gst_d3d11vk_devices_query (GstD3D11VkDevices *self, GstElement *element, GstQuery *query)
{
  gboolean answered;

  if (!is_about_devices (query))
    return FALSE;
  g_rec_mutex_lock (&search_lock);
  /* A sink asks before this element has left NULL. Unanswered, it would make a device that cannot
   * share, and that cannot be mended. */
  if (self->wants_d3d11 && !self->searching && !self->queue)
    gst_d3d11vk_devices_ensure (self, element);
  answered = gst_d3d11_handle_context_query (element, query, self->d3d11) ||
      gst_vulkan_handle_context_query (element, query, NULL, self->instance, self->device) ||
      gst_vulkan_queue_handle_context_query (element, query, self->queue);
  g_rec_mutex_unlock (&search_lock);
  return answered;
}
