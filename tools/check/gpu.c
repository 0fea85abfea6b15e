#include "gpu.h"

#include <stdio.h>
#include <string.h>

enum { MICROSOFT = 0x1414, BASIC_RENDER_DRIVER = 0x8c };

static void describe(Gpu *gpu)
{
    LARGE_INTEGER version = { 0 };
    IDXGIAdapter1_GetDesc1(gpu->adapter, &gpu->desc);
    WideCharToMultiByte(CP_UTF8, 0, gpu->desc.Description, -1, gpu->name, sizeof(gpu->name) - 1,
                        NULL, NULL);
    IDXGIAdapter1_CheckInterfaceSupport(gpu->adapter, &IID_IDXGIDevice, &version);
    snprintf(gpu->driver, sizeof(gpu->driver), "%u.%u.%u.%u", HIWORD(version.HighPart),
             LOWORD(version.HighPart), HIWORD(version.LowPart), LOWORD(version.LowPart));
}

// Where it stands in for a missing driver, the Basic Render Driver lacks the flag.
static bool is_software(const DXGI_ADAPTER_DESC1 *desc)
{
    return (desc->Flags & DXGI_ADAPTER_FLAG_SOFTWARE) ||
           (desc->VendorId == MICROSOFT && desc->DeviceId == BASIC_RENDER_DRIVER);
}

static bool has_vulkan(const Gpu *gpu)
{
    D3D11VkVulkan *vulkan;
    D3D11VkVulkanParams params = { .luid = gpu->desc.AdapterLuid };
    if (d3d11vk_vulkan_create(&params, &vulkan) != D3D11VK_OK)
        return false;
    d3d11vk_vulkan_destroy(vulkan);
    return true;
}

// Remote Desktop lists a GPU again with another LUID, perhaps before the real one. Two real cards
// of one model differ from that in that Vulkan knows both.
static bool repeats(const Gpu *gpu, const Gpu *other)
{
    const DXGI_ADAPTER_DESC1 *a = &gpu->desc, *b = &other->desc;
    if (gpu == other || a->VendorId != b->VendorId || a->DeviceId != b->DeviceId ||
        a->SubSysId != b->SubSysId)
        return false;
    bool later = gpu->index > other->index;
    if (!memcmp(&a->AdapterLuid, &b->AdapterLuid, sizeof(LUID)))
        return later;
    return !has_vulkan(gpu) && (later || has_vulkan(other));
}

unsigned list_gpus(IDXGIFactory1 *factory, int wanted, Gpu *gpus)
{
    unsigned count = 0, room = wanted < 0 ? MAX_GPUS : 1;
    for (; count < room; count++) {
        Gpu *gpu = &gpus[count];
        gpu->index = wanted < 0 ? count : (unsigned)wanted;
        if (FAILED(IDXGIFactory1_EnumAdapters1(factory, gpu->index, &gpu->adapter)))
            break;
        describe(gpu);
    }
    for (unsigned i = 0; wanted < 0 && i < count; i++) {
        if (is_software(&gpus[i].desc))
            gpus[i].ignored = "it is software, and no GPU";
        for (unsigned j = 0; !gpus[i].ignored && j < count; j++) {
            if (repeats(&gpus[i], &gpus[j]))
                gpus[i].ignored = "it is another adapter's GPU, listed again";
        }
    }
    return count;
}

bool spoils_video(const Gpu *gpu)
{
    for (int i = 0; i < CLIP_COUNT; i++) {
        if (gpu->clips.videos[i].finding == VIDEO_WRONG)
            return true;
    }
    return gpu->own.finding == VIDEO_WRONG;
}
