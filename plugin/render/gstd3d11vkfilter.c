/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "render/gstd3d11vkfilter.h"

#include "base/gstd3d11vkformat.h"
#include "base/gstd3d11vkmetas.h"
#include "device/gstd3d11vkbridge.h"
#include "memory/gstd3d11vkexportpool.h"
#include "memory/gstd3d11vkhandoff.h"
#include "memory/gstd3d11vkimagepool.h"
#include "render/gstd3d11vkcolour.h"

G_DEFINE_ABSTRACT_TYPE (GstD3D11VkFilter, gst_d3d11vk_filter, GST_TYPE_D3D11VK_ELEMENT)

#define PARENT_CLASS GST_BASE_TRANSFORM_CLASS (gst_d3d11vk_filter_parent_class)

static GstStaticPadTemplate sink_template = GST_STATIC_PAD_TEMPLATE (
    "sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS (GST_D3D11VK_VULKAN_CAPS));
static GstStaticPadTemplate src_template =
    GST_STATIC_PAD_TEMPLATE ("src", GST_PAD_SRC, GST_PAD_ALWAYS,
        GST_STATIC_CAPS (GST_D3D11VK_CAPS (GST_CAPS_FEATURE_MEMORY_VULKAN_IMAGE,
            "{ " GST_D3D11VK_RGB_FORMATS ", NV12, P010_10LE }")));

#define ANY_MEMORY "video/x-raw(ANY), format = (string) "

GstD3D11VkTurn
gst_d3d11vk_turn (GstVideoOrientationMethod direction)
{
  static const GstD3D11VkTurn turns[] = {
    [GST_VIDEO_ORIENTATION_90R] = { .transposes = TRUE, .flips_y = TRUE },
    [GST_VIDEO_ORIENTATION_180] = { .flips_x = TRUE, .flips_y = TRUE },
    [GST_VIDEO_ORIENTATION_90L] = { .transposes = TRUE, .flips_x = TRUE },
    [GST_VIDEO_ORIENTATION_HORIZ] = { .flips_x = TRUE },
    [GST_VIDEO_ORIENTATION_VERT] = { .flips_y = TRUE },
    [GST_VIDEO_ORIENTATION_UL_LR] = { .transposes = TRUE },
    [GST_VIDEO_ORIENTATION_UR_LL] = { TRUE, TRUE, TRUE },
  };

  return turns[direction];
}

/* Only the size and the pixels' shape are turned. */
static GstVideoInfo
turned (const GstD3D11VkFilter *self, const GstVideoInfo *in)
{
  GstVideoInfo info = *in;

  if (gst_d3d11vk_turn (self->direction).transposes) {
    info.width = in->height;
    info.height = in->width;
    info.par_n = in->par_d;
    info.par_d = in->par_n;
  }
  return info;
}

/* Subsampled chroma needs borders of an even width. */
static void
centre (gint *start, gint *length, gdouble wanted, gint step)
{
  gint border = (gint) ((*length - wanted) / step + 0.5) * step;

  if (border >= *length)
    border = (*length - 1) / step * step;
  *start = border / 2 / step * step;
  *length -= border;
}

void
gst_d3d11vk_filter_place (GstD3D11VkFilter *self, gboolean adds_borders)
{
  const GstVideoInfo in = turned (self, &self->parent.in_info), *out = &self->parent.out_info;
  gdouble shape = (gdouble) in.width * in.par_n * out->par_d / in.height / in.par_d / out->par_n;
  gdouble width = out->height * shape, height = out->width / shape;
  GstVideoRectangle area = { 0, 0, out->width, out->height };
  gint step = GST_VIDEO_INFO_IS_YUV (out) ? 2 : 1;

  /* A side that was worked out from the other has been rounded. */
  if (adds_borders && ABS (width - out->width) > 0.5 && ABS (height - out->height) > 0.5) {
    if (width < out->width)
      centre (&area.x, &area.w, width, step);
    else
      centre (&area.y, &area.h, height, step);
  }
  GST_OBJECT_LOCK (self);
  self->area = area;
  GST_OBJECT_UNLOCK (self);
}

gboolean
gst_d3d11vk_filter_blends (const GstD3D11VkFilter *self)
{
  return self->blends || self->direction || self->area.w != self->parent.out_info.width ||
      self->area.h != self->parent.out_info.height;
}

static GstCaps *
gst_d3d11vk_filter_transform_caps (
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
gst_d3d11vk_filter_fixate_caps (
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
  info = turned (GST_D3D11VK_FILTER (trans), &info);
  fixate_size (&info, structure);
  fixate_format (&info, structure);
  gst_d3d11vk_fixate_colours (caps, structure);
  return gst_caps_fixate (other);
}

static gboolean
gst_d3d11vk_filter_set_caps (GstBaseTransform *trans, GstCaps *in_caps, GstCaps *out_caps)
{
  GstD3D11VkFilter *self = GST_D3D11VK_FILTER (trans);
  const GstVideoInfo *out = &self->parent.out_info;
  GstVideoColorimetry to;
  GstVideoInfo in;

  if (!PARENT_CLASS->set_caps (trans, in_caps, out_caps) || !gst_d3d11vk_input_info (&in, in_caps))
    return FALSE;
  gst_d3d11vk_filter_place (self, FALSE);
  to = out->colorimetry;
  gst_d3d11vk_fill_in_colours (&in.colorimetry, &to);
  if (gst_d3d11vk_is_hdr (&in.colorimetry) && gst_d3d11vk_is_hdr (&to) &&
      GST_VIDEO_INFO_COMP_DEPTH (out, 0) == 8) {
    GST_ELEMENT_WARNING (self, STREAM, FORMAT,
        ("HDR is cut to the 8 bits of %s with no tone mapping; ask for colorimetry=sRGB or bt709, "
         "or for format=RGB10A2_LE, RGBA64_LE or P010_10LE",
            GST_VIDEO_INFO_NAME (out)),
        (NULL));
  }
  return TRUE;
}

static gboolean
gst_d3d11vk_filter_propose_allocation (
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
gst_d3d11vk_filter_decide_allocation (GstBaseTransform *trans, GstQuery *query)
{
  GstD3D11VkFilter *self = GST_D3D11VK_FILTER (trans);
  GstBufferPool *pool = gst_d3d11vk_query_meta_object (query, GST_D3D11VK_EXPORT_META_API_TYPE);
  guint size = self->parent.out_info.size;
  GstCaps *caps;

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
gst_d3d11vk_filter_prepare_output_buffer (GstBaseTransform *trans, GstBuffer *in, GstBuffer **out)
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

/* Behind a queue, the last hand-offs are submitted after the importer has seen the stream end. A
 * subclass waits for its work before it passes that event here. */
static gboolean
gst_d3d11vk_filter_sink_event (GstBaseTransform *trans, GstEvent *event)
{
  if (GST_EVENT_TYPE (event) == GST_EVENT_EOS &&
      d3d11vk_status (GST_D3D11VK_ELEMENT (trans)->devices.queue->device->device) != D3D11VK_OK)
    gst_d3d11vk_bridge_fail (NULL, GST_ELEMENT (trans));
  return PARENT_CLASS->sink_event (trans, event);
}

static gboolean
gst_d3d11vk_filter_transform_meta (
    GstBaseTransform *trans, GstBuffer *out, GstMeta *meta, GstBuffer *in)
{
  const GstD3D11VkFilter *self = GST_D3D11VK_FILTER (trans);
  GType api = meta->info->api;

  if (api == GST_VIDEO_OVERLAY_COMPOSITION_META_API_TYPE && gst_d3d11vk_filter_blends (self))
    return FALSE;
  if (self->direction &&
      gst_meta_api_type_has_tag (
          api, g_quark_from_static_string (GST_META_TAG_VIDEO_ORIENTATION_STR)))
    return FALSE;
  return PARENT_CLASS->transform_meta (trans, out, meta, in);
}

static gboolean
gst_d3d11vk_filter_src_event (GstBaseTransform *trans, GstEvent *event)
{
  const GstD3D11VkFilter *self = GST_D3D11VK_FILTER (trans);
  const GstVideoInfo *in = &self->parent.in_info;
  GstVideoRectangle area;
  GstD3D11VkTurn turn;
  gdouble x, y;

  GST_OBJECT_LOCK (trans);
  area = self->area;
  turn = gst_d3d11vk_turn (self->direction);
  GST_OBJECT_UNLOCK (trans);
  if (GST_EVENT_TYPE (event) == GST_EVENT_NAVIGATION && area.w &&
      gst_navigation_event_get_coordinates (event, &x, &y)) {
    gdouble across =
        turn.transposes ? (y - area.y) * in->width / area.h : (x - area.x) * in->width / area.w;
    gdouble down =
        turn.transposes ? (x - area.x) * in->height / area.w : (y - area.y) * in->height / area.h;

    event = gst_event_make_writable (event);
    gst_navigation_event_set_coordinates (
        event, turn.flips_x ? in->width - across : across, turn.flips_y ? in->height - down : down);
  }
  return PARENT_CLASS->src_event (trans, event);
}

static void
gst_d3d11vk_filter_class_init (GstD3D11VkFilterClass *klass)
{
  gst_element_class_add_static_pad_template (GST_ELEMENT_CLASS (klass), &sink_template);
  gst_element_class_add_static_pad_template (GST_ELEMENT_CLASS (klass), &src_template);

  klass->transform_caps = gst_d3d11vk_filter_transform_caps;
  klass->fixate_caps = gst_d3d11vk_filter_fixate_caps;
  klass->set_caps = gst_d3d11vk_filter_set_caps;
  klass->propose_allocation = gst_d3d11vk_filter_propose_allocation;
  klass->decide_allocation = gst_d3d11vk_filter_decide_allocation;
  klass->prepare_output_buffer = gst_d3d11vk_filter_prepare_output_buffer;
  klass->transform_meta = gst_d3d11vk_filter_transform_meta;
  klass->sink_event = gst_d3d11vk_filter_sink_event;
  klass->src_event = gst_d3d11vk_filter_src_event;
}

static void
gst_d3d11vk_filter_init (GstD3D11VkFilter *self)
{
}
