/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstd3d11vkproducer.h"

/* A decoder outputs a shallow copy of a buffer that it still refers to. */
static GstBufferPool *
pool_behind (GstBuffer *buffer)
{
  const GstParentBufferMeta *meta = gst_buffer_get_parent_buffer_meta (buffer);

  return meta ? meta->buffer->pool : buffer->pool;
}

void
gst_d3d11vk_producer_note (GstD3D11VkProducer *self, GstBuffer *buffer)
{
  GstD3D11Memory *memory = GST_D3D11_MEMORY_CAST (gst_buffer_peek_memory (buffer, 0));
  GstAllocator *allocator = GST_MEMORY_CAST (memory)->allocator;
  D3D11_TEXTURE2D_DESC desc;

  if (GST_IS_D3D11_POOL_ALLOCATOR (allocator) &&
      gst_d3d11_memory_get_texture_desc (memory, &desc) && desc.ArraySize > 1 &&
      (desc.BindFlags & D3D11_BIND_DECODER)) {
    g_weak_ref_set (&self->allocator, allocator);
    g_weak_ref_set (&self->pool, pool_behind (buffer));
  }
}

void
gst_d3d11vk_producer_forget (GstD3D11VkProducer *self)
{
  g_weak_ref_set (&self->allocator, NULL);
  g_weak_ref_set (&self->pool, NULL);
}

void
gst_d3d11vk_producer_wake (GstD3D11VkProducer *self, gboolean for_good)
{
  GstD3D11PoolAllocator *allocator = g_weak_ref_get (&self->allocator);
  GstBufferPool *pool = for_good ? g_weak_ref_get (&self->pool) : NULL;
  guint size, taken;

  if (pool)
    gst_buffer_pool_set_flushing (pool, TRUE);
  gst_clear_object (&pool);
  if (!allocator)
    return;
  if (for_good ||
      (gst_d3d11_pool_allocator_get_pool_size (allocator, &size, &taken) && taken >= size)) {
    gst_d3d11_allocator_set_active (GST_D3D11_ALLOCATOR (allocator), FALSE);
    g_atomic_int_set (&self->woken, !for_good);
  }
  gst_object_unref (allocator);
}

void
gst_d3d11vk_producer_resume (GstD3D11VkProducer *self)
{
  GstD3D11Allocator *allocator = g_weak_ref_get (&self->allocator);

  if (g_atomic_int_compare_and_exchange (&self->woken, TRUE, FALSE) && allocator)
    gst_d3d11_allocator_set_active (allocator, TRUE);
  gst_clear_object (&allocator);
}
