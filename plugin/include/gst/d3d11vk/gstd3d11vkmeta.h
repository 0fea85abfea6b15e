/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The metas of the d3d11vk plugin. An application needs only this header: the types are found by
 * name, once the plugin has been loaded. The structs may grow at their ends. */

#pragma once

#include <d3d11_4.h>
#include <gst/gst.h>
#include <vulkan/vulkan_core.h>

G_BEGIN_DECLS

#define GST_D3D11VK_FRAME_META_API_NAME "GstD3D11VkFrameMetaAPI"
#define GST_D3D11VK_FRAME_META_API_TYPE (g_type_from_name (GST_D3D11VK_FRAME_META_API_NAME))
#define GST_D3D11VK_EXPORT_META_API_NAME "GstD3D11VkExportMetaAPI"
#define GST_D3D11VK_EXPORT_META_API_TYPE (g_type_from_name (GST_D3D11VK_EXPORT_META_API_NAME))

/**
 * GstD3D11VkFrameMeta:
 * @meta: the parent
 * @n_images: 1, which has two planes for YUV formats; or one image for each plane
 * @images: the images of the buffer's memories. They are read-only, and in
 *     %VK_IMAGE_LAYOUT_GENERAL, where they must stay.
 * @plane_formats: the format for a view of each plane
 * @layer: the array layer that holds the picture; no other may be touched
 * @image_width: the width of the images, padding included
 * @image_height: their height
 * @x: where the picture starts
 * @y: likewise
 * @width: the picture's width
 * @height: its height
 *
 * Where the picture is in a buffer from d3d11vkimport. Add the API type to the allocation query to
 * get buffers with this meta and no copy. If you also announce #GstVideoCropMeta, one that a later
 * element adds is relative to @x and @y.
 *
 * Use the images on the queue that d3d11vkimport gives in answer to the "gst.vulkan.queue" context
 * query. Keep the buffer until your work has been submitted; it need not have finished.
 */
typedef struct
{
  GstMeta meta;

  guint n_images;
  VkImage images[2];
  VkFormat plane_formats[2];
  guint layer;
  guint image_width, image_height;
  guint x, y, width, height;
} GstD3D11VkFrameMeta;

/**
 * GstD3D11VkExportMeta:
 * @meta: the parent
 * @handle: the NT handle of the buffer's texture, or %NULL if the driver shares none
 * @fence: a fence that reaches @fence_value when the picture is complete, or %NULL if it is
 *     complete already. Only wait for it; never signal it.
 * @fence_handle: the NT handle of @fence
 * @fence_value: the value to wait for
 *
 * How another device or process opens a buffer from d3d11vkexport. Everything in it is valid for as
 * long as the buffer is: do not close the handles, and keep the buffer until you have finished
 * with the picture. Elements on the buffer's own D3D11 device need not wait.
 */
typedef struct
{
  GstMeta meta;

  HANDLE handle;
  ID3D11Fence *fence;
  HANDLE fence_handle;
  guint64 fence_value;
} GstD3D11VkExportMeta;

#define gst_buffer_get_d3d11vk_frame_meta(buffer) \
  ((GstD3D11VkFrameMeta *) gst_buffer_get_meta ((buffer), GST_D3D11VK_FRAME_META_API_TYPE))
#define gst_buffer_get_d3d11vk_export_meta(buffer) \
  ((GstD3D11VkExportMeta *) gst_buffer_get_meta ((buffer), GST_D3D11VK_EXPORT_META_API_TYPE))

G_END_DECLS
