// Matching DXGI adapters and Vulkan physical devices by LUID.
#include "vulkan.h"

enum { MAX_PHYSICAL_DEVICES = 64 };

void (*dv_system_function(const wchar_t *dll, const char *name))(void)
{
    HMODULE module = LoadLibraryExW(dll, NULL, LOAD_LIBRARY_SEARCH_DEFAULT_DIRS);
    return module ? (void (*)(void))GetProcAddress(module, name) : NULL;
}

D3D11VkResult dv_adapter_of(ID3D11Device *device, IDXGIAdapter **out, DXGI_ADAPTER_DESC *desc)
{
    IDXGIDevice *dxgi;
    IDXGIAdapter *adapter = NULL;
    TRY(QUERY(device, IDXGIDevice, &dxgi));
    D3D11VkResult result = D3D(dxgi, GetAdapter, &adapter);
    RELEASE(dxgi);
    if (result == D3D11VK_OK && desc)
        result = D3D(adapter, GetDesc, desc);
    if (result == D3D11VK_OK && out)
        *out = adapter;
    else
        RELEASE(adapter);
    return result;
}

D3D11VkResult dv_sibling_device(ID3D11Device *device, ID3D11Device **sibling)
{
    IDXGIAdapter *adapter;
    D3D_FEATURE_LEVEL level = ID3D11Device_GetFeatureLevel(device);
    UINT flags = ID3D11Device_GetCreationFlags(device) &
                 (D3D11_CREATE_DEVICE_VIDEO_SUPPORT | D3D11_CREATE_DEVICE_BGRA_SUPPORT);
    TRY(dv_adapter_of(device, &adapter, NULL));
    HRESULT result = D3D11CreateDevice(adapter, D3D_DRIVER_TYPE_UNKNOWN, NULL, flags, &level, 1,
                                       D3D11_SDK_VERSION, sibling, NULL, NULL);
    RELEASE(adapter);
    return dv_d3d(result, "D3D11CreateDevice");
}

D3D11VkResult d3d11vk_d3d_luid(ID3D11Device *device, LUID *luid)
{
    DXGI_ADAPTER_DESC desc;
    if (!device || !luid)
        return FAIL(INVALID, "a D3D11 device and a place for its LUID are required");
    *luid = (LUID){ 0 };
    TRY(dv_adapter_of(device, NULL, &desc));
    *luid = desc.AdapterLuid;
    return D3D11VK_OK;
}

static D3D11VkResult luid_of(const Vk *vk, VkPhysicalDevice physical, LUID *luid)
{
    VkPhysicalDeviceProperties properties;
    VkPhysicalDeviceIDProperties id;
    dv_identify(vk, physical, &properties, &id);
    if (!id.deviceLUIDValid)
        return FAIL(UNSUPPORTED, "the Vulkan device \"%s\" has no LUID", properties.deviceName);
    memcpy(luid, id.deviceLUID, sizeof(*luid));
    return D3D11VK_OK;
}

D3D11VkResult d3d11vk_vulkan_luid(PFN_vkGetInstanceProcAddr get_proc_addr, VkInstance instance,
                                  VkPhysicalDevice physical_device, LUID *luid)
{
    Vk vk;
    if (!physical_device || !luid)
        return FAIL(INVALID, "a physical device and a place for its LUID are required");
    *luid = (LUID){ 0 };
    TRY(dv_load_instance(&vk, get_proc_addr, instance));
    return luid_of(&vk, physical_device, luid);
}

D3D11VkResult d3d11vk_find_physical_device(PFN_vkGetInstanceProcAddr get_proc_addr,
                                           VkInstance instance, LUID luid,
                                           VkPhysicalDevice *physical_device, uint32_t *index)
{
    Vk functions, *vk = &functions;
    VkPhysicalDevice all[MAX_PHYSICAL_DEVICES];
    uint32_t count = MAX_PHYSICAL_DEVICES;
    if (physical_device)
        *physical_device = NULL;
    if (index)
        *index = 0;
    TRY(dv_load_instance(vk, get_proc_addr, instance));
    TRY(VK(EnumeratePhysicalDevices, instance, &count, all));

    for (uint32_t i = 0; i < count; i++) {
        LUID own;
        if (luid_of(vk, all[i], &own) != D3D11VK_OK || !dv_same_luid(own, luid))
            continue;
        if (physical_device)
            *physical_device = all[i];
        if (index)
            *index = i;
        return D3D11VK_OK;
    }
    return FAIL(UNSUPPORTED,
                "none of the %u Vulkan devices is the adapter with LUID %lx:%lx; install its "
                "Vulkan driver, or decode on another adapter",
                count, (unsigned long)luid.HighPart, luid.LowPart);
}

D3D11VkResult d3d11vk_find_adapter(LUID luid, IDXGIAdapter1 **out, uint32_t *index)
{
    IDXGIFactory1 *factory;
    IDXGIAdapter1 *adapter = NULL;
    UINT i = 0;
    if (out)
        *out = NULL;
    TRY(dv_d3d(CreateDXGIFactory1(&IID_IDXGIFactory1, (void **)&factory), "CreateDXGIFactory1"));
    for (; SUCCEEDED(IDXGIFactory1_EnumAdapters1(factory, i, &adapter)); i++) {
        DXGI_ADAPTER_DESC1 desc;
        if (SUCCEEDED(IDXGIAdapter1_GetDesc1(adapter, &desc)) &&
            dv_same_luid(desc.AdapterLuid, luid))
            break;
        RELEASE(adapter);
        adapter = NULL;
    }
    RELEASE(factory);
    if (index)
        *index = adapter ? i : 0;
    if (!adapter) {
        return FAIL(UNSUPPORTED, "no DXGI adapter has the LUID %lx:%lx",
                    (unsigned long)luid.HighPart, luid.LowPart);
    }
    if (out)
        *out = adapter;
    else
        RELEASE(adapter);
    return D3D11VK_OK;
}
