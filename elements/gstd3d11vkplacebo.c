/* SPDX-License-Identifier: LGPL-2.1-or-later */

/**
 * SECTION:element-d3d11vkplacebo
 * @title: d3d11vkplacebo
 *
 * Renders Vulkan frames with libplacebo: it scales, maps tones and gamuts, debands, deinterlaces,
 * rotates, blends overlays and runs mpv's user shaders. It takes and gives what d3d11vkconvert
 * does. Every property can be changed while playing.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=in.webm ! decodebin3 ! d3d11vkimport ! d3d11vkplacebo
 * video-direction=auto ! "video/x-raw(memory:VulkanImage),format=NV12,height=720,colorimetry=bt709"
 * ! d3d11vkexport ! fakesink
 * ]|
 */

#include "base/gstd3d11vkformat.h"
#include "render/gstd3d11vkplrenderer.h"
#include "render/gstd3d11vkplsettings.h"
#include "stock/gstd3d11vkstock.h"

G_DECLARE_FINAL_TYPE (
    GstD3D11VkPlacebo, gst_d3d11vk_placebo, GST, D3D11VK_PLACEBO, GstD3D11VkFilter)

struct _GstD3D11VkPlacebo
{
  GstD3D11VkFilter parent;

  /* Under the object lock. */
  GstD3D11VkPlSettings settings;
  gboolean has_new_settings;
  GstClockTime latency;

  GstVideoOrientationMethod tagged;
  GstD3D11VkPlColours in_colours, out_colours;
  GstD3D11VkFields fields;
  GstD3D11VkField field; /* that is being rendered */
  GstD3D11VkPlRenderer *renderer;
};

G_DEFINE_TYPE_WITH_CODE (GstD3D11VkPlacebo, gst_d3d11vk_placebo, GST_TYPE_D3D11VK_FILTER,
    G_IMPLEMENT_INTERFACE (GST_TYPE_VIDEO_DIRECTION, NULL)
        G_IMPLEMENT_INTERFACE (GST_TYPE_PRESET, NULL))
GST_ELEMENT_REGISTER_DEFINE (
    d3d11vkplacebo, "d3d11vkplacebo", GST_RANK_NONE, gst_d3d11vk_placebo_get_type ())

#define PARENT_CLASS GST_BASE_TRANSFORM_CLASS (gst_d3d11vk_placebo_parent_class)

static void
gst_d3d11vk_placebo_set_property (GObject *object, guint id, const GValue *value, GParamSpec *spec)
{
  GstD3D11VkPlacebo *self = GST_D3D11VK_PLACEBO (object);

  GST_OBJECT_LOCK (self);
  gst_d3d11vk_pl_settings_set (&self->settings, id, value);
  self->has_new_settings = TRUE;
  GST_OBJECT_UNLOCK (self);
  if (id == GST_D3D11VK_PL_DEINTERLACE || id == GST_D3D11VK_PL_FIELDS)
    gst_base_transform_reconfigure_src (GST_BASE_TRANSFORM (self));
}

static void
gst_d3d11vk_placebo_get_property (GObject *object, guint id, GValue *value, GParamSpec *spec)
{
  GST_OBJECT_LOCK (object);
  gst_d3d11vk_pl_settings_get (&GST_D3D11VK_PLACEBO (object)->settings, id, value);
  GST_OBJECT_UNLOCK (object);
}

static gint
setting (GstD3D11VkPlacebo *self, GstD3D11VkPlProperty id)
{
  gint value;

  GST_OBJECT_LOCK (self);
  value = self->settings.numbers[id];
  GST_OBJECT_UNLOCK (self);
  return value;
}

static GstCaps *
gst_d3d11vk_placebo_transform_caps (
    GstBaseTransform *trans, GstPadDirection direction, GstCaps *caps, GstCaps *filter)
{
  GstD3D11VkPlacebo *self = GST_D3D11VK_PLACEBO (trans);
  GstCaps *result =
      gst_caps_make_writable (PARENT_CLASS->transform_caps (trans, direction, caps, NULL));
  gboolean deinterlaces = setting (self, GST_D3D11VK_PL_DEINTERLACE);

  for (guint i = 0; deinterlaces && i < gst_caps_get_size (result); i++) {
    GstStructure *structure = gst_caps_get_structure (result, i);

    gst_structure_remove_fields (structure, "interlace-mode", "field-order", NULL);
    if (direction == GST_PAD_SINK)
      gst_structure_set (structure, "interlace-mode", G_TYPE_STRING, "progressive", NULL);
    if (setting (self, GST_D3D11VK_PL_FIELDS))
      gst_structure_set (structure, "framerate", GST_TYPE_FRACTION_RANGE, 0, 1, G_MAXINT, 1, NULL);
  }
  return gst_d3d11vk_caps_filter (result, filter);
}

/* Tones that are mapped to another display no longer have the input's peak. */
static void
drop_stale_light_level (const GstStructure *in, GstStructure *out, const GstCaps *allowed)
{
  static const gchar display[] = "mastering-display-info";

  if (g_strcmp0 (gst_structure_get_string (in, display), gst_structure_get_string (out, display)) &&
      !gst_structure_has_field (gst_caps_get_structure (allowed, 0), "content-light-level"))
    gst_structure_remove_field (out, "content-light-level");
}

static GstCaps *
gst_d3d11vk_placebo_fixate_caps (
    GstBaseTransform *trans, GstPadDirection direction, GstCaps *caps, GstCaps *other)
{
  GstD3D11VkPlacebo *self = GST_D3D11VK_PLACEBO (trans);
  GstVideoInfo in;
  GstCaps *fixed;

  if (direction != GST_PAD_SINK || !gst_video_info_from_caps (&in, caps))
    return gst_caps_fixate (other);
  if (GST_VIDEO_INFO_IS_INTERLACED (&in) && setting (self, GST_D3D11VK_PL_DEINTERLACE) &&
      setting (self, GST_D3D11VK_PL_FIELDS))
    gst_util_fraction_multiply (in.fps_n, in.fps_d, 2, 1, &in.fps_n, &in.fps_d);
  other = gst_caps_make_writable (other);
  for (guint i = 0; i < gst_caps_get_size (other); i++) {
    gst_structure_fixate_field_nearest_fraction (
        gst_caps_get_structure (other, i), "framerate", in.fps_n, in.fps_d);
  }
  caps = gst_d3d11vk_pl_with_site (caps);
  fixed = gst_caps_make_writable (
      PARENT_CLASS->fixate_caps (trans, direction, caps, gst_caps_ref (other)));
  drop_stale_light_level (
      gst_caps_get_structure (caps, 0), gst_caps_get_structure (fixed, 0), other);
  gst_caps_unref (caps);
  gst_caps_unref (other);
  return fixed;
}

static gboolean
gst_d3d11vk_placebo_set_caps (GstBaseTransform *trans, GstCaps *in_caps, GstCaps *out_caps)
{
  GstD3D11VkPlacebo *self = GST_D3D11VK_PLACEBO (trans);
  const GstVideoInfo *in = &self->parent.parent.in_info, *out = &self->parent.parent.out_info;
  GstD3D11VkFields *fields = &self->fields;
  GError *error = NULL;
  gint64 in_rate, out_rate;

  if (!PARENT_CLASS->set_caps (trans, in_caps, out_caps))
    return FALSE;
  in_rate = (gint64) in->fps_n * out->fps_d;
  out_rate = (gint64) out->fps_n * in->fps_d;
  fields->deinterlaces = GST_VIDEO_INFO_IS_INTERLACED (in) && !GST_VIDEO_INFO_IS_INTERLACED (out);
  if (out_rate != in_rate && !(fields->deinterlaces && out_rate == 2 * in_rate)) {
    g_set_error (&error, GST_STREAM_ERROR, GST_STREAM_ERROR_FORMAT,
        "%d/%d frames a second cannot become %d/%d; put videorate after this element", in->fps_n,
        in->fps_d, out->fps_n, out->fps_d);
  } else if (gst_d3d11vk_pl_colours_init (
                 &self->in_colours, &self->out_colours, in_caps, out_caps, &error)) {
    return TRUE;
  }
  gst_d3d11vk_element_fail (&self->parent.parent, error);
  return FALSE;
}

static gboolean
gst_d3d11vk_placebo_stop (GstBaseTransform *trans)
{
  GstD3D11VkPlacebo *self = GST_D3D11VK_PLACEBO (trans);

  g_clear_pointer (&self->renderer, gst_d3d11vk_pl_renderer_free);
  gst_d3d11vk_fields_clear (&self->fields);
  self->tagged = GST_VIDEO_ORIENTATION_IDENTITY;
  return TRUE;
}

static GstFlowReturn
fail (GstD3D11VkPlacebo *self, GError *error)
{
  g_clear_pointer (&self->renderer, gst_d3d11vk_pl_renderer_free);
  return gst_d3d11vk_element_fail (&self->parent.parent, error);
}

static void
update_direction (GstD3D11VkPlacebo *self)
{
  GstVideoOrientationMethod old = self->parent.direction;
  GstVideoOrientationMethod direction = setting (self, GST_D3D11VK_PL_DIRECTION);

  if (direction == GST_VIDEO_ORIENTATION_AUTO)
    direction = self->tagged;
  GST_OBJECT_LOCK (self);
  self->parent.direction = direction;
  GST_OBJECT_UNLOCK (self);
  if (gst_d3d11vk_turn (old).transposes != gst_d3d11vk_turn (direction).transposes)
    gst_base_transform_reconfigure_src (GST_BASE_TRANSFORM (self));
}

static gboolean
update_renderer (GstD3D11VkPlacebo *self, GError **error)
{
  gchar *options = NULL, *shaders = NULL;
  gboolean ok;

  GST_OBJECT_LOCK (self);
  if (self->has_new_settings || !self->renderer) {
    options = gst_d3d11vk_pl_settings_to_options (&self->settings);
    shaders = g_strdup (self->settings.shader);
  }
  self->has_new_settings = FALSE;
  GST_OBJECT_UNLOCK (self);
  if (!self->renderer) {
    self->renderer =
        gst_d3d11vk_pl_renderer_new (&self->parent, &self->in_colours, &self->out_colours, error);
  }
  ok = self->renderer &&
      (!options || gst_d3d11vk_pl_renderer_configure (self->renderer, options, shaders, error));
  g_free (options);
  g_free (shaders);
  return ok;
}

static void
update_fields (GstD3D11VkPlacebo *self)
{
  const GstVideoInfo *in = &self->parent.parent.in_info, *out = &self->parent.parent.out_info;
  GstD3D11VkFields *fields = &self->fields;
  GstClockTime latency = 0, old;

  fields->gives_both = in->fps_n
      ? gst_util_fraction_compare (in->fps_n, in->fps_d, out->fps_n, out->fps_d) != 0
      : setting (self, GST_D3D11VK_PL_FIELDS);
  fields->needs_neighbours = gst_d3d11vk_pl_renderer_needs_neighbours (self->renderer);
  fields->is_reversed = GST_BASE_TRANSFORM (self)->segment.rate < 0;
  /* An unknown rate is taken to be the slowest that is broadcast. */
  if (fields->deinterlaces && fields->needs_neighbours)
    latency =
        in->fps_n ? gst_util_uint64_scale_int (GST_SECOND, in->fps_d, in->fps_n) : GST_SECOND / 25;

  GST_OBJECT_LOCK (self);
  old = self->latency;
  self->latency = latency;
  GST_OBJECT_UNLOCK (self);
  if (latency != old)
    gst_element_post_message (GST_ELEMENT (self), gst_message_new_latency (GST_OBJECT (self)));
}

static GstFlowReturn
gst_d3d11vk_placebo_submit_input_buffer (GstBaseTransform *trans, gboolean discont, GstBuffer *in)
{
  GstD3D11VkPlacebo *self = GST_D3D11VK_PLACEBO (trans);
  GError *error = NULL;
  GstFlowReturn flow;

  update_direction (self);
  if ((flow = PARENT_CLASS->submit_input_buffer (trans, discont, in)) != GST_FLOW_OK)
    return flow;
  in = g_steal_pointer (&trans->queued_buf);
  if (!update_renderer (self, &error) ||
      !gst_d3d11vk_pl_renderer_admit (self->renderer, &in, &error)) {
    gst_buffer_unref (in);
    return fail (self, error);
  }
  update_fields (self);
  gst_d3d11vk_fields_push (&self->fields, in);
  return GST_FLOW_OK;
}

static GstFlowReturn
gst_d3d11vk_placebo_transform (GstBaseTransform *trans, GstBuffer *in, GstBuffer *out)
{
  GstD3D11VkPlacebo *self = GST_D3D11VK_PLACEBO (trans);
  GError *error = NULL;

  if (!gst_d3d11vk_pl_renderer_draw (
          self->renderer, &self->field, gst_d3d11vk_filter_blends (&self->parent), out, &error))
    return fail (self, error);
  if (self->fields.deinterlaces) {
    GST_BUFFER_FLAG_UNSET (out,
        GST_VIDEO_BUFFER_FLAG_INTERLACED | GST_VIDEO_BUFFER_FLAG_TFF | GST_VIDEO_BUFFER_FLAG_RFF |
            GST_VIDEO_BUFFER_FLAG_ONEFIELD | (self->fields.given ? GST_BUFFER_FLAG_DISCONT : 0));
    GST_BUFFER_PTS (out) = self->field.time;
    GST_BUFFER_DTS (out) = GST_CLOCK_TIME_NONE;
    GST_BUFFER_DURATION (out) = self->field.duration;
  }
  return GST_FLOW_OK;
}

/* Closed captions, and the like, belong to a frame once. */
static gboolean
gst_d3d11vk_placebo_transform_meta (
    GstBaseTransform *trans, GstBuffer *out, GstMeta *meta, GstBuffer *in)
{
  if (GST_D3D11VK_PLACEBO (trans)->fields.given &&
      meta->info->api == GST_VIDEO_CAPTION_META_API_TYPE)
    return FALSE;
  return PARENT_CLASS->transform_meta (trans, out, meta, in);
}

static GstFlowReturn
generate (GstD3D11VkPlacebo *self, gboolean draining, GstBuffer **out)
{
  GstBaseTransform *trans = GST_BASE_TRANSFORM (self);
  GstFlowReturn flow;

  *out = NULL;
  if (!self->renderer || !gst_d3d11vk_fields_peek (&self->fields, draining, &self->field))
    return GST_FLOW_OK;
  gst_d3d11vk_filter_place (&self->parent, setting (self, GST_D3D11VK_PL_ADD_BORDERS));
  trans->queued_buf = gst_buffer_ref (self->field.frame);
  flow = PARENT_CLASS->generate_output (trans, out);
  gst_d3d11vk_fields_pop (&self->fields);
  if (flow != GST_FLOW_OK)
    gst_clear_buffer (out);
  return flow;
}

static GstFlowReturn
gst_d3d11vk_placebo_generate_output (GstBaseTransform *trans, GstBuffer **out)
{
  return generate (GST_D3D11VK_PLACEBO (trans), FALSE, out);
}

/* Sends the frame that waits for its successor. The next buffer meets any refusal again. */
static void
drain (GstD3D11VkPlacebo *self)
{
  GstFlowReturn flow = GST_FLOW_OK;
  GstBuffer *out;

  while (flow == GST_FLOW_OK && generate (self, TRUE, &out) == GST_FLOW_OK && out)
    flow = gst_pad_push (GST_BASE_TRANSFORM_SRC_PAD (self), out);
  gst_d3d11vk_fields_clear (&self->fields);
}

/* Takes the event. What has been turned here must not be turned again. */
static GstEvent *
take_orientation (GstD3D11VkPlacebo *self, GstEvent *event)
{
  GstVideoOrientationMethod tagged;
  GstTagList *tags;
  GstEvent *upright;

  gst_event_parse_tag (event, &tags);
  if (!gst_video_orientation_from_tag (tags, &tagged))
    return event;
  if (tagged != self->tagged)
    drain (self);
  self->tagged = tagged;
  if (setting (self, GST_D3D11VK_PL_DIRECTION) != GST_VIDEO_ORIENTATION_AUTO)
    return event;
  tags = gst_tag_list_copy (tags);
  gst_tag_list_add (tags, GST_TAG_MERGE_REPLACE, GST_TAG_IMAGE_ORIENTATION, "rotate-0", NULL);
  upright = gst_event_new_tag (tags);
  gst_event_set_seqnum (upright, gst_event_get_seqnum (event));
  gst_event_unref (event);
  return upright;
}

static gboolean
gst_d3d11vk_placebo_sink_event (GstBaseTransform *trans, GstEvent *event)
{
  GstD3D11VkPlacebo *self = GST_D3D11VK_PLACEBO (trans);
  GstEventType type = GST_EVENT_TYPE (event);

  if (type == GST_EVENT_FLUSH_STOP)
    gst_d3d11vk_fields_clear (&self->fields);
  if (type == GST_EVENT_STREAM_START || type == GST_EVENT_CAPS || type == GST_EVENT_SEGMENT ||
      type == GST_EVENT_GAP || type == GST_EVENT_SEGMENT_DONE ||
      type == GST_EVENT_STREAM_GROUP_DONE || type == GST_EVENT_EOS)
    drain (self);
  if (self->renderer && (type == GST_EVENT_EOS || type == GST_EVENT_FLUSH_STOP))
    gst_d3d11vk_pl_renderer_finish (self->renderer);
  if (type == GST_EVENT_STREAM_START)
    self->tagged = GST_VIDEO_ORIENTATION_IDENTITY;
  if (type == GST_EVENT_TAG)
    event = take_orientation (self, event);
  if (type == GST_EVENT_CAPS)
    update_direction (self);
  return PARENT_CLASS->sink_event (trans, event);
}

static gboolean
gst_d3d11vk_placebo_query (GstBaseTransform *trans, GstPadDirection direction, GstQuery *query)
{
  GstD3D11VkPlacebo *self = GST_D3D11VK_PLACEBO (trans);
  GstClockTime least, most, own;
  gboolean is_live;

  if (GST_QUERY_TYPE (query) == GST_QUERY_DRAIN)
    drain (self);
  if (!PARENT_CLASS->query (trans, direction, query))
    return FALSE;
  if (GST_QUERY_TYPE (query) == GST_QUERY_LATENCY) {
    GST_OBJECT_LOCK (self);
    own = self->latency;
    GST_OBJECT_UNLOCK (self);
    gst_query_parse_latency (query, &is_live, &least, &most);
    gst_query_set_latency (
        query, is_live, least + own, GST_CLOCK_TIME_IS_VALID (most) ? most + own : most);
  }
  return TRUE;
}

static void
gst_d3d11vk_placebo_finalize (GObject *object)
{
  gst_d3d11vk_pl_settings_clear (&GST_D3D11VK_PLACEBO (object)->settings);
  G_OBJECT_CLASS (gst_d3d11vk_placebo_parent_class)->finalize (object);
}

static void
gst_d3d11vk_placebo_class_init (GstD3D11VkPlaceboClass *klass)
{
  GObjectClass *object_class = G_OBJECT_CLASS (klass);
  GstBaseTransformClass *trans_class = GST_BASE_TRANSFORM_CLASS (klass);

  object_class->set_property = gst_d3d11vk_placebo_set_property;
  object_class->get_property = gst_d3d11vk_placebo_get_property;
  object_class->finalize = gst_d3d11vk_placebo_finalize;
  gst_d3d11vk_pl_settings_install (object_class);
  gst_element_class_set_static_metadata (GST_ELEMENT_CLASS (klass), "libplacebo renderer",
      "Filter/Converter/Scaler/Deinterlace/Effect/Video/Hardware",
      "Scales, tone-maps, debands, deinterlaces, rotates and runs user shaders with libplacebo",
      GST_D3D11VK_AUTHOR);

  trans_class->transform_caps = gst_d3d11vk_placebo_transform_caps;
  trans_class->fixate_caps = gst_d3d11vk_placebo_fixate_caps;
  trans_class->set_caps = gst_d3d11vk_placebo_set_caps;
  trans_class->submit_input_buffer = gst_d3d11vk_placebo_submit_input_buffer;
  trans_class->generate_output = gst_d3d11vk_placebo_generate_output;
  trans_class->transform = gst_d3d11vk_placebo_transform;
  trans_class->transform_meta = gst_d3d11vk_placebo_transform_meta;
  trans_class->sink_event = gst_d3d11vk_placebo_sink_event;
  trans_class->query = gst_d3d11vk_placebo_query;
  trans_class->stop = gst_d3d11vk_placebo_stop;
}

static void
gst_d3d11vk_placebo_init (GstD3D11VkPlacebo *self)
{
  gst_d3d11vk_pl_settings_init (&self->settings);
  self->fields.info = &self->parent.parent.in_info;
  gst_d3d11vk_stock_start ();
}
