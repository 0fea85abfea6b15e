/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "memory/gstd3d11vktransfer.h"

#include "base/gstd3d11vkformat.h"
#include "base/gstd3d11vkgraph.h"
#include "memory/gstd3d11vkmemory.h"
#include "memory/gstd3d11vkuse.h"

enum
{
  PROP_ROUTE = 1,
  PROP_ADAPTER,
  PROP_STATS,
};

G_DEFINE_ABSTRACT_TYPE (GstD3D11VkTransfer, gst_d3d11vk_transfer, GST_TYPE_D3D11VK_ELEMENT)

static GType
route_get_type (void)
{
  static const GEnumValue values[] = {
    { D3D11VK_ROUTE_AUTO, "The first of the following that works", "auto" },
    { D3D11VK_ROUTE_DIRECT, "Share the texture itself, and fail rather than copy", "direct" },
    { D3D11VK_ROUTE_COPY, "One GPU copy by way of a shared texture", "copy" },
    { D3D11VK_ROUTE_PLANES, "One shader pass by way of a shared texture for each plane", "planes" },
    { D3D11VK_ROUTE_PACKED, "Two shader passes by way of a shared RGBA texture", "packed" },
    { D3D11VK_ROUTE_SYSTEM, "Two copies through system memory", "system" },
    { 0, NULL, NULL },
  };
  static GType type;

  if (!type)
    type = g_enum_register_static ("GstD3D11VkRoute", values);
  return type;
}

GstFlowReturn
gst_d3d11vk_transfer_fail (GstD3D11VkTransfer *self)
{
  return gst_d3d11vk_bridge_fail (self->bridge, GST_ELEMENT (self));
}

static GstD3D11VkBridge *
ref_bridge (GstD3D11VkTransfer *self, D3D11VkStats *earlier)
{
  GstD3D11VkBridge *bridge;

  GST_OBJECT_LOCK (self);
  *earlier = self->earlier;
  bridge = self->bridge ? gst_d3d11vk_bridge_ref (self->bridge) : NULL;
  GST_OBJECT_UNLOCK (self);
  return bridge;
}

gboolean
gst_d3d11vk_transfer_check (GstD3D11VkTransfer *self)
{
  GstD3D11VkBridge *bridge = ref_bridge (self, &(D3D11VkStats) { 0 });
  gboolean is_well = !bridge || d3d11vk_bridge_status (bridge->core) == D3D11VK_OK;

  if (!is_well)
    gst_d3d11vk_bridge_fail (bridge, GST_ELEMENT (self));
  g_clear_pointer (&bridge, gst_d3d11vk_bridge_unref);
  return is_well;
}

void
gst_d3d11vk_transfer_propose_metas (GstQuery *decide_query, GstQuery *query)
{
  const GstStructure *params;
  guint index;

  gst_query_add_allocation_meta (query, GST_VIDEO_META_API_TYPE, NULL);
  gst_query_add_allocation_meta (query, GST_VIDEO_CROP_META_API_TYPE, NULL);
  if (decide_query &&
      gst_query_find_allocation_meta (
          decide_query, GST_VIDEO_OVERLAY_COMPOSITION_META_API_TYPE, &index)) {
    GType api = gst_query_parse_nth_allocation_meta (decide_query, index, &params);

    gst_query_add_allocation_meta (query, api, params);
  }
}

static void
add_stats (D3D11VkStats *total, GstD3D11VkBridge *bridge)
{
  D3D11VkStats stats;

  d3d11vk_bridge_stats (bridge ? bridge->core : NULL, &stats);
  if (stats.frames) {
    total->route = stats.route;
    total->sync = stats.sync;
    total->handle_type = stats.handle_type;
  }
  total->frames += stats.frames;
  total->copies += stats.copies;
  total->waits += stats.waits;
  total->imports += stats.imports;
}

/* No later frame would report a fault under those that are in flight. */
static gboolean
finish (GstD3D11VkTransfer *self)
{
  if (!self->bridge || d3d11vk_finish (self->bridge->core) == D3D11VK_OK)
    return TRUE;
  gst_d3d11vk_transfer_fail (self);
  return FALSE;
}

static void
replace_bridge (GstD3D11VkTransfer *self, GstD3D11VkBridge *bridge)
{
  GstD3D11VkBridge *old = self->bridge;
  D3D11VkStats earlier = self->earlier;

  add_stats (&earlier, old);
  GST_OBJECT_LOCK (self);
  self->earlier = earlier;
  self->bridge = bridge;
  GST_OBJECT_UNLOCK (self);
  if (old)
    gst_d3d11vk_bridge_unref (old);
}

/* vulkansink presents without its queue's lock. */
static GstD3D11VkWalk
find_vulkan_sink (GstElement *element, gpointer unused)
{
  return gst_d3d11vk_found_if (gst_d3d11vk_type_starts_with (element, "GstVulkanSink"));
}

GstD3D11VkBridge *
gst_d3d11vk_transfer_bridge (GstD3D11VkTransfer *self, GstD3D11Device *d3d11)
{
  gboolean had_vulkan_sink = self->has_vulkan_sink;

  if (g_atomic_int_compare_and_exchange (&self->is_relinked, TRUE, FALSE) || !self->bridge)
    self->has_vulkan_sink = gst_d3d11vk_search_around (GST_ELEMENT (self), find_vulkan_sink, NULL);
  if (self->bridge && self->bridge->d3d11 == d3d11 && self->has_vulkan_sink == had_vulkan_sink)
    return self->bridge;
  if (!finish (self))
    return NULL;
  replace_bridge (self, NULL);
  replace_bridge (self,
      gst_d3d11vk_bridge_new (GST_ELEMENT (self), d3d11, self->parent.devices.queue, self->route,
          self->spare_frames, self->has_vulkan_sink ? D3D11VK_BRIDGE_NO_TIMED_SUBMITS : 0));
  if (!self->bridge)
    gst_d3d11vk_transfer_fail (self);
  return self->bridge;
}

static gboolean
insists_on_direct (const GstD3D11VkTransfer *self)
{
  const gchar *name = g_getenv ("D3D11VK_ROUTE");
  D3D11VkRoute route = self->route;

  if (!route && name)
    d3d11vk_route_parse (name, &route);
  return route == D3D11VK_ROUTE_DIRECT;
}

static gboolean
copy (GstD3D11VkBridge *bridge, const GstD3D11VkUse *use, GError **error)
{
  D3D11VkRect crop = use->in.crop, whole = use->out.crop;

  if (crop.width != whole.width || crop.height != whole.height) {
    g_set_error (error, GST_STREAM_ERROR, GST_STREAM_ERROR_FORMAT,
        "the crop is %ux%u but the caps say %ux%u; d3d11vkconvert can scale it", crop.width,
        crop.height, whole.width, whole.height);
    return FALSE;
  }
  return gst_d3d11vk_buffer_acquire (use->in.buffer) &&
      d3d11vk_copy (bridge->core, gst_d3d11vk_format (use->in.info)->dxgi, crop.width, crop.height,
          &use->in.picture, &use->out.picture) == D3D11VK_OK;
}

GstFlowReturn
gst_d3d11vk_transfer_copy (
    GstD3D11VkTransfer *self, GstBuffer *from, GstBuffer *to, const gchar *reason)
{
  GPtrArray *kept = NULL;
  GError *error = NULL;
  GstD3D11VkUse use;

  if (!self->copying) {
    if (insists_on_direct (self)) {
      GST_ELEMENT_ERROR (self, STREAM, FORMAT, ("route=direct: %s", reason), (NULL));
      return GST_FLOW_ERROR;
    }
    GST_ELEMENT_WARNING (
        self, RESOURCE, SETTINGS, ("one Vulkan copy (copies=1): %s", reason), (NULL));
    self->copying = TRUE;
  }
  if (gst_d3d11vk_use_begin (&use, &self->parent, from, to, &error))
    kept = gst_d3d11vk_use_end (&use, copy (self->bridge, &use, &error));
  if (error)
    return gst_d3d11vk_element_fail (&self->parent, error);
  if (kept &&
      d3d11vk_when_done (self->bridge->core, (void (*) (void *)) g_ptr_array_unref, kept) ==
          D3D11VK_OK)
    return GST_FLOW_OK;
  gst_d3d11vk_transfer_fail (self);
  d3d11vk_finish (self->bridge->core);
  g_clear_pointer (&kept, g_ptr_array_unref);
  return GST_FLOW_ERROR;
}

static GstStructure *
make_stats (GstD3D11VkTransfer *self)
{
  D3D11VkStats stats;
  GstD3D11VkBridge *bridge = ref_bridge (self, &stats);

  add_stats (&stats, bridge);
  g_clear_pointer (&bridge, gst_d3d11vk_bridge_unref);

  /* clang-format off */
  return gst_structure_new ("application/x-d3d11vk-stats",
      "route", G_TYPE_STRING, d3d11vk_route_name (stats.route),
      "handle", G_TYPE_STRING, d3d11vk_handle_name (stats.handle_type),
      "sync", G_TYPE_STRING, d3d11vk_sync_name (stats.sync),
      "frames", G_TYPE_UINT64, stats.frames,
      "copies", G_TYPE_UINT64, stats.copies,
      "waits", G_TYPE_UINT64, stats.waits,
      "imports", G_TYPE_UINT64, stats.imports, NULL);
  /* clang-format on */
}

static void
gst_d3d11vk_transfer_set_property (GObject *object, guint id, const GValue *value, GParamSpec *spec)
{
  GstD3D11VkTransfer *self = GST_D3D11VK_TRANSFER (object);

  GST_OBJECT_LOCK (self);
  if (id == PROP_ROUTE)
    self->route = g_value_get_enum (value);
  else if (id == PROP_ADAPTER)
    self->parent.devices.adapter = g_value_get_int (value);
  else
    G_OBJECT_WARN_INVALID_PROPERTY_ID (object, id, spec);
  GST_OBJECT_UNLOCK (self);
}

static void
gst_d3d11vk_transfer_get_property (GObject *object, guint id, GValue *value, GParamSpec *spec)
{
  GstD3D11VkTransfer *self = GST_D3D11VK_TRANSFER (object);

  if (id == PROP_ROUTE)
    g_value_set_enum (value, self->route);
  else if (id == PROP_ADAPTER)
    g_value_set_int (value, self->parent.devices.adapter);
  else if (id == PROP_STATS)
    g_value_take_boxed (value, make_stats (self));
  else
    G_OBJECT_WARN_INVALID_PROPERTY_ID (object, id, spec);
}

static gboolean
gst_d3d11vk_transfer_set_caps (GstBaseTransform *trans, GstCaps *in_caps, GstCaps *out_caps)
{
  GstD3D11VkTransfer *self = GST_D3D11VK_TRANSFER (trans);

  self->copying = FALSE;
  if (!finish (self))
    return FALSE;
  if (self->bridge)
    d3d11vk_bridge_trim (self->bridge->core);
  return GST_BASE_TRANSFORM_CLASS (gst_d3d11vk_transfer_parent_class)
      ->set_caps (trans, in_caps, out_caps);
}

static gboolean
gst_d3d11vk_transfer_sink_event (GstBaseTransform *trans, GstEvent *event)
{
  if (GST_EVENT_TYPE (event) == GST_EVENT_EOS)
    finish (GST_D3D11VK_TRANSFER (trans));
  return GST_BASE_TRANSFORM_CLASS (gst_d3d11vk_transfer_parent_class)->sink_event (trans, event);
}

static gboolean
gst_d3d11vk_transfer_src_event (GstBaseTransform *trans, GstEvent *event)
{
  if (GST_EVENT_TYPE (event) == GST_EVENT_RECONFIGURE)
    g_atomic_int_set (&GST_D3D11VK_TRANSFER (trans)->is_relinked, TRUE);
  return GST_BASE_TRANSFORM_CLASS (gst_d3d11vk_transfer_parent_class)->src_event (trans, event);
}

/* The work is done in making the output buffer, but without this the base class would work in
 * place. */
static GstFlowReturn
gst_d3d11vk_transfer_transform (GstBaseTransform *trans, GstBuffer *in, GstBuffer *out)
{
  return GST_FLOW_OK;
}

static gboolean
gst_d3d11vk_transfer_stop (GstBaseTransform *trans)
{
  GstD3D11VkTransfer *self = GST_D3D11VK_TRANSFER (trans);

  /* Buffers may keep the bridge, which should not keep the images of copies. */
  if (self->bridge)
    d3d11vk_finish (self->bridge->core);
  replace_bridge (self, NULL);
  self->spare_frames = 0;
  return TRUE;
}

static void
gst_d3d11vk_transfer_class_init (GstD3D11VkTransferClass *klass)
{
  const GParamFlags flags = G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS;
  GObjectClass *object_class = G_OBJECT_CLASS (klass);

  object_class->set_property = gst_d3d11vk_transfer_set_property;
  object_class->get_property = gst_d3d11vk_transfer_get_property;
  klass->set_caps = gst_d3d11vk_transfer_set_caps;
  klass->sink_event = gst_d3d11vk_transfer_sink_event;
  klass->src_event = gst_d3d11vk_transfer_src_event;
  klass->transform = gst_d3d11vk_transfer_transform;
  klass->stop = gst_d3d11vk_transfer_stop;

  g_object_class_install_property (object_class, PROP_ROUTE,
      g_param_spec_enum ("route", "Route",
          "How frames travel. A named route is that route or an error; auto defers to the "
          "D3D11VK_ROUTE environment variable",
          route_get_type (), D3D11VK_ROUTE_AUTO, flags | GST_PARAM_MUTABLE_READY));
  g_object_class_install_property (object_class, PROP_ADAPTER,
      g_param_spec_int ("adapter", "Adapter",
          "The DXGI adapter for devices that the element makes (-1 = the upstream decoder's, or "
          "else the first)",
          -1, G_MAXINT, -1, flags));
  g_object_class_install_property (object_class, PROP_STATS,
      g_param_spec_boxed ("stats", "Statistics",
          "The latest route, handle and sync, and the counts of frames, copies, CPU waits and "
          "imports",
          GST_TYPE_STRUCTURE, G_PARAM_READABLE | G_PARAM_STATIC_STRINGS));
}

static void
gst_d3d11vk_transfer_init (GstD3D11VkTransfer *self)
{
}
