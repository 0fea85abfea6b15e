// The immediate context: counts what moves pixels or blocks, and checks who owns what it touches.
#include "d3d.h"
#include "encoder/engine.h"

static ID3D11DeviceContext4Vtbl dxvk;

// DXVK's methods call each other through the table, and only the outermost call is the program's.
static _Thread_local bool inside;

uint64_t picture_bytes(DXGI_FORMAT format, uint64_t width, uint64_t height)
{
    uint64_t pixels = width * height;
    switch (format) {
    case DXGI_FORMAT_NV12:
        return pixels * 3 / 2;
    case DXGI_FORMAT_P010:
    case DXGI_FORMAT_P016:
        return pixels * 3;
    case DXGI_FORMAT_R8_UNORM:
        return pixels;
    case DXGI_FORMAT_R8G8_UNORM:
    case DXGI_FORMAT_R16_UNORM:
        return pixels * 2;
    case DXGI_FORMAT_R16G16B16A16_UNORM:
    case DXGI_FORMAT_R16G16B16A16_FLOAT:
        return pixels * 8;
    default:
        return pixels * 4;
    }
}

static bool describe(ID3D11Resource *resource, D3D11_TEXTURE2D_DESC *desc)
{
    D3D11_RESOURCE_DIMENSION dimension = D3D11_RESOURCE_DIMENSION_UNKNOWN;
    if (resource && checks_enabled && !inside)
        ID3D11Resource_GetType(resource, &dimension);
    if (dimension != D3D11_RESOURCE_DIMENSION_TEXTURE2D)
        return false;
    ID3D11Texture2D_GetDesc((ID3D11Texture2D *)resource, desc);
    return true;
}

void settle_slice(ID3D11Resource *resource, UINT slice)
{
    finish_decoding(resource, slice);
    show_overrun(resource);
}

static void check_use(ID3D11Resource *resource, UINT slice, bool writes)
{
    const Payload *payload = payload_of(resource);
    settle_slice(resource, slice);
    if (writes)
        note_slice_written(resource, slice);
    if (!payload)
        return;
    engine_note_work(resource, slice);
    require(!payload_has_keyed_mutex(payload) || keyed_mutex_is_held(payload), "rig-mutex-not-held",
            "D3D11 uses a texture without its keyed mutex");
    if (!writes || any_device_was_lost() || fault_has_struck(FAULT_D3D_LOST))
        return;
    require(!payload->read_only, "rig-write-without-access",
            "D3D11 writes through a read-only handle");
    require(slice >= COUNT_OF(payload->header->acquired) || !payload->header->acquired[slice],
            "rig-slice-reused", "D3D11 writes slice %u, which Vulkan has not released", slice);
}

// Notes a copy of a box, or of all of `whole`, into `to`. `from` may be NULL.
static void note_copy(ID3D11Resource *to, UINT to_slice, ID3D11Resource *from, UINT from_slice,
                      const D3D11_BOX *box)
{
    D3D11_TEXTURE2D_DESC desc;
    if (!describe(from ? from : to, &desc))
        return;
    if (from)
        check_use(from, from_slice, false);
    check_use(to, to_slice, true);
    if (is_back_buffer(to))
        return;
    count(COUNTER_COPIED_BYTES,
          (int64_t)picture_bytes(desc.Format, box ? box->right - box->left : desc.Width,
                                 box ? box->bottom - box->top : desc.Height));
}

// Calls DXVK's method, unobserved.
#define PASS_ON(call)                                                                              \
    do {                                                                                           \
        bool was_inside = inside;                                                                  \
        inside = true;                                                                             \
        dxvk.call;                                                                                 \
        inside = was_inside;                                                                       \
    } while (0)

static void WINAPI copy_resource(ID3D11DeviceContext4 *self, ID3D11Resource *to,
                                 ID3D11Resource *from)
{
    D3D11_TEXTURE2D_DESC desc;
    CHECK_THREAD(self, "CopyResource");
    for (UINT slice = 0; describe(to, &desc) && slice < desc.ArraySize; slice++)
        note_copy(to, slice, from, slice, NULL);
    PASS_ON(CopyResource(self, to, from));
}

static void WINAPI copy_region1(ID3D11DeviceContext4 *self, ID3D11Resource *to, UINT to_slice,
                                UINT x, UINT y, UINT z, ID3D11Resource *from, UINT from_slice,
                                const D3D11_BOX *box, UINT flags)
{
    CHECK_THREAD(self, "CopySubresourceRegion1");
    note_copy(to, to_slice, from, from_slice, box);
    PASS_ON(CopySubresourceRegion1(self, to, to_slice, x, y, z, from, from_slice, box, flags));
}

static void WINAPI copy_region(ID3D11DeviceContext4 *self, ID3D11Resource *to, UINT to_slice,
                               UINT x, UINT y, UINT z, ID3D11Resource *from, UINT from_slice,
                               const D3D11_BOX *box)
{
    CHECK_THREAD(self, "CopySubresourceRegion");
    copy_region1(self, to, to_slice, x, y, z, from, from_slice, box, 0);
}

static void WINAPI update1(ID3D11DeviceContext4 *self, ID3D11Resource *to, UINT slice,
                           const D3D11_BOX *box, const void *bytes, UINT pitch, UINT depth_pitch,
                           UINT flags)
{
    CHECK_THREAD(self, "UpdateSubresource1");
    note_copy(to, slice, NULL, 0, box);
    PASS_ON(UpdateSubresource1(self, to, slice, box, bytes, pitch, depth_pitch, flags));
}

static void WINAPI update(ID3D11DeviceContext4 *self, ID3D11Resource *to, UINT slice,
                          const D3D11_BOX *box, const void *bytes, UINT pitch, UINT depth_pitch)
{
    CHECK_THREAD(self, "UpdateSubresource");
    update1(self, to, slice, box, bytes, pitch, depth_pitch, 0);
}

void write_unobserved(ID3D11Resource *texture, UINT slice, const D3D11_BOX *box, const void *bytes,
                      UINT pitch)
{
    ID3D11DeviceContext *context;
    ID3D11Device_GetImmediateContext(device_of(texture), &context);
    PASS_ON(
        UpdateSubresource((ID3D11DeviceContext4 *)context, texture, slice, box, bytes, pitch, 0));
    ID3D11DeviceContext_Release(context);
}

void write_decoded_slice(ID3D11Resource *texture, UINT slice, const void *bytes, UINT pitch)
{
    check_use(texture, slice, true);
    if (checks_enabled && gpu_of(texture)->late_decoding)
        decode_late(texture, slice, bytes, pitch);
    else
        write_unobserved(texture, slice, NULL, bytes, pitch);
}

void read_slice_to_encode(ID3D11DeviceContext *context, ID3D11Resource *to, ID3D11Resource *texture,
                          UINT slice)
{
    check_use(texture, slice, false);
    PASS_ON(CopySubresourceRegion((ID3D11DeviceContext4 *)context, to, 0, 0, 0, 0, texture, slice,
                                  NULL));
}

// A draw is taken to write all of its first target, and a dispatch all of each.
static void note_target(ID3D11View *view, DXGI_FORMAT format)
{
    ID3D11Resource *resource;
    D3D11_TEXTURE2D_DESC desc;
    ID3D11View_GetResource(view, &resource);
    if (describe(resource, &desc)) {
        bool chroma = desc.Format != format &&
                      (format == DXGI_FORMAT_R8G8_UNORM || format == DXGI_FORMAT_R16G16_UNORM);
        check_use(resource, desc.ArraySize == 1 ? 0 : UINT_MAX, true);
        count(COUNTER_COPIED_BYTES,
              (int64_t)picture_bytes(format, desc.Width >> chroma, desc.Height >> chroma));
    }
    ID3D11Resource_Release(resource);
    ID3D11View_Release(view);
}

static void note_draw(ID3D11DeviceContext4 *self)
{
    ID3D11RenderTargetView *view = NULL;
    D3D11_RENDER_TARGET_VIEW_DESC desc;
    settle_shader_views(self, false);
    ID3D11DeviceContext4_OMGetRenderTargets(self, 1, &view, NULL);
    if (view) {
        ID3D11RenderTargetView_GetDesc(view, &desc);
        note_target((ID3D11View *)view, desc.Format);
    }
}

static void WINAPI draw(ID3D11DeviceContext4 *self, UINT vertices, UINT first)
{
    CHECK_THREAD(self, "Draw");
    note_draw(self);
    dxvk.Draw(self, vertices, first);
}

static void WINAPI draw_indexed(ID3D11DeviceContext4 *self, UINT indices, UINT first, INT base)
{
    CHECK_THREAD(self, "DrawIndexed");
    note_draw(self);
    dxvk.DrawIndexed(self, indices, first, base);
}

static void WINAPI dispatch(ID3D11DeviceContext4 *self, UINT x, UINT y, UINT z)
{
    ID3D11UnorderedAccessView *views[D3D11_PS_CS_UAV_REGISTER_COUNT];
    D3D11_UNORDERED_ACCESS_VIEW_DESC desc;
    CHECK_THREAD(self, "Dispatch");
    settle_shader_views(self, true);
    ID3D11DeviceContext4_CSGetUnorderedAccessViews(self, 0, COUNT_OF(views), views);
    for (size_t i = 0; i < COUNT_OF(views); i++) {
        if (views[i]) {
            ID3D11UnorderedAccessView_GetDesc(views[i], &desc);
            note_target((ID3D11View *)views[i], desc.Format);
        }
    }
    dxvk.Dispatch(self, x, y, z);
}

// Windows drops a source that is bound as a render target. DXVK does so only for draws.
static void WINAPI set_compute_sources(ID3D11DeviceContext4 *self, UINT first, UINT total,
                                       ID3D11ShaderResourceView *const *views)
{
    CHECK_THREAD(self, "CSSetShaderResources");
    dxvk.CSSetShaderResources(self, first, total, views);
    for (UINT i = 0; checks_enabled && i < total; i++) {
        if (views[i] && is_render_target(self, views[i]))
            dxvk.CSSetShaderResources(self, first + i, 1, &(ID3D11ShaderResourceView *){ NULL });
    }
}

static HRESULT WINAPI map(ID3D11DeviceContext4 *self, ID3D11Resource *resource, UINT slice,
                          D3D11_MAP type, UINT flags, D3D11_MAPPED_SUBRESOURCE *out)
{
    MAY_FAIL_ON(self, "Map");
    if (d3d_is_lost(self))
        return DXGI_ERROR_DEVICE_REMOVED;
    if (!checks_enabled || flags || type > D3D11_MAP_READ_WRITE)
        return dxvk.Map(self, resource, slice, type, flags, out);
    HRESULT result = dxvk.Map(self, resource, slice, type, D3D11_MAP_FLAG_DO_NOT_WAIT, out);
    if (result != DXGI_ERROR_WAS_STILL_DRAWING)
        return result;
    count(COUNTER_HOST_WAITS, 1);
    return dxvk.Map(self, resource, slice, type, 0, out);
}

static HRESULT WINAPI get_data(ID3D11DeviceContext4 *self, ID3D11Asynchronous *query, void *data,
                               UINT size, UINT flags)
{
    // Polling one query until it is done is one wait.
    static _Thread_local ID3D11Asynchronous *polled;
    MAY_FAIL_ON(self, "GetData");
    if (d3d_is_lost(self))
        return DXGI_ERROR_DEVICE_REMOVED;
    HRESULT result = dxvk.GetData(self, query, data, size, flags);
    count(COUNTER_HOST_WAITS, result == S_FALSE && polled != query);
    polled = result == S_FALSE ? query : NULL;
    return result;
}

static void WINAPI flush(ID3D11DeviceContext4 *self)
{
    CHECK_THREAD(self, "Flush");
    if (!is_driver(CALLER))
        engine_note_flush(self);
    dxvk.Flush(self);
}

// Nothing promises that a removed device sets the event.
static void WINAPI flush1(ID3D11DeviceContext4 *self, D3D11_CONTEXT_TYPE type, HANDLE event)
{
    CHECK_THREAD(self, "Flush1");
    if (!is_driver(CALLER) && (type == D3D11_CONTEXT_TYPE_ALL || type == D3D11_CONTEXT_TYPE_3D))
        engine_note_flush(self);
    dxvk.Flush1(self, type, d3d_is_lost(self) ? NULL : event);
}

void install_context(ID3D11DeviceContext4 *context)
{
    REPLACE(context, CopyResource, copy_resource, dxvk);
    REPLACE(context, CopySubresourceRegion1, copy_region1, dxvk);
    REPLACE(context, CopySubresourceRegion, copy_region, dxvk);
    REPLACE(context, UpdateSubresource1, update1, dxvk);
    REPLACE(context, UpdateSubresource, update, dxvk);
    REPLACE(context, Draw, draw, dxvk);
    REPLACE(context, DrawIndexed, draw_indexed, dxvk);
    REPLACE(context, Dispatch, dispatch, dxvk);
    REPLACE(context, CSSetShaderResources, set_compute_sources, dxvk);
    REPLACE(context, Flush, flush, dxvk);
    REPLACE(context, Flush1, flush1, dxvk);
    REPLACE(context, Map, map, dxvk);
    REPLACE(context, GetData, get_data, dxvk);
}
