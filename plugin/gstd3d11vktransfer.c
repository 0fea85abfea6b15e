/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstd3d11vktransfer.h"

#include "gstd3d11vkcompat.h"
#include "gstd3d11vkformat.h"
#include "gstd3d11vkgraph.h"
#include "gstd3d11vklease.h"

enum
{
  PROP_ROUTE = 1,
  PROP_ADAPTER,
  PROP_STATS,
};

/* This many memories are kept for copies before the CPU waits for the queue to finish them. */
enum
{
  MAX_IN_FLIGHT = 32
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
  gchar *cause = gst_d3d11vk_bridge_explain (self->bridge, d3d11vk_last_error ());

  GST_ELEMENT_ERROR (self, RESOURCE, FAILED, ("%s", *cause ? cause : "Vulkan failed"), (NULL));
  g_free (cause);
  return GST_FLOW_ERROR;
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

static D3D11VkResult
finish_copies (GstD3D11VkTransfer *self)
{
  D3D11VkResult result = self->bridge ? d3d11vk_finish (self->bridge->core) : D3D11VK_OK;

  g_queue_clear_full (&self->in_flight, (GDestroyNotify) gst_mini_object_unref);
  return result;
}

static void
replace_bridge (GstD3D11VkTransfer *self, GstD3D11VkBridge *bridge)
{
  GstD3D11VkBridge *old = self->bridge;
  D3D11VkStats earlier = self->earlier;

  add_stats (&earlier, old);
  finish_copies (self);
  GST_OBJECT_LOCK (self);
  self->earlier = earlier;
  self->bridge = bridge;
  GST_OBJECT_UNLOCK (self);
  if (old)
    gst_d3d11vk_bridge_unref (old);
}

static GstD3D11VkWalk
find_vulkan_sink (GstElement *element, gpointer unused)
{
  return gst_d3d11vk_type_starts_with (element, "GstVulkanSink") ? GST_D3D11VK_WALK_FOUND
                                                                 : GST_D3D11VK_WALK_ON;
}

/* vulkansink presents without its queue's lock. */
static uint32_t
bridge_flags (GstElement *element)
{
  GstElement *top = gst_d3d11vk_toplevel (element);
  gboolean found = gst_d3d11vk_search (top, find_vulkan_sink, NULL);

  gst_object_unref (top);
  return found ? D3D11VK_BRIDGE_NO_TIMED_SUBMITS : 0;
}

GstD3D11VkBridge *
gst_d3d11vk_transfer_bridge (GstD3D11VkTransfer *self, GstD3D11Device *d3d11)
{
  if (self->bridge && self->bridge->d3d11 == d3d11)
    return self->bridge;
  replace_bridge (self, NULL);
  replace_bridge (self,
      gst_d3d11vk_bridge_new (d3d11, self->parent.devices.queue, self->route, self->spare_frames,
          bridge_flags (GST_ELEMENT (self))));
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

/* A lease needs no keeping: its release is behind the copy on the queue. */
static void
note_copied (GstD3D11VkTransfer *self, GstBuffer *buffer)
{
  for (guint i = 0; i < gst_buffer_n_memory (buffer); i++) {
    GstMemory *memory = gst_buffer_peek_memory (buffer, i);

    gst_d3d11vk_memory_used ((GstVulkanImageMemory *) memory, VK_IMAGE_LAYOUT_GENERAL);
    if (!gst_d3d11vk_buffer_lease (buffer) && !g_queue_find (&self->in_flight, memory))
      g_queue_push_tail (&self->in_flight, gst_memory_ref (memory));
  }
}

GstFlowReturn
gst_d3d11vk_transfer_copy (
    GstD3D11VkTransfer *self, GstBuffer *from, GstBuffer *to, const gchar *reason)
{
  const GstVideoInfo *info = &self->parent.in_info;
  D3D11VkPicture source, target;
  D3D11VkRect crop, whole;

  if (!self->copying) {
    if (insists_on_direct (self)) {
      GST_ELEMENT_ERROR (self, STREAM, FORMAT, ("route=direct: %s", reason), (NULL));
      return GST_FLOW_ERROR;
    }
    GST_ELEMENT_WARNING (
        self, RESOURCE, SETTINGS, ("one Vulkan copy (copies=1): %s", reason), (NULL));
    self->copying = TRUE;
  }
  if (!gst_d3d11vk_element_picture (&self->parent, from, info, &source, &crop) ||
      !gst_d3d11vk_element_picture (&self->parent, to, info, &target, &whole))
    return GST_FLOW_ERROR;
  if (crop.width != whole.width || crop.height != whole.height) {
    GST_ELEMENT_ERROR (self, STREAM, FORMAT,
        ("the crop is %ux%u but the caps say %ux%u; d3d11vkconvert can scale it", crop.width,
            crop.height, whole.width, whole.height),
        (NULL));
    return GST_FLOW_ERROR;
  }

  if ((self->in_flight.length >= MAX_IN_FLIGHT && finish_copies (self) != D3D11VK_OK) ||
      gst_d3d11vk_buffer_acquire (from, FALSE) != D3D11VK_OK ||
      d3d11vk_copy (self->bridge->core, gst_d3d11vk_format (info)->dxgi, crop.width, crop.height,
          &source, &target) != D3D11VK_OK)
    return gst_d3d11vk_transfer_fail (self);
  note_copied (self, from);
  note_copied (self, to);
  return GST_FLOW_OK;
}

static GstStructure *
make_stats (GstD3D11VkTransfer *self)
{
  GstD3D11VkBridge *bridge;
  D3D11VkStats stats;

  GST_OBJECT_LOCK (self);
  stats = self->earlier;
  bridge = self->bridge ? gst_d3d11vk_bridge_ref (self->bridge) : NULL;
  GST_OBJECT_UNLOCK (self);
  add_stats (&stats, bridge);
  if (bridge)
    gst_d3d11vk_bridge_unref (bridge);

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
  finish_copies (self);
  if (self->bridge)
    d3d11vk_bridge_trim (self->bridge->core);
  return GST_BASE_TRANSFORM_CLASS (gst_d3d11vk_transfer_parent_class)
      ->set_caps (trans, in_caps, out_caps);
}

/* A fault under the last frames has no later frame to report it. */
static gboolean
gst_d3d11vk_transfer_sink_event (GstBaseTransform *trans, GstEvent *event)
{
  GstD3D11VkTransfer *self = GST_D3D11VK_TRANSFER (trans);

  if (GST_EVENT_TYPE (event) == GST_EVENT_EOS && finish_copies (self) != D3D11VK_OK)
    gst_d3d11vk_transfer_fail (self);
  return GST_BASE_TRANSFORM_CLASS (gst_d3d11vk_transfer_parent_class)->sink_event (trans, event);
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
  replace_bridge (GST_D3D11VK_TRANSFER (trans), NULL);
  GST_D3D11VK_TRANSFER (trans)->spare_frames = 0;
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
