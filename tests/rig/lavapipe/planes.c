// lavapipe sends whatever is rendered to a later plane into the first. So a view of such a plane is
// made of another image, which has one plane and lies over that plane's memory.
#include "wrapper.h"

enum { MAX_PLANES = 3 };

typedef struct Layout {
    uint32_t planes, x_shift, y_shift;
} Layout;

typedef struct Planar {
    Record record;
    VkImageCreateInfo info;
    Layout layout;
    VkDeviceMemory memory[MAX_PLANES];
    VkDeviceSize offsets[MAX_PLANES];
} Planar;

typedef struct Alias {
    Record record; // of the view
    VkImage image;
} Alias;

static Records images = NO_RECORDS, aliases = NO_RECORDS;

static Layout layout_of(VkFormat format)
{
    // Each depth has these five formats, in this order.
    static const Layout layouts[] = {
        { 3, 1, 1 }, { 2, 1, 1 }, { 3, 1, 0 }, { 2, 1, 0 }, { 3, 0, 0 },
    };
    static const VkFormat firsts[] = {
        VK_FORMAT_G8_B8_R8_3PLANE_420_UNORM,
        VK_FORMAT_G10X6_B10X6_R10X6_3PLANE_420_UNORM_3PACK16,
        VK_FORMAT_G12X4_B12X4_R12X4_3PLANE_420_UNORM_3PACK16,
        VK_FORMAT_G16_B16_R16_3PLANE_420_UNORM,
    };
    for (size_t i = 0; i < sizeof(firsts) / sizeof(firsts[0]); i++) {
        if (format >= firsts[i] && format - firsts[i] < sizeof(layouts) / sizeof(layouts[0]))
            return layouts[format - firsts[i]];
    }
    bool full = format >= VK_FORMAT_G8_B8R8_2PLANE_444_UNORM &&
                format <= VK_FORMAT_G16_B16R16_2PLANE_444_UNORM;
    return (Layout){ .planes = full ? 2 : 1 };
}

static uint32_t plane_of(VkImageAspectFlags aspect)
{
    return aspect == VK_IMAGE_ASPECT_PLANE_2_BIT ? 2 : aspect == VK_IMAGE_ASPECT_PLANE_1_BIT;
}

static VkResult create_image(VkDevice device, const VkImageCreateInfo *info,
                             const VkAllocationCallbacks *allocator, VkImage *out)
{
    VkResult result = lavapipe.CreateImage(device, info, allocator, out);
    Layout layout = layout_of(info->format);
    if (result == VK_SUCCESS && layout.planes > 1 &&
        (info->usage & VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT)) {
        Planar *planar = record_add(&images, *out, sizeof(*planar));
        planar->info = *info;
        planar->layout = layout;
    }
    return result;
}

static void destroy_image(VkDevice device, VkImage image, const VkAllocationCallbacks *allocator)
{
    free(record_take(&images, image));
    lavapipe.DestroyImage(device, image, allocator);
}

static void note_bind(VkImage image, uint32_t plane, VkDeviceMemory memory, VkDeviceSize offset)
{
    Planar *planar = record_find(&images, image);
    if (planar) {
        planar->memory[plane] = memory;
        planar->offsets[plane] = offset;
    }
}

static VkResult bind_memory(VkDevice device, VkImage image, VkDeviceMemory memory,
                            VkDeviceSize offset)
{
    note_bind(image, 0, memory, offset);
    return lavapipe.BindImageMemory(device, image, memory, offset);
}

static VkResult bind_memory2(VkDevice device, uint32_t count, const VkBindImageMemoryInfo *infos)
{
    for (const VkBindImageMemoryInfo *it = infos; it < infos + count; it++) {
        const VkBindImagePlaneMemoryInfo *part = FIND(it, BIND_IMAGE_PLANE_MEMORY_INFO);
        note_bind(it->image, part ? plane_of(part->planeAspect) : 0, it->memory, it->memoryOffset);
    }
    return lavapipe.BindImageMemory2(device, count, infos);
}

static VkDeviceSize size_of(VkDevice device, VkImage image)
{
    VkMemoryRequirements needs;
    lavapipe.GetImageMemoryRequirements(device, image, &needs);
    return needs.size;
}

static VkImage make_alias(VkDevice device, const Planar *planar, uint32_t plane, VkFormat format)
{
    VkImage alias;
    VkImageCreateInfo info = planar->info;
    info.pNext = NULL;
    info.flags = 0;
    info.format = format;
    info.sharingMode = VK_SHARING_MODE_EXCLUSIVE;
    info.extent.width >>= planar->layout.x_shift;
    info.extent.height >>= planar->layout.y_shift;
    if (lavapipe.CreateImage(device, &info, NULL, &alias) != VK_SUCCESS)
        give_up("cannot make an image for a plane");

    VkDeviceMemory memory = planar->memory[plane];
    VkDeviceSize offset = planar->offsets[plane];
    // Planes that are bound together lie one after the other.
    if (!memory) {
        memory = planar->memory[0];
        offset = planar->offsets[0] + size_of(device, (VkImage)planar->record.handle) -
                 (planar->layout.planes - plane) * size_of(device, alias);
    }
    if (lavapipe.BindImageMemory(device, alias, memory, offset) != VK_SUCCESS)
        give_up("cannot bind an image over a plane");
    return alias;
}

static VkResult create_view(VkDevice device, const VkImageViewCreateInfo *info,
                            const VkAllocationCallbacks *allocator, VkImageView *out)
{
    uint32_t plane = plane_of(info->subresourceRange.aspectMask);
    const Planar *planar = plane ? record_find(&images, info->image) : NULL;
    if (!planar)
        return lavapipe.CreateImageView(device, info, allocator, out);

    VkImageViewCreateInfo below = *info;
    below.image = make_alias(device, planar, plane, info->format);
    below.subresourceRange.aspectMask = VK_IMAGE_ASPECT_COLOR_BIT;
    VkResult result = lavapipe.CreateImageView(device, &below, allocator, out);
    if (result == VK_SUCCESS)
        ((Alias *)record_add(&aliases, *out, sizeof(Alias)))->image = below.image;
    else
        lavapipe.DestroyImage(device, below.image, NULL);
    return result;
}

static void destroy_view(VkDevice device, VkImageView view, const VkAllocationCallbacks *allocator)
{
    Alias *alias = record_take(&aliases, view);
    lavapipe.DestroyImageView(device, view, allocator);
    if (alias)
        lavapipe.DestroyImage(device, alias->image, NULL);
    free(alias);
}

const Override plane_overrides[] = {
    OVERRIDE(vkCreateImage, create_image),
    OVERRIDE(vkDestroyImage, destroy_image),
    OVERRIDE(vkBindImageMemory, bind_memory),
    OVERRIDE(vkBindImageMemory2, bind_memory2),
    OVERRIDE(vkCreateImageView, create_view),
    OVERRIDE(vkDestroyImageView, destroy_view),
    { NULL, NULL },
};
