#version 450
// Scales a picture to fill the target.
layout(local_size_x = 8, local_size_y = 8) in;

layout(binding = 0) uniform sampler2D picture;
layout(binding = 1, rgba8) uniform writeonly image2D target;

void main()
{
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
    if (all(lessThan(pixel, imageSize(target))))
        imageStore(target, pixel, textureLod(picture, (pixel + 0.5) / imageSize(target), 0));
}
