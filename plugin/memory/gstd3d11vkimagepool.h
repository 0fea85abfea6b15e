/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "base/gstd3d11vk.h"

/* Ordinary images, one for each plane. Unlike the stock pool it has every format of this plugin. It
 * is configured, and not yet active. NULL if Vulkan cannot make them. */
GstBufferPool *gst_d3d11vk_image_pool_new (GstVulkanDevice *device, GstCaps *caps, guint *size);
