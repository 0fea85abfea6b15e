#version 450
#extension GL_GOOGLE_include_directive : require

layout(binding = 0) uniform sampler2D first_plane;
layout(binding = 1) uniform sampler2D second_plane;
// Premultiplied BGRA, in rows of overlay_size.x.
layout(binding = 2) readonly buffer Overlay { uint overlay_pixels[]; };

// GstD3D11VkSampling in gstd3d11vksampling.h.
layout(push_constant) uniform Sampling {
  vec4 mappings[3];
  vec4 limits[2];
  ivec2 overlay_size;
  uint undo_srgb;
  uint srgb_target;
};
const int OVERLAY = 2;

// GstD3D11VkColours in gstd3d11vkcolour.h.
#define FLOAT(name, id) layout(constant_id = id) const float name = 0.0;
#define UINT(name, id) layout(constant_id = id) const uint name = 0;
#define ROW3(name, id) FLOAT(name##x, id) FLOAT(name##y, id + 1) FLOAT(name##z, id + 2)
#define ROW4(name, id) ROW3(name, id) FLOAT(name##w, id + 3)
ROW4(to_r, 0) ROW4(to_g, 4) ROW4(to_b, 8)
ROW4(from_r, 12) ROW4(from_g, 16) ROW4(from_b, 20)
ROW3(gamut_r, 24) ROW3(gamut_g, 27) ROW3(gamut_b, 30)
ROW3(overlay_r, 33) ROW3(overlay_g, 36) ROW3(overlay_b, 39)
FLOAT(in_gamma, 42) FLOAT(out_gamma, 43) FLOAT(in_peak, 44) FLOAT(out_peak, 45) FLOAT(levels, 46)
UINT(in_curve, 47) UINT(out_curve, 48) UINT(converts, 49) UINT(converts_overlay, 50)
UINT(planar, 51) UINT(has_alpha, 52) UINT(writes_chroma, 53)

#define DOT(row, v) dot(vec3(row##x, row##y, row##z), v)
#define TIMES(m, v) vec3(DOT(m##r, v), DOT(m##g, v), DOT(m##b, v))
#define OFFSET(m) vec3(m##rw, m##gw, m##bw)

layout(location = 0) out vec4 colour;

#include "colour/light.glsl"

vec2 position(int index)
{
  return gl_FragCoord.xy * mappings[index].xy + mappings[index].zw;
}

// The limits keep the filter off the padding. It is done here because a sampler's own may have
// only 8 bits of precision, and the matrix doubles that error.
vec4 fetch(sampler2D plane, int index)
{
  vec2 texel = clamp(position(index), limits[index].xy, limits[index].zw) - 0.5;
  ivec2 low = ivec2(texel), high = ivec2(ceil(texel));
  vec2 weight = fract(texel);
  vec4 top = mix(texelFetch(plane, low, 0), texelFetch(plane, ivec2(high.x, low.y), 0), weight.x);
  vec4 bottom = mix(texelFetch(plane, ivec2(low.x, high.y), 0), texelFetch(plane, high, 0), weight.x);
  return mix(top, bottom, weight.y);
}

vec4 overlay_at(int x, int y)
{
  ivec2 texel = clamp(ivec2(x, y), ivec2(0), overlay_size - 1);
  return unpackUnorm4x8(overlay_pixels[texel.y * overlay_size.x + texel.x]).bgra;
}

// The overlay has a clear border, except where it meets the picture's edge.
vec4 blend_overlay(vec4 below)
{
  vec2 texel = position(OVERLAY);
  if (overlay_size.x == 0 || any(lessThan(texel, vec2(0.0))) ||
      any(greaterThan(texel, vec2(overlay_size))))
    return below;
  ivec2 low = ivec2(floor(texel - 0.5));
  vec2 weight = fract(texel - 0.5);
  vec4 above = mix(mix(overlay_at(low.x, low.y), overlay_at(low.x + 1, low.y), weight.x),
                   mix(overlay_at(low.x, low.y + 1), overlay_at(low.x + 1, low.y + 1), weight.x),
                   weight.y);
  if (above.a <= 0.0)
    return below;
  vec3 rgb = above.rgb / above.a;
  if (converts_overlay != 0)
    rgb = encode(TIMES(overlay_, decode(rgb, CURVE_SRGB, 1.0)), out_curve, out_gamma);
  float alpha = mix(below.a, 1.0, above.a);
  return vec4(mix(below.rgb, rgb, above.a / alpha), alpha);
}

void main()
{
  vec4 first = fetch(first_plane, 0);
  vec3 stored = planar != 0 ? vec3(first.r, fetch(second_plane, 1).rg) : first.rgb;
  if (undo_srgb != 0)
    stored = encode(stored, CURVE_SRGB, 1.0);
  vec3 rgb = TIMES(to_, stored) + OFFSET(to_);
  if (converts != 0) {
    vec3 light = max(TIMES(gamut_, decode(rgb, in_curve, in_gamma)), 0.0);
    rgb = encode(map_tones(light, in_peak, out_peak), out_curve, out_gamma);
  }
  colour = blend_overlay(vec4(rgb, has_alpha != 0 ? first.a : 1.0));

  // Rounding here gives the same bytes whichever format the target has, and clears P010's low bits.
  vec3 written = TIMES(from_, colour.rgb) + OFFSET(from_);
  written = clamp(round(written * levels), 0.0, floor(levels)) / levels;
  if (srgb_target != 0)
    written = decode(written, CURVE_SRGB, 1.0);
  colour.rgb = writes_chroma != 0 ? written.gbr : written;
}
