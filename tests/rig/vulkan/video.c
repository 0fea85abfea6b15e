// Vulkan Video, as far as images go. There is no video queue and no codec, and neither lavapipe nor
// the validation layer hears of any of it.
#include "objects.h"

enum {
    ENCODE_SOURCE = VK_IMAGE_USAGE_VIDEO_ENCODE_SRC_BIT_KHR,
    INDEPENDENT = VK_IMAGE_CREATE_VIDEO_PROFILE_INDEPENDENT_BIT_KHR,
};

// This stands for every function of the video extensions.
VkResult refuse_video_call(void)
{
    return VK_ERROR_VIDEO_PROFILE_OPERATION_NOT_SUPPORTED_KHR;
}

bool video_is_asked(const ImageShape *shape)
{
    return (shape->usage & ENCODE_SOURCE) && (shape->flags & INDEPENDENT);
}

bool video_layout_fits(const ImageShape *shape)
{
    return video_is_asked(shape) && shape->width % VIDEO_WIDTH_STEP == 0 &&
           shape->height % VIDEO_HEIGHT_STEP == 0;
}

bool video_hide_from_query(const Adapter *adapter, VkPhysicalDeviceImageFormatInfo2 *info)
{
    bool video = (info->usage & ENCODE_SOURCE) || (info->flags & INDEPENDENT);
    info->usage &= ~(unsigned)ENCODE_SOURCE;
    info->flags &= ~(unsigned)INDEPENDENT;
    if (!format_is_planar(info->format))
        return !video;
    return adapter->driver != DRIVER_DOZEN && (!video || adapter->gpu.video_layout);
}

bool video_hide_from_image(const Device *device, VkImageCreateInfo *info)
{
    bool encodes = info->usage & ENCODE_SOURCE, independent = info->flags & INDEPENDENT;
    info->usage &= ~(unsigned)ENCODE_SOURCE;
    info->flags &= ~(unsigned)INDEPENDENT;
    return require(!encodes || (device->extensions & EXTENSION_VIDEO_ENCODE),
                   "VUID-VkImageCreateInfo-usage-parameter",
                   "video-encode usage without VK_KHR_video_encode_queue") &&
           require(!independent || device->video_maintenance, "VUID-VkImageCreateInfo-flags-08328",
                   "a profile-independent image without the videoMaintenance1 feature") &&
           require(!encodes || independent, "VUID-VkImageCreateInfo-usage-04816",
                   "video-encode usage with no video profile, and not independent of one");
}

// Dozen has no two-plane formats at all.
static void mend_features(VkPhysicalDevice physical, VkFormatProperties *narrow,
                          VkFormatProperties3 *wide)
{
    const Adapter *adapter = adapter_behind(physical);
    if (adapter->driver == DRIVER_DOZEN) {
        *narrow = (VkFormatProperties){ 0 };
        if (wide)
            wide->linearTilingFeatures = wide->optimalTilingFeatures = 0;
    } else if (adapter->gpu.video_layout) {
        narrow->optimalTilingFeatures |= VK_FORMAT_FEATURE_VIDEO_ENCODE_INPUT_BIT_KHR;
        if (wide)
            wide->optimalTilingFeatures |= VK_FORMAT_FEATURE_2_VIDEO_ENCODE_INPUT_BIT_KHR;
    }
}

void hook_vkGetPhysicalDeviceFormatProperties(VkPhysicalDevice physical, VkFormat format,
                                              VkFormatProperties *out)
{
    vkGetPhysicalDeviceFormatProperties(physical, format, out);
    if (format_is_planar(format))
        mend_features(physical, out, NULL);
}

void hook_vkGetPhysicalDeviceFormatProperties2(VkPhysicalDevice physical, VkFormat format,
                                               VkFormatProperties2 *out)
{
    vkGetPhysicalDeviceFormatProperties2(physical, format, out);
    if (format_is_planar(format))
        mend_features(physical, &out->formatProperties, (void *)FIND(out, FORMAT_PROPERTIES_3));
}

VkResult video_create_view(VkDevice device, const VkImageViewCreateInfo *info,
                           const VkAllocationCallbacks *allocator, VkImageView *out)
{
    const VkImageViewUsageCreateInfo *given = FIND(info, IMAGE_VIEW_USAGE_CREATE_INFO);
    if (!given || !(given->usage & ENCODE_SOURCE))
        return vkCreateImageView(device, info, allocator, out);

    const Image *image = object_find(OBJECT_IMAGE, info->image);
    require(image && (image->shape.usage & ENCODE_SOURCE), "VUID-VkImageViewCreateInfo-pNext-02662",
            "a view has video-encode usage, which its image lacks");
    VkImageViewCreateInfo below = *info;
    Hidden hidden = HIDE(&below, IMAGE_VIEW_USAGE_CREATE_INFO);
    VkImageViewUsageCreateInfo usage = { given->sType, below.pNext,
                                         given->usage & ~(unsigned)ENCODE_SOURCE };
    if (usage.usage)
        below.pNext = &usage;
    VkResult result = vkCreateImageView(device, &below, allocator, out);
    unhide_struct(hidden);
    return result;
}
