/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "base/gstd3d11vk.h"

void gst_d3d11vk_register_metas (void);

void gst_d3d11vk_add_frame_meta (GstBuffer *buffer, const D3D11VkFrame *frame, D3D11VkRect crop);

/* The meta keeps @owner, whose fence @point is on. */
void gst_d3d11vk_add_export_meta (
    GstBuffer *buffer, GstMiniObject *owner, HANDLE handle, const D3D11VkFencePoint *point);

/* Describes a buffer's image memories, by which stock elements find its planes. */
void gst_d3d11vk_add_video_meta (GstBuffer *buffer, const GstVideoInfo *info);

/* The picture in a buffer: its crop meta, or else the size that @info gives. */
D3D11VkRect gst_d3d11vk_buffer_crop (GstBuffer *buffer, const GstVideoInfo *info);

/* Adds the meta's rectangles to @out, at the same place in a picture of another size. */
void gst_d3d11vk_overlay_pass_on (const GstVideoOverlayCompositionMeta *meta,
    const GstVideoInfo *from, GstBuffer *out, const GstVideoInfo *to);

/* Announces a meta in an allocation query, with an object as its parameter. */
void gst_d3d11vk_query_add_meta (GstQuery *query, GType api, gpointer object);
/* A reference to that object, or NULL. */
gpointer gst_d3d11vk_query_meta_object (GstQuery *query, GType api);
