/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The last element inside d3d11vksink. It keeps the window, and shows textures in it. It scales
 * nothing: the sink asks what would suit the window, and has that rendered. */

#pragma once

#include "base/gstd3d11vk.h"

G_DECLARE_FINAL_TYPE (GstD3D11VkPresent, gst_d3d11vk_present, GST, D3D11VK_PRESENT, GstVideoSink)

/* What a picture should be rendered for. */
typedef struct
{
  gint width, height;
  guint peak; /* in cd/m², or 0 for SDR */
} GstD3D11VkView;

typedef struct
{
  /* On the streaming thread, before @buffer is shown. */
  void (*showing) (GstElement *owner, GstBuffer *buffer);
  /* Now and then, on another thread. It may give a picture to show in place of the last one. */
  GstSample *(*redraw) (GstElement *owner);
  /* Gives the last-sample. playbin reads it here, and not from a bin. */
  GstSample *(*snapshot) (GstElement *owner);
} GstD3D11VkPresentCallbacks;

/* The owner has to outlive it. */
GstD3D11VkPresent *gst_d3d11vk_present_new (
    GstElement *owner, const GstD3D11VkPresentCallbacks *callbacks);

/* Opens the window for @video, which is the right way up, or adapts it. */
void gst_d3d11vk_present_expect (GstD3D11VkPresent *present, const GstVideoInfo *video);
/* FALSE, with the video's own size in SDR, if nothing can be shown now. */
gboolean gst_d3d11vk_present_view (
    GstD3D11VkPresent *present, const GstVideoInfo *video, GstD3D11VkView *view);
