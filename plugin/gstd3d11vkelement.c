/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstd3d11vkelement.h"

#include "gstd3d11vkcompat.h"
#include "gstd3d11vkformat.h"
#include "gstd3d11vkgraph.h"
#include "gstd3d11vkmetaprivate.h"
#include "gstd3d11vkneighbours.h"
#include "gstd3d11vkoverlay.h"

G_DEFINE_ABSTRACT_TYPE (GstD3D11VkElement, gst_d3d11vk_element, GST_TYPE_BASE_TRANSFORM)

static gboolean
describe_images (
    GstD3D11VkElement *self, GstBuffer *buffer, const GstVideoInfo *info, D3D11VkPicture *picture)
{
  guint count = gst_buffer_n_memory (buffer);

  if (count != 1 && count != GST_VIDEO_INFO_N_PLANES (info))
    return FALSE;
  for (guint i = 0; i < count; i++) {
    GstMemory *memory = gst_buffer_peek_memory (buffer, i);
    GstVulkanImageMemory *image = (GstVulkanImageMemory *) memory;
    guint64 value;

    if (!gst_is_vulkan_image_memory (memory) || image->device != self->devices.queue->device)
      return FALSE;
    picture->images[i] = image->image;
    picture->layouts[i] = image->barrier.image_layout;
    picture->semaphores[i] = gst_d3d11vk_memory_timeline (image, &value);
    picture->values[i] = value;
  }
  return TRUE;
}

gboolean
gst_d3d11vk_element_picture (GstD3D11VkElement *self, GstBuffer *buffer, const GstVideoInfo *info,
    D3D11VkPicture *picture, D3D11VkRect *crop)
{
  const GstD3D11VkFrameMeta *meta = gst_buffer_get_d3d11vk_frame_meta (buffer);
  VkExtent3D size;

  *picture = (D3D11VkPicture) { 0 };
  if (!describe_images (self, buffer, info, picture)) {
    GST_ELEMENT_ERROR (self, STREAM, FORMAT,
        ("a buffer does not hold images of this element's Vulkan device"), (NULL));
    return FALSE;
  }
  *crop = gst_d3d11vk_buffer_crop (buffer, info);
  /* A crop meta was added after the frame meta, and is a part of that one's picture. */
  if (meta && gst_buffer_get_video_crop_meta (buffer))
    *crop = (D3D11VkRect) { meta->x + crop->x, meta->y + crop->y, crop->width, crop->height };
  else if (meta)
    *crop = (D3D11VkRect) { meta->x, meta->y, meta->width, meta->height };
  picture->layer = meta ? meta->layer : 0;
  picture->x = crop->x;
  picture->y = crop->y;

  size = ((GstVulkanImageMemory *) gst_buffer_peek_memory (buffer, 0))->create_info.extent;
  if ((guint64) crop->x + crop->width > size.width ||
      (guint64) crop->y + crop->height > size.height) {
    GST_ELEMENT_ERROR (self, STREAM, FORMAT,
        ("the crop %ux%u at %u,%u is outside the %ux%u image", crop->width, crop->height, crop->x,
            crop->y, size.width, size.height),
        (NULL));
    return FALSE;
  }
  return TRUE;
}

static GstD3D11VkWalk
find_fork_or_stranger (GstElement *element, gpointer unused)
{
  if (element && GST_IS_D3D11VK_ELEMENT (element))
    return GST_D3D11VK_WALK_TURN;
  return element && gst_d3d11vk_is_plumbing (element) &&
          gst_element_get_pad_template (element, "src")
      ? GST_D3D11VK_WALK_ON
      : GST_D3D11VK_WALK_FOUND;
}

gboolean
gst_d3d11vk_leads_straight_to_ours (GstPad *pad)
{
  return !gst_d3d11vk_walk (pad, find_fork_or_stranger, NULL);
}

gboolean
gst_d3d11vk_is_probed (GstPad *pad)
{
  GstPad *peer = gst_pad_get_peer (pad);
  gboolean probed = pad->num_probes || (peer && peer->num_probes);

  gst_clear_object (&peer);
  return probed;
}

static gboolean
gst_d3d11vk_element_query (GstBaseTransform *trans, GstPadDirection direction, GstQuery *query)
{
  if (gst_d3d11vk_devices_query (
          &GST_D3D11VK_ELEMENT (trans)->devices, GST_ELEMENT (trans), direction, query))
    return TRUE;
  return GST_BASE_TRANSFORM_CLASS (gst_d3d11vk_element_parent_class)
      ->query (trans, direction, query);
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
  if (gst_d3d11vk_caps_have (out_caps, GST_CAPS_FEATURE_MEMORY_VULKAN_IMAGE) &&
      gst_d3d11vk_feeds_faulty_download (trans->srcpad) && !suits_faulty_download (self, &next))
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
gst_d3d11vk_element_constructed (GObject *object)
{
  G_OBJECT_CLASS (gst_d3d11vk_element_parent_class)->constructed (object);
  gst_d3d11vk_neighbours_expect (GST_D3D11VK_ELEMENT (object));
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
  G_OBJECT_CLASS (klass)->constructed = gst_d3d11vk_element_constructed;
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
