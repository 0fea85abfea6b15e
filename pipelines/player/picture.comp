#version 450
// Draws a picture for an SDR BT.709 display, scaled to fill the target.
layout(local_size_x = 8, local_size_y = 8) in;

layout(binding = 0) uniform sampler2D planes[2];
layout(binding = 1, rgba8) uniform writeonly image2D target;
// The crop, and then colour.h's Colour.
layout(push_constant) uniform Picture {
    uvec2 origin, size;
    mat3x4 to_rgb, to_bt709;
    vec2 chroma_shift;
    uint transfer;
} picture;

const uint SDR = 0, PQ = 1;
const float GAMMA = 2.4;    // BT.1886
const float WHITE = 203;    // BT.2408's reference white, in cd/m²
const float KNEE = 0.5;     // HDR light above this share of white is compressed

// Stays half a texel inside the crop, since what lies beyond it is the decoder's padding.
vec4 read_plane(sampler2D plane, vec2 place, float scale, vec2 shift)
{
    vec2 origin = picture.origin * scale, size = picture.size * scale;
    vec2 texel = origin + clamp(place * size + shift, vec2(0.5), ceil(size) - 0.5);
    return textureLod(plane, texel / textureSize(plane, 0), 0);
}

// To light, where 1 is white. The curves are BT.2100's, with HLG on a display of 1000 cd/m².
vec3 linearise(vec3 signal)
{
    if (picture.transfer == SDR)
        return pow(signal, vec3(GAMMA));
    if (picture.transfer == PQ) {
        vec3 e = pow(signal, vec3(1 / 78.84375));
        return pow(max(e - 0.8359375, 0) / (18.8515625 - 18.6875 * e), vec3(1 / 0.1593017578125)) *
               10000 / WHITE;
    }
    vec3 scene = mix(signal * signal / 3, (exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12,
                     greaterThan(signal, vec3(0.5)));
    return scene * pow(dot(scene, vec3(0.2627, 0.6780, 0.0593)), 0.2) * 1000 / WHITE;
}

void main()
{
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(pixel, imageSize(target))))
        return;
    vec2 place = (pixel + 0.5) / imageSize(target);
    vec4 sampled = vec4(read_plane(planes[0], place, 1.0, vec2(0)).r,
                        read_plane(planes[1], place, 0.5, picture.chroma_shift).rg, 1);
    vec3 signal = clamp(sampled * picture.to_rgb, 0, 1);
    vec3 light = max(vec4(linearise(signal), 0) * picture.to_bt709, 0);

    float peak = max(light.r, max(light.g, light.b));
    if (picture.transfer != SDR && peak > KNEE)
        light *= (1 - (1 - KNEE) * (1 - KNEE) / (peak + 1 - 2 * KNEE)) / peak;
    imageStore(target, pixel, vec4(pow(light, vec3(1 / GAMMA)), 1));
}
