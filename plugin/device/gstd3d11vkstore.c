/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "device/gstd3d11vkstore.h"

#include "base/gstd3d11vkcompat.h"
#include "base/gstd3d11vkgraph.h"

#define KIND_KEY "d3d11vk-kind"
#define RETIRED_KEY "d3d11vk-retired"
#define SCOPE_KEY "d3d11vk-scope"

typedef enum
{
  KIND_D3D11 = 1,
  KIND_INSTANCE,
  KIND_VULKAN,
  KIND_QUEUE,
} Kind;

typedef struct
{
  Kind kind;
  gconstpointer parent; /* which the object keeps alive, or NULL */
  gint64 luid;
  guint scope; /* the pipeline's number, or 0 */
} Key;

typedef struct
{
  Key key;
  GWeakRef object;
} Entry;

/* Held while a device is made, which sends no query and posts no message. */
static GMutex store_lock;
static GList *entries;

static guint
scope_of (GstElement *element)
{
  GstElement *top = gst_d3d11vk_toplevel (element);
  guint scope = 0;

  if (GST_IS_PIPELINE (top)) {
    g_object_replace_data (
        G_OBJECT (top), SCOPE_KEY, NULL, GUINT_TO_POINTER (gst_util_seqnum_next ()), NULL, NULL);
    scope = GPOINTER_TO_UINT (g_object_get_data (G_OBJECT (top), SCOPE_KEY));
  }
  gst_object_unref (top);
  return scope;
}

static gboolean
is_lost (gpointer object)
{
  return g_object_get_data (object, RETIRED_KEY) ||
      (GST_IS_D3D11_DEVICE (object) &&
          FAILED (
              ID3D11Device_GetDeviceRemovedReason (gst_d3d11_device_get_device_handle (object))));
}

static gpointer
look_up (Key key)
{
  for (GList *each = entries, *next; each; each = next) {
    Entry *entry = each->data;
    gpointer object;

    next = each->next;
    if (entry->key.kind != key.kind)
      continue;
    object = g_weak_ref_get (&entry->object);
    if (!object) {
      g_weak_ref_clear (&entry->object);
      g_free (entry);
      entries = g_list_delete_link (entries, each);
    } else if (entry->key.parent == key.parent && entry->key.luid == key.luid &&
        (!entry->key.scope || !key.scope || entry->key.scope == key.scope) && !is_lost (object)) {
      if (key.scope)
        entry->key.scope = key.scope;
      return object;
    } else {
      gst_object_unref (object);
    }
  }
  return NULL;
}

static gpointer
remember (Key key, gpointer object)
{
  Entry *entry;

  if (!object)
    return NULL;
  entry = g_new0 (Entry, 1);
  entry->key = key;
  g_weak_ref_init (&entry->object, object);
  g_object_set_data (object, KIND_KEY, GUINT_TO_POINTER (key.kind));
  entries = g_list_prepend (entries, entry);
  return object;
}

void
gst_d3d11vk_store_retire (gpointer device)
{
  g_object_set_data (device, RETIRED_KEY, device);
}

gint64
gst_d3d11vk_adapter_luid (guint index)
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
  return gst_d3d11_luid_to_int64 (&desc.AdapterLuid);
}

GstD3D11Device *
gst_d3d11vk_store_d3d11 (GstElement *element, gint64 luid)
{
  Key key = { KIND_D3D11, NULL, luid, scope_of (element) };
  GstD3D11Device *device;

  g_mutex_lock (&store_lock);
  if (!(device = look_up (key))) {
    device = remember (
        key, gst_d3d11_device_new_for_adapter_luid (luid, D3D11_CREATE_DEVICE_BGRA_SUPPORT));
  }
  g_mutex_unlock (&store_lock);
  return device;
}

gboolean
gst_d3d11vk_is_stored_d3d11 (GstD3D11Device *device)
{
  return GPOINTER_TO_UINT (g_object_get_data (G_OBJECT (device), KIND_KEY)) == KIND_D3D11;
}

static GstVulkanInstance *
make_instance (GError **error)
{
  GstVulkanInstance *instance = gst_vulkan_instance_new ();

  if (gst_vulkan_instance_fill_info (instance, error)) {
    for (const char *const *name = d3d11vk_instance_extensions (); *name; name++)
      gst_vulkan_instance_enable_extension (instance, *name);
    if (gst_vulkan_instance_open (instance, error))
      return instance;
  }
  gst_object_unref (instance);
  return NULL;
}

GstVulkanInstance *
gst_d3d11vk_store_instance (GError **error)
{
  Key key = { KIND_INSTANCE };
  GstVulkanInstance *instance;

  g_mutex_lock (&store_lock);
  if (!(instance = look_up (key)))
    instance = remember (key, make_instance (error));
  g_mutex_unlock (&store_lock);
  return instance;
}

static GstVulkanDevice *
make_vulkan (GstElement *element, GstVulkanInstance *instance, gint64 adapter_luid, GError **error)
{
  ULARGE_INTEGER bits = { .QuadPart = adapter_luid };
  LUID luid = { bits.LowPart, (LONG) bits.HighPart };
  gboolean has_nv_base = gst_vulkan_instance_is_extension_enabled (
      instance, VK_NV_EXTERNAL_MEMORY_CAPABILITIES_EXTENSION_NAME);
  GstVulkanDevice *device;
  uint32_t index;

  /* With no twin the first device is used, and the route's message says why frames are copied. */
  if (d3d11vk_find_physical_device (
          vkGetInstanceProcAddr, instance->instance, luid, NULL, &index) != D3D11VK_OK)
    GST_WARNING_OBJECT (element, "%s", d3d11vk_last_error ());

  device = gst_vulkan_device_new_with_index (instance, index);
  for (const char *const *name = d3d11vk_device_extensions (); *name; name++) {
    if (has_nv_base || !g_str_has_prefix (*name, "VK_NV_"))
      gst_vulkan_device_enable_extension (device, *name);
  }
  if (!gst_d3d11vk_device_open (device, error))
    gst_clear_object (&device);
  return device;
}

GstVulkanDevice *
gst_d3d11vk_store_vulkan (
    GstElement *element, GstVulkanInstance *instance, gint64 luid, gboolean alone, GError **error)
{
  Key key = { KIND_VULKAN, instance, luid, scope_of (element) };
  GstVulkanDevice *device;

  if (!gst_vulkan_instance_open (instance, error))
    return NULL;
  if (alone)
    return make_vulkan (element, instance, luid, error);
  g_mutex_lock (&store_lock);
  if (!(device = look_up (key)))
    device = remember (key, make_vulkan (element, instance, luid, error));
  g_mutex_unlock (&store_lock);
  return device;
}

static gboolean
take_graphics_queue (GstVulkanDevice *device, GstVulkanQueue *queue, gpointer data)
{
  GstVulkanQueue **taken = data;

  if (device->physical_device->queue_family_props[queue->family].queueFlags & VK_QUEUE_GRAPHICS_BIT)
    *taken = gst_object_ref (queue);
  return !*taken;
}

GstVulkanQueue *
gst_d3d11vk_store_queue (GstVulkanDevice *device)
{
  Key key = { KIND_QUEUE, device };
  GstVulkanQueue *queue;

  g_mutex_lock (&store_lock);
  if (!(queue = look_up (key))) {
    gst_vulkan_device_foreach_queue (device, take_graphics_queue, (gpointer) &queue);
    remember (key, queue);
  }
  g_mutex_unlock (&store_lock);
  return queue;
}
