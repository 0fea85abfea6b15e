// The names and handles of kernel objects.
#ifndef D3D11VK_BASE_NAME_H
#define D3D11VK_BASE_NAME_H

#include "base/error.h"

typedef struct Name {
    wchar_t text[MAX_PATH + 1];
} Name;

// Converts the UTF-8 `name` followed by `suffix`, and checks it by the rules of kernel objects.
D3D11VkResult dv_name(const char *name, const char *suffix, Name *out);
bool dv_name_exists(const Name *name);
// Refuses a handle that is closed, or plainly to something other than GPU memory or a fence.
D3D11VkResult dv_check_nt_handle(HANDLE handle);

#endif
