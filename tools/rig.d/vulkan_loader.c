// The one function of Vulkan's loader that libplacebo links. Loading the DLL on the first call
// lets ffmpeg start on a machine that has no Vulkan, and keeps it out of commands that use none.
#include <vulkan/vulkan_core.h>
#include <windows.h>

VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL vkGetInstanceProcAddr(VkInstance instance,
                                                               const char *name)
{
    HMODULE loader = LoadLibraryExW(L"vulkan-1.dll", NULL, LOAD_LIBRARY_SEARCH_DEFAULT_DIRS);
    FARPROC function = loader ? GetProcAddress(loader, "vkGetInstanceProcAddr") : NULL;
    return function ? ((PFN_vkGetInstanceProcAddr)(void (*)(void))function)(instance, name) : NULL;
}
