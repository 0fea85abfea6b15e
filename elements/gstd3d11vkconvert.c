/* SPDX-License-Identifier: LGPL-2.1-or-later */

/**
 * SECTION:element-d3d11vkconvert
 * @title: d3d11vkconvert
 *
 * Converts Vulkan frames to RGB and scales them, in one bilinear pass. It reads layers, crops and
 * two-plane images as they come from d3d11vkimport. It applies the matrix, range and chroma site
 * of the caps, and leaves primaries and transfer function as they are.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=in.webm ! parsebin ! d3d11vp9dec ! d3d11vkimport ! d3d11vkconvert
 * ! "video/x-raw(memory:VulkanImage),width=1280" ! vulkansink
 * ]|
 */

#include "gstd3d11vkelement.h"
#include "gstd3d11vkformat.h"
#include "gstd3d11vkpools.h"
#include "gstd3d11vkrenderer.h"

G_DECLARE_FINAL_TYPE (
    GstD3D11VkConvert, gst_d3d11vk_convert, GST, D3D11VK_CONVERT, GstD3D11VkElement)

struct _GstD3D11VkConvert
{
  GstD3D11VkElement parent;

  GstD3D11VkRenderer *renderer;
};

G_DEFINE_TYPE (GstD3D11VkConvert, gst_d3d11vk_convert, GST_TYPE_D3D11VK_ELEMENT)
GST_ELEMENT_REGISTER_DEFINE (
    d3d11vkconvert, "d3d11vkconvert", GST_RANK_NONE, gst_d3d11vk_convert_get_type ())

static GstStaticPadTemplate sink_template = GST_STATIC_PAD_TEMPLATE (
    "sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS (GST_D3D11VK_VULKAN_CAPS));
static GstStaticPadTemplate src_template =
    GST_STATIC_PAD_TEMPLATE ("src", GST_PAD_SRC, GST_PAD_ALWAYS,
        GST_STATIC_CAPS (GST_D3D11VK_CAPS (
            GST_CAPS_FEATURE_MEMORY_VULKAN_IMAGE, "{ " GST_D3D11VK_RGB_FORMATS " }")));

static GstCaps *
gst_d3d11vk_convert_transform_caps (
    GstBaseTransform *trans, GstPadDirection direction, GstCaps *caps, GstCaps *filter)
{
  GstCaps *loose = gst_caps_copy (caps), *result;
  GstCaps *allowed =
      gst_pad_get_pad_template_caps (direction == GST_PAD_SINK ? trans->srcpad : trans->sinkpad);

  for (guint i = 0; i < gst_caps_get_size (loose); i++) {
    gst_structure_remove_fields (gst_caps_get_structure (loose, i), "format", "width", "height",
        "pixel-aspect-ratio", "colorimetry", "chroma-site", NULL);
  }
  gst_caps_take (&loose, gst_caps_intersect_full (loose, allowed, GST_CAPS_INTERSECT_FIRST));
  result = gst_d3d11vk_caps_with_memory (loose, GST_CAPS_FEATURE_MEMORY_VULKAN_IMAGE, filter);
  gst_caps_unref (loose);
  gst_caps_unref (allowed);
  return result;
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
fixate_colours (const GstVideoInfo *in, GstStructure *out)
{
  GstVideoColorimetry colorimetry = in->colorimetry;
  gchar *name;

  if (GST_VIDEO_INFO_IS_RGB (in))
    gst_structure_fixate_field_string (out, "format", GST_VIDEO_INFO_NAME (in));
  gst_structure_fixate_field_string (out, "format", "RGBA");

  colorimetry.matrix = GST_VIDEO_COLOR_MATRIX_RGB;
  colorimetry.range = GST_VIDEO_COLOR_RANGE_0_255;
  name = gst_video_colorimetry_to_string (&colorimetry);
  if (name && !gst_structure_has_field (out, "colorimetry"))
    gst_structure_set (out, "colorimetry", G_TYPE_STRING, name, NULL);
  g_free (name);
}

static GstCaps *
gst_d3d11vk_convert_fixate_caps (
    GstBaseTransform *trans, GstPadDirection direction, GstCaps *caps, GstCaps *other)
{
  GstVideoInfo info;

  other = gst_caps_make_writable (gst_caps_truncate (other));
  if (direction == GST_PAD_SINK && gst_video_info_from_caps (&info, caps)) {
    fixate_size (&info, gst_caps_get_structure (other, 0));
    fixate_colours (&info, gst_caps_get_structure (other, 0));
  }
  return gst_caps_fixate (other);
}

static gboolean
gst_d3d11vk_convert_stop (GstBaseTransform *trans)
{
  g_clear_pointer (&GST_D3D11VK_CONVERT (trans)->renderer, gst_d3d11vk_renderer_free);
  return TRUE;
}

static gboolean
gst_d3d11vk_convert_set_caps (GstBaseTransform *trans, GstCaps *in_caps, GstCaps *out_caps)
{
  gst_d3d11vk_convert_stop (trans);
  return GST_BASE_TRANSFORM_CLASS (gst_d3d11vk_convert_parent_class)
      ->set_caps (trans, in_caps, out_caps);
}

static gboolean
gst_d3d11vk_convert_propose_allocation (
    GstBaseTransform *trans, GstQuery *decide_query, GstQuery *query)
{
  gst_query_add_allocation_meta (query, GST_VIDEO_META_API_TYPE, NULL);
  gst_query_add_allocation_meta (query, GST_VIDEO_CROP_META_API_TYPE, NULL);
  gst_query_add_allocation_meta (query, GST_D3D11VK_FRAME_META_API_TYPE, NULL);
  return TRUE;
}

/* A stock pool is no use: it lacks the deep formats. */
static gboolean
gst_d3d11vk_convert_decide_allocation (GstBaseTransform *trans, GstQuery *query)
{
  GstBufferPool *pool = NULL;
  guint size = 0;
  GstCaps *caps;

  /* Another pool's images may have another format. */
  gst_d3d11vk_convert_stop (trans);
  gst_query_parse_allocation (query, &caps, NULL);
  if (gst_query_get_n_allocation_pools (query) > 0)
    gst_query_parse_nth_allocation_pool (query, 0, &pool, &size, NULL, NULL);
  if (pool && GST_IS_D3D11VK_EXPORT_POOL (pool)) {
    GstStructure *config = gst_buffer_pool_get_config (pool);

    gst_buffer_pool_config_set_params (config, caps, size, 0, 0);
    if (!gst_buffer_pool_set_config (pool, config))
      gst_clear_object (&pool);
  } else {
    gst_clear_object (&pool);
  }
  if (!pool)
    pool = gst_d3d11vk_image_pool_new (GST_D3D11VK_ELEMENT (trans)->devices.device, caps, &size);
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

static GstFlowReturn
gst_d3d11vk_convert_transform (GstBaseTransform *trans, GstBuffer *in_buffer, GstBuffer *out_buffer)
{
  GstD3D11VkConvert *self = GST_D3D11VK_CONVERT (trans);
  GstD3D11VkElement *base = &self->parent;
  GstD3D11VkRenderSide in = { .buffer = in_buffer, .info = &base->in_info };
  GstD3D11VkRenderSide out = { .buffer = out_buffer, .info = &base->out_info };
  GError *error = NULL;

  if (!gst_d3d11vk_element_picture (base, in.buffer, in.info, &in.picture, &in.crop) ||
      !gst_d3d11vk_element_picture (base, out.buffer, out.info, &out.picture, &out.crop))
    return GST_FLOW_ERROR;
  if (!self->renderer)
    self->renderer = gst_d3d11vk_renderer_new (base->devices.queue, &out, &error);
  if (self->renderer && gst_d3d11vk_renderer_draw (self->renderer, &in, &out, &error))
    return GST_FLOW_OK;

  GST_ELEMENT_ERROR (
      self, LIBRARY, FAILED, ("%s", error ? error->message : "Vulkan failed"), (NULL));
  g_clear_error (&error);
  return GST_FLOW_ERROR;
}

static void
gst_d3d11vk_convert_class_init (GstD3D11VkConvertClass *klass)
{
  GstElementClass *element_class = GST_ELEMENT_CLASS (klass);
  GstBaseTransformClass *trans_class = GST_BASE_TRANSFORM_CLASS (klass);

  gst_element_class_set_static_metadata (element_class, "Vulkan converter for imported frames",
      "Filter/Converter/Scaler/Video/Hardware",
      "Converts to RGB and scales in one pass, reading layers, crops and two-plane images",
      GST_D3D11VK_AUTHOR);
  gst_element_class_add_static_pad_template (element_class, &sink_template);
  gst_element_class_add_static_pad_template (element_class, &src_template);

  trans_class->transform_caps = gst_d3d11vk_convert_transform_caps;
  trans_class->fixate_caps = gst_d3d11vk_convert_fixate_caps;
  trans_class->set_caps = gst_d3d11vk_convert_set_caps;
  trans_class->propose_allocation = gst_d3d11vk_convert_propose_allocation;
  trans_class->decide_allocation = gst_d3d11vk_convert_decide_allocation;
  trans_class->transform = gst_d3d11vk_convert_transform;
  trans_class->stop = gst_d3d11vk_convert_stop;
}

static void
gst_d3d11vk_convert_init (GstD3D11VkConvert *self)
{
}
