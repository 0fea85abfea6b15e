/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The first element inside d3d11vksink. It lets through the textures that d3d11vkimport takes, and
 * converts any other frame on the CPU, straight into one of that element's shareable textures. */

#pragma once

#include "base/gstd3d11vkformat.h"

#define GST_D3D11VK_UPLOAD_CAPS \
  GST_D3D11VK_CAPS (GST_CAPS_FEATURE_MEMORY_D3D11_MEMORY, GST_VIDEO_FORMATS_ALL) \
  "; " GST_D3D11VK_CAPS (GST_CAPS_FEATURE_MEMORY_SYSTEM_MEMORY, GST_VIDEO_FORMATS_ALL)

G_DECLARE_FINAL_TYPE (GstD3D11VkUpload, gst_d3d11vk_upload, GST, D3D11VK_UPLOAD, GstBaseTransform)
