/* SPDX-License-Identifier: LGPL-2.1-or-later */

/**
 * SECTION:element-d3d11vkimport
 * @title: d3d11vkimport
 *
 * Hands Direct3D 11 textures to Vulkan. With d3d11vkconvert downstream, or anything else that
 * announces #GstD3D11VkFrameMeta, Vulkan reads the decoder's own texture. For other elements the
 * picture is copied once into ordinary images if it is a layer, padded or in a two-plane image.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=in.webm ! parsebin ! d3d11vp9dec ! d3d11vkimport ! d3d11vkconvert
 * ! vulkansink
 * ]|
 */

#include "base/gstd3d11vkcompat.h"
#include "base/gstd3d11vkformat.h"
#include "base/gstd3d11vkgraph.h"
#include "base/gstd3d11vkmetas.h"
#include "device/gstd3d11vkcontext.h"
#include "device/gstd3d11vkstore.h"
#include "memory/gstd3d11vkhandoff.h"
#include "memory/gstd3d11vkimagepool.h"
#include "memory/gstd3d11vkmemory.h"
#include "memory/gstd3d11vktexturepool.h"
#include "memory/gstd3d11vktransfer.h"
#include "stock/gstd3d11vkd3d12.h"
#include "stock/gstd3d11vkdecoder.h"
#include "stock/gstd3d11vkneighbours.h"
#include "stock/gstd3d11vkstock.h"

G_DECLARE_FINAL_TYPE (GstD3D11VkImport, gst_d3d11vk_import, GST, D3D11VK_IMPORT, GstD3D11VkTransfer)

struct _GstD3D11VkImport
{
  GstD3D11VkTransfer parent;

  gboolean hooks_stock;
  gboolean downstream_reads_meta, downstream_takes_hand_off;
  guint downstream_min_buffers;
  GstBufferPool *images; /* for copies */
};

G_DEFINE_TYPE (GstD3D11VkImport, gst_d3d11vk_import, GST_TYPE_D3D11VK_TRANSFER)
GST_ELEMENT_REGISTER_DEFINE (
    d3d11vkimport, "d3d11vkimport", GST_RANK_NONE, gst_d3d11vk_import_get_type ())

static GstStaticPadTemplate sink_template = GST_STATIC_PAD_TEMPLATE (
    "sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS (GST_D3D11VK_D3D11_CAPS));
static GstStaticPadTemplate src_template = GST_STATIC_PAD_TEMPLATE (
    "src", GST_PAD_SRC, GST_PAD_ALWAYS, GST_STATIC_CAPS (GST_D3D11VK_VULKAN_CAPS));

static GstCaps *
gst_d3d11vk_import_transform_caps (
    GstBaseTransform *trans, GstPadDirection direction, GstCaps *caps, GstCaps *filter)
{
  return gst_d3d11vk_caps_filter (
      gst_d3d11vk_caps_with_memory (caps,
          direction == GST_PAD_SINK ? GST_CAPS_FEATURE_MEMORY_VULKAN_IMAGE
                                    : GST_CAPS_FEATURE_MEMORY_D3D11_MEMORY),
      filter);
}

static void
drop_images (GstD3D11VkImport *self)
{
  if (self->images)
    gst_buffer_pool_set_active (self->images, FALSE);
  gst_clear_object (&self->images);
}

static gboolean
gst_d3d11vk_import_decide_allocation (GstBaseTransform *trans, GstQuery *query)
{
  GstD3D11VkImport *self = GST_D3D11VK_IMPORT (trans);

  drop_images (self);
  gst_d3d11vk_mention_d3d12 (GST_ELEMENT (self), trans->sinkpad);
  self->downstream_reads_meta =
      gst_query_find_allocation_meta (query, GST_D3D11VK_FRAME_META_API_TYPE, NULL) ||
      (self->hooks_stock && gst_d3d11vk_neighbours_are_ours (trans->srcpad));
  self->downstream_takes_hand_off = gst_d3d11vk_hand_off_accept (trans->srcpad, query);
  self->downstream_min_buffers = 0;
  if (gst_query_get_n_allocation_pools (query) > 0)
    gst_query_parse_nth_allocation_pool (query, 0, NULL, NULL, &self->downstream_min_buffers, NULL);
  while (gst_query_get_n_allocation_pools (query) > 0)
    gst_query_remove_nth_allocation_pool (query, 0);
  return TRUE;
}

/* Upstream only takes a pool on its own device, which need not be the one that it was offered. */
static GstBufferPool *
make_pool_for_upstream (GstD3D11VkElement *base, GstCaps *caps, guint *size)
{
  GstD3D11Device *device = gst_d3d11vk_context_ask (gst_pad_peer_query, base->parent.sinkpad,
      GST_D3D11_DEVICE_HANDLE_CONTEXT_TYPE, GST_D3D11VK_ASKER_PEEKING);
  GstBufferPool *pool;

  if (!device && !(device = gst_d3d11vk_devices_d3d11 (&base->devices, GST_ELEMENT (base))))
    return NULL;
  pool =
      gst_d3d11vk_texture_pool_new (device, GST_D3D11VK_TRANSFER (base)->route, FALSE, caps, size);
  gst_object_unref (device);
  return pool;
}

/* Converters and uploaders write into this pool. A decoder keeps its own, but takes the proposal as
 * a promise that frames come back, and so waits for one and does not copy. */
static gboolean
gst_d3d11vk_import_propose_allocation (
    GstBaseTransform *trans, GstQuery *decide_query, GstQuery *query)
{
  GstD3D11VkImport *self = GST_D3D11VK_IMPORT (trans);
  GstBufferPool *pool = NULL;
  gboolean wants_pool;
  GstVideoInfo info;
  GstCaps *caps;
  guint size;

  gst_query_parse_allocation (query, &caps, &wants_pool);
  if (!caps || !gst_video_info_from_caps (&info, caps))
    return FALSE;
  /* A tee drops a proposal of size 0. */
  size = info.size;
  if (wants_pool)
    pool = make_pool_for_upstream (GST_D3D11VK_ELEMENT (self), caps, &size);
  gst_query_add_allocation_pool (
      query, pool, size, GST_D3D11VK_SPARE_FRAMES + self->downstream_min_buffers, 0);
  gst_clear_object (&pool);
  self->parent.spare_frames = GST_D3D11VK_SPARE_FRAMES;
  gst_d3d11vk_transfer_propose_metas (decide_query, query);
  return TRUE;
}

static GstD3D11Memory *
check_input (GstD3D11VkImport *self, GstBuffer *buffer)
{
  const D3D11VkFormat *format = gst_d3d11vk_format (&GST_D3D11VK_ELEMENT (self)->in_info);
  GstMemory *memory = gst_buffer_n_memory (buffer) == 1 ? gst_buffer_peek_memory (buffer, 0) : NULL;
  D3D11_TEXTURE2D_DESC desc;

  if (memory && gst_is_d3d11_memory (memory) &&
      gst_d3d11_memory_get_texture_desc (GST_D3D11_MEMORY_CAST (memory), &desc) &&
      desc.Format == format->dxgi)
    return GST_D3D11_MEMORY_CAST (memory);
  GST_ELEMENT_ERROR (
      self, STREAM, FORMAT, ("a buffer is not one %s texture", format->name), (NULL));
  return NULL;
}

static const gchar *
why_unshared (const GstD3D11VkImport *self, GstD3D11Memory *memory)
{
  if (!gst_d3d11vk_decoder_was_missed (memory))
    return NULL;
  return self->hooks_stock ? "the decoder opened before there was a d3d11vkimport for it; add one "
                             "to the pipeline before the decoder starts"
                           : GST_D3D11VK_STOCK_VARIABLE "=0 leaves the decoder's textures unshared";
}

static gboolean
is_ordinary (const D3D11VkFrame *frame, D3D11VkRect crop, const GstVideoInfo *info)
{
  return frame->plan.image_count == frame->format->plane_count && frame->layer == 0 &&
      frame->plan.formats[0] == gst_d3d11vk_stock_format (info, 0) && crop.width == frame->width &&
      crop.height == frame->height && crop.width == (guint) info->width &&
      crop.height == (guint) info->height;
}

static GstFlowReturn
copy_to_images (GstD3D11VkImport *self, GstBuffer *frame, GstBuffer **out)
{
  GstBaseTransform *trans = GST_BASE_TRANSFORM (self);
  GstFlowReturn flow;

  if (!self->images) {
    GstCaps *caps = gst_pad_get_current_caps (trans->srcpad);
    guint size;

    if (!caps)
      return GST_FLOW_FLUSHING;
    self->images =
        gst_d3d11vk_image_pool_new (GST_D3D11VK_ELEMENT (self)->devices.queue->device, caps, &size);
    gst_caps_unref (caps);
  }
  if (!self->images || !gst_buffer_pool_set_active (self->images, TRUE) ||
      gst_buffer_pool_acquire_buffer (self->images, out, NULL) != GST_FLOW_OK) {
    GST_ELEMENT_ERROR (self, RESOURCE, NO_SPACE_LEFT, ("Vulkan cannot allocate an image"), (NULL));
    return GST_FLOW_ERROR;
  }
  flow = gst_d3d11vk_transfer_copy (&self->parent, frame, *out,
      "downstream does not announce GstD3D11VkFrameMeta, and the frame is a layer, padded or a "
      "two-plane image; d3d11vkconvert takes it as it is");
  if (flow != GST_FLOW_OK)
    gst_clear_buffer (out);
  return flow;
}

static GstFlowReturn
gst_d3d11vk_import_prepare_output_buffer (GstBaseTransform *trans, GstBuffer *in, GstBuffer **out)
{
  GstD3D11VkImport *self = GST_D3D11VK_IMPORT (trans);
  const GstVideoInfo *info = &GST_D3D11VK_ELEMENT (self)->in_info;
  D3D11VkRect crop = gst_d3d11vk_buffer_crop (in, info);
  D3D11VkMapParams params = {
    .import = { .crop = crop,
        .flags = self->downstream_takes_hand_off ? D3D11VK_IMPORT_UNACQUIRED : 0 }
  };
  GstD3D11Memory *memory = check_input (self, in);
  GstD3D11VkBridge *bridge =
      memory ? gst_d3d11vk_transfer_bridge (&self->parent, memory->device) : NULL;
  GstFlowReturn flow = GST_FLOW_OK;
  GstBuffer *images = NULL;
  const D3D11VkFrame *frame;
  D3D11VkMapping *mapping;

  if (!bridge)
    return GST_FLOW_ERROR;
  bridge->why_unshared = why_unshared (self, memory);
  gst_d3d11vk_describe_texture (gst_buffer_ref (in), &params);
  if (d3d11vk_map (bridge->core, &params, &mapping) == D3D11VK_OK)
    images = gst_d3d11vk_buffer_new (bridge, mapping, VK_FORMAT_UNDEFINED);
  if (images && params.import.flags && !gst_d3d11vk_hand_off_is_private (trans->srcpad) &&
      !gst_d3d11vk_buffer_acquire (images))
    gst_clear_buffer (&images);
  if (!images)
    return gst_d3d11vk_transfer_fail (&self->parent);
  gst_d3d11vk_bridge_post_messages (bridge, GST_ELEMENT (self));

  frame = &mapping->frame;
  /* On the direct route the frame may be that of an earlier buffer, with another crop. */
  if (frame->plan.route != D3D11VK_ROUTE_DIRECT)
    crop = frame->crop;
  gst_d3d11vk_add_frame_meta (images, frame, crop);
  if (self->downstream_reads_meta || is_ordinary (frame, crop, info)) {
    gst_d3d11vk_add_video_meta (images, info);
    *out = images;
  } else {
    flow = copy_to_images (self, images, out);
    gst_buffer_unref (images);
  }
  if (flow == GST_FLOW_OK)
    GST_BASE_TRANSFORM_GET_CLASS (trans)->copy_metadata (trans, in, *out);
  return flow;
}

/* An application that asks for a device may want it for decoders in another pipeline. */
static gboolean
gst_d3d11vk_import_query (GstBaseTransform *trans, GstPadDirection direction, GstQuery *query)
{
  const GstD3D11VkImport *self = GST_D3D11VK_IMPORT (trans);
  gboolean answered =
      GST_BASE_TRANSFORM_CLASS (gst_d3d11vk_import_parent_class)->query (trans, direction, query);
  GstD3D11Device *device = self->parent.parent.devices.d3d11;

  if (self->hooks_stock && gst_d3d11vk_query_wants_d3d11 (query) && device &&
      gst_d3d11vk_is_stored_d3d11 (device))
    gst_d3d11vk_decoder_lend_device (device, self->parent.route);
  return answered;
}

/* As opposed to this element being taken out of a pipeline that plays on. */
static gboolean
pipeline_is_stopping (GstElement *element)
{
  GstElement *top = gst_d3d11vk_toplevel (element);
  gboolean stopping = GST_IS_PIPELINE (top) && GST_STATE_TARGET (top) <= GST_STATE_READY;

  gst_object_unref (top);
  return stopping;
}

static gboolean
gst_d3d11vk_import_stop (GstBaseTransform *trans)
{
  if (pipeline_is_stopping (GST_ELEMENT (trans)))
    gst_d3d11vk_decoder_stop_waiting (trans->sinkpad);
  GST_BASE_TRANSFORM_CLASS (gst_d3d11vk_import_parent_class)->stop (trans);
  drop_images (GST_D3D11VK_IMPORT (trans));
  return TRUE;
}

static void
gst_d3d11vk_import_class_init (GstD3D11VkImportClass *klass)
{
  GstElementClass *element_class = GST_ELEMENT_CLASS (klass);
  GstBaseTransformClass *trans_class = GST_BASE_TRANSFORM_CLASS (klass);

  gst_element_class_set_static_metadata (element_class, "Direct3D 11 to Vulkan",
      "Filter/Video/Hardware", "Hands Direct3D 11 textures to Vulkan with no copy",
      GST_D3D11VK_AUTHOR);
  gst_element_class_add_static_pad_template (element_class, &sink_template);
  gst_element_class_add_static_pad_template (element_class, &src_template);

  trans_class->transform_caps = gst_d3d11vk_import_transform_caps;
  trans_class->decide_allocation = gst_d3d11vk_import_decide_allocation;
  trans_class->propose_allocation = gst_d3d11vk_import_propose_allocation;
  trans_class->prepare_output_buffer = gst_d3d11vk_import_prepare_output_buffer;
  trans_class->query = gst_d3d11vk_import_query;
  trans_class->stop = gst_d3d11vk_import_stop;
}

static void
gst_d3d11vk_import_init (GstD3D11VkImport *self)
{
  GST_D3D11VK_ELEMENT (self)->devices.role = GST_D3D11VK_ROLE_IMPORT;
  self->hooks_stock = gst_d3d11vk_stock_start ();
}
