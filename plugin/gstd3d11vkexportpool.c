/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstd3d11vkcompat.h"
#include "gstd3d11vkmetaprivate.h"
#include "gstd3d11vkpools.h"
#include "gstd3d11vktargets.h"

typedef struct
{
  GstVulkanImageBufferPool parent;

  GWeakRef element;
  GstD3D11VkTargets *targets;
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

static GstFlowReturn
gst_d3d11vk_export_pool_acquire (
    GstBufferPool *pool, GstBuffer **out, GstBufferPoolAcquireParams *acquire_params)
{
  GstD3D11VkExportPool *self = (GstD3D11VkExportPool *) pool;
  GstElement *element;

  if (GST_BUFFER_POOL_IS_FLUSHING (pool))
    return GST_FLOW_FLUSHING;
  /* The caller is upstream, which would know nothing of the cause of a failure. */
  element = g_weak_ref_get (&self->element);
  *out = gst_d3d11vk_targets_take (self->targets, element,
      !acquire_params || !(acquire_params->flags & GST_D3D11VK_ACQUIRE_FLAG_UNACQUIRED));
  gst_clear_object (&element);
  if (!*out)
    return GST_FLOW_ERROR;
  gst_d3d11vk_add_video_meta (*out, &self->info);
  return GST_FLOW_OK;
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

  g_weak_ref_clear (&self->element);
  gst_d3d11vk_targets_free (self->targets);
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
    const GstVideoInfo *info)
{
  GstD3D11VkExportPool *self = g_object_new (gst_d3d11vk_export_pool_get_type (), NULL);

  self->parent.device = gst_object_ref (bridge->queue->device);
  g_weak_ref_init (&self->element, element);
  self->targets = gst_d3d11vk_targets_new (bridge, textures, VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT,
      GST_VIDEO_INFO_IS_YUV (info) ? VK_FORMAT_UNDEFINED : gst_d3d11vk_stock_format (info, 0));
  self->info = *info;
  return gst_object_ref_sink (self);
}

/* A filter passes on no announcement of a meta that describes memory, so this reaches only the
 * element that makes the buffers. */
void
gst_d3d11vk_export_pool_propose (GstBufferPool *pool, GstQuery *query)
{
  const GstVideoInfo *info = &((GstD3D11VkExportPool *) pool)->info;
  GstStructure *params =
      gst_structure_new ("GstD3D11VkExportParams", "pool", GST_TYPE_BUFFER_POOL, pool, NULL);

  gst_query_add_allocation_meta (query, GST_D3D11VK_EXPORT_META_API_TYPE, params);
  gst_structure_free (params);
  if (!GST_VIDEO_INFO_IS_YUV (info))
    gst_query_add_allocation_pool (query, pool, info->size, 0, 0);
}

GstBufferPool *
gst_d3d11vk_export_pool_find (GstQuery *query)
{
  const GstStructure *params = NULL;
  GstBufferPool *pool = NULL;
  guint index;

  if (gst_query_find_allocation_meta (query, GST_D3D11VK_EXPORT_META_API_TYPE, &index))
    gst_query_parse_nth_allocation_meta (query, index, &params);
  if (params)
    gst_structure_get (params, "pool", GST_TYPE_BUFFER_POOL, &pool, NULL);
  return pool;
}
