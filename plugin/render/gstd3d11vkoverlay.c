/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "render/gstd3d11vkoverlay.h"

typedef struct
{
  GstVideoOverlayRectangle *rectangle; /* only good while its buffer is */
  guint seqnum;
  gint left, top, right, bottom; /* the part that is inside the video */
  gint x, y;
  guint width;
} Source;

static gint
clip (gint64 position, gint length)
{
  return (gint) CLAMP (position, 0, length);
}

static GArray *
list_sources (GstBuffer *buffer, const GstVideoInfo *info)
{
  GArray *sources = NULL;
  gpointer state = NULL;
  GstMeta *meta;

  while (buffer &&
      (meta = gst_buffer_iterate_meta_filtered (
           buffer, &state, GST_VIDEO_OVERLAY_COMPOSITION_META_API_TYPE))) {
    GstVideoOverlayComposition *composition = ((GstVideoOverlayCompositionMeta *) meta)->overlay;

    for (guint i = 0; i < gst_video_overlay_composition_n_rectangles (composition); i++) {
      Source source = { .rectangle = gst_video_overlay_composition_get_rectangle (composition, i) };
      guint height;

      source.seqnum = gst_video_overlay_rectangle_get_seqnum (source.rectangle);
      gst_video_overlay_rectangle_get_render_rectangle (
          source.rectangle, &source.x, &source.y, &source.width, &height);
      source.left = clip (source.x, info->width);
      source.top = clip (source.y, info->height);
      source.right = clip ((gint64) source.x + source.width, info->width);
      source.bottom = clip ((gint64) source.y + height, info->height);
      if (source.left == source.right || source.top == source.bottom)
        continue;
      if (!sources)
        sources = g_array_new (FALSE, FALSE, sizeof (Source));
      g_array_append_val (sources, source);
    }
  }
  return sources;
}

static gboolean
are_same (const GArray *first, const GArray *second)
{
  if (!first || !second || first->len != second->len)
    return first == second;
  for (guint i = 0; i < first->len; i++) {
    const Source *a = &g_array_index (first, Source, i), *b = &g_array_index (second, Source, i);

    if (a->seqnum != b->seqnum || a->x != b->x || a->y != b->y || a->width != b->width ||
        a->bottom != b->bottom)
      return FALSE;
  }
  return TRUE;
}

/* With a clear border, so that a scaled overlay's edge is filtered like its inside. */
static D3D11VkRect
bounding_box (const GArray *sources, const GstVideoInfo *info)
{
  gint left = info->width, top = info->height, right = 0, bottom = 0;

  for (guint i = 0; i < sources->len; i++) {
    const Source *source = &g_array_index (sources, Source, i);

    left = MIN (left, MAX (source->left - 1, 0));
    top = MIN (top, MAX (source->top - 1, 0));
    right = MAX (right, MIN (source->right + 1, info->width));
    bottom = MAX (bottom, MIN (source->bottom + 1, info->height));
  }
  return (D3D11VkRect) { left, top, right - left, bottom - top };
}

static void
draw_source (const Source *source, guint8 *canvas, D3D11VkRect box)
{
  GstBuffer *pixels = gst_video_overlay_rectangle_get_pixels_argb (
      source->rectangle, GST_VIDEO_OVERLAY_FORMAT_FLAG_PREMULTIPLIED_ALPHA);
  GstVideoMeta *meta = pixels ? gst_buffer_get_video_meta (pixels) : NULL;
  gpointer data;
  GstMapInfo map;
  gint stride;

  if (!meta || !gst_video_meta_map (meta, 0, &map, &data, &stride, GST_MAP_READ))
    return;
  for (gssize y = source->top; y < source->bottom; y++) {
    const guint8 *from =
        (guint8 *) data + (y - source->y) * stride + ((gssize) source->left - source->x) * 4;
    guint8 *to = canvas + ((y - box.y) * box.width + source->left - box.x) * 4;

    for (gint i = 0; i < (source->right - source->left) * 4; i++)
      to[i] = MIN (from[i] + (to[i] * (255 - from[i | 3]) + 127) / 255, 255);
  }
  gst_video_meta_unmap (meta, 0, &map);
}

/* The canvas is not the mapped memory, which may be slow to read. */
static GstMemory *
flatten (const GArray *sources, D3D11VkRect box, GstVulkanDevice *device)
{
  gsize size = MAX ((gsize) box.width * box.height, 1) * 4;
  GstMemory *memory =
      gst_vulkan_buffer_memory_alloc (device, size, VK_BUFFER_USAGE_STORAGE_BUFFER_BIT,
          VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT);
  guint8 *canvas;
  GstMapInfo map;

  if (!memory)
    return NULL;
  if (!gst_memory_map (memory, &map, GST_MAP_WRITE)) {
    gst_memory_unref (memory);
    return NULL;
  }
  canvas = g_malloc0 (size);
  for (guint i = 0; sources && i < sources->len; i++)
    draw_source (&g_array_index (sources, Source, i), canvas, box);
  memcpy (map.data, canvas, size);
  g_free (canvas);
  gst_memory_unmap (memory, &map);
  return memory;
}

gboolean
gst_d3d11vk_overlay_update (GstD3D11VkOverlay *self, GstVulkanDevice *device, GstBuffer *buffer,
    const GstVideoInfo *info, GError **error)
{
  GArray *sources = list_sources (buffer, info);

  if (self->pixels && are_same (sources, self->sources)) {
    g_clear_pointer (&sources, g_array_unref);
    return TRUE;
  }
  gst_d3d11vk_overlay_clear (self);
  self->sources = sources;
  if (sources)
    self->box = bounding_box (sources, info);
  self->pixels = flatten (sources, self->box, device);
  if (!self->pixels) {
    g_set_error (error, GST_VULKAN_ERROR, VK_ERROR_OUT_OF_DEVICE_MEMORY,
        "Vulkan cannot allocate an overlay of %ux%u", self->box.width, self->box.height);
  }
  return self->pixels != NULL;
}

void
gst_d3d11vk_overlay_clear (GstD3D11VkOverlay *self)
{
  g_clear_pointer (&self->pixels, gst_memory_unref);
  g_clear_pointer (&self->sources, g_array_unref);
  self->box = (D3D11VkRect) { 0 };
}
