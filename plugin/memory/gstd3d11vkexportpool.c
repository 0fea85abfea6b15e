/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "memory/gstd3d11vkexportpool.h"

#include "base/gstd3d11vkcompat.h"
#include "base/gstd3d11vkmetas.h"
#include "memory/gstd3d11vkmemory.h"

typedef struct
{
  GstVulkanImageBufferPool parent;

  GstD3D11VkBridge *bridge;
  GstBufferPool *textures;
  D3D11VkTargets *targets;
  VkImageUsageFlags usage;
  gboolean exhausted;
  GstVideoInfo info;
} GstD3D11VkExportPool;

typedef GstVulkanImageBufferPoolClass GstD3D11VkExportPoolClass;

GType gst_d3d11vk_export_pool_get_type (void);
G_DEFINE_TYPE (GstD3D11VkExportPool, gst_d3d11vk_export_pool, GST_TYPE_VULKAN_IMAGE_BUFFER_POOL)

/* The stock pool would allocate images of its own here. */
static gboolean
gst_d3d11vk_export_pool_set_config (GstBufferPool *pool, GstStructure *config)
{
  const GstD3D11VkExportPool *self = (GstD3D11VkExportPool *) pool;
  GstBufferPoolClass *base = g_type_class_peek (GST_TYPE_BUFFER_POOL);
  GstVideoInfo info;
  GstCaps *caps;

  return gst_buffer_pool_config_get_params (config, &caps, NULL, NULL, NULL) && caps &&
      gst_video_info_from_caps (&info, caps) && info.finfo == self->info.finfo &&
      info.width == self->info.width && info.height == self->info.height &&
      base->set_config (pool, config);
}

static gboolean
gst_d3d11vk_export_pool_start_or_stop (GstBufferPool *pool)
{
  return TRUE;
}

static D3D11VkResult
allocate_texture (void *opaque, D3D11VkMapParams *params)
{
  GstD3D11VkExportPool *self = opaque;
  GstBuffer *texture;

  self->exhausted = gst_buffer_pool_acquire_buffer (self->textures, &texture, NULL) != GST_FLOW_OK;
  if (self->exhausted)
    return D3D11VK_ERROR_OUT_OF_MEMORY;
  params->import.usage = self->usage;
  gst_d3d11vk_describe_texture (texture, params);
  return D3D11VK_OK;
}

GstBuffer *
gst_d3d11vk_export_pool_take (GstBufferPool *pool, gboolean acquired)
{
  GstD3D11VkExportPool *self = (GstD3D11VkExportPool *) pool;
  VkFormat view_format = GST_VIDEO_INFO_IS_YUV (&self->info)
      ? VK_FORMAT_UNDEFINED
      : gst_d3d11vk_stock_format (&self->info, 0);
  D3D11VkMapping *mapping;
  GstElement *element;
  GstBuffer *images;

  if (d3d11vk_targets_take (self->targets, acquired, &mapping) == D3D11VK_OK &&
      (images = gst_d3d11vk_buffer_new (self->bridge, mapping, view_format))) {
    gst_d3d11vk_add_video_meta (images, &self->info);
    return images;
  }
  /* The caller may be upstream, which would know nothing of the cause. */
  element = g_weak_ref_get (&self->bridge->element);
  if (element && self->exhausted)
    GST_ELEMENT_ERROR (
        element, RESOURCE, FAILED, ("Direct3D 11 cannot allocate a texture"), (NULL));
  else if (element)
    gst_d3d11vk_bridge_fail (self->bridge, element);
  gst_clear_object (&element);
  return NULL;
}

static GstFlowReturn
gst_d3d11vk_export_pool_acquire (
    GstBufferPool *pool, GstBuffer **out, GstBufferPoolAcquireParams *params)
{
  if (GST_BUFFER_POOL_IS_FLUSHING (pool))
    return GST_FLOW_FLUSHING;
  *out = gst_d3d11vk_export_pool_take (
      pool, !params || !(params->flags & GST_D3D11VK_ACQUIRE_FLAG_UNACQUIRED));
  return *out ? GST_FLOW_OK : GST_FLOW_ERROR;
}

/* It is the textures that are reused. */
static void
gst_d3d11vk_export_pool_release (GstBufferPool *pool, GstBuffer *buffer)
{
  gst_buffer_unref (buffer);
}

static void
gst_d3d11vk_export_pool_finalize (GObject *object)
{
  GstD3D11VkExportPool *self = (GstD3D11VkExportPool *) object;

  d3d11vk_targets_destroy (self->targets);
  gst_object_unref (self->textures);
  gst_d3d11vk_bridge_unref (self->bridge);
  G_OBJECT_CLASS (gst_d3d11vk_export_pool_parent_class)->finalize (object);
}

static void
gst_d3d11vk_export_pool_class_init (GstD3D11VkExportPoolClass *klass)
{
  GstBufferPoolClass *pool_class = GST_BUFFER_POOL_CLASS (klass);

  G_OBJECT_CLASS (klass)->finalize = gst_d3d11vk_export_pool_finalize;
  pool_class->set_config = gst_d3d11vk_export_pool_set_config;
  pool_class->start = gst_d3d11vk_export_pool_start_or_stop;
  pool_class->stop = gst_d3d11vk_export_pool_start_or_stop;
  pool_class->acquire_buffer = gst_d3d11vk_export_pool_acquire;
  pool_class->reset_buffer = NULL;
  pool_class->release_buffer = gst_d3d11vk_export_pool_release;
}

static void
gst_d3d11vk_export_pool_init (GstD3D11VkExportPool *self)
{
}

GstBufferPool *
gst_d3d11vk_export_pool_new (GstElement *element, GstD3D11VkBridge *bridge, GstBufferPool *textures,
    const GstVideoInfo *info, VkImageUsageFlags usage)
{
  GstD3D11VkExportPool *self =
      gst_object_ref_sink (g_object_new (gst_d3d11vk_export_pool_get_type (), NULL));
  const D3D11VkTargetsParams params = { allocate_texture, self };

  self->parent.device = gst_object_ref (bridge->queue->device);
  self->bridge = gst_d3d11vk_bridge_ref (bridge);
  self->textures = gst_object_ref (textures);
  self->usage = usage;
  self->info = *info;
  if (d3d11vk_targets_create (bridge->core, &params, &self->targets) != D3D11VK_OK) {
    gst_d3d11vk_bridge_fail (bridge, element);
    gst_clear_object (&self);
  }
  return (GstBufferPool *) self;
}
