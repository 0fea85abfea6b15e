// The version, and the words that logs use.
#include "base/base.h"

uint32_t d3d11vk_version(void)
{
    return D3D11VK_VERSION;
}

const char *d3d11vk_sync_name(D3D11VkSync sync)
{
    static const char *const names[] = { "fence", "keyed", "cpu" };
    return (size_t)sync < COUNT_OF(names) ? names[sync] : "unknown";
}

const char *d3d11vk_handle_name(VkExternalMemoryHandleTypeFlagBits type)
{
    switch (type) {
    case HANDLE_TYPE(D3D11_TEXTURE):
        return "nt";
    case HANDLE_TYPE(D3D11_TEXTURE_KMT):
        return "kmt";
    case HANDLE_TYPE(OPAQUE_WIN32):
        return "opaque-nt";
    case HANDLE_TYPE(OPAQUE_WIN32_KMT):
        return "opaque-kmt";
    case HANDLE_TYPE(D3D12_RESOURCE):
        return "d3d12-resource";
    case HANDLE_TYPE(D3D12_HEAP):
        return "d3d12-heap";
    default:
        return type ? "unknown" : "none";
    }
}
