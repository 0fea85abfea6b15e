/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "render/gstd3d11vkfields.h"

static gboolean
is_interlaced (const GstD3D11VkFields *self, GstBuffer *frame)
{
  return self->deinterlaces &&
      (self->info->interlace_mode != GST_VIDEO_INTERLACE_MODE_MIXED ||
          GST_BUFFER_FLAG_IS_SET (frame, GST_VIDEO_BUFFER_FLAG_INTERLACED));
}

static gboolean
is_top_first (const GstD3D11VkFields *self, GstBuffer *frame)
{
  GstVideoFieldOrder order = GST_VIDEO_INFO_FIELD_ORDER (self->info);

  if (self->info->interlace_mode == GST_VIDEO_INTERLACE_MODE_INTERLEAVED && order)
    return order == GST_VIDEO_FIELD_ORDER_TOP_FIELD_FIRST;
  return GST_BUFFER_FLAG_IS_SET (frame, GST_VIDEO_BUFFER_FLAG_TFF);
}

static guint
count_pictures (const GstD3D11VkFields *self)
{
  return self->gives_both && is_interlaced (self, self->current) &&
          !GST_BUFFER_FLAG_IS_SET (self->current, GST_VIDEO_BUFFER_FLAG_ONEFIELD)
      ? 2
      : 1;
}

static void
advance (GstD3D11VkFields *self)
{
  gst_buffer_replace (
      &self->before, self->deinterlaces && self->needs_neighbours ? self->current : NULL);
  gst_clear_buffer (&self->current);
  self->current = g_steal_pointer (&self->after);
  self->given = 0;
}

void
gst_d3d11vk_fields_push (GstD3D11VkFields *self, GstBuffer *frame)
{
  /* Downstream has refused the first of a frame's two pictures. */
  if (self->after)
    advance (self);
  *(self->current ? &self->after : &self->current) = frame;
}

static GstClockTime
duration_of (const GstD3D11VkFields *self, GstBuffer *next)
{
  GstBuffer *frame = self->current;

  if (GST_BUFFER_DURATION_IS_VALID (frame))
    return GST_BUFFER_DURATION (frame);
  if (self->info->fps_n)
    return gst_util_uint64_scale_int (GST_SECOND, self->info->fps_d, self->info->fps_n);
  if (next && GST_BUFFER_PTS_IS_VALID (next) && GST_BUFFER_PTS (next) > GST_BUFFER_PTS (frame))
    return GST_BUFFER_PTS (next) - GST_BUFFER_PTS (frame);
  return GST_CLOCK_TIME_NONE;
}

gboolean
gst_d3d11vk_fields_peek (const GstD3D11VkFields *self, gboolean draining, GstD3D11VkField *field)
{
  GstBuffer *frame = self->current;

  if (!frame)
    return FALSE;
  *field = (GstD3D11VkField) { frame, .is_field = is_interlaced (self, frame),
    .time = GST_BUFFER_PTS (frame), .duration = GST_BUFFER_DURATION (frame) };
  if (field->is_field && self->needs_neighbours) {
    GstBuffer *before = GST_BUFFER_IS_DISCONT (frame) ? NULL : self->before;
    GstBuffer *after = self->after && !GST_BUFFER_IS_DISCONT (self->after) ? self->after : NULL;

    if (!self->after && !draining)
      return FALSE;
    field->previous = self->is_reversed ? after : before;
    field->next = self->is_reversed ? before : after;
  }
  if (count_pictures (self) == 2) {
    GstClockTime whole = duration_of (self, field->next);

    field->is_second = (self->given > 0) != self->is_reversed;
    if (GST_CLOCK_TIME_IS_VALID (whole))
      field->duration = field->is_second ? whole - whole / 2 : whole / 2;
    if (field->is_second && GST_CLOCK_TIME_IS_VALID (field->time))
      field->time = GST_CLOCK_TIME_IS_VALID (whole) ? field->time + whole / 2 : GST_CLOCK_TIME_NONE;
  }
  field->is_top = is_top_first (self, frame) != field->is_second;
  return TRUE;
}

void
gst_d3d11vk_fields_pop (GstD3D11VkFields *self)
{
  if (++self->given >= count_pictures (self))
    advance (self);
}

void
gst_d3d11vk_fields_clear (GstD3D11VkFields *self)
{
  gst_clear_buffer (&self->before);
  gst_clear_buffer (&self->current);
  gst_clear_buffer (&self->after);
  self->given = 0;
}
