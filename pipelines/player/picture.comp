#version 450
// Draws a limited-range BT.709 picture, scaled to fill the target.
layout(local_size_x = 8, local_size_y = 8) in;

layout(binding = 0) uniform sampler2D planes[2];
layout(binding = 1, rgba8) uniform writeonly image2D target;
layout(push_constant) uniform Crop { uvec2 origin, size; } crop;

// Stays half a texel inside the crop, since what lies beyond it is the decoder's padding.
vec4 read_plane(sampler2D plane, vec2 place, float scale)
{
    vec2 origin = crop.origin * scale, size = crop.size * scale;
    vec2 texel = origin + clamp(place * size, vec2(0.5), size - 0.5);
    return textureLod(plane, texel / textureSize(plane, 0), 0);
}

void main()
{
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(pixel, imageSize(target))))
        return;
    vec2 place = (pixel + 0.5) / imageSize(target);
    float y = (read_plane(planes[0], place, 1.0).r * 255 - 16) / 219;
    vec2 c = (read_plane(planes[1], place, 0.5).rg * 255 - 128) / 224;
    vec3 rgb = y + vec3(1.5748 * c.y, -0.1873 * c.x - 0.4681 * c.y, 1.8556 * c.x);
    imageStore(target, pixel, vec4(rgb, 1));
}
