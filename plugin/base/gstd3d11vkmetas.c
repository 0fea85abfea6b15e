/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "base/gstd3d11vkmetas.h"

typedef struct
{
  GstD3D11VkExportMeta public;
  GstMiniObject *owner;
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
  gst_mini_object_unref (((ExportMeta *) meta)->owner);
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
    gst_mini_object_ref (((ExportMeta *) copy)->owner);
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
    GstBuffer *buffer, GstMiniObject *owner, HANDLE handle, const D3D11VkFencePoint *point)
{
  ExportMeta *meta = (ExportMeta *) gst_buffer_add_meta (buffer, export_meta_info, NULL);

  meta->owner = gst_mini_object_ref (owner);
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

static gint
scale (gint64 position, gint from, gint to)
{
  return (gint) ((position * to + from / 2) / from);
}

void
gst_d3d11vk_overlay_pass_on (const GstVideoOverlayCompositionMeta *meta, const GstVideoInfo *from,
    GstBuffer *out, const GstVideoInfo *to)
{
  GstVideoOverlayComposition *scaled;

  if (from->width == to->width && from->height == to->height) {
    gst_buffer_add_video_overlay_composition_meta (out, meta->overlay);
    return;
  }
  scaled = gst_video_overlay_composition_new (NULL);
  for (guint i = 0; i < gst_video_overlay_composition_n_rectangles (meta->overlay); i++) {
    GstVideoOverlayRectangle *rectangle = gst_video_overlay_rectangle_copy (
        gst_video_overlay_composition_get_rectangle (meta->overlay, i));
    guint width, height;
    gint x, y;

    gst_video_overlay_rectangle_get_render_rectangle (rectangle, &x, &y, &width, &height);
    gst_video_overlay_rectangle_set_render_rectangle (rectangle, scale (x, from->width, to->width),
        scale (y, from->height, to->height), MAX (scale (width, from->width, to->width), 1),
        MAX (scale (height, from->height, to->height), 1));
    gst_video_overlay_composition_add_rectangle (scaled, rectangle);
    gst_video_overlay_rectangle_unref (rectangle);
  }
  gst_buffer_add_video_overlay_composition_meta (out, scaled);
  gst_video_overlay_composition_unref (scaled);
}

void
gst_d3d11vk_query_add_meta (GstQuery *query, GType api, gpointer object)
{
  GstStructure *params =
      gst_structure_new ("GstD3D11VkParams", "object", GST_TYPE_OBJECT, object, NULL);

  gst_query_add_allocation_meta (query, api, params);
  gst_structure_free (params);
}

gpointer
gst_d3d11vk_query_meta_object (GstQuery *query, GType api)
{
  const GstStructure *params = NULL;
  GstObject *object = NULL;
  guint index;

  if (gst_query_find_allocation_meta (query, api, &index))
    gst_query_parse_nth_allocation_meta (query, index, &params);
  if (params)
    gst_structure_get (params, "object", GST_TYPE_OBJECT, &object, NULL);
  return object;
}
