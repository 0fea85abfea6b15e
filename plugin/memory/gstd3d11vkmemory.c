/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "memory/gstd3d11vkmemory.h"

#include "base/gstd3d11vkcompat.h"

/* A mapping's data. A slice that arrives again gets the same memories, which alone know the layouts
 * of its images. */
typedef struct
{
  GMutex lock;
  gboolean is_target;
  GstVulkanImageMemory *memories[D3D11VK_MAX_PLANES]; /* not references */
  VkImageLayout layouts[D3D11VK_MAX_PLANES]; /* of those that have been freed */
} Images;

/* A memory's data. */
typedef struct
{
  GstD3D11VkBridge *bridge;
  D3D11VkMapping *mapping;
  GstVulkanImageMemory *memory;
} Hold;

static D3D11VkResult
wrap_target (D3D11VkMapping *mapping, void *opaque)
{
  ((Images *) mapping->data)->is_target = TRUE;
  return D3D11VK_OK;
}

static D3D11VkResult
unwrap (D3D11VkMapping *mapping, D3D11VkReleaseParams *params)
{
  memcpy (params->layouts, ((Images *) mapping->data)->layouts, sizeof (params->layouts));
  return D3D11VK_OK;
}

void
gst_d3d11vk_describe_texture (GstBuffer *source, D3D11VkMapParams *params)
{
  static const D3D11VkWrapper read = { sizeof (Images), NULL, unwrap };
  static const D3D11VkWrapper written = { sizeof (Images), wrap_target, unwrap };
  gboolean writes = params->import.access != D3D11VK_ACCESS_READ;
  GstMemory *memory = gst_buffer_peek_memory (source, 0);
  GstD3D11Memory *d3d11 = GST_D3D11_MEMORY_CAST (memory);
  GstMapInfo map;

  /* Mapping uploads what the CPU wrote, and makes a later CPU read fetch what Vulkan writes. It
   * may also take the keyed mutex, which the core has to take itself. */
  if (gst_memory_map (memory, &map, (writes ? GST_MAP_WRITE : GST_MAP_READ) | GST_MAP_D3D11))
    gst_memory_unmap (memory, &map);
  params->import.texture = (ID3D11Texture2D *) gst_d3d11_memory_get_resource_handle (d3d11);
  params->import.slice = gst_d3d11_memory_get_subresource_index (d3d11);
  params->import.shared_handle = gst_d3d11vk_memory_nt_handle (d3d11);
  params->source = source;
  params->recycle = (void (*) (void *)) gst_mini_object_unref;
  params->pool = memory->allocator;
  params->wrapper = writes ? &written : &read;
}

static void
memory_freed (gpointer data)
{
  Hold *hold = data;
  Images *images = hold->mapping->data;

  for (guint i = 0; hold->memory && i < D3D11VK_MAX_PLANES; i++) {
    g_mutex_lock (&images->lock);
    if (images->memories[i] == hold->memory) {
      images->layouts[i] = hold->memory->barrier.image_layout;
      images->memories[i] = NULL;
    }
    g_mutex_unlock (&images->lock);
  }
  /* A failure ends the bridge, which logs it. */
  d3d11vk_unmap (hold->mapping);
  gst_d3d11vk_bridge_unref (hold->bridge);
  g_free (hold);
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

static GstVulkanImageMemory *
wrap_image (GstD3D11VkBridge *bridge, D3D11VkMapping *mapping, guint index, VkFormat view_format)
{
  const D3D11VkFrame *frame = &mapping->frame;
  Images *images = mapping->data;
  const GstVulkanImageMemory *dying = images->memories[index];
  VkImageLayout layout = dying ? dying->barrier.image_layout : images->layouts[index];
  Hold *hold = g_new (Hold, 1);
  GstVulkanImageMemory *memory;

  *hold = (Hold) { gst_d3d11vk_bridge_ref (bridge), d3d11vk_mapping_ref (mapping) };
  /* This would refuse usage that only the planes have. On failure it calls memory_freed() too. */
  memory = (GstVulkanImageMemory *) gst_vulkan_image_memory_wrapped (bridge->queue->device,
      frame->images[index], view_format ? view_format : frame->plan.formats[index],
      (frame->width + index) >> index, (frame->height + index) >> index, VK_IMAGE_TILING_OPTIMAL,
      VK_IMAGE_USAGE_SAMPLED_BIT, hold, memory_freed);
  if (!memory)
    return NULL;

  gst_d3d11vk_memory_init (memory);
  memory->usage = memory->create_info.usage = frame->plan.usage;
  memory->create_info.flags = frame->plan.flags;
  memory->create_info.arrayLayers = frame->plan.layer_count;
  memory->barrier.subresource_range.baseArrayLayer = frame->layer;
  gst_d3d11vk_memory_used (memory, layout ? layout : VK_IMAGE_LAYOUT_GENERAL);
  if (!images->is_target)
    GST_MINI_OBJECT_FLAG_SET (memory, GST_MEMORY_FLAG_READONLY);
  return images->memories[index] = hold->memory = memory;
}

GstBuffer *
gst_d3d11vk_buffer_new (GstD3D11VkBridge *bridge, D3D11VkMapping *mapping, VkFormat view_format)
{
  GstBuffer *buffer = gst_buffer_new ();
  Images *images = mapping->data;

  for (guint i = 0; buffer && i < mapping->frame.plan.image_count; i++) {
    GstVulkanImageMemory *memory;

    g_mutex_lock (&images->lock);
    if (!ref_unless_dying (memory = images->memories[i]))
      memory = wrap_image (bridge, mapping, i, view_format);
    g_mutex_unlock (&images->lock);
    if (memory)
      gst_buffer_append_memory (buffer, GST_MEMORY_CAST (memory));
    else
      gst_clear_buffer (&buffer);
  }
  d3d11vk_unmap (mapping);
  return buffer;
}

D3D11VkMapping *
gst_d3d11vk_buffer_mapping (GstBuffer *buffer)
{
  GstMemory *memory = gst_buffer_n_memory (buffer) ? gst_buffer_peek_memory (buffer, 0) : NULL;
  const GstVulkanImageMemory *image = (GstVulkanImageMemory *) memory;

  if (!memory || !gst_is_vulkan_image_memory (memory) || image->notify != memory_freed)
    return NULL;
  return ((const Hold *) image->user_data)->mapping;
}

gboolean
gst_d3d11vk_buffer_is_target (GstBuffer *buffer, const GstD3D11VkBridge *bridge)
{
  const D3D11VkMapping *mapping = gst_d3d11vk_buffer_mapping (buffer);

  return mapping && mapping->bridge == bridge->core && ((Images *) mapping->data)->is_target &&
      gst_buffer_n_memory (buffer) == mapping->frame.plan.image_count;
}

gboolean
gst_d3d11vk_buffer_acquire (GstBuffer *buffer)
{
  D3D11VkMapping *mapping = gst_d3d11vk_buffer_mapping (buffer);

  return !mapping || d3d11vk_acquire (mapping->bridge, &mapping->frame) == D3D11VK_OK;
}

GstBuffer *
gst_d3d11vk_buffer_hand_back (GstBuffer *buffer)
{
  D3D11VkMapping *mapping = gst_d3d11vk_buffer_mapping (buffer);
  GstVulkanImageMemory *first = (GstVulkanImageMemory *) gst_buffer_peek_memory (buffer, 0);
  gboolean is_shared =
      !gst_buffer_is_writable (buffer) || !gst_buffer_is_all_memory_writable (buffer);
  D3D11VkReleaseParams params = { 0 };
  gboolean given;

  g_mutex_lock (&first->lock);
  for (guint i = 0; i < mapping->frame.plan.image_count; i++) {
    GstVulkanImageMemory *memory = (GstVulkanImageMemory *) gst_buffer_peek_memory (buffer, i);

    params.layouts[i] = memory->barrier.image_layout;
    gst_d3d11vk_memory_used (memory, VK_IMAGE_LAYOUT_GENERAL);
    GST_MINI_OBJECT_FLAG_SET (memory, GST_MEMORY_FLAG_READONLY);
  }
  given = d3d11vk_hand_back (mapping, &params) == D3D11VK_OK &&
      (!is_shared || gst_d3d11vk_buffer_acquire (buffer));
  g_mutex_unlock (&first->lock);
  return given ? gst_buffer_ref (mapping->source) : NULL;
}
