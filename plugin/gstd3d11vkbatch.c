/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstd3d11vkbatch.h"

#include <vulkan/vulkan_win32.h>

#include "gstd3d11vkcompat.h"

#define MAX_POINTS (D3D11VK_MAX_ADDITIONS + 2 * D3D11VK_MAX_PLANES)

typedef struct
{
  uint32_t count;
  VkSemaphore semaphores[MAX_POINTS];
  uint64_t values[MAX_POINTS];
} Points;

static void
add_point (Points *points, VkSemaphore semaphore, uint64_t value)
{
  points->semaphores[points->count] = semaphore;
  points->values[points->count] = value;
  points->count += semaphore != VK_NULL_HANDLE;
}

static void
gather (const GstD3D11VkBatch *batch, const D3D11VkAdditions *added, Points *waits, Points *signals)
{
  for (guint i = 0; i < 2 * D3D11VK_MAX_PLANES; i++) {
    const D3D11VkPicture *picture = batch->pictures[i / D3D11VK_MAX_PLANES];
    guint image = i % D3D11VK_MAX_PLANES;

    add_point (waits, picture->semaphores[image], picture->values[image]);
    add_point (signals, picture->semaphores[image], picture->values[image] + 1);
  }
  for (guint i = 0; i < added->wait_count; i++)
    add_point (waits, added->waits[i], added->wait_values[i]);
  for (guint i = 0; i < added->signal_count; i++)
    add_point (signals, added->signals[i], added->signal_values[i]);
}

static VkResult
submit (const GstD3D11VkBatch *batch, const VkCommandBuffer *commands, uint32_t count,
    const Points *waits, const Points *signals)
{
  const VkTimelineSemaphoreSubmitInfo timelines = {
    VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO, NULL, waits->count, waits->values,
    signals->count, signals->values
  };
  const VkD3D12FenceSubmitInfoKHR fences = { VK_STRUCTURE_TYPE_D3D12_FENCE_SUBMIT_INFO_KHR, NULL,
    waits->count, waits->values, signals->count, signals->values };
  VkPipelineStageFlags stages[MAX_POINTS];
  VkSubmitInfo info = { VK_STRUCTURE_TYPE_SUBMIT_INFO, NULL, waits->count, waits->semaphores,
    stages, count, commands, signals->count, signals->semaphores };
  VkResult result;

  for (guint i = 0; i < waits->count; i++)
    stages[i] = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
  if (signals->count)
    info.pNext = gst_d3d11vk_device_has_timelines (batch->queue->device)
        ? (gconstpointer) &timelines
        : &fences;
  gst_vulkan_queue_submit_lock (batch->queue);
  result = vkQueueSubmit (batch->queue->queue, 1, &info, batch->fence);
  gst_vulkan_queue_submit_unlock (batch->queue);
  return result;
}

VkResult
gst_d3d11vk_batch_submit (void *batch, const D3D11VkAdditions *added)
{
  VkCommandBuffer commands[2 * D3D11VK_MAX_USES + 1];
  uint32_t count = added->command_count;
  Points waits = { 0 }, signals = { 0 };

  commands[count] = ((const GstD3D11VkBatch *) batch)->commands;
  for (guint i = 0; i < count; i++) {
    commands[i] = added->before[i];
    commands[count + 1 + i] = added->after[i];
  }
  gather (batch, added, &waits, &signals);
  return submit (batch, commands, 2 * count + 1, &waits, &signals);
}
