#include "choosing/share.h"

#include "base/device.h"
#include "choosing/record.h"
#include "choosing/risk.h"
#include "choosing/workarounds.h"

static const char SUBJECT_DECODING[] = "decoding into shared textures";

static volatile LONG consenting_bridges;

typedef struct Known {
    LUID luid;
    D3D11VkShare share;
    Driver driver;
    uint32_t extensions; // that the Vulkan driver offers
} Known;

static bool imports(const Vk *vk, VkPhysicalDevice physical,
                    VkExternalMemoryHandleTypeFlagBits type)
{
    VkPhysicalDeviceExternalImageFormatInfo external = {
        STYPE(PHYSICAL_DEVICE_EXTERNAL_IMAGE_FORMAT_INFO), .handleType = type
    };
    VkPhysicalDeviceImageFormatInfo2 info = {
        STYPE(PHYSICAL_DEVICE_IMAGE_FORMAT_INFO_2), .pNext = &external,
        .format = VK_FORMAT_R8G8B8A8_UNORM,         .type = VK_IMAGE_TYPE_2D,
        .usage = VK_IMAGE_USAGE_SAMPLED_BIT,
    };
    VkExternalImageFormatProperties answer = { STYPE(EXTERNAL_IMAGE_FORMAT_PROPERTIES) };
    VkImageFormatProperties2 properties = { STYPE(IMAGE_FORMAT_PROPERTIES_2), .pNext = &answer };
    return vk->GetPhysicalDeviceImageFormatProperties2(physical, &info, &properties) ==
               VK_SUCCESS &&
           (answer.externalMemoryProperties.externalMemoryFeatures &
            VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT);
}

// A decoder's pool is made before anyone has a Vulkan device, so this asks an instance of its own.
// Where Vulkan imports nothing, a layer such as DXVK may not survive being asked to share.
static Known ask_vulkan(const D3DTraits *d3d)
{
    Known known = { d3d->adapter.AdapterLuid, D3D11VK_SHARE_NONE };
    D3D11VkVulkan *vulkan;
    Vk vk;
    if (dv_vulkan_without_device(known.luid, NULL, &vulkan) != D3D11VK_OK)
        return known;
    if (dv_load_instance(&vk, vulkan->get_proc_addr, vulkan->instance) == D3D11VK_OK) {
        known.driver = dv_driver(d3d, &vk, vulkan->physical_device);
        dv_offered_extensions(vulkan, &known.extensions);
        if (known.extensions & (EXTENSION_MEMORY | EXTENSION_NV_MEMORY))
            known.share = D3D11VK_SHARE_NT;
        if ((known.extensions & EXTENSION_MEMORY) &&
            !imports(&vk, vulkan->physical_device, HANDLE_TYPE(D3D11_TEXTURE)) &&
            imports(&vk, vulkan->physical_device, HANDLE_TYPE(D3D11_TEXTURE_KMT)))
            known.share = D3D11VK_SHARE_KMT;
    }
    d3d11vk_vulkan_destroy(vulkan);
    return known;
}

static Known know(const D3DTraits *d3d)
{
    static SRWLOCK lock;
    static Known adapters[8];
    LUID luid = d3d->adapter.AdapterLuid;
    size_t i = 0;
    AcquireSRWLockExclusive(&lock);
    while (i + 1 < COUNT_OF(adapters) && adapters[i].share && !dv_same_luid(adapters[i].luid, luid))
        i++;
    if (!adapters[i].share || !dv_same_luid(adapters[i].luid, luid))
        adapters[i] = ask_vulkan(d3d);
    Known known = adapters[i];
    ReleaseSRWLockExclusive(&lock);
    return known;
}

static bool has_two_planes(const D3D11_TEXTURE2D_DESC *desc)
{
    return d3d11vk_format(desc->Format)->plane_count > 1;
}

static D3D11VkShare choose(ID3D11Device *device, const D3D11_TEXTURE2D_DESC *desc, Known *known,
                           unsigned *workarounds)
{
    D3DTraits d3d;
    if (dv_d3d_traits(device, &d3d) != D3D11VK_OK)
        return D3D11VK_SHARE_NONE;
    dv_workarounds(d3d.adapter.VendorId, workarounds);
    if (desc->ArraySize > 1 && (*workarounds & WORKAROUND_NO_SHARED_ARRAYS))
        return D3D11VK_SHARE_NONE;
    *known = know(&d3d);
    if (!(desc->BindFlags & D3D11_BIND_DECODER))
        return known->share;
    bool useless = dv_verdict_get(&known->driver, SUBJECT_DECODING).state == VERDICT_FAILED ||
                   (has_two_planes(desc) &&
                    dv_risk(&known->driver, *workarounds, true) != D3D11VK_RISK_ALLOWED);
    return useless ? D3D11VK_SHARE_NONE : known->share;
}

D3D11VkShare dv_choose_share(ID3D11Device *device, const D3D11_TEXTURE2D_DESC *desc)
{
    return choose(device, desc, &(Known){ 0 }, &(unsigned){ 0 });
}

void dv_count_consent(D3D11VkRoute route, LONG change)
{
    if (dv_is_consent(route))
        InterlockedExchangeAdd(&consenting_bridges, change);
}

D3D11VkShare dv_fit_texture(ID3D11Device *device, D3D11VkRoute route, D3D11_TEXTURE2D_DESC *desc)
{
    Known known = { 0 };
    unsigned workarounds = 0;
    // These import only textures of their own.
    if (route != D3D11VK_ROUTE_AUTO && !dv_is_consent(route))
        return D3D11VK_SHARE_NONE;
    D3D11VkShare share = choose(device, desc, &known, &workarounds);
    if (share == D3D11VK_SHARE_NONE || !has_two_planes(desc))
        return share;
    if (dv_risk(&known.driver, workarounds, dv_is_consent(route) || consenting_bridges) !=
            D3D11VK_RISK_ALLOWED ||
        ((workarounds & WORKAROUND_VIDEO_ENCODE_USAGE) &&
         (known.extensions & EXTENSIONS_VIDEO_ENCODE) != EXTENSIONS_VIDEO_ENCODE))
        return D3D11VK_SHARE_NONE;
    VkExtent2D size = dv_risk_pad(workarounds, (VkExtent2D){ desc->Width, desc->Height });
    desc->Width = size.width;
    desc->Height = size.height;
    return share;
}

D3D11VkResult dv_drop_share_flags(ID3D11Device *device)
{
    D3DTraits d3d;
    TRY(dv_d3d_traits(device, &d3d));
    Known known = know(&d3d);
    if (dv_verdict_set(&known.driver, SUBJECT_DECODING, VERDICT_FAILED,
                       "share flags disturb the decoder, so it gets none"))
        return D3D11VK_OK;
    return FAIL(
        DRIVER,
        "the verdict cannot be stored; set D3D11VK_VERDICTS to a folder that can be written");
}
