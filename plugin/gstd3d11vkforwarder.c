/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* GStreamer's decoders never make shareable textures, and nothing configures that. They do take
 * their device from downstream, so they are given one that adds the flags and forwards the rest.
 *
 * It is one COM object with four faces, so that QueryInterface is symmetric among the interfaces
 * that applications use. Other interfaces, by which DXGI and the debug layer reach into a device,
 * are the real device's own. */

#include "gstd3d11vkforwarder.h"

#include <dxgi1_5.h>

#include "gstd3d11vkforwardermethods.h"

typedef struct _Forwarder Forwarder;

typedef struct
{
  const void *methods;
  IUnknown *real; /* the latest version that the real device has, or NULL */
  Forwarder *owner;
} Face;

enum
{
  FACE_DEVICE,
  FACE_DXGI,
  FACE_VIDEO,
  FACE_MULTITHREAD,
  N_FACES
};

struct _Forwarder
{
  Face faces[N_FACES];
  LONG references;
};

/* Each face's versions, from the oldest. */
static const IID *const versions[N_FACES][8] = {
  { &IID_IUnknown, &IID_ID3D11Device, &IID_ID3D11Device1, &IID_ID3D11Device2, &IID_ID3D11Device3,
      &IID_ID3D11Device4, &IID_ID3D11Device5 },
  { &IID_IDXGIObject, &IID_IDXGIDevice, &IID_IDXGIDevice1, &IID_IDXGIDevice2, &IID_IDXGIDevice3,
      &IID_IDXGIDevice4 },
  { &IID_ID3D11VideoDevice, &IID_ID3D11VideoDevice1 },
  { &IID_ID3D11Multithread },
};

static ULONG STDMETHODCALLTYPE
face_add_ref (void *self)
{
  return InterlockedIncrement (&((Face *) self)->owner->references);
}

static ULONG STDMETHODCALLTYPE
face_release (void *self)
{
  Forwarder *forwarder = ((Face *) self)->owner;
  LONG left = InterlockedDecrement (&forwarder->references);

  if (left > 0)
    return left;
  for (guint i = 0; i < N_FACES; i++) {
    if (forwarder->faces[i].real)
      IUnknown_Release (forwarder->faces[i].real);
  }
  g_free (forwarder);
  return 0;
}

static HRESULT STDMETHODCALLTYPE
face_query (void *self, REFIID iid, void **out)
{
  Face *faces = ((Face *) self)->owner->faces;
  HRESULT result = IUnknown_QueryInterface (faces[FACE_DEVICE].real, iid, out);

  for (guint i = 0; SUCCEEDED (result) && i < N_FACES; i++) {
    for (const IID *const *version = versions[i]; *version; version++) {
      if (!IsEqualIID (iid, *version))
        continue;
      IUnknown_Release ((IUnknown *) *out);
      face_add_ref (self);
      *out = &faces[i];
      return result;
    }
  }
  return result;
}

#define REAL ((FACE *) ((Face *) self)->real)
#define METHOD(name) G_PASTE (FACE, _forward_##name)
/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are lists of parameters. */
#define DEFINE_CALL(type, name, parameters, arguments) \
  static type STDMETHODCALLTYPE METHOD (name) parameters \
  { \
    return REAL->lpVtbl->name arguments; \
  }
#define DEFINE_DO(name, parameters, arguments) \
  static void STDMETHODCALLTYPE METHOD (name) parameters \
  { \
    REAL->lpVtbl->name arguments; \
  }
/* NOLINTEND(bugprone-macro-parentheses) */
#define LIST_CALL(type, name, parameters, arguments) .name = METHOD (name),
#define LIST_DO(name, parameters, arguments) .name = METHOD (name),
#define LIST_UNKNOWN \
  .QueryInterface = (HRESULT (STDMETHODCALLTYPE *) (FACE *, REFIID, void **)) face_query, \
  .AddRef = (ULONG (STDMETHODCALLTYPE *) (FACE *)) face_add_ref, \
  .Release = (ULONG (STDMETHODCALLTYPE *) (FACE *)) face_release,

/* clang-format off */
#define FACE IDXGIDevice4
DXGI_METHODS (DEFINE_CALL, DEFINE_DO)
static const IDXGIDevice4Vtbl dxgi_methods = { LIST_UNKNOWN DXGI_METHODS (LIST_CALL, LIST_DO) };
#undef FACE

#define FACE ID3D11VideoDevice1
VIDEO_METHODS (DEFINE_CALL, DEFINE_DO)
static const ID3D11VideoDevice1Vtbl video_methods = {
  LIST_UNKNOWN VIDEO_METHODS (LIST_CALL, LIST_DO)
};
#undef FACE

#define FACE ID3D11Multithread
MULTITHREAD_METHODS (DEFINE_CALL, DEFINE_DO)
static const ID3D11MultithreadVtbl multithread_methods = {
  LIST_UNKNOWN MULTITHREAD_METHODS (LIST_CALL, LIST_DO)
};
#undef FACE

#define FACE ID3D11Device5
DEVICE_METHODS (DEFINE_CALL, DEFINE_DO)
/* clang-format on */

/* What a decoder decodes into, and what it copies into when it does not hand that out. A d3d12
 * decoder always copies, and takes no pool that is proposed to it. */
static gboolean
is_decoder_output (UINT bind_flags, DXGI_FORMAT dxgi)
{
  const D3D11VkFormat *format = d3d11vk_format (dxgi);

  return (bind_flags & D3D11_BIND_DECODER) ||
      ((bind_flags & D3D11_BIND_RENDER_TARGET) && format && format->plane_count > 1);
}

static HRESULT STDMETHODCALLTYPE
create_texture_2d (FACE *self, const D3D11_TEXTURE2D_DESC *desc, const D3D11_SUBRESOURCE_DATA *data,
    ID3D11Texture2D **texture)
{
  if (!desc || !is_decoder_output (desc->BindFlags, desc->Format))
    return ID3D11Device5_CreateTexture2D (REAL, desc, data, texture);
  return d3d11vk_create_texture ((ID3D11Device *) REAL, desc, data, D3D11VK_SHARE_AUTO, texture);
}

static HRESULT STDMETHODCALLTYPE
create_texture_2d1 (FACE *self, const D3D11_TEXTURE2D_DESC1 *desc,
    const D3D11_SUBRESOURCE_DATA *data, ID3D11Texture2D1 **texture)
{
  D3D11_TEXTURE2D_DESC plain;
  ID3D11Texture2D *made;
  HRESULT result;

  if (!desc || !texture || !is_decoder_output (desc->BindFlags, desc->Format) ||
      desc->TextureLayout != D3D11_TEXTURE_LAYOUT_UNDEFINED)
    return ID3D11Device5_CreateTexture2D1 (REAL, desc, data, texture);

  /* The newer description is the older one and a layout. */
  memcpy (&plain, desc, sizeof (plain));
  *texture = NULL;
  result = create_texture_2d (self, &plain, data, &made);
  if (FAILED (result))
    return result;
  result = ID3D11Texture2D_QueryInterface (made, &IID_ID3D11Texture2D1, (void **) texture);
  ID3D11Texture2D_Release (made);
  return result;
}

/* clang-format off */
static const ID3D11Device5Vtbl device_methods = {
  LIST_UNKNOWN DEVICE_METHODS (LIST_CALL, LIST_DO)
  .CreateTexture2D = create_texture_2d,
  .CreateTexture2D1 = create_texture_2d1,
};
/* clang-format on */

static ID3D11Device *
forwarder_new (ID3D11Device *real)
{
  static const void *const methods[N_FACES] = { &device_methods, &dxgi_methods, &video_methods,
    &multithread_methods };
  Forwarder *forwarder = g_new0 (Forwarder, 1);

  forwarder->references = 1;
  for (guint i = 0; i < N_FACES; i++) {
    Face *face = &forwarder->faces[i];

    face->methods = methods[i];
    face->owner = forwarder;
    for (const IID *const *version = versions[i]; *version; version++) {
      IUnknown *newer;

      if (FAILED (ID3D11Device_QueryInterface (real, *version, (void **) &newer)))
        continue;
      if (face->real)
        IUnknown_Release (face->real);
      face->real = newer;
    }
  }
  return (ID3D11Device *) &forwarder->faces[FACE_DEVICE];
}

GstD3D11Device *
gst_d3d11vk_forwarding_device_new (gint64 adapter_luid)
{
  GstD3D11Device *real =
      gst_d3d11_device_new_for_adapter_luid (adapter_luid, D3D11_CREATE_DEVICE_BGRA_SUPPORT);
  GstD3D11Device *device;
  ID3D11Device *forwarder;

  if (!real)
    return NULL;
  forwarder = forwarder_new (gst_d3d11_device_get_device_handle (real));
  device = gst_d3d11_device_new_wrapped (forwarder);
  ID3D11Device_Release (forwarder);
  gst_object_unref (real);
  return device;
}
