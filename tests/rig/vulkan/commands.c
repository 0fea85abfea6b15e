// The ownership rules of imported images, which lavapipe would forgive.
#include "commands.h"

#include "encoder/engine.h"

typedef struct Commands {
    Object object; // its buffer holds the events
    size_t count, capacity;
} Commands;

static SRWLOCK replay_lock;

VkResult hook_vkAllocateCommandBuffers(VkDevice device, const VkCommandBufferAllocateInfo *info,
                                       VkCommandBuffer *out)
{
    VkResult result = vkAllocateCommandBuffers(device, info, out);
    for (uint32_t i = 0; result == VK_SUCCESS && i < info->commandBufferCount; i++) {
        Object *object = object_add(OBJECT_COMMANDS, out[i], sizeof(Commands));
        object->parent = info->commandPool;
    }
    count(COUNTER_VULKAN_OBJECTS, result == VK_SUCCESS ? info->commandBufferCount : 0);
    return result;
}

void hook_vkFreeCommandBuffers(VkDevice device, VkCommandPool pool, uint32_t count,
                               const VkCommandBuffer *buffers)
{
    for (uint32_t i = 0; i < count; i++)
        object_remove(OBJECT_COMMANDS, buffers[i]);
    vkFreeCommandBuffers(device, pool, count, buffers);
}

void hook_vkDestroyCommandPool(VkDevice device, VkCommandPool pool,
                               const VkAllocationCallbacks *allocator)
{
    object_remove_children(pool);
    vkDestroyCommandPool(device, pool, allocator);
}

VkResult hook_vkBeginCommandBuffer(VkCommandBuffer handle, const VkCommandBufferBeginInfo *info)
{
    ((Commands *)object_find(OBJECT_COMMANDS, handle))->count = 0;
    return vkBeginCommandBuffer(handle, info);
}

void record_event(VkCommandBuffer handle, Event event)
{
    if (!checks_enabled)
        return;
    Commands *commands = object_find(OBJECT_COMMANDS, handle);
    if (commands->count == commands->capacity) {
        commands->capacity = 2 * commands->capacity + 8;
        Event *events = allocate(commands->capacity * sizeof(Event));
        if (commands->count)
            memcpy(events, commands->object.buffer, commands->count * sizeof(Event));
        free(commands->object.buffer);
        commands->object.buffer = events;
    }
    ((Event *)commands->object.buffer)[commands->count++] = event;
}

static void set_state(Image *image, Payload *payload, uint32_t layer, LayerState state)
{
    Layer *layers = image->object.buffer;
    InterlockedAdd(&payload->header->acquired[layer],
                   (state != LAYER_EXTERNAL) - (layers[layer].state != LAYER_EXTERNAL));
    layers[layer].state = state;
}

void forget_acquires(Image *image)
{
    const Memory *memory = image->imported ? object_find(OBJECT_MEMORY, image->memory) : NULL;
    for (uint32_t layer = 0; memory && layer < image->shape.layers; layer++)
        set_state(image, memory->payload, layer, LAYER_EXTERNAL);
}

static LayerState next_state(const Event *event, LayerState state, uint32_t layer)
{
    bool discards = event->old_layout == VK_IMAGE_LAYOUT_UNDEFINED;
    if (event->kind == EVENT_ACQUIRE) {
        require(state == LAYER_EXTERNAL, "rig-acquired-twice", "layer %u is acquired twice", layer);
        require(discards || event->old_layout == VK_IMAGE_LAYOUT_GENERAL,
                "VUID-VkImageMemoryBarrier-srcQueueFamilyIndex-12332",
                "layer %u is acquired from layout %d", layer, event->old_layout);
        return discards ? LAYER_DISCARDED : LAYER_ACQUIRED;
    }
    if (!require(state != LAYER_EXTERNAL, "rig-use-without-acquire",
                 "layer %u is used but not acquired from VK_QUEUE_FAMILY_EXTERNAL", layer))
        return state;

    switch (event->kind) {
    case EVENT_RELEASE:
        require(event->new_layout == VK_IMAGE_LAYOUT_GENERAL,
                "VUID-VkImageMemoryBarrier-dstQueueFamilyIndex-12331",
                "layer %u is released in layout %d", layer, event->new_layout);
        return LAYER_EXTERNAL;
    case EVENT_READ:
        require(state != LAYER_DISCARDED, "rig-read-after-discard",
                "layer %u is read after a barrier from UNDEFINED discarded its picture", layer);
        return state;
    default:
        return event->writes ? LAYER_ACQUIRED : discards ? LAYER_DISCARDED : state;
    }
}

static void apply(const Event *event, void *user)
{
    Replay *replay = user;
    const Gpu *gpu = replay->queue->device->gpu;
    Image *image = object_find(OBJECT_IMAGE, event->object);
    if (image && gpu->queue_families && !check_family(image, event, replay->queue->family))
        replay->refused = true;
    Memory *memory = image ? object_find(OBJECT_MEMORY, image->memory) : NULL;
    if (!memory || !memory->imported)
        return;

    Payload *payload = memory->payload;
    replay->uses_import |= (memory->imported & D3D_TYPES) != 0;
    if ((memory->imported & D3D_TYPES) && format_is_planar(image->shape.format)) {
        if (fault_strikes(FAULT_CRASH, "vkQueueSubmit"))
            TerminateProcess(GetCurrentProcess(), 99);
        replay->uses_planar = true;
        replay->acquires_plain |= event->kind == EVENT_ACQUIRE && !video_is_asked(&image->shape);
        // The batch will not run.
        if (profile.planar_device_lost || gpu->planar_reset)
            return;
    }
    require(!payload_has_keyed_mutex(payload) || keyed_mutex_is_held(payload), "rig-mutex-not-held",
            "Vulkan uses a texture without its keyed mutex");
    if (event->writes) {
        require(!(payload->header->texture.BindFlags & D3D11_BIND_DECODER),
                "rig-write-to-decoder-texture", "Vulkan writes to a decoder's texture");
        require(!payload->read_only, "rig-write-without-access",
                "Vulkan writes through a read-only handle");
    }

    Layer *layers = image->object.buffer;
    FOR_EACH_LAYER(layer, image, event)
    {
        set_state(image, payload, layer, next_state(event, layers[layer].state, layer));
        engine_note_vulkan(payload->header, layer, event->writes, event->kind == EVENT_RELEASE);
        distortion_note(replay, memory, &layers[layer], layer, event);
        if (layer < MAX_DECODER_SLICES) {
            payload->header->vulkan_writes[layer] += event->writes;
            payload->header->vulkan_discards[layer] += layers[layer].state == LAYER_DISCARDED;
        }
    }
}

void replay_commands(VkCommandBuffer handle, Replay *replay)
{
    const Commands *commands = object_find(OBJECT_COMMANDS, handle);
    const Event *events = commands->object.buffer;
    AcquireSRWLockExclusive(&replay_lock);
    for (size_t i = 0; i < commands->count; i++) {
        if (events[i].kind == EVENT_COPIED)
            count(COUNTER_COPIED_BYTES, (int64_t)events[i].bytes);
        else if (events[i].kind == EVENT_BIND_SET)
            visit_set(events[i].object, apply, replay);
        else
            apply(&events[i], replay);
    }
    ReleaseSRWLockExclusive(&replay_lock);
}

static bool is_external(uint32_t family)
{
    return family == VK_QUEUE_FAMILY_EXTERNAL || family == VK_QUEUE_FAMILY_FOREIGN_EXT;
}

static void record_barrier(VkCommandBuffer commands, const VkImageMemoryBarrier2 *barrier)
{
    const VkAccessFlags2 writing = VK_ACCESS_2_SHADER_WRITE_BIT | VK_ACCESS_2_TRANSFER_WRITE_BIT |
                                   VK_ACCESS_2_SHADER_STORAGE_WRITE_BIT |
                                   VK_ACCESS_2_COLOR_ATTACHMENT_WRITE_BIT;
    EventKind kind = is_external(barrier->srcQueueFamilyIndex)   ? EVENT_ACQUIRE
                     : is_external(barrier->dstQueueFamilyIndex) ? EVENT_RELEASE
                                                                 : EVENT_TRANSITION;
    record_event(commands, (Event){
                               .kind = kind,
                               .object = barrier->image,
                               .layer = barrier->subresourceRange.baseArrayLayer,
                               .layers = barrier->subresourceRange.layerCount,
                               .old_layout = barrier->oldLayout,
                               .new_layout = barrier->newLayout,
                               .from_family = barrier->srcQueueFamilyIndex,
                               .to_family = barrier->dstQueueFamilyIndex,
                               .writes = barrier->dstAccessMask & writing,
                           });
}

void hook_vkCmdPipelineBarrier(VkCommandBuffer commands, VkPipelineStageFlags source,
                               VkPipelineStageFlags destination, VkDependencyFlags flags,
                               uint32_t memory_count, const VkMemoryBarrier *memory,
                               uint32_t buffer_count, const VkBufferMemoryBarrier *buffers,
                               uint32_t image_count, const VkImageMemoryBarrier *images)
{
    for (uint32_t i = 0; i < image_count; i++) {
        record_barrier(commands, &(VkImageMemoryBarrier2){
                                     .dstAccessMask = images[i].dstAccessMask,
                                     .oldLayout = images[i].oldLayout,
                                     .newLayout = images[i].newLayout,
                                     .srcQueueFamilyIndex = images[i].srcQueueFamilyIndex,
                                     .dstQueueFamilyIndex = images[i].dstQueueFamilyIndex,
                                     .image = images[i].image,
                                     .subresourceRange = images[i].subresourceRange,
                                 });
    }
    vkCmdPipelineBarrier(commands, source, destination, flags, memory_count, memory, buffer_count,
                         buffers, image_count, images);
}

void hook_vkCmdPipelineBarrier2(VkCommandBuffer commands, const VkDependencyInfo *info)
{
    for (uint32_t i = 0; i < info->imageMemoryBarrierCount; i++)
        record_barrier(commands, &info->pImageMemoryBarriers[i]);
    vkCmdPipelineBarrier2(commands, info);
}
