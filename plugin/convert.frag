#version 450

layout(binding = 0) uniform sampler2D first_plane;
layout(binding = 1) uniform sampler2D second_plane;

// GstD3D11VkSampling in gstd3d11vksampling.h.
layout(push_constant) uniform Sampling {
  vec4 rows[3];
  vec4 mappings[2];
  vec4 limits[2];
  uint planar;
  uint has_alpha;
  uint undo_srgb;
  uint target;
};
const uint TARGET_DEEP = 0, TARGET_SRGB = 2;

layout(location = 0) out vec4 colour;

// The limits keep the filter off the padding. It is done here because a sampler's own may have
// only 8 bits of precision, and the matrix doubles that error.
vec4 fetch(sampler2D plane, int index)
{
  vec2 texel = gl_FragCoord.xy * mappings[index].xy + mappings[index].zw;
  texel = clamp(texel, limits[index].xy, limits[index].zw) - 0.5;
  ivec2 low = ivec2(texel), high = ivec2(ceil(texel));
  vec2 weight = fract(texel);
  vec4 top = mix(texelFetch(plane, low, 0), texelFetch(plane, ivec2(high.x, low.y), 0), weight.x);
  vec4 bottom = mix(texelFetch(plane, ivec2(low.x, high.y), 0), texelFetch(plane, high, 0), weight.x);
  return mix(top, bottom, weight.y);
}

void main()
{
  vec4 first = fetch(first_plane, 0);
  vec3 stored = planar != 0 ? vec3(first.r, fetch(second_plane, 1).rg) : first.rgb;
  if (undo_srgb != 0) {
    vec3 curve = 1.055 * pow(stored, vec3(1.0 / 2.4)) - 0.055;
    stored = mix(curve, 12.92 * stored, lessThanEqual(stored, vec3(0.0031308)));
  }
  vec4 point = vec4(stored, 1.0);
  colour = vec4(dot(rows[0], point), dot(rows[1], point), dot(rows[2], point),
                has_alpha != 0 ? first.a : 1.0);
  // Rounding here gives the same bytes whichever format the target has.
  if (target != TARGET_DEEP)
    colour.rgb = round(colour.rgb * 255.0) / 255.0;
  if (target == TARGET_SRGB) {
    vec3 wanted = clamp(colour.rgb, 0.0, 1.0);
    vec3 curve = pow((wanted + 0.055) / 1.055, vec3(2.4));
    colour.rgb = mix(curve, wanted / 12.92, lessThanEqual(wanted, vec3(0.04045)));
  }
}
