/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "render/gstd3d11vkplgpu.h"

#include "base/gstd3d11vkcompat.h"
#include "base/gstd3d11vkformat.h"
#include "memory/gstd3d11vkmemory.h"

#define pl gst_d3d11vk_pl

/* A lost device or a stuck fence ends a wait long before this. */
#define FLIGHT_TIMEOUT (120 * GST_SECOND)

enum
{
  MAX_FLIGHTS = 4,
  MAX_IMAGES = GST_D3D11VK_PL_MAX_LOANS * D3D11VK_MAX_PLANES,
  MAX_POINTS = MAX_IMAGES + 1,
  MAX_COMPLAINTS = 1000, /* characters */
};

typedef struct
{
  guint64 value;
  GPtrArray *kept;
} Flight;

typedef struct
{
  uint32_t count;
  VkSemaphore semaphores[MAX_POINTS];
  uint64_t values[MAX_POINTS];
} Points;

static void
log_message (void *opaque, enum pl_log_level level, const char *message)
{
  static const GstDebugLevel levels[] = { GST_LEVEL_NONE, GST_LEVEL_ERROR, GST_LEVEL_ERROR,
    GST_LEVEL_WARNING, GST_LEVEL_DEBUG, GST_LEVEL_LOG, GST_LEVEL_TRACE };
  GstD3D11VkPlGpu *self = opaque;

  GST_CAT_LEVEL_LOG (GST_CAT_DEFAULT, levels[level], self->element, "%s", message);
  /* A shader that fails is listed whole, with a number in brackets before each line. */
  if (level <= PL_LOG_ERR && *message != '[' && self->complaints->len < MAX_COMPLAINTS)
    g_string_append_printf (self->complaints, "\n%s", message);
}

gboolean
gst_d3d11vk_pl_gpu_fail (GstD3D11VkPlGpu *self, const gchar *what, GError **error)
{
  gchar *text = g_utf8_make_valid (self->complaints->str, -1);

  g_set_error (error, GST_LIBRARY_ERROR, GST_LIBRARY_ERROR_FAILED, "%s%s%s", what,
      *text ? "; libplacebo says:" : "", text);
  g_string_truncate (self->complaints, 0);
  g_free (text);
  return FALSE;
}

static void
lock_queue (void *queue, uint32_t family, uint32_t index)
{
  gst_vulkan_queue_submit_lock (queue);
}

static void
unlock_queue (void *queue, uint32_t family, uint32_t index)
{
  gst_vulkan_queue_submit_unlock (queue);
}

gboolean
gst_d3d11vk_pl_gpu_init (GstD3D11VkPlGpu *self, GstD3D11VkElement *element, GError **error)
{
  GstVulkanQueue *queue = element->devices.queue;
  gboolean is_verbose = gst_debug_category_get_threshold (GST_CAT_DEFAULT) >= GST_LEVEL_LOG;
  const struct pl_log_params log = { log_message, self, is_verbose ? PL_LOG_DEBUG : PL_LOG_INFO };
  GstD3D11VkFeatures features;
  struct pl_vulkan_import_params params = {
    .instance = queue->device->instance->instance,
    .get_proc_addr = vkGetInstanceProcAddr,
    .phys_device = gst_vulkan_device_get_physical_device (queue->device),
    .device = queue->device->device,
    .queue_graphics = { queue->family, 1 },
    .features = &features.all,
    .lock_queue = lock_queue,
    .unlock_queue = unlock_queue,
    .queue_ctx = queue,
  };

  self->element = element;
  self->complaints = g_string_new (NULL);
  self->log = pl.log_create (PL_API_VER, &log);
  if (!(params.max_api_version = gst_d3d11vk_device_features (queue->device, &features))) {
    return gst_d3d11vk_pl_gpu_fail (self,
        "libplacebo needs Vulkan 1.2 with timeline semaphores, which on GStreamer 1.22 only a "
        "device that this plugin has made has; d3d11vkconvert works on any device",
        error);
  }
  if (queue->index)
    return gst_d3d11vk_pl_gpu_fail (self, "libplacebo needs the first queue of a family", error);
  if ((self->vulkan = pl.vulkan_import (self->log, &params))) {
    self->timeline = pl.vulkan_sem_create (
        self->vulkan->gpu, pl_vulkan_sem_params (.type = VK_SEMAPHORE_TYPE_TIMELINE));
  }
  return self->timeline ||
      gst_d3d11vk_pl_gpu_fail (self, "the Vulkan device cannot be used", error);
}

static void
flight_free (gpointer flight)
{
  g_ptr_array_unref (((Flight *) flight)->kept);
  g_free (flight);
}

static VkResult
await_value (GstD3D11VkPlGpu *self, uint64_t value)
{
  const VkSemaphoreWaitInfo info = { VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO, .semaphoreCount = 1,
    .pSemaphores = &self->timeline, .pValues = &value };
  VkResult result = VK_ERROR_OUT_OF_HOST_MEMORY;

  for (guint tries = 0; tries < 2 && result == VK_ERROR_OUT_OF_HOST_MEMORY; tries++)
    result = vkWaitSemaphores (self->vulkan->device, &info, FLIGHT_TIMEOUT);
  return result;
}

void
gst_d3d11vk_pl_gpu_finish (GstD3D11VkPlGpu *self)
{
  pl.gpu_finish (self->vulkan->gpu);
  if (self->flights.tail)
    await_value (self, ((Flight *) self->flights.tail->data)->value);
  g_queue_clear_full (&self->flights, flight_free);
}

void
gst_d3d11vk_pl_gpu_clear (GstD3D11VkPlGpu *self)
{
  if (self->vulkan) {
    gst_d3d11vk_pl_gpu_finish (self);
    for (guint i = 0; i < MAX_IMAGES; i++)
      pl.tex_destroy (
          self->vulkan->gpu, &self->stand_ins[i / D3D11VK_MAX_PLANES][i % D3D11VK_MAX_PLANES]);
    pl.vulkan_sem_destroy (self->vulkan->gpu, &self->timeline);
  }
  pl.vulkan_destroy (&self->vulkan);
  pl.log_destroy (&self->log);
  g_string_free (self->complaints, TRUE);
}

static const GstVulkanImageMemory *
memory_at (const GstD3D11VkSide *side, guint index)
{
  return (GstVulkanImageMemory *) gst_buffer_peek_memory (side->buffer, index);
}

/* An image as far as the picture's last texel. */
static VkExtent2D
used_size (const GstD3D11VkSide *side, guint index)
{
  return (VkExtent2D) { (side->crop.x + side->crop.width + index) >> index,
    (side->crop.y + side->crop.height + index) >> index };
}

static gboolean
is_padded (const GstD3D11VkSide *side, guint index)
{
  VkExtent3D whole = memory_at (side, index)->create_info.extent;
  VkExtent2D used = used_size (side, index);

  return whole.width != used.width || whole.height != used.height;
}

gboolean
gst_d3d11vk_pl_can_read (const GstD3D11VkSide *side)
{
  return pl.vulkan_wrap_layer || !gst_d3d11vk_buffer_mapping (side->buffer) ||
      (!side->picture.layer && !is_padded (side, 0));
}

static gboolean
has_planes (const GstD3D11VkSide *side)
{
  return gst_buffer_n_memory (side->buffer) < GST_VIDEO_INFO_N_PLANES (side->info);
}

/* libplacebo knows the two-plane formats whose samples fill their words. */
static VkFormat
view_format (const GstD3D11VkSide *side, guint index)
{
  if (!has_planes (side))
    return gst_d3d11vk_format (side->info)->plane_vulkan[index];
  return GST_VIDEO_INFO_COMP_DEPTH (side->info, 0) == 8 ? VK_FORMAT_G8_B8R8_2PLANE_420_UNORM
                                                        : VK_FORMAT_G16_B16R16_2PLANE_420_UNORM;
}

/* Not so the sRGB images that stock elements expect before 1.26. */
static gboolean
can_be_viewed (const GstD3D11VkSide *side, guint index)
{
  const VkImageCreateInfo *image = &memory_at (side, index)->create_info;

  return image->flags & VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT ||
      (!has_planes (side) &&
          (gst_d3d11vk_buffer_mapping (side->buffer) ||
              image->format == view_format (side, index)));
}

static pl_tex
wrap_image (pl_gpu gpu, const GstD3D11VkSide *side, guint index, gboolean is_target)
{
  VkExtent3D whole = memory_at (side, index)->create_info.extent;
  VkExtent2D size = used_size (side, index);
  struct pl_vulkan_wrap_params params = { .image = side->picture.images[index],
    .format = view_format (side, index) };

  if (can_be_viewed (side, index))
    params.usage = is_target ? VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT : VK_IMAGE_USAGE_SAMPLED_BIT;
  else
    params.usage = is_target ? VK_IMAGE_USAGE_TRANSFER_DST_BIT : VK_IMAGE_USAGE_TRANSFER_SRC_BIT;
  if (is_target || (pl.vulkan_wrap_layer && params.usage == VK_IMAGE_USAGE_SAMPLED_BIT))
    whole = (VkExtent3D) { size.width, size.height, 1 };
  params.width = (int) whole.width;
  params.height = (int) whole.height;
  if (!pl.vulkan_wrap_layer || params.usage != VK_IMAGE_USAGE_SAMPLED_BIT)
    return pl.vulkan_wrap (gpu, &params);
  return pl.vulkan_wrap_layer (gpu, &params, side->picture.layer, is_padded (side, index));
}

static gboolean
wrap (GstD3D11VkPlGpu *self, GstD3D11VkPlLoan *loan, guint number, GError **error)
{
  const GstD3D11VkSide *side = &loan->side;
  pl_gpu gpu = self->vulkan->gpu;

  if (has_planes (side) && !can_be_viewed (side, 0)) {
    return gst_d3d11vk_pl_gpu_fail (self,
        "the planes of an image without VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT cannot be sampled",
        error);
  }
  for (guint i = 0; i < gst_buffer_n_memory (side->buffer); i++) {
    pl_tex image = loan->planes[i] = loan->images[i] = wrap_image (gpu, side, i, !number);

    if (!image)
      return gst_d3d11vk_pl_gpu_fail (self, "an image cannot be wrapped", error);
    if (has_planes (side)) {
      loan->planes[0] = image->planes[0];
      loan->planes[1] = image->planes[1];
    } else if (!can_be_viewed (side, i)) {
      const struct pl_tex_params params = { .w = image->params.w,
        .h = image->params.h,
        .format = image->params.format,
        .sampleable = true,
        .renderable = true,
        .blit_src = true,
        .blit_dst = true };

      if (!pl.tex_recreate (gpu, &self->stand_ins[number][i], &params))
        return gst_d3d11vk_pl_gpu_fail (self, "Vulkan cannot allocate an image", error);
      loan->planes[i] = self->stand_ins[number][i];
    }
  }
  return TRUE;
}

/* Between textures of one format and size, a blit is a copy of the bits. */
static void
copy_stand_ins (pl_gpu gpu, const GstD3D11VkPlLoan *loan, gboolean is_target)
{
  for (guint i = 0; i < gst_buffer_n_memory (loan->side.buffer); i++) {
    if (!can_be_viewed (&loan->side, i)) {
      pl.tex_blit (gpu,
          pl_tex_blit_params (.src = is_target ? loan->planes[i] : loan->images[i],
              .dst = is_target ? loan->images[i] : loan->planes[i]));
    }
  }
}

/* A batch with no commands. Its signals follow all that is earlier on the queue, and its waits hold
 * back all that is later. */
static gboolean
submit (GstD3D11VkPlGpu *self, const Points *waits, const Points *signals, GError **error)
{
  GstVulkanQueue *queue = self->element->devices.queue;
  VkPipelineStageFlags stages[MAX_POINTS];
  const VkTimelineSemaphoreSubmitInfo timelines = {
    VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO, NULL, waits->count, waits->values,
    signals->count, signals->values
  };
  const VkSubmitInfo info = { VK_STRUCTURE_TYPE_SUBMIT_INFO, &timelines, waits->count,
    waits->semaphores, stages, 0, NULL, signals->count, signals->semaphores };
  VkResult result;

  for (guint i = 0; i < waits->count; i++)
    stages[i] = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
  gst_vulkan_queue_submit_lock (queue);
  result = vkQueueSubmit (queue->queue, 1, &info, VK_NULL_HANDLE);
  gst_vulkan_queue_submit_unlock (queue);
  return gst_vulkan_error_to_g_error (result, error, "vkQueueSubmit") == VK_SUCCESS;
}

/* The timelines by which stock elements order their work on the memories. */
static Points
stock_points (const GstD3D11VkPlLoan *loans, guint count, guint step)
{
  Points points = { 0 };

  for (guint i = 0; i < count * D3D11VK_MAX_PLANES; i++) {
    const D3D11VkPicture *picture = &loans[i / D3D11VK_MAX_PLANES].side.picture;

    if ((points.semaphores[points.count] = picture->semaphores[i % D3D11VK_MAX_PLANES]))
      points.values[points.count++] = picture->values[i % D3D11VK_MAX_PLANES] + step;
  }
  return points;
}

static gboolean
give (GstD3D11VkPlGpu *self, const GstD3D11VkPlLoan *loans, guint count, GError **error)
{
  Points waits = stock_points (loans, count, 0);

  if (!submit (self, &waits, &(Points) { 1, { self->timeline }, { ++self->value } }, error))
    return FALSE;
  for (guint i = 0; i < count; i++) {
    for (guint j = 0; j < D3D11VK_MAX_PLANES && loans[i].images[j]; j++) {
      pl.vulkan_release_ex (self->vulkan->gpu,
          pl_vulkan_release_params (.tex = loans[i].images[j],
              .layout = loans[i].side.picture.layouts[j], .qf = VK_QUEUE_FAMILY_IGNORED,
              .semaphore = { self->timeline, self->value }));
    }
    if (i)
      copy_stand_ins (self->vulkan->gpu, &loans[i], FALSE);
  }
  return TRUE;
}

static gboolean
take_back (GstD3D11VkPlGpu *self, const GstD3D11VkPlLoan *loans, guint count, GError **error)
{
  Points signals = stock_points (loans, count, 1), waits = { 1, { self->timeline } };
  gboolean held = TRUE;

  copy_stand_ins (self->vulkan->gpu, &loans[0], TRUE);
  for (guint i = 0; i < count; i++) {
    for (guint j = 0; j < D3D11VK_MAX_PLANES && loans[i].images[j]; j++) {
      held &= pl.vulkan_hold_ex (self->vulkan->gpu,
          pl_vulkan_hold_params (.tex = loans[i].images[j], .layout = VK_IMAGE_LAYOUT_GENERAL,
              .qf = VK_QUEUE_FAMILY_IGNORED, .semaphore = { self->timeline, ++self->value }));
    }
  }
  if (!held)
    return gst_d3d11vk_pl_gpu_fail (self, "the work on a frame cannot be submitted", error);
  waits.values[0] = self->value;
  signals.semaphores[signals.count] = self->timeline;
  signals.values[signals.count++] = ++self->value;
  return submit (self, &waits, &signals, error);
}

static gboolean
make_room (GstD3D11VkPlGpu *self, GError **error)
{
  VkResult result;

  if (self->flights.length < MAX_FLIGHTS)
    return TRUE;
  result = await_value (self, ((Flight *) self->flights.head->data)->value);
  if (result == VK_TIMEOUT)
    return gst_d3d11vk_pl_gpu_fail (self, "the Vulkan queue has stopped", error);
  if (gst_vulkan_error_to_g_error (result, error, "vkWaitSemaphores") != VK_SUCCESS)
    return FALSE;
  flight_free (g_queue_pop_head (&self->flights));
  return TRUE;
}

/* Inputs are locked in the order of their addresses, since another branch may have the same ones in
 * another order; the target is last. */
static void
begin_sides (GstD3D11VkPlLoan *loans, guint count)
{
  guintptr last = 0;

  for (guint done = 1; done < count; done++) {
    GstD3D11VkSide *first = NULL;

    for (guint i = 1; i < count; i++) {
      guintptr address = (guintptr) memory_at (&loans[i].side, 0);

      if (address > last && (!first || address < (guintptr) memory_at (first, 0)))
        first = &loans[i].side;
    }
    g_assert (first);
    gst_d3d11vk_side_begin (first);
    last = (guintptr) memory_at (first, 0);
  }
  gst_d3d11vk_side_begin (&loans[0].side);
}

gboolean
gst_d3d11vk_pl_gpu_lend (GstD3D11VkPlGpu *self, GstD3D11VkPlLoan *loans, guint count,
    GstD3D11VkPlDraw draw, gpointer data, GError **error)
{
  gboolean ok = make_room (self, error);
  GPtrArray *kept = NULL;

  for (guint i = 0; ok && i < count; i++)
    ok = gst_d3d11vk_side_find (&loans[i].side, self->element->devices.queue->device, error);
  if (!ok)
    return FALSE;

  begin_sides (loans, count);
  for (guint i = 0; ok && i < count; i++) {
    ok = (gst_d3d11vk_buffer_acquire (loans[i].side.buffer) ||
             gst_d3d11vk_pl_gpu_fail (self, d3d11vk_last_error (), error)) &&
        wrap (self, &loans[i], i, error);
  }
  if ((ok = ok && give (self, loans, count, error))) {
    ok = draw (loans, data, error);
    if (take_back (self, loans, count, ok ? error : NULL))
      kept = g_ptr_array_new_with_free_func ((GDestroyNotify) gst_mini_object_unref);
    else
      pl.gpu_finish (self->vulkan->gpu);
  }
  for (guint i = 0; i < count; i++) {
    for (guint j = 0; j < D3D11VK_MAX_PLANES; j++)
      pl.tex_destroy (self->vulkan->gpu, &loans[i].images[j]);
    gst_d3d11vk_side_end (&loans[i].side, kept);
  }
  if (kept)
    g_queue_push_tail (
        &self->flights, g_memdup2 (&(Flight) { self->value, kept }, sizeof (Flight)));
  return ok && kept;
}
