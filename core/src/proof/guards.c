#include "proof/guards.h"

#include "base/format.h"
#include "proof/pattern.h"
#include "sharing/texture.h"
#include "sharing/transfer.h"

// Twice the longest overrun that has been reported, which is 119,296 bytes.
enum { SIDE = 256, PITCH = 4 * SIDE, BYTES = PITCH * SIDE };

static const DXGI_FORMAT FORMAT = DXGI_FORMAT_R8G8B8A8_UNORM;

static D3D11_TEXTURE2D_DESC describe(void)
{
    return dv_plain_desc(FORMAT, (VkExtent2D){ SIDE, SIDE },
                         D3D11_BIND_SHADER_RESOURCE | D3D11_BIND_RENDER_TARGET);
}

static void fill(uint8_t *bytes, uint32_t index)
{
    dv_pattern_fill(bytes, d3d11vk_format(FORMAT), (VkExtent2D){ SIDE, SIDE },
                    PATTERN_NOISE_AND_GRADIENT, index);
}

D3D11VkResult dv_guards_add(D3D11VkBridge *bridge, VkExternalMemoryHandleTypeFlagBits handle_type,
                            Guards *guards)
{
    D3D11_TEXTURE2D_DESC desc = describe();
    ID3D11Texture2D **texture = &guards->textures[guards->count];
    uint8_t *bytes = malloc(BYTES);
    if (!bytes)
        return NO_MEMORY;
    fill(bytes, guards->count);
    desc.MiscFlags = dv_share_flags(handle_type, false);
    D3D11VkResult result = D3D(bridge->d3d, CreateTexture2D, &desc, NULL, texture);
    if (result == D3D11VK_OK) {
        ID3D11DeviceContext_UpdateSubresource(bridge->context, (ID3D11Resource *)*texture, 0, NULL,
                                              bytes, PITCH, 0);
        guards->count++;
    }
    free(bytes);
    return result;
}

static D3D11VkResult check_each(D3D11VkBridge *bridge, Guards *guards, ID3D11Texture2D *staging,
                                uint8_t *found, uint8_t *expected)
{
    for (uint32_t i = 0; i < guards->count; i++) {
        dv_texture_copy(bridge->context, (Place){ staging }, (Place){ guards->textures[i] }, NULL);
        TRY(dv_staging_transfer(bridge, staging, (D3D11VkRect){ 0, 0, SIDE, SIDE }, found, false));
        fill(expected, i);
        guards->damaged = memcmp(found, expected, BYTES) != 0;
        if (guards->damaged)
            return FAIL(UNSUPPORTED, "the driver wrote outside the texture");
    }
    return D3D11VK_OK;
}

D3D11VkResult dv_guards_check(D3D11VkBridge *bridge, Guards *guards)
{
    D3D11_TEXTURE2D_DESC desc = describe();
    ID3D11Texture2D *staging;
    if (!guards->count)
        return D3D11VK_OK;
    TRY(dv_staging_create(bridge, &desc, &staging));
    uint8_t *bytes = malloc((size_t)2 * BYTES);
    D3D11VkResult result =
        bytes ? check_each(bridge, guards, staging, bytes, bytes + BYTES) : NO_MEMORY;
    free(bytes);
    RELEASE(staging);
    return result;
}

void dv_guards_destroy(Guards *guards)
{
    for (uint32_t i = 0; i < guards->count; i++)
        RELEASE(guards->textures[i]);
}
