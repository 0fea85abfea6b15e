/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The base of the three transforms: it has the devices, and the formats of both pads. */

#pragma once

#include "gstd3d11vkdevices.h"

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

/* Describes the images of a buffer and its crop, or posts an error if it is not on the element's
 * device. */
gboolean gst_d3d11vk_element_picture (GstD3D11VkElement *self, GstBuffer *buffer,
    const GstVideoInfo *info, D3D11VkPicture *picture, D3D11VkRect *crop);

/* Only our elements take unacquired frames. Whether all that leaves a source pad comes to one of
 * them, and could not come to a branch that is added later. */
gboolean gst_d3d11vk_leads_straight_to_ours (GstPad *pad);
/* Whether the pad or its peer has a probe, which may use the images itself. */
gboolean gst_d3d11vk_is_probed (GstPad *pad);
