// Shader views. Microsoft forbids those of a decoder's textures, and most drivers allow them.
#include "d3d.h"

enum { WATCHED_SLOTS = 8 };

bool can_have_shader_view(ID3D11Resource *resource)
{
    D3D11_RESOURCE_DIMENSION dimension = D3D11_RESOURCE_DIMENSION_UNKNOWN;
    D3D11_TEXTURE2D_DESC desc;
    if (resource && gpu_of(resource)->no_decoder_views)
        ID3D11Resource_GetType(resource, &dimension);
    if (dimension != D3D11_RESOURCE_DIMENSION_TEXTURE2D)
        return true;
    ID3D11Texture2D_GetDesc((ID3D11Texture2D *)resource, &desc);
    return !(desc.BindFlags & D3D11_BIND_DECODER) || desc.ArraySize == 1;
}

static void settle_view(ID3D11ShaderResourceView *view)
{
    ID3D11Resource *resource;
    D3D11_SHADER_RESOURCE_VIEW_DESC desc;
    ID3D11ShaderResourceView_GetResource(view, &resource);
    ID3D11ShaderResourceView_GetDesc(view, &desc);
    if (desc.ViewDimension == D3D11_SRV_DIMENSION_TEXTURE2DARRAY) {
        for (UINT i = 0; i < desc.Texture2DArray.ArraySize; i++)
            settle_slice(resource, desc.Texture2DArray.FirstArraySlice + i);
    } else {
        settle_slice(resource, 0);
    }
    ID3D11Resource_Release(resource);
}

void settle_shader_views(ID3D11DeviceContext4 *context, bool compute)
{
    ID3D11ShaderResourceView *views[WATCHED_SLOTS];
    if (!checks_enabled || gpu_of(context)->unordered_views)
        return;
    if (compute)
        ID3D11DeviceContext4_CSGetShaderResources(context, 0, WATCHED_SLOTS, views);
    else
        ID3D11DeviceContext4_PSGetShaderResources(context, 0, WATCHED_SLOTS, views);
    for (int i = 0; i < WATCHED_SLOTS; i++) {
        if (views[i]) {
            settle_view(views[i]);
            ID3D11ShaderResourceView_Release(views[i]);
        }
    }
}

bool is_render_target(ID3D11DeviceContext4 *context, ID3D11ShaderResourceView *view)
{
    ID3D11RenderTargetView *target;
    ID3D11Resource *read, *written;
    D3D11_SHADER_RESOURCE_VIEW_DESC from;
    D3D11_RENDER_TARGET_VIEW_DESC to;
    ID3D11DeviceContext4_OMGetRenderTargets(context, 1, &target, NULL);
    if (!target)
        return false;
    ID3D11ShaderResourceView_GetResource(view, &read);
    ID3D11ShaderResourceView_GetDesc(view, &from);
    ID3D11RenderTargetView_GetResource(target, &written);
    ID3D11RenderTargetView_GetDesc(target, &to);
    ID3D11Resource_Release(read);
    ID3D11Resource_Release(written);
    ID3D11RenderTargetView_Release(target);
    bool arrays = from.ViewDimension == D3D11_SRV_DIMENSION_TEXTURE2DARRAY &&
                  to.ViewDimension == D3D11_RTV_DIMENSION_TEXTURE2DARRAY;
    return read == written &&
           (!arrays || from.Texture2DArray.FirstArraySlice == to.Texture2DArray.FirstArraySlice);
}
