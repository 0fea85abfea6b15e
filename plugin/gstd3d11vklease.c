/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstd3d11vklease.h"

#include "gstd3d11vkcompat.h"

typedef struct
{
  GstD3D11VkLease *lease;
  GstVulkanImageMemory *memory; /* not a reference; NULL once it has been freed */
  VkImageLayout last_layout;
} Plane;

struct _GstD3D11VkLease
{
  GstD3D11VkBridge *bridge;
  D3D11VkFrame frame;
  GstBuffer *source; /* kept so that the producer does not reuse the texture */
  gboolean writes;
  gboolean unacquired; /* as it was imported */
  GMutex use_lock; /* keeps it from being acquired in the middle of another thread's submission */

  /* Set while the lease is in the bridge's list. */
  ID3D11Texture2D *texture;
  guint slice;

  Plane planes[D3D11VK_MAX_PLANES];
  gint references;
};

static D3D11VkResult
give_back (GstD3D11VkLease *self)
{
  D3D11VkReleaseParams params = { 0 };

  for (guint i = 0; i < D3D11VK_MAX_PLANES; i++) {
    const Plane *plane = &self->planes[i];

    params.layouts[i] = plane->memory ? plane->memory->barrier.image_layout : plane->last_layout;
  }
  if (!self->writes && self->source) {
    params.recycle = (void (*) (void *)) gst_mini_object_unref;
    params.recycle_opaque = gst_buffer_ref (self->source);
  }
  return d3d11vk_release (self->bridge->core, &self->frame, &params);
}

static void
lease_unref (GstD3D11VkLease *self)
{
  GstD3D11VkBridge *bridge = self->bridge;

  if (!g_atomic_int_dec_and_test (&self->references))
    return;
  /* A failure ends the bridge, which logs it. */
  give_back (self);
  g_mutex_lock (&bridge->lock);
  bridge->leases = g_list_remove (bridge->leases, self);
  g_mutex_unlock (&bridge->lock);

  gst_clear_buffer (&self->source);
  gst_d3d11vk_bridge_unref (bridge);
  g_mutex_clear (&self->use_lock);
  g_free (self);
}

static void
memory_freed (gpointer data)
{
  Plane *plane = data;
  GstD3D11VkLease *lease = plane->lease;

  g_mutex_lock (&lease->bridge->lock);
  if (plane->memory)
    plane->last_layout = plane->memory->barrier.image_layout;
  plane->memory = NULL;
  g_mutex_unlock (&lease->bridge->lock);
  lease_unref (lease);
}

static gboolean
ref_unless_dying (GstVulkanImageMemory *memory)
{
  gint *count = memory ? &GST_MINI_OBJECT_REFCOUNT (memory) : NULL;

  for (gint seen; count && (seen = g_atomic_int_get (count)) > 0;) {
    if (g_atomic_int_compare_and_exchange (count, seen, seen + 1))
      return TRUE;
  }
  return FALSE;
}

/* A slice that arrives again while it is on loan gets the same memory, which alone knows the
 * image's layout. Only the direct route shares images, and it has one memory. */
static GstMemory *
find_memory (GstD3D11VkBridge *bridge, const D3D11VkImportParams *params)
{
  for (;;) {
    GstD3D11VkLease *found = NULL;
    GstMemory *memory = NULL;

    g_mutex_lock (&bridge->lock);
    for (GList *each = bridge->leases; each && !found; each = each->next) {
      GstD3D11VkLease *lease = each->data;

      if (lease->texture == params->texture && lease->slice == params->slice)
        found = lease;
    }
    if (found && ref_unless_dying (found->planes[0].memory))
      memory = GST_MEMORY_CAST (found->planes[0].memory);
    g_mutex_unlock (&bridge->lock);
    if (memory || !found)
      return memory;
    /* Another thread is ending that lease. */
    g_thread_yield ();
  }
}

static GstMemory *
wrap_image (GstD3D11VkLease *self, guint index, VkFormat view_format)
{
  const D3D11VkFrame *frame = &self->frame;
  Plane *plane = &self->planes[index];
  GstMemory *memory;

  plane->lease = self;
  g_atomic_int_inc (&self->references);
  /* This would refuse usage that only the planes have. On failure it calls memory_freed() too. */
  memory = gst_vulkan_image_memory_wrapped (self->bridge->queue->device, frame->images[index],
      view_format ? view_format : frame->plan.formats[index], (frame->width + index) >> index,
      (frame->height + index) >> index, VK_IMAGE_TILING_OPTIMAL, VK_IMAGE_USAGE_SAMPLED_BIT, plane,
      memory_freed);
  if (!memory)
    return NULL;

  plane->memory = (GstVulkanImageMemory *) memory;
  gst_d3d11vk_memory_init (plane->memory);
  plane->memory->usage = plane->memory->create_info.usage = frame->plan.usage;
  plane->memory->create_info.flags = frame->plan.flags;
  plane->memory->create_info.arrayLayers = frame->plan.layer_count;
  plane->memory->barrier.subresource_range.baseArrayLayer = frame->layer;
  gst_d3d11vk_memory_used (plane->memory, VK_IMAGE_LAYOUT_GENERAL);
  if (!self->writes)
    GST_MINI_OBJECT_FLAG_SET (memory, GST_MEMORY_FLAG_READONLY);
  return memory;
}

static GstBuffer *
wrap_frame (GstD3D11VkLease *self, VkFormat view_format)
{
  GstBuffer *buffer = gst_buffer_new ();

  for (guint i = 0; buffer && i < self->frame.plan.image_count; i++) {
    GstMemory *memory = wrap_image (self, i, view_format);

    if (memory)
      gst_buffer_append_memory (buffer, memory);
    else
      gst_clear_buffer (&buffer);
  }
  return buffer;
}

static D3D11VkResult
import (GstD3D11VkLease *self, GstMemory *memory, D3D11VkImportParams *params)
{
  GstMapFlags access = self->writes ? GST_MAP_WRITE : GST_MAP_READ;
  GstMapInfo map;

  /* Mapping uploads what the CPU wrote, and makes a later CPU read fetch what Vulkan writes. It
   * may also take the keyed mutex, which the core has to take itself. */
  if (gst_memory_map (memory, &map, access | GST_MAP_D3D11))
    gst_memory_unmap (memory, &map);
  params->shared_handle = gst_d3d11vk_memory_nt_handle (GST_D3D11_MEMORY_CAST (memory));
  return d3d11vk_import (self->bridge->core, params, &self->frame);
}

GstBuffer *
gst_d3d11vk_lease_begin (
    GstD3D11VkBridge *bridge, GstBuffer *source, D3D11VkImportParams *params, VkFormat view_format)
{
  GstMemory *texture = gst_buffer_peek_memory (source, 0), *shared;
  GstD3D11Memory *d3d11 = GST_D3D11_MEMORY_CAST (texture);
  GstBuffer *buffer = NULL;
  GstD3D11VkLease *self;

  params->texture = (ID3D11Texture2D *) gst_d3d11_memory_get_resource_handle (d3d11);
  params->slice = gst_d3d11_memory_get_subresource_index (d3d11);
  if (params->access == D3D11VK_ACCESS_READ && (shared = find_memory (bridge, params))) {
    buffer = gst_buffer_new ();
    gst_buffer_append_memory (buffer, shared);
    return buffer;
  }

  self = g_new0 (GstD3D11VkLease, 1);
  self->references = 1;
  g_mutex_init (&self->use_lock);
  self->bridge = gst_d3d11vk_bridge_ref (bridge);
  self->writes = params->access != D3D11VK_ACCESS_READ;
  self->unacquired = (params->flags & D3D11VK_IMPORT_UNACQUIRED) != 0;
  if (import (self, texture, params) == D3D11VK_OK) {
    if (self->writes || self->frame.plan.route == D3D11VK_ROUTE_DIRECT)
      self->source = gst_buffer_ref (source);
    buffer = wrap_frame (self, view_format);
  }
  if (buffer && self->source && !self->writes) {
    self->texture = params->texture;
    self->slice = params->slice;
    g_mutex_lock (&bridge->lock);
    bridge->leases = g_list_prepend (bridge->leases, self);
    g_mutex_unlock (&bridge->lock);
  }
  lease_unref (self);
  return buffer;
}

GstD3D11VkLease *
gst_d3d11vk_buffer_lease (GstBuffer *buffer)
{
  GstMemory *memory = gst_buffer_n_memory (buffer) ? gst_buffer_peek_memory (buffer, 0) : NULL;
  const GstVulkanImageMemory *image = (GstVulkanImageMemory *) memory;

  if (!memory || !gst_is_vulkan_image_memory (memory) || image->notify != memory_freed)
    return NULL;
  return ((const Plane *) image->user_data)->lease;
}

const D3D11VkFrame *
gst_d3d11vk_lease_frame (const GstD3D11VkLease *self)
{
  return &self->frame;
}

D3D11VkResult
gst_d3d11vk_buffer_acquire (GstBuffer *buffer, gboolean later)
{
  GstD3D11VkLease *self = gst_d3d11vk_buffer_lease (buffer);
  D3D11VkResult result;

  if (!self || !self->unacquired)
    return D3D11VK_OK;
  g_mutex_lock (&self->use_lock);
  result = (later ? d3d11vk_acquire_later : d3d11vk_acquire) (self->bridge->core, &self->frame);
  g_mutex_unlock (&self->use_lock);
  return result;
}

D3D11VkResult
gst_d3d11vk_submit (
    GstVulkanQueue *queue, GstBuffer *in, GstBuffer *out, D3D11VkSubmit submit, gpointer data)
{
  GstD3D11VkLease *leases[2];
  D3D11VkUse uses[2];
  D3D11VkResult result;
  guint count = 0;

  /* No other thread has the output yet, so these locks need no order. */
  for (guint i = 0; i < G_N_ELEMENTS (uses); i++) {
    GstD3D11VkLease *lease = leases[count] = gst_d3d11vk_buffer_lease (i ? out : in);

    if (lease && lease->unacquired) {
      g_mutex_lock (&lease->use_lock);
      uses[count++] = (D3D11VkUse) { lease->bridge->core, &lease->frame };
    }
  }
  result = d3d11vk_submit (queue->queue, uses, count, submit, data);
  while (count--)
    g_mutex_unlock (&leases[count]->use_lock);
  return result;
}

gboolean
gst_d3d11vk_lease_is_writing (const GstD3D11VkLease *self, const GstD3D11VkBridge *bridge)
{
  return self && self->bridge == bridge && self->writes && self->source;
}

GstBuffer *
gst_d3d11vk_lease_end (GstD3D11VkLease *self)
{
  if (give_back (self) != D3D11VK_OK)
    gst_clear_buffer (&self->source);
  return g_steal_pointer (&self->source);
}
