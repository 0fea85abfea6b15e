/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstd3d11vkcompat.h"

#include "gstd3d11vkelement.h"
#include "gstd3d11vkformat.h"

gboolean
gst_d3d11vk_check_version (void)
{
  guint major, minor, micro, nano;

  gst_version (&major, &minor, &micro, &nano);
  if (major == GST_VERSION_MAJOR && minor == GST_VERSION_MINOR)
    return TRUE;
  /* The registry only notes that a plugin has failed, and there is no bus yet. */
  g_warning ("d3d11vk was built for GStreamer %d.%d and cannot be loaded into %u.%u, because the "
             "structs of the Vulkan library change between versions; build it for this version",
      GST_VERSION_MAJOR, GST_VERSION_MINOR, major, minor);
  return FALSE;
}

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

/* 1.22 enables no features. Later versions enable all that the device has. */
gboolean
gst_d3d11vk_device_has_timelines (GstVulkanDevice *device)
{
#if GST_CHECK_VERSION(1, 24, 0)
  /* Every Vulkan 1.2 device has them. */
  return gst_vulkan_instance_check_version (device->instance, 1, 2, 0) &&
      device->physical_device->properties.apiVersion >= VK_API_VERSION_1_2;
#else
  return FALSE;
#endif
}

VkSemaphore
gst_d3d11vk_memory_timeline (GstVulkanImageMemory *memory, guint64 *value)
{
#if GST_CHECK_VERSION(1, 24, 0)
  *value = memory->barrier.parent.semaphore_value;
  return memory->barrier.parent.semaphore;
#else
  *value = 0;
  return VK_NULL_HANDLE;
#endif
}

/* From 1.24 an unknown format gets no aspect, so that the barriers of stock elements miss it. */
void
gst_d3d11vk_memory_init (GstVulkanImageMemory *memory)
{
  memory->barrier.subresource_range.aspectMask = VK_IMAGE_ASPECT_COLOR_BIT;
}

void
gst_d3d11vk_memory_used (GstVulkanImageMemory *memory, VkImageLayout layout)
{
  memory->barrier.image_layout = layout;
  memory->barrier.parent.pipeline_stages = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
  memory->barrier.parent.access_flags = VK_ACCESS_MEMORY_WRITE_BIT;
#if GST_CHECK_VERSION(1, 24, 0)
  if (memory->barrier.parent.semaphore)
    memory->barrier.parent.semaphore_value++;
#endif
}

/* Before 1.26 the library chooses sRGB formats. In 1.22 it aborts on the formats that it does not
 * know, none of which has 8 bits. */
VkFormat
gst_d3d11vk_stock_format (const GstVideoInfo *info, guint plane)
{
  GstVideoInfo copy = *info;

  if (GST_VIDEO_INFO_COMP_DEPTH (info, 0) != 8 || GST_VIDEO_INFO_IS_YUV (info))
    return gst_d3d11vk_format (info)->plane_vulkan[plane];
  return gst_vulkan_format_from_video_info (&copy, 0);
}

HANDLE
gst_d3d11vk_memory_nt_handle (GstD3D11Memory *memory)
{
  ID3D11Texture2D *texture = (ID3D11Texture2D *) gst_d3d11_memory_get_resource_handle (memory);
  D3D11_TEXTURE2D_DESC desc;
  HANDLE handle = NULL;

#if GST_CHECK_VERSION(1, 24, 0)
  /* A texture has one handle, so where GStreamer knows of the flag it has to make it. */
  if (gst_d3d11_memory_get_texture_desc (memory, &desc) && desc.ArraySize == 1 &&
      (desc.MiscFlags & D3D11_RESOURCE_MISC_SHARED_NTHANDLE) &&
      gst_d3d11_memory_get_nt_handle (memory, &handle))
    return handle;
#endif
  ID3D11Texture2D_GetDesc (texture, &desc);
  if (desc.MiscFlags & D3D11_RESOURCE_MISC_SHARED_NTHANDLE)
    d3d11vk_texture_handle (texture, &handle);
  return handle;
}

/* gst_pad_forward() stops at the first TRUE, and also passes into and out of bins. */
static gboolean
leads_to_download (GstPad *pad, gpointer unused)
{
  GstPad *peer = gst_pad_get_peer (pad);
  GstObject *parent = peer ? gst_pad_get_parent (peer) : NULL;
  gboolean found = parent && !GST_IS_D3D11VK_ELEMENT (parent) &&
      (g_str_equal (G_OBJECT_TYPE_NAME (parent), "GstVulkanDownload") ||
          gst_pad_forward (peer, leads_to_download, NULL));

  gst_clear_object (&parent);
  gst_clear_object (&peer);
  return found;
}

gboolean
gst_d3d11vk_feeds_faulty_download (GstPad *pad)
{
  guint major, minor, micro, nano;

  gst_version (&major, &minor, &micro, &nano);
  return major == 1 && minor < 28 && leads_to_download (pad, NULL);
}
