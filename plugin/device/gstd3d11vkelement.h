/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The base of the three transforms: it has the devices, and the formats of both pads. */

#pragma once

#include "device/gstd3d11vkdevices.h"

#define GST_TYPE_D3D11VK_ELEMENT (gst_d3d11vk_element_get_type ())
#define GST_IS_D3D11VK_ELEMENT(object) \
  G_TYPE_CHECK_INSTANCE_TYPE ((object), GST_TYPE_D3D11VK_ELEMENT)
#define GST_D3D11VK_ELEMENT(object) ((GstD3D11VkElement *) (object))

typedef struct
{
  GstBaseTransform parent;

  GstD3D11VkDevices devices;
  GstVideoInfo in_info, out_info;
} GstD3D11VkElement;

typedef GstBaseTransformClass GstD3D11VkElementClass;

GType gst_d3d11vk_element_get_type (void);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (GstD3D11VkElement, gst_object_unref)

/* Takes @error, posts it, and returns GST_FLOW_ERROR. */
GstFlowReturn gst_d3d11vk_element_fail (GstD3D11VkElement *self, GError *error);
