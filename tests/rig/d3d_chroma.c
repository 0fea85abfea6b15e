// lavapipe sends whatever is rendered to a second plane into the first. So such a draw goes to a
// texture of its own, and the CPU puts the result in its place.
#include "d3d.h"

static ID3D11Resource *make_texture(ID3D11Device *device, DXGI_FORMAT format, UINT width,
                                    UINT height, bool staging)
{
    D3D11_TEXTURE2D_DESC desc = {
        width, height, 1, 1, format, { 1, 0 }, .BindFlags = D3D11_BIND_RENDER_TARGET
    };
    ID3D11Texture2D *texture;
    if (staging) {
        desc.Usage = D3D11_USAGE_STAGING;
        desc.BindFlags = 0;
        desc.CPUAccessFlags = D3D11_CPU_ACCESS_READ | D3D11_CPU_ACCESS_WRITE;
    }
    if (FAILED(ID3D11Device_CreateTexture2D(device, &desc, NULL, &texture)))
        abort();
    return (ID3D11Resource *)texture;
}

bool chroma_begin(ID3D11DeviceContext4 *context, ChromaDraw *draw)
{
    D3D11_RENDER_TARGET_VIEW_DESC view = { 0 };
    ID3D11RenderTargetView *side_view;
    *draw = (ChromaDraw){ 0 };
    ID3D11DeviceContext4_OMGetRenderTargets(context, 1, &draw->view, NULL);
    if (!draw->view)
        return false;
    // The context keeps these alive.
    ID3D11RenderTargetView_GetDesc(draw->view, &view);
    ID3D11RenderTargetView_GetResource(draw->view, &draw->target);
    ID3D11DeviceContext4_GetDevice(context, &draw->device);
    ID3D11Device_Release(draw->device);
    ID3D11Resource_Release(draw->target);
    ID3D11Texture2D_GetDesc((ID3D11Texture2D *)draw->target, &draw->desc);
    if (draw->desc.Format == view.Format ||
        (view.Format != DXGI_FORMAT_R8G8_UNORM && view.Format != DXGI_FORMAT_R16G16_UNORM)) {
        ID3D11RenderTargetView_Release(draw->view);
        return false;
    }
    draw->format = view.Format;
    draw->slice = view.ViewDimension == D3D11_RTV_DIMENSION_TEXTURE2DARRAY
                      ? view.Texture2DArray.FirstArraySlice
                      : 0;
    draw->side =
        make_texture(draw->device, view.Format, draw->desc.Width / 2, draw->desc.Height / 2, false);
    ID3D11Device_CreateRenderTargetView(draw->device, draw->side, NULL, &side_view);
    ID3D11DeviceContext4_OMSetRenderTargets(context, 1, &side_view, NULL);
    ID3D11RenderTargetView_Release(side_view);
    return true;
}

void chroma_end(ID3D11DeviceContext4 *context, const ChromaDraw *draw)
{
    UINT width = draw->desc.Width, height = draw->desc.Height;
    ID3D11Resource *chroma = make_texture(draw->device, draw->format, width / 2, height / 2, true);
    ID3D11Resource *whole = make_texture(draw->device, draw->desc.Format, width, height, true);
    D3D11_MAPPED_SUBRESOURCE from, to;
    ID3D11DeviceContext4_CopyResource(context, chroma, draw->side);
    ID3D11DeviceContext4_CopySubresourceRegion(context, whole, 0, 0, 0, 0, draw->target,
                                               draw->slice, NULL);
    if (SUCCEEDED(ID3D11DeviceContext4_Map(context, chroma, 0, D3D11_MAP_READ, 0, &from)) &&
        SUCCEEDED(ID3D11DeviceContext4_Map(context, whole, 0, D3D11_MAP_READ_WRITE, 0, &to))) {
        for (size_t y = 0; y < height / 2; y++) {
            memcpy((char *)to.pData + (height + y) * to.RowPitch,
                   (char *)from.pData + y * from.RowPitch,
                   picture_bytes(draw->format, width / 2, 1));
        }
        ID3D11DeviceContext4_Unmap(context, whole, 0);
        ID3D11DeviceContext4_Unmap(context, chroma, 0);
        ID3D11DeviceContext4_CopySubresourceRegion(context, draw->target, draw->slice, 0, 0, 0,
                                                   whole, 0, NULL);
    }
    ID3D11DeviceContext4_OMSetRenderTargets(context, 1, &draw->view, NULL);
    ID3D11RenderTargetView_Release(draw->view);
    ID3D11Resource_Release(whole);
    ID3D11Resource_Release(chroma);
    ID3D11Resource_Release(draw->side);
}
