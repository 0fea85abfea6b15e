/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "stock/gstd3d11vkneighbours.h"

#include "base/gstd3d11vkgraph.h"
#include "device/gstd3d11vkcontext.h"
#include "memory/gstd3d11vkhandoff.h"
#include "memory/gstd3d11vkmemory.h"
#include "memory/gstd3d11vktransfer.h"

static GstD3D11VkWalk
find_stranger (GstElement *element, gpointer readers)
{
  static const gchar *const plumbing[] = { "GstCapsFilter", "GstClockSync", "GstConcat",
    "GstFunnel", "GstIdentity", "GstInputSelector", "GstMultiQueue", "GstOutputSelector",
    "GstQueue", "GstQueue2", "GstTee", "GstValve", "GstVideoCrop", NULL };

  if (!element || !GST_IS_D3D11VK_ELEMENT (element))
    return gst_d3d11vk_found_if (
        element && !g_strv_contains (plumbing, G_OBJECT_TYPE_NAME (element)));
  ++*(guint *) readers;
  return GST_D3D11VK_WALK_TURN;
}

gboolean
gst_d3d11vk_neighbours_are_ours (GstPad *src)
{
  guint readers = 0;

  return !gst_d3d11vk_walk (src, find_stranger, &readers) && readers > 0;
}

/* A stock Vulkan element that starts before it is linked would make a device that cannot share, and
 * that cannot be mended. It asks upstream last, and this answers as one of ours would in its place.
 * Upstream would retire this by enabling the extensions for sharing on every device. */
static GstPadProbeReturn
answer_for_device (GstPad *pad, GstPadProbeInfo *info, gpointer element)
{
  GstD3D11VkDevices devices = { GST_D3D11VK_ROLE_VULKAN, .adapter = -1 };
  GstQuery *query = GST_PAD_PROBE_INFO_QUERY (info);
  gboolean answered;
  GstPad *peer;

  if (!gst_d3d11vk_query_wants_vulkan (query) || gst_d3d11vk_query_asker (query))
    return GST_PAD_PROBE_OK;
  peer = gst_pad_get_peer (pad);
  answered =
      (peer && gst_pad_query (peer, query)) || gst_d3d11vk_devices_query (&devices, element, query);
  gst_clear_object (&peer);
  gst_d3d11vk_devices_clear (&devices, element);
  return answered ? GST_PAD_PROBE_HANDLED : GST_PAD_PROBE_DROP;
}

/* A stock element that joins a tee may get a few frames from before the importer knew of it.
 * Upstream would retire this by honouring layers and crops. */
static GstPadProbeReturn
drop_if_unreadable (GstPad *pad, GstPadProbeInfo *info, gpointer element)
{
  GstBuffer *buffer = GST_PAD_PROBE_INFO_BUFFER (info);
  const GstD3D11VkFrameMeta *meta = gst_buffer_get_d3d11vk_frame_meta (buffer);
  const GstVideoMeta *video = gst_buffer_get_video_meta (buffer);

  if (!meta || !video ||
      (meta->n_images == video->n_planes && !meta->layer && meta->width == meta->image_width &&
          meta->height == meta->image_height))
    return GST_PAD_PROBE_OK;
  GST_WARNING_OBJECT (element, "dropping a frame that is a layer, padded or a two-plane image");
  return GST_PAD_PROBE_DROP;
}

static GstPadProbeReturn
refuse (GstPadProbeInfo *info)
{
  gst_mini_object_unref (info->data);
  GST_PAD_PROBE_INFO_FLOW_RETURN (info) = GST_FLOW_ERROR;
  return GST_PAD_PROBE_HANDLED;
}

/* A queue or a capsfilter shows buffers to nobody, but a probe or another peer may have come since
 * a buffer went in. Upstream would retire this with barriers that change an image's owner. */
static GstPadProbeReturn
pass_hand_off_on (GstPad *pad, GstPadProbeInfo *info, gpointer element)
{
  if (GST_IS_QUERY (info->data) && GST_QUERY_TYPE (info->data) == GST_QUERY_ALLOCATION)
    gst_d3d11vk_hand_off_accept (pad, info->data);
  if (!GST_IS_BUFFER (info->data) || !gst_d3d11vk_buffer_mapping (info->data) ||
      gst_d3d11vk_hand_off_is_private (pad) || gst_d3d11vk_buffer_acquire (info->data))
    return GST_PAD_PROBE_OK;
  gst_d3d11vk_bridge_fail (NULL, element);
  return refuse (info);
}

static GstD3D11VkWalk
find_ended_bridge (GstElement *element, gpointer unused)
{
  return gst_d3d11vk_found_if (element && GST_IS_D3D11VK_TRANSFER (element) &&
      !gst_d3d11vk_transfer_check (GST_D3D11VK_TRANSFER (element)));
}

/* A download or an encoder cannot tell that a wait behind its result was given up. By the sink it
 * has waited, so that the bridges can; a file's sink would wait only as it writes a texture.
 * Upstream would retire this with memories that can fail after they have been pushed. */
static GstPadProbeReturn
refuse_if_given_up (GstPad *pad, GstPadProbeInfo *info, gpointer sink)
{
  const gchar *klass = gst_element_get_metadata (sink, GST_ELEMENT_METADATA_KLASS);
  gboolean is_event = GST_IS_EVENT (info->data);
  GstMemory *memory = GST_IS_BUFFER (info->data) && gst_buffer_n_memory (info->data)
      ? gst_buffer_peek_memory (info->data, 0)
      : NULL;
  GstMapInfo map;

  if (memory && gst_is_d3d11_memory (memory) && klass && strstr (klass, "File") &&
      gst_memory_map (memory, &map, GST_MAP_READ))
    gst_memory_unmap (memory, &map);
  if ((is_event && GST_EVENT_TYPE (info->data) != GST_EVENT_EOS) ||
      d3d11vk_status (NULL) == D3D11VK_OK || !gst_d3d11vk_walk (pad, find_ended_bridge, NULL) ||
      is_event)
    return GST_PAD_PROBE_OK;
  return refuse (info);
}

void
gst_d3d11vk_neighbour_watch (GstElement *element)
{
  const gchar *type = G_OBJECT_TYPE_NAME (element);
  GstPad *sink = gst_element_get_static_pad (element, "sink");
  GstPad *src = gst_element_get_static_pad (element, "src");

  /* A Vulkan decoder or encoder is tied to a device of its own choice. */
  if (sink && g_str_has_prefix (type, "GstVulkan") &&
      (GST_IS_BASE_TRANSFORM (element) || GST_IS_VIDEO_SINK (element))) {
    gst_pad_add_probe (sink, GST_PAD_PROBE_TYPE_QUERY_UPSTREAM | GST_PAD_PROBE_TYPE_PUSH,
        answer_for_device, element, NULL);
    gst_pad_add_probe (sink, GST_PAD_PROBE_TYPE_BUFFER, drop_if_unreadable, element, NULL);
  }
  if (sink && GST_IS_BASE_SINK (element))
    gst_pad_add_probe (sink, GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM, refuse_if_given_up, element, NULL);
  if (sink && src && (g_str_equal (type, "GstQueue") || g_str_equal (type, "GstCapsFilter"))) {
    gst_pad_add_probe (src, GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM,
        pass_hand_off_on, element, NULL);
    gst_d3d11vk_hand_off_vouch (sink, src);
  }
  gst_clear_object (&sink);
  gst_clear_object (&src);
}
