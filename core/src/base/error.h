// Error messages, and the macros that pass failures on.
#ifndef D3D11VK_BASE_ERROR_H
#define D3D11VK_BASE_ERROR_H

#include "base/base.h"

// Sets the thread's message, which the arguments may refer to.
PRINTF_LIKE(1) void dv_set_error(const char *format, ...);
#define FAIL(kind, ...) (dv_set_error(__VA_ARGS__), D3D11VK_ERROR_##kind)

// Turn a driver's answer into ours, naming the call.
D3D11VkResult dv_vk_error(VkResult result, const char *call);
D3D11VkResult dv_d3d_error(HRESULT result, const char *call);

static inline D3D11VkResult dv_vk(VkResult result, const char *call)
{
    return result == VK_SUCCESS ? D3D11VK_OK : dv_vk_error(result, call);
}

static inline D3D11VkResult dv_d3d(HRESULT result, const char *call)
{
    return SUCCEEDED(result) ? D3D11VK_OK : dv_d3d_error(result, call);
}

// Returns from the caller on failure. A constructor's caller destroys the half-made object.
#define TRY(call)                                                                                  \
    do {                                                                                           \
        D3D11VkResult tried = (call);                                                              \
        if (tried != D3D11VK_OK)                                                                   \
            return tried;                                                                          \
    } while (0)

// Calls a function of the table `vk`, which the caller has in scope.
#define VK(function, ...) dv_vk(vk->function(__VA_ARGS__), "vk" #function)
#define D3D(object, method, ...) dv_d3d((object)->lpVtbl->method(object, __VA_ARGS__), #method)
#define QUERY(object, type, out)                                                                   \
    dv_d3d((object)->lpVtbl->QueryInterface(object, &IID_##type, (void **)(out)),                  \
           "QueryInterface(" #type ")")

#define NO_MEMORY FAIL(OUT_OF_MEMORY, "out of memory")

// A copy of the thread's message, which cleaning up after a failure might overwrite.
typedef struct Message {
    char text[MESSAGE_SIZE];
} Message;

void dv_save_error(Message *message);

#endif
