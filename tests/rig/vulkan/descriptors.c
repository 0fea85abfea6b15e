// Follows images into descriptor sets, so that a shader's use of them can be checked.
#include "commands.h"

enum { MAX_SET_VIEWS = 32 };

typedef struct View {
    Object object;
    VkImage image;
    uint32_t layer, layers;
} View;

typedef struct Set {
    Object object;
    uint32_t count;
    struct {
        uint32_t binding, element;
        VkImageView view;
        VkDescriptorType type;
    } slots[MAX_SET_VIEWS];
} Set;

// An extension's function, which Wine does not export. It is the same for every device.
static PFN_vkCmdPushDescriptorSetKHR push_descriptor_set;

VkResult hook_vkCreateImageView(VkDevice device, const VkImageViewCreateInfo *info,
                                const VkAllocationCallbacks *allocator, VkImageView *out)
{
    const Gpu *gpu = ((const Device *)object_find(OBJECT_DEVICE, device))->gpu;
    VkResult result = video_create_view(device, info, allocator, out);
    const Image *image = object_find(OBJECT_IMAGE, info->image);
    if (result == VK_SUCCESS && image && (image->imported || gpu->queue_families)) {
        View *view = object_add(OBJECT_VIEW, *out, sizeof(*view));
        view->image = info->image;
        view->layer = info->subresourceRange.baseArrayLayer;
        view->layers = info->subresourceRange.layerCount;
    }
    return result;
}

void hook_vkDestroyImageView(VkDevice device, VkImageView view,
                             const VkAllocationCallbacks *allocator)
{
    object_remove(OBJECT_VIEW, view);
    vkDestroyImageView(device, view, allocator);
}

VkResult hook_vkCreateDescriptorSetLayout(VkDevice device,
                                          const VkDescriptorSetLayoutCreateInfo *info,
                                          const VkAllocationCallbacks *allocator,
                                          VkDescriptorSetLayout *out)
{
    if (info->flags & VK_DESCRIPTOR_SET_LAYOUT_CREATE_PUSH_DESCRIPTOR_BIT_KHR) {
        push_descriptor_set =
            (PFN_vkCmdPushDescriptorSetKHR)vkGetDeviceProcAddr(device, "vkCmdPushDescriptorSetKHR");
    }
    return vkCreateDescriptorSetLayout(device, info, allocator, out);
}

FOR_D3D VkResult hook_vkAllocateDescriptorSets(VkDevice device,
                                               const VkDescriptorSetAllocateInfo *info,
                                               VkDescriptorSet *out)
{
    if (!pool_has_room(device, info))
        return VK_ERROR_OUT_OF_POOL_MEMORY;
    VkResult result = vkAllocateDescriptorSets(device, info, out);
    for (uint32_t i = 0; result == VK_SUCCESS && i < info->descriptorSetCount; i++)
        ((Object *)object_add(OBJECT_SET, out[i], sizeof(Set)))->parent = info->descriptorPool;
    return result;
}

static bool holds_images(const VkWriteDescriptorSet *write)
{
    return write->descriptorType >= VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER &&
           write->descriptorType <= VK_DESCRIPTOR_TYPE_STORAGE_IMAGE;
}

// A storage image may be read or written, so only its ownership can be checked.
static bool describe_use(VkImageView handle, VkDescriptorType type, Event *event)
{
    const View *view = object_find(OBJECT_VIEW, handle);
    if (view) {
        *event = (Event){
            .kind = type == VK_DESCRIPTOR_TYPE_STORAGE_IMAGE ? EVENT_TRANSITION : EVENT_READ,
            .object = view->image,
            .layer = view->layer,
            .layers = view->layers,
            .old_layout = VK_IMAGE_LAYOUT_GENERAL,
            .storage = type == VK_DESCRIPTOR_TYPE_STORAGE_IMAGE,
        };
    }
    return view;
}

static void store(Set *set, const VkWriteDescriptorSet *write, uint32_t index)
{
    uint32_t element = write->dstArrayElement + index, i = 0;
    while (i < set->count &&
           !(set->slots[i].binding == write->dstBinding && set->slots[i].element == element))
        i++;
    if (i == MAX_SET_VIEWS)
        return;
    set->count += i == set->count;
    set->slots[i].binding = write->dstBinding;
    set->slots[i].element = element;
    set->slots[i].view = write->pImageInfo[index].imageView;
    set->slots[i].type = write->descriptorType;
}

void hook_vkUpdateDescriptorSets(VkDevice device, uint32_t write_count,
                                 const VkWriteDescriptorSet *writes, uint32_t copy_count,
                                 const VkCopyDescriptorSet *copies)
{
    for (const VkWriteDescriptorSet *write = writes; write < writes + write_count; write++) {
        Set *set = object_find(OBJECT_SET, write->dstSet);
        for (uint32_t i = 0; set && holds_images(write) && i < write->descriptorCount; i++)
            store(set, write, i);
    }
    vkUpdateDescriptorSets(device, write_count, writes, copy_count, copies);
}

void visit_set(const void *handle, void (*visit)(const Event *event, void *user), void *user)
{
    const Set *set = object_find(OBJECT_SET, handle);
    for (uint32_t i = 0; set && i < set->count; i++) {
        Event event;
        if (describe_use(set->slots[i].view, set->slots[i].type, &event))
            visit(&event, user);
    }
}

void hook_vkCmdBindDescriptorSets(VkCommandBuffer commands, VkPipelineBindPoint point,
                                  VkPipelineLayout layout, uint32_t first, uint32_t count,
                                  const VkDescriptorSet *sets, uint32_t offset_count,
                                  const uint32_t *offsets)
{
    for (uint32_t i = 0; i < count; i++)
        record_event(commands, (Event){ .kind = EVENT_BIND_SET, .object = sets[i] });
    vkCmdBindDescriptorSets(commands, point, layout, first, count, sets, offset_count, offsets);
}

void hook_vkCmdPushDescriptorSetKHR(VkCommandBuffer commands, VkPipelineBindPoint point,
                                    VkPipelineLayout layout, uint32_t set, uint32_t count,
                                    const VkWriteDescriptorSet *writes)
{
    for (const VkWriteDescriptorSet *write = writes; write < writes + count; write++) {
        for (uint32_t i = 0; holds_images(write) && i < write->descriptorCount; i++) {
            Event event;
            if (describe_use(write->pImageInfo[i].imageView, write->descriptorType, &event))
                record_event(commands, event);
        }
    }
    push_descriptor_set(commands, point, layout, set, count, writes);
}
