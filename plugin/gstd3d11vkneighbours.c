/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstd3d11vkneighbours.h"

#include "gstd3d11vkbridge.h"
#include "gstd3d11vkcontext.h"
#include "gstd3d11vkgraph.h"
#include "gstd3d11vkstore.h"

#define WATCHED_KEY "d3d11vk-watched"

static GMutex list_lock;
static GSList *importers; /* GWeakRef */
static gboolean importer_was_made;

/* A list of references. */
static GSList *
living_importers (void)
{
  GSList *living = NULL;

  g_mutex_lock (&list_lock);
  for (GSList *each = importers, *next; each; each = next) {
    gpointer element = g_weak_ref_get (each->data);

    next = each->next;
    if (element) {
      living = g_slist_prepend (living, element);
    } else {
      g_weak_ref_clear (each->data);
      g_free (each->data);
      importers = g_slist_delete_link (importers, each);
    }
  }
  g_mutex_unlock (&list_lock);
  return living;
}

static gboolean
is_importer (GstElement *element)
{
  return GST_IS_D3D11VK_ELEMENT (element) &&
      GST_D3D11VK_ELEMENT (element)->devices.role == GST_D3D11VK_ROLE_IMPORT;
}

/* Whether there is one in that pipeline, or one that has yet to be added to any, as a playbin's
 * sink has while its decoder opens. */
static gboolean
importer_is_near (GstElement *top)
{
  GSList *living = living_importers ();
  gboolean found = FALSE;

  for (GSList *each = living; each && !found; each = each->next) {
    GstElement *its_top = gst_d3d11vk_toplevel (each->data);

    found = its_top == top || !GST_IS_PIPELINE (its_top);
    gst_object_unref (its_top);
  }
  g_slist_free_full (living, gst_object_unref);
  return found;
}

static GstD3D11VkWalk
found_if (gboolean condition)
{
  return condition ? GST_D3D11VK_WALK_FOUND : GST_D3D11VK_WALK_ON;
}

static GstD3D11VkWalk
find_d3d11_user (GstElement *element, gpointer unused)
{
  return found_if (gst_d3d11vk_is_d3d11_user (element));
}

static GstD3D11VkWalk
find_ours (GstElement *element, gpointer unused)
{
  return found_if (!element || GST_IS_D3D11VK_ELEMENT (element));
}

/* Behind another D3D11 element the decoder's textures may still be the ones that arrive. */
static GstD3D11VkWalk
find_importer (GstElement *element, gpointer unused)
{
  return found_if (!element || is_importer (element));
}

/* An application that has used an importer may well make the next in "pad-added". That guess is
 * not made where the textures could go to a stock element instead. */
static gboolean
may_feed_importer (GstElement *decoder)
{
  GstElement *top = gst_d3d11vk_toplevel (decoder);
  gboolean expected = importer_is_near (top) ||
      (g_atomic_int_get (&importer_was_made) &&
          !gst_d3d11vk_has_property (top, "video-sink", GST_TYPE_ELEMENT) &&
          !gst_d3d11vk_search (top, find_d3d11_user, NULL));

  gst_object_unref (top);
  return expected && gst_d3d11vk_walk (GST_VIDEO_DECODER_SRC_PAD (decoder), find_importer, NULL);
}

static GstD3D11VkWalk
find_supplied_importer (GstElement *element, gpointer unused)
{
  GstD3D11Device *device =
      element && is_importer (element) ? gst_d3d11vk_applications_d3d11 (element, FALSE) : NULL;

  if (device)
    gst_object_unref (device);
  return found_if (device != NULL);
}

static gboolean
has_applications_device (GstElement *decoder, gboolean ask)
{
  GstD3D11Device *device = gst_d3d11vk_applications_d3d11 (decoder, ask);

  if (device)
    gst_object_unref (device);
  return device ||
      gst_d3d11vk_walk (GST_VIDEO_DECODER_SRC_PAD (decoder), find_supplied_importer, NULL);
}

static gboolean
has_forwarder (GstElement *decoder)
{
  GstD3D11Device *device =
      gst_d3d11vk_context_given (decoder, GST_D3D11_DEVICE_HANDLE_CONTEXT_TYPE);
  gboolean has = device && gst_d3d11vk_is_forwarder (device);

  gst_clear_object (&device);
  return has;
}

/* A decoder keeps the first device that it is given until it is closed, and closing one that is not
 * open does nothing else. */
static void
take_device_back (GstElement *decoder)
{
  GstVideoDecoderClass *klass = GST_VIDEO_DECODER_GET_CLASS (decoder);

  if (!GST_STATE_TRYLOCK (decoder))
    return;
  if (GST_STATE (decoder) == GST_STATE_NULL && klass->close &&
      gst_d3d11vk_type_starts_with (decoder, "GstD3D11"))
    klass->close (GST_VIDEO_DECODER (decoder));
  GST_STATE_UNLOCK (decoder);
}

static GstPadProbeReturn
answer_with (GstElement *decoder, GstQuery *query, GstD3D11Device *(*store) (GstElement *, gint64))
{
  GstD3D11Device *device;
  gboolean answered;
  gint64 luid;

  g_object_get (decoder, "adapter-luid", &luid, NULL);
  device = store (decoder, luid);
  answered = gst_d3d11_handle_context_query (decoder, query, device);
  gst_clear_object (&device);
  return answered ? GST_PAD_PROBE_HANDLED : GST_PAD_PROBE_OK;
}

/* A decoder that is promised nothing makes a small pool, and copies when that is nearly full. The
 * importer's promise does not get through an inactive selector, or a tee with a branch that does
 * not answer, and is too late if the importer is. So the query starts out with one, which makes
 * way for an answer. */
static void
promise_spares (GstQuery *query, gboolean is_answered)
{
  guint count = gst_query_get_n_allocation_pools (query), size, min, max;
  GstBufferPool *pool;
  GstVideoInfo info;
  GstCaps *caps;

  gst_query_parse_allocation (query, &caps, NULL);
  if (!is_answered && !count && caps && gst_video_info_from_caps (&info, caps)) {
    gst_query_add_allocation_pool (query, NULL, info.size, GST_D3D11VK_SPARE_FRAMES, 0);
  } else if (is_answered && count > 1) {
    gst_query_remove_nth_allocation_pool (query, 0);
    gst_query_parse_nth_allocation_pool (query, 0, &pool, &size, &min, &max);
    min = MAX (min, GST_D3D11VK_SPARE_FRAMES);
    gst_query_set_nth_allocation_pool (query, 0, pool, size, min, max ? MAX (min, max) : 0);
    gst_clear_object (&pool);
  }
}

static GstPadProbeReturn
decoder_asks (GstPad *pad, GstPadProbeInfo *info, gpointer decoder)
{
  GstQuery *query = GST_PAD_PROBE_INFO_QUERY (info);
  gboolean is_answered = (info->type & GST_PAD_PROBE_TYPE_PULL) != 0;

  if (GST_QUERY_TYPE (query) == GST_QUERY_ALLOCATION && has_forwarder (decoder))
    promise_spares (query, is_answered);
  if (is_answered || !gst_d3d11vk_query_wants_d3d11 (query) || gst_d3d11vk_query_asker (query) ||
      !may_feed_importer (decoder) || has_applications_device (decoder, TRUE))
    return GST_PAD_PROBE_OK;
  /* Asking the application has also asked the bins. */
  take_device_back (decoder);
  return answer_with (decoder, query, gst_d3d11vk_store_forwarder);
}

/* The decoder would answer with its own device. */
static GstPadProbeReturn
decoder_is_asked (GstPad *pad, GstPadProbeInfo *info, gpointer decoder)
{
  GstQuery *query = GST_PAD_PROBE_INFO_QUERY (info);

  if (!gst_d3d11vk_query_wants_d3d11 (query) || gst_d3d11vk_query_asker (query))
    return GST_PAD_PROBE_OK;
  if (GST_PAD_IS_SINK (pad)) {
    gst_d3d11vk_query_set_asker (query, GST_D3D11VK_ASKER_BEHIND_DECODER);
    return GST_PAD_PROBE_OK;
  }
  return has_forwarder (decoder) && !has_applications_device (decoder, FALSE)
      ? answer_with (decoder, query, gst_d3d11vk_store_d3d11)
      : GST_PAD_PROBE_OK;
}

/* Stock elements ask upstream last. This answers as one of ours would in their place. */
static GstPadProbeReturn
user_asks (GstPad *pad, GstPadProbeInfo *info, gpointer element)
{
  GstD3D11VkDevices devices = { GST_D3D11VK_ROLE_IMPORT, .adapter = -1 };
  GstQuery *query = GST_PAD_PROBE_INFO_QUERY (info);
  gboolean uses_d3d11 = gst_d3d11vk_is_d3d11_user (element), concerned;
  GstElement *top;
  GstPad *peer;

  if (!(uses_d3d11 ? gst_d3d11vk_query_wants_d3d11 : gst_d3d11vk_query_wants_vulkan) (query) ||
      gst_d3d11vk_query_asker (query))
    return GST_PAD_PROBE_OK;
  top = gst_d3d11vk_toplevel (element);
  concerned = uses_d3d11
      ? importer_is_near (top)
      : gst_d3d11vk_walk (pad, find_ours, NULL) || gst_d3d11vk_search (top, find_ours, NULL);
  gst_object_unref (top);
  if (!concerned)
    return GST_PAD_PROBE_OK;

  if (!uses_d3d11)
    devices.role = GST_D3D11VK_ROLE_VULKAN;
  else if (gst_d3d11vk_has_property (element, "adapter", G_TYPE_INT))
    g_object_get (element, "adapter", &devices.adapter, NULL);
  peer = gst_pad_get_peer (pad);
  concerned = (peer && gst_pad_query (peer, query)) ||
      gst_d3d11vk_devices_query (&devices, element, GST_PAD_SRC, query);
  gst_clear_object (&peer);
  gst_d3d11vk_devices_clear (&devices, element);
  return concerned ? GST_PAD_PROBE_HANDLED : GST_PAD_PROBE_DROP;
}

/* A stock element that joins a tee may get a few frames from before the importer knew of it. */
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

static void
add_probe (GstElement *element, const gchar *name, GstPadProbeType type, GstPadProbeCallback call)
{
  GstPad *pad = gst_element_get_static_pad (element, name);

  if (pad)
    gst_pad_add_probe (pad, type, call, element, NULL);
  gst_clear_object (&pad);
}

static gboolean
needs_forwarder (GstElement *decoder)
{
  return may_feed_importer (decoder) && !has_applications_device (decoder, FALSE);
}

static GstD3D11VkWalk
watch (GstElement *element, gpointer unused)
{
  const GstPadProbeType up = GST_PAD_PROBE_TYPE_QUERY_UPSTREAM | GST_PAD_PROBE_TYPE_PUSH;
  const GstPadProbeType down = GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM;
  gboolean decodes = gst_d3d11vk_is_decoder (element);
  /* A Vulkan decoder or encoder is tied to a device of its own choice. */
  gboolean uses_vulkan = gst_d3d11vk_type_starts_with (element, "GstVulkan") &&
      (GST_IS_BASE_TRANSFORM (element) || GST_IS_VIDEO_SINK (element));

  if ((decodes || uses_vulkan || gst_d3d11vk_is_d3d11_user (element)) &&
      g_object_replace_data (G_OBJECT (element), WATCHED_KEY, NULL, element, NULL, NULL)) {
    if (decodes) {
      add_probe (element, "src", down, decoder_asks);
      add_probe (element, "src", up, decoder_is_asked);
      add_probe (element, "sink", down | GST_PAD_PROBE_TYPE_PUSH, decoder_is_asked);
    } else {
      add_probe (element, "sink", up, user_asks);
    }
    if (uses_vulkan)
      add_probe (element, "sink", GST_PAD_PROBE_TYPE_BUFFER, drop_if_unreadable);
  }
  if (decodes && GST_STATE (element) == GST_STATE_NULL && needs_forwarder (element))
    take_device_back (element);
  return GST_D3D11VK_WALK_ON;
}

/* Another thread's state change may have opened it before we heard of it. Since it has no input
 * yet, it can be opened again. */
static void
watch_unlinked_decoder (GstElement *decoder)
{
  GstState state;

  GST_STATE_LOCK (decoder);
  watch (decoder, NULL);
  state = GST_STATE (decoder);
  if (state != GST_STATE_NULL && needs_forwarder (decoder)) {
    gst_element_set_state (decoder, GST_STATE_NULL);
    gst_element_set_state (decoder, state);
  }
  GST_STATE_UNLOCK (decoder);
}

/* Each bin above the element emits this, with no lock held. */
static gboolean
element_added (GSignalInvocationHint *hint, guint n_values, const GValue *values, gpointer unused)
{
  GstElement *bin = g_value_get_object (&values[0]), *element = g_value_get_object (&values[2]);

  if (GST_OBJECT_PARENT (bin))
    return TRUE;
  if (GST_IS_D3D11VK_ELEMENT (element))
    gst_d3d11vk_search (bin, watch, NULL);
  else if (gst_d3d11vk_is_decoder (element) &&
      !gst_pad_is_linked (GST_VIDEO_DECODER_SINK_PAD (element)))
    watch_unlinked_decoder (element);
  else
    watch (element, NULL);
  return TRUE;
}

static gpointer
add_hook (gpointer unused)
{
  /* The class makes the signal, and is never released. */
  g_type_class_ref (GST_TYPE_BIN);
  g_signal_add_emission_hook (
      g_signal_lookup ("deep-element-added", GST_TYPE_BIN), 0, element_added, NULL, NULL);
  return NULL;
}

void
gst_d3d11vk_neighbours_expect (GstD3D11VkElement *element)
{
  static GOnce once = G_ONCE_INIT;
  GWeakRef *entry;

  g_once (&once, add_hook, NULL);
  if (!is_importer (GST_ELEMENT (element)))
    return;
  g_slist_free_full (living_importers (), gst_object_unref);
  entry = g_new0 (GWeakRef, 1);
  g_weak_ref_init (entry, element);
  g_mutex_lock (&list_lock);
  importers = g_slist_prepend (importers, entry);
  g_mutex_unlock (&list_lock);
  g_atomic_int_set (&importer_was_made, TRUE);
}
