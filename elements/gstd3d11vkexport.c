/* SPDX-License-Identifier: LGPL-2.1-or-later */

/**
 * SECTION:element-d3d11vkexport
 * @title: d3d11vkexport
 *
 * Hands Vulkan images to Direct3D 11, as textures with NT handles. It proposes a pool of those
 * textures, so that upstream renders straight into them: RGB from any element, and YUV from
 * d3d11vkconvert. Other images are copied once.
 * #GstD3D11VkExportMeta gives each buffer's handle and fence.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 videotestsrc ! vulkanupload ! d3d11vkconvert ! d3d11vkexport ! d3d11videosink
 * ]|
 */

#include "base/gstd3d11vkcompat.h"
#include "base/gstd3d11vkformat.h"
#include "base/gstd3d11vkmetas.h"
#include "memory/gstd3d11vkexportpool.h"
#include "memory/gstd3d11vkhandoff.h"
#include "memory/gstd3d11vkmemory.h"
#include "memory/gstd3d11vktexturepool.h"
#include "memory/gstd3d11vktransfer.h"
#include "stock/gstd3d11vkstock.h"

G_DECLARE_FINAL_TYPE (GstD3D11VkExport, gst_d3d11vk_export, GST, D3D11VK_EXPORT, GstD3D11VkTransfer)

struct _GstD3D11VkExport
{
  GstD3D11VkTransfer parent;

  GstBufferPool *textures;
  GstBufferPool *copies; /* for images that are not targets already */
};

G_DEFINE_TYPE (GstD3D11VkExport, gst_d3d11vk_export, GST_TYPE_D3D11VK_TRANSFER)
GST_ELEMENT_REGISTER_DEFINE (
    d3d11vkexport, "d3d11vkexport", GST_RANK_NONE, gst_d3d11vk_export_get_type ())

static GstStaticPadTemplate sink_template = GST_STATIC_PAD_TEMPLATE (
    "sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS (GST_D3D11VK_VULKAN_CAPS));
static GstStaticPadTemplate src_template = GST_STATIC_PAD_TEMPLATE (
    "src", GST_PAD_SRC, GST_PAD_ALWAYS, GST_STATIC_CAPS (GST_D3D11VK_D3D11_CAPS));

static GstCaps *
gst_d3d11vk_export_transform_caps (
    GstBaseTransform *trans, GstPadDirection direction, GstCaps *caps, GstCaps *filter)
{
  return gst_d3d11vk_caps_filter (
      gst_d3d11vk_caps_with_memory (caps,
          direction == GST_PAD_SINK ? GST_CAPS_FEATURE_MEMORY_D3D11_MEMORY
                                    : GST_CAPS_FEATURE_MEMORY_VULKAN_IMAGE),
      filter);
}

/* A pool that upstream still renders through stays active until its last user lets go. */
static void
drop_textures (GstD3D11VkExport *self)
{
  gst_clear_object (&self->copies);
  gst_clear_object (&self->textures);
}

static gboolean
gst_d3d11vk_export_set_caps (GstBaseTransform *trans, GstCaps *in_caps, GstCaps *out_caps)
{
  GstD3D11VkExport *self = GST_D3D11VK_EXPORT (trans);
  GstD3D11Device *d3d11 = GST_D3D11VK_ELEMENT (self)->devices.d3d11;
  guint size;

  drop_textures (self);
  if (!GST_BASE_TRANSFORM_CLASS (gst_d3d11vk_export_parent_class)
          ->set_caps (trans, in_caps, out_caps) ||
      !gst_d3d11vk_transfer_bridge (&self->parent, d3d11))
    return FALSE;
  self->textures = gst_d3d11vk_texture_pool_new (d3d11, self->parent.route, TRUE, out_caps, &size);
  if (self->textures && gst_buffer_pool_set_active (self->textures, TRUE))
    return TRUE;
  GST_ELEMENT_ERROR (self, RESOURCE, FAILED,
      ("Direct3D 11 cannot make textures for %" GST_PTR_FORMAT, (gpointer) out_caps), (NULL));
  return FALSE;
}

/* Downstream's own pool would not be shareable. */
static gboolean
gst_d3d11vk_export_decide_allocation (GstBaseTransform *trans, GstQuery *query)
{
  while (gst_query_get_n_allocation_pools (query) > 0)
    gst_query_remove_nth_allocation_pool (query, 0);
  return TRUE;
}

static gboolean
gst_d3d11vk_export_propose_allocation (
    GstBaseTransform *trans, GstQuery *decide_query, GstQuery *query)
{
  GstD3D11VkExport *self = GST_D3D11VK_EXPORT (trans);
  const GstVideoInfo *info = &GST_D3D11VK_ELEMENT (self)->in_info;
  GstBufferPool *pool;
  GstVideoInfo asked;
  gboolean wants_pool;
  GstCaps *caps;

  gst_d3d11vk_transfer_propose_metas (decide_query, query);
  gst_d3d11vk_hand_off_offer (trans->sinkpad, query);
  gst_query_parse_allocation (query, &caps, &wants_pool);
  /* videocrop passes on a query for the whole picture. */
  if (!wants_pool || !self->textures || !caps || !gst_video_info_from_caps (&asked, caps) ||
      asked.width != info->width || asked.height != info->height)
    return TRUE;

  pool = gst_d3d11vk_export_pool_new (GST_ELEMENT (self), self->parent.bridge, self->textures, info,
      VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT);
  if (!pool)
    return FALSE;
  /* Stock elements would take a pool for YUV to have an image for each plane. A filter passes on no
   * announcement of a meta that describes memory, so this reaches only a converter that can use it.
   */
  gst_d3d11vk_query_add_meta (query, GST_D3D11VK_EXPORT_META_API_TYPE, pool);
  if (!GST_VIDEO_INFO_IS_YUV (info))
    gst_query_add_allocation_pool (query, pool, info->size, 0, 0);
  gst_object_unref (pool);
  return TRUE;
}

static GstFlowReturn
copy_to_texture (GstD3D11VkExport *self, GstBuffer *in, GstBuffer **copy)
{
  if (!self->copies) {
    self->copies = gst_d3d11vk_export_pool_new (GST_ELEMENT (self), self->parent.bridge,
        self->textures, &GST_D3D11VK_ELEMENT (self)->in_info, 0);
  }
  *copy = self->copies ? gst_d3d11vk_export_pool_take (self->copies, TRUE) : NULL;
  if (!*copy)
    return GST_FLOW_ERROR;
  return gst_d3d11vk_transfer_copy (&self->parent, in, *copy,
      "upstream does not render into the proposed pool; d3d11vkconvert does unless a tee or a crop "
      "follows it, and so does vulkancolorconvert when it converts to RGB");
}

/* Takes @images. If they end here, the texture's own buffer is free to go downstream. */
static GstFlowReturn
finish (GstD3D11VkExport *self, GstBuffer *images, GstBuffer **out)
{
  GstD3D11VkBridge *bridge = self->parent.bridge;
  D3D11VkFencePoint point;

  *out = gst_d3d11vk_buffer_hand_back (images);
  if (!*out || d3d11vk_signal (bridge->core, &point) != D3D11VK_OK) {
    gst_d3d11vk_transfer_fail (&self->parent);
    gst_clear_buffer (out);
  }
  gst_buffer_unref (images);
  if (!*out)
    return GST_FLOW_ERROR;
  *out = gst_buffer_make_writable (*out);
  gst_d3d11vk_add_export_meta (*out, &bridge->parent,
      gst_d3d11vk_memory_nt_handle (GST_D3D11_MEMORY_CAST (gst_buffer_peek_memory (*out, 0))),
      &point);
  return GST_FLOW_OK;
}

static GstFlowReturn
gst_d3d11vk_export_generate_output (GstBaseTransform *trans, GstBuffer **out)
{
  GstD3D11VkExport *self = GST_D3D11VK_EXPORT (trans);
  GstBuffer *in = g_steal_pointer (&trans->queued_buf), *copy = NULL, *metadata;
  GstFlowReturn flow = GST_FLOW_OK;

  if (!in)
    return GST_FLOW_OK;
  metadata = gst_buffer_new ();
  GST_BASE_TRANSFORM_GET_CLASS (trans)->copy_metadata (trans, in, metadata);
  if (!gst_d3d11vk_buffer_is_target (in, self->parent.bridge) ||
      gst_buffer_get_video_crop_meta (in)) {
    flow = copy_to_texture (self, in, &copy);
    gst_buffer_unref (in);
    in = copy;
  }
  if (flow == GST_FLOW_OK)
    flow = finish (self, g_steal_pointer (&in), out);
  if (flow == GST_FLOW_OK)
    gst_buffer_copy_into (*out, metadata, GST_BUFFER_COPY_METADATA, 0, -1);
  gst_clear_buffer (&in);
  gst_buffer_unref (metadata);
  gst_d3d11vk_bridge_post_messages (self->parent.bridge, GST_ELEMENT (self));
  return flow;
}

static gboolean
gst_d3d11vk_export_stop (GstBaseTransform *trans)
{
  drop_textures (GST_D3D11VK_EXPORT (trans));
  return GST_BASE_TRANSFORM_CLASS (gst_d3d11vk_export_parent_class)->stop (trans);
}

static void
gst_d3d11vk_export_class_init (GstD3D11VkExportClass *klass)
{
  GstElementClass *element_class = GST_ELEMENT_CLASS (klass);
  GstBaseTransformClass *trans_class = GST_BASE_TRANSFORM_CLASS (klass);

  gst_element_class_set_static_metadata (element_class, "Vulkan to Direct3D 11",
      "Filter/Video/Hardware", "Hands Vulkan images to Direct3D 11 as textures with NT handles",
      GST_D3D11VK_AUTHOR);
  gst_element_class_add_static_pad_template (element_class, &sink_template);
  gst_element_class_add_static_pad_template (element_class, &src_template);

  trans_class->transform_caps = gst_d3d11vk_export_transform_caps;
  trans_class->set_caps = gst_d3d11vk_export_set_caps;
  trans_class->decide_allocation = gst_d3d11vk_export_decide_allocation;
  trans_class->propose_allocation = gst_d3d11vk_export_propose_allocation;
  trans_class->generate_output = gst_d3d11vk_export_generate_output;
  trans_class->stop = gst_d3d11vk_export_stop;
}

static void
gst_d3d11vk_export_init (GstD3D11VkExport *self)
{
  GST_D3D11VK_ELEMENT (self)->devices.role = GST_D3D11VK_ROLE_EXPORT;
  gst_d3d11vk_stock_start ();
}
