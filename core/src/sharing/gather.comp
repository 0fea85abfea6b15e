#version 450
// Samples a plane, and writes its bytes a word at a time: to an RGBA8 image, or with TO_BUFFER to
// a buffer.
#extension GL_EXT_samplerless_texture_functions : require

layout(local_size_x = 8, local_size_y = 8) in;
layout(binding = 0) uniform texture2D plane;
#ifdef TO_BUFFER
layout(binding = 1) writeonly buffer Words { uint words[]; };
#else
layout(binding = 1, rgba8) writeonly uniform image2D words;
#endif
layout(push_constant) uniform Constants {
    uvec2 size;
    uint offset, last_column, channel_shift, encoding;
};

const uint UNORM_8 = 0, UNORM_16 = 1, FLOAT_16 = 2, UNORM_10_10_10_2 = 3;

// Counting the channels of a whole row.
float value(uint index, uint y)
{
    uint column = index >> channel_shift;
    return texelFetch(plane, ivec2(min(column, last_column), y), 0)[index - (column << channel_shift)];
}

uint word(uint x, uint y)
{
    if (encoding == UNORM_16 || encoding == FLOAT_16) {
        vec2 two = vec2(value(2 * x, y), value(2 * x + 1, y));
        return encoding == UNORM_16 ? packUnorm2x16(two) : packHalf2x16(two);
    }
    vec4 four = vec4(value(4 * x, y), value(4 * x + 1, y), value(4 * x + 2, y), value(4 * x + 3, y));
    if (encoding == UNORM_8)
        return packUnorm4x8(four);
    uvec4 bits = uvec4(four * vec4(1023, 1023, 1023, 3) + 0.5) << uvec4(0, 10, 20, 30);
    return bits.x | bits.y | bits.z | bits.w;
}

void main()
{
    uvec2 at = gl_GlobalInvocationID.xy;
    if (any(greaterThanEqual(at, size)))
        return;
#ifdef TO_BUFFER
    words[offset + at.y * size.x + at.x] = word(at.x, at.y);
#else
    imageStore(words, ivec2(at.x, offset + at.y), unpackUnorm4x8(word(at.x, at.y)));
#endif
}
