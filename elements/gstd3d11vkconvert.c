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

#include "render/gstd3d11vkfilter.h"
#include "render/gstd3d11vkrenderer.h"
#include "stock/gstd3d11vkstock.h"

G_DECLARE_FINAL_TYPE (
    GstD3D11VkConvert, gst_d3d11vk_convert, GST, D3D11VK_CONVERT, GstD3D11VkFilter)

struct _GstD3D11VkConvert
{
  GstD3D11VkFilter parent;

  GstD3D11VkColours colours;
  GstD3D11VkOverlay overlay;
  GstD3D11VkRenderer *renderer;
};

G_DEFINE_TYPE (GstD3D11VkConvert, gst_d3d11vk_convert, GST_TYPE_D3D11VK_FILTER)
GST_ELEMENT_REGISTER_DEFINE (
    d3d11vkconvert, "d3d11vkconvert", GST_RANK_NONE, gst_d3d11vk_convert_get_type ())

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
  return TRUE;
}

/* Another pool's images may have another format. */
static gboolean
gst_d3d11vk_convert_decide_allocation (GstBaseTransform *trans, GstQuery *query)
{
  gst_d3d11vk_convert_stop (trans);
  return GST_BASE_TRANSFORM_CLASS (gst_d3d11vk_convert_parent_class)
      ->decide_allocation (trans, query);
}

static GstFlowReturn
gst_d3d11vk_convert_transform (GstBaseTransform *trans, GstBuffer *in, GstBuffer *out)
{
  GstD3D11VkConvert *self = GST_D3D11VK_CONVERT (trans);
  GstD3D11VkElement *base = GST_D3D11VK_ELEMENT (self);
  GError *error = NULL;

  if (!self->renderer)
    self->renderer = gst_d3d11vk_renderer_new (base, &self->colours);
  if (gst_d3d11vk_overlay_update (&self->overlay, base->devices.queue->device,
          self->parent.blends ? in : NULL, &base->in_info, &error) &&
      gst_d3d11vk_renderer_draw (self->renderer, in, &self->overlay, out, &error))
    return GST_FLOW_OK;
  gst_d3d11vk_element_fail (base, error);
  gst_d3d11vk_convert_stop (trans);
  return GST_FLOW_ERROR;
}

static gboolean
gst_d3d11vk_convert_sink_event (GstBaseTransform *trans, GstEvent *event)
{
  if (GST_EVENT_TYPE (event) == GST_EVENT_EOS)
    gst_d3d11vk_convert_stop (trans);
  return GST_BASE_TRANSFORM_CLASS (gst_d3d11vk_convert_parent_class)->sink_event (trans, event);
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

  trans_class->set_caps = gst_d3d11vk_convert_set_caps;
  trans_class->decide_allocation = gst_d3d11vk_convert_decide_allocation;
  trans_class->transform = gst_d3d11vk_convert_transform;
  trans_class->sink_event = gst_d3d11vk_convert_sink_event;
  trans_class->stop = gst_d3d11vk_convert_stop;
}

static void
gst_d3d11vk_convert_init (GstD3D11VkConvert *self)
{
  gst_d3d11vk_stock_start ();
}
