#version 450
// Writes a plane from its bytes in a buffer. A texel is an unsigned integer of `bytes` bytes. With
// FORMAT this is a compute shader, and without it a fragment shader.

layout(binding = 0) readonly buffer Words { uint words[]; };
layout(push_constant) uniform Constants {
    uvec2 size;
    uint offset, pitch, bytes; // the first two in words
};

uvec4 texel(uvec2 at)
{
    uint first = at.x * bytes, index = offset + at.y * pitch + first / 4;
    if (bytes < 4)
        return uvec4(bitfieldExtract(words[index], int(first % 4 * 8), int(bytes * 8)), 0, 0, 0);
    return uvec4(words[index], words[index + bytes / 8], 0, 0);
}

#ifdef FORMAT
layout(local_size_x = 8, local_size_y = 8) in;
layout(binding = 1, FORMAT) writeonly uniform uimage2D plane;

void main()
{
    uvec2 at = gl_GlobalInvocationID.xy;
    if (all(lessThan(at, size)))
        imageStore(plane, ivec2(at), texel(at));
}
#else
layout(location = 0) out uvec4 colour;

void main()
{
    colour = texel(uvec2(gl_FragCoord.xy));
}
#endif
