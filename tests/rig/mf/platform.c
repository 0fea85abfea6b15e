// Windows finds a driver's transforms in the registry. All runs share one here, whatever their
// adapters, so these are registered in the process that looks for them.
#include "mf.h"

Platform platform;

static HRESULT WINAPI query(IClassFactory *self, REFIID iid, void **out)
{
    *out = IsEqualIID(iid, &IID_IUnknown) || IsEqualIID(iid, &IID_IClassFactory) ? self : NULL;
    return *out ? S_OK : E_NOINTERFACE;
}

static ULONG WINAPI live_for_ever(IClassFactory *self)
{
    return 1;
}

static HRESULT WINAPI create(IClassFactory *self, IUnknown *outer, REFIID iid, void **out)
{
    *out = NULL;
    return outer ? CLASS_E_NOAGGREGATION : transform_create((Kind *)self, iid, out);
}

static HRESULT WINAPI lock_server(IClassFactory *self, BOOL lock)
{
    return S_OK;
}

static void register_kind(int adapter, const GUID *subtype, const Syntax *syntax)
{
    static const IClassFactoryVtbl methods = { query, live_for_ever, live_for_ever, create,
                                               lock_server };
    MFT_REGISTER_TYPE_INFO input = { MFMediaType_Video, MFVideoFormat_NV12 };
    MFT_REGISTER_TYPE_INFO output = { MFMediaType_Video, *subtype };
    Kind *kind = allocate(sizeof(*kind));
    *kind = (Kind){ { &methods }, adapter, subtype, syntax };
    if (FAILED(platform.MFTRegisterLocal(&kind->factory, &MFT_CATEGORY_VIDEO_ENCODER,
                                         L"The stand-in's encoder", MFT_ENUM_FLAG_HARDWARE, 1,
                                         &input, 1, &output)))
        give_up("Wine does not register a transform");
}

static BOOL WINAPI start(INIT_ONCE *once, void *parameter, void **context)
{
    HMODULE wine = LoadLibraryW(L"mfplat_wine.dll");
#define LOAD(name) platform.name = (typeof(name) *)(void (*)(void))GetProcAddress(wine, #name)
    LOAD(MFCreateAttributes);
    LOAD(MFCreateEventQueue);
    LOAD(MFCreateMediaType);
    LOAD(MFCreateMemoryBuffer);
    LOAD(MFCreateSample);
    LOAD(MFTEnumEx);
    LOAD(MFTRegisterLocal);
    for (int i = 0; i < profile.gpu_count; i++) {
        if (profile.gpus[i].encoder == ENCODER_MEDIA_FOUNDATION) {
            register_kind(i, &MFVideoFormat_H264, &h264_syntax);
            register_kind(i, &MFVideoFormat_HEVC, &hevc_syntax);
        }
    }
    return TRUE;
}

EXPORT HRESULT WINAPI standin_mf_enumerate(GUID category, UINT32 flags,
                                           const MFT_REGISTER_TYPE_INFO *input,
                                           const MFT_REGISTER_TYPE_INFO *output,
                                           IMFActivate ***found, UINT32 *total)
{
    static INIT_ONCE once;
    InitOnceExecuteOnce(&once, start, NULL, NULL);
    if (flags & MFT_ENUM_FLAG_HARDWARE)
        flags |= MFT_ENUM_FLAG_LOCALMFT;
    return platform.MFTEnumEx(category, flags, input, output, found, total);
}
