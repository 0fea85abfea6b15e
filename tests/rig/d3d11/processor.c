// A video processor that writes YUV, which DXVK's cannot. It copies the picture as it is, so its
// deinterlacing is a weave; it neither scales nor converts.
#include "d3d.h"

static ID3D11VideoDeviceVtbl dxvk_device;
static ID3D11VideoContextVtbl dxvk_context;

// The view that DXVK makes is of a decoy, and keeps its real texture under this name.
static const GUID TARGET = {
    0x5f0c2b7e, 0x91d4, 0x4c63, { 0xa8, 0x1e, 0x37, 0x6b, 0x0d, 0xc4, 0x52, 0x99 }
};

static HRESULT WINAPI create_output_view(ID3D11VideoDevice *self, ID3D11Resource *resource,
                                         ID3D11VideoProcessorEnumerator *enumerator,
                                         const D3D11_VIDEO_PROCESSOR_OUTPUT_VIEW_DESC *view,
                                         ID3D11VideoProcessorOutputView **out)
{
    D3D11_TEXTURE2D_DESC desc;
    ID3D11Texture2D_GetDesc((ID3D11Texture2D *)resource, &desc);
    if (desc.Format != DXGI_FORMAT_NV12 && desc.Format != DXGI_FORMAT_P010)
        return dxvk_device.CreateVideoProcessorOutputView(self, resource, enumerator, view, out);
    if (!(desc.BindFlags & D3D11_BIND_RENDER_TARGET) || desc.ArraySize != 1)
        return E_INVALIDARG;

    ID3D11Texture2D *decoy;
    desc = (D3D11_TEXTURE2D_DESC){ .Width = 1,
                                   .Height = 1,
                                   .MipLevels = 1,
                                   .ArraySize = 1,
                                   .Format = DXGI_FORMAT_R8G8B8A8_UNORM,
                                   .SampleDesc.Count = 1,
                                   .BindFlags = D3D11_BIND_RENDER_TARGET };
    HRESULT result = ID3D11Device_CreateTexture2D(device_of(resource), &desc, NULL, &decoy);
    if (FAILED(result))
        return result;
    result = dxvk_device.CreateVideoProcessorOutputView(self, (ID3D11Resource *)decoy, enumerator,
                                                        view, out);
    ID3D11Texture2D_Release(decoy);
    if (SUCCEEDED(result) && out)
        ID3D11VideoProcessorOutputView_SetPrivateDataInterface(*out, &TARGET, (IUnknown *)resource);
    return result;
}

static HRESULT copy_picture(ID3D11VideoContext *self, ID3D11Resource *target,
                            ID3D11VideoProcessorInputView *input)
{
    ID3D11DeviceContext *context;
    ID3D11Resource *source;
    D3D11_TEXTURE2D_DESC from, to;
    D3D11_VIDEO_PROCESSOR_INPUT_VIEW_DESC view;
    ID3D11VideoContext_QueryInterface(self, &IID_ID3D11DeviceContext, (void **)&context);
    ID3D11VideoProcessorInputView_GetResource(input, &source);
    ID3D11VideoProcessorInputView_GetDesc(input, &view);
    ID3D11Texture2D_GetDesc((ID3D11Texture2D *)source, &from);
    ID3D11Texture2D_GetDesc((ID3D11Texture2D *)target, &to);

    bool fits = from.Format == to.Format && from.Width >= to.Width && from.Height >= to.Height;
    D3D11_BOX box = { 0, 0, 0, to.Width, to.Height, 1 };
    if (fits)
        ID3D11DeviceContext_CopySubresourceRegion(context, target, 0, 0, 0, 0, source,
                                                  view.Texture2D.ArraySlice, &box);
    ID3D11Resource_Release(source);
    ID3D11DeviceContext_Release(context);
    return fits ? S_OK : E_NOTIMPL;
}

static void settle_input(ID3D11VideoProcessorInputView *input)
{
    ID3D11Resource *source;
    D3D11_VIDEO_PROCESSOR_INPUT_VIEW_DESC view;
    if (!input)
        return;
    ID3D11VideoProcessorInputView_GetResource(input, &source);
    ID3D11VideoProcessorInputView_GetDesc(input, &view);
    settle_slice(source, view.Texture2D.ArraySlice);
    ID3D11Resource_Release(source);
}

static HRESULT WINAPI blit(ID3D11VideoContext *self, ID3D11VideoProcessor *processor,
                           ID3D11VideoProcessorOutputView *view, UINT frame, UINT stream_count,
                           const D3D11_VIDEO_PROCESSOR_STREAM *streams)
{
    ID3D11Resource *target;
    UINT size = sizeof(void *);
    for (UINT i = 0; i < stream_count; i++)
        settle_input(streams[i].pInputSurface);
    if (FAILED(ID3D11VideoProcessorOutputView_GetPrivateData(view, &TARGET, &size, &target)))
        return dxvk_context.VideoProcessorBlt(self, processor, view, frame, stream_count, streams);
    HRESULT result =
        stream_count == 1 ? copy_picture(self, target, streams->pInputSurface) : E_NOTIMPL;
    ID3D11Resource_Release(target);
    return result;
}

void install_processor(ID3D11VideoDevice *device, ID3D11VideoContext *context)
{
    REPLACE(device, CreateVideoProcessorOutputView, create_output_view, dxvk_device);
    REPLACE(context, VideoProcessorBlt, blit, dxvk_context);
}
