// Error messages, and the names of things in them.
#include "base.h"

#include <stdarg.h>

static _Thread_local char last_error[MESSAGE_SIZE];

static const char *const route_names[] = { "auto", "direct", "copy", "planes", "system" };

uint32_t d3d11vk_version(void)
{
    return D3D11VK_VERSION;
}

const char *d3d11vk_last_error(void)
{
    return last_error;
}

void dv_set_error(const char *format, ...)
{
    char text[MESSAGE_SIZE];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof(text), format, args);
    va_end(args);
    memcpy(last_error, text, strlen(text) + 1);
}

D3D11VkResult dv_vk_error(VkResult result, const char *call)
{
    switch (result) {
    case VK_ERROR_OUT_OF_HOST_MEMORY:
    case VK_ERROR_OUT_OF_DEVICE_MEMORY:
    case VK_ERROR_TOO_MANY_OBJECTS:
        return FAIL(OUT_OF_MEMORY, "%s ran out of memory", call);
    case VK_ERROR_DEVICE_LOST:
        return FAIL(DEVICE_LOST, "the Vulkan device was lost in %s", call);
    case VK_TIMEOUT:
        return FAIL(TIMEOUT, "%s timed out", call);
    case VK_ERROR_INVALID_EXTERNAL_HANDLE:
        return FAIL(INVALID, "%s refused the handle or name", call);
    case VK_ERROR_EXTENSION_NOT_PRESENT:
        return FAIL(UNSUPPORTED, "%s lacks an extension that was asked for", call);
    case VK_ERROR_FORMAT_NOT_SUPPORTED:
    case VK_ERROR_FEATURE_NOT_PRESENT:
    case VK_ERROR_INCOMPATIBLE_DRIVER:
        return FAIL(UNSUPPORTED, "%s is not supported so (VkResult %d)", call, result);
    default:
        return FAIL(DRIVER, "%s failed (VkResult %d)", call, result);
    }
}

D3D11VkResult dv_d3d_error(HRESULT result, const char *call)
{
    unsigned long code = (unsigned long)result;
    switch (result) {
    case E_OUTOFMEMORY:
        return FAIL(OUT_OF_MEMORY, "%s ran out of memory", call);
    case DXGI_ERROR_DEVICE_REMOVED:
    case DXGI_ERROR_DEVICE_RESET:
    case DXGI_ERROR_DEVICE_HUNG:
    case DXGI_ERROR_DRIVER_INTERNAL_ERROR:
        return FAIL(DEVICE_LOST, "the D3D11 device was lost in %s (HRESULT %#lx)", call, code);
    case DXGI_ERROR_NAME_ALREADY_EXISTS:
        return FAIL(NAME_TAKEN, "%s found the name taken", call);
    case E_INVALIDARG:
    case E_NOINTERFACE:
    case E_NOTIMPL:
    case DXGI_ERROR_UNSUPPORTED:
        return FAIL(UNSUPPORTED, "D3D11 refused %s (HRESULT %#lx)", call, code);
    default:
        return FAIL(DRIVER, "%s failed (HRESULT %#lx)", call, code);
    }
}

const char *d3d11vk_route_name(D3D11VkRoute route)
{
    return (size_t)route < COUNT_OF(route_names) ? route_names[route] : "unknown";
}

D3D11VkResult d3d11vk_route_parse(const char *name, D3D11VkRoute *route)
{
    if (!name || !route)
        return FAIL(INVALID, "a route's name and a place for the route are required");
    for (size_t i = 0; i < COUNT_OF(route_names); i++) {
        *route = (D3D11VkRoute)i;
        if (!strcmp(name, route_names[i]))
            return D3D11VK_OK;
    }
    *route = D3D11VK_ROUTE_AUTO;
    return FAIL(INVALID, "there is no route \"%s\"; use auto, direct, copy, planes or system",
                name);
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
