/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "memory/gstd3d11vkimagepool.h"

#include "base/gstd3d11vkcompat.h"
#include "base/gstd3d11vkformat.h"
#include "base/gstd3d11vkmetas.h"

G_DECLARE_FINAL_TYPE (
    GstD3D11VkImagePool, gst_d3d11vk_image_pool, GST, D3D11VK_IMAGE_POOL, GstBufferPool)

struct _GstD3D11VkImagePool
{
  GstBufferPool parent;

  GstVulkanDevice *device;
  GstVideoInfo info;
};

G_DEFINE_TYPE (GstD3D11VkImagePool, gst_d3d11vk_image_pool, GST_TYPE_BUFFER_POOL)

static GstFlowReturn
gst_d3d11vk_image_pool_alloc (
    GstBufferPool *pool, GstBuffer **out, GstBufferPoolAcquireParams *params)
{
  const VkImageUsageFlags usage = VK_IMAGE_USAGE_TRANSFER_SRC_BIT |
      VK_IMAGE_USAGE_TRANSFER_DST_BIT | VK_IMAGE_USAGE_SAMPLED_BIT |
      VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT;
  GstD3D11VkImagePool *self = GST_D3D11VK_IMAGE_POOL (pool);
  const D3D11VkFormat *format = gst_d3d11vk_format (&self->info);
  GstBuffer *buffer = gst_buffer_new ();

  for (guint i = 0; i < format->plane_count; i++) {
    GstMemory *memory =
        gst_vulkan_image_memory_alloc (self->device, gst_d3d11vk_stock_format (&self->info, i),
            GST_VIDEO_INFO_COMP_WIDTH (&self->info, i), GST_VIDEO_INFO_COMP_HEIGHT (&self->info, i),
            VK_IMAGE_TILING_OPTIMAL, usage, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT);

    if (!memory) {
      gst_buffer_unref (buffer);
      return GST_FLOW_ERROR;
    }
    gst_d3d11vk_memory_init ((GstVulkanImageMemory *) memory);
    gst_buffer_append_memory (buffer, memory);
  }
  gst_d3d11vk_add_video_meta (buffer, &self->info);
  *out = buffer;
  return GST_FLOW_OK;
}

static void
gst_d3d11vk_image_pool_finalize (GObject *object)
{
  gst_object_unref (GST_D3D11VK_IMAGE_POOL (object)->device);
  G_OBJECT_CLASS (gst_d3d11vk_image_pool_parent_class)->finalize (object);
}

static void
gst_d3d11vk_image_pool_class_init (GstD3D11VkImagePoolClass *klass)
{
  G_OBJECT_CLASS (klass)->finalize = gst_d3d11vk_image_pool_finalize;
  GST_BUFFER_POOL_CLASS (klass)->alloc_buffer = gst_d3d11vk_image_pool_alloc;
}

static void
gst_d3d11vk_image_pool_init (GstD3D11VkImagePool *self)
{
}

GstBufferPool *
gst_d3d11vk_image_pool_new (GstVulkanDevice *device, GstCaps *caps, guint *size)
{
  GstD3D11VkImagePool *self = g_object_new (gst_d3d11vk_image_pool_get_type (), NULL);
  GstBufferPool *pool = gst_object_ref_sink (self);
  GstBuffer *sample = NULL;
  GstStructure *config;

  self->device = gst_object_ref (device);
  /* A pool keeps only buffers of its configured size, which is the driver's to say. */
  if (!gst_video_info_from_caps (&self->info, caps) ||
      gst_d3d11vk_image_pool_alloc (pool, &sample, NULL) != GST_FLOW_OK) {
    gst_object_unref (pool);
    return NULL;
  }
  *size = gst_buffer_get_size (sample);
  gst_buffer_unref (sample);

  config = gst_buffer_pool_get_config (pool);
  gst_buffer_pool_config_set_params (config, caps, *size, 0, 0);
  gst_buffer_pool_set_config (pool, config);
  return pool;
}
