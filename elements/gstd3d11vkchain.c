/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstd3d11vkchain.h"

#include "device/gstd3d11vkcontext.h"
#include "device/gstd3d11vkelement.h"
#include "gstd3d11vkupload.h"
#include "render/gstd3d11vkcolour.h"

/* Full-range RGB, with PQ and BT.2020's primaries. */
#define HDR10_COLORIMETRY "1:1:14:7"
/* BT.2100's reference HLG display, and what most PQ films are graded on. */
#define USUAL_PEAK 1000

/* What the chain takes does not depend on the window, and a decoder would make a new pool. */
static GstPadProbeReturn
keep_reconfigure_inside (GstPad *pad, GstPadProbeInfo *info, gpointer unused)
{
  if (GST_EVENT_TYPE (info->data) != GST_EVENT_RECONFIGURE)
    return GST_PAD_PROBE_OK;
  gst_event_unref (info->data);
  return GST_PAD_PROBE_HANDLED;
}

void
gst_d3d11vk_chain_init (GstD3D11VkChain *self, GstBin *bin, GstElement *end)
{
  self->upload = g_object_new (gst_d3d11vk_upload_get_type (), NULL);
  self->import = gst_element_factory_make ("d3d11vkimport", NULL);
  self->renderer = gst_element_factory_make ("d3d11vkplacebo", "renderer");
  self->has_placebo = self->renderer != NULL;
  if (self->has_placebo) {
    g_object_set (self->renderer, "add-borders", FALSE, NULL);
    gst_util_set_object_arg (G_OBJECT (self->renderer), "fields", "all");
  } else {
    self->renderer = gst_element_factory_make ("d3d11vkconvert", "renderer");
  }
  self->export = gst_element_factory_make ("d3d11vkexport", NULL);
  self->filter = gst_element_factory_make ("capsfilter", NULL);
  /* A deinterlacer still has a frame for the old caps when the new ones come. */
  gst_util_set_object_arg (G_OBJECT (self->filter), "caps-change-mode", "delayed");

  gst_bin_add_many (
      bin, self->upload, self->import, self->renderer, self->export, self->filter, end, NULL);
  gst_element_link_many (
      self->upload, self->import, self->renderer, self->export, self->filter, end, NULL);
  gst_pad_add_probe (GST_BASE_TRANSFORM_SINK_PAD (self->import), GST_PAD_PROBE_TYPE_EVENT_UPSTREAM,
      keep_reconfigure_inside, NULL, NULL);
}

/* In cd/m². Metadata that is darker than SDR is a placeholder. */
static guint
peak_of (GstCaps *film)
{
  GstVideoMasteringDisplayInfo display;
  GstVideoContentLightLevel content;

  if (gst_video_content_light_level_from_caps (&content, film) &&
      content.max_content_light_level >= 100)
    return content.max_content_light_level;
  if (gst_video_mastering_display_info_from_caps (&display, film) &&
      display.max_display_mastering_luminance / 10000 >= 100)
    return display.max_display_mastering_luminance / 10000;
  return USUAL_PEAK;
}

/* Describes the film as if it had been graded for @peak, which has its tones mapped to that. */
static void
ask_for_peak (GstCaps *wanted, GstCaps *film, guint peak)
{
  GstVideoMasteringDisplayInfo display;
  GstVideoContentLightLevel content;

  if (!gst_video_mastering_display_info_from_caps (&display, film)) {
    /* BT.2020's primaries and D65, in steps of 0.00002. */
    display =
        (GstVideoMasteringDisplayInfo) { { { 35400, 14600 }, { 8500, 39850 }, { 6550, 2300 } },
          { 15635, 16450 }, .min_display_mastering_luminance = 1 };
  }
  display.max_display_mastering_luminance = peak * 10000;
  gst_video_mastering_display_info_add_to_caps (&display, wanted);
  if (gst_video_content_light_level_from_caps (&content, film)) {
    content.max_content_light_level = peak;
    content.max_frame_average_light_level = MIN (content.max_frame_average_light_level, peak);
    gst_video_content_light_level_add_to_caps (&content, wanted);
  }
}

/* Usual SDR video is shown as it is, as other sinks show it; so is HDR10 that the display can show.
 */
static GstCaps *
caps_for (const GstD3D11VkChain *self, GstCaps *caps, GstD3D11VkView view)
{
  GstCaps *wanted = gst_caps_new_simple ("video/x-raw", "format", G_TYPE_STRING, "RGBA", "width",
      G_TYPE_INT, view.width, "height", G_TYPE_INT, view.height, NULL);
  GstVideoInfo video;

  gst_caps_set_features_simple (
      wanted, gst_caps_features_new (GST_CAPS_FEATURE_MEMORY_D3D11_MEMORY, NULL));
  gst_d3d11vk_input_info (&video, caps);
  if (view.peak && gst_d3d11vk_is_hdr (&video.colorimetry)) {
    guint peak = peak_of (caps);

    gst_caps_set_simple (wanted, "format", G_TYPE_STRING, "RGB10A2_LE", "colorimetry",
        G_TYPE_STRING, HDR10_COLORIMETRY, NULL);
    if (self->has_placebo &&
        (peak > view.peak || video.colorimetry.transfer != GST_VIDEO_TRANSFER_SMPTE2084))
      ask_for_peak (wanted, caps, MIN (peak, view.peak));
  } else if (gst_d3d11vk_is_beyond_srgb (&video.colorimetry)) {
    gst_caps_set_simple (wanted, "colorimetry", G_TYPE_STRING, GST_VIDEO_COLORIMETRY_SRGB, NULL);
  }
  return wanted;
}

void
gst_d3d11vk_chain_aim (const GstD3D11VkChain *self, GstCaps *caps, const GstD3D11VkTarget *target)
{
  GstCaps *wanted = caps_for (self, caps, target->view), *present;
  GstVideoOrientationMethod direction = target->direction;

  if (self->has_placebo)
    g_object_get (self->renderer, "video-direction", &direction, NULL);
  if (direction != target->direction)
    g_object_set (self->renderer, "video-direction", target->direction, NULL);
  g_object_get (self->filter, "caps", &present, NULL);
  if (!gst_caps_is_equal (present, wanted))
    g_object_set (self->filter, "caps", wanted, NULL);
  gst_caps_unref (present);
  gst_caps_unref (wanted);
}

static void
copy_properties (GstElement *from, GstElement *to)
{
  guint count;
  GParamSpec **specs = g_object_class_list_properties (G_OBJECT_GET_CLASS (from), &count);

  for (guint i = 0; i < count; i++) {
    GValue value = G_VALUE_INIT;

    if (!g_type_is_a (specs[i]->owner_type, GST_TYPE_D3D11VK_ELEMENT) ||
        (specs[i]->flags & G_PARAM_READWRITE) != G_PARAM_READWRITE)
      continue;
    g_object_get_property (G_OBJECT (from), specs[i]->name, &value);
    if (!g_param_value_defaults (specs[i], &value))
      g_object_set_property (G_OBJECT (to), specs[i]->name, &value);
    g_value_unset (&value);
  }
  g_free ((gpointer) specs);
}

static void
lend (GstElement *pipeline, GstContext *context)
{
  gst_element_set_context (pipeline, context);
  gst_context_unref (context);
}

/* FALSE if the exporter has stopped. */
static gboolean
lend_devices (GstElement *export, GstElement *pipeline)
{
  GstPad *pad = GST_BASE_TRANSFORM_SINK_PAD (export);
  GstD3D11Device *d3d11 = gst_d3d11vk_context_ask (
      gst_pad_query, pad, GST_D3D11_DEVICE_HANDLE_CONTEXT_TYPE, GST_D3D11VK_ASKER_PEEKING);
  GstVulkanQueue *queue = gst_d3d11vk_context_ask (
      gst_pad_query, pad, GST_VULKAN_QUEUE_CONTEXT_TYPE_STR, GST_D3D11VK_ASKER_PEEKING);
  gboolean has_both = d3d11 && queue;

  if (has_both) {
    GstContext *of_device = gst_context_new (GST_VULKAN_DEVICE_CONTEXT_TYPE_STR, TRUE);
    GstContext *of_queue = gst_context_new (GST_VULKAN_QUEUE_CONTEXT_TYPE_STR, TRUE);

    gst_context_set_vulkan_device (of_device, queue->device);
    gst_context_set_vulkan_queue (of_queue, queue);
    lend (pipeline, of_device);
    lend (pipeline, of_queue);
    lend (pipeline, gst_d3d11_context_new (d3d11));
  }
  gst_clear_object (&d3d11);
  gst_clear_object (&queue);
  return has_both;
}

static void
feed (GstPad *pad, GstSample *frame)
{
  GstBuffer *buffer = gst_sample_get_buffer (frame);
  GstSegment segment;

  gst_segment_init (&segment, GST_FORMAT_TIME);
  gst_pad_send_event (pad, gst_event_new_stream_start ("still"));
  gst_pad_send_event (pad, gst_event_new_caps (gst_sample_get_caps (frame)));
  gst_pad_send_event (pad, gst_event_new_segment (&segment));
  gst_pad_chain (pad, gst_buffer_ref (buffer));
  /* This waits for the GPU, and posts an error if that has failed. */
  gst_pad_send_event (pad, gst_event_new_eos ());
}

GstSample *
gst_d3d11vk_chain_render_still (
    const GstD3D11VkChain *chain, GstSample *frame, const GstD3D11VkTarget *target)
{
  GstElement *pipeline = gst_object_ref_sink (gst_pipeline_new (NULL));
  GstElement *end = gst_element_factory_make_full ("fakesink", "async", FALSE, "sync", FALSE, NULL);
  GstSample *picture = NULL;
  GstD3D11VkChain own;
  GstMessage *error;

  gst_d3d11vk_chain_init (&own, GST_BIN (pipeline), end);
  copy_properties (chain->import, own.import);
  copy_properties (chain->renderer, own.renderer);
  gst_d3d11vk_chain_aim (&own, gst_sample_get_caps (frame), target);
  if (lend_devices (chain->export, pipeline) &&
      gst_element_set_state (pipeline, GST_STATE_PLAYING) == GST_STATE_CHANGE_SUCCESS) {
    feed (GST_BASE_TRANSFORM_SINK_PAD (own.upload), frame);
    picture = gst_base_sink_get_last_sample (GST_BASE_SINK (end));
  }
  if ((error = gst_bus_pop_filtered (GST_ELEMENT_BUS (pipeline), GST_MESSAGE_ERROR))) {
    GST_WARNING_OBJECT (
        chain->renderer, "a still picture failed: %" GST_PTR_FORMAT, (gpointer) error);
    gst_message_unref (error);
    g_clear_pointer (&picture, gst_sample_unref);
  }
  gst_element_set_state (pipeline, GST_STATE_NULL);
  gst_object_unref (pipeline);
  return picture;
}
