/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "render/gstd3d11vkplsettings.h"

/* Each value is its index. Nicks are libplacebo's names, but for the first of each list. */
static const GEnumValue presets[] = {
  { 0, "Lanczos up and Hermite down, dithering, and measuring of HDR's peaks", "default" },
  { 1, "Bilinear, which aliases, and nothing that can be done without", "fast" },
  { 2, "Also a polar upscaler, debanding and recovery of contrast", "high-quality" },
  { 0 },
};

static const GEnumValue scalers[] = {
  { 0, "The preset's", "auto" },
  { 1, "Bilinear", "bilinear" },
  { 2, "Hermite", "hermite" },
  { 3, "Cubic B-spline", "bicubic" },
  { 4, "Mitchell-Netravali", "mitchell" },
  { 5, "Catmull-Rom", "catmull_rom" },
  { 6, "Gaussian", "gaussian" },
  { 7, "Spline with three taps", "spline36" },
  { 8, "Lanczos", "lanczos" },
  { 9, "Polar Lanczos", "ewa_lanczos" },
  { 10, "Polar Lanczos, sharpened", "ewa_lanczossharp" },
  { 0 },
};

static const GEnumValue tone_mappings[] = {
  { 0, "The preset's", "auto" },
  { 1, "Clip what is too bright", "clip" },
  { 2, "A spline that adapts to the scene", "spline" },
  { 3, "ITU-R BT.2390", "bt2390" },
  { 4, "ITU-R BT.2446, method A", "bt2446a" },
  { 5, "SMPTE ST 2094-40", "st2094-40" },
  { 6, "SMPTE ST 2094-10", "st2094-10" },
  { 7, "Reinhard", "reinhard" },
  { 8, "Mobius", "mobius" },
  { 9, "Hable", "hable" },
  { 10, "A linear stretch of PQ", "linear" },
  { 0 },
};

static const GEnumValue gamut_mappings[] = {
  { 0, "The preset's", "auto" },
  { 1, "Clip each component", "clip" },
  { 2, "Perceptual", "perceptual" },
  { 3, "Soft clipping", "softclip" },
  { 4, "Relative colorimetric", "relative" },
  { 5, "Absolute colorimetric", "absolute" },
  { 6, "Keep the saturation", "saturation" },
  { 7, "Desaturate what is outside", "desaturate" },
  { 8, "Darken until it fits", "darken" },
  { 0 },
};

static const GEnumValue deinterlacers[] = {
  { 0, "Leave the video interlaced", "none" },
  { 1, "Call it progressive as it is", "weave" },
  { 2, "Double each field's lines", "bob" },
  { 3, "Yadif, which waits for the next frame", "yadif" },
  { 4, "Bwdif, which is sharper, and waits too", "bwdif" },
  { 0 },
};

static const GEnumValue field_choices[] = {
  { 0, "A frame for each frame, from its first field", "first" },
  { 1, "A frame for each field, at twice the rate", "all" },
  { 0 },
};

static const struct
{
  const gchar *name, *nick, *blurb, *type;
  const GEnumValue *values;
  gint usual;
  const gchar *option;
} choices[] = {
  [GST_D3D11VK_PL_PRESET] = { "preset", "Preset", "The quality, which the other properties amend",
      "GstD3D11VkPlaceboPreset", presets },
  [GST_D3D11VK_PL_UPSCALER] = { "upscaler", "Upscaler", "The filter that enlarges",
      "GstD3D11VkPlaceboScaler", scalers, 0, "upscaler" },
  [GST_D3D11VK_PL_DOWNSCALER] = { "downscaler", "Downscaler", "The filter that shrinks",
      "GstD3D11VkPlaceboScaler", scalers, 0, "downscaler" },
  [GST_D3D11VK_PL_TONE_MAPPING] = { "tone-mapping", "Tone mapping",
      "How light that is too bright for the output is fitted in", "GstD3D11VkPlaceboToneMapping",
      tone_mappings, 0, "tone_mapping" },
  [GST_D3D11VK_PL_GAMUT_MAPPING] = { "gamut-mapping", "Gamut mapping",
      "How colours outside the output's gamut are fitted in", "GstD3D11VkPlaceboGamutMapping",
      gamut_mappings, 0, "gamut_mapping" },
  [GST_D3D11VK_PL_DEINTERLACE] = { "deinterlace", "Deinterlace",
      "What is done to frames that are marked as interlaced", "GstD3D11VkPlaceboDeinterlace",
      deinterlacers, 3, "deinterlace_algo" },
  [GST_D3D11VK_PL_FIELDS] = { "fields", "Fields", "The fields that become frames",
      "GstD3D11VkPlaceboFields", field_choices },
};

void
gst_d3d11vk_pl_settings_install (GObjectClass *klass)
{
  const GParamFlags flags = G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_PLAYING;

  for (guint id = 1; id < G_N_ELEMENTS (choices); id++) {
    GType type = g_type_from_name (choices[id].type);

    if (!type)
      type = g_enum_register_static (choices[id].type, choices[id].values);
    g_object_class_install_property (klass, id,
        g_param_spec_enum (
            choices[id].name, choices[id].nick, choices[id].blurb, type, choices[id].usual, flags));
  }
  g_object_class_override_property (klass, GST_D3D11VK_PL_DIRECTION, "video-direction");
  g_object_class_install_property (klass, GST_D3D11VK_PL_DEBAND,
      g_param_spec_boolean (
          "deband", "Deband", "Smooth the steps in gradients, whatever the preset", FALSE, flags));
  g_object_class_install_property (klass, GST_D3D11VK_PL_ADD_BORDERS,
      g_param_spec_boolean ("add-borders", "Add borders",
          "Add black borders where the output has another shape, and do not stretch", TRUE, flags));
  g_object_class_install_property (klass, GST_D3D11VK_PL_SHADER,
      g_param_spec_string ("shader", "Shader",
          "The path of a user shader in mpv's format, or several with semicolons between", NULL,
          flags));
  g_object_class_install_property (klass, GST_D3D11VK_PL_OPTIONS,
      g_param_spec_string ("options", "Options",
          "libplacebo's own options, as key=value with commas between; they overrule the other "
          "properties",
          NULL, flags));
}

void
gst_d3d11vk_pl_settings_init (GstD3D11VkPlSettings *self)
{
  *self = (GstD3D11VkPlSettings) { .numbers[GST_D3D11VK_PL_ADD_BORDERS] = TRUE };
  for (guint id = 1; id < G_N_ELEMENTS (choices); id++)
    self->numbers[id] = choices[id].usual;
}

void
gst_d3d11vk_pl_settings_clear (GstD3D11VkPlSettings *self)
{
  g_clear_pointer (&self->shader, g_free);
  g_clear_pointer (&self->options, g_free);
}

void
gst_d3d11vk_pl_settings_set (GstD3D11VkPlSettings *self, guint id, const GValue *value)
{
  if (id >= GST_D3D11VK_PL_SHADER) {
    gchar **text = id == GST_D3D11VK_PL_SHADER ? &self->shader : &self->options;

    g_free (*text);
    *text = g_value_dup_string (value);
  } else if (G_VALUE_HOLDS_BOOLEAN (value)) {
    self->numbers[id] = g_value_get_boolean (value);
  } else if (id == GST_D3D11VK_PL_DIRECTION &&
      g_value_get_enum (value) == GST_VIDEO_ORIENTATION_CUSTOM) {
    GST_WARNING ("there is no custom video-direction");
  } else {
    self->numbers[id] = g_value_get_enum (value);
  }
}

void
gst_d3d11vk_pl_settings_get (const GstD3D11VkPlSettings *self, guint id, GValue *value)
{
  if (id >= GST_D3D11VK_PL_SHADER)
    g_value_set_string (value, id == GST_D3D11VK_PL_SHADER ? self->shader : self->options);
  else if (G_VALUE_HOLDS_BOOLEAN (value))
    g_value_set_boolean (value, self->numbers[id]);
  else
    g_value_set_enum (value, self->numbers[id]);
}

gchar *
gst_d3d11vk_pl_settings_to_options (const GstD3D11VkPlSettings *self)
{
  GString *text = g_string_new ("preset=");

  g_string_append (text, presets[self->numbers[GST_D3D11VK_PL_PRESET]].value_nick);
  g_strdelimit (text->str, "-", '_');
  for (guint id = 1; id < G_N_ELEMENTS (choices); id++) {
    if (choices[id].option && self->numbers[id]) {
      g_string_append_printf (
          text, ",%s=%s", choices[id].option, choices[id].values[self->numbers[id]].value_nick);
    }
  }
  if (self->numbers[GST_D3D11VK_PL_DEBAND])
    g_string_append (text, ",deband=yes");
  /* Or the picture's alpha would be lost. */
  g_string_append (text, ",background_transparency=1");
  if (self->options)
    g_string_append_printf (text, ",%s", self->options);
  return g_string_free (text, FALSE);
}
