/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The methods that the forwarding device passes on unchanged, as
 * CALL (result, name, (parameters), (arguments)), or DO for those with no result.
 * `self` has the type FACE. */

#pragma once

/* clang-format off */

#define DEVICE_METHODS(CALL, DO) \
  CALL (HRESULT, CreateBuffer, (FACE *self, const D3D11_BUFFER_DESC *a, const \
      D3D11_SUBRESOURCE_DATA *b, ID3D11Buffer **c), (REAL, a, b, c)) \
  CALL (HRESULT, CreateTexture1D, (FACE *self, const D3D11_TEXTURE1D_DESC *a, const \
      D3D11_SUBRESOURCE_DATA *b, ID3D11Texture1D **c), (REAL, a, b, c)) \
  CALL (HRESULT, CreateTexture3D, (FACE *self, const D3D11_TEXTURE3D_DESC *a, const \
      D3D11_SUBRESOURCE_DATA *b, ID3D11Texture3D **c), (REAL, a, b, c)) \
  CALL (HRESULT, CreateShaderResourceView, (FACE *self, ID3D11Resource *a, const \
      D3D11_SHADER_RESOURCE_VIEW_DESC *b, ID3D11ShaderResourceView **c), (REAL, a, b, c)) \
  CALL (HRESULT, CreateUnorderedAccessView, (FACE *self, ID3D11Resource *a, const \
      D3D11_UNORDERED_ACCESS_VIEW_DESC *b, ID3D11UnorderedAccessView **c), (REAL, a, b, c)) \
  CALL (HRESULT, CreateRenderTargetView, (FACE *self, ID3D11Resource *a, const \
      D3D11_RENDER_TARGET_VIEW_DESC *b, ID3D11RenderTargetView **c), (REAL, a, b, c)) \
  CALL (HRESULT, CreateDepthStencilView, (FACE *self, ID3D11Resource *a, const \
      D3D11_DEPTH_STENCIL_VIEW_DESC *b, ID3D11DepthStencilView **c), (REAL, a, b, c)) \
  CALL (HRESULT, CreateInputLayout, (FACE *self, const D3D11_INPUT_ELEMENT_DESC *a, UINT b, \
      const void *c, SIZE_T d, ID3D11InputLayout **e), (REAL, a, b, c, d, e)) \
  CALL (HRESULT, CreateVertexShader, (FACE *self, const void *a, SIZE_T b, ID3D11ClassLinkage \
      *c, ID3D11VertexShader **d), (REAL, a, b, c, d)) \
  CALL (HRESULT, CreateGeometryShader, (FACE *self, const void *a, SIZE_T b, ID3D11ClassLinkage \
      *c, ID3D11GeometryShader **d), (REAL, a, b, c, d)) \
  CALL (HRESULT, CreateGeometryShaderWithStreamOutput, (FACE *self, const void *a, SIZE_T b, \
      const D3D11_SO_DECLARATION_ENTRY *c, UINT d, const UINT *e, UINT f, UINT g, \
      ID3D11ClassLinkage *h, ID3D11GeometryShader **i), (REAL, a, b, c, d, e, f, g, h, i)) \
  CALL (HRESULT, CreatePixelShader, (FACE *self, const void *a, SIZE_T b, ID3D11ClassLinkage *c, \
      ID3D11PixelShader **d), (REAL, a, b, c, d)) \
  CALL (HRESULT, CreateHullShader, (FACE *self, const void *a, SIZE_T b, ID3D11ClassLinkage *c, \
      ID3D11HullShader **d), (REAL, a, b, c, d)) \
  CALL (HRESULT, CreateDomainShader, (FACE *self, const void *a, SIZE_T b, ID3D11ClassLinkage \
      *c, ID3D11DomainShader **d), (REAL, a, b, c, d)) \
  CALL (HRESULT, CreateComputeShader, (FACE *self, const void *a, SIZE_T b, ID3D11ClassLinkage \
      *c, ID3D11ComputeShader **d), (REAL, a, b, c, d)) \
  CALL (HRESULT, CreateClassLinkage, (FACE *self, ID3D11ClassLinkage **a), (REAL, a)) \
  CALL (HRESULT, CreateBlendState, (FACE *self, const D3D11_BLEND_DESC *a, ID3D11BlendState \
      **b), (REAL, a, b)) \
  CALL (HRESULT, CreateDepthStencilState, (FACE *self, const D3D11_DEPTH_STENCIL_DESC *a, \
      ID3D11DepthStencilState **b), (REAL, a, b)) \
  CALL (HRESULT, CreateRasterizerState, (FACE *self, const D3D11_RASTERIZER_DESC *a, \
      ID3D11RasterizerState **b), (REAL, a, b)) \
  CALL (HRESULT, CreateSamplerState, (FACE *self, const D3D11_SAMPLER_DESC *a, \
      ID3D11SamplerState **b), (REAL, a, b)) \
  CALL (HRESULT, CreateQuery, (FACE *self, const D3D11_QUERY_DESC *a, ID3D11Query **b), (REAL, \
      a, b)) \
  CALL (HRESULT, CreatePredicate, (FACE *self, const D3D11_QUERY_DESC *a, ID3D11Predicate **b), \
      (REAL, a, b)) \
  CALL (HRESULT, CreateCounter, (FACE *self, const D3D11_COUNTER_DESC *a, ID3D11Counter **b), \
      (REAL, a, b)) \
  CALL (HRESULT, CreateDeferredContext, (FACE *self, UINT a, ID3D11DeviceContext **b), (REAL, a, \
      b)) \
  CALL (HRESULT, OpenSharedResource, (FACE *self, HANDLE a, REFIID b, void **c), (REAL, a, b, \
      c)) \
  CALL (HRESULT, CheckFormatSupport, (FACE *self, DXGI_FORMAT a, UINT *b), (REAL, a, b)) \
  CALL (HRESULT, CheckMultisampleQualityLevels, (FACE *self, DXGI_FORMAT a, UINT b, UINT *c), \
      (REAL, a, b, c)) \
  DO (CheckCounterInfo, (FACE *self, D3D11_COUNTER_INFO *a), (REAL, a)) \
  CALL (HRESULT, CheckCounter, (FACE *self, const D3D11_COUNTER_DESC *a, D3D11_COUNTER_TYPE *b, \
      UINT *c, LPSTR d, UINT *e, LPSTR f, UINT *g, LPSTR h, UINT *i), (REAL, a, b, c, d, e, f, \
      g, h, i)) \
  CALL (HRESULT, CheckFeatureSupport, (FACE *self, D3D11_FEATURE a, void *b, UINT c), (REAL, a, \
      b, c)) \
  CALL (HRESULT, GetPrivateData, (FACE *self, REFGUID a, UINT *b, void *c), (REAL, a, b, c)) \
  CALL (HRESULT, SetPrivateData, (FACE *self, REFGUID a, UINT b, const void *c), (REAL, a, b, \
      c)) \
  CALL (HRESULT, SetPrivateDataInterface, (FACE *self, REFGUID a, const IUnknown *b), (REAL, a, \
      b)) \
  CALL (D3D_FEATURE_LEVEL, GetFeatureLevel, (FACE *self), (REAL)) \
  CALL (UINT, GetCreationFlags, (FACE *self), (REAL)) \
  CALL (HRESULT, GetDeviceRemovedReason, (FACE *self), (REAL)) \
  DO (GetImmediateContext, (FACE *self, ID3D11DeviceContext **a), (REAL, a)) \
  CALL (HRESULT, SetExceptionMode, (FACE *self, UINT a), (REAL, a)) \
  CALL (UINT, GetExceptionMode, (FACE *self), (REAL)) \
  DO (GetImmediateContext1, (FACE *self, ID3D11DeviceContext1 **a), (REAL, a)) \
  CALL (HRESULT, CreateDeferredContext1, (FACE *self, UINT a, ID3D11DeviceContext1 **b), (REAL, \
      a, b)) \
  CALL (HRESULT, CreateBlendState1, (FACE *self, const D3D11_BLEND_DESC1 *a, ID3D11BlendState1 \
      **b), (REAL, a, b)) \
  CALL (HRESULT, CreateRasterizerState1, (FACE *self, const D3D11_RASTERIZER_DESC1 *a, \
      ID3D11RasterizerState1 **b), (REAL, a, b)) \
  CALL (HRESULT, CreateDeviceContextState, (FACE *self, UINT a, const D3D_FEATURE_LEVEL *b, UINT \
      c, UINT d, REFIID e, D3D_FEATURE_LEVEL *f, ID3DDeviceContextState **g), (REAL, a, b, c, d, \
      e, f, g)) \
  CALL (HRESULT, OpenSharedResource1, (FACE *self, HANDLE a, REFIID b, void **c), (REAL, a, b, \
      c)) \
  CALL (HRESULT, OpenSharedResourceByName, (FACE *self, LPCWSTR a, DWORD b, REFIID c, void **d), \
      (REAL, a, b, c, d)) \
  DO (GetImmediateContext2, (FACE *self, ID3D11DeviceContext2 **a), (REAL, a)) \
  CALL (HRESULT, CreateDeferredContext2, (FACE *self, UINT a, ID3D11DeviceContext2 **b), (REAL, \
      a, b)) \
  DO (GetResourceTiling, (FACE *self, ID3D11Resource *a, UINT *b, D3D11_PACKED_MIP_DESC *c, \
      D3D11_TILE_SHAPE *d, UINT *e, UINT f, D3D11_SUBRESOURCE_TILING *g), (REAL, a, b, c, d, e, \
      f, g)) \
  CALL (HRESULT, CheckMultisampleQualityLevels1, (FACE *self, DXGI_FORMAT a, UINT b, UINT c, \
      UINT *d), (REAL, a, b, c, d)) \
  CALL (HRESULT, CreateTexture3D1, (FACE *self, const D3D11_TEXTURE3D_DESC1 *a, const \
      D3D11_SUBRESOURCE_DATA *b, ID3D11Texture3D1 **c), (REAL, a, b, c)) \
  CALL (HRESULT, CreateRasterizerState2, (FACE *self, const D3D11_RASTERIZER_DESC2 *a, \
      ID3D11RasterizerState2 **b), (REAL, a, b)) \
  CALL (HRESULT, CreateShaderResourceView1, (FACE *self, ID3D11Resource *a, const \
      D3D11_SHADER_RESOURCE_VIEW_DESC1 *b, ID3D11ShaderResourceView1 **c), (REAL, a, b, c)) \
  CALL (HRESULT, CreateUnorderedAccessView1, (FACE *self, ID3D11Resource *a, const \
      D3D11_UNORDERED_ACCESS_VIEW_DESC1 *b, ID3D11UnorderedAccessView1 **c), (REAL, a, b, c)) \
  CALL (HRESULT, CreateRenderTargetView1, (FACE *self, ID3D11Resource *a, const \
      D3D11_RENDER_TARGET_VIEW_DESC1 *b, ID3D11RenderTargetView1 **c), (REAL, a, b, c)) \
  CALL (HRESULT, CreateQuery1, (FACE *self, const D3D11_QUERY_DESC1 *a, ID3D11Query1 **b), \
      (REAL, a, b)) \
  DO (GetImmediateContext3, (FACE *self, ID3D11DeviceContext3 **a), (REAL, a)) \
  CALL (HRESULT, CreateDeferredContext3, (FACE *self, UINT a, ID3D11DeviceContext3 **b), (REAL, \
      a, b)) \
  DO (WriteToSubresource, (FACE *self, ID3D11Resource *a, UINT b, const D3D11_BOX *c, const void \
      *d, UINT e, UINT f), (REAL, a, b, c, d, e, f)) \
  DO (ReadFromSubresource, (FACE *self, void *a, UINT b, UINT c, ID3D11Resource *d, UINT e, \
      const D3D11_BOX *f), (REAL, a, b, c, d, e, f)) \
  CALL (HRESULT, RegisterDeviceRemovedEvent, (FACE *self, HANDLE a, DWORD *b), (REAL, a, b)) \
  DO (UnregisterDeviceRemoved, (FACE *self, DWORD a), (REAL, a)) \
  CALL (HRESULT, OpenSharedFence, (FACE *self, HANDLE a, REFIID b, void **c), (REAL, a, b, c)) \
  CALL (HRESULT, CreateFence, (FACE *self, UINT64 a, D3D11_FENCE_FLAG b, REFIID c, void **d), \
      (REAL, a, b, c, d))

#define DXGI_METHODS(CALL, DO) \
  CALL (HRESULT, SetPrivateData, (FACE *self, REFGUID a, UINT b, const void *c), (REAL, a, b, \
      c)) \
  CALL (HRESULT, SetPrivateDataInterface, (FACE *self, REFGUID a, const IUnknown *b), (REAL, a, \
      b)) \
  CALL (HRESULT, GetPrivateData, (FACE *self, REFGUID a, UINT *b, void *c), (REAL, a, b, c)) \
  CALL (HRESULT, GetParent, (FACE *self, REFIID a, void **b), (REAL, a, b)) \
  CALL (HRESULT, GetAdapter, (FACE *self, IDXGIAdapter **a), (REAL, a)) \
  CALL (HRESULT, CreateSurface, (FACE *self, const DXGI_SURFACE_DESC *a, UINT b, DXGI_USAGE c, \
      const DXGI_SHARED_RESOURCE *d, IDXGISurface **e), (REAL, a, b, c, d, e)) \
  CALL (HRESULT, QueryResourceResidency, (FACE *self, IUnknown *const *a, DXGI_RESIDENCY *b, \
      UINT c), (REAL, a, b, c)) \
  CALL (HRESULT, SetGPUThreadPriority, (FACE *self, INT a), (REAL, a)) \
  CALL (HRESULT, GetGPUThreadPriority, (FACE *self, INT *a), (REAL, a)) \
  CALL (HRESULT, SetMaximumFrameLatency, (FACE *self, UINT a), (REAL, a)) \
  CALL (HRESULT, GetMaximumFrameLatency, (FACE *self, UINT *a), (REAL, a)) \
  CALL (HRESULT, OfferResources, (FACE *self, UINT a, IDXGIResource *const *b, \
      DXGI_OFFER_RESOURCE_PRIORITY c), (REAL, a, b, c)) \
  CALL (HRESULT, ReclaimResources, (FACE *self, UINT a, IDXGIResource *const *b, WINBOOL *c), \
      (REAL, a, b, c)) \
  CALL (HRESULT, EnqueueSetEvent, (FACE *self, HANDLE a), (REAL, a)) \
  DO (Trim, (FACE *self), (REAL)) \
  CALL (HRESULT, OfferResources1, (FACE *self, UINT a, IDXGIResource *const *b, \
      DXGI_OFFER_RESOURCE_PRIORITY c, UINT d), (REAL, a, b, c, d)) \
  CALL (HRESULT, ReclaimResources1, (FACE *self, UINT a, IDXGIResource *const *b, \
      DXGI_RECLAIM_RESOURCE_RESULTS *c), (REAL, a, b, c))

#define VIDEO_METHODS(CALL, DO) \
  CALL (HRESULT, CreateVideoDecoder, (FACE *self, const D3D11_VIDEO_DECODER_DESC *a, const \
      D3D11_VIDEO_DECODER_CONFIG *b, ID3D11VideoDecoder **c), (REAL, a, b, c)) \
  CALL (HRESULT, CreateVideoProcessor, (FACE *self, ID3D11VideoProcessorEnumerator *a, UINT b, \
      ID3D11VideoProcessor **c), (REAL, a, b, c)) \
  CALL (HRESULT, CreateAuthenticatedChannel, (FACE *self, D3D11_AUTHENTICATED_CHANNEL_TYPE a, \
      ID3D11AuthenticatedChannel **b), (REAL, a, b)) \
  CALL (HRESULT, CreateCryptoSession, (FACE *self, const GUID *a, const GUID *b, const GUID *c, \
      ID3D11CryptoSession **d), (REAL, a, b, c, d)) \
  CALL (HRESULT, CreateVideoDecoderOutputView, (FACE *self, ID3D11Resource *a, const \
      D3D11_VIDEO_DECODER_OUTPUT_VIEW_DESC *b, ID3D11VideoDecoderOutputView **c), (REAL, a, b, \
      c)) \
  CALL (HRESULT, CreateVideoProcessorInputView, (FACE *self, ID3D11Resource *a, \
      ID3D11VideoProcessorEnumerator *b, const D3D11_VIDEO_PROCESSOR_INPUT_VIEW_DESC *c, \
      ID3D11VideoProcessorInputView **d), (REAL, a, b, c, d)) \
  CALL (HRESULT, CreateVideoProcessorOutputView, (FACE *self, ID3D11Resource *a, \
      ID3D11VideoProcessorEnumerator *b, const D3D11_VIDEO_PROCESSOR_OUTPUT_VIEW_DESC *c, \
      ID3D11VideoProcessorOutputView **d), (REAL, a, b, c, d)) \
  CALL (HRESULT, CreateVideoProcessorEnumerator, (FACE *self, const \
      D3D11_VIDEO_PROCESSOR_CONTENT_DESC *a, ID3D11VideoProcessorEnumerator **b), (REAL, a, b)) \
  CALL (UINT, GetVideoDecoderProfileCount, (FACE *self), (REAL)) \
  CALL (HRESULT, GetVideoDecoderProfile, (FACE *self, UINT a, GUID *b), (REAL, a, b)) \
  CALL (HRESULT, CheckVideoDecoderFormat, (FACE *self, const GUID *a, DXGI_FORMAT b, WINBOOL \
      *c), (REAL, a, b, c)) \
  CALL (HRESULT, GetVideoDecoderConfigCount, (FACE *self, const D3D11_VIDEO_DECODER_DESC *a, \
      UINT *b), (REAL, a, b)) \
  CALL (HRESULT, GetVideoDecoderConfig, (FACE *self, const D3D11_VIDEO_DECODER_DESC *a, UINT b, \
      D3D11_VIDEO_DECODER_CONFIG *c), (REAL, a, b, c)) \
  CALL (HRESULT, GetContentProtectionCaps, (FACE *self, const GUID *a, const GUID *b, \
      D3D11_VIDEO_CONTENT_PROTECTION_CAPS *c), (REAL, a, b, c)) \
  CALL (HRESULT, CheckCryptoKeyExchange, (FACE *self, const GUID *a, const GUID *b, UINT c, GUID \
      *d), (REAL, a, b, c, d)) \
  CALL (HRESULT, SetPrivateData, (FACE *self, REFGUID a, UINT b, const void *c), (REAL, a, b, \
      c)) \
  CALL (HRESULT, SetPrivateDataInterface, (FACE *self, REFGUID a, const IUnknown *b), (REAL, a, \
      b)) \
  CALL (HRESULT, GetCryptoSessionPrivateDataSize, (FACE *self, const GUID *a, const GUID *b, \
      const GUID *c, UINT *d, UINT *e), (REAL, a, b, c, d, e)) \
  CALL (HRESULT, GetVideoDecoderCaps, (FACE *self, const GUID *a, UINT b, UINT c, const \
      DXGI_RATIONAL *d, UINT e, const GUID *f, UINT *g), (REAL, a, b, c, d, e, f, g)) \
  CALL (HRESULT, CheckVideoDecoderDownsampling, (FACE *self, const D3D11_VIDEO_DECODER_DESC *a, \
      DXGI_COLOR_SPACE_TYPE b, const D3D11_VIDEO_DECODER_CONFIG *c, const DXGI_RATIONAL *d, \
      const D3D11_VIDEO_SAMPLE_DESC *e, WINBOOL *f, WINBOOL *g), (REAL, a, b, c, d, e, f, g)) \
  CALL (HRESULT, RecommendVideoDecoderDownsampleParameters, (FACE *self, const \
      D3D11_VIDEO_DECODER_DESC *a, DXGI_COLOR_SPACE_TYPE b, const D3D11_VIDEO_DECODER_CONFIG *c, \
      const DXGI_RATIONAL *d, D3D11_VIDEO_SAMPLE_DESC *e), (REAL, a, b, c, d, e))

#define MULTITHREAD_METHODS(CALL, DO) \
  DO (Enter, (FACE *self), (REAL)) \
  DO (Leave, (FACE *self), (REAL)) \
  CALL (WINBOOL, SetMultithreadProtected, (FACE *self, WINBOOL a), (REAL, a)) \
  CALL (WINBOOL, GetMultithreadProtected, (FACE *self), (REAL))
/* clang-format on */
