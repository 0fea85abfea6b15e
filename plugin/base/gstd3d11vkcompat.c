/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "base/gstd3d11vkcompat.h"

#include "base/gstd3d11vkformat.h"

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

static gboolean
is_at_least (GstVulkanDevice *device, guint minor)
{
  return gst_vulkan_instance_check_version (device->instance, 1, minor, 0) &&
      device->physical_device->properties.apiVersion >= VK_MAKE_API_VERSION (0, 1, minor, 0);
}

static gboolean
has_video_extension (GstVulkanDevice *device)
{
  return is_at_least (device, 3) &&
      gst_vulkan_device_is_extension_enabled (device, VK_KHR_VIDEO_MAINTENANCE_1_EXTENSION_NAME);
}

static uint32_t
query_features (GstVulkanDevice *device, GstD3D11VkFeatures *features)
{
  gboolean has_13 = is_at_least (device, 3);

  *features = (GstD3D11VkFeatures) {
    { VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2, &features->v11 },
    { VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_1_FEATURES, &features->v12 },
    { VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_2_FEATURES, has_13 ? &features->v13 : NULL },
    { VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_3_FEATURES },
  };
  vkGetPhysicalDeviceFeatures2 (gst_vulkan_device_get_physical_device (device), &features->all);
  return has_13 ? VK_API_VERSION_1_3 : VK_API_VERSION_1_2;
}

#define REMADE_KEY "d3d11vk-remade"

#if !GST_CHECK_VERSION(1, 26, 0)
/* Only libplacebo needs any of those that 1.22 leaves out. */
#ifdef HAVE_LIBPLACEBO
#define LACKS_FEATURES (!GST_CHECK_VERSION (1, 24, 0))
#else
#define LACKS_FEATURES FALSE
#endif

static gboolean
count_queue (GstVulkanDevice *device, GstVulkanQueue *queue, gpointer list)
{
  static const gfloat priorities[64] = { 0 };
  const VkDeviceQueueCreateInfo first = { VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
    .queueFamilyIndex = queue->family, .pQueuePriorities = priorities };
  GArray *families = list;

  if (!queue->index)
    g_array_append_val (families, first);
  if (queue->index < G_N_ELEMENTS (priorities))
    g_array_index (families, VkDeviceQueueCreateInfo, families->len - 1).queueCount++;
  return TRUE;
}

/* These versions cannot be asked for a feature. So the VkDevice, which nothing has used yet, makes
 * way for one that has the same queues and extensions, the features that 1.24 enables, and
 * videoMaintenance1 if it has that extension. */
static void
add_features (GstVulkanDevice *device)
{
  VkPhysicalDevice physical = gst_vulkan_device_get_physical_device (device);
  GstD3D11VkFeatures features;
  VkPhysicalDeviceVideoMaintenance1FeaturesKHR video = {
    VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VIDEO_MAINTENANCE_1_FEATURES_KHR, &features.all, VK_TRUE
  };
  VkDeviceCreateInfo info = { VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
    has_video_extension (device) ? (gpointer) &video : &features.all };
  GArray *queues = g_array_new (FALSE, FALSE, sizeof (VkDeviceQueueCreateInfo));
  VkExtensionProperties *offered;
  uint32_t count = 0;
  const gchar **names;
  VkResult result;
  VkDevice made;

  query_features (device, &features);
  result = vkEnumerateDeviceExtensionProperties (physical, NULL, &count, NULL);
  offered = g_new0 (VkExtensionProperties, count);
  info.ppEnabledExtensionNames = names = g_new (const gchar *, count);
  if (result == VK_SUCCESS)
    result = vkEnumerateDeviceExtensionProperties (physical, NULL, &count, offered);
  for (guint i = 0; result == VK_SUCCESS && i < count; i++) {
    if (gst_vulkan_device_is_extension_enabled (device, offered[i].extensionName))
      names[info.enabledExtensionCount++] = offered[i].extensionName;
  }
  gst_vulkan_device_foreach_queue (device, count_queue, queues);
  info.queueCreateInfoCount = queues->len;
  info.pQueueCreateInfos = &g_array_index (queues, VkDeviceQueueCreateInfo, 0);
  if (result == VK_SUCCESS && vkCreateDevice (physical, &info, NULL, &made) == VK_SUCCESS) {
    vkDestroyDevice (device->device, NULL);
    device->device = made;
    g_object_set_data (G_OBJECT (device), REMADE_KEY, device);
  }
  g_array_unref (queues);
  g_free ((gpointer) names);
  g_free (offered);
}
#endif

gboolean
gst_d3d11vk_device_open (GstVulkanDevice *device, GError **error)
{
  if (!gst_vulkan_device_open (device, error))
    return FALSE;
#if !GST_CHECK_VERSION(1, 26, 0)
  if (has_video_extension (device) || (LACKS_FEATURES && is_at_least (device, 2)))
    add_features (device);
#endif
  return TRUE;
}

gboolean
gst_d3d11vk_device_has_video_usage (GstVulkanDevice *device)
{
#if GST_CHECK_VERSION(1, 26, 0)
  return has_video_extension (device);
#else
  return has_video_extension (device) && g_object_get_data (G_OBJECT (device), REMADE_KEY);
#endif
}

uint32_t
gst_d3d11vk_device_features (GstVulkanDevice *device, GstD3D11VkFeatures *features)
{
  return gst_d3d11vk_device_has_timelines (device) ||
          g_object_get_data (G_OBJECT (device), REMADE_KEY)
      ? query_features (device, features)
      : 0;
}

/* 1.22 enables no features. Later versions enable all that the device has, and every Vulkan 1.2
 * device has this one. */
gboolean
gst_d3d11vk_device_has_timelines (GstVulkanDevice *device)
{
  return GST_CHECK_VERSION (1, 24, 0) && is_at_least (device, 2);
}

VkSemaphore
gst_d3d11vk_memory_timeline (GstVulkanImageMemory *memory, uint64_t *value)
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
