#include "machine.h"

#include <vulkan/vulkan_win32.h>

enum { MICROSOFT = 0x1414, BASIC_RENDER_DRIVER = 0x8c };

// On a machine with no GPU it is listed without DXGI_ADAPTER_FLAG_SOFTWARE too.
static bool is_warp(IDXGIAdapter *adapter, LUID *luid)
{
    DXGI_ADAPTER_DESC desc;
    CHECK(SUCCEEDED(IDXGIAdapter_GetDesc(adapter, &desc)));
    RELEASE(adapter);
    *luid = desc.AdapterLuid;
    return desc.VendorId == MICROSOFT && desc.DeviceId == BASIC_RENDER_DRIVER;
}

bool is_software(ID3D11Device5 *device)
{
    IDXGIDevice *dxgi;
    IDXGIAdapter *adapter;
    CHECK(SUCCEEDED(ID3D11Device5_QueryInterface(device, &IID_IDXGIDevice, (void **)&dxgi)));
    CHECK(SUCCEEDED(IDXGIDevice_GetAdapter(dxgi, &adapter)));
    RELEASE(dxgi);
    return is_warp(adapter, &(LUID){ 0 });
}

// WARP can be listed twice, under two LUIDs, of which Vulkan may know only one.
static UINT find_software(void)
{
    IDXGIFactory1 *factory;
    IDXGIAdapter *adapter;
    D3D11VkVulkan *vulkan = NULL;
    D3D11VkVulkanParams params = { 0 };
    UINT index = 0;
    CHECK(SUCCEEDED(CreateDXGIFactory1(&IID_IDXGIFactory1, (void **)&factory)));
    for (; SUCCEEDED(IDXGIFactory1_EnumAdapters(factory, index, &adapter)); index++) {
        if (is_warp(adapter, &params.luid) && d3d11vk_vulkan_create(&params, &vulkan) == D3D11VK_OK)
            break;
    }
    RELEASE(factory);
    if (!vulkan)
        fail(__FILE__, __LINE__, "no software adapter has a Vulkan device:", d3d11vk_last_error());
    d3d11vk_vulkan_destroy(vulkan);
    return index;
}

static UINT read_choice(const char *choice)
{
    if (!choice || !*choice)
        return 0;
    if (!strcmp(choice, "software"))
        return find_software();
    if (choice[strspn(choice, "0123456789")])
        fail(__FILE__, __LINE__, "D3D11VK_TEST_ADAPTER is a number or `software`, not", choice);
    return strtoul(choice, NULL, 10);
}

UINT chosen_adapter(void)
{
    static UINT index = UINT_MAX;
    if (index == UINT_MAX)
        index = read_choice(getenv("D3D11VK_TEST_ADAPTER"));
    return index;
}

static bool imports(const D3D11VkVulkan *vulkan, VkFormat format,
                    VkExternalMemoryHandleTypeFlagBits type)
{
    VkPhysicalDeviceExternalImageFormatInfo external = {
        STYPE(PHYSICAL_DEVICE_EXTERNAL_IMAGE_FORMAT_INFO), .handleType = type
    };
    VkPhysicalDeviceImageFormatInfo2 info = {
        STYPE(PHYSICAL_DEVICE_IMAGE_FORMAT_INFO_2),
        .pNext = &external,
        .format = format,
        .type = VK_IMAGE_TYPE_2D,
        .usage = VK_IMAGE_USAGE_TRANSFER_SRC_BIT,
    };
    VkExternalImageFormatProperties answer = { STYPE(EXTERNAL_IMAGE_FORMAT_PROPERTIES) };
    VkImageFormatProperties2 all = { STYPE(IMAGE_FORMAT_PROPERTIES_2), .pNext = &answer };
    return !vkGetPhysicalDeviceImageFormatProperties2(vulkan->physical_device, &info, &all);
}

bool has(const D3D11VkVulkan *vulkan, Ability ability)
{
    if (is_rig())
        return true;
    if (ability == TWO_PLANES)
        return imports(vulkan, VK_FORMAT_G8_B8R8_2PLANE_420_UNORM, HANDLE_TYPE(D3D11_TEXTURE));
    if (ability == KMT_HANDLES)
        return imports(vulkan, VK_FORMAT_R8G8B8A8_UNORM, HANDLE_TYPE(D3D11_TEXTURE_KMT));
    for (uint32_t i = 0; i < vulkan->device_extension_count; i++) {
        if (!strcmp(vulkan->device_extensions[i], VK_KHR_WIN32_KEYED_MUTEX_EXTENSION_NAME))
            return true;
    }
    return false;
}

bool has_route(const D3D11VkVulkan *vulkan, D3D11VkRoute route, DXGI_FORMAT format)
{
    return (route != D3D11VK_ROUTE_DIRECT && route != D3D11VK_ROUTE_COPY) ||
           d3d11vk_format(format)->plane_count == 1 || has(vulkan, TWO_PLANES);
}
