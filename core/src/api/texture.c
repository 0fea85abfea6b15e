// The calls of texture.h.
#include "sharing/texture.h"
#include "base/format.h"
#include "base/system.h"
#include "choosing/share.h"
#include "routes/table.h"

D3D11VkResult d3d11vk_texture_handle(ID3D11Texture2D *texture, HANDLE *handle)
{
    D3D11_TEXTURE2D_DESC desc;
    if (!texture || !handle)
        return FAIL(INVALID, "a texture and a place for its handle are required");
    *handle = NULL;
    ID3D11Texture2D_GetDesc(texture, &desc);
    if (dv_texture_handle_type(&desc) != HANDLE_TYPE(D3D11_TEXTURE))
        return FAIL(UNSUPPORTED,
                    "the texture was made without D3D11_RESOURCE_MISC_SHARED_NTHANDLE");
    return dv_texture_nt_handle(texture, NULL, NULL, handle);
}

D3D11VkShare d3d11vk_fit_texture(ID3D11Device *device, D3D11VkRoute route,
                                 D3D11_TEXTURE2D_DESC *desc)
{
    char setting[SETTING_SIZE];
    if (!device || !desc || desc->Usage != D3D11_USAGE_DEFAULT ||
        dv_check_shape(desc->Format, desc->Width, desc->Height) != D3D11VK_OK ||
        dv_check_route(route) != D3D11VK_OK)
        return D3D11VK_SHARE_NONE;
    // A setting that is wrong is reported when the bridge is made.
    if (route == D3D11VK_ROUTE_AUTO && dv_setting("D3D11VK_ROUTE", setting) == D3D11VK_OK)
        d3d11vk_route_parse(setting, &route);
    return dv_fit_texture(device, route, desc);
}

HRESULT d3d11vk_create_texture(ID3D11Device *device, const D3D11_TEXTURE2D_DESC *desc,
                               const D3D11_SUBRESOURCE_DATA *data, D3D11VkShare share,
                               ID3D11Texture2D **texture)
{
    if (!device || !desc || (unsigned)share > D3D11VK_SHARE_NONE)
        return E_INVALIDARG;
    if (desc->Usage != D3D11_USAGE_DEFAULT || !d3d11vk_format(desc->Format))
        return ID3D11Device_CreateTexture2D(device, desc, data, texture);
    if (dv_texture_handle_type(desc))
        share = D3D11VK_SHARE_NONE;
    else if (share == D3D11VK_SHARE_AUTO)
        share = dv_choose_share(device, desc);

    UINT flags = share == D3D11VK_SHARE_NONE
                     ? 0
                     : dv_share_flags(share == D3D11VK_SHARE_NT ? HANDLE_TYPE(D3D11_TEXTURE)
                                                                : HANDLE_TYPE(D3D11_TEXTURE_KMT),
                                      false);
    HRESULT result = E_FAIL;
    // Sharing matters more than the binding, so that is given up first.
    for (int attempt = flags ? 0 : 2; attempt < 4 && FAILED(result); attempt++) {
        D3D11_TEXTURE2D_DESC tried = *desc;
        tried.MiscFlags |= attempt & 2 ? 0 : flags;
        tried.BindFlags |= attempt & 1 ? 0 : D3D11_BIND_SHADER_RESOURCE;
        result = ID3D11Device_CreateTexture2D(device, &tried, data, texture);
    }
    return result;
}
