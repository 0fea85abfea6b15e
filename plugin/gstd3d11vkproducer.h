/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A stock decoder that waits for a free slice is not woken by a change of state, nor always by a
 * flush. If an application held every slice, it would wait for ever, in its pool or in the pool's
 * allocator. */

#pragma once

#include "gstd3d11vk.h"

typedef struct
{
  GWeakRef pool, allocator; /* of the latest slice */
  gboolean woken;
} GstD3D11VkProducer;

void gst_d3d11vk_producer_note (GstD3D11VkProducer *producer, GstBuffer *buffer);
/* For a flush, this does nothing unless the pool is full. */
void gst_d3d11vk_producer_wake (GstD3D11VkProducer *producer, gboolean for_good);
void gst_d3d11vk_producer_forget (GstD3D11VkProducer *producer);
void gst_d3d11vk_producer_resume (GstD3D11VkProducer *producer);
