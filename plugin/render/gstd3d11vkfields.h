/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Turns frames into the pictures to render: whole frames, or fields with the frames beside them. */

#pragma once

#include "base/gstd3d11vk.h"

typedef struct
{
  GstBuffer *frame, *previous, *next; /* not references; the last two may be NULL */
  gboolean is_field, is_top, is_second;
  GstClockTime time, duration;
} GstD3D11VkField;

/* Zero is empty. */
typedef struct
{
  /* The owner's to set. */
  const GstVideoInfo *info;
  gboolean deinterlaces, gives_both, needs_neighbours, is_reversed;

  GstBuffer *before, *current, *after; /* in the order of arrival */
  guint given; /* of the current frame's pictures */
} GstD3D11VkFields;

/* Takes @frame. */
void gst_d3d11vk_fields_push (GstD3D11VkFields *fields, GstBuffer *frame);
/* FALSE if another frame is needed first; when @draining, only if there is nothing left. */
gboolean gst_d3d11vk_fields_peek (
    const GstD3D11VkFields *fields, gboolean draining, GstD3D11VkField *field);
/* Moves on from what has been peeked. */
void gst_d3d11vk_fields_pop (GstD3D11VkFields *fields);
void gst_d3d11vk_fields_clear (GstD3D11VkFields *fields);
