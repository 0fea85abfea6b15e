/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "device/gstd3d11vkelement.h"

#include "base/gstd3d11vkcompat.h"
#include "base/gstd3d11vkformat.h"
#include "base/gstd3d11vkgraph.h"
#include "base/gstd3d11vkmetas.h"

G_DEFINE_ABSTRACT_TYPE (GstD3D11VkElement, gst_d3d11vk_element, GST_TYPE_BASE_TRANSFORM)

GstFlowReturn
gst_d3d11vk_element_fail (GstD3D11VkElement *self, GError *error)
{
  if (error && error->domain == GST_STREAM_ERROR)
    GST_ELEMENT_ERROR (self, STREAM, FORMAT, ("%s", error->message), (NULL));
  else
    GST_ELEMENT_ERROR (
        self, LIBRARY, FAILED, ("%s", error ? error->message : "Vulkan failed"), (NULL));
  g_clear_error (&error);
  return GST_FLOW_ERROR;
}

static gboolean
gst_d3d11vk_element_query (GstBaseTransform *trans, GstPadDirection direction, GstQuery *query)
{
  if (gst_d3d11vk_devices_query (&GST_D3D11VK_ELEMENT (trans)->devices, GST_ELEMENT (trans), query))
    return TRUE;
  return GST_BASE_TRANSFORM_CLASS (gst_d3d11vk_element_parent_class)
      ->query (trans, direction, query);
}

static GstD3D11VkWalk
find_download (GstElement *element, gpointer unused)
{
  if (!element || GST_IS_D3D11VK_ELEMENT (element))
    return GST_D3D11VK_WALK_TURN;
  return gst_d3d11vk_found_if (gst_d3d11vk_type_starts_with (element, "GstVulkanDownload"));
}

static gboolean
has_padded_rows (const GstVideoInfo *info)
{
  return GST_VIDEO_INFO_PLANE_STRIDE (info, 0) !=
      info->width * GST_VIDEO_INFO_COMP_PSTRIDE (info, 0);
}

/* Names what a faulty vulkandownload would do to such pictures. FALSE if it would crash. */
static gboolean
suits_faulty_download (GstD3D11VkElement *self, const GstVideoInfo *next)
{
  static const gchar way_out[] = "read back with d3d11vkexport ! d3d11download";
  const GstVideoInfo *last = &self->out_info;

  if (gst_pad_has_current_caps (self->parent.srcpad) && last->size != next->size) {
    GST_ELEMENT_ERROR (self, STREAM, FORMAT,
        ("the picture changes from %dx%d to %dx%d, which vulkandownload cannot follow before "
         "GStreamer 1.28; scale to one size with d3d11vkconvert, or %s",
            last->width, last->height, next->width, next->height, way_out),
        (NULL));
    return FALSE;
  }
  if (has_padded_rows (next)) {
    GST_ELEMENT_WARNING (self, STREAM, FORMAT,
        ("before GStreamer 1.28, vulkandownload shears %s that is %d wide; convert to RGB with "
         "d3d11vkconvert, or %s",
            GST_VIDEO_INFO_NAME (next), next->width, way_out),
        (NULL));
  }
  return TRUE;
}

static gboolean
gst_d3d11vk_element_set_caps (GstBaseTransform *trans, GstCaps *in_caps, GstCaps *out_caps)
{
  GstD3D11VkElement *self = GST_D3D11VK_ELEMENT (trans);
  GstVideoInfo next;

  if (!gst_video_info_from_caps (&next, out_caps))
    return FALSE;
  if (GST_D3D11VK_DOWNLOAD_IS_FAULTY &&
      gst_d3d11vk_caps_have (out_caps, GST_CAPS_FEATURE_MEMORY_VULKAN_IMAGE) &&
      gst_d3d11vk_walk (trans->srcpad, find_download, NULL) && !suits_faulty_download (self, &next))
    return FALSE;
  self->out_info = next;
  return gst_video_info_from_caps (&self->in_info, in_caps);
}

/* Whatever says nothing of the memory, or of a size or colours that are changing, is still true. */
static gboolean
gst_d3d11vk_element_transform_meta (
    GstBaseTransform *trans, GstBuffer *out, GstMeta *meta, GstBuffer *in)
{
  const GstD3D11VkElement *self = GST_D3D11VK_ELEMENT (trans);
  const GstVideoInfo *from = &self->in_info, *to = &self->out_info;
  GType api = meta->info->api;

  if (api == GST_VIDEO_OVERLAY_COMPOSITION_META_API_TYPE) {
    gst_d3d11vk_overlay_pass_on ((GstVideoOverlayCompositionMeta *) meta, from, out, to);
    return FALSE;
  }
#define HAS_TAG(tag) gst_meta_api_type_has_tag (api, g_quark_from_static_string (tag))
  return api != GST_VIDEO_CROP_META_API_TYPE && !HAS_TAG (GST_META_TAG_MEMORY_STR) &&
      !HAS_TAG (GST_META_TAG_MEMORY_REFERENCE_STR) &&
      (!HAS_TAG (GST_META_TAG_VIDEO_SIZE_STR) ||
          (from->width == to->width && from->height == to->height)) &&
      (!HAS_TAG (GST_META_TAG_VIDEO_COLORSPACE_STR) ||
          (from->finfo == to->finfo &&
              gst_video_colorimetry_is_equal (&from->colorimetry, &to->colorimetry)));
}

static GstStateChangeReturn
gst_d3d11vk_element_change_state (GstElement *element, GstStateChange transition)
{
  GstD3D11VkDevices *devices = &GST_D3D11VK_ELEMENT (element)->devices;
  GstStateChangeReturn result;

  if (transition == GST_STATE_CHANGE_NULL_TO_READY &&
      !gst_d3d11vk_devices_ensure (devices, element))
    return GST_STATE_CHANGE_FAILURE;
  result = GST_ELEMENT_CLASS (gst_d3d11vk_element_parent_class)->change_state (element, transition);
  if (transition == GST_STATE_CHANGE_READY_TO_NULL)
    gst_d3d11vk_devices_clear (devices, element);
  return result;
}

static void
gst_d3d11vk_element_finalize (GObject *object)
{
  gst_d3d11vk_devices_clear (&GST_D3D11VK_ELEMENT (object)->devices, GST_ELEMENT (object));
  G_OBJECT_CLASS (gst_d3d11vk_element_parent_class)->finalize (object);
}

static void
gst_d3d11vk_element_class_init (GstD3D11VkElementClass *klass)
{
  G_OBJECT_CLASS (klass)->finalize = gst_d3d11vk_element_finalize;
  GST_ELEMENT_CLASS (klass)->change_state = gst_d3d11vk_element_change_state;
  klass->query = gst_d3d11vk_element_query;
  klass->set_caps = gst_d3d11vk_element_set_caps;
  klass->transform_meta = gst_d3d11vk_element_transform_meta;
  gst_vulkan_image_memory_init_once ();
  gst_vulkan_buffer_memory_init_once ();
}

static void
gst_d3d11vk_element_init (GstD3D11VkElement *self)
{
  self->devices.adapter = -1;
}
