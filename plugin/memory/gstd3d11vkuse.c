/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "memory/gstd3d11vkuse.h"

#include <vulkan/vulkan_win32.h>

#include "base/gstd3d11vkcompat.h"
#include "base/gstd3d11vkmetas.h"
#include "memory/gstd3d11vkmemory.h"

#define MAX_POINTS (D3D11VK_MAX_ADDITIONS + 2 * D3D11VK_MAX_PLANES)

typedef struct
{
  uint32_t count;
  VkSemaphore semaphores[MAX_POINTS];
  uint64_t values[MAX_POINTS];
} Points;

static GstVulkanImageMemory *
image_at (GstBuffer *buffer, guint index)
{
  return (GstVulkanImageMemory *) gst_buffer_peek_memory (buffer, index);
}

gboolean
gst_d3d11vk_side_find (GstD3D11VkSide *side, const GstVulkanDevice *device, GError **error)
{
  const GstD3D11VkFrameMeta *meta = gst_buffer_get_d3d11vk_frame_meta (side->buffer);
  guint count = gst_buffer_n_memory (side->buffer);
  gboolean is_ours = count == 1 || count == GST_VIDEO_INFO_N_PLANES (side->info);
  D3D11VkRect crop = gst_d3d11vk_buffer_crop (side->buffer, side->info);
  VkExtent3D size;

  for (guint i = 0; is_ours && i < count; i++) {
    is_ours = gst_is_vulkan_image_memory (gst_buffer_peek_memory (side->buffer, i)) &&
        image_at (side->buffer, i)->device == device;
  }
  if (!is_ours) {
    g_set_error (error, GST_STREAM_ERROR, GST_STREAM_ERROR_FORMAT,
        "a buffer does not hold images of this element's Vulkan device");
    return FALSE;
  }
  /* A crop meta was added after the frame meta, and is a part of that one's picture. */
  if (meta && gst_buffer_get_video_crop_meta (side->buffer))
    crop = (D3D11VkRect) { meta->x + crop.x, meta->y + crop.y, crop.width, crop.height };
  else if (meta)
    crop = (D3D11VkRect) { meta->x, meta->y, meta->width, meta->height };
  side->picture = (D3D11VkPicture) { .layer = meta ? meta->layer : 0, .x = crop.x, .y = crop.y };
  side->crop = crop;

  size = image_at (side->buffer, 0)->create_info.extent;
  if ((guint64) crop.x + crop.width <= size.width && (guint64) crop.y + crop.height <= size.height)
    return TRUE;
  g_set_error (error, GST_STREAM_ERROR, GST_STREAM_ERROR_FORMAT,
      "the crop %ux%u at %u,%u is outside the %ux%u image", crop.width, crop.height, crop.x, crop.y,
      size.width, size.height);
  return FALSE;
}

/* The first memory's lock stands for all of a picture's. */
void
gst_d3d11vk_side_begin (GstD3D11VkSide *side)
{
  g_mutex_lock (&image_at (side->buffer, 0)->lock);
  for (guint i = 0; i < gst_buffer_n_memory (side->buffer); i++) {
    GstVulkanImageMemory *image = image_at (side->buffer, i);

    side->picture.images[i] = image->image;
    side->picture.layouts[i] = image->barrier.image_layout;
    side->picture.semaphores[i] = gst_d3d11vk_memory_timeline (image, &side->picture.values[i]);
  }
}

/* A mapping needs no keeping: its release is behind the work on the queue. */
void
gst_d3d11vk_side_end (const GstD3D11VkSide *side, GPtrArray *kept)
{
  for (guint i = 0; kept && i < gst_buffer_n_memory (side->buffer); i++) {
    gst_d3d11vk_memory_used (image_at (side->buffer, i), VK_IMAGE_LAYOUT_GENERAL);
    if (!gst_d3d11vk_buffer_mapping (side->buffer))
      g_ptr_array_add (kept, gst_buffer_get_memory (side->buffer, i));
  }
  g_mutex_unlock (&image_at (side->buffer, 0)->lock);
}

gboolean
gst_d3d11vk_use_begin (
    GstD3D11VkUse *use, GstD3D11VkElement *element, GstBuffer *in, GstBuffer *out, GError **error)
{
  const GstVulkanDevice *device = element->devices.queue->device;

  *use = (GstD3D11VkUse) { element, { in, &element->in_info }, { out, &element->out_info } };
  if (!gst_d3d11vk_side_find (&use->in, device, error) ||
      !gst_d3d11vk_side_find (&use->out, device, error))
    return FALSE;
  gst_d3d11vk_side_begin (&use->in);
  gst_d3d11vk_side_begin (&use->out);
  return TRUE;
}

GPtrArray *
gst_d3d11vk_use_end (GstD3D11VkUse *use, gboolean submitted)
{
  GPtrArray *kept =
      submitted ? g_ptr_array_new_with_free_func ((GDestroyNotify) gst_mini_object_unref) : NULL;

  gst_d3d11vk_side_end (&use->out, kept);
  gst_d3d11vk_side_end (&use->in, kept);
  return kept;
}

static void
add_point (Points *points, VkSemaphore semaphore, uint64_t value)
{
  points->semaphores[points->count] = semaphore;
  points->values[points->count++] = value;
}

static void
gather (const GstD3D11VkUse *use, const D3D11VkAdditions *added, Points *waits, Points *signals)
{
  for (guint i = 0; i < 2 * D3D11VK_MAX_PLANES; i++) {
    const D3D11VkPicture *picture = i < D3D11VK_MAX_PLANES ? &use->in.picture : &use->out.picture;
    VkSemaphore timeline = picture->semaphores[i % D3D11VK_MAX_PLANES];
    guint64 value = picture->values[i % D3D11VK_MAX_PLANES];

    if (!timeline)
      continue;
    GST_TRACE_OBJECT (use->element,
        "Vulkan waits for timeline %p at %" G_GUINT64_FORMAT ", and signals one more",
        (gpointer) timeline, value);
    add_point (waits, timeline, value);
    add_point (signals, timeline, value + 1);
  }
  for (guint i = 0; i < added->wait_count; i++)
    add_point (waits, added->waits[i], added->wait_values[i]);
  for (guint i = 0; i < added->signal_count; i++)
    add_point (signals, added->signals[i], added->signal_values[i]);
}

static VkResult
submit (const GstD3D11VkUse *use, const VkCommandBuffer *commands, uint32_t count,
    const Points *waits, const Points *signals)
{
  const VkTimelineSemaphoreSubmitInfo timelines = {
    VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO, NULL, waits->count, waits->values,
    signals->count, signals->values
  };
  const VkD3D12FenceSubmitInfoKHR fences = { VK_STRUCTURE_TYPE_D3D12_FENCE_SUBMIT_INFO_KHR, NULL,
    waits->count, waits->values, signals->count, signals->values };
  GstVulkanQueue *queue = use->element->devices.queue;
  VkPipelineStageFlags stages[MAX_POINTS];
  VkSubmitInfo info = { VK_STRUCTURE_TYPE_SUBMIT_INFO, NULL, waits->count, waits->semaphores,
    stages, count, commands, signals->count, signals->semaphores };
  VkResult result;

  for (guint i = 0; i < waits->count; i++)
    stages[i] = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
  if (signals->count)
    info.pNext =
        gst_d3d11vk_device_has_timelines (queue->device) ? (gconstpointer) &timelines : &fences;
  gst_vulkan_queue_submit_lock (queue);
  result = vkQueueSubmit (queue->queue, 1, &info, use->fence);
  gst_vulkan_queue_submit_unlock (queue);
  return result;
}

static VkResult
submit_with_additions (void *use, const D3D11VkAdditions *added)
{
  VkCommandBuffer commands[2 * D3D11VK_MAX_USES + 1];
  uint32_t count = added->command_count;
  Points waits = { 0 }, signals = { 0 };

  commands[count] = ((const GstD3D11VkUse *) use)->commands;
  for (guint i = 0; i < count; i++) {
    commands[i] = added->before[i];
    commands[count + 1 + i] = added->after[i];
  }
  gather (use, added, &waits, &signals);
  return submit (use, commands, 2 * count + 1, &waits, &signals);
}

gboolean
gst_d3d11vk_use_submit (GstD3D11VkUse *use, GError **error)
{
  D3D11VkUse uses[2];
  guint count = 0;

  for (guint i = 0; i < G_N_ELEMENTS (uses); i++) {
    const D3D11VkMapping *mapping =
        gst_d3d11vk_buffer_mapping (i ? use->out.buffer : use->in.buffer);

    if (mapping)
      uses[count++] = (D3D11VkUse) { mapping->bridge, &mapping->frame };
  }
  if (d3d11vk_submit (use->element->devices.queue->queue, uses, count, submit_with_additions,
          use) == D3D11VK_OK)
    return TRUE;
  g_set_error_literal (error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_FAILED, d3d11vk_last_error ());
  return FALSE;
}
