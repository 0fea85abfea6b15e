/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "stock/gstd3d11vkdecoder.h"

#include "base/gstd3d11vkformat.h"
#include "base/gstd3d11vkgraph.h"
#include "memory/gstd3d11vktexturepool.h"
#include "memory/gstd3d11vktransfer.h"

#define KEY "d3d11vk-decoder"

/* The start of GstD3D11PoolAllocatorPrivate, from 1.22 to 1.28. */
typedef struct
{
  ID3D11Texture2D *array; /* made when the allocator starts, unless it is there */
  D3D11_TEXTURE2D_DESC desc;
} AllocatorPrivate;

#if GST_CHECK_VERSION(1, 24, 0)
/* The start of what is private from this version on. */
struct _GstD3D11AllocationParams
{
  GstVideoInfo info, aligned_info;
  GstD3D11Format d3d11_format;
  GstD3D11AllocationFlags flags;
  guint bind_flags, misc_flags, array_size;
};
#define BIND_FLAGS(params) ((params)->bind_flags)
#define ARRAY_SIZE(params) ((params)->array_size)
#else
#define BIND_FLAGS(params) ((params)->desc[0].BindFlags)
#define ARRAY_SIZE(params) ((params)->desc[0].ArraySize)
#endif

/* Kept on a decoder's source pad, or on a device that has been lent. */
typedef struct
{
  gboolean feeds_importer;
  D3D11VkRoute route; /* that importer's */
  GWeakRef pool, allocator; /* of the latest array */
  gboolean woken;
} Decoder;

typedef struct
{
  Decoder *decoder;
  GstBufferPool *pool;
  D3D11VkShare share;
} Fitting;

/* The pad of the decoder that has sent an allocation query on this thread, and no buffer since. */
static GPrivate negotiating = G_PRIVATE_INIT (g_object_unref);
/* The pool that this thread is configuring, if it is one of those. */
static GPrivate fitting;

static gboolean (*stock_set_config) (GstBufferPool *, GstStructure *);
static gboolean (*stock_set_active) (GstD3D11Allocator *, gboolean);

static void
decoder_free (gpointer data)
{
  g_weak_ref_clear (&((Decoder *) data)->pool);
  g_weak_ref_clear (&((Decoder *) data)->allocator);
  g_free (data);
}

static Decoder *
decoder_on (gpointer object)
{
  Decoder *made = g_new0 (Decoder, 1);

  if (!g_object_replace_data (object, KEY, NULL, made, decoder_free, NULL))
    decoder_free (made);
  return g_object_get_data (object, KEY);
}

/* What a decoder decodes into, and what it copies into when it does not hand that out. A d3d12
 * decoder always copies, and takes no pool that is proposed to it. */
static Decoder *
owner_of (GstD3D11Device *device, const D3D11VkFormat *format, guint bind_flags)
{
  GstPad *pad = g_private_get (&negotiating);
  gboolean decodes = (bind_flags & D3D11_BIND_DECODER) != 0;

  if (!pad || !GST_PAD_IS_ACTIVE (pad))
    return decodes ? g_object_get_data (G_OBJECT (device), KEY) : NULL;
  return decodes || ((bind_flags & D3D11_BIND_RENDER_TARGET) && format->plane_count > 1)
      ? decoder_on (pad)
      : NULL;
}

/* The pool is told of the padding, so that every other element can read its textures. */
static gboolean
set_config (GstBufferPool *pool, GstStructure *config)
{
  GstD3D11AllocationParams *params = gst_buffer_pool_config_get_d3d11_allocation_params (config);
  const D3D11VkFormat *format = params ? gst_d3d11vk_format (&params->info) : NULL;
  GstD3D11Device *device = GST_D3D11_BUFFER_POOL (pool)->device;
  Fitting fit = { format ? owner_of (device, format, BIND_FLAGS (params)) : NULL, pool };
  gboolean configured;

  if (fit.decoder && fit.decoder->feeds_importer) {
    D3D11_TEXTURE2D_DESC desc = { params->aligned_info.width, params->aligned_info.height, 1,
      MAX (ARRAY_SIZE (params), 1), format->dxgi, { 1 }, .BindFlags = BIND_FLAGS (params) };

    fit.share = d3d11vk_fit_texture (
        gst_d3d11_device_get_device_handle (device), fit.decoder->route, &desc);
    gst_d3d11vk_pad_textures (params, &params->info, &desc);
    gst_buffer_pool_config_set_d3d11_allocation_params (config, params);
    g_private_set (&fitting, &fit);
  }
  g_clear_pointer (&params, gst_d3d11_allocation_params_free);
  configured = stock_set_config (pool, config);
  g_private_set (&fitting, NULL);
  return configured;
}

/* It is not told of an array's flags. Stock elements would sample the first slice of an array that
 * they knew to be a shader resource. */
static gboolean
set_active (GstD3D11Allocator *allocator, gboolean active)
{
  const GstD3D11PoolAllocator *self = GST_D3D11_POOL_ALLOCATOR (allocator);
  AllocatorPrivate *priv = (AllocatorPrivate *) self->priv;
  const Fitting *fit = g_private_get (&fitting);
  ID3D11Texture2D *texture;

  if (!fit || !active || priv->array ||
      FAILED (d3d11vk_create_texture (gst_d3d11_device_get_device_handle (self->device),
          &priv->desc, NULL, fit->share, &texture)))
    return stock_set_active (allocator, active);
  g_object_set_data (G_OBJECT (allocator), KEY, allocator);
  if (priv->desc.ArraySize > 1) {
    priv->array = texture;
    g_weak_ref_set (&fit->decoder->allocator, allocator);
    g_weak_ref_set (&fit->decoder->pool, fit->pool);
  } else {
    ID3D11Texture2D_GetDesc (texture, &priv->desc);
    ID3D11Texture2D_Release (texture);
  }
  return stock_set_active (allocator, active);
}

/* The classes are never released, and neither is a plugin. */
void
gst_d3d11vk_decoder_hook_pools (void)
{
  GstBufferPoolClass *pool = g_type_class_ref (GST_TYPE_D3D11_BUFFER_POOL);
  GstD3D11AllocatorClass *allocator = g_type_class_ref (GST_TYPE_D3D11_POOL_ALLOCATOR);

  stock_set_active = allocator->set_active;
  stock_set_config = pool->set_config;
  g_atomic_pointer_set (&allocator->set_active, set_active);
  g_atomic_pointer_set (&pool->set_config, set_config);
}

void
gst_d3d11vk_decoder_lend_device (GstD3D11Device *device, D3D11VkRoute route)
{
  Decoder *decoder = decoder_on (device);

  decoder->route = route;
  decoder->feeds_importer = TRUE;
}

gboolean
gst_d3d11vk_decoder_was_missed (GstD3D11Memory *memory)
{
  D3D11_TEXTURE2D_DESC desc;

  return gst_d3d11_memory_get_texture_desc (memory, &desc) &&
      (desc.BindFlags & D3D11_BIND_DECODER) &&
      !g_object_get_data (G_OBJECT (GST_MEMORY_CAST (memory)->allocator), KEY);
}

static GstD3D11VkWalk
find_importer (GstElement *element, gpointer decoder)
{
  if (!element || !GST_IS_D3D11VK_ELEMENT (element) ||
      GST_D3D11VK_ELEMENT (element)->devices.role != GST_D3D11VK_ROLE_IMPORT)
    return GST_D3D11VK_WALK_ON;
  ((Decoder *) decoder)->route = GST_D3D11VK_TRANSFER (element)->route;
  return GST_D3D11VK_WALK_FOUND;
}

static GstD3D11VkWalk
find_loose_end (GstElement *element, gpointer unused)
{
  return gst_d3d11vk_found_if (!element);
}

/* Behind another D3D11 element the decoder's textures may still be the ones that arrive. Where a
 * branch can be added, an importer anywhere in the pipeline stands for the one that it may have. */
static gboolean
may_feed_importer (GstPad *pad, Decoder *decoder)
{
  return gst_d3d11vk_walk (pad, find_importer, decoder) ||
      (gst_d3d11vk_walk (pad, find_loose_end, NULL) &&
          gst_d3d11vk_search_around (GST_PAD_PARENT (pad), find_importer, decoder));
}

/* A decoder that is promised nothing makes a small pool, and copies when that is nearly full. The
 * importer's promise does not get through an inactive selector, or a tee with a branch that does
 * not answer, and is too late if the importer is. So the query starts out with one, which makes
 * way for an answer. */
static GstPadProbeReturn
asks_for_pool (GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
  GstQuery *query = GST_PAD_PROBE_INFO_QUERY (info);
  Decoder *decoder = data;
  GstBufferPool *pool;
  guint size, min, max;
  GstVideoInfo video;
  GstCaps *caps;

  if (GST_QUERY_TYPE (query) != GST_QUERY_ALLOCATION)
    return GST_PAD_PROBE_OK;
  gst_query_parse_allocation (query, &caps, NULL);
  if (info->type & GST_PAD_PROBE_TYPE_PUSH) {
    g_private_replace (&negotiating, gst_object_ref (pad));
    decoder->feeds_importer = caps &&
        gst_d3d11vk_caps_have (caps, GST_CAPS_FEATURE_MEMORY_D3D11_MEMORY) &&
        gst_video_info_from_caps (&video, caps) && may_feed_importer (pad, decoder);
    if (decoder->feeds_importer && !gst_query_get_n_allocation_pools (query))
      gst_query_add_allocation_pool (query, NULL, video.size, GST_D3D11VK_SPARE_FRAMES, 0);
  } else if (decoder->feeds_importer && gst_query_get_n_allocation_pools (query) > 1) {
    gst_query_remove_nth_allocation_pool (query, 0);
    gst_query_parse_nth_allocation_pool (query, 0, &pool, &size, &min, &max);
    min = MAX (min, GST_D3D11VK_SPARE_FRAMES);
    gst_query_set_nth_allocation_pool (query, 0, pool, size, min, max ? MAX (min, max) : 0);
    gst_clear_object (&pool);
  }
  return GST_PAD_PROBE_OK;
}

/* Both halves of a flush pass the decoder's own pad, whatever happens downstream in between. */
static GstPadProbeReturn
sends (GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
  Decoder *decoder = data;
  GstD3D11PoolAllocator *allocator;
  guint size, taken;

  if (info->type & GST_PAD_PROBE_TYPE_BUFFER)
    g_private_replace (&negotiating, NULL);
  if (!(info->type & GST_PAD_PROBE_TYPE_EVENT_FLUSH) ||
      !(allocator = g_weak_ref_get (&decoder->allocator)))
    return GST_PAD_PROBE_OK;
  if (GST_EVENT_TYPE (info->data) == GST_EVENT_FLUSH_STOP) {
    if (g_atomic_int_compare_and_exchange (&decoder->woken, TRUE, FALSE))
      gst_d3d11_allocator_set_active (GST_D3D11_ALLOCATOR (allocator), TRUE);
  } else if (gst_d3d11_pool_allocator_get_pool_size (allocator, &size, &taken) && taken >= size) {
    g_atomic_int_set (&decoder->woken, TRUE);
    gst_d3d11_allocator_set_active (GST_D3D11_ALLOCATOR (allocator), FALSE);
  }
  gst_object_unref (allocator);
  return GST_PAD_PROBE_OK;
}

static GstD3D11VkWalk
stop_waiting (GstElement *element, gpointer unused)
{
  Decoder *decoder = element && GST_IS_VIDEO_DECODER (element)
      ? g_object_get_data (G_OBJECT (GST_VIDEO_DECODER_SRC_PAD (element)), KEY)
      : NULL;
  GstBufferPool *pool = decoder ? g_weak_ref_get (&decoder->pool) : NULL;
  GstD3D11Allocator *allocator = decoder ? g_weak_ref_get (&decoder->allocator) : NULL;

  if (pool)
    gst_buffer_pool_set_flushing (pool, TRUE);
  if (allocator)
    gst_d3d11_allocator_set_active (allocator, FALSE);
  gst_clear_object (&pool);
  gst_clear_object (&allocator);
  return GST_D3D11VK_WALK_ON;
}

void
gst_d3d11vk_decoder_stop_waiting (GstPad *sink)
{
  gst_d3d11vk_walk (sink, stop_waiting, NULL);
}

void
gst_d3d11vk_decoder_watch (GstElement *element)
{
  GstPad *pad;

  if (!GST_IS_VIDEO_DECODER (element) || !gst_d3d11vk_type_starts_with (element, "GstD3D1"))
    return;
  pad = GST_VIDEO_DECODER_SRC_PAD (element);
  gst_pad_add_probe (
      pad, GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM, asks_for_pool, decoder_on (pad), NULL);
  gst_pad_add_probe (pad, GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM | GST_PAD_PROBE_TYPE_EVENT_FLUSH,
      sends, decoder_on (pad), NULL);
}
