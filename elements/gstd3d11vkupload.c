/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstd3d11vkupload.h"

#include "render/gstd3d11vkcolour.h"

#define MAX_SIDE D3D11_REQ_TEXTURE2D_U_OR_V_DIMENSION

struct _GstD3D11VkUpload
{
  GstBaseTransform parent;

  GstVideoInfo in_info, out_info;
  GstVideoConverter *converter;
};

G_DEFINE_TYPE (GstD3D11VkUpload, gst_d3d11vk_upload, GST_TYPE_BASE_TRANSFORM)

static GstStaticPadTemplate sink_template = GST_STATIC_PAD_TEMPLATE (
    "sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS (GST_D3D11VK_UPLOAD_CAPS));
static GstStaticPadTemplate src_template = GST_STATIC_PAD_TEMPLATE (
    "src", GST_PAD_SRC, GST_PAD_ALWAYS, GST_STATIC_CAPS (GST_D3D11VK_D3D11_CAPS));

static GstCaps *
gst_d3d11vk_upload_transform_caps (
    GstBaseTransform *trans, GstPadDirection direction, GstCaps *caps, GstCaps *filter)
{
  GstCaps *result = gst_d3d11vk_caps_with_memory (caps, GST_CAPS_FEATURE_MEMORY_D3D11_MEMORY);
  GstCaps *loose;

  /* The renderer would prefer the window's size, and playbin would then scale to it on the CPU. */
  for (guint i = 0; direction == GST_PAD_SRC && i < gst_caps_get_size (result); i++) {
    GstStructure *structure = gst_caps_get_structure (result, i);

    gst_structure_remove_field (structure, "pixel-aspect-ratio");
    gst_structure_set (structure, "width", GST_TYPE_INT_RANGE, 1, MAX_SIDE, "height",
        GST_TYPE_INT_RANGE, 1, MAX_SIDE, NULL);
  }
  loose = gst_caps_copy (result);
  for (guint i = 0; i < gst_caps_get_size (loose); i++) {
    gst_structure_remove_fields (
        gst_caps_get_structure (loose, i), "format", "colorimetry", "chroma-site", NULL);
  }
  if (direction == GST_PAD_SRC) {
    result = gst_caps_merge (
        result, gst_d3d11vk_caps_with_memory (loose, GST_CAPS_FEATURE_MEMORY_SYSTEM_MEMORY));
  }
  return gst_d3d11vk_caps_filter (gst_caps_merge (result, loose), filter);
}

/* One that loses nothing. */
static const gchar *
nearest_format (const GstVideoInfo *in)
{
  const GstVideoFormatInfo *format = in->finfo;
  guint depth = GST_VIDEO_INFO_COMP_DEPTH (in, 0);

  if (gst_d3d11vk_format (in))
    return GST_VIDEO_INFO_NAME (in);
  if (!GST_VIDEO_INFO_IS_YUV (in) || GST_VIDEO_INFO_HAS_ALPHA (in) || !format->w_sub[1] ||
      !format->h_sub[1])
    return depth > 8 ? "RGBA64_LE" : "RGBA";
  if (depth > 10)
    return "P016_LE";
  return depth > 8 ? "P010_10LE" : "NV12";
}

static GstCaps *
gst_d3d11vk_upload_fixate_caps (
    GstBaseTransform *trans, GstPadDirection direction, GstCaps *caps, GstCaps *other)
{
  GstStructure *structure;
  GstVideoInfo info;

  if (direction != GST_PAD_SINK || !gst_video_info_from_caps (&info, caps))
    return gst_caps_fixate (other);
  /* d3d11vkimport takes all of these, so there is nothing in @other to respect. */
  gst_caps_take (&other, gst_d3d11vk_caps_with_memory (caps, GST_CAPS_FEATURE_MEMORY_D3D11_MEMORY));
  if (!gst_d3d11vk_format (&info)) {
    structure = gst_caps_get_structure (other, 0);
    gst_d3d11vk_remove_colours (structure);
    gst_structure_set (structure, "format", G_TYPE_STRING, nearest_format (&info), NULL);
    gst_d3d11vk_fixate_colours (caps, structure);
  }
  return other;
}

static gboolean
gst_d3d11vk_upload_stop (GstBaseTransform *trans)
{
  g_clear_pointer (&GST_D3D11VK_UPLOAD (trans)->converter, gst_video_converter_free);
  return TRUE;
}

static gboolean
gst_d3d11vk_upload_set_caps (GstBaseTransform *trans, GstCaps *in_caps, GstCaps *out_caps)
{
  GstD3D11VkUpload *self = GST_D3D11VK_UPLOAD (trans);

  gst_d3d11vk_upload_stop (trans);
  return gst_video_info_from_caps (&self->in_info, in_caps) &&
      gst_video_info_from_caps (&self->out_info, out_caps);
}

static gboolean
gst_d3d11vk_upload_propose_allocation (
    GstBaseTransform *trans, GstQuery *decide_query, GstQuery *query)
{
  if (!decide_query)
    return gst_pad_peer_query (trans->srcpad, query);
  gst_query_add_allocation_meta (query, GST_VIDEO_META_API_TYPE, NULL);
  gst_query_add_allocation_meta (query, GST_VIDEO_OVERLAY_COMPOSITION_META_API_TYPE, NULL);
  return TRUE;
}

/* The pool is configured already. */
static gboolean
gst_d3d11vk_upload_decide_allocation (GstBaseTransform *trans, GstQuery *query)
{
  GstBufferPool *pool = NULL;

  if (gst_query_get_n_allocation_pools (query) > 0)
    gst_query_parse_nth_allocation_pool (query, 0, &pool, NULL, NULL, NULL);
  if (pool)
    gst_object_unref (pool);
  else if (!GST_PAD_IS_FLUSHING (trans->srcpad))
    GST_ELEMENT_ERROR (trans, RESOURCE, FAILED, ("Direct3D 11 cannot make textures"), (NULL));
  return pool != NULL;
}

static gboolean
gst_d3d11vk_upload_transform_meta (
    GstBaseTransform *trans, GstBuffer *out, GstMeta *meta, GstBuffer *in)
{
  return meta->info->api == GST_VIDEO_OVERLAY_COMPOSITION_META_API_TYPE;
}

static GstFlowReturn
gst_d3d11vk_upload_transform (GstBaseTransform *trans, GstBuffer *in_buffer, GstBuffer *out_buffer)
{
  GstD3D11VkUpload *self = GST_D3D11VK_UPLOAD (trans);
  gboolean mapped = FALSE;
  GstVideoFrame in, out;

  if (!self->converter)
    self->converter = gst_video_converter_new (&self->in_info, &self->out_info, NULL);
  if (self->converter && gst_video_frame_map (&in, &self->in_info, in_buffer, GST_MAP_READ)) {
    if ((mapped = gst_video_frame_map (&out, &self->out_info, out_buffer, GST_MAP_WRITE))) {
      gst_video_converter_frame (self->converter, &in, &out);
      gst_video_frame_unmap (&out);
    }
    gst_video_frame_unmap (&in);
  }
  if (mapped)
    return GST_FLOW_OK;
  GST_ELEMENT_ERROR (self, STREAM, FORMAT,
      ("a buffer cannot be read as %s of %dx%d, or no texture can be written",
          GST_VIDEO_INFO_NAME (&self->in_info), self->in_info.width, self->in_info.height),
      (NULL));
  return GST_FLOW_ERROR;
}

static void
gst_d3d11vk_upload_class_init (GstD3D11VkUploadClass *klass)
{
  GstElementClass *element_class = GST_ELEMENT_CLASS (klass);
  GstBaseTransformClass *trans_class = GST_BASE_TRANSFORM_CLASS (klass);

  gst_element_class_set_static_metadata (element_class, "Uploader of d3d11vksink", "Filter/Video",
      "Converts any frame into a shareable texture", GST_D3D11VK_AUTHOR);
  gst_element_class_add_static_pad_template (element_class, &sink_template);
  gst_element_class_add_static_pad_template (element_class, &src_template);

  trans_class->passthrough_on_same_caps = TRUE;
  trans_class->transform_caps = gst_d3d11vk_upload_transform_caps;
  trans_class->fixate_caps = gst_d3d11vk_upload_fixate_caps;
  trans_class->set_caps = gst_d3d11vk_upload_set_caps;
  trans_class->propose_allocation = gst_d3d11vk_upload_propose_allocation;
  trans_class->decide_allocation = gst_d3d11vk_upload_decide_allocation;
  trans_class->transform_meta = gst_d3d11vk_upload_transform_meta;
  trans_class->transform = gst_d3d11vk_upload_transform;
  trans_class->stop = gst_d3d11vk_upload_stop;
}

static void
gst_d3d11vk_upload_init (GstD3D11VkUpload *self)
{
}
