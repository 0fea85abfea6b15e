#include "base/adapter.h"

enum { MAX_PHYSICAL_DEVICES = 64 };

D3D11VkResult dv_d3d_traits(ID3D11Device *device, D3DTraits *traits)
{
    IDXGIDevice *dxgi;
    IDXGIAdapter *adapter = NULL;
    *traits = (D3DTraits){ .level = ID3D11Device_GetFeatureLevel(device),
                           .flags = ID3D11Device_GetCreationFlags(device) };
    TRY(QUERY(device, IDXGIDevice, &dxgi));
    D3D11VkResult result = D3D(dxgi, GetAdapter, &adapter);
    RELEASE(dxgi);
    TRY(result);
    IDXGIAdapter_CheckInterfaceSupport(adapter, &IID_IDXGIDevice, &traits->driver_version);
    result = D3D(adapter, GetDesc, &traits->adapter);
    RELEASE(adapter);
    return result;
}

D3D11VkResult dv_d3d_like(const D3DTraits *traits, ID3D11Device **device)
{
    IDXGIAdapter1 *adapter;
    UINT flags =
        traits->flags & (D3D11_CREATE_DEVICE_VIDEO_SUPPORT | D3D11_CREATE_DEVICE_BGRA_SUPPORT);
    TRY(d3d11vk_find_adapter(traits->adapter.AdapterLuid, &adapter, NULL));
    HRESULT result =
        D3D11CreateDevice((IDXGIAdapter *)adapter, D3D_DRIVER_TYPE_UNKNOWN, NULL, flags,
                          &traits->level, 1, D3D11_SDK_VERSION, device, NULL, NULL);
    RELEASE(adapter);
    return dv_d3d(result, "D3D11CreateDevice");
}

// Not the device's own UUID: what resets one GPU would reset its twin.
Driver dv_driver(const D3DTraits *d3d, const Vk *vk, VkPhysicalDevice physical)
{
    Driver driver = { 0 };
    VkPhysicalDeviceProperties properties;
    VkPhysicalDeviceIDProperties id;
    unsigned long long uuid[2];
    dv_identify(vk, physical, &properties, &id);
    memcpy(uuid, id.driverUUID, VK_UUID_SIZE);
    snprintf(driver.identity, sizeof(driver.identity), "d3d=%x:%x/%llx vulkan=%x:%x/%x/%llx.%llx",
             d3d->adapter.VendorId, d3d->adapter.DeviceId,
             (unsigned long long)d3d->driver_version.QuadPart, properties.vendorID,
             properties.deviceID, properties.driverVersion, uuid[0], uuid[1]);
    return driver;
}

D3D11VkResult d3d11vk_d3d_luid(ID3D11Device *device, LUID *luid)
{
    D3DTraits traits;
    if (!device || !luid)
        return FAIL(INVALID, "a D3D11 device and a place for its LUID are required");
    *luid = (LUID){ 0 };
    TRY(dv_d3d_traits(device, &traits));
    *luid = traits.adapter.AdapterLuid;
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

static bool is_dozen(const Vk *vk, VkPhysicalDevice physical)
{
    VkPhysicalDeviceDriverProperties driver = { STYPE(PHYSICAL_DEVICE_DRIVER_PROPERTIES) };
    VkPhysicalDeviceProperties2 all = { STYPE(PHYSICAL_DEVICE_PROPERTIES_2) };
    vk->GetPhysicalDeviceProperties2(physical, &all);
    if (all.properties.apiVersion < VK_API_VERSION_1_2)
        return false;
    all.pNext = &driver;
    vk->GetPhysicalDeviceProperties2(physical, &all);
    return driver.driverID == VK_DRIVER_ID_MESA_DOZEN;
}

static bool has_driver(const Vk *vk, VkPhysicalDevice physical, const uint8_t *driver_uuid)
{
    VkPhysicalDeviceIDProperties id;
    dv_identify(vk, physical, NULL, &id);
    return !driver_uuid || memcmp(id.driverUUID, driver_uuid, VK_UUID_SIZE) == 0;
}

D3D11VkResult dv_find_physical_device(const Vk *vk, VkInstance instance, LUID luid,
                                      const uint8_t *driver_uuid, VkPhysicalDevice *found,
                                      uint32_t *index)
{
    VkPhysicalDevice all[MAX_PHYSICAL_DEVICES];
    uint32_t count = MAX_PHYSICAL_DEVICES;
    *found = NULL;
    TRY(VK(EnumeratePhysicalDevices, instance, &count, all));
    for (uint32_t i = 0; i < count; i++) {
        LUID own;
        if (luid_of(vk, all[i], &own) != D3D11VK_OK || !dv_same_luid(own, luid) ||
            !has_driver(vk, all[i], driver_uuid) || (*found && !is_dozen(vk, *found)))
            continue;
        *found = all[i];
        if (index)
            *index = i;
    }
    if (*found)
        return D3D11VK_OK;
    return FAIL(UNSUPPORTED,
                "none of the %u Vulkan devices is the adapter with LUID %lx:%lx; install its "
                "Vulkan driver, or decode on another adapter",
                count, (unsigned long)luid.HighPart, luid.LowPart);
}

D3D11VkResult d3d11vk_find_physical_device(PFN_vkGetInstanceProcAddr get_proc_addr,
                                           VkInstance instance, LUID luid,
                                           VkPhysicalDevice *physical_device, uint32_t *index)
{
    Vk vk;
    VkPhysicalDevice unwanted, *found = physical_device ? physical_device : &unwanted;
    *found = NULL;
    if (index)
        *index = 0;
    TRY(dv_load_instance(&vk, get_proc_addr, instance));
    return dv_find_physical_device(&vk, instance, luid, NULL, found, index);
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
