#include "base/error.h"

#include <stdarg.h>

// Older versions of Microsoft's compiler lack C11's word for it.
#ifdef _MSC_VER
#define THREAD_LOCAL __declspec(thread)
#else
#define THREAD_LOCAL _Thread_local
#endif

static THREAD_LOCAL char last_error[MESSAGE_SIZE];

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

void dv_save_error(Message *message)
{
    memcpy(message->text, last_error, strlen(last_error) + 1);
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
