/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* All that differs between GStreamer 1.22 and 1.28. */

#pragma once

#include "base/gstd3d11vk.h"

/* Whether vulkandownload keeps the buffers that it made for its first picture, and ignores their
 * stride. */
#define GST_D3D11VK_DOWNLOAD_IS_FAULTY (!GST_CHECK_VERSION (1, 28, 0))

/* Whether the GStreamer that is running has the structs that were compiled in. Says why not. */
gboolean gst_d3d11vk_check_version (void);

/* Opens a new device that nothing else has yet, with the features that libplacebo needs, and with
 * videoMaintenance1 if it has that extension. */
gboolean gst_d3d11vk_device_open (GstVulkanDevice *device, GError **error);
gboolean gst_d3d11vk_device_has_video_usage (GstVulkanDevice *device);

typedef struct
{
  VkPhysicalDeviceFeatures2 all; /* the head of the chain */
  VkPhysicalDeviceVulkan11Features v11;
  VkPhysicalDeviceVulkan12Features v12;
  VkPhysicalDeviceVulkan13Features v13;
} GstD3D11VkFeatures;

/* What is enabled on an open device. Gives the version of Vulkan up to which that is known, or 0 if
 * nothing is. */
uint32_t gst_d3d11vk_device_features (GstVulkanDevice *device, GstD3D11VkFeatures *features);

/* Whether GStreamer has enabled timeline semaphores on an open device. */
gboolean gst_d3d11vk_device_has_timelines (GstVulkanDevice *device);

/* The timeline by which stock elements order their work on a memory, or NULL. Whoever waits for
 * its value signals one more, and then calls gst_d3d11vk_memory_used(). */
VkSemaphore gst_d3d11vk_memory_timeline (GstVulkanImageMemory *memory, uint64_t *value);

/* Completes what GStreamer has noted of a new memory, whose format it may not know. */
void gst_d3d11vk_memory_init (GstVulkanImageMemory *memory);

/* Records a submission that has used the memory and left it in @layout. */
void gst_d3d11vk_memory_used (GstVulkanImageMemory *memory, VkImageLayout layout);

/* The format that stock elements take a plane's image to have. vulkansink blits as if it did. */
VkFormat gst_d3d11vk_stock_format (const GstVideoInfo *info, guint plane);

/* The NT handle of a memory's texture, which keeps it, or NULL. */
HANDLE gst_d3d11vk_memory_nt_handle (GstD3D11Memory *memory);
