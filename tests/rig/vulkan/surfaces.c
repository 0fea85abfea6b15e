// HDR10 for Vulkan's own swapchains. The X screen shows its values unconverted.
#include "objects.h"

enum { MAX_FORMATS = 32, NVIDIA = 0x10de };

// NVIDIA's driver is reported to offer it even while Windows is not in HDR mode.
static bool offers_hdr10(VkPhysicalDevice physical)
{
    const Adapter *adapter = adapter_behind(physical);
    return !profile.no_hdr10 && (profile.hdr_desktop || adapter->gpu.vendor == NVIDIA);
}

VkResult hook_vkGetPhysicalDeviceSurfaceFormatsKHR(VkPhysicalDevice physical, VkSurfaceKHR surface,
                                                   uint32_t *room, VkSurfaceFormatKHR *out)
{
    VkSurfaceFormatKHR formats[MAX_FORMATS + 1];
    uint32_t length = MAX_FORMATS;
    VkResult result = vkGetPhysicalDeviceSurfaceFormatsKHR(physical, surface, &length, formats);
    if (result != VK_SUCCESS)
        return result;
    // The screen has only eight bits.
    if (offers_hdr10(physical)) {
        formats[length++] =
            (VkSurfaceFormatKHR){ VK_FORMAT_B8G8R8A8_UNORM, VK_COLOR_SPACE_HDR10_ST2084_EXT };
    }
    if (!out || *room > length)
        *room = length;
    if (out)
        memcpy(out, formats, *room * sizeof(*out));
    return *room < length ? VK_INCOMPLETE : VK_SUCCESS;
}

VkResult hook_vkCreateSwapchainKHR(VkDevice device, const VkSwapchainCreateInfoKHR *info,
                                   const VkAllocationCallbacks *allocator, VkSwapchainKHR *out)
{
    VkSwapchainCreateInfoKHR shown = *info;
    if (shown.imageColorSpace == VK_COLOR_SPACE_HDR10_ST2084_EXT)
        shown.imageColorSpace = VK_COLOR_SPACE_SRGB_NONLINEAR_KHR;
    return vkCreateSwapchainKHR(device, &shown, allocator, out);
}
