/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A stock decoder that waits for a free slice is woken by neither a flush nor a change of state.
 * If an application held every slice, it would wait for ever. Making its allocator inactive ends
 * the wait. */

#pragma once

#include "gstd3d11vk.h"

typedef struct
{
  GWeakRef allocator; /* of the latest slice */
  gboolean woken;
} GstD3D11VkProducer;

void gst_d3d11vk_producer_note (GstD3D11VkProducer *producer, GstD3D11Memory *memory);
/* For a flush, this does nothing unless the pool is full. */
void gst_d3d11vk_producer_wake (GstD3D11VkProducer *producer, gboolean for_good);
void gst_d3d11vk_producer_resume (GstD3D11VkProducer *producer);
