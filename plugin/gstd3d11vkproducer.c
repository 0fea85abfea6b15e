/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstd3d11vkproducer.h"

void
gst_d3d11vk_producer_note (GstD3D11VkProducer *self, GstD3D11Memory *memory)
{
  GstAllocator *allocator = GST_MEMORY_CAST (memory)->allocator;
  D3D11_TEXTURE2D_DESC desc;

  if (GST_IS_D3D11_POOL_ALLOCATOR (allocator) &&
      gst_d3d11_memory_get_texture_desc (memory, &desc) && desc.ArraySize > 1 &&
      (desc.BindFlags & D3D11_BIND_DECODER))
    g_weak_ref_set (&self->allocator, allocator);
}

void
gst_d3d11vk_producer_wake (GstD3D11VkProducer *self, gboolean for_good)
{
  GstD3D11PoolAllocator *allocator = g_weak_ref_get (&self->allocator);
  guint size, taken;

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
