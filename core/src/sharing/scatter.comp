#version 450
// Writes a plane from its bytes in an RGBA8 image. A texel has BYTES bytes, and the integer FORMAT.
#extension GL_EXT_samplerless_texture_functions : require

layout(local_size_x = 8, local_size_y = 8) in;
layout(binding = 0) uniform texture2D words;
layout(binding = 1, FORMAT) writeonly uniform uimage2D plane;
layout(push_constant) uniform Constants {
    uvec2 size;
    uint offset;
};

uint word(uint x, uint y)
{
    return packUnorm4x8(texelFetch(words, ivec2(x, offset + y), 0));
}

void main()
{
    uvec2 at = gl_GlobalInvocationID.xy;
    if (any(greaterThanEqual(at, size)))
        return;
    uint first = at.x * BYTES;
    uvec4 texel = uvec4(word(first / 4, at.y), 0, 0, 0);
#if BYTES < 4
    texel.x = bitfieldExtract(texel.x, int(first % 4 * 8), BYTES * 8);
#elif BYTES > 4
    texel.y = word(first / 4 + 1, at.y);
#endif
    imageStore(plane, ivec2(at), texel);
}
