/* SPDX-License-Identifier: LGPL-2.1-or-later */

/**
 * SECTION:element-d3d11vkconvert
 * @title: d3d11vkconvert
 *
 * Converts and scales Vulkan frames, in one bilinear pass for each plane of the output. It reads
 * layers, crops and two-plane images as they come from d3d11vkimport, and writes RGB, NV12 or P010.
 * It converts primaries and transfer function when the caps ask for others, and then maps the tones
 * of HDR. Overlays are passed on if downstream takes them, and are otherwise blended.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=in.webm ! parsebin ! d3d11vp9dec ! d3d11vkimport ! d3d11vkconvert
 * ! "video/x-raw(memory:VulkanImage),width=1280" ! vulkansink
 * ]|
 */

#include "base/gstd3d11vkformat.h"
#include "base/gstd3d11vkmetas.h"
#include "device/gstd3d11vkbridge.h"
#include "memory/gstd3d11vkexportpool.h"
#include "memory/gstd3d11vkhandoff.h"
#include "memory/gstd3d11vkimagepool.h"
#include "render/gstd3d11vkrenderer.h"
#include "stock/gstd3d11vkstock.h"

G_DECLARE_FINAL_TYPE (
    GstD3D11VkConvert, gst_d3d11vk_convert, GST, D3D11VK_CONVERT, GstD3D11VkElement)

struct _GstD3D11VkConvert
{
  GstD3D11VkElement parent;

  GstD3D11VkColours colours;
  gboolean blends;
  GstD3D11VkOverlay overlay;
  GstD3D11VkRenderer *renderer;
};

G_DEFINE_TYPE (GstD3D11VkConvert, gst_d3d11vk_convert, GST_TYPE_D3D11VK_ELEMENT)
GST_ELEMENT_REGISTER_DEFINE (
    d3d11vkconvert, "d3d11vkconvert", GST_RANK_NONE, gst_d3d11vk_convert_get_type ())

static GstStaticPadTemplate sink_template = GST_STATIC_PAD_TEMPLATE (
    "sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS (GST_D3D11VK_VULKAN_CAPS));
static GstStaticPadTemplate src_template =
    GST_STATIC_PAD_TEMPLATE ("src", GST_PAD_SRC, GST_PAD_ALWAYS,
        GST_STATIC_CAPS (GST_D3D11VK_CAPS (GST_CAPS_FEATURE_MEMORY_VULKAN_IMAGE,
            "{ " GST_D3D11VK_RGB_FORMATS ", NV12, P010_10LE }")));

#define ANY_MEMORY "video/x-raw(ANY), format = (string) "

static GstCaps *
gst_d3d11vk_convert_transform_caps (
    GstBaseTransform *trans, GstPadDirection direction, GstCaps *caps, GstCaps *filter)
{
  GstCaps *loose = gst_d3d11vk_caps_with_memory (caps, GST_CAPS_FEATURE_MEMORY_VULKAN_IMAGE);
  GstCaps *allowed =
      gst_pad_get_pad_template_caps (direction == GST_PAD_SINK ? trans->srcpad : trans->sinkpad);
  GstCaps *blending;

  for (guint i = 0; i < gst_caps_get_size (loose); i++) {
    GstStructure *structure = gst_caps_get_structure (loose, i);

    gst_structure_remove_fields (
        structure, "format", "width", "height", "pixel-aspect-ratio", NULL);
    gst_d3d11vk_remove_colours (structure);
  }
  blending = gst_caps_copy (loose);
  gst_caps_set_features_simple (blending,
      gst_caps_features_new (GST_CAPS_FEATURE_MEMORY_VULKAN_IMAGE,
          direction == GST_PAD_SRC ? GST_D3D11VK_OVERLAY_FEATURE : NULL, NULL));
  loose = gst_caps_merge (loose, blending);
  gst_caps_take (&loose, gst_caps_intersect_full (loose, allowed, GST_CAPS_INTERSECT_FIRST));
  gst_caps_unref (allowed);
  return gst_d3d11vk_caps_filter (loose, filter);
}

/* Keeps the size where it may, and the picture's shape where it may not. */
static void
fixate_size (const GstVideoInfo *in, GstStructure *out)
{
  gint shape_n, shape_d, par_n = in->par_n, par_d = in->par_d, width, height;

  if (!gst_util_fraction_multiply (
          in->width, in->height, in->par_n, in->par_d, &shape_n, &shape_d)) {
    shape_n = in->width;
    shape_d = in->height;
  }
  if (!gst_structure_has_field (out, "pixel-aspect-ratio"))
    gst_structure_set (
        out, "pixel-aspect-ratio", GST_TYPE_FRACTION_RANGE, 1, G_MAXINT, G_MAXINT, 1, NULL);
  if (gst_structure_get_int (out, "width", &width) &&
      gst_structure_get_int (out, "height", &height))
    gst_util_fraction_multiply (shape_n, shape_d, height, width, &par_n, &par_d);
  gst_structure_fixate_field_nearest_fraction (out, "pixel-aspect-ratio", par_n, par_d);
  gst_structure_get_fraction (out, "pixel-aspect-ratio", &par_n, &par_d);
  gst_util_fraction_multiply (shape_n, shape_d, par_d, par_n, &shape_n, &shape_d);

  if (!gst_structure_get_int (out, "width", &width)) {
    gst_structure_fixate_field_nearest_int (out, "height", in->height);
    gst_structure_get_int (out, "height", &height);
    gst_structure_fixate_field_nearest_int (
        out, "width", (gint) gst_util_uint64_scale_int_round (height, shape_n, shape_d));
  } else {
    gst_structure_fixate_field_nearest_int (
        out, "height", (gint) gst_util_uint64_scale_int_round (width, shape_d, shape_n));
  }
}

static void
fixate_format (const GstVideoInfo *in, GstStructure *out)
{
  const gchar *nearest = GST_VIDEO_INFO_COMP_DEPTH (in, 0) > 8 ? "P010_10LE" : "NV12";
  const gchar *names[] = { GST_VIDEO_INFO_NAME (in), "RGBA", nearest };

  for (guint i = 0; i < G_N_ELEMENTS (names); i++) {
    GstStructure *wanted = gst_structure_copy (out);

    gst_structure_set (wanted, "format", G_TYPE_STRING, names[i], NULL);
    if (gst_structure_can_intersect (out, wanted))
      gst_structure_set (out, "format", G_TYPE_STRING, names[i], NULL);
    gst_structure_free (wanted);
  }
  gst_structure_fixate_field (out, "format");
}

static GstCaps *
gst_d3d11vk_convert_fixate_caps (
    GstBaseTransform *trans, GstPadDirection direction, GstCaps *caps, GstCaps *other)
{
  GstStructure *structure;
  GstVideoInfo info;

  if (direction != GST_PAD_SINK || !gst_video_info_from_caps (&info, caps))
    return gst_caps_fixate (other);
  /* YUV is written only where nothing else is taken. */
  other = gst_d3d11vk_caps_prefer (other, ANY_MEMORY "{ " GST_D3D11VK_RGB_FORMATS " }");
  other = gst_d3d11vk_caps_prefer (other,
      "video/x-raw(" GST_CAPS_FEATURE_MEMORY_VULKAN_IMAGE ", " GST_D3D11VK_OVERLAY_FEATURE ")");
  other = gst_caps_make_writable (gst_caps_truncate (other));
  structure = gst_caps_get_structure (other, 0);
  fixate_size (&info, structure);
  fixate_format (&info, structure);
  gst_d3d11vk_fixate_colours (caps, structure);
  return gst_caps_fixate (other);
}

static gboolean
gst_d3d11vk_convert_stop (GstBaseTransform *trans)
{
  GstD3D11VkConvert *self = GST_D3D11VK_CONVERT (trans);

  g_clear_pointer (&self->renderer, gst_d3d11vk_renderer_free);
  gst_d3d11vk_overlay_clear (&self->overlay);
  return TRUE;
}

static gboolean
gst_d3d11vk_convert_set_caps (GstBaseTransform *trans, GstCaps *in_caps, GstCaps *out_caps)
{
  GstD3D11VkConvert *self = GST_D3D11VK_CONVERT (trans);
  const GstVideoInfo *out = &self->parent.out_info;
  GError *error = NULL;

  gst_d3d11vk_convert_stop (trans);
  if (!GST_BASE_TRANSFORM_CLASS (gst_d3d11vk_convert_parent_class)
          ->set_caps (trans, in_caps, out_caps))
    return FALSE;
  if (!gst_d3d11vk_colours_init (&self->colours, in_caps, out_caps, &error)) {
    GST_ELEMENT_ERROR (self, STREAM, FORMAT, ("%s", error->message), (NULL));
    g_error_free (error);
    return FALSE;
  }
  if (self->colours.in_curve >= GST_D3D11VK_CURVE_PQ &&
      self->colours.out_curve >= GST_D3D11VK_CURVE_PQ && GST_VIDEO_INFO_COMP_DEPTH (out, 0) == 8) {
    GST_ELEMENT_WARNING (self, STREAM, FORMAT,
        ("HDR is cut to the 8 bits of %s with no tone mapping; ask for colorimetry=sRGB or bt709, "
         "or for format=RGB10A2_LE, RGBA64_LE or P010_10LE",
            GST_VIDEO_INFO_NAME (out)),
        (NULL));
  }
  return TRUE;
}

static gboolean
gst_d3d11vk_convert_propose_allocation (
    GstBaseTransform *trans, GstQuery *decide_query, GstQuery *query)
{
  gst_query_add_allocation_meta (query, GST_VIDEO_META_API_TYPE, NULL);
  gst_query_add_allocation_meta (query, GST_VIDEO_CROP_META_API_TYPE, NULL);
  gst_query_add_allocation_meta (query, GST_VIDEO_OVERLAY_COMPOSITION_META_API_TYPE, NULL);
  gst_d3d11vk_hand_off_offer (trans->sinkpad, query);
  return TRUE;
}

/* A stock pool is no use: it lacks the deep formats. */
static gboolean
gst_d3d11vk_convert_decide_allocation (GstBaseTransform *trans, GstQuery *query)
{
  GstD3D11VkConvert *self = GST_D3D11VK_CONVERT (trans);
  GstBufferPool *pool = gst_d3d11vk_query_meta_object (query, GST_D3D11VK_EXPORT_META_API_TYPE);
  guint size = self->parent.out_info.size;
  GstCaps *caps;

  /* Another pool's images may have another format. */
  gst_d3d11vk_convert_stop (trans);
  gst_query_parse_allocation (query, &caps, NULL);
  self->blends = !gst_d3d11vk_caps_have (caps, GST_D3D11VK_OVERLAY_FEATURE);
  gst_d3d11vk_hand_off_accept (trans->srcpad, query);
  if (pool) {
    GstStructure *config = gst_buffer_pool_get_config (pool);

    gst_buffer_pool_config_set_params (config, caps, size, 0, 0);
    if (!gst_buffer_pool_set_config (pool, config))
      gst_clear_object (&pool);
  }
  if (!pool)
    pool = gst_d3d11vk_image_pool_new (self->parent.devices.queue->device, caps, &size);
  if (!pool) {
    GST_ELEMENT_ERROR (trans, RESOURCE, NO_SPACE_LEFT,
        ("Vulkan cannot allocate an image for %" GST_PTR_FORMAT, (gpointer) caps), (NULL));
    return FALSE;
  }

  while (gst_query_get_n_allocation_pools (query) > 0)
    gst_query_remove_nth_allocation_pool (query, 0);
  gst_query_add_allocation_pool (query, pool, size, 0, 0);
  gst_object_unref (pool);
  return TRUE;
}

/* As the base class does it, which has no place for the flag. */
static GstFlowReturn
gst_d3d11vk_convert_prepare_output_buffer (GstBaseTransform *trans, GstBuffer *in, GstBuffer **out)
{
  gboolean is_unseen = gst_d3d11vk_hand_off_is_private (trans->srcpad);
  GstBufferPoolAcquireParams params = { .flags =
                                            is_unseen ? GST_D3D11VK_ACQUIRE_FLAG_UNACQUIRED : 0 };
  GstBufferPool *pool = gst_base_transform_get_buffer_pool (trans);
  GstFlowReturn flow = GST_FLOW_ERROR;

  if (!pool)
    return GST_FLOW_NOT_NEGOTIATED;
  if (gst_buffer_pool_set_active (pool, TRUE))
    flow = gst_buffer_pool_acquire_buffer (pool, out, &params);
  else
    GST_ELEMENT_ERROR (trans, RESOURCE, NO_SPACE_LEFT, ("Vulkan cannot allocate an image"), (NULL));
  gst_object_unref (pool);
  if (flow == GST_FLOW_OK)
    GST_BASE_TRANSFORM_GET_CLASS (trans)->copy_metadata (trans, in, *out);
  return flow;
}

static GstFlowReturn
gst_d3d11vk_convert_transform (GstBaseTransform *trans, GstBuffer *in, GstBuffer *out)
{
  GstD3D11VkConvert *self = GST_D3D11VK_CONVERT (trans);
  GstD3D11VkElement *base = &self->parent;
  GError *error = NULL;

  if (!self->renderer)
    self->renderer = gst_d3d11vk_renderer_new (base, &self->colours);
  if (gst_d3d11vk_overlay_update (&self->overlay, base->devices.queue->device,
          self->blends ? in : NULL, &base->in_info, &error) &&
      gst_d3d11vk_renderer_draw (self->renderer, in, &self->overlay, out, &error))
    return GST_FLOW_OK;
  gst_d3d11vk_element_fail (base, error);
  gst_d3d11vk_convert_stop (trans);
  return GST_FLOW_ERROR;
}

/* Behind a queue, the last hand-offs are submitted after the importer has seen the stream end. */
static gboolean
gst_d3d11vk_convert_sink_event (GstBaseTransform *trans, GstEvent *event)
{
  if (GST_EVENT_TYPE (event) == GST_EVENT_EOS) {
    gst_d3d11vk_convert_stop (trans);
    if (d3d11vk_status (GST_D3D11VK_ELEMENT (trans)->devices.queue->device->device) != D3D11VK_OK)
      gst_d3d11vk_bridge_fail (NULL, GST_ELEMENT (trans));
  }
  return GST_BASE_TRANSFORM_CLASS (gst_d3d11vk_convert_parent_class)->sink_event (trans, event);
}

static gboolean
gst_d3d11vk_convert_transform_meta (
    GstBaseTransform *trans, GstBuffer *out, GstMeta *meta, GstBuffer *in)
{
  if (GST_D3D11VK_CONVERT (trans)->blends &&
      meta->info->api == GST_VIDEO_OVERLAY_COMPOSITION_META_API_TYPE)
    return FALSE;
  return GST_BASE_TRANSFORM_CLASS (gst_d3d11vk_convert_parent_class)
      ->transform_meta (trans, out, meta, in);
}

static gboolean
gst_d3d11vk_convert_src_event (GstBaseTransform *trans, GstEvent *event)
{
  const GstVideoInfo *in = &GST_D3D11VK_ELEMENT (trans)->in_info;
  const GstVideoInfo *out = &GST_D3D11VK_ELEMENT (trans)->out_info;
  gdouble x, y;

  if (GST_EVENT_TYPE (event) == GST_EVENT_NAVIGATION && out->width && out->height &&
      gst_navigation_event_get_coordinates (event, &x, &y)) {
    event = gst_event_make_writable (event);
    gst_navigation_event_set_coordinates (
        event, x * in->width / out->width, y * in->height / out->height);
  }
  return GST_BASE_TRANSFORM_CLASS (gst_d3d11vk_convert_parent_class)->src_event (trans, event);
}

static void
gst_d3d11vk_convert_class_init (GstD3D11VkConvertClass *klass)
{
  GstElementClass *element_class = GST_ELEMENT_CLASS (klass);
  GstBaseTransformClass *trans_class = GST_BASE_TRANSFORM_CLASS (klass);

  gst_element_class_set_static_metadata (element_class, "Vulkan converter for imported frames",
      "Filter/Converter/Scaler/Video/Hardware",
      "Converts, tone-maps and scales in one pass, reading layers, crops and two-plane images",
      GST_D3D11VK_AUTHOR);
  gst_element_class_add_static_pad_template (element_class, &sink_template);
  gst_element_class_add_static_pad_template (element_class, &src_template);

  trans_class->transform_caps = gst_d3d11vk_convert_transform_caps;
  trans_class->fixate_caps = gst_d3d11vk_convert_fixate_caps;
  trans_class->set_caps = gst_d3d11vk_convert_set_caps;
  trans_class->propose_allocation = gst_d3d11vk_convert_propose_allocation;
  trans_class->decide_allocation = gst_d3d11vk_convert_decide_allocation;
  trans_class->prepare_output_buffer = gst_d3d11vk_convert_prepare_output_buffer;
  trans_class->transform = gst_d3d11vk_convert_transform;
  trans_class->transform_meta = gst_d3d11vk_convert_transform_meta;
  trans_class->sink_event = gst_d3d11vk_convert_sink_event;
  trans_class->src_event = gst_d3d11vk_convert_src_event;
  trans_class->stop = gst_d3d11vk_convert_stop;
}

static void
gst_d3d11vk_convert_init (GstD3D11VkConvert *self)
{
  gst_d3d11vk_stock_start ();
}
