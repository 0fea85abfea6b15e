// Which queue family may use an image, and the two halves of handing one over.
#include "commands.h"

// DXVK stays on the first family, so that the trait changes only what programs see.
static void limit_families(VkPhysicalDevice physical, uint32_t *count)
{
    const Adapter *adapter = adapter_behind(physical);
    if (*count && (adapter->instance->d3d || !adapter->gpu.queue_families))
        *count = 1;
}

FOR_D3D void hook_vkGetPhysicalDeviceQueueFamilyProperties(VkPhysicalDevice physical,
                                                           uint32_t *count,
                                                           VkQueueFamilyProperties *out)
{
    vkGetPhysicalDeviceQueueFamilyProperties(physical, count, out);
    limit_families(physical, count);
}

void hook_vkGetPhysicalDeviceQueueFamilyProperties2(VkPhysicalDevice physical, uint32_t *count,
                                                    VkQueueFamilyProperties2 *out)
{
    vkGetPhysicalDeviceQueueFamilyProperties2(physical, count, out);
    limit_families(physical, count);
}

static void check_halves(LayoutPair released, const Event *event, uint32_t layer)
{
    require(released.from == event->old_layout && released.to == event->new_layout,
            "rig-transfer-layouts",
            "layer %u was released with layouts %d to %d, but is acquired with %d to %d", layer,
            released.from, released.to, event->old_layout, event->new_layout);
}

// Direct3D leaves its textures in GENERAL. Only opaque memory passes from barrier to barrier.
static void pass_outside(PayloadHeader *header, const Event *event, uint32_t layer)
{
    if (header->kind != PAYLOAD_OPAQUE_MEMORY || layer >= COUNT_OF(header->released))
        return;
    LayoutPair *released = &header->released[layer];
    if (event->kind == EVENT_ACQUIRE && released->to &&
        event->old_layout != VK_IMAGE_LAYOUT_UNDEFINED)
        check_halves(*released, event, layer);
    if (event->kind == EVENT_ACQUIRE)
        *released = (LayoutPair){ 0 };
    if (event->kind == EVENT_RELEASE)
        *released = (LayoutPair){ event->old_layout, event->new_layout };
}

static void pass_inside(Ownership *owner, const Event *event, uint32_t layer, uint32_t family)
{
    bool barrier = event->kind != EVENT_READ && event->kind != EVENT_WRITE;
    bool transfer = event->kind == EVENT_TRANSITION && event->from_family != event->to_family &&
                    event->from_family != VK_QUEUE_FAMILY_IGNORED &&
                    event->to_family != VK_QUEUE_FAMILY_IGNORED;
    bool discards = barrier && event->old_layout == VK_IMAGE_LAYOUT_UNDEFINED;
    if (transfer && event->to_family == family) {
        if (require(owner->state == OWNER_AWAITED && owner->family == family,
                    "rig-family-not-owner",
                    "family %u acquires layer %u, which none released to it", family, layer))
            check_halves(owner->released, event, layer);
    } else if (event->kind != EVENT_ACQUIRE && !discards) {
        require(
            owner->state == OWNER_NONE || (owner->state == OWNER_HOLDS && owner->family == family),
            "rig-family-not-owner",
            "family %u uses layer %u of an exclusive image, which %s family %u", family, layer,
            owner->state == OWNER_HOLDS ? "belongs to" : "has not been acquired by", owner->family);
    }

    if (event->kind == EVENT_RELEASE)
        *owner = (Ownership){ .state = OWNER_NONE };
    else if (transfer && event->to_family != family)
        *owner = (Ownership){ OWNER_AWAITED,
                              event->to_family,
                              { event->old_layout, event->new_layout } };
    else
        *owner = (Ownership){ .state = OWNER_HOLDS, .family = family };
}

bool check_family(Image *image, const Event *event, uint32_t family)
{
    if (!require(!image->families || (image->families >> family & 1), "rig-family-not-listed",
                 "family %u uses a concurrent image that does not list it", family))
        return false;
    const Memory *memory = object_find(OBJECT_MEMORY, image->memory);
    Layer *layers = image->object.buffer;
    FOR_EACH_LAYER(layer, image, event)
    {
        if (memory)
            pass_outside(memory->payload->header, event, layer);
        if (!image->families)
            pass_inside(&layers[layer].owner, event, layer, family);
    }
    return true;
}
