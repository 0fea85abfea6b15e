/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

// Sampling from textures whose VkImage is larger than they are.
//
// No sampler can be told to stop short of an image's edge, so the shader has
// to. A pass that meets a padded texture is compiled once more, with the
// sampler's name standing for a dummy struct, for which the texture functions
// are overloaded. A shader that uses the sampler in any other way then fails
// to compile, and is given a copy of the picture: none can see the padding.

#include "gpu.h"
#include "hash.h"

// Each size needs a variant, and a stream may change size without end
#define MAX_VARIANTS 16

struct vk_pad_variant {
    uint64_t key;
    pl_pass pass; // NULL if the textures have to be copied
};

// `@` is the sampler's name. Its coordinates are unnormalized, so that they are
// rounded just as those of an unpadded texture would be. Gathering adds half a
// step of the usual subtexel precision, as hardware does.
static const char overloads[] =
    "struct @_type { int unused; };\n"
    "const @_type @_padded = @_type(0);\n"
    "@_vec4 @_at(vec2 p) {\n"
    "    const vec2 size = vec2(@_size);\n"
    "    return textureLod(@, clamp(@_fold, vec2(0.5), size - 0.5), 0.0);\n"
    "}\n"
    "ivec2 textureSize(@_type t, int lod) { return @_size; }\n"
    "@_vec4 texelFetch(@_type t, ivec2 p, int lod) {\n"
    "    return texelFetch(@, min(p, @_size - 1), 0);\n"
    "}\n"
    "@_vec4 texture(@_type t, vec2 p) { return @_at(p * vec2(@_size)); }\n"
    "@_vec4 textureLod(@_type t, vec2 p, float lod) { return texture(t, p); }\n"
    "@_vec4 textureGatherOffset(@_type t, vec2 p, ivec2 o, int c) {\n"
    "    p = floor(p * vec2(@_size) - 0.5 + 1.0 / 512.0) + vec2(o) + 0.5;\n"
    "    return @_vec4(@_at(p + vec2(0, 1))[c], @_at(p + 1.0)[c],\n"
    "                  @_at(p + vec2(1, 0))[c], @_at(p)[c]);\n"
    "}\n"
    "@_vec4 textureGatherOffset(@_type t, vec2 p, ivec2 o) {\n"
    "    return textureGatherOffset(t, p, o, 0);\n"
    "}\n"
    "@_vec4 textureGather(@_type t, vec2 p, int c) {\n"
    "    return textureGatherOffset(t, p, ivec2(0), c);\n"
    "}\n"
    "@_vec4 textureGather(@_type t, vec2 p) { return textureGather(t, p, 0); }\n"
    "#define @ @_padded\n";

static const char *const folds[PL_TEX_ADDRESS_MODE_COUNT] = {
    [PL_TEX_ADDRESS_CLAMP] = "p",
    [PL_TEX_ADDRESS_REPEAT] = "mod(p, size)",
    [PL_TEX_ADDRESS_MIRROR] = "size - abs(mod(p, 2.0 * size) - size)",
};

static pl_tex padded_tex(const struct pl_pass_run_params *params, int idx)
{
    if (params->pass->params.descriptors[idx].type != PL_DESC_SAMPLED_TEX)
        return NULL;

    pl_tex tex = params->desc_bindings[idx].object;
    const struct pl_tex_vk *tex_vk = PL_PRIV(tex);
    return tex_vk->padded ? tex : NULL;
}

// Returns whether `*glsl` declares the sampler
static bool add_overloads(void *alloc, const char **glsl, const char *name,
                          const struct pl_desc_binding *binding)
{
    const char *decl = pl_asprintf(alloc, "sampler2D %s;", name);
    const char *rest = *glsl ? strstr(*glsl, decl) : NULL;
    if (!rest)
        return false;
    rest += strlen(decl);

    pl_tex tex = binding->object;
    enum pl_fmt_type type = tex->params.format->type;
    const char *prefix = type == PL_FMT_UINT ? "u" : type == PL_FMT_SINT ? "i" : "";

    pl_str out = {0};
    pl_str_append(alloc, &out, pl_str_take(pl_str0(*glsl), rest - *glsl));
    pl_str_append_asprintf(alloc, &out, "\n#define %s_vec4 %svec4\n", name, prefix);
    pl_str_append_asprintf(alloc, &out, "#define %s_fold %s\n", name,
                           folds[binding->address_mode]);
    pl_str_append_asprintf(alloc, &out, "#define %s_size ivec2(%d, %d)\n", name,
                           tex->params.w, tex->params.h);
    for (pl_str text = pl_str0(overloads); text.len;) {
        pl_str_append(alloc, &out, pl_str_split_char(text, '@', &text));
        if (text.len)
            pl_str_append(alloc, &out, pl_str0(name));
    }
    pl_str_append(alloc, &out, pl_str0(rest));
    *glsl = (const char *)out.buf;
    return true;
}

static pl_pass create_variant(pl_gpu gpu, const void *constants,
                              const struct pl_pass_run_params *params)
{
    struct pl_pass_params variant = params->pass->params;
    variant.constant_data = PL_DEF(params->constant_data, (void *)constants);

    void *tmp = pl_tmp(NULL);
    bool ok = true;
    for (int i = 0; ok && i < variant.num_descriptors; i++) {
        const struct pl_desc_binding *binding = &params->desc_bindings[i];
        const char *name = variant.descriptors[i].name;
        if (!padded_tex(params, i))
            continue;

        add_overloads(tmp, &variant.vertex_shader, name, binding);
        ok = add_overloads(tmp, &variant.glsl_shader, name, binding);
        // One tap can't blend opposite edges
        ok &= binding->address_mode != PL_TEX_ADDRESS_REPEAT ||
              binding->sample_mode != PL_TEX_SAMPLE_LINEAR;
    }

    pl_pass pass = ok ? vk_pass_create(gpu, &variant) : NULL;
    if (!pass)
        PL_WARN(gpu, "This shader can't be kept out of a texture's padding, "
                     "so the texture is copied for it");
    pl_free(tmp);
    return pass;
}

static pl_tex copy_picture(pl_gpu gpu, pl_tex src)
{
    struct pl_vk *p = PL_PRIV(gpu);
    const struct pl_tex_vk *src_vk = PL_PRIV(src);
    if (!(src_vk->usage_flags & VK_IMAGE_USAGE_TRANSFER_SRC_BIT))
        return NULL;

    struct pl_tex_params dst_params = {
        .w = src->params.w,
        .h = src->params.h,
        .format = src->params.format,
        .sampleable = true,
        .host_writable = true,
        .debug_tag = PL_DEBUG_TAG,
    };
    pl_tex dst = pl_tex_create(gpu, &dst_params);
    struct vk_cmd *cmd = dst ? CMD_BEGIN(GRAPHICS) : NULL;
    if (!cmd) {
        pl_tex_destroy(gpu, &dst);
        return NULL;
    }

    vk_tex_barrier(gpu, cmd, src, VK_PIPELINE_STAGE_2_COPY_BIT,
                   VK_ACCESS_2_TRANSFER_READ_BIT, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL,
                   VK_QUEUE_FAMILY_IGNORED);
    vk_tex_barrier(gpu, cmd, dst, VK_PIPELINE_STAGE_2_COPY_BIT,
                   VK_ACCESS_2_TRANSFER_WRITE_BIT, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL,
                   VK_QUEUE_FAMILY_IGNORED);

    const struct pl_tex_vk *dst_vk = PL_PRIV(dst);
    VkImageCopy region = {
        .srcSubresource = {src_vk->aspect, 0, src_vk->layer, 1},
        .dstSubresource = {dst_vk->aspect, 0, 0, 1},
        .extent = {src->params.w, src->params.h, 1},
    };
    p->vk->CmdCopyImage(cmd->buf, src_vk->img, src_vk->layout, dst_vk->img,
                        dst_vk->layout, 1, &region);
    CMD_FINISH(&cmd);
    return dst;
}

static void run_on_copies(pl_gpu gpu, const struct pl_pass_run_params *params)
{
    const int num = params->pass->params.num_descriptors;
    struct pl_pass_run_params run = *params;
    run.desc_bindings =
        pl_memdup(NULL, run.desc_bindings, num * sizeof(run.desc_bindings[0]));

    bool ok = true;
    for (int i = 0; i < num; i++) {
        pl_tex tex = padded_tex(params, i);
        if (tex && !(run.desc_bindings[i].object = copy_picture(gpu, tex)))
            ok = false;
    }

    if (ok) {
        vk_pass_record(gpu, &run);
    } else {
        PL_ERR(gpu, "Failed copying a padded texture!");
    }

    for (int i = 0; i < num; i++) {
        if (padded_tex(params, i))
            vk_tex_deref(gpu, run.desc_bindings[i].object);
    }
    pl_free(run.desc_bindings);
}

// Covers all that a variant depends on. Returns 0 if no texture is padded
static uint64_t variant_key(const struct pl_pass_run_params *params)
{
    uint64_t key = 0;
    for (int i = 0; i < params->pass->params.num_descriptors; i++) {
        const struct pl_desc_binding *binding = &params->desc_bindings[i];
        pl_tex tex = padded_tex(params, i);
        if (!tex)
            continue;

        int facts[] = {i, tex->params.w, tex->params.h, binding->address_mode,
                       binding->sample_mode};
        pl_hash_merge(&key, pl_var_hash(facts));
        key |= 1;
    }
    return key;
}

void vk_pad_run(pl_gpu gpu, struct vk_pad_variants *variants, const void *constants,
                const struct pl_pass_run_params *params)
{
    uint64_t key = variant_key(params);
    if (!key) {
        vk_pass_record(gpu, params);
        return;
    }

    int idx = 0;
    while (idx < variants->list.num && variants->list.elem[idx].key != key)
        idx++;

    if (idx == MAX_VARIANTS) {
        pl_pass_destroy(gpu, &variants->list.elem[0].pass);
        PL_ARRAY_REMOVE_AT(variants->list, 0);
        idx--;
    }

    if (idx == variants->list.num) {
        struct vk_pad_variant variant = {key, create_variant(gpu, constants, params)};
        PL_ARRAY_APPEND(NULL, variants->list, variant);
    }

    struct pl_pass_run_params run = *params;
    run.pass = variants->list.elem[idx].pass;
    if (run.pass) {
        vk_pass_record(gpu, &run);
    } else {
        run_on_copies(gpu, params);
    }
}

void vk_pad_destroy(pl_gpu gpu, struct vk_pad_variants *variants)
{
    for (int i = 0; i < variants->list.num; i++)
        pl_pass_destroy(gpu, &variants->list.elem[i].pass);
    pl_free(variants->list.elem);
}
