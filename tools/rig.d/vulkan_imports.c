// The functions of Vulkan's loader that mpv links. With these in place of the import library, mpv
// starts on a machine that has no Vulkan. It calls none of them unless libplacebo has an instance.
#include <windows.h>

static FARPROC find(const char *name)
{
    HMODULE loader = LoadLibraryExW(L"vulkan-1.dll", NULL, LOAD_LIBRARY_SEARCH_DEFAULT_DIRS);
    return loader ? GetProcAddress(loader, name) : NULL;
}

// A jump leaves the arguments as they are, so no prototype has to be repeated here.
#define IMPORT(name)                                                                               \
    __attribute__((used)) static FARPROC address_##name;                                           \
    __attribute__((constructor)) static void find_##name(void)                                     \
    {                                                                                              \
        address_##name = find(#name);                                                              \
    }                                                                                              \
    __asm__(".text; .globl " #name "; " #name ": jmp *address_" #name "(%rip)")

IMPORT(vkCreateDisplayPlaneSurfaceKHR);
IMPORT(vkCreateWin32SurfaceKHR);
IMPORT(vkDestroySurfaceKHR);
IMPORT(vkEnumeratePhysicalDevices);
IMPORT(vkGetDisplayModePropertiesKHR);
IMPORT(vkGetDisplayPlaneSupportedDisplaysKHR);
IMPORT(vkGetPhysicalDeviceDisplayPlanePropertiesKHR);
IMPORT(vkGetPhysicalDeviceDisplayPropertiesKHR);
IMPORT(vkGetPhysicalDeviceProperties);
IMPORT(vkGetPhysicalDeviceProperties2);
IMPORT(vkGetPhysicalDeviceQueueFamilyProperties2);
