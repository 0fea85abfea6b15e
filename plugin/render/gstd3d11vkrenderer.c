/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "render/gstd3d11vkrenderer.h"

#include "base/gstd3d11vkformat.h"
#include "memory/gstd3d11vkuse.h"
#include "render/gstd3d11vkpipeline.h"

#define STYPE(name) .sType = VK_STRUCTURE_TYPE_##name

/* A lost device or a stuck fence ends a wait long before this. */
#define DRAW_TIMEOUT (120 * GST_SECOND)

enum
{
  DRAWS_IN_FLIGHT = 4,
  TARGET = D3D11VK_MAX_PLANES, /* the index of the output's first among a draw's images */
  MAX_IMAGES = 2 * D3D11VK_MAX_PLANES,
};

typedef struct
{
  VkCommandBuffer commands;
  VkDescriptorSet set;
  VkFence fence;

  VkImageView views[MAX_IMAGES];
  VkFramebuffer framebuffers[D3D11VK_MAX_PLANES];
  GPtrArray *kept; /* the memories that it uses; NULL unless it has been submitted */
} Draw;

struct _GstD3D11VkRenderer
{
  GstD3D11VkElement *element;
  const GstD3D11VkColours *colours;
  GstVulkanQueue *queue;
  VkDevice device;
  GstD3D11VkPipeline pipeline;
  VkCommandPool command_pool;
  VkDescriptorPool descriptor_pool;

  Draw draws[DRAWS_IN_FLIGHT];
  guint next;
};

static gboolean
await_draw (GstD3D11VkRenderer *self, const Draw *draw, GError **error)
{
  VkResult result = VK_ERROR_OUT_OF_HOST_MEMORY;

  for (guint tries = 0; tries < 2 && result == VK_ERROR_OUT_OF_HOST_MEMORY; tries++)
    result = vkWaitForFences (self->device, 1, &draw->fence, VK_TRUE, DRAW_TIMEOUT);
  if (result == VK_TIMEOUT)
    g_set_error (error, GST_VULKAN_ERROR, result, "the Vulkan queue has stopped");
  else
    gst_vulkan_error_to_g_error (result, error, "vkWaitForFences");
  return result == VK_SUCCESS;
}

static void
empty_draw (GstD3D11VkRenderer *self, Draw *draw)
{
  for (guint i = 0; i < D3D11VK_MAX_PLANES; i++) {
    vkDestroyFramebuffer (self->device, draw->framebuffers[i], NULL);
    draw->framebuffers[i] = VK_NULL_HANDLE;
  }
  for (guint i = 0; i < MAX_IMAGES; i++) {
    vkDestroyImageView (self->device, draw->views[i], NULL);
    draw->views[i] = VK_NULL_HANDLE;
  }
  g_clear_pointer (&draw->kept, g_ptr_array_unref);
}

void
gst_d3d11vk_renderer_free (GstD3D11VkRenderer *self)
{
  for (guint i = 0; i < DRAWS_IN_FLIGHT; i++) {
    if (self->draws[i].kept)
      await_draw (self, &self->draws[i], NULL);
    empty_draw (self, &self->draws[i]);
    vkDestroyFence (self->device, self->draws[i].fence, NULL);
  }
  vkDestroyDescriptorPool (self->device, self->descriptor_pool, NULL);
  vkDestroyCommandPool (self->device, self->command_pool, NULL);
  gst_d3d11vk_pipeline_clear (&self->pipeline, self->device);
  gst_object_unref (self->queue);
  g_free (self);
}

static gboolean
create_draws (GstD3D11VkRenderer *self, GError **error)
{
  const VkDescriptorPoolSize sizes[] = {
    { VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, DRAWS_IN_FLIGHT * D3D11VK_MAX_PLANES },
    { VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, DRAWS_IN_FLIGHT },
  };
  const VkDescriptorPoolCreateInfo descriptors = { STYPE (DESCRIPTOR_POOL_CREATE_INFO),
    .maxSets = DRAWS_IN_FLIGHT, .poolSizeCount = G_N_ELEMENTS (sizes), .pPoolSizes = sizes };
  const VkCommandPoolCreateInfo pool = { STYPE (COMMAND_POOL_CREATE_INFO),
    .flags = VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT,
    .queueFamilyIndex = self->queue->family };

  GST_D3D11VK_TRY (
      vkCreateDescriptorPool, self->device, &descriptors, NULL, &self->descriptor_pool);
  GST_D3D11VK_TRY (vkCreateCommandPool, self->device, &pool, NULL, &self->command_pool);
  for (guint i = 0; i < DRAWS_IN_FLIGHT; i++) {
    const VkCommandBufferAllocateInfo commands = { STYPE (COMMAND_BUFFER_ALLOCATE_INFO),
      .commandPool = self->command_pool, .commandBufferCount = 1 };
    const VkDescriptorSetAllocateInfo set = { STYPE (DESCRIPTOR_SET_ALLOCATE_INFO),
      .descriptorPool = self->descriptor_pool, .descriptorSetCount = 1,
      .pSetLayouts = &self->pipeline.set_layout };
    const VkFenceCreateInfo fence = { STYPE (FENCE_CREATE_INFO) };
    Draw *draw = &self->draws[i];

    GST_D3D11VK_TRY (vkAllocateCommandBuffers, self->device, &commands, &draw->commands);
    GST_D3D11VK_TRY (vkAllocateDescriptorSets, self->device, &set, &draw->set);
    GST_D3D11VK_TRY (vkCreateFence, self->device, &fence, NULL, &draw->fence);
  }
  return TRUE;
}

static GstVulkanImageMemory *
memory_of_plane (const GstD3D11VkSide *side, guint plane)
{
  return (GstVulkanImageMemory *) gst_buffer_peek_memory (
      side->buffer, side->picture.images[1] ? plane : 0);
}

static VkFormat
view_format (const GstD3D11VkSide *side, guint plane)
{
  const VkImageCreateInfo *image = &memory_of_plane (side, plane)->create_info;

  return image->flags & VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT
      ? gst_d3d11vk_format (side->info)->plane_vulkan[plane]
      : image->format;
}

static gboolean
is_srgb (const GstD3D11VkSide *side)
{
  return view_format (side, 0) == VK_FORMAT_R8G8B8A8_SRGB ||
      view_format (side, 0) == VK_FORMAT_B8G8R8A8_SRGB;
}

GstD3D11VkRenderer *
gst_d3d11vk_renderer_new (GstD3D11VkElement *element, const GstD3D11VkColours *colours)
{
  GstD3D11VkRenderer *self = g_new0 (GstD3D11VkRenderer, 1);

  self->element = element;
  self->colours = colours;
  self->queue = gst_object_ref (element->devices.queue);
  self->device = self->queue->device->device;
  return self;
}

static gboolean
prepare (GstD3D11VkRenderer *self, const GstD3D11VkSide *out, GError **error)
{
  VkFormat formats[D3D11VK_MAX_PLANES] = { 0 };

  for (guint i = 0; i < GST_VIDEO_INFO_N_PLANES (out->info); i++)
    formats[i] = view_format (out, i);
  return gst_d3d11vk_pipeline_init (&self->pipeline, self->device, formats, self->colours, error) &&
      create_draws (self, error);
}

static gboolean
create_view (GstD3D11VkRenderer *self, const GstD3D11VkSide *side, guint plane, VkImageView *view,
    GError **error)
{
  const D3D11VkFormat *format = gst_d3d11vk_format (side->info);
  const GstVulkanImageMemory *memory = memory_of_plane (side, plane);
  gboolean is_mutable = (memory->create_info.flags & VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT) != 0;
  gboolean has_planes = format->plane_count > 1 && !side->picture.images[1];
  /* The image may have more usage than a plane's format allows. */
  const VkImageViewUsageCreateInfo usage = { STYPE (IMAGE_VIEW_USAGE_CREATE_INFO),
    .usage = memory->usage & (VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT) };
  const VkImageViewCreateInfo info = {
    STYPE (IMAGE_VIEW_CREATE_INFO),
    .pNext = has_planes ? &usage : NULL,
    .image = memory->image,
    .viewType = VK_IMAGE_VIEW_TYPE_2D,
    .format = view_format (side, plane),
    .subresourceRange = { has_planes ? VK_IMAGE_ASPECT_PLANE_0_BIT << plane
                                     : VK_IMAGE_ASPECT_COLOR_BIT,
        0, 1, side->picture.layer, 1 },
  };

  if (has_planes && !is_mutable) {
    g_set_error (error, GST_VULKAN_ERROR, VK_ERROR_FORMAT_NOT_SUPPORTED,
        "the planes of an image without VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT cannot be sampled");
    return FALSE;
  }
  GST_D3D11VK_TRY (vkCreateImageView, self->device, &info, NULL, view);
  return TRUE;
}

static gboolean
bind_inputs (GstD3D11VkRenderer *self, Draw *draw, const GstD3D11VkSide *in,
    const GstD3D11VkOverlay *overlay, GError **error)
{
  guint planes = GST_VIDEO_INFO_N_PLANES (in->info);
  const VkDescriptorBufferInfo pixels = { ((GstVulkanBufferMemory *) overlay->pixels)->buffer, 0,
    VK_WHOLE_SIZE };
  const VkWriteDescriptorSet write_overlay = { STYPE (WRITE_DESCRIPTOR_SET), .dstSet = draw->set,
    .dstBinding = GST_D3D11VK_OVERLAY_BINDING, .descriptorCount = 1,
    .descriptorType = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .pBufferInfo = &pixels };

  for (guint i = 0; i < D3D11VK_MAX_PLANES; i++) {
    VkDescriptorImageInfo image = { self->pipeline.sampler, VK_NULL_HANDLE,
      VK_IMAGE_LAYOUT_GENERAL };
    const VkWriteDescriptorSet write = { STYPE (WRITE_DESCRIPTOR_SET), .dstSet = draw->set,
      .dstBinding = i, .descriptorCount = 1,
      .descriptorType = VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, .pImageInfo = &image };

    if (i < planes && !create_view (self, in, i, &draw->views[i], error))
      return FALSE;
    image.imageView = draw->views[i < planes ? i : 0];
    vkUpdateDescriptorSets (self->device, 1, &write, 0, NULL);
  }
  vkUpdateDescriptorSets (self->device, 1, &write_overlay, 0, NULL);
  return TRUE;
}

static VkExtent2D
plane_size (const GstVideoInfo *info, guint plane)
{
  return (VkExtent2D) { GST_VIDEO_INFO_COMP_WIDTH (info, plane),
    GST_VIDEO_INFO_COMP_HEIGHT (info, plane) };
}

static gboolean
bind_targets (GstD3D11VkRenderer *self, Draw *draw, const GstD3D11VkSide *out, GError **error)
{
  for (guint i = 0; i < GST_VIDEO_INFO_N_PLANES (out->info); i++) {
    const VkFramebufferCreateInfo info = {
      STYPE (FRAMEBUFFER_CREATE_INFO),
      .renderPass = self->pipeline.render_passes[i],
      .attachmentCount = 1,
      .pAttachments = &draw->views[TARGET + i],
      .width = plane_size (out->info, i).width,
      .height = plane_size (out->info, i).height,
      .layers = 1,
    };

    if (!create_view (self, out, i, &draw->views[TARGET + i], error))
      return FALSE;
    GST_D3D11VK_TRY (vkCreateFramebuffer, self->device, &info, NULL, &draw->framebuffers[i]);
  }
  return TRUE;
}

static void
record_barriers (VkCommandBuffer commands, const D3D11VkPicture *picture, VkAccessFlags access)
{
  for (guint i = 0; i < D3D11VK_MAX_PLANES && picture->images[i]; i++) {
    const VkImageMemoryBarrier barrier = {
      STYPE (IMAGE_MEMORY_BARRIER),
      .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
      .dstAccessMask = access,
      .oldLayout = picture->layouts[i],
      .newLayout = VK_IMAGE_LAYOUT_GENERAL,
      .srcQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
      .dstQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
      .image = picture->images[i],
      .subresourceRange = { VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, picture->layer, 1 },
    };

    vkCmdPipelineBarrier (commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
        VK_PIPELINE_STAGE_ALL_GRAPHICS_BIT, 0, 0, NULL, 0, NULL, 1, &barrier);
  }
}

static void
record_plane (GstD3D11VkRenderer *self, const Draw *draw, guint plane, VkExtent2D size,
    const GstD3D11VkSampling *sampling)
{
  const VkRect2D area = { .extent = size };
  const VkViewport viewport = { 0, 0, (float) size.width, (float) size.height, 0, 1 };
  const VkRenderPassBeginInfo pass = { STYPE (RENDER_PASS_BEGIN_INFO),
    .renderPass = self->pipeline.render_passes[plane], .framebuffer = draw->framebuffers[plane],
    .renderArea = area };
  VkCommandBuffer commands = draw->commands;

  vkCmdBeginRenderPass (commands, &pass, VK_SUBPASS_CONTENTS_INLINE);
  vkCmdBindPipeline (commands, VK_PIPELINE_BIND_POINT_GRAPHICS, self->pipeline.pipelines[plane]);
  vkCmdBindDescriptorSets (
      commands, VK_PIPELINE_BIND_POINT_GRAPHICS, self->pipeline.layout, 0, 1, &draw->set, 0, NULL);
  vkCmdPushConstants (commands, self->pipeline.layout, VK_SHADER_STAGE_FRAGMENT_BIT, 0,
      sizeof (*sampling), sampling);
  vkCmdSetViewport (commands, 0, 1, &viewport);
  vkCmdSetScissor (commands, 0, 1, &area);
  vkCmdDraw (commands, 3, 1, 0, 0);
  vkCmdEndRenderPass (commands);
}

static gboolean
record (GstD3D11VkRenderer *self, const Draw *draw, const GstD3D11VkSide *in, D3D11VkRect overlay,
    const GstD3D11VkSide *out, GError **error)
{
  const VkCommandBufferBeginInfo begin = { STYPE (COMMAND_BUFFER_BEGIN_INFO),
    .flags = VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT };
  VkCommandBuffer commands = draw->commands;

  GST_D3D11VK_TRY (vkResetFences, self->device, 1, &draw->fence);
  GST_D3D11VK_TRY (vkResetCommandBuffer, commands, 0);
  GST_D3D11VK_TRY (vkBeginCommandBuffer, commands, &begin);
  record_barriers (commands, &in->picture, VK_ACCESS_SHADER_READ_BIT);
  record_barriers (commands, &out->picture, VK_ACCESS_COLOR_ATTACHMENT_WRITE_BIT);
  for (guint i = 0; i < GST_VIDEO_INFO_N_PLANES (out->info); i++) {
    GstD3D11VkSampling sampling;

    gst_d3d11vk_sampling_init (&sampling, in->info, in->crop, overlay, out->info, i);
    sampling.undo_srgb = is_srgb (in);
    sampling.srgb_target = is_srgb (out);
    record_plane (self, draw, i, plane_size (out->info, i), &sampling);
  }
  GST_D3D11VK_TRY (vkEndCommandBuffer, commands);
  return TRUE;
}

gboolean
gst_d3d11vk_renderer_draw (GstD3D11VkRenderer *self, GstBuffer *in,
    const GstD3D11VkOverlay *overlay, GstBuffer *out, GError **error)
{
  Draw *draw = &self->draws[self->next++ % DRAWS_IN_FLIGHT];
  GstD3D11VkUse use;
  gboolean recorded;

  if (draw->kept && !await_draw (self, draw, error))
    return FALSE;
  empty_draw (self, draw);

  if (!gst_d3d11vk_use_begin (&use, self->element, in, out, error))
    return FALSE;
  recorded = (self->command_pool || prepare (self, &use.out, error)) &&
      bind_inputs (self, draw, &use.in, overlay, error) &&
      bind_targets (self, draw, &use.out, error) &&
      record (self, draw, &use.in, overlay->box, &use.out, error);
  use.commands = draw->commands;
  use.fence = draw->fence;
  draw->kept = gst_d3d11vk_use_end (&use, recorded && gst_d3d11vk_use_submit (&use, error));
  if (draw->kept)
    g_ptr_array_add (draw->kept, gst_memory_ref (overlay->pixels));
  return draw->kept != NULL;
}
