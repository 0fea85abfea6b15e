/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The properties of d3d11vkplacebo, and what they are in libplacebo's options. */

#pragma once

#include "base/gstd3d11vk.h"

typedef enum
{
  GST_D3D11VK_PL_PRESET = 1,
  GST_D3D11VK_PL_UPSCALER,
  GST_D3D11VK_PL_DOWNSCALER,
  GST_D3D11VK_PL_TONE_MAPPING,
  GST_D3D11VK_PL_GAMUT_MAPPING,
  GST_D3D11VK_PL_DEINTERLACE, /* 0 for none */
  GST_D3D11VK_PL_FIELDS, /* 0 for the first alone */
  GST_D3D11VK_PL_DIRECTION,
  GST_D3D11VK_PL_DEBAND,
  GST_D3D11VK_PL_ADD_BORDERS,
  GST_D3D11VK_PL_SHADER,
  GST_D3D11VK_PL_OPTIONS,
} GstD3D11VkPlProperty;

typedef struct
{
  gint numbers[GST_D3D11VK_PL_SHADER]; /* by property */
  gchar *shader, *options;
} GstD3D11VkPlSettings;

/* Once, for a class that implements GstVideoDirection. */
void gst_d3d11vk_pl_settings_install (GObjectClass *klass);

void gst_d3d11vk_pl_settings_init (GstD3D11VkPlSettings *settings);
void gst_d3d11vk_pl_settings_clear (GstD3D11VkPlSettings *settings);
void gst_d3d11vk_pl_settings_set (GstD3D11VkPlSettings *settings, guint id, const GValue *value);
void gst_d3d11vk_pl_settings_get (const GstD3D11VkPlSettings *settings, guint id, GValue *value);

/* A new string for pl_options_load(). */
gchar *gst_d3d11vk_pl_settings_to_options (const GstD3D11VkPlSettings *settings);
