/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/* Any image may be larger than its picture. ff_vk_shader_link() gives the size of the output's. */
layout (constant_id = 249) const int luma_width = 0;
layout (constant_id = 250) const int luma_height = 0;
layout (constant_id = 251) const int chroma_width = 0;
layout (constant_id = 252) const int chroma_height = 0;

ivec2 picture_size(uint plane)
{
    return plane == 1 || plane == 2 ? ivec2(chroma_width, chroma_height)
                                    : ivec2(luma_width, luma_height);
}

/* These read outside a picture as they would outside an image. TEXEL is for unnormalized samplers. */
#define LOAD(img, pos, size) (any(greaterThanEqual(uvec2(pos), uvec2(size))) ? vec4(0) : imageLoad(img, pos))
#define TEXEL(npos, size) max(vec2(0.5), min((npos) * vec2(size), vec2(size) - 0.5))
