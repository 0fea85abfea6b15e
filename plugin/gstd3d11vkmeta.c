/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstd3d11vkmetaprivate.h"

typedef struct
{
  GstD3D11VkExportMeta public;
  GstD3D11VkBridge *bridge;
} ExportMeta;

static const GstMetaInfo *frame_meta_info, *export_meta_info;

static gboolean
meta_init (GstMeta *meta, gpointer params, GstBuffer *buffer)
{
  memset (meta + 1, 0, meta->info->size - sizeof (*meta));
  return TRUE;
}

static void
export_meta_free (GstMeta *meta, GstBuffer *buffer)
{
  gst_d3d11vk_bridge_unref (((ExportMeta *) meta)->bridge);
}

/* Both metas describe particular memory, so they follow only a copy that shares it. */
static gboolean
meta_transform (GstBuffer *dest, GstMeta *meta, GstBuffer *src, GQuark type, gpointer data)
{
  GstMeta *copy;

  if (!GST_META_TRANSFORM_IS_COPY (type))
    return FALSE;
  if (!gst_buffer_n_memory (dest) ||
      gst_buffer_peek_memory (dest, 0) != gst_buffer_peek_memory (src, 0))
    return TRUE;

  copy = gst_buffer_add_meta (dest, meta->info, NULL);
  memcpy (copy + 1, meta + 1, meta->info->size - sizeof (*meta));
  if (meta->info == export_meta_info)
    gst_d3d11vk_bridge_ref (((ExportMeta *) copy)->bridge);
  return TRUE;
}

void
gst_d3d11vk_register_metas (void)
{
  static const gchar *tags[] = { GST_META_TAG_MEMORY_STR, NULL };

  frame_meta_info =
      gst_meta_register (gst_meta_api_type_register (GST_D3D11VK_FRAME_META_API_NAME, tags),
          "GstD3D11VkFrameMeta", sizeof (GstD3D11VkFrameMeta), meta_init, NULL, meta_transform);
  export_meta_info =
      gst_meta_register (gst_meta_api_type_register (GST_D3D11VK_EXPORT_META_API_NAME, tags),
          "GstD3D11VkExportMeta", sizeof (ExportMeta), meta_init, export_meta_free, meta_transform);
}

void
gst_d3d11vk_add_frame_meta (GstBuffer *buffer, const D3D11VkFrame *frame, D3D11VkRect crop)
{
  GstD3D11VkFrameMeta *meta =
      (GstD3D11VkFrameMeta *) gst_buffer_add_meta (buffer, frame_meta_info, NULL);

  meta->n_images = frame->plan.image_count;
  for (guint i = 0; i < D3D11VK_MAX_PLANES; i++) {
    meta->images[i] = frame->images[i];
    meta->plane_formats[i] = frame->format->plane_vulkan[i];
  }
  meta->layer = frame->layer;
  meta->image_width = frame->width;
  meta->image_height = frame->height;
  meta->x = crop.x;
  meta->y = crop.y;
  meta->width = crop.width;
  meta->height = crop.height;
}

void
gst_d3d11vk_add_export_meta (
    GstBuffer *buffer, GstD3D11VkBridge *bridge, HANDLE handle, const D3D11VkFencePoint *point)
{
  ExportMeta *meta = (ExportMeta *) gst_buffer_add_meta (buffer, export_meta_info, NULL);

  meta->bridge = gst_d3d11vk_bridge_ref (bridge);
  meta->public.handle = handle;
  meta->public.fence = point->fence;
  meta->public.fence_handle = point->handle;
  meta->public.fence_value = point->value;
}

void
gst_d3d11vk_add_video_meta (GstBuffer *buffer, const GstVideoInfo *info)
{
  GstVideoInfo layout = *info;

  if (gst_buffer_n_memory (buffer) > 1)
    layout.offset[1] = gst_buffer_peek_memory (buffer, 0)->size;
  gst_buffer_add_video_meta_full (buffer, GST_VIDEO_FRAME_FLAG_NONE, GST_VIDEO_INFO_FORMAT (info),
      info->width, info->height, GST_VIDEO_INFO_N_PLANES (info), layout.offset, layout.stride);
}

D3D11VkRect
gst_d3d11vk_buffer_crop (GstBuffer *buffer, const GstVideoInfo *info)
{
  const GstVideoCropMeta *crop = gst_buffer_get_video_crop_meta (buffer);

  if (crop && crop->width && crop->height)
    return (D3D11VkRect) { crop->x, crop->y, crop->width, crop->height };
  return (D3D11VkRect) { 0, 0, info->width, info->height };
}
