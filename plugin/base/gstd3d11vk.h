/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What every file of the plugin includes. */

#pragma once

#include <d3d11vk/d3d11vk.h>
#include <gst/base/gstbasetransform.h>
#include <gst/d3d11/gstd3d11.h>
#include <gst/d3d11vk/gstd3d11vkmeta.h>
#include <gst/gst.h>
#include <gst/video/video.h>
#include <gst/vulkan/vulkan.h>

GST_DEBUG_CATEGORY_EXTERN (gst_d3d11vk_debug);
#define GST_CAT_DEFAULT gst_d3d11vk_debug

#define GST_D3D11VK_AUTHOR "The d3d11vk project"

GST_ELEMENT_REGISTER_DECLARE (d3d11vkconvert);
GST_ELEMENT_REGISTER_DECLARE (d3d11vkexport);
GST_ELEMENT_REGISTER_DECLARE (d3d11vkimport);
GST_ELEMENT_REGISTER_DECLARE (d3d11vkplacebo);
GST_ELEMENT_REGISTER_DECLARE (d3d11vksink);
