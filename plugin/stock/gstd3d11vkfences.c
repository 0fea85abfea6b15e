/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "stock/gstd3d11vkfences.h"

#if !GST_CHECK_VERSION(1, 26, 0)
/* The stock cache offers a fence to other threads first, and then takes its device away. */
static void
release_fence (GstVulkanHandlePool *pool, gpointer handle)
{
  const GstVulkanHandlePoolClass *base = g_type_class_peek (GST_TYPE_VULKAN_HANDLE_POOL);
  GstVulkanFence *fence = handle;
  GstVulkanFenceCache *cache;
  GstVulkanDevice *device;

  gst_vulkan_fence_reset (fence);
  cache = g_steal_pointer (&fence->cache);
  device = g_steal_pointer (&fence->device);
  base->release (pool, fence);
  gst_clear_object (&cache);
  gst_clear_object (&device);
}
#endif

void
gst_d3d11vk_make_fences_thread_safe (void)
{
#if !GST_CHECK_VERSION(1, 26, 0)
  /* The class is never released, and neither is a plugin. */
  GstVulkanHandlePoolClass *cache = g_type_class_ref (GST_TYPE_VULKAN_FENCE_CACHE);

  cache->release = release_fence;
#endif
}
