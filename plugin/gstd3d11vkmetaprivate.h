/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "gstd3d11vkbridge.h"

void gst_d3d11vk_register_metas (void);

void gst_d3d11vk_add_frame_meta (GstBuffer *buffer, const D3D11VkFrame *frame, D3D11VkRect crop);

/* The meta keeps @bridge, whose fence @point is on. */
void gst_d3d11vk_add_export_meta (
    GstBuffer *buffer, GstD3D11VkBridge *bridge, HANDLE handle, const D3D11VkFencePoint *point);

/* Describes a buffer's image memories, by which stock elements find its planes. */
void gst_d3d11vk_add_video_meta (GstBuffer *buffer, const GstVideoInfo *info);

/* The picture in a buffer: its crop meta, or else the size that @info gives. */
D3D11VkRect gst_d3d11vk_buffer_crop (GstBuffer *buffer, const GstVideoInfo *info);
